"""The commands and their options. Each one's module is imported on use, so that --help is quick."""

import io
import sys
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from pwgrating import __version__
from pwgrating.cli.failures import reported
from pwgrating.cli.options import (
    DEFAULT_CONFIG,
    Config,
    Csv,
    Derivatives,
    Figure,
    Force,
    Jobs,
    Json,
    Log,
    Matrix,
    Output,
    Overrides,
    Plot,
    Quantities,
    Resume,
    Scheduler,
)
from pwgrating.cli.startup import importing
from pwgrating.output.view import View

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="Exit status: 0 done; 2 bad input; 3 written, but a solve or a search did not converge, or failed.",
)


class KeepsArguments(TyperCommand):
    """Which --param a --values belongs to is in their order, which typer forgets."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        ctx.meta["arguments"] = list(args)
        return super().parse_args(ctx, args)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"pwgrating {__version__}")
        raise typer.Exit


@app.callback()
def common_options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version and exit.")
    ] = False,
) -> None:
    """Diffraction efficiencies and fields of periodic gratings, with an error estimate.

    Start with `pwgrating init`, then `pwgrating solve --plot`.
    """


@app.command()
def init(
    example: Annotated[str, typer.Argument(metavar="EXAMPLE", help="The example to start from.")] = "lamellar",
    output: Annotated[Path, typer.Option("--output", "-o", metavar="FILE", help="Where to write it.")] = DEFAULT_CONFIG,
    list_them: Annotated[bool, typer.Option("--list", help="List the examples.")] = False,
    force: Annotated[bool, typer.Option("--force", help="Replace an existing file.")] = False,
) -> None:
    """Write a commented config.toml to start from."""
    from pwgrating.cli import init

    if list_them:
        init.list_examples()
    else:
        init.run(example, output, force)


@app.command()
def check(
    config: Config = DEFAULT_CONFIG,
    overrides: Overrides = None,
    plot: Annotated[bool, typer.Option("--plot", help="Draw the geometry and the mesh under results/.")] = False,
) -> None:
    """Validate a problem and list its orders, without solving."""
    from pwgrating.cli import check

    check.run(config, overrides or [], plot)


@app.command()
def solve(
    config: Config = DEFAULT_CONFIG,
    output: Output = None,
    overrides: Overrides = None,
    plot: Plot = False,
    json: Json = False,
    csv: Csv = False,
    force: Force = False,
    derivatives: Derivatives = None,
    verify: Annotated[bool, typer.Option("--verify", help="Solve by both automatic methods, and compare.")] = False,
    scattering_matrix: Matrix = False,
    quantities: Quantities = None,
    log: Log = False,
) -> None:
    """Solve one problem."""
    with importing():
        from pwgrating.cli import report, solve

    options = {"derivatives": derivatives or [], "verify": verify, "scattering_matrix": scattering_matrix}
    form, view = report.choose_format(json, csv), View.of(quantities, log)
    raise typer.Exit(solve.run(config, overrides or [], options, output, force, plot, form, view))


@app.command(cls=KeepsArguments)
def sweep(
    context: typer.Context,
    config: Config = DEFAULT_CONFIG,
    names: Annotated[
        list[str] | None,
        typer.Option("--param", metavar="NAME", help="A key to vary. Several span a grid, the last varying fastest."),
    ] = None,
    specs: Annotated[
        list[str] | None,
        typer.Option(
            "--values",
            metavar="SPEC",
            help="Values of the --param before it: 3:27, 0.4:0.8:0.01 or TE,TM. Optional for p, h and M.",
        ),
    ] = None,
    output: Output = None,
    overrides: Overrides = None,
    plot: Plot = False,
    json: Json = False,
    csv: Csv = False,
    derivatives: Derivatives = None,
    interpolate: Annotated[
        bool, typer.Option("--interpolate", help="Solve few points, fill in the rest, and find lines between them.")
    ] = False,
    fields: Annotated[bool, typer.Option("--fields", help="Store every point's field.")] = False,
    scattering_matrix: Matrix = False,
    quantities: Quantities = None,
    log: Log = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    resume: Resume = False,
    force: Force = False,
) -> None:
    """Solve a problem over a range or a grid of values."""
    with importing():
        from pwgrating.cli import report, sweep

    parameters = sweep.pair_up(names or [], specs or [], context.meta["arguments"])
    how = sweep.Execution(
        fields, jobs, scheduler, resume, force, derivatives or [], interpolate, scattering_matrix=scattering_matrix
    )
    form, view = report.choose_format(json, csv), View.of(quantities, log)
    raise typer.Exit(sweep.run(config, overrides or [], parameters, how, output, plot, form, view))


@app.command()
def optimize(
    config: Config = DEFAULT_CONFIG,
    output: Output = None,
    design: Annotated[
        Path | None,
        typer.Option("--design", metavar="FILE.toml", help="The best design.  [default: results/STEM-optimized.toml]"),
    ] = None,
    overrides: Overrides = None,
    plot: Plot = False,
    json: Json = False,
    csv: Csv = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    resume: Resume = False,
    force: Force = False,
) -> None:
    """Find the design that the problem's [optimize] table asks for."""
    with importing():
        from pwgrating.cli import optimize, report

    how = {"jobs": jobs, "scheduler": scheduler, "resume": resume, "force": force}
    raise typer.Exit(optimize.run(config, overrides or [], output, design, how, plot, report.choose_format(json, csv)))


@app.command()
def resonances(
    between: Annotated[str, typer.Option("--between", metavar="A:B", help="The range of wavelengths, as in 600:700.")],
    config: Config = DEFAULT_CONFIG,
    min_q: Annotated[float, typer.Option("--min-q", metavar="Q", help="The lowest quality factor sought.")] = 10,
    names: Annotated[
        list[str] | None, typer.Option("--param", metavar="NAME", help="Follow them along this key, such as bloch.")
    ] = None,
    specs: Annotated[list[str] | None, typer.Option("--values", metavar="SPEC", help="Its values: 0:0.5:0.05.")] = None,
    output: Output = None,
    overrides: Overrides = None,
    plot: Plot = False,
    json: Json = False,
    csv: Csv = False,
    fields: Annotated[bool, typer.Option("--fields", help="With --param, store the modes at every value.")] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    force: Force = False,
) -> None:
    """Find every resonance, bound state and guided mode in a range of wavelengths."""
    with importing():
        from pwgrating.cli import report, resonances

    form, parameters = report.choose_format(json, csv), resonances.followed(names or [], specs or [])
    options = {"min_q": min_q, "parameters": parameters, "fields": fields}
    options |= {"jobs": jobs, "scheduler": scheduler, "force": force}
    raise typer.Exit(resonances.run(config, overrides or [], between, options, output, plot, form))


@app.command()
def fit(
    config: Config = DEFAULT_CONFIG,
    data: Annotated[
        list[Path] | None, typer.Option("--data", metavar="FILE", help="A file of measurements. Repeatable.")
    ] = None,
    output: Output = None,
    fitted: Annotated[
        Path | None,
        typer.Option("--fitted", metavar="FILE.toml", help="The fitted problem.  [default: results/STEM-fitted.toml]"),
    ] = None,
    overrides: Overrides = None,
    plot: Plot = False,
    json: Json = False,
    csv: Csv = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    force: Force = False,
) -> None:
    """Fit parameters to measured data, with their errors."""
    with importing():
        from pwgrating.cli import fit, report

    how, form = {"jobs": jobs, "scheduler": scheduler, "force": force}, report.choose_format(json, csv)
    raise typer.Exit(fit.run(config, overrides or [], data or [], output, fitted, how, plot, form))


@app.command()
def show(
    file: Annotated[Path, typer.Argument(metavar="FILE.h5", help="A result file, or an unfinished run's journal.")],
    json: Json = False,
    csv: Csv = False,
    problem: Annotated[bool, typer.Option("--problem", help="Print the stored problem as TOML.")] = False,
    quantities: Quantities = None,
) -> None:
    """Print stored results."""
    from pwgrating.cli import report, show

    show.run(file, report.choose_format(json, csv), problem, View.of(quantities))


@app.command()
def plot(
    files: Annotated[
        list[Path], typer.Argument(metavar="FILE.h5...", help="Several files give one figure that compares them.")
    ],
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE.png", help="Draw one figure here: PNG, PDF or SVG.")
    ] = None,
    only: Annotated[Figure | None, typer.Option("--only", help="Draw just this figure.")] = None,
    exact: Annotated[bool, typer.Option("--exact", help="Draw the field above the exact one.")] = False,
    difference: Annotated[
        bool, typer.Option("--difference", help="Draw two fields and their difference, and print their distance.")
    ] = False,
    csv: Annotated[bool, typer.Option("--csv", help="Print the distance of --difference as CSV.")] = False,
    quantities: Quantities = None,
    log: Log = False,
    force: Force = False,
) -> None:
    """Draw or compare stored results."""
    from pwgrating.cli import plot

    plot.run(
        files, output, None if only is None else only.value, exact, difference, csv, force, View.of(quantities, log)
    )


@app.command()
def materials(
    words: Annotated[list[str], typer.Argument(metavar="TEXT...", help="Part of a name, such as Ag or BK7.")],
) -> None:
    """Search the refractiveindex.info library of materials."""
    from pwgrating.cli import lookup

    lookup.materials(" ".join(words))


@app.command()
def schema() -> None:
    """Print the problem file's JSON Schema, for editors."""
    from pwgrating.cli import lookup

    lookup.schema()


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")  # a code page may lack a letter of a material's name
    with reported():
        app(prog_name="pwgrating")

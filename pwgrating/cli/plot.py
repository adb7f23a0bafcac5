"""`pwgrating plot`, and the figures of --plot."""

from collections.abc import Callable, Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from pwgrating.cli.inputs import blaming, stored_results
from pwgrating.core.errors import InputError
from pwgrating.core.files import check_writable
from pwgrating.core.result import Result
from pwgrating.output.chosen import Chosen, choose
from pwgrating.output.claims import check_figure_path
from pwgrating.output.formats import print_csv
from pwgrating.output.messages import say
from pwgrating.output.plots import convergence, curves, fields
from pwgrating.output.plots.canvas import save_figure
from pwgrating.output.plots.catalog import Figures, figure_named, figures_of
from pwgrating.output.view import View
from pwgrating.studies.sweep.results import Sweep

Stored = dict[str, Result | Sweep]


def run(
    files: Sequence[Path],
    output: Path | None,
    only: str | None,
    exact: bool,
    difference: bool,
    csv: bool,
    force: bool,
    view: View,
) -> None:
    _check_options(len(files), only, exact, difference, csv)
    with ExitStack() as stack, blaming(files[0]):
        stored = {
            label: stack.enter_context(stored_results(file)) for label, file in zip(_labels(files), files, strict=True)
        }
        if len(stored) > 1 or exact:  # designs are compared by their responses
            stored = {label: getattr(each, "response", None) or each for label, each in stored.items()}
        if output is not None:
            check_figure_path(output, force)
        if exact:
            figures: Figures = {"exact": lambda: _exact_figure(*_solves(stored, "--exact").values())}
        elif difference:
            figures = {"difference": lambda: _difference_figure(_solves(stored, "--difference"), csv)}
        else:
            figures = _figures(next(iter(stored.values())), view) if len(stored) == 1 else _comparisons(stored, view)
        if name := only or "quantities" * bool(view.quantities):
            figures = {name: figure_named(figures, name, "--only" if only else "--quantity")}
        stem = "-".join(file.name.removesuffix(".journal").rsplit(".", 1)[0] for file in files[:3])
        for name in list(figures)[: 1 if output or len(stored) > 1 else None]:
            _save(figures[name], output or files[0].with_name(f"{stem}-{name}.png"))


def draw_all(results: Any, file: Path, chosen: Chosen | None = None, log: bool = False) -> None:
    for name, draw in figures_of(results, chosen, log).items():
        _save(draw, file.with_name(f"{file.stem}-{name}.png"))


def _save(draw: Callable[[], Figure], path: Path) -> None:
    check_writable(path)
    save_figure(draw(), path)
    say(f"Wrote {path}")


def _check_options(count: int, only: str | None, exact: bool, difference: bool, csv: bool) -> None:
    if (only is not None) + exact + difference > 1:
        raise InputError("--only, --exact and --difference each choose the figure", remedy="Give one of them.")
    if exact and count != 1:
        raise InputError(f"takes one file, not {count}", "--exact", "Plot them one at a time.")
    if difference and count != 2:
        raise InputError(f"takes two files, not {count}", "--difference", "Write A.h5 B.h5 --difference.")
    if csv and not difference:
        raise InputError("prints the distance of --difference", "--csv", "For tables, use `pwgrating show --csv`.")


def _labels(files: Sequence[Path]) -> list[str]:
    """The stems, or more where they would be the same."""
    for labels in ([file.stem for file in files], [str(file) for file in files]):
        if len(set(labels)) == len(files):
            return labels
    return [f"{number}: {file.stem}" for number, file in enumerate(files, 1)]


def _figures(results: Any, view: View) -> Figures:
    chosen = choose(results, view.quantities) if view.quantities else None
    for warning in chosen.warnings if chosen else ():
        say(f"Warning: {warning}")
    return figures_of(results, chosen, view.log)


def _comparisons(stored: Stored, view: View) -> Figures:
    sweeps = {label: each for label, each in stored.items() if isinstance(each, Sweep)}
    if len(sweeps) < len(stored):
        return {"field": lambda: fields.side_by_side_figure(_solves(stored, "a comparison with a solve"))}
    figures: Figures = {}
    if all(sweep.reference is not None for sweep in sweeps.values()):
        figures["convergence"] = lambda: convergence.convergence_figure(sweeps)
    name = "quantities" if view.quantities else "efficiencies"
    return figures | {name: lambda: curves.overlay_figure(sweeps, view.quantities, view.log)}


def _solves(stored: Stored, purpose: str) -> dict[str, Result]:
    solves = {label: each for label, each in stored.items() if isinstance(each, Result) and each.total_field}
    for label in stored.keys() - solves.keys():
        raise InputError(f"{purpose} needs a single field", remedy="Give a file of `pwgrating solve`.", file=label)
    return solves


def _exact_figure(result: Result) -> Figure:
    from pwgrating.comparison import exact_field

    if (exact := exact_field(result.problem)) is None:
        remedy = "Compare it with a finer solution instead: pwgrating plot A.h5 B.h5 --difference."
        raise InputError("this problem has no exact solution", "--exact", remedy)
    return fields.exact_figure(result, exact)


def _difference_figure(solves: dict[str, Result], csv: bool) -> Figure:
    from pwgrating.comparison import distance

    (label, result), (reference_label, reference) = solves.items()
    norms = distance(result, reference)
    if csv:
        print_csv([["field", "reference", *norms], [label, reference_label, *norms.values()]])
    else:
        print("Relative distance from the first field to the second:", end=" ")
        print(", ".join(f"{norm} {value:.3e}" for norm, value in norms.items()))
    return fields.difference_figure(solves)

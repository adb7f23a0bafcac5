"""`pwgrating sweep`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from pwgrating.cli.inputs import RESULTS, blaming, load_problem
from pwgrating.cli.report import Format, report_new, suggest_auto
from pwgrating.cli.startup import importing
from pwgrating.core.errors import InputError
from pwgrating.output.messages import say, sweep_progress
from pwgrating.output.view import View
from pwgrating.studies.sweep.grid import same_thing
from pwgrating.workers.journal import journal_path


@dataclass(frozen=True)
class Execution:
    """The options that say how the points are solved and kept."""

    fields: bool
    jobs: int | None
    scheduler: str | None
    resume: bool
    force: bool
    derivatives: Sequence[str]
    interpolate: bool = False
    scattering_matrix: bool = False


def pair_up(names: Sequence[str], specs: Sequence[str], arguments: Sequence[str]) -> dict[str, str | None]:
    """Each --values belongs to the --param before it. As many of each are taken in order, however they are mixed."""
    if repeated := next((name for name in names if names.count(name) > 1), None):
        raise same_thing(repeated, repeated)
    if len(names) == len(specs):
        return dict(zip(names, specs, strict=True))
    parameters: dict[str, str | None] = {}
    unused_names, unused_specs, name = iter(names), iter(specs), None
    for option in (argument.partition("=")[0] for argument in arguments):
        if option == "--param" and (name := next(unused_names, None)) is not None:
            parameters[name] = None
        elif option == "--values" and (spec := next(unused_specs, None)) is not None:
            if name is None:
                raise InputError(f"{spec} has no --param of its own", "--values", "Write --param NAME --values SPEC.")
            parameters[name], name = spec, None
    return parameters


def run(
    config: Path,
    overrides: Sequence[str],
    parameters: dict[str, str | None],
    how: Execution,
    output: Path | None,
    plot: bool,
    form: Format,
    view: View,
) -> int:
    problem = load_problem(config, overrides)
    if view.quantities:
        from pwgrating.output.wishes import needs_of

        with blaming(config):
            problem, derivatives, fields, view = needs_of(problem, view, parameters, how.derivatives)
        if how.interpolate and (fields or len(derivatives) > len(how.derivatives)):
            cause = "a delay, a derivative or a peak needs a solve at every point"
            raise InputError(cause, "--interpolate", "Leave it out, or choose other quantities.")
        how = replace(how, derivatives=derivatives, fields=how.fields or fields)
    names = (re.sub(r"[^\w.]+", "_", name) for name in parameters)
    output = output or RESULTS / f"{'-'.join([config.stem, *names])}.h5"
    with importing():
        from pwgrating.api.runs import Run
        from pwgrating.api.sweep import run_sweep
        from pwgrating.output.hdf5 import opened
        from pwgrating.workers.choice import WorkerChoice

    job = Run(output, how.force, how.resume, WorkerChoice(how.jobs, None, how.scheduler))
    has_begun = False
    try:
        with blaming(config), sweep_progress() as show:

            def progress(done: int, total: int, notice: str) -> None:
                nonlocal has_begun
                has_begun = has_begun or not notice
                show(done, total, notice)

            summary = run_sweep(
                problem,
                parameters,
                how.fields,
                job,
                progress,
                in_memory=False,
                derivatives=how.derivatives,
                interpolate=how.interpolate,
                scattering_matrix=how.scattering_matrix,
            ).summary
    except (InputError, KeyboardInterrupt, MemoryError):
        if has_begun and journal_path(output).exists():
            say(f"The finished points are kept in {journal_path(output)}. Run the same command with --resume.")
        raise
    with opened(output) as results:
        vars(results)["summary"] = summary  # saves a pass over the file
        status = report_new(results, output, plot, form, view)
        middle = len(results) // 2
        suggest_auto(results[middle], sum(results.seconds) / len(results), sum(results.seconds))
    return status

"""`pwgrating solve`."""

import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pwgrating.cli.inputs import RESULTS, blaming, load_problem
from pwgrating.cli.report import Format, report_new, suggest_auto
from pwgrating.cli.startup import importing
from pwgrating.output.claims import claimed
from pwgrating.output.messages import say, solve_progress
from pwgrating.output.view import View


def run(
    config: Path,
    overrides: Sequence[str],
    options: Mapping[str, Any],
    output: Path | None,
    force: bool,
    plot: bool,
    form: Format,
    view: View,
) -> int:
    """`options` are passed on to `pwgrating.solve`."""
    problem = load_problem(config, overrides)
    if view.quantities:
        from pwgrating.output.wishes import needs_of

        with blaming(config):
            problem, derivatives, _, view = needs_of(problem, view, (), options["derivatives"])
        options = {**options, "derivatives": derivatives}
    output = output or RESULTS / f"{config.stem}.h5"
    with claimed(output, force):
        with importing():  # only now, so that a mistake is reported without waiting for them
            from pwgrating.solver import solve

        with blaming(config), solve_progress() as progress:
            start = time.perf_counter()
            result = solve(problem, progress=progress, **options)
            seconds = time.perf_counter() - start
        with importing():  # after the solve, whose peak of memory it would add to
            from pwgrating.output.hdf5 import write

        write(result, output)
    status = report_new(result, output, plot, form, view)
    if result.scattering_matrix is not None and form == "csv":
        say("The CSV holds the orders alone. --json prints the scattering matrix, and the result file holds it.")
    if result.verification is None:
        suggest_auto(result, seconds, seconds)
    return status

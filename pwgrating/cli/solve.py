"""`pwgrating solve`."""

from collections.abc import Sequence
from pathlib import Path

from pwgrating.cli.inputs import RESULTS, blaming, load_problem
from pwgrating.cli.report import Format, report_new
from pwgrating.cli.startup import importing
from pwgrating.output.claims import claimed
from pwgrating.output.messages import solve_progress


def run(config: Path, overrides: Sequence[str], output: Path | None, force: bool, plot: bool, form: Format) -> int:
    problem = load_problem(config, overrides)
    output = output or RESULTS / f"{config.stem}.h5"
    with claimed(output, force):
        with importing():  # only now, so that a mistake is reported without waiting for them
            from pwgrating.output.hdf5 import write
            from pwgrating.solver import solve

        with blaming(config), solve_progress() as progress:
            result = solve(problem, progress=progress)
        write(result, output)
    return report_new(result, output, plot, form)

"""`pwgrating.fit`."""

import os
from collections.abc import Callable
from concurrent.futures import Executor
from pathlib import Path

from pwgrating.api.runs import Run
from pwgrating.core.errors import InputError
from pwgrating.output.problem_files import check_problem_path, write_problem
from pwgrating.problem import Problem
from pwgrating.studies.fit.data import Data
from pwgrating.studies.fit.results import Fit
from pwgrating.studies.fit.run import FitPlan, run_fit
from pwgrating.workers.choice import WorkerChoice


class FitInterrupted(KeyboardInterrupt):
    """Ctrl-C, with the best fit so far. Any files are written by then."""

    def __init__(self, found: Fit) -> None:
        super().__init__()
        self.fit = found


def fit(
    problem: Problem,
    data: Data,
    *,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    output: str | os.PathLike[str] | None = None,
    fitted: str | os.PathLike[str] | None = None,
    force: bool = False,
    progress: Callable[[str], None] | None = None,
) -> Fit:
    """Fit `problem`'s parameters to measurements, as its [fit] table says.

    data: a file; columns by their headings, as in a dictionary or a data frame; or a list of these.
    jobs, executor, scheduler: as for `sweep`. They share the points of the data.
    output, fitted: write this HDF5 file, and this problem file with the fitted values.
    force: replace files that pwgrating did not write.
    progress: is told of each step.

    Ctrl-C raises a KeyboardInterrupt whose attribute `fit` is the best so far, once there is one.
    """
    run = Run(output, force, False, WorkerChoice(jobs, executor, scheduler))
    plan, report = FitPlan.of(problem, data), progress or (lambda step: None)
    taken = {os.path.realpath(file.name) for file in plan.files}
    for path in filter(None, (output, fitted)):
        if (real := os.path.realpath(path)) in taken:
            raise InputError("is the data or the other output too", remedy="Give it its own name.", file=str(path))
        taken.add(real)
    with run:
        if fitted is not None:
            check_problem_path(Path(fitted), force)
        found = run_fit(plan, lambda points: run.choice.start(points, report), report)
        run.save(found)
        if fitted is not None:
            write_problem(found.problem, Path(fitted), _summary(found), force)
    if found.interrupted:
        raise FitInterrupted(found)
    return found


def _summary(found: Fit) -> list[str]:
    state = "Fitted" if found.converged else "NOT CONVERGED: the best values so far in a fit"
    files = ", ".join(file.name for file in found.data[:5]) + ", ..." * (len(found.data) > 5)
    values = (f"{name} = {own.value:.7g} +- {own.sigma:.2g}" for name, own in found.parameters.items())
    return [f"{state} to {files}, with a reduced chi-square of {found.reduced_chi2:.3g}:", *values]

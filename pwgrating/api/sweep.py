"""`pwgrating.sweep`."""

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack, closing, nullcontext
from pathlib import Path
from typing import Any

from pwgrating.api.resume import finished_points, set_aside
from pwgrating.core.errors import InputError
from pwgrating.output.claims import claimed
from pwgrating.problem import Problem
from pwgrating.studies.sweep.grid import solving_order
from pwgrating.studies.sweep.results import Sweep, describe
from pwgrating.studies.sweep.run import plan_sweep, solve_points
from pwgrating.studies.sweep.saved_points import Header, entry_of
from pwgrating.studies.sweep.stored_problems import point_texts
from pwgrating.workers.choice import WorkerChoice
from pwgrating.workers.journal import journal_path, start_journal
from pwgrating.workers.tasks import Outcome

Progress = Callable[[int, int, str], None]


def sweep(
    problem: Problem,
    parameters: Mapping[str, Iterable[Any] | str | None],
    *,
    fields: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    output: str | os.PathLike[str] | None = None,
    resume: bool = False,
    force: bool = False,
    progress: Progress | None = None,
) -> Sweep:
    """Solve `problem` at every combination of the parameters' values, the last varying fastest.

    parameters: for each key, its values, a SPEC such as "0:60:5", or None for the defaults of p, h and M.
    fields: keep every point's field.
    jobs: the number of local processes; with `executor`, the number of workers to keep busy.
    executor, scheduler: solve on any executor, or on the Dask scheduler at this address.
    output: write this HDF5 file, and keep finished points beside it meanwhile, for `resume`.
    progress: called with the points done, the points in all, and a notice, which is mostly empty.
    """
    choice = WorkerChoice(jobs, executor, scheduler)
    if resume and output is None:
        raise InputError("there is no file to resume from", "resume", "Give the earlier sweep's `output`.")
    plan = plan_sweep(problem, parameters)
    path = None if output is None else Path(output)
    outcomes: dict[int, Outcome] = {}

    def announce(notice: str = "") -> None:
        if progress is not None:
            progress(len(outcomes), len(plan.problems), notice)

    if plan.held:
        announce(f"So that one thing varies, the discretisation is held at {describe(plan.held)}.")
    with nullcontext() if path is None else claimed(path, force):
        if path is not None:
            texts = point_texts(plan.grid, plan.problems)
            header = Header(plan.problem.to_toml(), plan.grid, texts, fields, plan.reference)
            if resume:
                outcomes = finished_points(path, header, plan.problems)
                announce(f"Resuming: {len(outcomes)} of {len(plan.problems)} points are already solved.")
        remaining = [point for point in solving_order(plan.grid) if point not in outcomes]
        with ExitStack() as stack:
            workers = stack.enter_context(choice.start(len(remaining), announce))
            solving = stack.enter_context(closing(solve_points(plan, remaining, fields, workers, announce)))
            journal = None
            if path is not None:
                if not resume:
                    set_aside(journal_path(path), announce)
                kept = map(entry_of, outcomes.values())
                journal = stack.enter_context(start_journal(journal_path(path), vars(header), kept))
            announce()
            for outcome in solving:
                if journal is not None:
                    journal.append(entry_of(outcome))
                outcomes[outcome.point] = outcome
                announce()
        results = Sweep.of_outcomes(plan.problem, plan.grid, plan.problems, outcomes, plan.reference)
        if path is not None:
            from pwgrating.output.hdf5 import write

            write(results, path)
            journal_path(path).unlink(missing_ok=True)
        return results

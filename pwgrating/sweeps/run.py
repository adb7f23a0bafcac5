"""Solve one problem over a grid of values."""

import os
from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import AbstractContextManager, ExitStack, closing, nullcontext
from pathlib import Path
from typing import Any

from pwgrating import solver
from pwgrating.errors import InputError
from pwgrating.output.files import check_result_path
from pwgrating.problem import Problem
from pwgrating.result import Result
from pwgrating.sweeps.convergence import finer_problems, holds_for_default_study, refined_parameters
from pwgrating.sweeps.dispatch import Workers, dispatch
from pwgrating.sweeps.grid import resolve_parameters, solving_order
from pwgrating.sweeps.journal import Header, journal_path, start_journal
from pwgrating.sweeps.results import EXACT, FINER, Outcome, Parameters, Sweep, describe, points_of
from pwgrating.sweeps.resume import finished_points, set_aside
from pwgrating.sweeps.stored_problems import point_texts
from pwgrating.sweeps.worker import Task, solve_point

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
    _check_options(jobs, executor, scheduler, output, resume)
    grid = resolve_parameters(problem, parameters)
    if held := holds_for_default_study(problem, parameters):
        problem = problem.with_values(held)
    path = None if output is None else Path(output)
    problems = _checked_problems(problem, grid)
    is_convergence = bool(refined_parameters(grid))
    finer = finer_problems(grid, problems) if is_convergence else [None] * len(problems)
    reference = None if not is_convergence else FINER if any(each is not None for each in finer) else EXACT
    outcomes: dict[int, Outcome] = {}

    def announce(notice: str = "") -> None:
        if progress is not None:
            progress(len(outcomes), len(problems), notice)

    if held:
        announce(f"So that one thing varies, the discretisation is held at {describe(held)}.")
    if path is not None:
        check_result_path(path)
        header = Header(problem.to_toml(), grid, point_texts(grid, problems), fields, reference)
        if resume:
            outcomes = finished_points(path, header, problems)
            announce(f"Resuming: {len(outcomes)} of {len(problems)} points are already solved.")
    remaining = [point for point in solving_order(grid) if point not in outcomes]
    with ExitStack() as stack:
        workers = None
        if remaining and (source := _workers(jobs, executor, scheduler, len(remaining), announce)) is not None:
            workers = stack.enter_context(source)
        references = _solve_references({point: finer[point] for point in remaining}, announce)
        tasks = [Task(point, problems[point], fields, references.get(point)) for point in remaining]
        journal = None
        if path is not None:
            if not resume:
                set_aside(journal_path(path), announce)
            journal = stack.enter_context(start_journal(journal_path(path), header, outcomes.values()))
        announce()
        for outcome in stack.enter_context(closing(_solve_all(tasks, workers))):
            if journal is not None:
                journal.append(outcome)
            outcomes[outcome.point] = outcome
            announce()
    results = Sweep.of_outcomes(problem, grid, problems, outcomes, reference)
    if path is not None:
        from pwgrating.output.hdf5 import save

        save(results, path)
        journal_path(path).unlink(missing_ok=True)
    return results


def _check_options(
    jobs: int | None, executor: Executor | None, scheduler: str | None, output: object, resume: bool
) -> None:
    if jobs is not None and jobs < 1:
        raise InputError(f"must be at least 1, not {jobs}", "--jobs", "Give the number of processes to use.")
    if scheduler is not None and (jobs is not None or executor is not None):
        raise InputError("already decides where the points run", "--scheduler", "Leave out --jobs and any executor.")
    if resume and output is None:
        raise InputError("there is no file to resume from", "resume", "Give the earlier sweep's `output`.")


def _checked_problems(problem: Problem, grid: Parameters) -> list[Problem]:
    """Every point's problem: a mistake in the last must not wait for all the others to be solved."""
    problems = []
    for at in points_of(grid):
        try:
            problems.append(problem.with_values(at))
            solver.preflight(problems[-1])
        except InputError as error:
            cause = f"{error.cause.rstrip('.')} (at the point {describe(at)})"
            raise InputError(cause, error.key, error.remedy, error.file) from None
    return problems


def _solve_references(finer: Mapping[int, Problem | None], announce: Callable[[str], None]) -> dict[int, Result]:
    distinct = {id(problem): problem for problem in finer.values() if problem is not None}
    solved = {}
    for key, problem in distinct.items():
        try:
            solved[key] = solver.solve(problem)
        except InputError as error:
            cause = f"{error.cause.rstrip('.')} (in the finer solution that the errors are measured against)"
            raise InputError(cause, error.key, error.remedy, error.file) from None
        announce(_describe_reference(solved[key]))
    return {point: solved[id(problem)] for point, problem in finer.items() if problem is not None}


def _describe_reference(reference: Result) -> str:
    notice = f"There is no exact solution: errors are distances to a finer one, of {reference.unknowns:,} unknowns."
    if reference.error_estimate is not None:  # more telling than a warning about a tolerance that nobody set
        return f"{notice} Its own error estimate is {reference.error_estimate:.0e}."
    return " ".join([notice, *(f"About that one: {warning}" for warning in reference.warnings)])


def _workers(
    jobs: int | None, executor: Executor | None, scheduler: str | None, points: int, announce: Callable[[str], None]
) -> AbstractContextManager[Workers] | None:
    """None to solve in this process."""
    if executor is not None:
        return nullcontext(Workers(executor, lambda: jobs or os.cpu_count() or 1))
    if scheduler is None and (jobs or 1) == 1:
        return None
    from pwgrating.sweeps.executors import dask_workers, local_workers

    return local_workers(min(jobs or 1, points)) if scheduler is None else dask_workers(scheduler, announce)


def _solve_all(tasks: Sequence[Task], workers: Workers | None) -> Generator[Outcome, None, None]:
    if workers is not None:
        yield from dispatch(tasks, workers)
    else:
        reuse = solver.Reuse()
        yield from (solve_point(task, reuse) for task in tasks)

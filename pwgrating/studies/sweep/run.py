"""Solve one problem over a grid of values."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pwgrating import solver
from pwgrating.core.errors import InputError
from pwgrating.core.result import Result
from pwgrating.problem import Problem
from pwgrating.studies.sweep.convergence import finer_problems, holds_for_default_study
from pwgrating.studies.sweep.grid import resolve_parameters
from pwgrating.studies.sweep.point import Task, solve_point
from pwgrating.studies.sweep.refinement import refined_parameters
from pwgrating.studies.sweep.results import EXACT, FINER, Parameters, Value, describe, points_of
from pwgrating.workers.dispatch import Workers, run_points
from pwgrating.workers.tasks import Outcome


@dataclass(frozen=True)
class SweepPlan:
    """A sweep whose every point has been checked."""

    problem: Problem
    grid: Parameters
    problems: list[Problem]  # by point
    finer: Sequence[Problem | None]  # what each is measured against
    reference: str | None
    held: dict[str, Value]  # keys that were fixed so that one thing varies


def plan_sweep(problem: Problem, parameters: Mapping[str, Iterable[Any] | str | None]) -> SweepPlan:
    grid = resolve_parameters(problem, parameters)
    if held := holds_for_default_study(problem, parameters):
        problem = problem.with_values(held)
    problems = _checked_problems(problem, grid)
    is_convergence = bool(refined_parameters(grid))
    finer = finer_problems(grid, problems) if is_convergence else [None] * len(problems)
    reference = None if not is_convergence else FINER if any(each is not None for each in finer) else EXACT
    return SweepPlan(problem, grid, problems, finer, reference, held)


def solve_points(
    plan: SweepPlan, points: Sequence[int], fields: bool, workers: Workers | None, announce: Callable[[str], None]
) -> Generator[Outcome, None, None]:
    """Any references are solved at once, and the points as their outcomes are taken."""
    references = _solve_references({point: plan.finer[point] for point in points}, announce)
    return run_points(
        solve_point, points, lambda point: Task(plan.problems[point], fields, references.get(point)), workers
    )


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

"""Solve one problem over a grid of values."""

from collections.abc import Callable, Generator, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from pwgrating import solver
from pwgrating.core.errors import InputError
from pwgrating.core.result import Result, no_field_in_plates
from pwgrating.derivatives.keys import starting_values
from pwgrating.problem import Problem
from pwgrating.studies.sweep.convergence import finer_problems, holds_for_default_study
from pwgrating.studies.sweep.grid import resolve_parameters
from pwgrating.studies.sweep.point import Task, solve_point
from pwgrating.studies.sweep.refinement import refined_parameters
from pwgrating.studies.sweep.results import EXACT, FINER, Parameters, Value, describe, point_at
from pwgrating.studies.sweep.stored_problems import PointProblems
from pwgrating.workers.dispatch import Workers, run_points
from pwgrating.workers.tasks import Outcome


@dataclass(frozen=True)
class SweepPlan:
    """A sweep whose every point has been checked."""

    problem: Problem
    grid: Parameters
    problems: PointProblems
    finer: Sequence[Problem | None]  # what each point of a convergence study is measured against
    reference: str | None
    held: dict[str, Value]  # keys that were fixed so that one thing varies
    derivatives: tuple[str, ...] = ()
    scattering_matrix: bool = False


def plan_sweep(
    problem: Problem,
    parameters: Mapping[str, Iterable[Any] | str | None],
    keep: bool,
    derivatives: Sequence[str] = (),
    check: bool = True,
    scattering_matrix: bool = False,
    fields: bool = False,
) -> SweepPlan:
    """Without `keep`, a long sweep's problems are dropped once they are checked, and made again for their solves.

    Without `check`, the caller must check the points, and the sweep is no convergence study.
    """
    grid = resolve_parameters(problem, parameters)
    if held := holds_for_default_study(problem, parameters):
        problem = problem.with_values({f"solver.{key}": value for key, value in held.items()})
    is_convergence = bool(refined_parameters(problem, grid))
    problems = PointProblems(problem, grid, keep=keep)
    keys = (derivatives,) if isinstance(derivatives, str) else tuple(dict.fromkeys(derivatives))
    if check:
        _check(problems, keys, scattering_matrix, fields)
    finer = finer_problems(grid, problems) if is_convergence and check else []
    reference = None if not is_convergence else FINER if any(each is not None for each in finer) else EXACT
    return SweepPlan(problem, grid, problems, finer, reference, held, keys, scattering_matrix)


def solve_points(
    plan: SweepPlan, points: Sequence[int], fields: bool, workers: Workers | None, announce: Callable[[str], None]
) -> Generator[Outcome, None, None]:
    """Any references are solved at once, and the points as their outcomes are taken."""
    references = _solve_references({point: plan.finer[point] for point in points if plan.finer}, announce)
    return run_points(
        solve_point,
        points,
        lambda point: Task(
            plan.problems[point], fields, references.get(point), plan.derivatives, plan.scattering_matrix
        ),
        workers,
    )


def _check(problems: PointProblems, derivatives: Sequence[str], scattering_matrix: bool, fields: bool) -> None:
    """A mistake in the last point must not wait for all the others to be solved."""
    for point in range(len(problems)):
        try:
            solver.preflight(problem := problems[point], scattering_matrix)
            if fields and problem.to_scene().structure.plates:
                raise no_field_in_plates("--fields")
            starting_values(problem, derivatives)
        except InputError as error:
            raise at_point(error, problems.parameters, point) from None


def at_point(error: InputError, parameters: Parameters, point: int) -> InputError:
    cause = f"{error.cause.rstrip('.')} (at the point {describe(point_at(parameters, point))})"
    return InputError(cause, error.key, error.remedy, error.file)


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

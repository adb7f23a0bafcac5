"""Solve one point of a sweep, in this process or in any other."""

import time
from dataclasses import dataclass
from typing import Any

from pwgrating import solver
from pwgrating.core.result import Result
from pwgrating.problem import Problem
from pwgrating.studies.sweep.results import without_problem
from pwgrating.workers.tasks import Scratch


@dataclass(frozen=True)
class Task:
    """All that a worker needs for one point: material data, never a path."""

    problem: Problem
    keep_field: bool
    reference: Result | None = None  # the finer solution that errors are measured against
    derivatives: tuple[str, ...] = ()
    scattering_matrix: bool = False


def solve_point(task: Task, scratch: Scratch) -> tuple[dict[str, Any], float]:
    start = time.perf_counter()
    reuse = scratch.setdefault("reuse", solver.Reuse())
    result = solver.solve(
        task.problem, derivatives=task.derivatives, scattering_matrix=task.scattering_matrix, reuse=reuse
    )
    seconds = time.perf_counter() - start
    found = without_problem(result)
    if task.reference is not None:
        from pwgrating.comparison import distance

        found["errors"] = distance(result, task.reference)
    if not task.keep_field:
        found["total_field"] = None
    return found, seconds

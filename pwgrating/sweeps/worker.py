"""Solve a run of neighbouring points, in this process or in any other."""

import threading
import time
from collections.abc import Sequence
from dataclasses import dataclass

from pwgrating import solver
from pwgrating.errors import InputError
from pwgrating.problem import Problem
from pwgrating.result import Result
from pwgrating.sweeps.results import Outcome, without_problem

_kept = threading.local()  # a worker's `Reuse`, from one batch of a sweep to its next


@dataclass(frozen=True)
class Task:
    """All that a worker needs for one point: material data, never a path."""

    point: int
    problem: Problem
    keep_field: bool
    reference: Result | None = None  # the finer solution that errors are measured against


def solve_point(task: Task, reuse: "solver.Reuse") -> Outcome:
    start = time.perf_counter()
    try:
        result = solver.solve(task.problem, reuse=reuse)
        seconds = time.perf_counter() - start
        found = without_problem(result)
        if task.reference is not None:
            found["errors"] = solver.distance(result, task.reference)
    except Exception as error:  # whatever it is, the other points are still worth having
        cause = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return Outcome(task.point, time.perf_counter() - start, None, cause)
    if not task.keep_field:
        found["total_field"] = None
    return Outcome(task.point, seconds, found)


def solve_batch(sweep_id: str, tasks: Sequence[Task]) -> list[Outcome]:
    if getattr(_kept, "sweep_id", None) != sweep_id:
        _kept.sweep_id, _kept.reuse = sweep_id, solver.Reuse()
    return [solve_point(task, _kept.reuse) for task in tasks]

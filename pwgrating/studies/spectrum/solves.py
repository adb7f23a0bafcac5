"""One solve of an interpolated sweep, in this process or in any other."""

from dataclasses import replace
from typing import NamedTuple

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MIN_TOLERANCE
from pwgrating.problem import Problem
from pwgrating.studies.spectrum.channels import Numbers
from pwgrating.studies.sweep.point import Task, solve_point
from pwgrating.studies.sweep.summary import SIDES
from pwgrating.workers.tasks import Scratch

_FINER = 50.0  # than its aim: a model magnifies the errors of its solves
_LEAST_FINER = 5.0


class Solve(NamedTuple):
    problem: Problem
    name: str
    value: float
    aim: float | None  # the accuracy of the model that it is for
    needs_amplitudes: bool


def run_solve(task: Solve, scratch: Scratch) -> tuple[Numbers, float]:
    """A finer solve is judged by the problem's own tolerance. Unpolarised light needs Jones matrices."""
    problem = task.problem.with_values({task.name: task.value})
    tolerance, spent = problem.solver.tolerance, 0.0
    scene = problem.to_scene()
    if task.needs_amplitudes and scene.illumination.jones is None and not scene.structure.plates:
        problem = problem.with_values({"solver.jones_matrix": True})
    if task.aim is not None:
        wanted = min(max(task.aim / _FINER, scratch.get("finest", 0)), tolerance / _LEAST_FINER)
        finer = problem.with_values({"solver.tolerance": max(wanted, MIN_TOLERANCE)})
        try:
            found, spent = solve_point(Task(finer, False), scratch)
        except InputError:  # perhaps only the finer one is too large
            found = {"error_estimate": 1.0, "converged": False}
        scratch["lead"] = scratch.get("lead", 0) + (1 if found["converged"] else -1)
        if scratch["lead"] < 0:  # most solves miss it, which takes long to find out
            scratch["finest"], scratch["lead"] = 3 * wanted, 0
        if found["error_estimate"] <= tolerance:
            warnings = tuple(text for text in found["warnings"] if found["converged"] or "tolerance" not in text)
            return found | {"converged": True, "warnings": warnings}, spent
    found, seconds = solve_point(Task(problem, False), scratch)
    return found, spent + seconds


def as_asked_for(found: Numbers, problem: Problem) -> Numbers:
    """Without Jones matrices that only the model wanted."""
    if problem.solver.jones_matrix or found["psi"] is None:
        return found
    orders = {side: tuple(replace(order, jones=None, mueller=None) for order in found[side]) for side in SIDES}
    return found | orders | {"psi": None, "delta": None}

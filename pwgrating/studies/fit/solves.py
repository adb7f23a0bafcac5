"""The model of any problem: one solve for each light, in this process or on workers."""

import time
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pwgrating import solver
from pwgrating.core.arrays import FloatArray
from pwgrating.core.errors import InputError
from pwgrating.core.result import Result
from pwgrating.problem import Problem
from pwgrating.studies.fit.channels import Channel, difference
from pwgrating.studies.fit.data import describe
from pwgrating.studies.fit.readings import Evaluation, Readings
from pwgrating.studies.variables import Variables
from pwgrating.workers.dispatch import Workers, run_points
from pwgrating.workers.tasks import Scratch

_STEP = 3e-3  # of a variable's scale, for a difference of two solves: wide beside their errors


@dataclass(frozen=True)
class Task:
    problem: Problem
    light: dict[str, Any]
    channels: list[Channel]
    steps: dict[str, tuple[float, float]]  # each variable's value, and a step from it that stays within its bounds


class Found(NamedTuple):
    """Arrays have one entry a channel."""

    values: FloatArray
    slopes: FloatArray  # (channel, variable)
    gains: FloatArray
    estimate: float
    solves: int
    warnings: tuple[str, ...]


def solve_light(task: Task, scratch: Scratch) -> tuple[Found, float]:
    start, reuse = time.perf_counter(), scratch.setdefault("reuse", solver.Reuse())
    changes = {f"incidence.{key}": value for key, value in task.light.items()}
    needs_phases = not all(channel.is_power for channel in task.channels)
    problem = task.problem.with_values(changes | {"solver.jones_matrix": needs_phases})
    keys = [key for key in task.steps if _is_left(task.problem, key, problem, changes)]
    try:
        result = solver.solve(problem, derivatives=keys, reuse=reuse)
    except InputError:  # perhaps only the derivatives are refused
        result = replace(solver.solve(problem, reuse=reuse), derivatives=dict.fromkeys(keys))
    values, solves = _values(task, result), 1
    slopes = np.zeros((len(task.channels), len(task.steps)))
    for place, (key, (value, step)) in enumerate(task.steps.items()):
        if key not in keys:
            continue
        slopes[:, place] = [np.nan if (own := of.derivative(result, key)) is None else own for of in task.channels]
        for move in (step, -step):  # where there is no derivative, as on an anomaly or for a film of no thickness
            if np.isfinite(slopes[:, place]).all():
                break
            with suppress(InputError):
                moved = _values(task, solver.solve(problem.with_values({key: value + move}), reuse=reuse))
                slopes[:, place] = difference(moved, values, np.array([of.is_periodic for of in task.channels])) / move
                solves += 1
    gains = np.array([channel.gain(result) for channel in task.channels])
    warnings = tuple(text for text in result.warnings if "erivative" not in text)
    found = Found(values, np.nan_to_num(slopes), gains, result.error_estimate or 0.0, solves, warnings)
    return found, time.perf_counter() - start


def _is_left(problem: Problem, name: str, lit: Problem, changes: dict[str, Any]) -> bool:
    """Whether a variable is still the problem's, where the data have set their own light."""
    key = problem.key_of(name)
    return not key.startswith("incidence.") or (key not in changes and lit.value_of(name) is not None)


def _values(task: Task, result: Result) -> FloatArray:
    for channel in task.channels:
        if channel.value(result) is None:
            raise InputError(f"the model has no {channel.quantity} there", remedy="See that its order propagates.")
    return np.array([channel.value(result) for channel in task.channels])


@dataclass
class SolvedModel:
    variables: Variables
    workers: Workers | None = None
    report: Callable[[int, int], None] = lambda done, total: None
    solves: int = 0

    def evaluate(self, readings: Readings, values: FloatArray, tolerance: float) -> Evaluation:
        variables, count = self.variables, len(readings.lights)
        problem = variables.problem.with_values(variables.named(values) | {"solver.tolerance": tolerance})
        moves = _STEP * variables.scales * np.where(variables.upper - values < values - variables.lower, -1, 1)
        steps = dict(zip(variables.names, zip(values.tolist(), moves.tolist(), strict=True), strict=True))

        def task_at(light: int) -> Task:
            channels = [readings.series[column].channel for column in readings.column[readings.by_light[light]]]
            return Task(problem, readings.lights[light], channels, steps)

        model, errors, gains = np.empty((3, len(readings)))
        slopes, missed, warnings = np.empty((len(readings), len(values))), 0, {}
        with closing(run_points(solve_light, range(count), task_at, self.workers)) as outcomes:
            for done, outcome in enumerate(outcomes, 1):
                if outcome.failure:
                    cause = outcome.failure.removeprefix(f"{problem.source}: ")
                    raise InputError(cause, f"at {describe(readings.lights[outcome.point])}", file=problem.source)
                found, own = outcome.result, readings.by_light[outcome.point]
                model[own], slopes[own], gains[own] = found.values, found.slopes, found.gains
                errors[own], warnings[outcome.point] = found.gains * found.estimate, found.warnings
                self.solves, missed = self.solves + found.solves, missed + (found.estimate > tolerance)
                self.report(done, count)
        texts = list(dict.fromkeys(text for light in sorted(warnings) for text in warnings[light]))
        return Evaluation(readings, values, tolerance, model, slopes, errors, gains, missed, texts)

"""One design judged: the objective and the constraints in every condition, with their gradients."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from pwgrating import solver
from pwgrating.core.arrays import FloatArray
from pwgrating.core.errors import InputError
from pwgrating.core.quantities import Quantity
from pwgrating.core.result import Result
from pwgrating.problem.arithmetic import Number
from pwgrating.studies.optimize.goal import Goal
from pwgrating.studies.optimize.terms import Input, Term
from pwgrating.studies.sweep.results import describe, point_at

_USELESS = 0.03  # an error estimate past which a solve that missed its tolerance would mislead the search
_BESIDE = 1e-3  # scaled: how far from a point without derivatives they are taken instead


class Part(NamedTuple):
    """An evaluation's share from one condition."""

    table: FloatArray | None  # (term, 2 + variable)
    solves: int
    failure: str = ""


class Evaluation(NamedTuple):
    values: FloatArray
    table: FloatArray | None  # (condition, term, 2 + variable); None if it failed
    solves: int
    failure: str = ""

    @staticmethod
    def of(values: FloatArray, parts: Sequence[Part]) -> "Evaluation":
        failure = next((part.failure for part in parts if part.failure), "")
        table = None if failure else np.array([part.table for part in parts])
        return Evaluation(values, table, sum(part.solves for part in parts), failure)

    @property
    def terms(self) -> FloatArray:
        """(condition, term)."""
        return self._columns(0)

    @property
    def sensitivities(self) -> FloatArray:
        """(condition, term): its error for each unit of error in the efficiencies."""
        return self._columns(1)

    @property
    def gradients(self) -> FloatArray:
        """(condition, term, variable), per unit of the variable."""
        return self._columns(slice(2, None))

    def _columns(self, columns: int | slice) -> FloatArray:
        assert self.table is not None
        return self.table[..., columns]

    def as_entry(self) -> list[Any]:
        return [self.values.tolist(), None if self.table is None else self.table.tolist(), self.solves, self.failure]

    @staticmethod
    def from_entry(entry: list[Any]) -> "Evaluation":
        values, table, solves, failure = entry
        return Evaluation(np.array(values, float), None if table is None else np.array(table, float), solves, failure)


def evaluate(goal: Goal, values: FloatArray, tolerance: float, reuse: solver.Reuse) -> Evaluation:
    parts = []
    for condition in range(len(goal.conditions)):
        parts.append(evaluate_part(goal, condition, values, tolerance, reuse))
        if parts[-1].failure:
            break
    return Evaluation.of(values, parts)


def evaluate_part(goal: Goal, condition: int, values: FloatArray, tolerance: float, reuse: solver.Reuse) -> Part:
    names, quantities, solves = goal.variables.names, goal.quantities, 0

    def solved(at: FloatArray) -> Result:
        nonlocal solves
        problem = goal.problem_at(condition, at, tolerance)
        result = solver.solve(problem, derivatives=names, reuse=reuse)
        solves += 1
        if not result.converged and not (result.error_estimate or 0.0) <= _USELESS:
            raise InputError(f"the solve's error estimate is {result.error_estimate:.1e}")
        return result

    try:
        result = solved(values)
        known, slopes = inputs_of(goal, condition, values, result), _slopes(quantities, result, names)
        # The best design may well lie where there is no derivative, as for a film of no thickness.
        for way in (1, -1):
            if slopes is None:
                with suppress(InputError):
                    slopes = _slopes(quantities, solved(beside(goal, values, way * _BESIDE)), names)
        if slopes is None:
            reasons = [text for text in result.warnings if text.startswith("There is no derivative")]
            raise InputError(reasons[0].replace("There", "there") if reasons else "a quantity has no derivative")
        slopes |= _slopes_of_names(goal, condition, values, known)
        table = np.array([_row(term, known, slopes, result) for term in goal.terms])
        if not np.isfinite(table).all():
            raise InputError("the objective or a constraint is not finite")
    except (InputError, ArithmeticError, np.linalg.LinAlgError) as error:
        at = describe(point_at(goal.grid, condition))
        return Part(None, solves, cause_of(error) + f" (at {at})" * bool(at))
    return Part(table, solves)


def cause_of(error: Exception) -> str:
    if not isinstance(error, InputError):
        return f"{type(error).__name__}: {error}"
    return ": ".join(filter(None, [error.key, error.cause.rstrip(".")]))


def beside(goal: Goal, values: FloatArray, distance: float) -> FloatArray:
    """A point nearby and within the bounds, off any line of symmetry."""
    variables = goal.variables
    scaled = variables.scaled(values)
    step = distance * (0.3 + 0.7 * ((np.arange(1, len(values) + 1) * 0.6180339887) % 1))
    has_room = (scaled + step > variables.scaled(variables.lower)) & (scaled + step < variables.scaled(variables.upper))
    return variables.unscaled(scaled + np.where(has_room, step, -step))


def inputs_of(goal: Goal, condition: int, values: FloatArray, result: Result) -> dict[Input, Number]:
    known = goal.names_at(condition, values)
    for quantity in goal.quantities:
        if (value := quantity.value(result)) is None:
            raise InputError(f"{quantity} has no value, since its order carries no light")
        known[quantity] = value
    return known


def sensitivity(term: Term, known: dict[Input, Number], result: Result) -> float:
    return sum(abs(term.slope(known, quantity)) * _error_factor(quantity, result) for quantity in term.quantities)


def _error_factor(quantity: Quantity, result: Result) -> float:
    """An angle or a ratio is the less certain, the less light there is in its order."""
    if quantity.kind in ("R", "T", "A"):
        return 1.0
    power = Quantity("T" if "T" in quantity.kind else "R", quantity.order or 0).value(result) or 0.0
    return (2.0 if quantity.kind.startswith("m") else 180 / np.pi) / max(power, 1e-12) ** 0.5


def _row(term: Term, known: dict[Input, Number], slopes: dict[Input, FloatArray], result: Result) -> FloatArray:
    gradient = sum(term.slope(known, each) * slopes[each] for each in term.inputs.values())
    return np.r_[term.value(known), sensitivity(term, known, result), gradient]


def _slopes(quantities: list[Quantity], result: Result, names: Sequence[str]) -> dict[Input, FloatArray] | None:
    found = {quantity: [quantity.derivative(result, name) for name in names] for quantity in quantities}
    return None if any(None in own for own in found.values()) else {key: np.array(own) for key, own in found.items()}


def _slopes_of_names(
    goal: Goal, condition: int, values: FloatArray, known: dict[Input, Number]
) -> dict[Input, FloatArray]:
    """By differences, since a parameter may be arithmetic of those that vary."""
    varied = np.array(goal.variables.names)
    slopes: dict[Input, FloatArray] = {name: 1.0 * (varied == name) for name in known if isinstance(name, str)}
    derived = [name for name, slope in slopes.items() if not slope.any()]
    with suppress(InputError):  # most are constants, which one step of all the variables shows
        aside = goal.names_at(condition, beside(goal, values, 1e-4)) if derived else known
        derived = [name for name in derived if aside[name] != known[name]]
    for index, step in enumerate(1e-6 * np.diag(goal.variables.scales) if derived else ()):
        ends = []
        for moved in (values - step, values + step):
            try:
                ends.append((moved[index], goal.names_at(condition, moved)))
            except InputError:
                ends.append((values[index], known))
        (low, before), (high, after) = ends
        for name in derived:
            if (change := after[name] - before[name]).imag:
                raise InputError(f"{name} is complex, and changes. Use the parameters that are its parts")
            slopes[name][index] = change.real / (high - low) if high > low else 0.0
    return slopes

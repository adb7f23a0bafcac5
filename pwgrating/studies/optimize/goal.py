"""The [optimize] table, checked against its problem: what varies, what counts, and in which conditions."""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pwgrating import solver
from pwgrating.core.arrays import FloatArray
from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_CONDITIONS
from pwgrating.core.quantities import Quantity
from pwgrating.core.wording import dotted
from pwgrating.physics.orders import propagating_orders
from pwgrating.problem import Problem
from pwgrating.problem.arithmetic import NAME, Number
from pwgrating.problem.formulas import names_from
from pwgrating.problem.keys import assign
from pwgrating.problem.optimize import Optimize
from pwgrating.problem.parameters import scope_of
from pwgrating.studies.optimize.terms import Input, Term, constraint_terms, objective_term
from pwgrating.studies.sweep.grid import resolve_parameters
from pwgrating.studies.sweep.results import Parameters, describe, point_at, points_of
from pwgrating.studies.variables import Variables

_ADD_TABLE = 'Add [optimize], and under it maximize = "T(1)" or minimize = "R".'


@dataclass(frozen=True, eq=False)
class Goal:
    """A condition is one point of `over`. The first term is the objective, and the others are constraints."""

    problem: Problem
    settings: Optimize
    variables: Variables
    terms: tuple[Term, ...]
    grid: Parameters
    base: Problem  # as it is solved: by the best method, and with any Jones matrices that the terms need
    conditions: tuple[Problem, ...]

    @staticmethod
    def of(problem: Problem) -> "Goal":
        if not isinstance(problem, Problem):
            raise TypeError("optimize takes a problem, not a path: write optimize(load(path))")
        settings = problem.optimize
        if settings is None or (text := settings.maximize or settings.minimize) is None:
            raise InputError("there is no objective", "optimize", _ADD_TABLE, problem.source)
        variables = Variables.of(problem, settings, "optimize")
        with _within(problem, "over"):
            grid = _grid(problem, settings.over or {}, variables)
        keys = [name for name in (*variables.names, *grid) if NAME.fullmatch(name)]
        names = [*problem.parameters, "period", "wavelength", "energy"]
        names += [key for key in keys if key not in names and all(map(_is_real, grid.get(key, ())))]
        places = ["maximize" if settings.maximize else "minimize"]
        with _within(problem, places[0]):
            terms = [objective_term(text, names)]
        for index, constraint in enumerate(settings.constraints):
            with _within(problem, place := f"constraints.{index}"):
                terms += constraint_terms(constraint, names)
            places += [place] * (len(terms) - len(places))
        base = problem.with_best_method()
        if any(quantity.needs_jones_matrix for term in terms for quantity in term.quantities):
            base = base.with_values({"solver.jones_matrix": True})
        conditions = []
        for at in points_of(grid):
            with _within(problem, "over" if at else "", f" (at {describe(at)})" * bool(at)):
                solver.preflight(condition := base.with_values(at))
            conditions.append(condition)
            for place, term in zip(places, terms, strict=True):
                with _within(problem, place):
                    for quantity in term.quantities:
                        quantity.check(condition.to_scene())
        return Goal(problem, settings, variables, tuple(terms), grid, base, tuple(conditions))

    @property
    def sign(self) -> int:
        """The cost, which is minimised, is the objective times this."""
        return -1 if self.settings.maximize else 1

    @property
    def is_worst_case(self) -> bool:
        return self.settings.combine == "worst" and len(self.conditions) > 1

    @property
    def quantities(self) -> list[Quantity]:
        return list(dict.fromkeys(quantity for term in self.terms for quantity in term.quantities))

    def combined(self, objectives: FloatArray) -> float:
        """Of the objective's values in all conditions."""
        return float(self.sign * (self.sign * objectives).max() if self.is_worst_case else objectives.mean())

    def problem_at(self, condition: int, values: FloatArray, tolerance: float | None = None) -> Problem:
        changes = self.variables.named(values) | ({"solver.tolerance": tolerance} if tolerance else {})
        return self.conditions[condition].with_values(changes)

    def names_at(self, condition: int, values: FloatArray) -> dict[Input, Number]:
        """The values of the names in the terms. This draws no shapes, so it is quick and they need not be valid."""
        used = {each for term in self.terms for each in term.inputs.values() if isinstance(each, str)}
        changes = self.variables.named(values)
        known: dict[str, Any] = {**point_at(self.grid, condition), **changes}
        if used - known.keys() or not all(_is_real(known[name]) for name in used):
            with names_from(scope := scope_of(assign(Problem, self.conditions[condition].given(), changes))):
                known |= {name: scope.value(name) for name in used if scope.find(name) == name}
        return {name: known[name] for name in used}

    def fault(self, values: FloatArray) -> InputError | None:
        """Why these values make no valid problem, judged in the first and the last condition."""
        try:
            for condition in {0, len(self.conditions) - 1}:
                self.problem_at(condition, values)
        except InputError as error:
            return error
        return None

    def starts(self) -> list[FloatArray]:
        """As far as possible they meet the inequalities that need no solve."""
        count, seed = self.settings.starts, self.settings.seed
        plain = [term for term in self.terms[1:] if not term.quantities and not term.is_equality]

        def is_allowed(values: FloatArray) -> bool:
            try:
                known = self.names_at(0, values)
                return all(term.value(known) >= 0 for term in plain) and self.fault(values) is None
            except InputError:
                return False

        starts = self.variables.starts(count, seed, is_allowed)
        if missing := count - len(starts):
            starts += self.variables.starts(missing + 1, seed, lambda values: self.fault(values) is None)[1:]
        return starts

    def check_orders(self, starts: Sequence[FloatArray]) -> None:
        """Refuse an objective that is made only of orders that propagate nowhere."""
        quantities = self.terms[0].quantities
        valid = (values for values in starts[:16] if self.fault(values) is None)
        found: list[list[int]] = []
        for problem in (self.problem_at(index, values) for values in valid for index in range(len(self.conditions))):
            if not quantities or not all(is_missing(quantity, problem) for quantity in quantities):
                return
            found = found or list(propagating_orders(problem.to_scene()))
        if found:
            reflected, transmitted = (
                f"{own[0]} to {own[-1]}" if len(own) > 1 else "0" if own else "none" for own in found
            )
            raise InputError(
                f"{' and '.join(map(str, quantities))}: no such order propagates",
                f"optimize.{'maximize' if self.sign < 0 else 'minimize'}",
                f"Reflected orders: {reflected}. Transmitted: {transmitted}. `pwgrating check` gives their angles.",
                self.problem.source,
            )


def is_missing(quantity: Quantity, problem: Problem) -> bool:
    """Whether it is of an order that does not propagate."""
    reflected, transmitted = propagating_orders(problem.to_scene())
    return quantity.order is not None and quantity.order not in (transmitted if "T" in quantity.kind else reflected)


def _grid(problem: Problem, over: Mapping[str, object], variables: Variables) -> Parameters:
    varied = set(map(problem.key_of, variables.names))
    for name in over:
        if (key := problem.key_of(name)) in varied:
            raise InputError("it varies too", name, "Leave it out here, or name the others in vary.")
        if key.partition(".")[0] in ("solver", "optimize", "fit"):
            raise InputError("it is no property of the grating or the light", name, "Leave it out.")
    given = {name: entry if isinstance(entry, str | tuple) else [entry] for name, entry in over.items()}
    grid = resolve_parameters(problem, given) if given else {}
    if (count := math.prod(map(len, grid.values()))) > MAX_CONDITIONS:
        raise InputError(f"its {count} points are more than the limit of {MAX_CONDITIONS}", remedy="Take longer steps.")
    return grid


def _is_real(value: object) -> bool:
    return isinstance(value, int | float)


@contextmanager
def _within(problem: Problem, place: str, remark: str = "") -> Iterator[None]:
    try:
        yield
    except InputError as error:
        key = ": ".join(filter(None, [place and dotted("optimize", place), error.key]))
        raise InputError(error.cause.rstrip(".") + remark, key, error.remedy, problem.source) from None

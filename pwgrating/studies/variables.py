"""What a search may change in a problem: the names, their bounds and scales, and the values to start from."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.errors import InputError
from pwgrating.core.wording import dotted, quoted
from pwgrating.derivatives.keys import starting_values
from pwgrating.problem import Problem
from pwgrating.problem.searches import Search, Varied

_ADD_BOUNDS = "Give a parameter bounds, as in width = { value = 3, min = 0, max = 10 }"
_DRAWS = 128  # at a time: Sobol's points are balanced in powers of two
_DRAWS_PER_START = 200


@dataclass(frozen=True, eq=False)
class Variables:
    """Arrays have one entry a name, in the problem's units. A missing bound is infinite.

    Optimisers work on scaled values, which run from 0 to 1 where there are two bounds.
    """

    problem: Problem
    names: tuple[str, ...]
    values: FloatArray  # the problem's own, moved within the bounds
    lower: FloatArray
    upper: FloatArray
    notes: tuple[str, ...]  # for the user

    @staticmethod
    def of(problem: Problem, search: Search | None, table: str) -> "Variables":
        """`table` is the name of `search` in the problem. Bounds that are arithmetic keep their present values."""
        try:
            entries = _entries(problem, search)
            given = starting_values(problem, [entry.key for entry in entries])
        except InputError as error:
            key = error.key if error.key == "solver" else dotted(table, "vary") + f": {error.key}" * bool(error.key)
            raise InputError(error.cause, key, error.remedy, problem.source) from None
        lower = np.array([-math.inf if entry.min is None else entry.min for entry in entries], float)
        upper = np.array([math.inf if entry.max is None else entry.max for entry in entries], float)
        values = np.clip(list(given.values()), lower, upper)
        notes = tuple(
            f"{name} = {own:.10g} is outside its bounds, so the search starts from {moved:.10g}."
            for (name, own), moved in zip(given.items(), values, strict=True)
            if own != moved
        )
        variables = Variables(problem, tuple(given), values, lower, upper, notes)
        if search is not None and search.starts > 1 and not variables.is_bounded.any():
            cause = "several starts need a range to be drawn from"
            raise InputError(cause, dotted(table, "starts"), f"{_ADD_BOUNDS}.", problem.source)
        return variables

    @property
    def is_bounded(self) -> np.ndarray:
        return np.isfinite(self.lower) & np.isfinite(self.upper)

    @property
    def scales(self) -> FloatArray:
        """The change of each value for a scaled change of 1."""
        return np.where(self.is_bounded, self.upper - self.lower, np.where(self.values, abs(self.values), 1.0))

    def scaled(self, values: FloatArray) -> FloatArray:
        return (values - self._origins) / self.scales

    def unscaled(self, scaled: FloatArray) -> FloatArray:
        """Within the bounds, whatever the round-off."""
        return np.clip(self._origins + scaled * self.scales, self.lower, self.upper)

    @property
    def _origins(self) -> FloatArray:
        return np.where(self.is_bounded, self.lower, self.values)

    def named(self, values: FloatArray) -> dict[str, float]:
        return dict(zip(self.names, map(float, values), strict=True))

    def problem_at(self, values: FloatArray) -> Problem:
        """Raises InputError where the values make no valid problem."""
        return self.problem.with_values(self.named(values))

    def is_valid(self, values: FloatArray) -> bool:
        try:
            self.problem_at(values)
        except InputError:
            return False
        return True

    def at_bounds(self, values: FloatArray) -> dict[str, str]:
        """The names that lie on a bound, each with "min" or "max"."""
        near = 1e-6 * self.scales
        sides = np.where(values - self.lower <= near, "min", np.where(self.upper - values <= near, "max", ""))
        return {name: str(side) for name, side in zip(self.names, sides, strict=True) if side}

    def starts(self, count: int, seed: int, accept: Callable[[FloatArray], bool] | None = None) -> list[FloatArray]:
        """The problem's own values, then quasi-random ones that `accept`, or else `is_valid`, lets through.

        There are fewer than `count` if hardly any pass. A value without two bounds is the same in all of them.
        """
        drawn = islice(self.quasi_random(seed), _DRAWS_PER_START * (count + 4))
        return [self.values, *islice(filter(accept or self.is_valid, drawn), count - 1)]

    def quasi_random(self, seed: int) -> Iterator[FloatArray]:
        from scipy.stats.qmc import Sobol  # slow to import, and one start does not need it

        free = self.is_bounded
        sequence = Sobol(int(free.sum()), seed=seed)
        while True:
            for point in sequence.random(_DRAWS):
                scaled = self.scaled(self.values)
                scaled[free] = point
                yield self.unscaled(scaled)


def _entries(problem: Problem, search: Search | None) -> list[Varied]:
    bounded = [name for name, own in problem.parameters.items() if own.min is not None and own.max is not None]
    if not (listed := (search and search.vary) or bounded):
        raise InputError("there is nothing to vary", remedy=f'{_ADD_BOUNDS}, or write vary = ["width"].')
    entries: dict[str, Varied] = {}
    for entry in listed:
        own = Varied.checked({"key": entry}) if isinstance(entry, str) else entry
        if (key := problem.key_of(own.key)) in entries:
            raise InputError(f"{quoted(own.key)} is named twice", remedy="Keep one of them.")
        keys = own.given()
        if key.startswith("parameters.") and key.endswith(".value") and problem.value_of(key) is not None:
            parameter = problem.parameters[name := key.split(".")[1]]
            keys = {"min": parameter.min, "max": parameter.max} | keys | {"key": name}
        entries[key] = Varied.checked({word: _bare(value) for word, value in keys.items()})
    return list(entries.values())


def _bare(value: object) -> object:
    """A formula's number, since its names have no values outside its problem."""
    return float(value) if isinstance(value, float) else value

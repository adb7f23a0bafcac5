"""Derivatives of a beam's average. A key may change the grating, and may also move the rays or spread them."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from pwgrating.averaging.rays import Beam
from pwgrating.core.derivative import Derivative
from pwgrating.core.errors import InputError
from pwgrating.core.result import Result
from pwgrating.derivatives.keys import starting_values
from pwgrating.physics.averages import summed_derivative
from pwgrating.problem import Problem

_OF_RAYS = ("wavelength", "k", "energy", "angle", "theta", "grazing_angle", "mount", "bloch", "bandwidth", "divergence")
_NEGLIGIBLE = 1e-6  # the share of the beam whose rays may lack a derivative

Place = tuple[float, float]
Weights = Mapping[Place, float]


@dataclass(frozen=True)
class Chain:
    rates: dict[str, Beam]  # by key, how fast it changes each number of the beam
    direct: frozenset[str]  # the keys that a single ray has too

    @staticmethod
    def of(problem: Problem, names: Sequence[str]) -> "Chain":
        rates = {name: _rates(problem, name, value) for name, value in starting_values(problem, names).items()}
        paths = {name: [*problem.key_of(name).split("."), ""] for name in rates}
        direct = (name for name, path in paths.items() if path[0] != "incidence" or path[1] not in _OF_RAYS)
        return Chain(rates, frozenset(direct))

    @property
    def keys(self) -> list[str]:
        """By which each ray is differentiated."""
        return list(dict.fromkeys(key for name in self.rates for key in self._factors(name, 0.31, 0.47)))

    def _factors(self, name: str, x: float, y: float) -> dict[str, float]:
        """The derivative of the ray at (x, y) by `name` is the sum of those by these keys, times these."""
        moved = {key: rate for key, rate in self.rates[name].light_at(x, y).items() if rate}
        return moved | ({name: 1.0} if name in self.direct else {})

    def derivatives(
        self, rays: Mapping[Place, Result], weights: Weights, rough: Weights, whole: Result
    ) -> tuple[dict[str, Derivative | None], list[str]]:
        """With warnings. The `rough` weights are those of a coarser rule, whose distance joins the error estimate."""
        found: dict[str, Derivative | None] = dict.fromkeys(self.rates)
        for name in self.rates:
            fine, coarse = (self._mean(name, rays, own, whole) for own in (weights, rough))
            if fine is not None:
                error = (fine.error_estimate or 0.0) + 2 * _distance(fine, coarse or fine)
                found[name] = replace(fine, error_estimate=error)
        cause = "part of the beam has none. Move the value a little."
        return found, [f"There is no derivative by {name}: {cause}" for name, own in found.items() if own is None]

    def _mean(self, name: str, rays: Mapping[Place, Result], weights: Weights, whole: Result) -> Derivative | None:
        parts, factors, lacking = [], [], 0.0
        for place, weight in weights.items():
            for key, factor in self._factors(name, *place).items() if weight else ():
                if (part := (rays[place].derivatives or {})[key]) is None:
                    lacking += weight
                else:
                    parts.append(part)
                    factors.append(weight * factor)
        return summed_derivative(parts, factors, whole) if lacking <= _NEGLIGIBLE else None


def _distance(one: Derivative, other: Derivative) -> float:
    def powers(of: Derivative) -> dict[object, float]:
        sides = enumerate((of.reflected, of.transmitted))
        return {"R": of.R, "T": of.T} | {(side, own.order): own.efficiency for side, orders in sides for own in orders}

    others = powers(other)
    return max(abs(power - others.get(key, 0.0)) for key, power in powers(one).items())


def _rates(problem: Problem, name: str, value: float) -> Beam:
    beam, step = np.array(Beam.of(problem)), 1e-6 * (abs(value) or 1.0)
    ends = {value: beam}
    for moved in (value - step, value + step):
        with suppress(InputError):
            ends[moved] = np.array(Beam.of(problem.with_values({name: moved})))
    low, high = min(ends), max(ends)
    change = np.where(abs(ends[high] - ends[low]) > 1e-14 * abs(beam), ends[high] - ends[low], 0.0)
    return Beam(*(change / ((high - low) or 1.0)).tolist())

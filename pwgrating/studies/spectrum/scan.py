"""One line through a sweep's grid, along the interpolated parameter, with the solves that it has so far."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.units import from_micrometres, to_micrometres
from pwgrating.problem import Problem
from pwgrating.problem.materials import Material, defined_name
from pwgrating.studies.spectrum.channels import Numbers
from pwgrating.studies.spectrum.light import Light
from pwgrating.studies.sweep.slices import COLOUR_KEYS

_CLEAR = 1e-3  # Im ε
_AIM_FOR_LINES, _MOST_STRICTER = 1e-6, 100
_FAINT_KINK = 0.01  # of the tolerance: a row this near to the line between its neighbours changes nothing


@dataclass
class Scan:
    problem: Problem  # at the first value
    name: str
    values: FloatArray  # rising, each once
    light: Light
    samples: dict[float, Numbers | None] = field(default_factory=dict)  # by value; None where the solve failed
    _lights: dict[float, Light] = field(default_factory=dict)

    @property
    def tolerance(self) -> float:
        return self.problem.solver.tolerance

    @cached_property
    def aim(self) -> float:
        """The accuracy of a model. Where a clear layer can guide light, it must show the faint wings of sharp lines."""
        media, sides = self.light.media[0], np.nan_to_num(self.light.sides[0].real)
        can_guide = ((media.real > sides[:2].max()) & (abs(media.imag) < _CLEAR)).any()
        structure = self.problem.to_scene().structure
        if not (can_guide or structure.textured) or structure.is_flat:
            return self.tolerance
        return min(self.tolerance, max(_AIM_FOR_LINES, self.tolerance / _MOST_STRICTER))

    def problem_at(self, value: float) -> Problem:
        return self.problem.with_values({self.name: value})

    def place_of(self, value: float) -> int | None:
        """Its index in `values`, or None between them."""
        place = int(np.searchsorted(self.values, value))
        return place if place < len(self.values) and self.values[place] == value else None

    def light_at(self, values: FloatArray) -> Light:
        for value in set(values.tolist()) - self._lights.keys():
            place = self.place_of(value)
            own = Light.of([self.problem_at(value)]) if place is None else self.light[place : place + 1]
            self._lights[value] = own
        return Light.joined([self._lights[value] for value in values.tolist()])

    def step_at(self, value: float) -> float:
        """Between the points on either side."""
        after = min(max(int(np.searchsorted(self.values, value)), 1), len(self.values) - 1)
        return float(self.values[after] - self.values[after - 1])

    def kinks(self) -> FloatArray:
        """The values at which a material's table has a row, where its linear interpolation turns."""
        key, unit = self.problem.key_of(self.name), self.problem.unit
        if key not in COLOUR_KEYS or unit is None:
            return np.empty(0)
        rows = {
            row for material in _used(self.problem) for row in _turning_rows(material, _FAINT_KINK * self.tolerance)
        }
        found = np.array([from_micrometres(row, "eV" if key == "incidence.energy" else unit) for row in rows])
        return np.sort(math.tau / found if key == "incidence.k" else found)


def _used(problem: Problem) -> Iterator[Material]:
    """With those that they are made of."""
    waiting: list[object] = list(problem.to_scene().structure.media)
    while waiting:
        entry = waiting.pop()
        if isinstance(entry, str):
            entry = problem.materials.get(defined_name(entry, problem.materials) or "")
        if isinstance(entry, tuple):
            waiting += entry
        elif isinstance(entry, Material):
            waiting += [*(entry.mix or ()), entry.n]
            yield entry


def _turning_rows(material: Material, least: float) -> Iterator[float]:
    """In µm."""
    if material.scattering is not None:
        yield from (to_micrometres(row[0], "eV") for row in material.scattering.rows)
    if (data := material.data) is not None:
        for x, y in (np.array(rows).T for rows in (data.n, data.k) if rows):
            with np.errstate(invalid="ignore"):
                between = y[:-2] + (y[2:] - y[:-2]) * (x[1:-1] - x[:-2]) / (x[2:] - x[:-2])
            yield from (to_micrometres(row, data.unit) for row in x[1:-1][~(abs(y[1:-1] - between) <= least)].tolist())

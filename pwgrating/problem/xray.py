"""The index for X-rays, from a formula's scattering factors and a density."""

import math
from bisect import bisect_left
from operator import itemgetter
from typing import Annotated, Any

from pydantic import Field

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_TABLE_ROWS
from pwgrating.core.units import to_micrometres
from pwgrating.problem import values
from pwgrating.problem.table import Table
from pwgrating.problem.values import Positive, Text, read_by

_ELECTRON_RADIUS = 2.8179403205e-13  # cm
_AVOGADRO = 6.02214076e23
_END_SLACK = 1e-9  # relative: a change of unit must not push the end of the range out of it


def _rows(value: Any) -> tuple[tuple[float, ...], ...]:
    form = "[[energy, f1, f2], ...]"
    rows = sorted(values.list_of(values.list_of(values.real, 3, form), MAX_TABLE_ROWS, form)(value))
    if len(rows) < 2 or not all(len(row) == 3 and row[0] > 0 and row[2] > 0 for row in rows):
        raise InputError("it needs two or more rows, each with a positive energy and f2", remedy=f"Write {form}.")
    return tuple(rows)


_ROWS_SCHEMA = {"type": "array", "items": {"type": "array", "items": values.NUMBER_SCHEMA}}


class Scattering(Table):
    """What the density does not change. It is filled in from `xray`, so that a stored problem needs no extra."""

    formula: Text = Field(description="For which the rest was looked up.")
    molar_mass: Positive = Field(description="In g/mol.")
    bulk_density: Positive | None = Field(None, description="Of a solid or liquid element, in g/cm³.")
    rows: Annotated[tuple[tuple[float, ...], ...], read_by(_rows, _ROWS_SCHEMA)] = Field(
        description="[[energy in eV, f1, f2], ...], summed over the formula's atoms."
    )

    def index(self, energy: float, density: float) -> complex:
        """n = 1 - r_e λ² N (f1 - i f2) / 2π, for N formula units per volume. The energy is in eV."""
        low, high = self.rows[0][0], self.rows[-1][0]
        if not low * (1 - _END_SLACK) <= energy <= high * (1 + _END_SLACK):
            raise InputError(
                f"the photon energy {energy:.6g} eV is outside the range of the X-ray data, {low:g} to {high:g} eV",
                remedy="Stay within that range or use other data, and check that unit is right.",
            )
        after = min(max(bisect_left(self.rows, energy, key=itemgetter(0)), 1), len(self.rows) - 1)
        (left, f1_left, f2_left), (right, f1_right, f2_right) = self.rows[after - 1 : after + 1]
        f1, f2 = f1_right, f2_right
        if right > left:  # between edges, f2 follows a power of the energy
            f1 = f1_left + (f1_right - f1_left) * (energy - left) / (right - left)
            f2 = f2_left * (f2_right / f2_left) ** (math.log(energy / left) / math.log(right / left))
        wavelength = 1e-4 * to_micrometres(energy, "eV")  # cm
        strength = _ELECTRON_RADIUS * wavelength**2 * density * _AVOGADRO / (math.tau * self.molar_mass)
        return 1 - strength * complex(f1, -f2)

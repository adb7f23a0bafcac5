"""Optical constants that vary with wavelength: tables, and the nine formulas of refractiveindex.info."""

import cmath
import math
from bisect import bisect_left, bisect_right
from functools import cached_property
from operator import itemgetter
from typing import Annotated, Any

from pydantic import Field, model_validator

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_COEFFICIENTS, MAX_TABLE_ROWS
from pwgrating.core.scene import Point
from pwgrating.core.units import from_micrometres, to_micrometres
from pwgrating.problem import values
from pwgrating.problem.table import Table
from pwgrating.problem.units import SpectralUnit
from pwgrating.problem.values import Text, bounded, read_by
from pwgrating.readers.material_yaml import ends_within_a_term

_END_SLACK = 1e-12  # relative: a change of unit must not push the end of a range out of it
_DISAGREEMENT = 1e-3  # between rows of one wavelength, above which the user is told
_NOISE = 0.1  # of n: the most negative k that counts as noise. In the library, it reaches 0.07.
_first = itemgetter(0)


def _rows(value: Any) -> tuple[Point, ...]:
    form = "[[wavelength, value], ...]"
    rows = sorted(values.list_of(values.pair_of(values.real, "[wavelength, value]"), MAX_TABLE_ROWS, form)(value))
    if not rows or rows[0][0] <= 0:
        cause = f"a row has the wavelength {rows[0][0]:g}" if rows else "the table has no rows"
        raise InputError(cause, remedy="Give rows with positive wavelengths.")
    return tuple(rows)


Rows = Annotated[tuple[Point, ...], read_by(_rows, {"type": "array", "items": values.PAIR_SCHEMA})]
Coefficients = Annotated[
    tuple[float, ...],
    read_by(
        values.list_of(values.real, MAX_COEFFICIENTS, "[C1, ...]"), {"type": "array", "items": values.NUMBER_SCHEMA}
    ),
]
Range = Annotated[Point, read_by(values.pair_of(values.positive, "[shortest, longest]"), values.PAIR_SCHEMA)]


class Dispersion(Table):
    """Optical constants written out: n as rows or as a formula, and k, if there is loss, as rows."""

    rivals = (("n", "formula"),)

    source: Text | None = Field(None, description="Where the data came from.")
    unit: SpectralUnit = Field(description="Of the rows' first column and of wavelength_range.")
    formula: Annotated[int, bounded(1, 9, whole=True)] | None = Field(
        None, description="The number of a refractiveindex.info formula, which takes µm."
    )
    coefficients: Coefficients | None = Field(None, description="C1, C2, ... of the formula.")
    wavelength_range: Range | None = Field(None, description="Where the formula holds.")
    n: Rows | None = Field(None, description="[[wavelength, n], ...]")
    k: Rows | None = Field(None, description="[[wavelength, k], ...], with k > 0 for loss.")
    doubt: Text | None = Field(None, description="Why the source may have been misread. It becomes a warning.")

    @model_validator(mode="after")
    def _check(self) -> "Dispersion":
        if self.n is None and self.formula is None:
            cause = "the data has k but no n" if self.k else "the data has no n"
            raise InputError(cause, remedy="Use data that gives n. A file of k alone goes in k_file, beside file.")
        for key in ("coefficients", "wavelength_range"):
            if (getattr(self, key) is None) != (self.formula is None):
                raise InputError("formula, coefficients and wavelength_range go together", key, "Give all or none.")
        shortest, longest = self.span
        if shortest > longest:
            raise InputError("n and k have no wavelength in common", remedy="Use data that gives both.")
        return self

    @property
    def span(self) -> Point:
        """The shortest and longest wavelength, in µm, at which both n and k are known."""
        ends = [(rows[0][0], rows[-1][0]) for rows in (self.n, self.k) if rows]
        ends += [self.wavelength_range] if self.wavelength_range else []
        spans = [sorted(to_micrometres(end, self.unit) for end in pair) for pair in ends]
        return max(span[0] for span in spans), min(span[1] for span in spans)

    def index(self, wavelength: float, unit: str) -> tuple[complex, list[str]]:
        """n + ik at a vacuum wavelength in `unit`, and any notes on it."""
        micrometres = to_micrometres(wavelength, unit)
        low, high = self.span
        if not low * (1 - _END_SLACK) <= micrometres <= high * (1 + _END_SLACK):
            raise InputError(
                f"the wavelength {wavelength:.10g} {unit} is outside the range of {self.source or 'the data'}, "
                f"{from_micrometres(low, unit):.10g} to {from_micrometres(high, unit):.10g} {unit}",
                remedy="Stay within that range or use other data, and check that unit is right.",
            )
        at = from_micrometres(micrometres, self.unit)
        n, n_spread = _interpolate(self.n, at) if self.n else (self._from_formula(micrometres), 0.0)
        k, k_spread = _interpolate(self.k, at) if self.k else (0.0, 0.0)
        spread = max(n_spread, k_spread)
        note = f"rows of its data repeat a wavelength and differ by {spread:.2g}; their mean is used"
        notes = [self.doubt] if self.doubt else []
        if self.n and min(value for _, value in _neighbours(self.n, at)) < 0 <= n.real:
            notes.append("its n is interpolated from a row with a negative n, which may stand for a missing value")
        if self.formula and ends_within_a_term(self.formula, self.coefficients or ()):
            notes.append("the last term of its formula lacks a coefficient, which is taken as 0")
        return n + 1j * k, notes + [note] * (spread > _DISAGREEMENT)

    def is_noise(self, index: complex) -> bool:
        """Whether a negative k is the scatter of a measurement, and not the other convention for loss."""
        return 0 < -index.imag <= (1e-3 * abs(index.real - 1) if self._is_mostly_negative else _NOISE * index.real)

    @cached_property
    def _is_mostly_negative(self) -> bool:
        losses = [k for _, k in self.k or ()]
        return max(losses) < -min(losses) / 10 and sum(k < 0 for k in losses) > len(losses) / 2

    def _from_formula(self, wavelength: float) -> complex:
        try:
            n = formula_index(self.formula or 0, self.coefficients or (), wavelength)
        except (ArithmeticError, ValueError):
            n = math.nan
        if not cmath.isfinite(n):
            cause = f"formula {self.formula} has no value at {wavelength:g} um"
            raise InputError(cause, remedy="Check its coefficients, or use other data.")
        return n


def _neighbours(rows: tuple[Point, ...], at: float) -> tuple[Point, ...]:
    """The rows on either side, or the one at that very place."""
    after = min(bisect_left(rows, at * (1 - _END_SLACK), key=_first), len(rows) - 1)
    return rows[after if rows[after][0] <= at * (1 + _END_SLACK) else max(after - 1, 0) : after + 1]


def _interpolate(rows: tuple[Point, ...], at: float) -> tuple[float, float]:
    """Linear interpolation in sorted rows, and how far rows of one wavelength among those used disagree."""
    after = min(bisect_left(rows, at, key=_first), len(rows) - 1)
    left, right = rows[max(after - 1, 0)][0], rows[after][0]
    groups = [
        [value for _, value in rows[bisect_left(rows, end, key=_first) : bisect_right(rows, end, key=_first)]]
        for end in (left, right)
    ]
    start, end = (sum(group) / len(group) for group in groups)
    weight = min((at - left) / (right - left), 1.0) if right > left else 0.0
    if min(weight, 1 - weight) < 1e-10:  # on a row: round-off must not bring in its neighbour's loss
        weight = round(weight)
    return (1 - weight) * start + weight * end, max(group[-1] - group[0] for group in groups)


def formula_index(number: int, coefficients: tuple[float, ...], wavelength: float) -> complex:
    """n by a refractiveindex.info formula at a wavelength in µm. It is imaginary where n² < 0."""
    c = (math.nan, *coefficients, *[0.0] * 10)  # c[1] is C1; missing ones are zero
    square = wavelength**2

    def pairs(first: int) -> list[tuple[float, float]]:
        return [(c[i], c[i + 1]) for i in range(first, len(coefficients) + 1, 2) if c[i]]

    def powers(first: int) -> float:
        return sum(factor * wavelength**power for factor, power in pairs(first))

    def over(numerator: float, denominator: float) -> float:
        return numerator / denominator if numerator else 0.0

    match number:
        case 1:
            return cmath.sqrt(1 + c[1] + sum(factor * square / (square - pole**2) for factor, pole in pairs(2)))
        case 2:
            return cmath.sqrt(1 + c[1] + sum(factor * square / (square - pole) for factor, pole in pairs(2)))
        case 3:
            return cmath.sqrt(c[1] + powers(2))
        case 4:
            poles = (c[i] * wavelength ** c[i + 1] / (square - math.pow(c[i + 2], c[i + 3])) for i in (2, 6) if c[i])
            return cmath.sqrt(c[1] + sum(poles) + powers(10))
        case 5:
            return c[1] + powers(2)
        case 6:
            return 1 + c[1] + sum(factor / (pole - 1 / square) for factor, pole in pairs(2))
        case 7:
            poles_part = over(c[2], square - 0.028) + over(c[3], (square - 0.028) ** 2)
            return c[1] + poles_part + c[4] * square + c[5] * square**2 + c[6] * square**3
        case 8:
            ratio = c[1] + over(c[2] * square, square - c[3]) + c[4] * square
            return cmath.sqrt((1 + 2 * ratio) / (1 - ratio))
        case _:
            offset = wavelength - c[5]
            return cmath.sqrt(c[1] + over(c[2], square - c[3]) + over(c[4] * offset, offset**2 + c[6]))

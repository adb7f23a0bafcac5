"""One file's measurements, checked and in the problem's units."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from pwgrating.core.arrays import BoolArray, FloatArray
from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_DATA_FILE_BYTES, MAX_DATA_ROWS, MAX_TABLE_COLUMNS
from pwgrating.core.units import MICROMETRES, from_micrometres, to_micrometres
from pwgrating.core.wording import ADD_UNIT, quoted
from pwgrating.readers.measured.headings import COS_DELTA, TAN_PSI, WORDS, Heading, check_unit, heading_of
from pwgrating.readers.measured.layouts import Columns, parse_columns, unknown_columns
from pwgrating.readers.tables import check_size
from pwgrating.readers.text_files import read_text

_FACTORS = {"%": 0.01, "rad": 180 / math.pi, "mrad": 0.18 / math.pi, "keV": 1e3}
_RIVALS = (("wavelength", "energy", "k"), ("angle", "grazing_angle", "theta", "bloch"))
_MOST_OF_A_FRACTION = 1.5


@dataclass(frozen=True, eq=False)
class Measurement:
    """Each array has one entry a row."""

    name: str
    light: dict[str, np.ndarray]  # by key of [incidence]: numbers, or text for the polarization
    values: dict[str, FloatArray]  # by quantity; NaN is a gap
    sigmas: dict[str, FloatArray]  # of those quantities that have uncertainties
    notes: tuple[str, ...] = ()
    is_named: bool = True  # the columns, by the file itself
    has_unit: bool = True  # if not, the wavelengths were taken to be in the problem's

    @property
    def size(self) -> int:
        return len(next(iter(self.values.values())))

    def rows(self, kept: BoolArray) -> "Measurement":
        light, values, sigmas = ({k: v[kept] for k, v in of.items()} for of in (self.light, self.values, self.sigmas))
        return replace(self, light=light, values=values, sigmas=sigmas)


def read_measurement(
    path: Path, given: Sequence[Heading] | None, unit: str | None, ignored: Collection[str] = ()
) -> Measurement:
    """`given` names the columns if the file does not. `unit` is the problem's."""
    try:
        return _checked(str(path), parse_columns(read_text(path, MAX_DATA_FILE_BYTES), given), unit, ignored, "line")
    except InputError as error:
        raise error.in_file(str(path)) from None


def measurement_of(name: str, table: Mapping[Any, Any], unit: str | None, ignored: Collection[str] = ()) -> Measurement:
    """From columns by their headings. A single value holds for every row."""
    try:
        check_size(len(entries := list(table.items())), MAX_TABLE_COLUMNS, "columns")
        headings = [heading_of(str(key)) for key, _ in entries]
        notes = unknown_columns(headings)
        cells = [
            (of, _array(of, given)) for of, (_, given) in zip(headings, entries, strict=True) if of.role != "unknown"
        ]
        if len(lengths := {len(column) for _, column in cells if column.ndim}) > 1:
            cause = f"its columns have different lengths, {min(lengths)} and {max(lengths)}"
            raise InputError(cause, remedy="Give each one value a row, with NaN for a gap, or a single value for all.")
        check_size(count := max(lengths, default=1), MAX_DATA_ROWS, "rows")
        full: list[tuple[Heading, Any]] = [(heading, np.broadcast_to(column, count)) for heading, column in cells]
        return _checked(name, Columns(full, range(count), notes), unit, ignored, "row")
    except InputError as error:
        raise error.in_file(name) from None


def _array(heading: Heading, given: Any) -> np.ndarray:
    try:
        if np.iscomplexobj(given) or np.ndim(given) > 1:
            raise TypeError
        return np.asarray(given, str) if heading.name in WORDS else np.ma.asarray(given, float).filled(np.nan)
    except (TypeError, ValueError):
        raise InputError(f"the column {heading} is not a list of real numbers", remedy="Give one a row.") from None


def _checked(name: str, columns: Columns, unit: str | None, ignored: Collection[str], row: str) -> Measurement:
    cells = [(of, column) for of, column in columns.cells if not {of.name, str(of)} & {*ignored}]
    _check_headings([heading for heading, _ in cells])
    units = {heading.name: heading.unit for heading, _ in cells if heading.role != "sigma"}
    found: dict[str, dict[str, Any]] = {"light": {}, "value": {}, "sigma": {}, "zone": {}}
    for heading, column in cells:
        heading = heading._replace(unit=heading.unit or units[heading.name])
        numbers = (
            np.array(column, object) if heading.name in WORDS else _converted(heading, np.array(column, float), unit)
        )
        found[heading.role][heading.name] = numbers
    light, values, sigmas = found["light"], found["value"], found["sigma"]
    sigmas = {key: sigma for key, sigma in sigmas.items() if np.nansum(abs(sigma))}  # all 0 stands for none
    _normalise(values, sigmas)

    def refuse(key: str, column: FloatArray, wrong: BoolArray, fault: str, remedy: str) -> None:
        if wrong.any():
            at = int(wrong.argmax())
            raise InputError(f"{row} {columns.places[at]}: {key} is {column[at]:g}, {fault}", remedy=remedy)

    for key in light.keys() & {"wavelength", "energy", "k"}:
        refuse(key, light[key], light[key] <= 0, "which is not positive", "Correct the row, or the columns' names.")
    for key, column in values.items():
        if key == "psi":
            refuse(key, column, abs(column - 45) > 50, "outside 0 to 90°", "Are Ψ and Δ in each other's places?")
        elif key == COS_DELTA or key.startswith("m"):
            refuse(key, column, abs(column) > _MOST_OF_A_FRACTION, "outside -1 to 1", "Check the columns' names.")
        elif key[0] in "RTA":
            remedy = f'For per cent, head the column "{key} (%)", in the file or in fit.columns.'
            refuse(key, column, abs(column) > _MOST_OF_A_FRACTION, "which is no fraction of the power", remedy)
    for key, column in sigmas.items():
        refuse(f"sigma({key})", column, column < 0, "which is negative", "Give standard deviations.")

    is_lit = np.all([column != "" if key in WORDS else np.isfinite(column) for key, column in light.items()], axis=0)
    for key, column in values.items():
        values[key] = np.where(is_lit & (sigmas.get(key, np.ones(1)) > 0), column, np.nan)
    is_there = np.isfinite(list(values.values()))
    if not is_there.any():
        raise InputError("it holds no measured value", remedy="Check the file: every row has a gap.")
    gaps = int((~is_there).sum())
    notes = [*columns.notes, *[f"{gaps} {'gap is' if gaps == 1 else 'gaps are'} skipped"] * bool(gaps)]
    has_unit = "wavelength" not in light or units["wavelength"] is not None
    whole = Measurement(name, light, values, sigmas, tuple(notes), columns.is_named, has_unit)
    kept = is_there.sum(axis=0) > 0
    return _zones_joined(whole.rows(kept), found["zone"]["zone"][kept]) if found["zone"] else whole.rows(kept)


def _check_headings(headings: Sequence[Heading]) -> None:
    names = [str(heading) for heading in headings]
    for heading, name in zip(headings, names, strict=True):
        check_unit(heading)
        if names.count(name) > 1 or (name == TAN_PSI and "psi" in names):
            raise InputError(f"it has two columns of {name}", remedy="Keep one, or give each a file of its own.")
        if heading.role == "sigma" and heading.name not in names:
            raise InputError(f"it has {name}, but no column {heading.name}", remedy="Add that, or remove this one.")
    for group in _RIVALS:
        if len(both := [key for key in group if key in names]) > 1:
            remedy = f'Remove one, or add ignore = ["{both[1]}"] under [fit].'
            raise InputError(f"it gives both {both[0]} and {both[1]}", remedy=remedy)
    roles = {heading.role for heading in headings}
    if "value" not in roles:
        raise InputError("no column is a measured quantity", remedy='Name one, such as "psi", "R" or "R(-1)".')
    if "light" not in roles:
        raise InputError("no column says what the light is", remedy='Name one, such as "wavelength" or "angle".')


def _converted(heading: Heading, column: FloatArray, unit: str | None) -> FloatArray:
    column = np.where(np.isfinite(column), column, np.nan)
    if heading.name not in ("wavelength", "bandwidth") or heading.unit is None:
        return column * (1.0 if heading.name == "theta" else _FACTORS.get(heading.unit or "", 1.0))
    if unit is None:
        cause = f"its {heading.name}s are in {quoted(heading.unit)}, but the problem has no unit"
        raise InputError(cause, remedy=ADD_UNIT)
    if heading.unit == unit:
        return column
    own = heading.unit
    converted = [from_micrometres(to_micrometres(x, own), unit) if x > 0 else x for x in column.tolist()]
    return np.array([float(f"{x:.14g}") for x in converted] if own in MICROMETRES else converted)


def _normalise(values: dict[str, FloatArray], sigmas: dict[str, FloatArray]) -> None:
    """Ψ for its tangent, and Mueller elements over any m11. cos Δ stays, since it does not tell the sign of Δ."""
    if (tangent := values.get(TAN_PSI)) is not None:
        others = {key: values.pop(key) for key in list(values)}
        values |= {("psi" if key == TAN_PSI else key): column for key, column in others.items()}
        values["psi"] = np.degrees(np.arctan(tangent))
        if TAN_PSI in sigmas:
            sigmas["psi"] = np.degrees(sigmas.pop(TAN_PSI) / (1 + tangent**2))
    if "m11" in values:
        total = np.where(values["m11"] > 0, values["m11"], np.nan)
        for columns in (values, sigmas):
            columns.pop("m11", None)
            columns |= {key: column / total for key, column in columns.items() if key.startswith("m")}


def _zones_joined(whole: Measurement, zones: FloatArray) -> Measurement:
    """A nulling ellipsometer's zones have errors that cancel in their mean, which it may give as zone 0."""
    if (zones == 0).any():
        joined = whole.rows(zones == 0)
        return replace(joined, notes=(*whole.notes, *["only zone 0, the zones' mean, is used"] * bool(zones.any())))
    lights: dict[tuple[Any, ...], int] = {}
    group = np.array([lights.setdefault(row, len(lights)) for row in zip(*whole.light.values(), strict=True)])
    if len(lights) == len(group):
        return whole
    values, sigmas = {}, {}
    for key, column in whole.values.items():
        is_there = np.isfinite(column)
        counts = np.bincount(group, is_there)

        def mean(of: FloatArray) -> FloatArray:
            return np.bincount(group, np.where(is_there, of, 0)) / np.where(counts, counts, np.nan)  # noqa: B023

        turn = np.radians(column)
        values[key] = (
            np.degrees(np.arctan2(mean(np.sin(turn)), mean(np.cos(turn)))) % 360 if key == "delta" else mean(column)
        )
        if key in whole.sigmas:
            sigmas[key] = np.sqrt(mean(whole.sigmas[key] ** 2) / np.maximum(counts, 1))
    first = np.unique(group, return_index=True)[1]
    light = {key: column[first] for key, column in whole.light.items()}
    return replace(whole, light=light, values=values, sigmas=sigmas, notes=(*whole.notes, "its zones are averaged"))

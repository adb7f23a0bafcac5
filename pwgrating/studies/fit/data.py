"""From what the user hands over to measurements that suit the problem."""

import math
import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from pwgrating.core import limits
from pwgrating.core.arrays import FloatArray
from pwgrating.core.errors import InputError
from pwgrating.core.wording import quoted
from pwgrating.problem import Problem
from pwgrating.problem.fit import Fitting
from pwgrating.problem.parameters import wavelength_of
from pwgrating.readers.measured.headings import WORDS, named_by_user
from pwgrating.readers.measured.measurement import Measurement, measurement_of, read_measurement
from pwgrating.studies.fit.channels import Channel

Source = str | os.PathLike[str] | Mapping[str, Any]  # a file, or columns by their headings
Data = Source | Iterable[Source]
_OTHER_UNIT = 30  # times longer or shorter than the problem's own wavelength


def load_data(problem: Problem, data: Data) -> tuple[list[Measurement], list[str]]:
    """With notes on what was left out."""
    table = problem.fit or Fitting.checked({})
    columns = [named_by_user(name) for name in table.columns] or None
    ignored = [str(named_by_user(name)) for name in table.ignore]
    found, notes, rows = [], [], 0
    for place, source in enumerate(sources := _sources(data), 1):
        if isinstance(source, str | os.PathLike):
            whole = read_measurement(Path(source), columns, problem.unit, ignored)
        else:
            whole = measurement_of(f"data {place}" if len(sources) > 1 else "data", source, problem.unit, ignored)
        if (rows := rows + whole.size) > limits.MAX_DATA_ROWS:
            cause = f"the data have more than {limits.MAX_DATA_ROWS} rows in all"
            raise InputError(cause, remedy="Keep only the part that you need.", file=whole.name)
        try:
            found.append(part := _in_range(problem, whole, table))
            _check(problem, part)
        except InputError as error:
            raise InputError(error.cause, error.key, error.remedy, whole.name) from None
        notes += [f"{part.name}: {note}." for note in part.notes]
    if columns and all(part.is_named for part in found):
        notes.append("fit.columns is not used, since the data name their own columns.")
    return found, notes


def _sources(data: Any) -> list[Any]:
    def is_source(entry: Any) -> bool:
        return isinstance(entry, str | os.PathLike) or hasattr(entry, "items")

    remedy = 'Give a path, columns such as {"wavelength": [...], "R": [...]}, or a list of these.'
    sources = [data] if is_source(data) or not isinstance(data, Iterable) else list(data)
    if not sources or not all(map(is_source, sources)):
        raise InputError(f"{quoted(data)} is neither a file nor named columns", "data", remedy)
    if len(sources) > limits.MAX_DATA_FILES:
        raise InputError(f"there are more than {limits.MAX_DATA_FILES} files", "--data", "Join them, or use fewer.")
    paths = [os.path.realpath(source) for source in sources if not hasattr(source, "items") and "\0" not in str(source)]
    if twice := next((path for path in paths if paths.count(path) > 1), None):
        raise InputError(f"{quoted(twice)} is given twice, which would shrink the errors", "--data", "Give it once.")
    return sources


def wavelengths_of(light: Mapping[str, Any], unit: str | None) -> FloatArray | None:
    """By whichever key gives them."""
    if "energy" in light:
        return wavelength_of(1.0, unit) / light["energy"]
    return math.tau / light["k"] if "k" in light else light.get("wavelength")


def _in_range(problem: Problem, whole: Measurement, table: Fitting) -> Measurement:
    if (wavelengths := wavelengths_of(whole.light, problem.unit)) is None:
        return whole
    span = f"{wavelengths.min():.6g} to {wavelengths.max():.6g}"
    nearest = np.clip(problem.wavelength, wavelengths.min(), wavelengths.max())
    if not whole.has_unit and abs(math.log(nearest / problem.wavelength)) > math.log(_OTHER_UNIT):
        note = f"its wavelengths, {span}, are taken in the problem's unit, though that has {problem.wavelength:g}"
        whole = replace(whole, notes=(*whole.notes, note))
    if table.range is None:
        return whole
    kept = (wavelengths >= table.range[0] * (1 - 1e-12)) & (wavelengths <= table.range[1] * (1 + 1e-12))
    if not kept.any():
        raise InputError(
            f"none of its wavelengths, {span}, is in the range", "fit.range", "Widen it, or check the unit."
        )
    return whole.rows(kept)


def _check(problem: Problem, part: Measurement) -> None:
    """On the rows with the extremes of each key, so that most faults show before any solve."""
    rows: set[int] = set()
    for key, column in part.light.items():
        firsts = np.unique(column.astype(str), return_index=True)[1] if key in WORDS else ()
        rows |= {*map(int, firsts)} if key in WORDS else {int(column.argmin()), int(column.argmax())}
    for row in sorted(rows):
        light = {key: column[row] for key, column in part.light.items()}
        try:
            lit = problem.with_values({f"incidence.{key}": value for key, value in light.items()})
        except InputError as error:
            narrow = " Or narrow the data with range = [...] under [fit]." * ("outside the range" in error.cause)
            raise InputError(f"{error.key}: {error.cause}", f"at {describe(light)}", error.remedy + narrow) from None
        for name in part.values:
            Channel.named(name).quantity.check(lit.to_scene())
            if name.startswith("phase") and lit.incidence.is_beam:
                raise InputError("an average over a beam has no phase", name, "Remove bandwidth and divergence.")


def describe(light: Mapping[str, Any]) -> str:
    return ", ".join(
        f"{key} = {value if isinstance(value, str) else format(value, '.7g')}" for key, value in light.items()
    )

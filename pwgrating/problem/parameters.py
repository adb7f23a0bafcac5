"""The [parameters] table, and the names that arithmetic may use."""

import math
from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from pydantic import Field, model_validator

from pwgrating.core import limits
from pwgrating.core.errors import InputError
from pwgrating.core.units import MICROMETRES, from_micrometres, to_micrometres
from pwgrating.core.wording import ADD_UNIT, dotted, quoted
from pwgrating.problem import values
from pwgrating.problem.arithmetic import NAME, RESERVED
from pwgrating.problem.formulas import Definition, Scope, value_of
from pwgrating.problem.table import MISPLACED, Table
from pwgrating.problem.units import problem_unit
from pwgrating.problem.values import Complex, Real

_BUILT_IN = ("period", "wavelength", "energy")
_TABLES = ("incidence", "solver", "exact", "materials", "layers", "parameters", "optimize", "fit")


class Parameter(Table):
    """A named number. It may be written as its value alone."""

    hints = {"lower": 'Did you mean "min"?', "upper": 'Did you mean "max"?'}  # noqa: RUF012

    value: Complex = Field(description="A number, or arithmetic of other parameters, period, wavelength and energy.")
    min: Real | None = Field(None, description="The lowest value that optimize and fit may try.")
    max: Real | None = Field(None, description="The highest value that optimize and fit may try.")

    @model_validator(mode="after")
    def _check(self) -> "Parameter":
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise InputError(f"max, {self.max:g}, is not above min, {self.min:g}", "max", "Swap or correct them.")
        if self.value.imag and (self.min is not None or self.max is not None):
            raise InputError("a complex value has no bounds", "value", "Make a parameter of each part.")
        return self


def named_parameters(given: Any) -> dict[str, Any]:
    """Check the names, and give each entry the form of a table."""
    if not isinstance(given, Mapping):
        raise InputError(f"{quoted(given)} is not a table", remedy="Write [parameters], then width = 0.4.")
    if len(given) > limits.MAX_PARAMETERS:
        raise InputError(f"there are more than {limits.MAX_PARAMETERS} parameters", remedy="Use fewer.")
    for name in given:
        if not (isinstance(name, str) and NAME.fullmatch(name) and len(name) <= limits.MAX_NAME_LENGTH):
            remedy = "Start with a letter, and use only letters from a to z, digits and _."
            raise InputError(f"{quoted(name)} cannot be a name in arithmetic", remedy=remedy)
        if name.casefold() in ("unit", "cover", "substrate"):
            raise InputError("this key does not belong here", name, MISPLACED)
        if name.casefold() in (*_BUILT_IN, *RESERVED, *_TABLES):
            remedy = "Choose another name." + f" To set the {name} itself, move it out of [parameters]." * (
                name.casefold() in _BUILT_IN
            )
            raise InputError("the name has a meaning already", name, remedy)
    return {
        name: entry if isinstance(entry, Mapping | Parameter) else {"value": entry}
        for name, entry in given.items()
        if entry is not None
    }


def period_of(lines_per_mm: float, unit: str | None) -> float:
    if unit is None:
        raise InputError("lines per mm give the period only if the unit of length is known", remedy=ADD_UNIT)
    return round(1e3 / MICROMETRES[unit], 9) / lines_per_mm


def wavelength_of(energy: float, unit: str | None) -> float:
    if unit is None:
        raise InputError("an energy gives the wavelength only if the unit of length is known", remedy=ADD_UNIT)
    return from_micrometres(to_micrometres(energy, "eV"), unit)


def _energy_of(wavelength: float, unit: str | None) -> float:
    if unit is None:
        raise InputError("arithmetic uses the energy, so the unit of length must be known", remedy=ADD_UNIT)
    return from_micrometres(to_micrometres(wavelength, unit), "eV")


def _entry(table: Any, key: str) -> Any:
    """From a table that may not have been checked yet."""
    if isinstance(table, Table):
        return getattr(table, key)
    if not isinstance(table, Mapping):
        return None
    if key in table:
        return table[key]
    spelled = (value for typed, value in table.items() if str(typed).strip().casefold().replace("-", "_") == key)
    return next(spelled, None)


def parameter_names(keys: Mapping[str, Any]) -> list[str]:
    table = _entry(keys, "parameters")
    return [name for name in table if isinstance(name, str)] if isinstance(table, Mapping) else []


def scope_of(keys: Mapping[str, Any]) -> Scope:
    """The names that a problem's keys define, ahead of any check of those keys."""
    light = _entry(keys, "incidence")

    def unit() -> str | None:
        return None if (typed := _entry(keys, "unit")) is None else problem_unit(typed)

    def first_given(table: Any, place: str, **readers: Callable[[float], float]) -> Definition | None:
        for key, convert in readers.items():
            if (typed := _entry(table, key)) is not None:
                return Definition(dotted(place, key), lambda: convert(values.positive(typed)))  # noqa: B023
        return None

    def missing() -> float:
        raise InputError("the key is missing", remedy="Add wavelength = ... (or k, or energy) under [incidence].")

    definitions = {
        "period": first_given(keys, "", period=float, lines_per_mm=lambda lines: period_of(lines, unit()))
        or Definition("period", lambda: math.tau),
        "wavelength": first_given(
            light, "incidence", wavelength=float, k=lambda k: math.tau / k, energy=lambda eV: wavelength_of(eV, unit())
        )
        or Definition("incidence.wavelength", missing),
        "energy": first_given(light, "incidence", energy=float)
        or Definition("unit", lambda: _energy_of(value_of("wavelength").real, unit())),
    }
    table = _entry(keys, "parameters")
    for name, entry in values.within("parameters", named_parameters, {} if table is None else table).items():
        definitions[name] = Definition(dotted("parameters", name), partial(_parameter_value, entry))
    materials = _entry(keys, "materials")
    return Scope(definitions, list(map(str, materials)) if isinstance(materials, Mapping) else [])


def _parameter_value(entry: Any) -> complex:
    if (value := _entry(entry, "value")) is None:
        raise InputError("it has no value", remedy="Write it as in { value = 3, min = 0, max = 10 }.")
    return values.complex_number(value)

"""The types of single values: how each is read from TOML, Python or the command line, and its JSON Schema."""

import cmath
import os
from collections.abc import Callable, Mapping, Sequence
from numbers import Number
from typing import Annotated, Any

from pydantic import GetPydanticSchema
from pydantic_core import core_schema

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_NAME_LENGTH, MAX_POINTS
from pwgrating.core.scene import Point
from pwgrating.core.wording import dotted, quoted, suggestion
from pwgrating.problem.formulas import Formula, remembering, value_of

NUMBER_SCHEMA = {"type": ["number", "string"]}
PAIR_SCHEMA = {"type": "array", "items": NUMBER_SCHEMA, "minItems": 2, "maxItems": 2}


def read_by(reader: Callable[[Any], Any], schema: Mapping[str, Any]) -> GetPydanticSchema:
    """An annotation that leaves a field's validation to `reader` alone."""
    return GetPydanticSchema(
        lambda _source, _handler: core_schema.no_info_after_validator_function(reader, core_schema.any_schema()),
        lambda _core, _handler: dict(schema),
    )


def plain(value: Any) -> Any:
    """NumPy's scalars and arrays as Python's."""
    return value.tolist() if hasattr(value, "tolist") else value


def within(key: object, reader: Callable[..., Any], *arguments: Any) -> Any:
    """Read a part of a value, naming that part in any error."""
    try:
        return reader(*arguments)
    except InputError as error:
        raise InputError(error.cause, dotted(key, error.key), error.remedy, error.file) from None


def complex_number(value: Any) -> complex:
    value = plain(value)
    if isinstance(value, str | Formula):
        return value_of(value.text if isinstance(value, Formula) else value)
    if isinstance(value, bool) or not isinstance(value, Number):
        raise InputError(f"{quoted(value)} is not a number", remedy='Write one such as 0.5, "pi/4" or "0.2+3i".')
    try:
        number = complex(value)  # type: ignore[call-overload]
    except OverflowError:
        number = cmath.inf
    if not cmath.isfinite(number):
        raise InputError(f"{quoted(value)} is not finite", remedy="Give a finite number.")
    return complex(number.real + 0.0, number.imag + 0.0)


def real(value: Any) -> float:
    if type(value) is float and value - value == 0:  # the usual case, in tables of many rows
        return value + 0.0
    number = complex_number(value)
    if number.imag:
        raise InputError(f"{quoted(value)} is complex", remedy="Give a real number.")
    return remembering(number.real, number)


def positive(value: Any) -> float:
    if (number := real(value)) <= 0:
        raise InputError(f"{number:g} is not positive", remedy="Give a number above 0.")
    return number


def length(value: Any) -> float:
    if (number := real(value)) < 0:
        raise InputError(f"{number:g} is a negative length", remedy="Give 0 or more.")
    return number


def between(low: float, high: float, whole: bool = False) -> Callable[[Any], float]:
    def read(value: Any) -> float:
        number = real(value)
        remedy = f"Give a {'whole ' * whole}number from {low:.10g} to {high:.10g}."
        if not low <= number <= high:
            raise InputError(f"{number:.12g} is out of range", remedy=remedy)
        if whole and not number.is_integer():
            raise InputError(f"{number!r} is not a whole number", remedy=remedy)
        return remembering(int(number), number) if whole else number

    return read


def bounded(low: float, high: float, whole: bool = False) -> GetPydanticSchema:
    schema = {"type": ["integer" if whole else "number", "string"], "minimum": low, "maximum": high}
    return read_by(between(low, high, whole), schema)


def flag(value: Any) -> bool:
    value = plain(value)
    if isinstance(value, str):
        value = {"true": True, "false": False}.get(value.strip().lower(), value)
    if not isinstance(value, bool):
        raise InputError(f"{quoted(value)} is neither true nor false", remedy="Write true or false.")
    return value


def text(value: Any) -> str:
    value = os.fspath(value) if isinstance(value, os.PathLike) else plain(value)
    if not isinstance(value, str):
        raise InputError(f"{quoted(value)} is not text", remedy="Write it in quotes.")
    if not value or any(letter == "\0" or "\ud800" <= letter <= "\udfff" for letter in value):
        raise InputError(f"{quoted(value)} is empty or holds a character that cannot be stored", remedy="Retype it.")
    return value


def name(value: Any) -> str:
    if not isinstance(value, str):
        remedy = 'Define the material under [materials], as in glass = { n = 1.5 }, and write "glass" here.'
        raise InputError(f"{quoted(value)} is not the name of a material", remedy=remedy)
    if len(value) > MAX_NAME_LENGTH:
        raise InputError(f"the name is longer than {MAX_NAME_LENGTH} characters", remedy="Shorten it.")
    return text(value)


def one_of(words: Sequence[str], synonyms: Mapping[str, str] | None = None) -> Callable[[Any], str]:
    """A reader of keywords in any letter case, with "_" or a space for "-"."""
    spellings = {word: word for word in words} | dict(synonyms or {})
    known = {spelling.casefold(): word for spelling, word in spellings.items()}

    def read(value: Any) -> str:
        typed = value.strip().casefold().replace("_", "-").replace(" ", "-") if isinstance(value, str) else ""
        if typed not in known:
            raise InputError(f"{quoted(value)} is unknown", remedy=suggestion(typed, words))
        return known[typed]

    return read


def keyword(*words: str) -> GetPydanticSchema:
    return read_by(one_of(words), {"enum": list(words)})


def items(value: Any, limit: int, form: str) -> Sequence[Any]:
    """A list whose length is checked before any of its entries."""
    if getattr(value, "ndim", 0) == 0 and not isinstance(value, list | tuple):
        raise InputError(f"{quoted(value)} is not a list", remedy=f"Write {form}.")
    if len(value) > limit:
        raise InputError(f"{len(value)} entries are more than the limit of {limit}", remedy="Use fewer.")
    return plain(value)


def pair_of(reader: Callable[[Any], Any], form: str) -> Callable[[Any], tuple[Any, Any]]:
    def read(value: Any) -> tuple[Any, Any]:
        value = plain(value)
        if not isinstance(value, list | tuple) or len(value) != 2:
            raise InputError(f"{quoted(value)} is not a pair", remedy=f"Write {form}.")
        return within(0, reader, value[0]), within(1, reader, value[1])

    return read


def list_of(reader: Callable[[Any], Any], limit: int, form: str) -> Callable[[Any], tuple[Any, ...]]:
    return lambda value: tuple(within(index, reader, item) for index, item in enumerate(items(value, limit, form)))


point = pair_of(real, "[x, y]")

Real = Annotated[float, read_by(real, NUMBER_SCHEMA)]
Positive = Annotated[float, read_by(positive, NUMBER_SCHEMA | {"exclusiveMinimum": 0})]
Length = Annotated[float, read_by(length, NUMBER_SCHEMA | {"minimum": 0})]
Complex = Annotated[complex, read_by(complex_number, NUMBER_SCHEMA)]
Flag = Annotated[bool, read_by(flag, {"type": "boolean"})]
Text = Annotated[str, read_by(text, {"type": "string"})]
Name = Annotated[str, read_by(name, {"type": "string"})]
Position = Annotated[Point, read_by(point, PAIR_SCHEMA)]
Points = Annotated[
    tuple[Point, ...], read_by(list_of(point, MAX_POINTS, "[[x, y], ...]"), {"type": "array", "items": PAIR_SCHEMA})
]

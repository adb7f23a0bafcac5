"""The [fit] table."""

from typing import Annotated, Any

from pydantic import Field

from pwgrating.core import limits
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Point
from pwgrating.problem import values
from pwgrating.problem.searches import Search
from pwgrating.problem.values import bounded, read_by

_NAMES_SCHEMA = {"type": "array", "items": {"type": "string"}}


def _column(value: Any) -> str:
    from pwgrating.readers.measured.headings import named_by_user  # so that other problems do not load it

    named_by_user(text := "skip" if value == "" else values.text(value).strip())
    return text


def _columns(given: Any) -> tuple[str, ...]:
    given = given.split(",") if isinstance(given, str) else given
    return values.list_of(_column, limits.MAX_TABLE_COLUMNS, '["energy", "R(-1)"]')(given)


def _range(given: Any) -> Point:
    low, high = values.pair_of(values.length, "[shortest, longest]")(given)
    if low >= high:
        raise InputError(f"{high:g} is not above {low:g}", remedy="Write [shortest, longest].")
    return low, high


class Fitting(Search):
    """How `pwgrating fit` reads its data, and what it varies."""

    hints = {  # noqa: RUF012
        **Search.hints,
        **dict.fromkeys(("data", "file", "files"), "Name each file on the command line, with --data."),
        "sigma": 'Give uncertainties as columns of the data, such as "sigma(psi)".',
    }

    columns: Annotated[tuple[str, ...], read_by(_columns, _NAMES_SCHEMA)] = Field(
        (), description='For a file whose header does not say, such as ["energy", "R(-1)"].'
    )
    ignore: Annotated[tuple[str, ...], read_by(_columns, _NAMES_SCHEMA)] = Field(
        (), description='Columns to leave out of every file, such as ["bandwidth", "sigma(delta)"].'
    )
    range: Annotated[Point, read_by(_range, values.PAIR_SCHEMA)] | None = Field(
        None, description="The shortest and longest wavelength of the data to use, in the problem's unit."
    )
    tolerance: Annotated[float, bounded(limits.MIN_TOLERANCE, limits.MAX_TOLERANCE)] | None = Field(
        None, description="Of the solves. By default it is chosen to be negligible beside the noise."
    )

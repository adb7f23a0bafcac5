"""The keys that [optimize] and [fit] share: what varies, and where the searches start."""

from collections.abc import Callable, Mapping
from typing import Annotated, Any

from pydantic import Field, model_validator

from pwgrating.core import limits
from pwgrating.core.errors import InputError
from pwgrating.problem import values
from pwgrating.problem.table import Table
from pwgrating.problem.values import NUMBER_SCHEMA, Real, Text, bounded, read_by


class Varied(Table):
    """A key or a parameter to vary, with bounds for this study alone."""

    hints = {"name": 'Did you mean "key"?'}  # noqa: RUF012

    key: Text
    min: Real | None = None
    max: Real | None = None

    @model_validator(mode="after")
    def _check(self) -> "Varied":
        if self.min is not None and self.max is not None and self.min >= self.max:
            raise InputError(f"max, {self.max:g}, is not above min, {self.min:g}", "max", "Swap or correct them.")
        return self


def one_or_more(reader: Callable[[Any], Any], limit: int, form: str) -> Callable[[Any], tuple[Any, ...]]:
    """A reader of a list, for which a single text stands too."""
    return lambda given: (reader(given),) if isinstance(given, str) else values.list_of(reader, limit, form)(given)


def _varied(entry: Any) -> str | Varied:
    if isinstance(entry, Varied):
        return Varied.checked(entry.given())
    return Varied.checked(entry) if isinstance(entry, Mapping) else values.text(entry).strip()


def _vary(given: Any) -> tuple[str | Varied, ...]:
    given = given.split(",") if isinstance(given, str) else given
    if not (entries := values.list_of(_varied, limits.MAX_PARAMETERS, '["width", "depth"]')(given)):
        raise InputError("the list is empty", remedy="Name what may change, or leave the key out.")
    return entries


_BOUNDED_KEY_SCHEMA = {
    "type": "object",
    "properties": {"key": {"type": "string"}, "min": NUMBER_SCHEMA, "max": NUMBER_SCHEMA},
    "required": ["key"],
    "additionalProperties": False,
}
_VARY_SCHEMA = {"type": "array", "items": {"anyOf": [{"type": "string"}, _BOUNDED_KEY_SCHEMA]}}


class Search(Table):
    """The base of both tables."""

    hints = {"variables": 'Did you mean "vary"?', "parameters": 'Did you mean "vary"?'}  # noqa: RUF012

    vary: Annotated[tuple[str | Varied, ...], read_by(_vary, _VARY_SCHEMA)] | None = Field(
        None, description="Parameters or keys; by default, every parameter with min and max."
    )
    starts: Annotated[int, bounded(1, limits.MAX_STARTS, whole=True)] = Field(
        1, description="How many searches: one from the file's values, the others from quasi-random ones."
    )
    seed: Annotated[int, bounded(0, 2**32 - 1, whole=True)] = Field(0, description="Of the quasi-random starts.")

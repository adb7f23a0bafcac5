"""The [optimize] table. What its texts mean is checked by the study, which knows the quantities."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field

from pwgrating.core import limits
from pwgrating.core.errors import InputError
from pwgrating.core.wording import dotted, quoted
from pwgrating.problem import values
from pwgrating.problem.searches import Search, one_or_more
from pwgrating.problem.table import OrderedNames
from pwgrating.problem.values import Text, bounded, keyword, read_by


def _value(given: Any) -> Any:
    if isinstance(given := values.plain(given), str):
        return values.text(given)
    return given if type(given) is int and abs(given) < 2**53 else values.real(given)


def _over(given: Any, prefix: str = "") -> OrderedNames:
    """TOML makes nested tables of a dotted key that is not in quotes."""
    if not isinstance(given, Mapping) or prefix.count(".") > limits.MAX_NESTING:
        raise InputError(f"{quoted(given)} is not a table", remedy='Write { wavelength = "1500:1600:10" }.')
    found: dict[str, Any] = {}
    for name, entry in given.items():
        key, entry = dotted(prefix, values.text(name)), values.plain(entry)
        if isinstance(entry, Mapping):
            found |= _over(entry, key)
        elif isinstance(entry, list | tuple | range) and len(entry):
            found[key] = values.within(key, _values, tuple(entry[: limits.MAX_CONDITIONS + 1]))
        elif entry is not None:
            found[key] = values.within(key, _value, entry)
    return OrderedNames(found)


_values = values.list_of(_value, limits.MAX_CONDITIONS, "[1500, 1550]")
_constraints = one_or_more(values.text, limits.MAX_CONSTRAINTS, '["w1 + w2 <= period - 40"]')
_OVER_SCHEMA = {"type": "object", "additionalProperties": {"type": ["string", "array", "number", "object"]}}
_CONSTRAINTS_SCHEMA = {"type": ["array", "string"], "items": {"type": "string"}}


class Optimize(Search):
    """What `pwgrating optimize` designs for."""

    rivals = (("maximize", "minimize"),)
    hints = {  # noqa: RUF012
        **Search.hints,
        **dict.fromkeys(("objective", "goal", "target"), 'Write maximize = "T(1)", or minimize.'),
        "bounds": "Give them under [parameters], as in width = { value = 3, min = 0, max = 10 }.",
    }

    maximize: Text | None = Field(None, description='Arithmetic of quantities and parameters, such as "T(1)".')
    minimize: Text | None = Field(None, description="In place of maximize.")
    over: Annotated[dict[str, Any], read_by(_over, _OVER_SCHEMA)] | None = Field(
        None, description="Keys and their values, as in a sweep, at all of which the design is judged."
    )
    combine: Annotated[Literal["mean", "worst"], keyword("mean", "worst")] = Field(
        "mean", description="How the values at the points of `over` make one objective."
    )
    constraints: Annotated[tuple[str, ...], read_by(_constraints, _CONSTRAINTS_SCHEMA)] = Field(
        (), description='Such as "w1 + w2 <= period - 40" or "R(0) <= 0.01". They hold at every point of `over`.'
    )
    iterations: Annotated[int, bounded(1, limits.MAX_ITERATIONS, whole=True)] = Field(
        200, description="The most steps of one search."
    )

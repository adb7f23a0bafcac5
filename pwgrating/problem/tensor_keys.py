"""How `n`, `eps` and `axis` are read: each may be graded, and the first two may be lists."""

from typing import Any

from pwgrating.core.errors import InputError
from pwgrating.core.wording import quoted
from pwgrating.problem import values
from pwgrating.problem.formulas import Formula, Graded, graded_value, material_names, name_among
from pwgrating.problem.table import Table

Entry = complex | Graded
SCHEMA = {"type": ["number", "string", "array"]}
_EPS_FORM = "[xx, yy, zz], or three rows of three"


def entry(value: Any) -> Entry:
    text = value.text if isinstance(value, Formula) else value
    return (graded_value(text) if isinstance(text, str) else None) or values.complex_number(text)


def _is_list(value: Any) -> bool:
    return isinstance(values.plain(value), list | tuple)


def _triple(value: Any, form: str, reader: Any) -> tuple[Any, ...]:
    if not _is_list(value) or len(value) != 3:
        raise InputError(f"{quoted(values.plain(value))} does not have three entries", remedy=f"Write {form}.")
    return values.list_of(reader, 3, form)(value)


def _principal_index(value: Any) -> Any:
    """A material's name comes before a constant: in n = ["o", "e"], e is not 2.718."""
    if isinstance(value, Table):
        return value
    if isinstance(value, str) and name_among(value, [*material_names(), "air", "vacuum"]):
        return value
    try:
        return entry(value)
    except InputError as error:
        raise InputError(error.cause, remedy=f"{error.remedy} It may also be a name from [materials].") from None


def index(value: Any) -> Any:
    return values.pair_of(_principal_index, "[ordinary, extraordinary]")(value) if _is_list(value) else entry(value)


def permittivity(value: Any) -> Any:
    if not _is_list(value):
        return entry(value)
    has_rows = any(map(_is_list, values.plain(value)[:3]))
    return _triple(value, _EPS_FORM, (lambda row: _triple(row, _EPS_FORM, entry)) if has_rows else entry)


def axis(value: Any) -> tuple[Entry, ...]:
    return _triple(value, "[x, y, z], such as [1, 0, 1]", entry)

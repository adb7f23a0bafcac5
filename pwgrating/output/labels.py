"""A swept value as people read it. CSV and JSON keep it as it is."""

from collections.abc import Mapping, Sequence
from typing import Any

from pwgrating.core.errors import InputError
from pwgrating.problem.keys import typed_collection


def value_text(value: Any) -> str:
    if isinstance(value, dict):
        return ", ".join(f"{key} = {_inner_text(entry)}" for key, entry in value.items())
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_inner_text, value))}]"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def _inner_text(value: Any) -> str:
    return f"{{{value_text(value)}}}" if isinstance(value, dict) else value_text(value)


def _as_table(value: Any) -> Any:
    """The command line's tables are kept as text."""
    if not (isinstance(value, str) and value.startswith("{")):
        return value
    try:
        return typed_collection(value)
    except InputError:
        return value


def short_text(value: Any, among: Sequence[Any]) -> str:
    """A table without the keys that are the same in all."""
    if isinstance(value := _as_table(value), dict):
        tables = [other if isinstance(other, dict) else {} for other in map(_as_table, among)]
        value = {key: own for key, own in value.items() if any(other.get(key) != own for other in tables)} or value
    return value_text(value)


def point_text(at: Mapping[str, Any], parameters: Mapping[str, Sequence[Any]]) -> str:
    return ", ".join(
        f"{name}{':' if isinstance(_as_table(value), dict) else ' ='} {short_text(value, parameters[name])}"
        for name, value in at.items()
    )

"""JSON and CSV on standard output."""

import csv
import io
import json
import math
import sys
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_ENCODER = json.JSONEncoder(allow_nan=False, default=lambda number: number.item())


def print_json(content: Mapping[str, Any]) -> None:
    """A value that is an iterator is printed as a list, an item at a time."""
    print(end="{")
    for place, (key, value) in enumerate(content.items()):
        print(end=f"{', ' * bool(place)}{_json(key)}: ")
        if isinstance(value, Iterator):
            print(end="[")
            for index, item in enumerate(value):
                print(end=", " * bool(index) + _json(item))
            print(end="]")
        else:
            print(end=_json(value))
    print("}")


def print_csv(rows: Iterable[Sequence[Any]]) -> None:
    use_utf8()
    csv.writer(sys.stdout, lineterminator="\n").writerows(map(_cell, row) for row in rows)


def use_utf8() -> None:
    """What is redirected to a file must not depend on the code page."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")


def _cell(value: Any) -> Any:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, str) and value.lstrip(" ").startswith(_FORMULA_STARTS):
        return f"'{value}"  # spreadsheets' own mark for text
    return value


def _json(content: Any) -> str:
    try:
        return _ENCODER.encode(content)
    except ValueError:
        return _ENCODER.encode(_finite(content))


def _finite(content: Any) -> Any:
    """JSON has no infinity, which the estimate of a hopeless solve may be."""
    if isinstance(content, dict):
        return {key: _finite(value) for key, value in content.items()}
    if isinstance(content, list | tuple):
        return [_finite(value) for value in content]
    return None if isinstance(content, float) and not math.isfinite(content) else content

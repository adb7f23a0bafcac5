"""JSON and CSV on standard output."""

import csv
import io
import json
import math
import sys
from typing import Any

from pwgrating.output.tables import Table

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")


def print_json(content: Any) -> None:
    print(json.dumps(_finite(content), allow_nan=False, default=lambda number: number.item()))


def print_csv(table: Table) -> None:
    use_utf8()
    writer = csv.writer(sys.stdout, lineterminator="\n")
    writer.writerow(map(_cell, table))
    writer.writerows(map(_cell, row) for row in zip(*table.values(), strict=True))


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


def _finite(content: Any) -> Any:
    """JSON has no infinity, which the estimate of a hopeless solve may be."""
    if isinstance(content, dict):
        return {key: _finite(value) for key, value in content.items()}
    if isinstance(content, list | tuple):
        return [_finite(value) for value in content]
    return None if isinstance(content, float) and not math.isfinite(content) else content

"""A file of measured data as its lines of text and its rows of cells. Unlike optical constants, it may have gaps."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_DATA_ROWS, MAX_TABLE_CELLS, MAX_TABLE_COLUMNS
from pwgrating.core.wording import quoted
from pwgrating.readers.tables import cells_of, check_separators, check_size, lines_of, number

_GAP = re.compile(r"[-–—?.]*|[-+]?(?:nan|inf|infinity|1\.#\w+)|#?n/?a|null|none|#[a-z/0]+[!?]", re.IGNORECASE)
_STARTS_AS_NUMBER = re.compile(r"[-+]?[.,]?[0-9]")


class Line(NamedTuple):
    number: int
    text: str
    cells: list[str]
    is_comment: bool


def is_gap(cell: str) -> bool:
    return bool(_GAP.fullmatch(cell))


def is_numeric(line: Line) -> bool:
    """Whether it is plainly a row: numbers and gaps, and little else."""
    numbers = sum(number(cell) is not None for cell in line.cells)
    gaps = sum(is_gap(cell) for cell in line.cells if cell)
    return not line.is_comment and numbers > 0 and numbers + gaps > max(1, sum(map(bool, line.cells)) / 2)


def split_lines(text: str) -> list[Line]:
    lines, cell_count = [], 0
    for line_number, line, is_comment in lines_of(text, MAX_DATA_ROWS):
        cells = cells_of(line[:5000] if is_comment else line, line_number)
        if any(cells):
            lines.append(Line(line_number, line, cells, is_comment))
            cell_count += len(cells)
            check_size(len(lines) - 1000, MAX_DATA_ROWS, "rows")
            check_size(cell_count, MAX_TABLE_CELLS, "cells")
    return lines


def names_in(line: Line) -> list[str]:
    """A header's cells. Between spaces, a name keeps its brackets, as in "sigma(R(-1)) (%)"."""
    if re.search(r"[;\t|,]", line.text.strip()):
        return line.cells
    if re.search(r"\S \S", line.text) and re.search(r"\S\s\s+\S", line.text) and '"' not in line.text:
        wide = re.split(r"\s\s+", line.text.strip())
        if all(re.fullmatch(r"\S+|(?:\w+ )*\w+(?: ?[(\[].*[)\]])?", name) for name in wide):
            return wide
    brackets = r"\s*[(\[](?:[^()\[\]]|\([^()]*\))*[)\]]"
    return [name.strip('"') for name in re.findall(rf'"[^"]*"|[^\s(\[]+(?:{brackets})*|\S+', line.text[:5000])]


def table_rows(lines: Sequence[Line], width: int, numeric: Sequence[int]) -> tuple[list[Line], list[str]]:
    """The rows among these lines, each `width` wide, and notes. `numeric` are the columns in use that hold numbers."""
    check_size(width, MAX_TABLE_COLUMNS, "columns")
    rows: list[Line] = []
    text: Line | None = None
    for line in lines:
        if line.is_comment:
            continue
        used = [line.cells[column] for column in numeric if column < len(line.cells) and line.cells[column]]
        used = used or [cell for cell in line.cells if not is_numeric(line)][:1]
        if used and not (_STARTS_AS_NUMBER.match(used[0]) or is_gap(used[0]) or (is_numeric(line) and text is None)):
            text = text or line
            continue
        if text is not None and not used:
            continue
        if text is not None:
            cause = f"line {text.number}: {quoted(text.text)} stands among the rows"
            raise InputError(cause, remedy="Correct or remove it, or put # before it. Give each table a file.")
        rows.append(_of_width(line, width))
    check_size(len(rows), MAX_DATA_ROWS, "rows")
    if not rows:
        raise InputError("it holds no rows of numbers", remedy="Give two or more columns of numbers, a row to a line.")
    check_separators([(row.number, [row.cells[column] for column in numeric]) for row in rows])
    return rows, [f"the text from line {text.number} on is left out"] if text else []


def _of_width(line: Line, width: int) -> Line:
    """Between spaces, nothing tells which cell is missing."""
    is_delimited = bool(re.search(r"[;\t|]", line.text)) or (
        "," in line.text and " " not in line.text.replace(", ", "")
    )
    count = len(line.cells)
    if count > width or (count < width and not is_delimited and not all(map(is_gap, line.cells))):
        raise InputError(
            f"line {line.number} has {count} cells, but the table has {width} columns",
            remedy="Write -- for a gap. With decimal commas, separate the columns by semicolons or tabs.",
        )
    return line._replace(cells=line.cells + [""] * (width - count))


def numbers_of(rows: Sequence[Line], column: int) -> list[float]:
    """NaN for a gap."""
    values = []
    for row in rows:
        if (value := number(cell := row.cells[column])) is None and not is_gap(cell):
            remedy = "Write plain numbers, with no units or separators of thousands, and -- for a gap."
            raise InputError(f"line {row.number}: {quoted(cell)} is not a finite number", remedy=remedy)
        values.append(float("nan") if value is None else value)
    return values

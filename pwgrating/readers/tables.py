"""Columns of numbers in text, as instruments and spreadsheets write them.

Nothing that looks like data is skipped: a row that cannot be read, or that could mean two things, is an error.
"""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_TABLE_CELLS, MAX_TABLE_COLUMNS
from pwgrating.core.wording import quoted

_NUMBER = re.compile(r"[-+]?(?:[0-9]++(?:[.,][0-9]*+)?|[.,][0-9]++)(?:[eEdD][-+]?[0-9]++)?")
_SPACED_NUMBER = re.compile(r"[-+]?[0-9]++(?:,[0-9]++)?(?:[eEdD][-+]?[0-9]++)?")
_STARTS_AS_NUMBER = re.compile(r"[-+]?[.,]?[0-9]|(?:nan|-?inf|#n/a|#[a-z/0]+[!?])$", re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_COMMENT = re.compile(r"(?:#|%|//|!)++|;(?= *[A-Za-z][^;]*$)")
_LOOKALIKES = str.maketrans({"−": "-", "\u00a0": " ", "\u202f": " ", "\u200b": "", "\ufeff": ""})
_LOOKALIKES |= {0xFEE0 + code: chr(code) for code in range(0x21, 0x7F)}  # the full-width forms of East Asian keyboards
_TO_PYTHON = str.maketrans(",dD", ".ee")
_SEMICOLON_ROW = re.compile(r"""^[ \t;"']*+[-+.,0-9eEdD]*[0-9][ \t"']*+;[ \t;"']*+[-+]?[.,]?[0-9]""", re.MULTILINE)
_SPACED_THOUSANDS = re.compile(r"(?:^|\t) *-?[0-9]{1,3} [0-9]{3}(?![0-9])")
_HEADING_LINES = 4  # above a block: a title, names, units and a comment
_KEPT_TEXT = 1000  # lines of a longer heading, and characters of each


@dataclass(frozen=True)
class Block:
    """Rows of equal length, and the lines of text just above them."""

    above: list[list[str]]  # each split into cells
    rows: list[list[str]]  # a cell may be empty or hold text, which matters only if its column is used
    lines: list[int]  # the number of each row's line
    heading: Sequence[str] = ()  # all the text since the last block, a line each, without comment marks

    @property
    def width(self) -> int:
        return len(self.rows[0])

    def pairs(self, first: int, second: int) -> list[tuple[float, float]]:
        """Two columns, in which no cell may be empty."""
        pairs = []
        for line, row in zip(self.lines, self.rows, strict=True):
            x, y = number(row[first]), number(row[second])
            if x is None or y is None:
                raise _bad_cell(line, row[first] if x is None else row[second])
            pairs.append((x, y))
        return pairs


def number(cell: str) -> float | None:
    """The value of a cell with a decimal point or a decimal comma, or None if it is no finite number."""
    value = float(cell.translate(_TO_PYTHON)) if _NUMBER.fullmatch(cell) else math.nan
    return value if math.isfinite(value) else None


def numbers_in(text: str) -> list[float]:
    """Numbers between white space. A comma within one is a decimal comma."""
    words = text.replace("−", "-").split(maxsplit=MAX_TABLE_CELLS)
    check_size(len(words), MAX_TABLE_CELLS, "cells")
    numbers = []
    for word in filter(None, (word.rstrip(",") for word in words)):
        if (value := number(word)) is None:
            raise InputError(f"{quoted(word)} is not a number", remedy="Correct it.")
        numbers.append(value)
    return numbers


def check_size(count: float, limit: int, what: str) -> None:
    if count > limit:
        raise InputError(f"the table has more than {limit} {what}", remedy="Keep only the part that you need.")


def read_blocks(text: str, max_rows: int) -> list[Block]:
    """The runs of numeric rows. A line of text ends a run; an empty line or a comment does not."""
    runs: list[tuple[list[list[str]], list[tuple[int, list[str]]], list[str]]] = []
    above: list[tuple[int, str, bool]] = []
    row_count = cell_count = 0
    for line_number, line, is_comment in lines_of(text, max_rows):
        cells = [] if is_comment else cells_of(line, line_number)
        filled = [cell for cell in cells if cell]
        if len(filled) > 1 and _NUMBER.fullmatch(filled[0]) and _NUMBER.fullmatch(filled[1]):
            _check_no_row_above(above, len(cells), after_rows=bool(runs))
            headings = [cells_of(line, at) for at, line, _ in above[-_HEADING_LINES:]]
            if not runs or any(not comment for *_, comment in above) or any(map(_names_a_block, headings)):
                runs.append((headings, [], [line[:_KEPT_TEXT] for _, line, _ in above[-_KEPT_TEXT:]]))
            runs[-1][1].append((line_number, cells))
            above = []
            row_count, cell_count = row_count + 1, cell_count + len(cells)
            check_size(row_count, max_rows, "rows")
            check_size(len(cells), MAX_TABLE_COLUMNS, "columns")
            check_size(cell_count, MAX_TABLE_CELLS, "cells")
        elif filled or is_comment:
            above.append((line_number, line, is_comment))
    _check_no_row_above(above, 0, after_rows=True)
    if not runs:
        raise InputError("it holds no rows of numbers", remedy="Give two or more columns of numbers, a row to a line.")
    check_separators([row for _, rows, _ in runs for row in rows])
    return [_block(*run) for run in runs]


def lines_of(text: str, max_rows: int) -> Iterator[tuple[int, str, bool]]:
    """Each line's number, its text without any comment mark, and whether it is a comment."""
    check_size(text.count("\n") // 4, max_rows, "rows")  # with room for empty lines between them
    text = text.translate(_LOOKALIKES)
    lines = text.split("\n")
    has_remarks = ";" in text and not _SEMICOLON_ROW.search(text)  # where it parts no numbers, it starts a comment
    if has_remarks:
        lines = [_without_remark(line) for line in lines]
    for line_number, line in enumerate(_evenly_tabbed(lines) if "\t" in text else lines, start=1):
        bare = line.strip()
        if has_remarks and bare.startswith(";"):
            yield line_number, bare.lstrip("; \t"), True
        elif (mark := _COMMENT.match(bare)) and not _STARTS_AS_NUMBER.match(re.split(r"[,;\s]", bare, maxsplit=1)[0]):
            yield line_number, bare[mark.end() :].strip(), True
        elif bare:
            yield line_number, line.partition(" # ")[0].strip(" "), False


def _without_remark(line: str) -> str:
    before, _, remark = line.partition(";")
    words = before.split()
    is_row = len(words) > 1 and all(map(_NUMBER.fullmatch, words))
    return before if is_row or (before.count("\t") > 1 and len(words) > 2 and ";" not in remark) else line


def _evenly_tabbed(lines: list[str]) -> list[str]:
    """Rows aligned by eye, with doubled tabs or with tabs and spaces, as rows with one tab between numbers.

    Two tabs may also hold an empty cell, so this is done only if every row has the same count of numbers.
    """
    split = ((index, line.split(maxsplit=MAX_TABLE_COLUMNS)) for index, line in enumerate(lines))
    rows = {index: words for index, words in split if len(words) > 1 and all(map(_NUMBER.fullmatch, words))}
    counts = {len(words) for words in rows.values()}
    layouts = {tuple(len(cell.split()) for cell in lines[index].rstrip().split("\t")) for index in rows}
    is_even = len(layouts) == 1 and all(max(layout) == 1 for layout in layouts)
    if is_even or len(counts) != 1 or min(counts) < 3 or any(_SPACED_THOUSANDS.search(lines[index]) for index in rows):
        return lines
    return ["\t".join(rows[index]) if index in rows else line for index, line in enumerate(lines)]


def _names_a_block(cells: list[str]) -> bool:
    """Whether a comment amid the rows is the header of the next column, as in "# wl k"."""
    return len(cells) == 2 and cells[1].casefold() in ("n", "k")


def cells_of(line: str, line_number: int) -> list[str]:
    if len(line) > 100 * MAX_TABLE_COLUMNS:
        raise InputError(f"line {line_number} is too long for a row of a table", remedy="Write a row to a line.")
    delimiter = next((mark for mark in ";\t|" if mark in line.strip()), ",")
    words = line.split()
    if delimiter == "," and ("," not in line or (len(words) > 1 and all(map(_SPACED_NUMBER.fullmatch, words)))):
        cells = re.findall(r""""[^"]*"|[^\s(\[]+(?:\s*[(\[][^()\[\]]*[)\]])?|\S+""", line)  # a name keeps its (unit)
    elif '"' in line:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
    else:
        cells = line.split(delimiter)
    cells = [cell.strip().strip("\"'").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _check_no_row_above(above: Sequence[tuple[int, str, bool]], width: int, after_rows: bool) -> None:
    """Refuse text that is really a damaged row. Before the first row, only the line next to it can be one."""
    for line_number, line, is_comment in above if after_rows else above[-1:]:
        cells = [] if is_comment else cells_of(line, line_number)
        filled = [cell for cell in cells if cell]
        numeric = [bool(_STARTS_AS_NUMBER.match(cell)) for cell in filled]
        if after_rows:
            is_row = any(numeric[:1]) or (width > 0 and len(filled) > 1 and all(numeric[1:]))
        else:
            is_row = len(cells) == width and (number(filled[0]) is not None or all(numeric[len(filled) > 1 :]))
        if is_row:
            raise _bad_cell(line_number, next((cell for cell in filled if number(cell) is None), ""))


def _bad_cell(line: int, cell: str) -> InputError:
    if not cell:
        remedy = "Fill in every column, or remove the row. With decimal commas, separate columns by semicolons or tabs."
        return InputError(f"line {line}: a number is missing", remedy=remedy)
    remedy = "Write plain numbers, with no units or separators of thousands, or remove the row."
    return InputError(f"line {line}: {quoted(cell)} is not a finite number", remedy=remedy)


def check_separators(rows: Sequence[tuple[int, list[str]]]) -> None:
    """Refuse a comma or point that may separate thousands: 1,200 is 1.2 in one country and 1200 in another."""
    marked = [
        (line, column, cell) for line, cells in rows for column, cell in enumerate(cells) if _NUMBER.fullmatch(cell)
    ]
    commas, points = ([entry for entry in marked if mark in entry[2]] for mark in ",.")
    if commas and points:
        line, _, cell = min(commas, points, key=len)[0]
        raise InputError(
            f"line {line}: the table mixes decimal points and commas, so {quoted(cell)} is ambiguous",
            remedy="Use one decimal mark throughout, and no separator of thousands.",
        )
    if all(_THOUSANDS.fullmatch(cell) for *_, cell in commas + points):
        hundreds = {column for _, cells in rows for column, cell in enumerate(cells) if re.fullmatch(r"-?\d{3}", cell)}
        for line, column, cell in commas + points:
            if column in hundreds:
                cause = f"line {line}: {quoted(cell)} could have a decimal mark or a separator of thousands"
                raise InputError(cause, remedy="Save the table without separators of thousands, or with more decimals.")


def _block(above: list[list[str]], rows: Sequence[tuple[int, list[str]]], heading: list[str]) -> Block:
    """The rows without the columns that hold no numbers, such as a spreadsheet's margin or remarks."""
    width = max(len(cells) for _, cells in rows)
    check_size(width * len(rows), MAX_TABLE_CELLS, "cells")
    numeric = {column for _, cells in rows for column, cell in enumerate(cells) if _STARTS_AS_NUMBER.match(cell)}
    named = {column for cells in above for column, cell in enumerate(cells[:width]) if cell.casefold() in ("n", "k")}
    used = sorted(numeric | named if any(len(cells) == width for cells in above) else numeric)
    above = [[cells[column] for column in used] if used[-1] < len(cells) <= width else cells for cells in above]
    table = [[cells[column] if column < len(cells) else "" for column in used] for _, cells in rows]
    return Block(above, table, [line for line, _ in rows], heading)

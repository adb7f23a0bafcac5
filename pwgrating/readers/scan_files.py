"""Measured height profiles: two columns, x and y, beside any column that counts the rows."""

import re
from itertools import pairwise
from pathlib import Path

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_POINTS
from pwgrating.core.scene import Point
from pwgrating.core.units import MICROMETRES, unit_in
from pwgrating.readers.tables import Block, number, read_blocks
from pwgrating.readers.text_files import parse_data_file

Units = tuple[str, str] | None

_HEIGHT = re.compile(r"(y|z|height)(?![a-z])", re.IGNORECASE)
_POSITION = re.compile(r"(x|position|distance|lateral)(?![a-z])", re.IGNORECASE)
_INDEX = re.compile(r"(i|n|id|idx|index|no|nr|num|number|point|pt|pixel|row|sample|unnamed: 0)?[ .#]*", re.IGNORECASE)


def read_scan(name: str, folder: Path, units: Units) -> tuple[list[Point], Units]:
    """The points by rising x, and their units if the header or the user gives them."""
    return parse_data_file(name, folder, lambda text: parse_scan(text, units))


def parse_scan(text: str, units: Units = None) -> tuple[list[Point], Units]:
    first, *others = read_blocks(text, MAX_POINTS)
    if others:
        cause = f"line {others[0].lines[0]}: a second table starts here"
        raise InputError(cause, remedy="Keep one scan in the file, with no text between its rows.")
    if (index := _index_column(first)) is not None:
        above, rows = ([_without(cells, index) for cells in lines] for lines in (first.above, first.rows))
        first = Block(above, rows, first.lines)
    if first.width != 2:
        line = next(line for line, row in zip(first.lines, first.rows, strict=True) if row[-1])
        raise InputError(
            f"line {line}: there are {first.width} columns, and a profile has two",
            remedy="Keep only x and y. With decimal commas, separate the columns by semicolons or tabs.",
        )
    headings = [cells for cells in first.above if len(cells) == 2 and number(cells[0]) is None]
    if any(re.match(r"depth(?![a-z])", cell, re.IGNORECASE) for cells in headings[-1:] for cell in cells):
        cause = "a column is headed depth, which may be measured downwards, but a profile takes heights"
        raise InputError(cause, remedy='Head it "height", and change its sign if a groove has the larger values.')
    swapped = any(_HEIGHT.match(left) and _POSITION.match(right) for left, right in headings)
    points = first.pairs(1, 0) if swapped else first.pairs(0, 1)
    if points[-1][0] < points[0][0]:
        points.reverse()
    return points, _units([cells[::-1] for cells in headings] if swapped else headings, units)


def _without(cells: list[str], index: int) -> list[str]:
    return cells[:index] + cells[index + 1 :] if len(cells) == 3 else cells


def _index_column(block: Block) -> int | None:
    """Which of three columns counts the rows, and is neither x nor the start of a number with a decimal comma."""
    headers = [cells for cells in block.above if len(cells) == 3]
    named = [at for cells in headers[-1:] for at, name in enumerate(cells) if _INDEX.fullmatch(name)]
    if block.width == 2 and named == [0] and _POSITION.match(headers[-1][1]) and headers[-1][0]:
        cause = f"the header names 3 columns, but the rows from line {block.lines[0]} have 2"
        raise InputError(cause, remedy="Fill in every column.")
    column = named[0] if named else 0
    if block.width != 3 or not all(re.fullmatch(r"[0-9]{1,9}(?:[.,]0*)?", row[column]) for row in block.rows):
        return None
    steps = {after - before for (before, _), (after, _) in pairwise(block.pairs(column, column))}
    if named:
        return column if steps and (min(steps) > 0 or max(steps) < 0) else None
    if any(_POSITION.match(cells[0]) or unit_in(cells[0]) for cells in headers) or steps not in ({1}, {-1}):
        return None
    x = [x for x, _ in block.pairs(1, 2)]
    has_decimals = any(not cell.lstrip("+-").isdigit() for row in block.rows for cell in row)
    return 0 if has_decimals and x[0] != x[-1] and x in (sorted(x), sorted(x, reverse=True)) else None


def _units(headings: list[list[str]], given: Units) -> Units:
    for cells in reversed(headings):
        x, y = (unit if unit in MICROMETRES else None for unit in map(unit_in, cells))
        if given is not None and (x or given[0], y or given[1]) != given:
            cause = f"the header gives the units {x or '?'} and {y or '?'}, but units says {given[0]} and {given[1]}"
            raise InputError(cause, remedy="Remove units, or correct the header.")
        if x and y:
            return x, y
        if (x or y) and given is None and len(cells[0].split()) + len(cells[1].split()) <= 4:
            cause = f"the header gives the unit of {'x' if x else 'y'}, {x or y}, but not of the other column"
            raise InputError(cause, remedy='Add both to the shape, as in units = ["um", "nm"].')
    return given

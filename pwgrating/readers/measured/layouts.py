"""Which column of a file is which: by an instrument's marks, by the header, or as the user says. Nothing is guessed."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from pwgrating.core.errors import InputError
from pwgrating.core.wording import quoted
from pwgrating.readers.column_names import declared_unit
from pwgrating.readers.measured.headings import (
    COS_DELTA,
    REMEDY,
    TAN_PSI,
    WORDS,
    Heading,
    heading_of,
    misspelt,
    unit_named,
)
from pwgrating.readers.measured.rows import Line, is_gap, is_numeric, names_in, numbers_of, split_lines, table_rows
from pwgrating.readers.tables import number

_MOST_HEADING_LINES = 1000


class Columns(NamedTuple):
    """As the file has them: in its units, with NaN or "" for a gap."""

    cells: list[tuple[Heading, Sequence[Any]]]
    places: Sequence[int]  # each row's line
    notes: list[str]
    is_named: bool = True  # by the file itself


def parse_columns(text: str, given: Sequence[Heading] | None) -> Columns:
    """`given` serves only if the file does not say."""
    lines = split_lines(text)
    found = _woollam(lines) or _sentech(lines) or _headed(lines)
    if found is not None:
        return found
    start = next((at for at, line in enumerate(lines) if is_numeric(line) and not _is_setting(line, lines[at:])), None)
    if start is None:
        raise InputError("it holds no rows of numbers", remedy="Give two or more columns of numbers, a row to a line.")
    if given is None:
        raise _unnamed(lines[:start])
    if (width := max(len(line.cells) for line in lines[start : start + 20] if is_numeric(line))) != len(given):
        margin = min(next(at for at, cell in enumerate(line.cells) if cell) for line in lines[start:])
        if width - margin != len(given):
            cause = f"its rows have {width - margin} columns, but fit.columns names {len(given)}"
            raise InputError(cause, remedy='Name every column, with "skip" for those not to be used.')
        given = [*[Heading("unknown", "")] * margin, *given]
    while start and len(lines[start - 1].cells) <= width and _is_damaged_row(lines[start - 1], width):
        start -= 1
    return _read(lines[start:], _with_units(given, lines[:start]))._replace(is_named=False)


def _is_setting(line: Line, rest: Sequence[Line]) -> bool:
    """A line such as "Range 400 800" above rows that start with a number."""
    starts = [number(next(filter(None, each.cells))) is not None for each in (line, *rest[1:20]) if is_numeric(each)]
    return not starts[0] and not is_gap(next(filter(None, line.cells))) and any(starts[-1:])


def _is_damaged_row(line: Line, width: int) -> bool:
    is_row = all(re.match(r"[-+]?[.,]?[0-9]", cell) or is_gap(cell) for cell in line.cells)
    is_row = is_row and any(number(cell) is not None for cell in line.cells)
    return is_row and not line.is_comment and (len(line.cells) == width or bool(re.search(r"[;\t,]", line.text)))


def _read(lines: Sequence[Line], headings: Sequence[Heading], notes: Sequence[str] = ()) -> Columns:
    used = [(at, heading) for at, heading in enumerate(headings) if heading.role != "unknown"]
    rows, more = table_rows(lines, len(headings), [at for at, heading in used if heading.name not in WORDS])
    cells: list[tuple[Heading, Sequence[Any]]] = [
        (heading, [_word(row.cells[at]) for row in rows] if heading.name in WORDS else numbers_of(rows, at))
        for at, heading in used
    ]
    return Columns(cells, [row.number for row in rows], [*notes, *more])


def _word(cell: str) -> str:
    return "" if is_gap(cell) else cell if (value := number(cell)) is None else repr(value)


def _woollam(lines: list[Line]) -> Columns | None:
    """A line with the unit, then rows of wavelength, angle, Ψ, Δ and perhaps σΨ and σΔ, with or without the tag E."""
    start = next((at for at, line in enumerate(lines[:50]) if is_numeric(line) and len(line.cells) > 3), 0)
    for at in reversed(range(start)):
        words = " ".join(lines[at].cells).casefold().split()
        if words[1:] in ([], ["trig"]) and (unit := unit_named(words[0])):
            break
    else:
        return None
    tags = [line.cells[0] if line.cells[0][:1].isalpha() and not is_gap(line.cells[0]) else "" for line in lines]
    if not (words[1:] or "E" in tags[start:] or any("vasemethod" in line.text.casefold() for line in lines[:start])):
        return None
    rows, others = [], []
    for line, tag in zip(lines[start:], tags[start:], strict=True):
        if tag.upper() in ("", "E") or not is_numeric(line):
            rows.append(line._replace(cells=line.cells[tag.upper() == "E" :]))
        else:
            others.append(tag)
    if (width := max((len(row.cells) for row in rows if is_numeric(row)), default=0)) not in (4, 6):
        remedy = "Export the data as Ψ and Δ, or as columns with a header."
        raise InputError("this Woollam file has no rows of wavelength, angle, Ψ and Δ", remedy=remedy)
    pair = (TAN_PSI, COS_DELTA) if words[1:] else ("psi", "delta")
    headings = [heading_of(unit), heading_of("angle"), *map(heading_of, (*pair, *(f"sigma({name})" for name in pair)))]
    kinds = ", ".join(quoted(tag) for tag in list(dict.fromkeys(others))[:6])
    return _read(
        rows, headings[:width], [f"{len(others)} rows of other quantities ({kinds}) are left out"] * bool(others)
    )


def _sentech(lines: list[Line]) -> Columns | None:
    """ "; WAVELENGTH" and an angle for each further column, then rows of nm and of Ψ and Δ at each angle."""
    for at, line in enumerate(lines[:50]):  # noqa: B007
        words = [word for cell in line.cells for word in cell.replace(";", " ").split()]
        if len(words) > 2 and words[0].upper() == "WAVELENGTH" and all(number(word) is not None for word in words[1:]):
            break
    else:
        return None
    if not lines[at].is_comment and words[0] != "WAVELENGTH":
        return None
    angles = [number(word) for word in words[1::2]]
    if words[1::2] != words[2::2] or len(set(angles)) < len(angles):
        remedy = "Export Ψ and Δ, or give the columns a header such as wavelength (nm), angle, m12, m33, m34."
        raise InputError(f"line {line.number}: its angles do not come in pairs, one for Ψ and one for Δ", remedy=remedy)
    read = _read(lines[at + 1 :], [heading_of(name) for name in ("nm", *("psi", "delta") * len(angles))])
    (colour, wavelengths), *pairs = read.cells
    cells: list[tuple[Heading, Sequence[Any]]] = [
        (colour, [*wavelengths] * len(angles)),
        (heading_of("angle"), [angle for angle in angles for _ in wavelengths]),
        *((pairs[first][0], [value for _, column in pairs[first::2] for value in column]) for first in (0, 1)),
    ]
    return Columns(cells, [*read.places] * len(angles), read.notes)


def _headed(lines: list[Line]) -> Columns | None:
    """Under the last line before the rows that names something of the light and a quantity."""
    header = None
    for at, line in enumerate(lines[:_MOST_HEADING_LINES]):
        if header is not None and is_numeric(line):
            break
        names, below = names_in(line), lines[at + 1 : at + 2]
        units = names_in(below[0]) if below and not is_numeric(below[0]) else []
        units = units if any(map(unit_named, units)) and all(number(cell) is None for cell in units) else []
        headings = [heading_of(*pair) for pair in zip(names, [*units, *[""] * len(names)], strict=False)]
        roles = [heading.role for heading in headings]
        if "value" in roles and "light" in roles and all(number(name) is None for name in names):
            header = at + bool(units), headings
        elif is_numeric(line) and all(map(is_numeric, lines[at : at + 20])):
            break
    if header is None:
        return None
    last, headings = header
    rows = [line for line in lines[last + 1 :] if line.cells != lines[last].cells]
    first = next((row for row in rows if is_numeric(row)), None)
    if [str(heading) for heading in headings[1:]] == ["psi", "delta"] and first and len(first.cells) == 4:
        is_export = headings[0].unit is not None and all(len(row.cells) == 4 for row in rows[:50] if is_numeric(row))
        angles = {row.cells[1] for row in rows if is_numeric(row)}
        if is_export and len(angles) <= max(1, len(rows) / 3):  # as for WVASE, whose second column has no name
            headings.insert(1, heading_of("angle"))
    return _read(rows, headings, unknown_columns(headings))


def unknown_columns(headings: Sequence[Heading]) -> list[str]:
    """A note on them. One that is nearly a known name is refused, since the fit would go on without it."""
    unknown = [heading.name for heading in headings if heading.role == "unknown" and heading.name]
    for name in unknown:
        if match := misspelt(name):
            remedy = f"Did you mean {quoted(match)}? To leave it out, give it a name that is unlike ours."
            raise InputError(f"the column {quoted(name)} is unknown", remedy=remedy)
    unknown = [name for name in unknown if name not in ("error_estimate", "converged")]  # a sweep's own CSV has these
    listed = ", ".join(map(quoted, unknown[:8])) + ", ..." * (len(unknown) > 8)
    return [f"these columns are not used: {listed}"] * bool(unknown)


def _with_units(given: Sequence[Heading], above: Sequence[Line]) -> list[Heading]:
    """The file's own units still hold where the user names none."""
    said: list[str | None] = [None] * len(given)
    for line in above[-4:]:
        names = names_in(line)
        if len(names) == len(given) or (len(names) < len(given) and line.text.rstrip(" ").endswith((";", ",", "\t"))):
            for at, name in enumerate(names):
                words = re.sub(r"\d ?(%|[^\W\d]+)", "", name)  # "4 deg" is a setting, and no column's unit
                said[at] = "%" if "%" in words else heading_of(words).unit or said[at]
    texts = [line.text for line in above]
    is_placed = any(unit == "%" and heading.role == "value" for heading, unit in zip(given, said, strict=True))
    is_percent_said = not is_placed and any(re.search(r"(?<![\d ])%|\D %|per ?cent", text) for text in texts[-4:])
    headings = []
    for heading, unit in zip(given, said, strict=True):
        if heading.name in ("wavelength", "energy") and not heading.unit:
            unit = unit or declared_unit(texts)
            if unit and unit.endswith("eV") != (heading.name == "energy"):
                cause = f"fit.columns calls a column {heading.name}, but the file has it in {unit}"
                raise InputError(cause, remedy=f'Correct the name, or insist on a unit as in "{heading.name} (nm)".')
        if is_percent_said and heading.role == "value" and heading.name[0] in "RTA" and not heading.unit:
            remedy = f'Write "{heading.name} (%)" or "{heading.name} (fraction)" in fit.columns.'
            raise InputError("its header speaks of per cent, but not of which column", remedy=remedy)
        headings.append(heading._replace(unit=heading.unit or unit))
    return headings


def _unnamed(above: Sequence[Line]) -> InputError:
    for line in above[-4:]:
        for name in names_in(line):
            if heading_of(name).role == "unknown" and (match := misspelt(name)):
                cause = f"line {line.number}: the column {quoted(name)} is unknown"
                return InputError(cause, remedy=f"Did you mean {quoted(match)}? {REMEDY}")
    return InputError("its header does not say what the light is and what was measured", remedy=REMEDY)

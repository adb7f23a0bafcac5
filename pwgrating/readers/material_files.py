"""Files of optical constants: refractiveindex.info's YAML, SOPRA's .nk, and tables of wavelength, n and k."""

import re
from typing import Any

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_NESTING, MAX_TABLE_CELLS, MAX_TABLE_ROWS, MAX_YAML_NODES
from pwgrating.core.units import unit_in
from pwgrating.core.wording import quoted
from pwgrating.readers.tables import Block, check_size, number, read_blocks

_SOPRA_UNITS = {1.0: "eV", 2.0: "um", 3.0: "1/cm", 4.0: "nm"}
_ROLES = {  # what a column's heading says of it, tried in this order
    "other": r"\b(eps\w*|ε\w*|e[12ri]|permittivity|dielectric|psi|delta|alpha|frequency|[tg]?hz|error|sigma|std)\b",
    "k": r"\b(k|kappa|κ|extin[ck]\w*|im|imag\w*)\b|\bn(''|\"|″)",
    "n": r"\b(n|index|indice|refractive|brech\w*|re|real)\b",
    "wavelength": r"\b(wl|wave\w*|lambda|λ|wellenl\w*|longueur|energy|photon)\b",
}
_SCALED = r"/[cµμun]?m\b|m\^?-1|m⁻¹|[x×*] ?1[0e]|10\^|\bn ?- ?1\b|%"  # as in "k (1/cm)", "k x 10^3" or "n-1"
_HEADER = 'Head the columns as in "wavelength (nm), n, k".'


def parse_constants(text: str, name: str, unit: str | None = None) -> dict[str, Any]:
    """The keys of a material's `data`. The format is told from the text, since files get renamed."""
    suffix = name.rpartition(".")[2].casefold()
    if re.search(r"^[ \t]*(-[ \t]+)?[\"']?type[\"']?[ \t]*:[ \t]*[\"']?(tabulated|formula)", text, re.I | re.M) or (
        suffix in ("yml", "yaml")
    ):
        keys = _from_yaml(text)
    else:
        keys = _from_sopra(text, suffix == "nk") or _from_table(text, unit)
    if unit is not None and keys["unit"] != unit:
        cause = f"the file gives its first column in {keys['unit']}, but the material's unit is {unit}"
        raise InputError(cause, remedy="Remove unit from the material, or correct the file.")
    return {"source": name, **keys}


def _from_yaml(text: str) -> dict[str, Any]:
    blocks = _lower_keys(_load_yaml(text)).get("data")
    if not isinstance(blocks, list):
        raise InputError("it has no DATA list", remedy="Use a page's data file from refractiveindex.info.")
    keys: dict[str, Any] = {"unit": "um"}
    for block in map(_lower_keys, blocks):
        kind = " ".join(_field(block, "type").casefold().split())
        if formula := re.fullmatch(r"formula ([1-9])", kind):
            span = _numbers(_field(block, "wavelength_range" if "range" not in block else "range"))
            found = {"formula": formula[1], "coefficients": _numbers(_field(block, "coefficients"))}
            found["wavelength_range"] = span
        elif kind in ("tabulated nk", "tabulated n", "tabulated k"):
            found = _yaml_columns(_field(block, "data"), kind.removeprefix("tabulated "))
        elif kind == "tabulated n2":
            raise InputError("it holds the nonlinear index n2, not n", remedy="Use a page with n and k.")
        else:
            remedy = "It must be tabulated nk, tabulated n, tabulated k, or formula 1 to 9."
            raise InputError(f"the type {quoted(kind)} is unknown", remedy=remedy)
        if twice := found.keys() & keys.keys():
            raise InputError(f"two blocks of DATA give {min(twice)}", remedy="Keep one of them.")
        keys |= found
    if "n" in keys:  # a formula beside a table of n is a fit to it
        keys = {key: keys[key] for key in ("unit", "n", "k") if key in keys}
    return keys


def _load_yaml(text: str) -> Any:
    """Every scalar as a string, and no tags: nothing in the file can choose what is built."""
    import yaml

    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    if section := re.search(r"^DATA *:.*(?:\n(?![A-Za-z]).*)*+", text, re.I | re.M):
        # The rest is prose, which a wrong code page can turn into invalid YAML. Its lines still count.
        text = "\n" * text.count("\n", 0, section.start()) + section[0]
    try:
        depth = 0
        for count, event in enumerate(yaml.parse(text, loader)):  # loading recurses, in C
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > MAX_NESTING or count > MAX_YAML_NODES:
                cause = f"it is nested more than {MAX_NESTING} deep, or has more than {MAX_YAML_NODES} entries"
                raise InputError(cause, remedy="Is it the right file?")
        return yaml.load(text, loader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = f"it is not valid YAML ({getattr(error, 'problem', None) or 'a character is not allowed'})"
        remedy = "Indent with spaces, or download the file again."
        raise InputError(f"line {mark.line + 1}: {cause}" if mark else cause, remedy=remedy) from None


def _lower_keys(mapping: Any) -> dict[str, Any]:
    return {key.strip().casefold(): value for key, value in mapping.items()} if isinstance(mapping, dict) else {}


def _field(block: dict[str, Any], key: str) -> str:
    value = block.get(key)
    if isinstance(value, list) and all(isinstance(entry, str) and len(entry) < 200 for entry in value):
        return "\n".join(value)
    if not isinstance(value, str):
        raise InputError(f"a block of DATA has no {key}", remedy="The file may be cut short: download it again.")
    return value


def _numbers(text: str) -> list[float]:
    """Numbers between white space. A comma within one is a decimal comma."""
    words = text.replace("−", "-").split(maxsplit=MAX_TABLE_CELLS)
    check_size(len(words), MAX_TABLE_CELLS, "cells")
    numbers = []
    for word in filter(None, (word.rstrip(",") for word in words)):
        if (value := number(word)) is None:
            raise InputError(f"{quoted(word)} is not a number", remedy="Correct it.")
        numbers.append(value)
    return numbers


def _yaml_columns(text: str, names: str) -> dict[str, Any]:
    check_size(text.count("\n"), MAX_TABLE_ROWS, "rows")
    rows = []
    for line in text.split("\n"):
        if row := _numbers(line.partition("#")[0]):
            if len(row) != 1 + len(names):
                cause = (
                    f"the row {quoted(line.strip())} does not have the {1 + len(names)} numbers of tabulated {names}"
                )
                raise InputError(cause, remedy='Correct it, and start the rows with "data: |".')
            rows.append(row)
    return {name: [(row[0], row[column]) for row in rows] for column, name in enumerate(names, start=1)}


def _from_sopra(text: str, named_nk: bool) -> dict[str, Any] | None:
    """The data of a SOPRA file (unit, start, end, intervals, then pairs of n and k), or None for any other."""
    lines = [line.replace(",", " ").split() for line in text.lstrip()[:2000].split("\n") if line.strip()][:4]
    head = [number(word) for words in lines for word in words][:4]
    if len(head) < 4 or head[0] not in _SOPRA_UNITS or None in head:
        return None
    code, start, end, intervals = (value or 0.0 for value in head)
    lengths = {len(words) for words in lines}
    if not intervals.is_integer() or intervals < 1 or lengths == {3} or not (named_nk or lengths == {4, 2}):
        return None
    check_size(intervals + 1, MAX_TABLE_ROWS, "rows")
    count = int(intervals) + 1
    words = text.replace(",", " ").split(maxsplit=2 * count + 5)[4:]
    if len(words) != 2 * count:
        found = "more" if len(words) > 2 * count else f"only {len(words)} numbers"
        cause = f"its SOPRA header announces {count} pairs of n and k, but {found} follow"
        raise InputError(cause, remedy="Check that the file is complete, and that its decimals have points.")
    values = _numbers(" ".join(words))
    axis = [start + (end - start) * index / intervals for index in range(count - 1)] + [end]
    n, k = (list(zip(axis, values[first::2], strict=True)) for first in (0, 1))
    return {"unit": _SOPRA_UNITS[code], "n": n, "k": k}


def _from_table(text: str, unit: str | None) -> dict[str, Any]:
    keys: dict[str, Any] = {}
    units = []
    for block in read_blocks(text, MAX_TABLE_ROWS):
        headings = _headings(block)
        columns = _columns(block, headings)
        _refuse_permittivity(block)
        axis = columns.pop("wavelength")
        if keys.keys() & columns.keys():
            cause = f"line {block.lines[0]}: a second table of {' and '.join(columns)} starts here"
            raise InputError(cause, remedy='Remove the text above it; a table of k alone is headed as in "wl,k".')
        keys |= {name: block.pairs(axis, column) for name, column in columns.items()}
        heading = headings[axis] if headings else ""
        # A bare "wl" is refractiveindex.info's heading, which means µm.
        units.append(unit_in(heading) or unit or ("um" if heading.strip().casefold() == "wl" else None))
    if units[0] is None:
        remedy = 'Add it to the material, as in { file = "...", unit = "nm" }, or head the column "wavelength (nm)".'
        raise InputError("the file does not say which unit its wavelengths have", remedy=remedy)
    if units[-1] not in (units[0], None):
        raise InputError(f"n is listed against {units[0]} and k against {units[-1]}", remedy="Use one unit.")
    return {"unit": units[0], **keys}


def _refuse_permittivity(block: Block) -> None:
    """Unnamed columns are taken for n and k, but not under a title that speaks of ε."""
    if any({"n", "k"} & set(map(_role, cells)) for cells in block.above if len(cells) >= block.width):
        return
    title = " ".join(cell for cells in block.above for cell in cells).casefold()
    if named := re.search(r"\b(e1\W?e2|eps(ilon)?_?\d?|ε\w*|permittivity|dielectric (function|constant)s?)\b", title):
        cause = f"the text above line {block.lines[0]} says {quoted(named[0])}, so its columns may not be n and k"
        raise InputError(cause, remedy=f"{_HEADER} Convert a permittivity to those.")


def _role(heading: str) -> str | None:
    words = heading.casefold().replace("_", " ")
    role = next((role for role, pattern in _ROLES.items() if re.search(pattern, words)), None)
    if role in ("n", "k") and re.search(_SCALED, words):
        return "other"
    return role or ("wavelength" if unit_in(heading) else None)


def _headings(block: Block) -> list[str]:
    """The heading of each column, joined with a line of units under it; empty if the table has none."""
    under: list[str] = []
    for cells in reversed(block.above):
        roles = [_role(cell) for cell in cells]
        has_symbol = bool({"n", "k"} & {cell.casefold() for cell in cells})
        is_prose = roles.count("n") > 1 and "wavelength" not in roles  # "Gold refractive index"
        if not has_symbol and (is_prose or any(number(cell) is not None for cell in cells)):
            continue  # a title that happens to have a word for each column
        if {"n", "k", "other"} & set(roles) and len(cells) == block.width:
            return [" ".join([cell, *under[column : column + 1]]) for column, cell in enumerate(cells)]
        if has_symbol and "wavelength" in roles[:1]:
            return _spaced_headings(cells, block)
        if len(cells) <= block.width and "wavelength" in roles and not under:
            under = cells
    if len(under) == block.width:
        return under
    return [under[0], *"nk"][: block.width] if under and block.width <= 3 and len(under) == 1 else []


def _spaced_headings(cells: list[str], block: Block) -> list[str]:
    """Headings that outnumber their columns because the first has spaces, as in "wavelength in nm  n  k"."""
    first = next(index for index, cell in enumerate(cells) if cell.casefold() in ("n", "k"))
    headings = [" ".join(cells[:first]), *cells[first:]]
    if len(headings) != block.width:
        raise InputError(
            f"the header names {len(headings)} columns, but the rows from line {block.lines[0]} have {block.width}",
            remedy="Fill in every column. With decimal commas, separate the columns by semicolons or tabs.",
        )
    return headings


def _columns(block: Block, headings: list[str]) -> dict[str, int]:
    """Which column holds the wavelength, n and k."""
    if not headings:
        if block.width > 3:
            raise InputError(
                f"line {block.lines[0]}: there are {block.width} columns and no header that names them",
                remedy=f"{_HEADER} With decimal commas, separate the columns by semicolons or tabs.",
            )
        return dict(zip(("wavelength", "n", "k"), range(block.width), strict=False))
    roles = [_role(heading) for heading in headings]
    if "wavelength" not in roles and roles[0] is None:
        roles[0] = "wavelength"
    for role in ("wavelength", "n", "k"):
        if roles.count(role) > 1:
            twins = [quoted(heading) for heading, found in zip(headings, roles, strict=True) if found == role]
            raise InputError(f"both {twins[0]} and {twins[1]} could be the {role}", remedy="Keep one of them.")
    columns = {role: column for column, role in enumerate(roles) if role in ("wavelength", "n", "k")}
    if len(columns) < min(3, len(roles)) or "wavelength" not in columns:  # an unknown column may be the loss
        unknown = next((heading for column, heading in enumerate(headings) if column not in columns.values()), None)
        cause = f"the column {quoted(unknown)} is not the wavelength, n or k" if unknown else "it has no wavelengths"
        raise InputError(cause, remedy=f"{_HEADER} Convert other quantities to those.")
    return columns

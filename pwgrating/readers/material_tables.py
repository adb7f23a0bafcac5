"""Tables of optical constants: n and k, a permittivity, or the δ and β of X-rays, against a spectral axis."""

import cmath
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_TABLE_ROWS
from pwgrating.core.scene import Point
from pwgrating.core.units import MICROMETRES
from pwgrating.core.wording import quoted
from pwgrating.readers import column_names, doubts
from pwgrating.readers.column_names import HEADER_REMEDY, PAIRS, axis_unit, role_of
from pwgrating.readers.tables import Block, read_blocks

COLUMN_NAMES = ("wavelength", "energy", "n", "k", "eps1", "eps2", "delta", "beta", "skip")
_SINGLES = ("n", "k", "eps1", "real")


class Hints(NamedTuple):
    """What the problem file says of a file."""

    unit: str | None = None  # which the file may not contradict
    columns: Sequence[str] | None = None
    alone: str | None = None  # "n" or "k" if the other has a file of its own
    fallback_unit: str | None = None


class _Layout(NamedTuple):
    axis: int
    values: dict[str, int]  # the column of each quantity in use
    heading: str  # of the axis
    is_named: bool  # and not just assumed


def check_columns(columns: Sequence[str]) -> None:
    used = [name for name in columns if name != "skip"]
    values = sorted(name for name in used if name not in ("wavelength", "energy"))
    if len(used) - len(values) != 1 or values not in [*map(sorted, PAIRS), *([name] for name in _SINGLES)]:
        remedy = 'Name wavelength or energy, with n and k, eps1 and eps2, or delta and beta; "skip" any other column.'
        raise InputError(f"{', '.join(used) or 'no columns'} do not make optical constants", remedy=remedy)


def parse_table(text: str, name: str, hints: Hints) -> dict[str, Any]:
    """The keys of a material's `data`."""
    blocks = read_blocks(text, MAX_TABLE_ROWS)[:3]  # n and k may have one each, so a third is refused
    keys: dict[str, Any] = {}
    layouts = [_given_layout(block, hints.columns) if hints.columns else _layout(block, hints) for block in blocks]
    for block, layout in zip(blocks, layouts, strict=True):
        if hints.alone == "n" and not layout.values.keys() <= {"n", "k"}:
            raise InputError("it does not hold n, which k_file goes with", remedy="Put both parts in one file.")
        used = {role: at for role, at in layout.values.items() if role != "k" or any(row[at] for row in block.rows)}
        found = _as_index({role: block.pairs(layout.axis, at) for role, at in used.items()})
        if keys.keys() & found.keys():
            cause = f"line {block.lines[0]}: a second table of {' and '.join(found)} starts here"
            raise InputError(cause, remedy='Remove the text above it; a table of k alone is headed as in "wl,k".')
        keys |= found
    units = [_unit(block, layout, hints) for block, layout in zip(blocks, layouts, strict=True)]
    unit, doubt = units[0], None
    if unit is None and name.casefold().endswith(".nk") and text.lstrip().startswith(";") and blocks[0].width == 3:
        unit = "angstrom"
        doubt = "the file names no unit, so its wavelengths are taken in ångströms, as IMD writes them. Add unit"
    if unit is None:
        remedy = 'Add it to the material, as in { file = "...", unit = "nm" }, or head the column "wavelength (nm)".'
        raise InputError("the file does not say which unit its wavelengths have", remedy=remedy)
    if units[-1] not in (unit, None):
        raise InputError(f"n is listed against {unit} and k against {units[-1]}", remedy="Use one unit.")
    if "n" in keys and not hints.columns:
        doubt = doubt or doubts.doubt_at_short_wavelengths(keys["n"], unit)
        if layouts[0].values.keys() == {"eps1"}:
            doubt = doubt or 'it has no ε2, so it is taken as lossless. If so, add columns = ["wavelength", "eps1"]'
        elif not layouts[0].is_named and len(blocks) == 1:
            if not hints.alone or min(n for _, n in keys["n"]) < 0:  # a metal's n is odd only without its k
                doubt = doubt or doubts.doubt_from_numbers(keys["n"], keys.get("k"), unit)
            doubt = doubt or doubts.doubt_from_words(name, blocks[0].heading, "k" in keys)
    return {"unit": unit, **keys, "doubt": doubt}


def _as_index(rows: dict[str, list[Point]]) -> dict[str, list[Point]]:
    """Rows of n and k, from those of any quantities."""
    if "delta" in rows:
        return {"n": [(at, 1 - delta) for at, delta in rows["delta"]], "k": rows.get("beta") or rows.get("k", [])}
    if "eps1" not in rows:
        return rows
    losses = [loss for _, loss in rows["eps2"]] if "eps2" in rows else [0.0] * len(rows["eps1"])
    is_lossy = sum(losses) >= 0  # then noise in a metal's ε2 must not turn its k round
    roots = []
    for (at, real), loss in zip(rows["eps1"], losses, strict=True):
        roots.append((at, cmath.sqrt(complex(real, max(loss, 0.0) + 0.0 if real < 0 and is_lossy else loss))))
    return {"n": [(at, root.real) for at, root in roots], "k": [(at, root.imag) for at, root in roots]}


def _unit(block: Block, layout: _Layout, hints: Hints) -> str | None:
    unit = axis_unit(layout.heading) or column_names.declared_unit(block.heading) or hints.unit
    if unit is None and layout.heading.strip().casefold() == "wl":  # refractiveindex.info's heading, which means µm
        return "um"
    unit = unit or column_names.mentioned_unit(block.heading) or hints.fallback_unit
    if hints.columns and "energy" in hints.columns:
        unit = unit or "eV"
    elif hints.columns or not re.match(r"\W*(photon )?energy\W*$", layout.heading, re.I):
        return unit
    if unit in MICROMETRES:
        raise InputError(f"the first column is an energy, but its unit is {unit}", remedy='Give unit = "eV" or "keV".')
    return unit


def _given_layout(block: Block, columns: Sequence[str]) -> _Layout:
    if len(columns) != block.width:
        raise InputError(
            f"columns has {len(columns)} names, but the rows from line {block.lines[0]} have {block.width} numbers",
            remedy='Name every column of numbers, with "skip" for those that are not wanted.',
        )
    axis = next(at for at, name in enumerate(columns) if name in ("wavelength", "energy"))
    heading = ""
    with suppress(InputError, IndexError):  # the header matters only for its unit
        heading = column_names.headings_of(block)[axis]
    return _Layout(axis, {name: at for at, name in enumerate(columns) if at != axis and name != "skip"}, heading, True)


def _layout(block: Block, hints: Hints) -> _Layout:
    """Which columns hold what, by the file's own words."""
    headings = column_names.headings_of(block)
    if not headings and block.width > 3:
        raise InputError(
            f"line {block.lines[0]}: there are {block.width} columns and no header that names them",
            remedy=f"{HEADER_REMEDY} With decimal commas, separate the columns by semicolons or tabs.",
        )
    if any(headings[1:]):
        layout = _named_layout(headings, hints.unit)
        if "real" not in layout.values:
            return layout
    else:
        values = dict(zip(("real", "imaginary"), range(1, block.width), strict=False))
        layout = _Layout(0, values, headings[0] if headings else "", False)
    pair = column_names.declared_pair(block.heading)
    if pair is None:
        _refuse_permittivity(block)
    names = ("k",) if hints.alone == "k" and block.width == 2 else pair or ("n", "k")
    return layout._replace(values=dict(zip(names, layout.values.values(), strict=False)), is_named=pair is not None)


def _refuse_permittivity(block: Block) -> None:
    """Unnamed columns are taken for n and k, but not right under a title that speaks of ε."""
    title = " ".join(cell for cells in block.above for cell in cells).casefold()
    if (named := re.search(doubts.PERMITTIVITY_WORDS, title)) and not doubts.speaks_of_index(title):
        cause = f"the text above line {block.lines[0]} says {quoted(named[0])}, so its columns may not be n and k"
        raise InputError(cause, remedy=f"{doubts.AS_PERMITTIVITY}.")


def _named_layout(headings: list[str], unit: str | None) -> _Layout:
    roles = [role_of(heading) for heading in headings]
    if "wavelength" not in roles and roles[0] is None:
        roles[0] = "wavelength"
    for part, symbol, partner in (("real", "n", "k"), ("imaginary", "k", "n")):  # as in "n, Im"
        if partner in roles and symbol not in roles:
            roles = [symbol if role == part else role for role in roles]
    axes = [at for at, role in enumerate(roles) if role == "wavelength"]
    units = [axis_unit(headings[at]) for at in axes]
    if len(axes) > 1 and None not in units and len(set(units)) == len(axes):  # one axis, in several units
        axes = [axes[units.index(unit) if unit in units else 0]]
    wanted = next((pair for pair in PAIRS if set(pair) <= set(roles)), None)
    wanted_roles = wanted or [role for role in _SINGLES if role in roles][:1]
    for role in ("wavelength", *wanted_roles):
        twins = axes if role == "wavelength" else [at for at, found in enumerate(roles) if found == role]
        if len(twins) > 1:
            cause = f"both {quoted(headings[twins[0]])} and {quoted(headings[twins[1]])} could be the {role}"
            raise InputError(cause, remedy='Keep one of them, or name each in columns, with "skip" for the other.')
    values = {role: roles.index(role) for role in wanted_roles}
    unknown = [at for at, role in enumerate(roles) if role != "wavelength" and at not in values.values()]
    if not axes or not values or (unknown and not wanted):  # an unknown column may be the loss
        cause = "it has no wavelengths"
        if unknown:
            cause = f"the column {quoted(headings[unknown[0]])} is not the wavelength, n or k"
        raise InputError(cause, remedy=f"{HEADER_REMEDY} Besides n and k, it takes eps1 and eps2, or delta and beta.")
    return _Layout(axes[0], values, headings[axes[0]], True)

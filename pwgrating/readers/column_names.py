"""What the text above a table of optical constants says of its columns."""

import re
from collections.abc import Iterator, Sequence

from pwgrating.core.errors import InputError
from pwgrating.core.units import unit_in
from pwgrating.readers.tables import Block, number

PAIRS = (("n", "k"), ("eps1", "eps2"), ("delta", "beta"), ("delta", "k"), ("real", "imaginary"))  # by preference
HEADER_REMEDY = 'Head the columns as in "wavelength (nm), n, k", or add columns = ["wavelength", "n", "k"].'

_EPS = r"(?:eps(?:ilon)?|ε|permittivity|(?<!\b[nk] )dielectric)"
_REAL, _IMAGINARY = r"(?:re|real)", r"(?:im|imag|imaginary)"
_ROLES = {  # what a column's heading says of it, tried in this order
    "other": r"\b(psi|alpha|error|err|sigma|std|tan|loss tangent|uncertainty)\b|\b(delta|δ) ?[nk]\b",
    "eps2": rf"\b(?:e|{_EPS}) ?(?:(?:2|i|{_IMAGINARY})\b|''|\"|″)|\b{_IMAGINARY}\W*(?:e\b|{_EPS})"
    rf"|\b{_IMAGINARY}\b.*\b{_EPS}|\b{_EPS}.*\b{_IMAGINARY}\b|\b{_EPS} ?r ?(?:''|\"|″)",
    "eps1": rf"\be ?(?:(?:1|r|{_REAL})\b|['′])|\b{_REAL}\W*(?:e\b|{_EPS})|\b{_EPS}(?: ?(?:1|r|{_REAL}))?\b",
    "unknown eps": r"\b(?:eps|ε)\w",
    "imaginary": rf"^\W*{_IMAGINARY}(?: part)?\W*$",
    "real": rf"^\W*{_REAL}(?: part)?\W*$",
    "delta": r"\b(delta|δ)\b",
    "k": r"\b(k|kappa|κ|extin[ck]\w*|im|imag\w*)\b|\bn(''|\"|″)",
    "n": r"\b(n|index|indice|refractive|brech\w*|re|real)\b",
    "beta": r"\b(beta|β)\b",
    "wavelength": r"\b(wl|wave\w*|lambda|λ|wellenl\w*|longueur|energy|photon)\b",
}
_SCALED = r"/[cµμun]?m\b|m\^?-1|m⁻¹|[x×*] ?1[0e]|10\^|\b1e-?\d|\bn ?- ?1\b|%|ppm"  # as in "k (1/cm)" or "n-1"
_VALUES = {role for pair in PAIRS for role in pair} | {"other"}
_PLAIN = str.maketrans("_ϵ₁₂", " ε12")


def role_of(heading: str) -> str | None:
    """A member of PAIRS; "wavelength" for any spectral axis; "other" for what is known to be none of them."""
    words = heading[:200].casefold().translate(_PLAIN)
    role = next((role for role, pattern in _ROLES.items() if re.search(pattern, words)), None)
    if role == "unknown eps" or (role in _VALUES and re.search(_SCALED, words)):
        return "other"
    if role is None and axis_unit(heading):
        return "wavelength"
    return role or ("other" if re.search(r"\b(frequency|g?hz)\b", words) else None)


def axis_unit(heading: str) -> str | None:
    """The unit of a spectral axis. Only there does a plain A stand for ångströms."""
    is_angstrom = re.search(r"(?i:lambda|wave\w*|wl|λ)\s*(?:[(\[/_,]|in )\s*A(?![\w/])", heading)
    return unit_in(heading) or ("angstrom" if is_angstrom else None)


def headings_of(block: Block) -> list[str]:
    """The heading of each column, joined with a line of units under it; empty if the table has none."""
    return _listed(block) or _complete_header(block) or _nearby_header(block)


def _listed(block: Block) -> list[str]:
    """Headings given a line each, as in "column 2: real part of eps"."""
    entries = (re.match(r"col(?:umn|\.)?\s*#?(\d{1,2})\s*[-:=).]?\s+(.+)", line, re.I) for line in block.heading)
    listed = {int(entry[1]): entry[2] for entry in entries if entry}
    return [listed[key] for key in sorted(listed)] if len(listed) == block.width else []


def _complete_header(block: Block) -> list[str]:
    """The last line, however far above the rows, that names an axis and both parts of the constants."""
    under: list[str] = []
    for line in reversed(block.heading):
        for cells in _splittings(line):
            if len(cells) == block.width + 1 and role_of(cells[0]) is None:  # a tag, such as "Columns:"
                cells = cells[1:]
            if len(cells) == block.width and _is_complete([role_of(cell) for cell in cells]):
                return _joined(cells, under)
        units = next((cells for cells in _splittings(line) if _is_line_of_units(cells, block)), [])
        under = under or units
    return []


def _splittings(line: str) -> Iterator[list[str]]:
    """The ways in which a line may part its names, which need not be the way in which the rows part their numbers."""
    for text in dict.fromkeys((line, line.partition(":")[2])):
        for delimiter in (";", "\t", r"\|", r",(?![^(\[]{0,40}[)\]])", r"\s\s+"):
            if re.search(delimiter, text):
                yield [name for cell in re.split(delimiter, text) if (name := cell.strip().strip('"'))]
        yield re.findall(r"[^\s(\[,]+(?:\s*[(\[][^()\[\]]*[)\]]|\s+in\s+[^\s,]+)?|[^\s,]+", text)


def _is_complete(roles: list[str | None]) -> bool:
    return "wavelength" in roles and any(set(pair) <= set(roles) for pair in PAIRS)


def _is_line_of_units(cells: list[str], block: Block) -> bool:
    has_unit = any(unit_in(cell) and len(cell.split()) == 1 for cell in cells)
    return has_unit and len(cells) <= block.width and all(number(cell) is None for cell in cells)


def _joined(names: Sequence[str], under: Sequence[str]) -> list[str]:
    """Names, with the units under those that have none of their own."""
    return [" ".join([name, *under[at : at + (not axis_unit(name))]]) for at, name in enumerate(names)]


def _nearby_header(block: Block) -> list[str]:
    """A header just above the rows, which may name only some of the columns, or the wrong quantities."""
    under: list[str] = []
    for cells in reversed(block.above):
        roles = [role_of(cell) for cell in cells]
        has_symbol = bool({"n", "k"} & {cell.casefold() for cell in cells})
        is_prose = roles.count("n") > 1 and "wavelength" not in roles  # "Gold refractive index"
        if not has_symbol and (is_prose or any(number(cell) is not None for cell in cells)):
            continue  # a title that happens to have a word for each column
        if (_VALUES - {"beta"}) & set(roles) and len(cells) == block.width:
            return _joined(cells, under)
        if roles == ["wavelength", "n", "k"] and block.width == 2:  # k is named, and has no values
            return _joined(cells[:2], under)
        if has_symbol and "wavelength" in roles[:1]:
            return _spaced_headings(cells, block)
        if len(cells) <= block.width and "wavelength" in roles and not under:
            under = cells
    if len(under) == block.width:
        return under
    return [under[0], "", ""][: block.width] if len(under) == 1 and block.width <= 3 else []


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


def declared_pair(heading: Sequence[str]) -> tuple[str, str] | None:
    """What a line such as Woollam's "E1E2" or Sentech's "Units=eV,NK" says that the columns are."""
    for line in reversed(heading):
        if found := re.fullmatch(r"(?:units\s*=[^,]*,)?\W*(?:(e1\W{0,2}e2)|n\W{0,2}k)\W*", line.strip(), re.I):
            return ("eps1", "eps2") if found[1] else ("n", "k")
    return None


def declared_unit(heading: Sequence[str]) -> str | None:
    """The unit on a line of its own, as Woollam writes it, or after Sentech's "Units="."""
    for line in reversed(heading):
        if found := re.fullmatch(r"(units?\s*[=:]\s*)?([^\s,;]+)(?(1)(?:,.*)?)[\s,;]*", line.strip(), re.I):
            word = found[2].casefold().strip("()[]")
            if found[1] and word == "wavelength":
                return "nm"
            if (found[1] or word != "m") and re.fullmatch(r"[^\W\d_]+|1/cm|cm.{2,3}", word) and (unit := unit_in(word)):
                return unit
    return None


def mentioned_unit(heading: Sequence[str]) -> str | None:
    """The unit in prose such as "wavelengths in nm" or "Opt. Const. vs. eV", if the prose names only one."""
    phrase = r"\b(?:(?:wavelengths?|lambda|energy|energies)\s*(?:(?:is |are )?in |[(\[/])|vs\.? )\s*([^\s,;:)\]]+)"
    said = {unit_in(word) for line in heading for word in re.findall(phrase + r"(?![^\s,;:)\]]|\W*\d)", line, re.I)}
    named = {unit_in(word) for line in heading for word in re.sub(r"\d\s*[^\W\d]+", " ", line).split()} - {None, "m"}
    return named.pop() if len(named) == 1 and named <= said else None

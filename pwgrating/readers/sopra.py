"""The two formats of SOPRA's database of n and k."""

import re
from typing import Any

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_TABLE_ROWS
from pwgrating.core.wording import quoted
from pwgrating.readers.tables import check_size, number, numbers_in

_UNITS = {1.0: "eV", 2.0: "um", 3.0: "1/cm", 4.0: "nm"}


def parse_sopra(text: str, suffix: str) -> dict[str, Any] | None:
    """The keys of a material's `data`, or None if the text is in another format."""
    if re.search(r"^[ \t]*DATA1\*", text, re.I | re.M):
        return _from_records(text)
    return _from_pairs(text, suffix == "nk")


def _from_records(text: str) -> dict[str, Any]:
    """A .MAT file: POINTS*count*, then DATA1*row*nm*n*k* for each."""
    check_size(text.count("\n") // 4, MAX_TABLE_ROWS, "rows")
    rows, announced = [], None
    for line_number, line in enumerate(text.split("\n"), start=1):
        kind, *fields = (field.strip() for field in line.strip().rstrip("*").split("*", maxsplit=6))
        values = [number(field.replace("−", "-")) for field in fields]
        if kind.upper() == "POINTS" and values:
            announced = values[0]
        elif kind.upper() == "FORMAT" and values != [1]:
            raise InputError(f"line {line_number}: only SOPRA's FORMAT*1 is known", remedy="Export a table of n and k.")
        elif kind.upper().startswith("DATA"):
            if kind.upper() != "DATA1" or len(values) != 4 or None in values:
                cause = f"line {line_number}: {quoted(line.strip())} is not DATA1*row*wavelength*n*k*"
                raise InputError(cause, remedy="Correct it, or download the file again.")
            rows.append(values[1:])
    if announced is not None and len(rows) < announced:
        cause = f"its SOPRA header announces {announced:g} rows, but only {len(rows)} follow"
        raise InputError(cause, remedy="Check that the file is complete.")
    return {"unit": "nm", "n": [(at, n) for at, n, _ in rows], "k": [(at, k) for at, _, k in rows]}


def _from_pairs(text: str, named_nk: bool) -> dict[str, Any] | None:
    """A .nk file: unit, start, end and intervals, then pairs of n and k, then perhaps a remark."""
    text = text.replace("," if "," in text.lstrip()[:60] else ";", " ")
    lines = [line.replace(",", " ").split() for line in text.lstrip()[:2000].split("\n") if line.strip()][:4]
    head = [number(word) for words in lines for word in words][:4]
    if len(head) < 4 or head[0] not in _UNITS or None in head:
        return None
    code, start, end, intervals = (value or 0.0 for value in head)
    lengths = {len(words) for words in lines if number((words or [""])[0]) is not None}
    if not intervals.is_integer() or intervals < 1 or lengths == {3} or not (named_nk or lengths == {4, 2}):
        return None
    check_size(intervals + 1, MAX_TABLE_ROWS, "rows")
    count = int(intervals) + 1
    words = re.sub("[,;\x1a]", " ", text).split(maxsplit=2 * count + 4)[4:]
    rest = words.pop().partition("\n")[0].split(maxsplit=20) if len(words) > 2 * count else []
    if len(words) < 2 * count or (rest and all(number(word) is not None for word in rest[:20])):
        found = "more" if rest else f"only {sum(number(word) is not None for word in words)} numbers"
        cause = f"its SOPRA header announces {count} pairs of n and k, but {found} follow"
        raise InputError(cause, remedy="Check that the file is complete, and that its decimals have points.")
    values = numbers_in(" ".join(words))
    axis = [start + (end - start) * index / intervals for index in range(count - 1)] + [end]
    n, k = (list(zip(axis, values[first::2], strict=True)) for first in (0, 1))
    return {"unit": _UNITS[code], "n": n, "k": k}

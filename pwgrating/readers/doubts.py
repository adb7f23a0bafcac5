"""Signs that a table which does not name its columns holds something other than n and k.

benchmarks/material_library.py counts how often they are right and wrong, over the refractiveindex.info database.
"""

import re
from collections.abc import Sequence
from pathlib import PurePosixPath
from statistics import median

from pwgrating.core.scene import Point
from pwgrating.core.units import from_micrometres, to_micrometres

AS_INDEX = 'If they are n and k, add columns = ["wavelength", "n", "k"]'
AS_PERMITTIVITY = f'{AS_INDEX}; for a permittivity, write "eps1", "eps2" in their place'
AS_DECREMENT = f'{AS_INDEX}; for n = 1 - δ + iβ, write "delta", "beta" in their place'
AS_LOSS = 'Give n as file and k as k_file; if it is n and there is no loss, add columns = ["wavelength", "n"]'

PERMITTIVITY_WORDS = r"\b(e1\W{0,2}e2|eps(ilon)?_?\d?|[εϵ]\w*|permittivit\w+|dielectric (function|constant)s?)\b"
_BOTH_PARTS = r"\b(e|eps|epsilon|[εϵ])_?1(\W{0,3}| and )(e|eps|epsilon|[εϵ])_?2\b"
_INDEX_WORDS = r"\b(n\W{1,3}k|n and k|nk|refracti\w+|optical constants)\b"

_X_RAY_WAVELENGTH = 0.01  # µm; below it every material has n near 1
_EUV_WAVELENGTH = 0.045
_MOSS_LIMIT = 1200.0  # eV. By Moss's rule n⁴ E is about 100 eV at the gap, and it is less wherever a solid is clear.


def speaks_of_index(prose: str) -> bool:
    """Other than as what the columns were computed from."""
    return bool(re.search(_INDEX_WORDS, re.sub(rf"\bfrom (the )?{_INDEX_WORDS}", "", prose)))


def doubt_from_words(name: str, heading: Sequence[str], has_k: bool) -> str | None:
    """What the file's name or prose suggests of its unnamed columns."""
    stem = PurePosixPath(name.replace("\\", "/")).stem
    prose = " ".join(heading).casefold()
    title = re.sub(r"[_.-]", " ", stem).casefold()
    if not has_k and re.search(r"(^|[_. -])k($|[_. -])", stem) and not re.search(r"\bn\b", title):
        return f"its second column is read as n, but the file's name suggests k. {AS_LOSS}"
    for words, place in ((prose, "heading"), (title, "name")):
        start = f"its columns are read as {'n and k' if has_k else 'n'}, but the file's {place} speaks of"
        if re.search(r"(delta|δ)\b.{0,40}(beta|β)\b", words):
            return f"{start} δ and β. {AS_DECREMENT}"
        if re.search(_BOTH_PARTS, words) or (re.search(PERMITTIVITY_WORDS, words) and not speaks_of_index(words)):
            return f"{start} a permittivity. {AS_PERMITTIVITY}"
        if not has_k and re.search(r"extinction|absorption|imaginary", words) and not re.search(r"\bn\b|real", words):
            return f"{start} loss. {AS_LOSS}"
    return None


def doubt_at_short_wavelengths(n: Sequence[Point], unit: str) -> str | None:
    """An n far from 1 for X-rays, which no header can make right."""
    rows = [(to_micrometres(at, unit), value) for at, value in n if at > 0]
    x_ray = [value for wavelength, value in rows if wavelength < _X_RAY_WAVELENGTH]
    euv = [value for wavelength, value in rows if wavelength < _EUV_WAVELENGTH]
    for values in (x_ray, euv):
        if values and abs(typical := median(values)) < 0.3:
            return f"its n is about {typical:.2g} for X-rays, where it should be near 1. {AS_DECREMENT}"
    if x_ray and abs((typical := median(x_ray)) - 1) > 0.3:
        return f"its n is about {typical:.2g} for X-rays, where it should be near 1. Check its unit. {AS_INDEX}"
    return None


def doubt_from_numbers(n: Sequence[Point], k: Sequence[Point] | None, unit: str) -> str | None:
    """Why rows that were taken for n, and for k at the same wavelengths, are unlikely to be that."""
    losses = [value for _, value in k] if k else [0.0] * len(n)
    rows = sorted(
        (to_micrometres(at, unit), value, loss) for (at, value), loss in zip(n, losses, strict=True) if at > 0
    )
    if not rows:
        return None
    lowest = min(value for _, value, _ in rows)
    if k and median(abs(complex(value, loss)) for _, value, loss in rows) < 0.1:
        return f"its n and k are both near 0. {AS_DECREMENT}"
    if lowest < 0 or (k and lowest == 0):
        return f"its n falls to {lowest:.3g}, which no refractive index does. {AS_PERMITTIVITY}"
    if not k and lowest < 0.35:
        return f"its n falls to {lowest:.3g} with no loss, so the column may be k. {AS_LOSS}"
    if not k and rows[0][0] > 0.15 and rows[-1][1] > 1.5 * rows[0][1] and rows[-1][0] < 30:
        return f"its n rises with wavelength, which it cannot without loss, so the column may be k. {AS_LOSS}"
    clear = [(wavelength, value) for wavelength, value, loss in rows if loss < value / 50 and 0.1 < wavelength < 30]
    high = [value for wavelength, value in clear if value > (_MOSS_LIMIT / from_micrometres(wavelength, "eV")) ** 0.25]
    if len(high) > max(len(clear) / 3, len(rows) / 10):
        return f"its n reaches {max(high):.3g} with little loss, which is more like a permittivity. {AS_PERMITTIVITY}"
    return None

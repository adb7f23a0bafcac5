"""Pieces that many error messages share."""

import reprlib
from collections.abc import Iterable


def quoted(value: object) -> str:
    """A value as a message shows it: short, on one line, and with no control characters."""
    if isinstance(value, str):
        text = value if len(value) <= 80 else value[:77] + "..."
        return '"' + "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text) + '"'
    if isinstance(value, int) and value.bit_length() > 64:
        return "a huge integer"
    return reprlib.repr(value)


def nearest(word: str, names: Iterable[str]) -> str | None:
    """The name that `word` most likely misspells."""
    from difflib import get_close_matches

    folded = {name.casefold(): name for name in names}
    matches = get_close_matches(word[:200].casefold(), folded, n=1)
    return folded[matches[0]] if matches else None


def suggestion(word: str, names: Iterable[str]) -> str:
    """A remedy for an unknown word: the nearest right one, or else the choices."""
    choices = list(dict.fromkeys(names))
    if (match := nearest(word, choices)) is not None:
        return f"Did you mean {quoted(match)}?"
    return f"Choose from {', '.join(choices[:20])}{', ...' if len(choices) > 20 else '.'}"


def dotted(*parts: object) -> str:
    """The key that the non-empty parts make."""
    return ".".join(str(part) for part in parts if part != "")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


ADD_UNIT = 'Add unit = "nm", "um", "mm" or "m" at the top of the problem file.'

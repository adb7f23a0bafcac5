"""TOML in and out: errors that say how to mend a line, and text that is the same for equal problems."""

import re
import tomllib
from collections.abc import Mapping
from typing import Any

import tomli_w

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_NESTING
from pwgrating.core.wording import quoted
from pwgrating.problem.formulas import Formula
from pwgrating.problem.table import OrderedNames, Table

_STRINGS_AND_COMMENTS = (
    r'''"""(?:[^\\]|\\.)*?(?:"""|\Z)|\'\'\'.*?(?:\'\'\'|\Z)|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*'?|#[^\n]*'''
)
_REMEDIES = (
    (r"[“”‘’„]", 'Use straight quotes, as in "air".'),
    (r"[\u00a0\u202f\u200b\ufeff\u3000]", "The line holds an invisible or non-breaking space: retype it."),
    (r'"[^"]*\\', "Write a path with / or in single quotes, since \\ starts an escape within double quotes."),
    (r"=\s*(?:True|False|TRUE|FALSE)\b", "Write true and false in lower case."),
    (r"=\s*[-+]?\d+,\d", "Write decimals with a point."),
    (r"[=,\[]\s*[-+]?\.\d|\d\.(?!\d)", "Write a digit on each side of a decimal point, as in 0.5 and 1.0."),
    (r"=\s*[-+]?[\d.]+\s*(?:[nuµμm]?m|deg|°)(?!\w)", "Leave the unit out: all lengths share one."),
    (r"^\s*[\w.]*[^\x00-\x7f][\w.]*\s*=", "Put a name with letters outside ASCII in quotes."),
    (r"""=\s*(?:[^\s"'\[{\d+-]|[-+]?[\d.]*[-+*/^(a-df-z])""", 'Put words and arithmetic in quotes: "TE", "pi/4".'),
)


def parse_toml(text: str) -> dict[str, Any]:
    _check_nesting(text)
    try:
        return tomllib.loads(text)
    except ValueError as error:  # a TOMLDecodeError, or an integer of thousands of digits
        raise _syntax_error(str(error), text) from None


def _check_nesting(text: str) -> None:
    """tomllib recurses on brackets, and needs quadratic memory for a long dotted key."""
    bare = re.sub(_STRINGS_AND_COMMENTS, "s", text, flags=re.DOTALL)
    depth = 0
    for bracket in re.finditer(r"[\[\]{}]", bare):
        depth = depth + 1 if bracket[0] in "[{" else max(depth - 1, 0)
        if depth > MAX_NESTING:
            break
    if depth > MAX_NESTING or re.search(rf"(?:\.[\w \t-]++){{{MAX_NESTING}}}", bare):
        raise InputError(f"brackets or keys are nested more than {MAX_NESTING} deep", remedy="Check the file.")


def _syntax_error(message: str, text: str) -> InputError:
    place = re.search(r" \(at line (\d+), column \d+\)$", message)
    lines = text.rstrip().split("\n")
    number = min(int(place[1]), len(lines)) if place else len(lines)
    line = lines[number - 1].strip()[:1000]
    reason = re.sub(r" \(at [^()]*\)$", "", message)[:120]
    if reason.startswith("Exceeds the limit"):
        return InputError("a number has thousands of digits", remedy="Check the file.")
    if re.match("Cannot (overwrite|declare)|Duplicate", reason):
        remedy = "Give each key and table once. Each layer starts with [[layers]], in double brackets."
    else:
        general = "Write key = value, with text in quotes, and close every bracket; { ... } must stay on one line."
        remedy = next((remedy for pattern, remedy in _REMEDIES if re.search(pattern, line)), general)
    return InputError(f"{quoted(line)} is not valid TOML ({reason})", f"line {number}", remedy)


def write_toml(table: Table) -> str:
    """Keys in a fixed order, and numbers to their last digit."""
    return tomli_w.dumps(_plain(table), indent=1)


def _plain(value: Any) -> Any:
    if isinstance(value, Formula):
        return value.text
    if isinstance(value, Table):
        plain = {key: _plain(entry) for key, entry in value.as_written().items()}
        return {key: entry for key, entry in plain.items() if entry not in ([], {})}
    if isinstance(value, Mapping):
        entries = value.items() if isinstance(value, OrderedNames) else sorted(value.items())
        return {key: _plain(entry) for key, entry in entries}
    if isinstance(value, tuple):
        return [_plain(entry) for entry in value]
    if isinstance(value, complex):
        return f"{value.real!r}{value.imag:+}i" if value.imag else value.real
    return value

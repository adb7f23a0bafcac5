"""Numbers written as arithmetic, such as "sqrt(3)/4" or "0.2+3i". The text is parsed, never executed.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed}
signed  = {"+" | "-"} atom [("^" | "**") signed]
atom    = number ["i" | "j"] | constant | function "(" sum ")" | "(" sum ")"
"""

import cmath
import math
import re

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_EXPRESSION_LENGTH, MAX_NESTING
from pwgrating.core.wording import quoted, suggestion

_CONSTANTS: dict[str, complex] = {"pi": math.pi, "e": math.e, "i": 1j, "j": 1j}
_FUNCTIONS = ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "radians", "degrees", "abs")
_TOKEN = re.compile(r"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?(?: ?[ij]\b)?|[a-z][a-z0-9]*|\*\*|\S")
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "π": "pi"})
_EXAMPLE = 'Write a number, or arithmetic such as "sqrt(3)/4" or "0.2+3i".'


def evaluate(text: str) -> complex | float:
    """The finite value of `text`: a float unless it has an imaginary part."""
    if len(text) > MAX_EXPRESSION_LENGTH:
        raise InputError(f"the expression is longer than {MAX_EXPRESSION_LENGTH} characters", remedy="Shorten it.")
    parser = _Parser(text)
    try:
        value = parser.sum(0)
    except ZeroDivisionError:
        raise InputError(f"{quoted(text)} divides by zero", remedy="Give a finite number.") from None
    except InputError:
        raise
    except (OverflowError, ValueError):
        raise InputError(f"{quoted(text)} is too large or has no value", remedy="Give a finite number.") from None
    if parser.tokens:
        raise parser.unexpected(parser.tokens[-1])
    return value


def _settled(value: complex) -> complex | float:
    """Real values stay floats, so that no negative zero puts a root on the wrong side of its cut."""
    if not cmath.isfinite(value):
        raise OverflowError
    return value.real + 0.0 if value.imag == 0 else value


def _apply(function: str, value: complex | float) -> complex | float:
    if function == "abs":
        return abs(value)
    if function in ("radians", "degrees"):
        return value * (math.pi / 180 if function == "radians" else 180 / math.pi)
    try:
        return getattr(math, function)(value)
    except (TypeError, ValueError):
        return getattr(cmath, function)(value)


class _Parser:
    """Recursive descent, with one method for each rule of the grammar."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens: list[str] = _TOKEN.findall(text.lower().translate(_TYPOGRAPHY))[::-1]

    def take(self, *symbols: str) -> str:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in symbols else ""

    def sum(self, depth: int) -> complex | float:
        value = self.product(depth)
        while symbol := self.take("+", "-"):
            term = self.product(depth)
            value = _settled(value + term if symbol == "+" else value - term)
        return value

    def product(self, depth: int) -> complex | float:
        value = self.signed(depth)
        while symbol := self.take("*", "/"):
            factor = self.signed(depth)
            value = _settled(value * factor if symbol == "*" else value / factor)
        return value

    def signed(self, depth: int) -> complex | float:
        if depth > MAX_NESTING:
            raise InputError(f"the expression is nested more than {MAX_NESTING} deep", remedy="Simplify it.")
        negative = False
        while symbol := self.take("+", "-"):
            negative ^= symbol == "-"
        value = _settled(self.atom(depth))
        if self.take("^", "**"):
            value = value ** self.signed(depth + 1)
        return _settled(-value if negative else value)

    def atom(self, depth: int) -> complex | float:
        token = self.tokens.pop() if self.tokens else ""
        if token == "(":
            return self.bracketed(depth)
        if token in _CONSTANTS:
            return _CONSTANTS[token]
        if token in _FUNCTIONS:
            if not self.take("("):
                raise self.refusal(f"{token} needs brackets", f"Write {token}(...).")
            return _apply(token, self.bracketed(depth))
        if re.match(r"\.?[0-9]", token):
            return complex(0, float(token[:-1])) if token[-1] in "ij" else float(token)
        if token in ("nan", "inf", "infinity"):
            raise InputError(f"{quoted(self.text)} is not finite", remedy="Give a finite number.")
        if re.match(r"[a-z]", token):
            raise self.refusal(f"{quoted(token)} is unknown", suggestion(token, [*_CONSTANTS, *_FUNCTIONS]))
        raise self.unexpected(token)

    def bracketed(self, depth: int) -> complex | float:
        value = self.sum(depth + 1)
        if not self.take(")"):
            raise self.unexpected(self.tokens[-1]) if self.tokens else self.refusal("a bracket is open", "Close it.")
        return value

    def unexpected(self, token: str) -> InputError:
        remedy = _EXAMPLE
        if token == ",":
            remedy = "Write decimals with a point, and no separator of thousands."
        elif token in ("nm", "um", "µ", "μ", "mm", "m", "deg", "°", "rad"):
            remedy = "Leave the unit out: all lengths share one, and angles are in degrees (theta in radians)."
        elif token == "(" or token in _CONSTANTS or token in _FUNCTIONS:
            remedy = 'Write every product with "*", as in "2*pi".'
        return self.refusal(f"{quoted(token)} is out of place" if token else "it ends too soon", remedy)

    def refusal(self, reason: str, remedy: str) -> InputError:
        return InputError(f"{quoted(self.text)} is not a number: {reason}", remedy=remedy)

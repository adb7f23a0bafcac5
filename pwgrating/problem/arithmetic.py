"""Numbers written as arithmetic, such as "sqrt(3)/4" or "0.2+3i". The text is parsed, never executed.

sum     = product {("+" | "-") product}
product = signed {("*" | "/") signed}
signed  = {"+" | "-"} atom [("^" | "**") signed]
atom    = number ["i" | "j"] | constant | name | function "(" sum ")" | "(" sum ")"

A text is parsed once, into nested functions, so that evaluating it for other values of its names costs little.
"""

import cmath
import math
import operator
import re
from collections.abc import Callable, Iterable, Mapping
from functools import lru_cache
from typing import NamedTuple

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_EXPRESSION_LENGTH, MAX_NESTING
from pwgrating.core.wording import quoted, suggestion

_CONSTANTS: dict[str, complex] = {"pi": math.pi, "e": math.e, "i": 1j, "j": 1j}
_FUNCTIONS = ("sqrt", "exp", "log", "log10", "sin", "cos", "tan", "asin", "acos", "atan", "radians", "degrees", "abs")
NAME = re.compile(r"[A-Za-z_][A-Za-z0-9_]*")
_TOKEN = re.compile(rf"(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?(?: ?[ijIJ]\b)?|{NAME.pattern}|\*\*|\S")
_NOT_FINITE = ("nan", "inf", "infinity")
RESERVED = (*_CONSTANTS, *_FUNCTIONS, *_NOT_FINITE)
_OPERATORS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_TYPOGRAPHY = str.maketrans({"−": "-", "–": "-", "×": "*", "·": "*", "π": "pi"})
_EXAMPLE = 'Write a number, or arithmetic such as "sqrt(3)/4" or "0.2+3i".'

Number = complex | float
_Node = Callable[[Mapping[str, Number]], Number]


class Expression(NamedTuple):
    text: str
    names: tuple[str, ...]  # as typed
    node: _Node

    def value(self, known: Mapping[str, Number]) -> Number:
        """Finite, and a float unless it has an imaginary part. `known` has a value for each of the names."""
        try:
            return self.node(known)
        except ZeroDivisionError:
            raise InputError(f"{quoted(self.text)} divides by zero", remedy="Give a finite number.") from None
        except (OverflowError, ValueError):
            cause = f"{quoted(self.text)} is too large or has no value"
            raise InputError(cause, remedy="Give a finite number.") from None

    def unknown(self, name: str, known: Iterable[str]) -> InputError:
        remedy = suggestion(name, [*known, *_CONSTANTS, *_FUNCTIONS])
        return InputError(f"{quoted(self.text)} is not a number: {quoted(name)} is unknown", remedy=remedy)


@lru_cache(maxsize=4096)
def parse(text: str) -> Expression:
    if len(text) > MAX_EXPRESSION_LENGTH:
        raise InputError(f"the expression is longer than {MAX_EXPRESSION_LENGTH} characters", remedy="Shorten it.")
    parser = _Parser(text)
    node = parser.sum(0)
    if parser.tokens:
        raise parser.unexpected(parser.tokens[-1])
    return Expression(text, tuple(parser.names), node)


def evaluate(text: str) -> Number:
    """The value of a text that uses no names."""
    expression = parse(text)
    if expression.names:
        raise expression.unknown(expression.names[0], ())
    return expression.value({})


def _settled(value: complex) -> Number:
    """Real values stay floats, so that no negative zero puts a root on the wrong side of its cut."""
    if not isinstance(value, float | complex):
        return value + 0j  # an array of places, which its user checks
    if not cmath.isfinite(value):
        raise OverflowError
    return value.real + 0.0 if value.imag == 0 else value


def _apply(function: str, value: Number) -> Number:
    if function == "abs":
        return abs(value)
    if function in ("radians", "degrees"):
        return value * (math.pi / 180 if function == "radians" else 180 / math.pi)
    if not isinstance(value, float | complex):
        import numpy as np

        return getattr(np, function.replace("a", "arc", 1) if function[0] == "a" else function)(value)
    try:
        return getattr(math, function)(value)
    except (TypeError, ValueError):
        return getattr(cmath, function)(value)


class _Parser:
    """Recursive descent, with one method for each rule of the grammar."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.tokens: list[str] = _TOKEN.findall(text.translate(_TYPOGRAPHY))[::-1]
        self.names: dict[str, None] = {}

    def take(self, *symbols: str) -> str:
        return self.tokens.pop() if self.tokens and self.tokens[-1] in symbols else ""

    def chain(self, symbols: str, operand: Callable[[int], _Node], depth: int) -> _Node:
        first, rest = operand(depth), []
        while symbol := self.take(*symbols):
            rest.append((_OPERATORS[symbol], operand(depth)))

        def node(known: Mapping[str, Number]) -> Number:
            value = first(known)
            for apply, other in rest:
                value = _settled(apply(value, other(known)))
            return value

        return node if rest else first

    def sum(self, depth: int) -> _Node:
        return self.chain("+-", self.product, depth)

    def product(self, depth: int) -> _Node:
        return self.chain("*/", self.signed, depth)

    def signed(self, depth: int) -> _Node:
        if depth > MAX_NESTING:
            raise InputError(f"the expression is nested more than {MAX_NESTING} deep", remedy="Simplify it.")
        negative = False
        while symbol := self.take("+", "-"):
            negative ^= symbol == "-"
        base = self.atom(depth)
        exponent = self.signed(depth + 1) if self.take("^", "**") else None

        def node(known: Mapping[str, Number]) -> Number:
            value = _settled(base(known))
            if exponent is not None:
                value = value ** exponent(known)
            return _settled(-value if negative else value)

        return node

    def atom(self, depth: int) -> _Node:
        token = self.tokens.pop() if self.tokens else ""
        word = token.lower()
        if token == "(":
            return self.bracketed(depth)
        if word in _CONSTANTS:
            return lambda known: _CONSTANTS[word]
        if word in _FUNCTIONS:
            if not self.take("("):
                raise self.refusal(f"{word} needs brackets", f"Write {word}(...).")
            argument = self.bracketed(depth)
            return lambda known: _apply(word, argument(known))
        if re.match(r"\.?[0-9]", word):
            number = complex(0, float(word[:-1])) if word[-1] in "ij" else float(word)
            return lambda known: number
        if word in _NOT_FINITE:
            raise InputError(f"{quoted(self.text)} is not finite", remedy="Give a finite number.")
        if not NAME.fullmatch(token):
            raise self.unexpected(token)
        if self.take("("):
            raise self.refusal(f"{quoted(token)} is unknown as a function", suggestion(word, _FUNCTIONS))
        self.names[token] = None
        return operator.itemgetter(token)

    def bracketed(self, depth: int) -> _Node:
        node = self.sum(depth + 1)
        if not self.take(")"):
            raise self.unexpected(self.tokens[-1]) if self.tokens else self.refusal("a bracket is open", "Close it.")
        return node

    def unexpected(self, token: str) -> InputError:
        remedy = _EXAMPLE
        if token == ",":
            remedy = "Write decimals with a point, and no separator of thousands."
        elif token.lower() in ("nm", "um", "µ", "μ", "mm", "m", "deg", "°", "rad"):
            remedy = "Leave the unit out: all lengths share one, and angles are in degrees (theta in radians)."
        elif token == "(" or NAME.fullmatch(token):
            remedy = 'Write every product with "*", as in "2*pi".'
        return self.refusal(f"{quoted(token)} is out of place" if token else "it ends too soon", remedy)

    def refusal(self, reason: str, remedy: str) -> InputError:
        return InputError(f"{quoted(self.text)} is not a number: {reason}", remedy=remedy)

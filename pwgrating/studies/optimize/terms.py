"""The texts of [optimize]: arithmetic of quantities, such as R(-1), and of the problem's own names."""

import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from pwgrating.core.errors import InputError
from pwgrating.core.quantities import Quantity
from pwgrating.core.wording import nearest, quoted
from pwgrating.problem.arithmetic import RESERVED, Number, parse
from pwgrating.problem.formulas import name_among

# A word, and what follows it in brackets. A material's name may have brackets of its own.
_WORD = re.compile(r"(?<![\w.])([^\W\d]\w*)(\s*\((?:[^()]|\([^()]*\))*\))?")
_COMPARISON = re.compile(r"(<=?|>=?|==?|≤|≥)")
_QUANTITIES = "Quantities are R, T, A, R(-1), T(0), A(gold), psi, delta, phase_R(0), phase_T(1) and m12 to m44."

Input = Quantity | str


@dataclass(frozen=True)
class Term:
    """One expression. As a constraint it is the margin, which must be 0 or more, or 0 for an equality."""

    text: str  # as typed
    sides: tuple[str, ...]  # the first less any second, with a plain name for each input
    inputs: dict[str, Input]
    is_equality: bool = False

    @property
    def quantities(self) -> list[Quantity]:
        return [each for each in self.inputs.values() if isinstance(each, Quantity)]

    def value(self, known: Mapping[Input, Number]) -> float:
        named = {name: known[each] for name, each in self.inputs.items()}
        with _as_typed(self.text, self.inputs):
            first, *others = (parse(side).value(named) for side in self.sides)
        if isinstance(value := first - sum(others), complex):
            raise InputError(f"{quoted(self.text)} is complex", remedy="Make it real, for example with abs().")
        return value

    def slope(self, known: Mapping[Input, Number], by: Input) -> float:
        """By differences, which cost no solve. The step is the least that round-off allows, for log(R) near 0."""
        value, at = self.value(known), known[by]
        for step in sorted({1e-6 * abs(at) or 1e-12, 1e-9 + 1e-6 * abs(at), 1e-6 * max(abs(at), 1)}):
            ends = []
            for move in (-step, step):
                try:
                    ends.append((move, self.value({**known, by: at + move})))
                except InputError:
                    ends.append((0.0, value))
            (low, before), (high, after) = ends
            if abs(after - before) > 1e-8 * abs(value):
                break
        return (after - before) / (high - low) if high > low else 0.0


def objective_term(text: str, names: Collection[str]) -> Term:
    if _COMPARISON.search(text):
        raise InputError(f"{quoted(text)} is a comparison", remedy="List it under constraints.")
    return _term(text, [text], names)


def constraint_terms(text: str, names: Collection[str]) -> list[Term]:
    """One for each comparison, so two for "40 <= width <= 100"."""
    parts = _COMPARISON.split(text)
    if len(parts) < 3 or not all(part.strip() for part in parts):
        raise InputError(f"{quoted(text)} is not a comparison", remedy='Write one such as "w1 + w2 <= period - 40".')
    triples = zip(parts[::2], parts[1::2], parts[2::2], strict=False)
    return [
        _term(
            f"{left}{sign}{right}".strip(), [right, left] if sign[0] in "<≤" else [left, right], names, "=" in sign[0]
        )
        for left, sign, right in triples
    ]


def _term(text: str, sides: list[str], names: Collection[str], is_equality: bool = False) -> Term:
    plain: dict[Input, str] = {}

    def replaced(match: re.Match[str]) -> str:
        word, brackets = match[1], match[2] or ""
        if word.casefold() in RESERVED or word == "π":
            return word + _WORD.sub(replaced, brackets)
        return plain.setdefault(_input(word, brackets, names), f"_{len(plain)}_")

    rewritten = tuple(_WORD.sub(replaced, side) for side in sides)
    term = Term(text, rewritten, {name: each for each, name in plain.items()}, is_equality)
    with _as_typed(text, term.inputs):
        for side in rewritten:
            parse(side)
    if not plain:
        raise InputError(f"{quoted(text)} names no quantity and no parameter", remedy=_QUANTITIES)
    return term


def _input(word: str, brackets: str, names: Collection[str]) -> Input:
    """Letter case decides between a parameter t and the quantity T, and counts for nothing otherwise."""
    if brackets:
        return Quantity.named(word + brackets)
    name, quantity = name_among(word, names), None
    with suppress(InputError):
        quantity = Quantity.named(word)
    if quantity is not None and quantity.kind == word == name:
        raise InputError(f"{quoted(word)} is both a parameter and a quantity", remedy="Rename the parameter.")
    if quantity is not None and (name is None or quantity.kind == word):
        return quantity
    if name is None:
        remedy = f"Did you mean {quoted(match)}?" if (match := nearest(word, names)) else _QUANTITIES
        raise InputError(f"{quoted(word)} is neither a parameter nor a quantity", remedy=remedy)
    return name


@contextmanager
def _as_typed(text: str, inputs: Mapping[str, Input]) -> Iterator[None]:
    """The arithmetic's complaints, about what the user wrote."""
    try:
        yield
    except InputError as error:
        cause = re.sub(r'^"[^"]*"', lambda _: quoted(text), error.cause).replace("is not a number", "cannot be read")
        cause = re.sub(r"_\d+_", lambda match: str(inputs.get(match[0], match[0])), cause)
        remedy = 'Write arithmetic such as "R(-1) - 0.1*A".' if error.remedy.startswith("Write a num") else error.remedy
        raise InputError(cause, remedy=remedy) from None

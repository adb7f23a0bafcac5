"""Numbers that come from arithmetic with names, and the scope in which those names have values.

A formula is its present value for whoever computes with it, and its text for whoever stores it or changes a name.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from pwgrating.core.errors import InputError
from pwgrating.problem.arithmetic import Expression, Number, parse

N = TypeVar("N", bound=complex)


class Formula:
    text: str
    inputs: dict[str, Number]  # the values that its names had


class _Whole(Formula, int): ...


class _Real(Formula, float): ...


class _Complex(Formula, complex): ...


@dataclass(frozen=True)
class Graded(Formula):
    """Arithmetic that uses x or y, and so has no one value."""

    text: str
    inputs: dict[str, Number] = field(hash=False)
    places: tuple[str, ...]  # x and y, as typed

    def at(self, x: Any, y: Any) -> Any:
        """On complex arrays."""
        return parse(self.text).value(self.inputs | {name: x if name in "xX" else y for name in self.places})


def remembering(number: N, source: object) -> N:
    """The number, as a formula if it is the value of one."""
    if not isinstance(source, Formula):
        return number
    return _formula(number, source.text, source.inputs)


def _formula(number: complex, text: str, inputs: dict[str, Number]) -> Any:
    kind: Any = _Whole if isinstance(number, int) else _Real if isinstance(number, float) else _Complex
    formula = kind(number)
    formula.text, formula.inputs = text, inputs
    return formula


class Definition(NamedTuple):
    key: str  # in the problem file
    read: Callable[[], Number]


class _NameError(Exception):
    """A fault in a name's own definition, on its way past the keys that merely use the name."""


class Scope:
    """Each name is worked out when it is first needed, so definitions may come in any order."""

    def __init__(self, definitions: Mapping[str, Definition], materials: Sequence[str] = ()) -> None:
        self.materials = materials
        self._definitions = definitions
        self._values: dict[str, Number] = {}
        self._chain: list[str] = []

    def find(self, typed: str) -> str | None:
        return name_among(typed, self._definitions)

    def value(self, name: str) -> Number:
        if name not in self._values:
            key, read = self._definitions[name]
            if name in self._chain:
                cycle = " -> ".join([*self._chain[self._chain.index(name) :], name])
                raise _NameError(InputError(f"it is defined in terms of itself: {cycle}", key, "Give one a number."))
            self._chain.append(name)
            try:
                number = read()
            except InputError as error:
                raise _NameError(InputError(error.cause, key, error.remedy)) from None
            finally:
                self._chain.pop()
            self._values[name] = complex(number) if number.imag else float(number.real)
        return self._values[name]

    def inputs(self, expression: Expression) -> dict[str, Number]:
        inputs = {}
        for typed in expression.names:
            if (name := self.find(typed)) is None:
                raise expression.unknown(typed, self._definitions)
            inputs[typed] = self.value(name)
        return inputs


def name_among(typed: str, names: Iterable[str]) -> str | None:
    """The name itself, or else the only one that differs from it in letter case."""
    if typed in names:
        return typed
    matches = [name for name in names if name.casefold() == typed.casefold()]
    return matches[0] if len(matches) == 1 else None


_NO_NAMES = Scope({})
_scope = ContextVar("scope", default=_NO_NAMES)


@contextmanager
def names_from(scope: Scope) -> Iterator[None]:
    token = _scope.set(scope)
    try:
        yield
    except _NameError as failure:
        raise failure.args[0] from None
    finally:
        _scope.reset(token)


def value_of(text: str) -> complex:
    """In the present scope. It is a formula if the text uses a name."""
    expression = parse(text)
    inputs = _scope.get().inputs(expression)
    number = complex(expression.value(inputs))
    return _formula(number, text, inputs) if inputs else number


def graded_value(text: str) -> Graded | None:
    """None unless the text uses x or y. A parameter of such a name comes first."""
    expression, scope = parse(text), _scope.get()
    places = tuple(name for name in expression.names if name.lower() in ("x", "y") and scope.find(name) != name)
    others = expression._replace(names=tuple(name for name in expression.names if name not in places))
    return Graded(text, scope.inputs(others), places) if places else None


def material_names() -> Sequence[str]:
    return _scope.get().materials


def have_changed(inputs: Mapping[str, Number]) -> bool:
    scope = _scope.get()
    return any((name := scope.find(typed)) is None or scope.value(name) != old for typed, old in inputs.items())

"""The values of each swept parameter, from a SPEC such as `0.4:0.8:0.01` or from any sequence."""

import itertools
import math
from collections.abc import Iterable, Mapping
from fractions import Fraction
from typing import Any

import numpy as np

from pwgrating.core import limits
from pwgrating.core.errors import InputError
from pwgrating.problem import Problem, evaluate
from pwgrating.problem.incidence import Incidence
from pwgrating.problem.solver import Solver
from pwgrating.studies.sweep.convergence import default_values
from pwgrating.studies.sweep.refinement import REFINED_KEYS
from pwgrating.studies.sweep.results import Parameters, Value

_FORMS = "Write a range such as 3:27 or 0.4:0.8:0.01, or a list such as 0.2,0.1,0.05 or TE,TM."
_TEXT_KEYS = ("material", "cover", "substrate", "file", "k_file", "library", "xray")  # a material may be called "pi"
_ALTERNATIVES = [
    [f"{prefix}{key}." for key in group]
    for prefix, table in (("", Problem), ("incidence.", Incidence), ("solver.", Solver))
    for group in table.rivals
]
_ANGLE_KEYS = next(tuple(group) for group in _ALTERNATIVES if "incidence.angle." in group)


def resolve_parameters(problem: Problem, given: Mapping[str, Iterable[Any] | str | None]) -> Parameters:
    """Plain values for each parameter, under the name as it was typed. None asks for the default values."""
    if not given:
        raise InputError("there is nothing to sweep", remedy="Name a parameter, as in --param angle --values 0:60:5.")
    _check_distinct(problem, given)
    parameters = {name: _values(problem, name, values) for name, values in given.items()}
    _check_count(math.prod(len(values) for values in parameters.values()), ", ".join(parameters))
    return parameters


def _check_distinct(problem: Problem, names: Iterable[str]) -> None:
    keys = [(name, f"{problem.key_of(name)}.") for name in names]
    for (earlier, one), (name, other) in itertools.combinations(keys, 2):
        rivals = (pair for group in _ALTERNATIVES for pair in itertools.permutations(group, 2))
        if one == other or any(one.startswith(first) and other.startswith(second) for first, second in rivals):
            raise same_thing(name, earlier)


def same_thing(name: str, earlier: str) -> InputError:
    return InputError(f"sets the same thing as {earlier}", name, "Sweep only one of them.")


def solving_order(problem: Problem, parameters: Parameters) -> list[int]:
    """The points' indices with the angle innermost, since the solver reuses most from one angle to the next."""
    shape = [len(values) for values in parameters.values()]
    is_angle = [f"{problem.key_of(name)}.".startswith(_ANGLE_KEYS) for name in parameters]
    axes = sorted(range(len(shape)), key=is_angle.__getitem__)
    return np.arange(math.prod(shape)).reshape(shape).transpose(axes).ravel().tolist()


def parse_spec(name: str, spec: str) -> list[Value]:
    """A range with both ends included, a list, or a list of ranges."""
    values: list[Value] = []
    for item in _split(name, spec):
        values += _range(name, item) if ":" in item and "{" not in item else [_item(name, item)]
        _check_count(len(values), name)
    return values


def _values(problem: Problem, name: str, given: Iterable[Any] | str | None) -> tuple[Value, ...]:
    key = problem.key_of(name)
    if given is None:
        if key not in REFINED_KEYS or key == "solver.grid":
            raise InputError("has no default values", name, f"Give them with --values. {_FORMS}")
        given = default_values(problem.to_scene(), REFINED_KEYS[key])
    elif isinstance(given, str):
        given = _split(name, given) if key.rpartition(".")[2] in _TEXT_KEYS else parse_spec(name, given)
    try:
        values = [_plain(name, value) for value in itertools.islice(given, limits.MAX_SWEEP_POINTS + 1)]
    except TypeError:
        raise InputError(f"needs a sequence of values, not {given!r}", name, "Put the values in a list.") from None
    if not values:
        raise InputError("has no values", name, _FORMS)
    return tuple(values)


def _plain(name: str, value: Any) -> Value:
    """The value in JSON's types, so that it is the same after a journal or a result file."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, complex):
        return f"{value.real!r}{value.imag:+}i"
    if isinstance(value, list | tuple):
        return [_plain(name, item) for item in value]
    if isinstance(value, Mapping):
        return {key: _plain(name, item) for key, item in value.items()}
    if not isinstance(value, int | float | str):
        raise InputError(f"cannot take the value {value!r}", name, "Use numbers, text, or lists of them.")
    return value


def _split(name: str, text: str) -> list[str]:
    """Split at the commas outside brackets."""
    items, start, depth = [], 0, 0
    for index, character in enumerate(text):
        depth += (character in "([{") - (character in ")]}")
        if depth > 8:
            raise InputError("has brackets nested too deeply", name, _FORMS)
        if character == "," and depth == 0:
            items.append(text[start:index].strip())
            start = index + 1
    items.append(text[start:].strip())
    if not all(items):
        raise InputError(f"has an empty value in {text!r}", name, _FORMS)
    return items


def _item(name: str, text: str) -> Value:
    if "{" in text:  # a table, which is read as for --set
        return text
    if text.startswith("[") and text.endswith("]") and text[1:-1].strip():
        return [_item(name, part) for part in _split(name, text[1:-1])]
    number = _real(text)
    return text.strip("\"'") if number is None else number


def _real(text: str) -> int | float | None:
    try:
        value = complex(evaluate(text))
    except (InputError, ValueError):
        return None
    if value.imag or not math.isfinite(value.real):
        return None
    return int(value.real) if text.strip().lstrip("+-").isdigit() else value.real


def _range(name: str, text: str) -> list[Value]:
    numbers = [number for part in text.split(":") if (number := _real(part)) is not None]
    if len(numbers) != text.count(":") + 1 or len(numbers) > 3:
        raise InputError(f"{text!r} is not a range of real numbers", name, _FORMS)
    # Decimal fractions, so that 0.4 + 3 * 0.1 is 0.7 and a range through 0 hits it.
    start, stop, step = (Fraction(repr(number)) for number in [*numbers, 1][:3])
    if len(numbers) == 2 and (stop - start).denominator != 1:
        raise InputError(f"the range {text!r} needs a step", name, f"Write {text}:{float(abs(stop - start) / 10):.3g}.")
    if step == 0 or (step < 0 and stop > start):
        raise InputError(f"the step of {text!r} never reaches the end", name, "Write START:END:STEP, with STEP > 0.")
    step = abs(step) if stop >= start else -abs(step)
    steps = math.floor((stop - start) / step + Fraction(1, 10**9))  # steps such as pi/8 are rounded
    if steps == 0 and start != stop:
        raise InputError(f"the step of {text!r} is longer than the range", name, "Write START:END:STEP, in that order.")
    _check_count(steps + 1, name)
    kind = int if all(isinstance(number, int) for number in numbers) else float
    values = [start + index * step for index in range(steps + 1)]
    if abs(values[-1] - stop) < abs(step) / 10**9:
        values[-1] = stop
    return [kind(value) for value in values]


def _check_count(count: int, name: str) -> None:
    if count > limits.MAX_SWEEP_POINTS:
        cause = f"the sweep has more than the limit of {limits.MAX_SWEEP_POINTS:,} points"
        raise InputError(cause, name, "Take a longer step, or split the sweep.")

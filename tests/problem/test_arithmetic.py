import cmath
import math
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pwgrating.core.errors import InputError
from pwgrating.problem import evaluate

seeded = settings(derandomize=True, max_examples=150, deadline=None, database=None)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-pi/4", -math.pi / 4),
        ("SQRT(3)/4", 3**0.5 / 4),
        ("0.2+3i", 0.2 + 3j),
        ("0.2 + 3 J", 0.2 + 3j),
        ("(1.27+0.05i)^2", 1.6104 + 0.127j),
        ("-2^2", -4.0),
        ("2**3^2", 512.0),
        ("2^-1", 0.5),
        ("8/4/2", 1.0),
        ("1-2-3", -4.0),
        ("6.33E-7", 6.33e-7),
        (".5e1i", 5j),
        ("sqrt(-4)", 2j),
        ("sqrt(-(2i*2i*i*i))", 2j),
        ("i*i", -1.0),
        ("tan(radians(45))", 1.0),
        ("abs(3+4i)", 5.0),
        ("−2×π", -math.tau),
    ],
)
def test_values(text, value):
    assert evaluate(text) == pytest.approx(value, rel=1e-15)
    assert type(evaluate(text)) is type(value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("9^9^9^9", "too large"),
        ("1e999", "too large"),
        ("1/0", "divides by zero"),
        ("log(0)", "no value"),
        ("nan", "not finite"),
        ("", "ends too soon"),
        ("(1", "bracket"),
        ("1/2pi", '"*"'),
        ("0,5", "point"),
        ("633 nm", "unit"),
        ("sqr(2)", '"sqrt"'),
        ("__import__('os')", "not a number"),
        ("(" * 40 + "1" + ")" * 40, "nested"),
        ("1^" * 400 + "1", "nested"),
        ("1+" * 600 + "1", "longer"),
    ],
)
def test_refusals(refusal, text, words):
    assert words in str(refusal(evaluate, text))


def _joined(parts):
    (left, a), symbol, (right, b) = parts
    if symbol == "/" and abs(b) < 1e-3:
        symbol = "+"
    value = a + b if symbol == "+" else a - b if symbol == "-" else a * b if symbol == "*" else a / b
    return f"({left}){symbol}({right})", value


@seeded
@given(
    st.recursive(
        st.integers(-9, 9).map(lambda n: (str(n), Fraction(n))),
        lambda inner: st.tuples(inner, st.sampled_from("+-*/"), inner).map(_joined),
        max_leaves=6,
    )
)
def test_agrees_with_exact_fractions(case):
    text, value = case
    assert evaluate(text) == pytest.approx(float(value), rel=1e-10, abs=1e-10)


@seeded
@given(st.complex_numbers(allow_nan=False, allow_infinity=False))
def test_reads_what_python_prints_to_the_last_digit(number):
    assert evaluate(repr(number)) == number


@seeded
@given(st.lists(st.sampled_from([*"0192.e+-*/^()ij, é", "pi", "sqrt(", "log(", "exp(", "1e308"]), max_size=12))
def test_any_text_gives_a_finite_number_or_an_input_error(pieces):
    try:
        assert cmath.isfinite(evaluate("".join(pieces)))
    except InputError as error:
        assert error.remedy

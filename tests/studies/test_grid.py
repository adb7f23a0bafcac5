import math

import numpy as np
import pytest
from small_problems import film

from pwgrating import InputError
from pwgrating.studies.sweep.grid import parse_spec, resolve_parameters, solving_order


@pytest.mark.parametrize(
    ("name", "spec", "values"),
    [
        ("p", "3:6", [3, 4, 5, 6]),
        ("p", "9:3:2", [9, 7, 5, 3]),
        ("p", "9:3:-3", [9, 6, 3]),
        ("p", "3:8:2", [3, 5, 7]),
        ("M", "5:7,10,20:40:20", [5, 6, 7, 10, 20, 40]),
        ("wavelength", "0.4:0.8:0.1", [0.4, 0.5, 0.6, 0.7, 0.8]),
        ("angle", "-0.3:0.1:0.1", [-0.3, -0.2, -0.1, 0.0, 0.1]),
        ("h", "0.2, 0.1,1/20", [0.2, 0.1, 0.05]),
        ("polarization", "TE,TM,45,[1,i]", ["TE", "TM", 45, [1, "i"]]),
        ("grid", "[2,2],[4, 4]", [[2, 2], [4, 4]]),
        ("materials.film.n", "1.5,2+0.1i", [1.5, "2+0.1i"]),
        ("substrate", "pi,1,a:b", ["pi", "1", "a:b"]),
    ],
)
def test_specs(name, spec, values):
    found = list(resolve_parameters(film(), {name: spec})[name])
    assert found == values
    assert list(map(type, found)) == list(map(type, values))


def test_a_range_of_rounded_numbers_ends_on_its_end():
    for parts in range(1, 40):
        values = parse_spec("k", f"pi:2*pi:pi/{parts}")
        assert (len(values), values[0], values[-1]) == (parts + 1, math.pi, 2 * math.pi)


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("0.4:0.8", "needs a step"),
        ("0:1:0", "never reaches"),
        ("0:1:-0.1", "never reaches"),
        ("0:5:60", "longer than the range"),
        ("0:1:2:3", "not a range"),
        ("a:b", "not a range"),
        ("0:nan:1", "not a range"),
        ("1,,2", "empty value"),
        ("", "empty value"),
        ("0:1:1e-300", "limit"),
        ("[" * 5000, "nested"),
    ],
)
def test_bad_specs(spec, cause):
    with pytest.raises(InputError, match=cause):
        parse_spec("angle", spec)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({}, "nothing to sweep"),
        ({"angle": []}, "no values"),
        ({"angle": 3}, "sequence"),
        ({"angle": [None]}, "cannot take"),
        ({"angle": None}, "no default"),
        ({"angel": [1]}, "angle"),
        ({"angle": [1], "incidence.angle": [2]}, "same thing"),
        ({"k": [1], "wavelength": [2]}, "same thing"),
        ({"angle": range(2000), "top": range(2000)}, "limit"),
    ],
)
def test_bad_parameters(given, cause):
    with pytest.raises(InputError, match=cause):
        resolve_parameters(film(), given)


def test_numpy_and_complex_values_become_plain():
    grid = resolve_parameters(film(), {"angle": np.arange(2), "materials.film.n": np.array([2 + 0.25j])})
    assert grid == {"angle": (0, 1), "materials.film.n": ("2.0+0.25i",)}
    assert type(grid["angle"][0]) is int


def test_the_angle_is_solved_innermost():
    assert solving_order(film(), {"angle": (0, 1), "wavelength": (1, 2, 3)}) == [0, 3, 1, 4, 2, 5]
    assert solving_order(film(), {"top": (0, 1), "wavelength": (1, 2, 3)}) == [0, 1, 2, 3, 4, 5]

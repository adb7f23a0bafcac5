"""Rounded corners against closed forms."""

import cmath
import math
import re

import pytest
from drawn import area_of, interfaces, names_at, structure_of
from hypothesis import given, settings
from hypothesis import strategies as st

from pwgrating import InputError


def drawn(shape, rounding, thickness=0.3):
    return structure_of({"thickness": thickness, "shapes": [shape | {"material": "metal", "rounding": rounding}]})


def largest(shape, rounding, thickness=0.3):
    with pytest.raises(InputError, match="does not fit") as caught:
        drawn(shape, rounding, thickness)
    assert caught.value.key == "layers.0.shapes.0.rounding"
    radii = [float(number) for number in re.findall(r"\d[\d.e-]*\d|\d", caught.value.remedy)]
    return radii if len(radii) > 1 else radii[0]


def sliver(radius, turn):
    """The area between a corner and its arc."""
    return radius**2 * (math.tan(math.radians(turn) / 2) - math.radians(turn) / 2)


shares = st.sampled_from([0, 1]) | st.floats(0.01, 0.99)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.floats(0.35, 0.6), st.integers(55, 125), st.integers(55, 125), shares, shares)
def test_a_trapezoid_loses_at_the_top_and_gains_at_the_foot(width, left, right, top_share, foot_share):
    shape = {"kind": "trapezoid", "width": width, "wall_angle": [left, right]}
    most = largest(shape, [5, 5])
    top, foot = most[0] * top_share, most[1] * foot_share
    structure = drawn(shape, [top, foot])
    change = sum(sliver(foot, angle) - sliver(top, angle) for angle in (left, right))
    assert area_of(structure, "metal") == pytest.approx(0.3 * width + change, abs=1e-9)
    arcs = [arc if sides[0] == "air" else arc.reversed() for arc, *sides in interfaces(structure) if "air" in sides]
    for one in arcs if top and foot else ():  # no kink, and no crumb
        (following,) = (other for other in arcs if abs(cmath.exp(2j * math.pi * (other.start - one.end)) - 1) < 1e-8)
        assert cmath.phase(following.velocity(0) / one.velocity(1)) == pytest.approx(0, abs=1e-8)
        assert abs(one.end - one.start) > 1e-6


@settings(max_examples=30, deadline=None, derandomize=True)
@given(st.integers(5, 60), st.integers(50, 115), st.floats(0.01, 1), st.floats(0.01, 1))
def test_a_blaze_is_rounded_at_its_apex_and_across_its_trough(blaze, apex, top_share, foot_share):
    shape = {"kind": "blazed", "blaze_angle": blaze, "apex_angle": apex}
    most = largest(shape, [50, 50], None)
    top, foot = most[0] * top_share, most[1] * foot_share
    structure = drawn(shape, [top, foot], None)
    expected = -structure.bottom / 2 + sliver(foot, 180 - apex) - sliver(top, 180 - apex)
    assert area_of(structure, "metal") == pytest.approx(expected, abs=1e-9)
    assert {"air", "glass"} not in [set(sides) for _, *sides in interfaces(structure)]


def test_overlapping_feet_are_rounded_where_they_meet():
    structure = drawn({"kind": "trapezoid", "bottom_width": 1.2, "top_width": 0.6}, [0, 0.1])
    assert area_of(structure, "metal") == pytest.approx(0.3 - 0.04 + sliver(0.1, 90), abs=1e-12)


ARCH = {
    "kind": "polygon",
    "points": [[0.1, 0], [0.3, 0], [0.3, 0.15], [0.6, 0.15], [0.6, 0], [0.8, 0], [0.8, 0.3], [0.1, 0.3]],
}


@pytest.mark.parametrize(("rounding", "gained"), [(0.05, 0), ([0.05, 0.04], 4 * sliver(0.04, 90))])
def test_a_polygon_is_rounded_at_every_corner_off_the_floor(rounding, gained):
    structure = drawn(ARCH, rounding)
    assert area_of(structure, "metal") == pytest.approx(0.21 - 0.045 + gained, abs=1e-12)
    assert list(names_at(structure, [0.305 + 0.145j, 0.105 + 0.295j, 0.45 + 0.1j])) == ["metal", "air", "air"]


def test_a_floating_square_rounds_to_a_circle():
    square = {"kind": "polygon", "points": [[0.9, 0.05], [1.1, 0.05], [1.1, 0.25], [0.9, 0.25]]}
    assert area_of(drawn(square, 0.1), "metal") == pytest.approx(math.pi * 0.01, abs=1e-13)


@pytest.mark.parametrize(
    ("width", "rounding", "expected"),
    [
        (0.4, 0.25, 0.2),
        (0.8, 0.35, 0.3),
        (0.8, [0.1, 0.15], [0.1, 0.1]),
        (0.5, [0.2, 0.2], [0.15, 0.15]),
        (1, [0.1, 0.1], [0.1, 0]),
    ],
)
def test_the_refusal_names_the_largest_radius(width, rounding, expected):
    shape = {"kind": "rectangle", "width": width}
    assert largest(shape, rounding) == pytest.approx(expected)
    drawn(shape, expected)


def test_an_arc_may_not_cut_through_another_side():
    notched = {"kind": "polygon", "points": [[0, 0], [0.05, 0], [0.02, 0.98], [0.1, 0], [1, 0], [1, 1], [0, 1]]}
    notched["points"][2] = [0.07, 0.99]
    assert 0 < largest(notched, 0.3, 1) < 0.3


@pytest.mark.parametrize("rounding", [0, [0, 0], 1e-12])
def test_no_radius_is_the_sharp_shape(rounding):
    shape = {"kind": "trapezoid", "bottom_width": 0.5, "top_width": 0.2}
    assert drawn(shape, rounding) == drawn(shape, None)

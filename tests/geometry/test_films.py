"""Films against Shapely's buffers and sweeps, and against closed forms."""

import math

import numpy as np
import pytest
import shapely
from drawn import area_of, interfaces, names_at, solid_of, structure_of, swept_up
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from pwgrating import InputError
from pwgrating.core.scene import Polygon
from pwgrating.geometry.painting import shape_arcs

HEIGHT = 0.4


def lengths(low, high):
    """Round numbers, which make outlines touch and gaps close exactly, and others."""
    rounded = st.integers(math.ceil(low * 20), math.floor(high * 20)).map(lambda n: n / 20)
    return rounded | st.integers(round(low * 997), round(high * 997)).map(lambda n: n / 997)


@st.composite
def shapes(draw):
    x, width = draw(lengths(0, 1)), draw(lengths(0.1, 1))
    kind = draw(
        st.sampled_from(["rectangle", "trapezoid", "blazed", "polygon", "circle", "ellipse", "sinusoid", "profile"])
    )
    keys = {
        "rectangle": lambda: {"center": x, "width": width, "rounding": draw(st.sampled_from([0, 0.05, [0.05, 0.05]]))},
        "trapezoid": lambda: {"bottom_width": width, "top_width": draw(lengths(0, 1)), "shift": x - 0.5},
        "blazed": lambda: {
            "blaze_angle": 20,
            "apex_angle": 40 + 100 * x,
            "rounding": draw(st.sampled_from([0, [0.05, 0.02]])),
        },
        "polygon": lambda: {"points": [[draw(lengths(0, 1)), draw(lengths(0, HEIGHT))] for _ in range(4)]},
        "circle": lambda: {"center": [x, draw(lengths(0.1, 0.3))], "radius": draw(lengths(0.05, 0.2))},
        "ellipse": lambda: {"center": [x, 0.2], "radii": [width / 2, draw(lengths(0.05, 0.2))]},
        "sinusoid": lambda: {"center": x},
        "profile": lambda: {"points": [[j / 5, draw(lengths(0, HEIGHT))] for j in range(6)]},
    }[kind]()
    return {"kind": kind, "material": draw(st.sampled_from(["metal", "metal", "air"])), **keys}


@st.composite
def coated_layers(draw):
    films = [
        {
            "material": name,
            "thickness": draw(lengths(0.005, 0.2)),
            "growth": draw(st.sampled_from(["conformal", "vertical"])),
        }
        for name in ("oxide", "nitride")[: draw(st.integers(1, 2))]
    ]
    return {"thickness": HEIGHT, "shapes": draw(st.lists(shapes(), min_size=1, max_size=3)), "coatings": films}


def check_against_shapely(keys):
    try:
        bare = structure_of(keys | {"coatings": []})
        interfaces(bare)
    except InputError:
        assume(False)
    structure = structure_of(keys)
    assert -structure.bottom == pytest.approx(HEIGHT + sum(film["thickness"] for film in keys["coatings"]), abs=1e-7)
    x, y = np.random.default_rng(0).uniform(0, [[1], [-structure.bottom]], (2, 3000))
    expected = np.where(y < HEIGHT, names_at(bare, x + 1j * y), "air").astype(object)
    solid, clear, arcs = solid_of(bare.layers[0]), np.ones(len(x), bool), interfaces(structure)
    for film in keys["coatings"]:
        name, thickness, under = film["material"], film["thickness"], solid
        is_conformal = film["growth"] == "conformal"
        solid = under.buffer(thickness, quad_segs=40) if is_conformal else swept_up(under, thickness)
        expected[(expected == "air") & shapely.intersects_xy(solid, x, y)] = name
        clear &= ~shapely.dwithin(shapely.boundary(solid), shapely.points(x, y), 2e-3)
        outer = np.array([arc.at(s) for arc, *sides in arcs if {name, "air"} == set(sides) for s in (0.3, 0.8)])
        if is_conformal and film is keys["coatings"][-1]:
            assert shapely.distance(under, shapely.points(outer.real % 1, outer.imag)) == pytest.approx(
                thickness, abs=5e-4
            )
    assert list(names_at(structure, x + 1j * y)[clear]) == list(expected[clear])
    for arc, *sides in arcs:  # no slivers: a film, and the gap that it leaves, have some width all along
        normal = 1j * arc.velocity(0.47) / abs(arc.velocity(0.47))
        if abs(arc.end - arc.start) > 1e-2:
            assert list(names_at(structure, arc.at(0.47) + 2e-8 * np.array([normal, -normal]))) == sides


@settings(max_examples=25, deadline=None, derandomize=True)
@given(coated_layers())
def test_films_are_where_shapely_puts_them(keys):
    check_against_shapely(keys)


def test_a_thick_film_on_a_rough_scan():
    x = np.linspace(0, 1, 150)
    y = 0.1 + 0.08 * np.sin(2 * np.pi * x) + np.random.default_rng(0).normal(0, 0.004, len(x))
    scan = {"kind": "profile", "points": np.column_stack([x, y]), "material": "metal"}
    check_against_shapely({"thickness": HEIGHT, "shapes": [scan], "coatings": [film(0.1)]})


def film(thickness, growth="conformal", material="oxide"):
    return {"material": material, "thickness": thickness, "growth": growth}


def coated(shape, *films):
    return structure_of({"thickness": HEIGHT, "shapes": [shape | {"material": "metal"}], "coatings": list(films)})


@settings(max_examples=30, deadline=None, derandomize=True)
@given(lengths(0.1, 0.5), lengths(0.005, 0.2))
def test_the_area_of_a_film_on_a_rectangle(width, t):
    structure = coated({"kind": "rectangle", "width": width}, film(t))
    assert area_of(structure, "oxide") == pytest.approx((1 + 2 * HEIGHT) * t + (math.pi / 2 - 2) * t**2, abs=1e-13)


@settings(max_examples=30, deadline=None, derandomize=True)
@given(lengths(0.05, 0.4), lengths(0.02, 0.1), lengths(0.002, 0.05))
def test_a_film_round_an_ellipse_has_steiners_area(a, b, t):
    angles = np.linspace(0, 2 * np.pi, 2000, endpoint=False)
    perimeter = 2 * np.pi * np.hypot(a * np.sin(angles), b * np.cos(angles)).mean()
    structure = coated({"kind": "ellipse", "center": [0.1, 0.25], "radii": [a, b]}, film(t))
    assert area_of(structure, "oxide") == pytest.approx(perimeter * t + math.pi * t**2 + t, abs=1e-7)


@pytest.mark.parametrize("shape", [{"kind": "sinusoid"}, {"kind": "blazed", "blaze_angle": 20, "rounding": [0.1, 0.1]}])
def test_a_vertical_film_is_a_translate(shape):
    structure = coated(shape, film(0.07, "vertical"), film(0.02, "vertical", "nitride"))
    outer, inner = (shape_arcs(part, 0, 1) for part in structure.layers[0].shapes[:2])
    assert np.array(outer) == pytest.approx(np.array([arc.shifted(0.02j) for arc in inner]), abs=1e-15)
    assert area_of(structure, "oxide") == pytest.approx(0.07, abs=1e-12)


def test_straight_films_stay_polygons():
    structure = coated({"kind": "trapezoid", "width": 0.4, "slant": 30}, film(0.05, "vertical"))
    assert all(isinstance(shape, Polygon) for shape in structure.layers[0].shapes)


def test_a_film_closes_an_overhang_and_the_next_lines_the_void():
    mushroom = {"kind": "trapezoid", "bottom_width": 0.3, "top_width": 0.92}
    structure = coated(mushroom, film(0.05), film(0.03, material="nitride"))
    upwards = names_at(structure, 1j * np.array([0.02, 0.06, 0.15, 0.34, 0.4, 0.45, 0.475]))
    assert list(upwards) == ["oxide", "nitride", "air", "nitride", "oxide", "nitride", "air"]


@pytest.mark.parametrize("miss", [0, 1e-12, -3e-10, 3e-10, 6e-10, 1e-9, 1e-8])
def test_a_film_that_just_closes_a_gap(miss):
    t = 0.2 - miss
    structure = coated({"kind": "rectangle", "width": 0.6}, film(t))
    assert area_of(structure, "oxide") == pytest.approx(0.4 * HEIGHT + 0.6 * t + math.pi / 2 * t**2, abs=1e-7)


@pytest.mark.parametrize(
    "shape",
    [
        lambda nudge: {"kind": "trapezoid", "width": 0.4, "wall_angle": 90 * (1 + nudge), "rounding": [0.05, 0.02]},
        lambda nudge: {"kind": "trapezoid", "width": 0.4, "slant": 45 + nudge},
        lambda nudge: {"kind": "blazed", "blaze_angle": 20 + nudge, "rounding": [0.05, 0.01]},
        lambda nudge: {"kind": "sinusoid", "center": 0.5 + nudge},
        lambda nudge: {"kind": "ellipse", "center": [0.5, 0.15], "radii": [0.3 + nudge, 0.1]},
    ],
)
def test_a_small_change_moves_each_arc_a_little(shape):
    def ends(nudge):
        (layer,) = coated(shape(nudge), film(0.03 + nudge), film(0.11, material="nitride")).layers
        return np.array([arc[:2] for part in layer.shapes for arc in shape_arcs(part, 0, layer.thickness)])

    low, middle, high = map(ends, (-1e-6, 0, 1e-6))
    assert abs(high - low).max() < 1e-4
    assert abs(high + low - 2 * middle).max() < 1e-2 * abs(high - low).max()


def test_each_film_of_a_tall_stack_has_its_own_area():
    pair = [film(0.02, "vertical"), film(0.03, "vertical", "nitride")]
    structure = coated({"kind": "rectangle", "width": 0.4}, {"repeat": 20, "coatings": pair})
    assert (area_of(structure, "oxide"), area_of(structure, "nitride")) == pytest.approx((0.4, 0.6), abs=1e-12)

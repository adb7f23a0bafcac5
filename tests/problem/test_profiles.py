import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from pwgrating.problem import from_toml, load, profiles
from pwgrating.readers.scan_files import parse_scan


def regions(problem):
    return [shapely.Polygon(shape.points) for shape in problem.to_scene().structure.layers[0].shapes]


def wave(x):
    return np.column_stack([x, 0.15 + 0.1 * np.sin(2 * np.pi * x)])


def test_a_scan_may_repeat_its_end_point_or_not(with_shape):
    x = np.linspace(0, 1, 41)
    problems = [with_shape(kind="profile", points=wave(part)) for part in (x, x[:-1], x[::-1])]
    for problem in problems:
        (region,) = regions(problem)
        assert region.area == pytest.approx(0.15, abs=1e-15)
        assert region.symmetric_difference(regions(problems[0])[0]).area < 1e-15
        assert problem.to_scene().notes == ()


@pytest.mark.parametrize(
    ("points", "areas"),
    [
        ([[0, 0], [1, 0.3]], [0.15]),  # a sawtooth: the wall is at the seam
        ([[0, 0], [0.5, 0.3]], [0.15]),  # a triangle: the line goes back down
        ([[0, 0], [0.2, 0], [0.2, 0.3], [0.6, 0.3], [0.6, 0], [1, 0]], [0.12]),
        ([[0, 0.2], [0.25, 0], [0.5, 0.2], [0.75, 0]], [0.025, 0.05, 0.025]),
        ([[7, 0.1], [7.5, 0.1], [7.5, 0.3], [7.5, 0.2], [8, 0.2]], [0.15]),
    ],
)
def test_regions_by_hand(with_shape, points, areas):
    assert [region.area for region in regions(with_shape(kind="profile", points=points))] == pytest.approx(areas)


@settings(derandomize=True, max_examples=100, deadline=None, database=None)
@given(st.lists(st.tuples(st.integers(0, 8), st.integers(0, 3)), max_size=12), st.integers(0, 3), st.integers(0, 3))
def test_regions_are_simple_and_add_up(with_shape, inner, first, last):
    points = np.array([(0, first), *sorted(inner, key=lambda point: point[0]), (8, last)]) / [8, 10]
    found = regions(with_shape(kind="profile", points=points))
    assert all(
        region.is_valid and len(set(region.exterior.coords)) + 1 == len(region.exterior.coords) for region in found
    )
    assert sum(region.area for region in found) == pytest.approx(np.trapezoid(points[:, 1], points[:, 0]))


@pytest.mark.parametrize(("end", "words"), [(1.015, "left out"), (0.985, "straight line"), (1.0002, "was moved")])
def test_a_span_that_nearly_fits_gets_a_note(with_shape, end, words):
    problem = with_shape(kind="profile", points=wave(np.linspace(0, end, 200)))
    (note,) = problem.to_scene().notes
    assert words in note
    assert regions(problem)[0].bounds[::2] == (0, 1)


@pytest.mark.parametrize("end", [0, 0.001, 0.5, 0.95, 1.1, 2, 1000])
def test_a_span_that_is_not_one_period(with_shape, refusal, end):
    assert "not one period" in refusal(with_shape, kind="profile", points=wave(np.linspace(0, end, 200))).cause


def test_a_tilted_scan_gets_a_note(with_shape):
    x = np.linspace(0, 1, 200)
    (note,) = with_shape(kind="profile", points=np.column_stack([x, 0.1 + 0.1 * x])).to_scene().notes
    assert "differ in height by 0.1" in note


def test_an_overhang(with_shape, refusal):
    assert "point 3" in refusal(with_shape, kind="profile", points=[[0, 0], [0.6, 0.1], [0.5, 0.2], [1, 0]]).cause


def test_heights_about_zero_need_an_offset(with_shape, refusal):
    points = [[0, -0.1], [0.5, 0.1]]
    assert "offset = 0.1" in refusal(with_shape, kind="profile", points=points).remedy
    assert regions(with_shape(kind="profile", points=points, offset=0.1))[0].area == pytest.approx(0.1)


def test_simplify_keeps_its_bound_in_any_unit_and_runs_once(with_shape):
    points = wave(np.linspace(0, 1, 3001))
    points[1:-1, 1] += np.random.default_rng(1).normal(0, 3e-4, 2999)
    problem = with_shape(kind="profile", points=points, simplify=2e-3)
    (region,) = regions(problem)
    assert len(region.exterior.coords) < 60
    assert shapely.distance(region.exterior, shapely.points(points)).max() <= 2e-3
    assert "simplified from 3001" in problem.to_scene().notes[0]

    misses = profiles._one_period.cache_info().misses
    problem.with_values({"layers.0.thickness": 0.4})
    assert profiles._one_period.cache_info().misses == misses

    in_metres = with_shape(thickness=3e-7, period=1e-6, kind="profile", points=points * 1e-6, simplify=2e-9)
    np.testing.assert_allclose(regions(in_metres)[0].exterior.coords, region.exterior.coords, atol=1e-15)


def test_a_scan_file_with_two_units(tmp_path, text):
    (tmp_path / "AFM é.txt").write_text("Line 3\nx [µm];z [nm]\n\n0,5;200\n0;0\n", encoding="cp1252")
    shape = 'kind = "profile", file = "AFM é.txt"'
    (tmp_path / "a.toml").write_text(text.replace('kind = "rectangle", width = 0.5', shape), encoding="utf-8")
    problem = load(tmp_path / "a.toml")
    (tmp_path / "AFM é.txt").unlink()
    assert regions(problem.with_values({"layers.0.thickness": 0.2}))[0].area == pytest.approx(0.1)
    assert from_toml(problem.to_toml()).to_scene() == problem.to_scene()


def test_two_units_need_the_problems_own(with_shape, refusal):
    assert "unit = " in refusal(with_shape, kind="profile", points=[[0, 0], [1, 9]], units=["um", "nm"]).remedy


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("0 1\n2 3", None),
        ("scan 5 um, depth 200 nm\nx,z\n0,1\n2,3", None),
        ("x z\nm m\n0 1\n2 3", ("m", "m")),
        ("Height (Å),X (µm)\n1,0\n3,2", ("um", "angstrom")),
        (",x (um),z (nm)\n0,0,1\n1,2,3", ("um", "nm")),
        ("Point\tHeight\tX\n10\t1\t0\n20\t3\t2", None),
        ("z,x,index\n1,0,1\n3,2,2", None),
        ("1 0.0 1.0\n2 2.0 3.0", None),
        ("x（nm）,z（nm）\n０,1\n2,3", ("nm", "nm")),
    ],
)
def test_scan_headers(text, units):
    assert parse_scan(text) == ([(0, 1), (2, 3)], units)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0,0,1,5\n0,5,2,5", "4 columns"),
        ("0,1,5\n1,2,5", "3 columns"),
        ("x,y,z\n0,0.5,1\n1,0.7,2", "3 columns"),
        ("index,x,z\n1,0.5,\n2,0.7,", "3 columns"),
        ("0 0.5 1\n1 0.5 2", "3 columns"),
        ("x,z (nm)\n0,1\n2,3", "not of the other column"),
        ("x,z\n,1\n1,2\n2,3", "line 2: a number is missing"),
        ("0 1\n1 2\nsecond pass\n0 1\n1 2", "second table"),
    ],
)
def test_scan_refusals(refusal, text, words):
    assert words in refusal(parse_scan, text).cause

"""Anisotropic media against closed forms, a published grating, and isotropic gratings that a shear turns them into."""

import cmath
import math

import numpy as np
import pytest
from gratings import assert_agree, grating, layer, order, polygon, rectangle, solved
from measures import efficiencies, gap

import pwgrating

LIGHTS = {"s": {}, "p": {"polarization": "TM"}, "conical": {"azimuth": 35, "polarization": [1, "0.5+0.5i"]}}
TILTED = {"n": [1.5, 1.7], "axis": [1, 2, 1.5]}
GYROTROPIC = {"eps": [[4, "0.3i", 0], ["-0.3i", 4, "0.2i"], [0, "-0.2i", 3.5]]}
TRAPEZOID = [[0.1, 0], [0.8, 0], [0.6, 0.3], [0.25, 0.3]]


def rows(matrix):
    return {"eps": np.array(matrix, complex).tolist()}


def test_a_multiple_of_the_identity_is_the_isotropic_material():
    plain = solved(layer(0.3, rectangle(0.4, "glass")))
    for keys in (rows(2.25 * np.eye(3)), {"eps": [2.25] * 3}, {"n": [1.5, "glass"], "axis": [1, 2, 3]}):
        result = solved(layer(0.3, rectangle(0.4, "x")), materials={"x": keys})
        assert result.method == plain.method and gap(efficiencies(result), efficiencies(plain)) < 1e-12


@pytest.mark.parametrize("light", LIGHTS)
@pytest.mark.parametrize("shape", [rectangle(0.4, "x"), polygon(TRAPEZOID, "x")], ids=["upright", "sloped"])
def test_a_vanishing_anisotropy_gives_the_isotropic_numbers_and_field(shape, light):
    tolerance = 1e-5 if shape["kind"] == "rectangle" else 1e-3
    keys = {"solver": {"tolerance": tolerance}, "substrate": "below", **LIGHTS[light]}
    layers = layer(0.3, shape, material="tinted" if light == "s" else "air"), layer(0.1, material="x")
    plain = solved(*layers, materials={"x": {"n": "1.5+0.05i"}, "below": {"n": 1.4}}, **keys)
    nearly = {
        "x": {"n": ["1.5+0.05i", "1.500000001+0.05i"], "axis": [1, 1, 0]},
        "below": {"eps": [1.96, 1.96 + 1e-9, 1.96]},
    }
    result = solved(*layers, materials=nearly, **keys)
    assert_agree(result, plain)
    assert result.absorbed == pytest.approx(plain.absorbed, abs=3 * tolerance)
    for one, other in zip(result.transmitted, plain.transmitted, strict=True):
        assert (one.amplitude_s, one.amplitude_p) == pytest.approx(
            (other.amplitude_s, other.amplitude_p), abs=30 * tolerance
        )
        assert one.angle == pytest.approx(other.angle, abs=1e-5)
    points = [0.5, 0.02, 0.4, 0.9, 0.3], [-0.15, -0.1, -0.35, 0.2, -0.7]
    found, expected = (np.array(list(each.fields(*points).values())) for each in (result, plain))
    assert abs(found - expected).max() < 0.03


@pytest.mark.parametrize("extraordinary", [1.7, 1.3 + 0.1j])
def test_a_tilted_uniaxial_plate(extraordinary):
    """In p, the two waves have the rates drift ± β, and the admittances of one isotropic film."""
    axis, sine, k, thickness = np.array([0.6, 0.8, 0]), math.sin(math.radians(50)), math.tau / 0.633, 1.3
    eps = 2.25 * np.eye(3) + (extraordinary**2 - 2.25) * np.outer(axis, axis)
    determinant = np.linalg.det(eps[:2, :2])
    beta = cmath.sqrt(determinant * (eps[1, 1] - sine**2)) / eps[1, 1]
    above, inside, below = math.sqrt(1 - sine**2), beta * eps[1, 1] / determinant, math.sqrt(2.25 - sine**2) / 2.25
    first, second = (above - inside) / (above + inside), (inside - below) / (inside + below)
    passing, drift = (cmath.exp(1j * k * thickness * rate) for rate in (beta, sine * eps[0, 1] / eps[1, 1]))
    echo = 1 + first * second * passing**2
    plate = {"x": {"n": [1.5, extraordinary], "axis": [3, 4, 0]}}
    result = solved(layer(thickness, material="x"), materials=plate, angle=50, polarization="TM")
    assert order(result.reflected, 0).amplitude == pytest.approx((first + second * passing**2) / echo, abs=1e-12)
    through = (1 + first) * (1 + second) * passing * drift / echo
    assert order(result.transmitted, 0).amplitude == pytest.approx(through, abs=1e-12)
    assert result.error_estimate < 1e-10


def film(index, thickness):
    """r and t in air, at normal incidence."""
    face, passing = (1 - index) / (1 + index), cmath.exp(1j * math.tau / 0.633 * index * thickness)
    return np.array([face * (1 - passing**2), (1 - face**2) * passing]) / (1 - (face * passing) ** 2)


def test_a_wave_plate_whose_axis_is_tilted_out_of_every_plane():
    keys = {"substrate": "air", "angle": 0, "solver": {"jones_matrix": True}}
    x, y, z = np.array(TILTED["axis"]) / np.linalg.norm(TILTED["axis"])
    index = (y**2 / 1.5**2 + (1 - y**2) / 1.7**2) ** -0.5
    along = np.outer([z, x], [z, x]) / (x**2 + z**2)
    expected = film(index, 2.1)[1] * along + film(1.5, 2.1)[1] * (np.eye(2) - along)
    found = np.array(order(solved(layer(2.1, material="x"), materials={"x": TILTED}, **keys).transmitted, 0).jones)
    assert np.diag(found) == pytest.approx(np.diag(expected)) and found[0, 1] ** 2 == pytest.approx(expected[0, 1] ** 2)


def test_a_faraday_plate_has_one_index_for_each_circular_light():
    plate = {"x": rows([[4, 0, 0.3j], [0, 4, 0], [-0.3j, 0, 4]])}
    keys = {"substrate": "air", "angle": 0, "materials": plate}
    found = [solved(layer(0.8, material="x"), polarization=[1, hand], **keys).T for hand in (1j, -1j)]
    assert sorted(found) == pytest.approx(sorted(abs(film(math.sqrt(eps), 0.8)[1]) ** 2 for eps in (3.7, 4.3)))


def sheared(permittivity, slope):
    return rows(permittivity * np.array([[1 + slope**2, -slope, 0], [-slope, 1, 0], [0, 0, 1]]))


@pytest.mark.parametrize(("inside", "tolerance"), [(4, 1e-5), (2.9 + 0.7j, 1e-5), (-11.5 + 1.4j, 1e-4)])
def test_upright_crystals_are_slanted_isotropic_lines_in_p(inside, tolerance):
    """x -> x - slope y keeps areas, and so leaves H_z's equation with nothing but another ε."""
    keys = {"polarization": "TM", "solver": {"tolerance": tolerance}}
    slanted = polygon([[0.3, 0], [0.7, 0], [0.82, 0.3], [0.42, 0.3]], "x")
    plain = solved(layer(0.3, slanted), materials={"x": {"eps": inside}}, **keys)
    crystals = {"x": sheared(inside, 0.4), "gap": sheared(1, 0.4)}
    assert_agree(solved(layer(0.3, rectangle(0.4, "x"), material="gap"), materials=crystals, **keys), plain)


def test_a_sheared_substrate_takes_the_orders_of_an_isotropic_one_in_other_directions():
    keys = {"polarization": "TM", "solver": {"tolerance": 1e-4}}
    plain = solved(layer(0.3, rectangle(0.4, "glass")), **keys)
    result = solved(layer(0.3, rectangle(0.4, "glass")), substrate="x", materials={"x": sheared(2.25, 0.3)}, **keys)
    assert_agree(result, plain)
    for expected in plain.transmitted:
        along, down = math.sin(math.radians(expected.angle)), math.cos(math.radians(expected.angle))
        angle = math.degrees(math.atan2(along, abs(down - 0.3 * along)))
        assert order(result.transmitted, expected.order).angle == pytest.approx(angle)


PUBLISHED = {  # Gratings: Theory and Numeric Applications (2014): T(-1), T(0), T(1), R(-1), R(0)
    ("TM", 0): (0.322510, 0.538165, 0.124722, None, 0.014683),
    ("TM", 20): (0.538727, 0.444403, 0.000369, 0.005372, 0.011180),
    ("TE", 20): (0.399719, 0.575625, 0.004643, 0.004412, 0.015630),
}


@pytest.mark.parametrize(("polarization", "angle"), PUBLISHED)
def test_the_published_trapezoid(polarization, angle):
    crystal = rows([[2.592, -0.251, 0], [-0.251, 2.592, 0], [0, 0, 2.829]])
    line = polygon([[50, 0], [550, 0], [450, 600], [150, 600]], "x")
    keys = {"period": 600, "wavelength": 633, "angle": angle, "polarization": polarization}
    result = solved(layer(600, line), materials={"x": crystal}, solver={"tolerance": 1e-4}, **keys)
    found = [{own.order: own.efficiency for own in side} for side in (result.transmitted, result.reflected)]
    values = [*map(found[0].get, (-1, 0, 1)), *map(found[1].get, (-1, 0))]
    assert values == pytest.approx(PUBLISHED[polarization, angle], abs=2e-4)


@pytest.mark.parametrize("crystal", [TILTED, GYROTROPIC], ids=["uniaxial", "gyrotropic"])
@pytest.mark.parametrize("substrate", ["glass", "x"])
def test_light_that_runs_backwards_through_the_transposed_medium_is_reflected_alike(crystal, substrate):
    layers = layer(0.25, rectangle(0.4, "x", center=0.3)), layer(0.1, material="x")
    keys = {"substrate": substrate, "solver": {"jones_matrix": True, "tolerance": 1e-3}}
    there = order(solved(*layers, materials={"x": crystal}, angle=25, azimuth=30, **keys).reflected, -1)
    transposed = {"eps": list(zip(*crystal["eps"], strict=True))} if "eps" in crystal else crystal
    light = {"angle": there.polar_angle, "azimuth": there.azimuth + 180}
    back = order(solved(*layers, materials={"x": transposed}, **light, **keys).reflected, -1)
    assert back.polar_angle == pytest.approx(25)
    ratio = math.cos(math.radians(there.polar_angle)) / math.cos(math.radians(25))
    assert ratio * np.abs(there.jones) == pytest.approx(np.abs(back.jones).T, abs=1e-3)


def test_each_crystal_absorbs_its_own_share():
    """A dichroic medium that loses only along z takes nothing from p."""
    media = {
        "x": {"eps": [2, 2.2, "2.5+0.4i"]},
        "z": {"eps": "2.5+0.4i"},
        "y": {"eps": [3, 3, "3.00001+0.1i"]},
        "w": {"eps": "3+0.1i"},
    }
    keys = {"materials": media, "solver": {"tolerance": 1e-5}}
    result, plain = (solved(layer(0.3, rectangle(0.4, one), material=other), **keys) for one, other in ("xy", "zw"))
    assert list(result.absorbed.values()) == pytest.approx(list(plain.absorbed.values()), abs=3e-5)
    clear = solved(layer(0.3, rectangle(0.4, "x"), material="tinted"), polarization="TM", **keys)
    assert abs(clear.absorbed["x"]) < 1e-5 and clear.absorbed["tinted"] > 0.3


def test_other_methods_say_which_can():
    problem = grating(layer(0.3, rectangle(0.4, "x")), materials={"x": TILTED})
    for solver in ({"method": "pwdg-dtn"}, {"method": "fem-p1", "h": 0.1}):
        with pytest.raises(pwgrating.InputError, match=r'"x" is not one(.|\n)*"modal"'):
            pwgrating.solve(problem.with_values(solver))
    assert "isotropic" in pwgrating.solve(problem.with_values({"tolerance": 1e-2}), verify=True).warnings[0]


@pytest.mark.parametrize("polarization", ["TE", "TM"])
@pytest.mark.parametrize("axis", [[0, 1, 0], [0, 0, 1], [1, 1, 1]])
def test_an_order_that_grazes_inside_a_crystal_is_the_limit_of_those_that_nearly_do(axis, polarization):
    layers, media = (
        (layer(0.3, rectangle(0.4, "high")), layer(0.3, material="x")),
        {"x": {"n": [1.5, 1.7], "axis": axis}},
    )
    keys = {
        "substrate": "x",
        "materials": media,
        "angle": 0,
        "polarization": polarization,
        "solver": {"tolerance": 1e-2},
    }
    grazing, nearly = (solved(*layers, wavelength=0.75 + more, **keys) for more in (0, 1e-11))
    assert gap(efficiencies(grazing), efficiencies(nearly)) < 1e-4

"""Poles against closed forms, reference values, an independent count, and solves at real wavelengths."""

import cmath
import math
from itertools import pairwise

import fourier_modes
import numpy as np
import pytest
from scipy.optimize import brentq, newton

from pwgrating import InputError, Problem, resonances, solve
from pwgrating.studies.resonances.census import take_census


def film(thickness=1.0, material=None, substrate="air", **light):
    materials = {"film": material or {"n": 2}, "glass": {"n": 1.45}}
    layers = [{"thickness": thickness, "material": "film"}]
    return Problem(
        period=1, substrate=substrate, materials=materials, incidence={"wavelength": 1, **light}, layers=layers
    )


def grating(shapes, depth, below=(), substrate="air", ridge=None, **light):
    materials = {"ridge": ridge or {"eps": 11.6}, "glass": {"n": 1.45}, "film": {"n": 2}}
    layers = [{"thickness": depth, "material": "air", "shapes": [shape | {"material": "ridge"} for shape in shapes]}]
    incidence = {"wavelength": 2, **light}
    return Problem(period=1, substrate=substrate, materials=materials, incidence=incidence, layers=[*layers, *below])


def rods(**light):
    return grating([{"kind": "circle", "center": [0.5, 0.3], "radius": 0.3}], 0.6, **light)


def bars(fill=0.6, depth=0.4, **keys):
    return grating([{"kind": "rectangle", "width": fill}], depth, **keys)


def assert_poles(found, expected, tolerance=1e-6):
    """Each is within its own estimate, and that within the tolerance."""
    assert found.converged
    assert len(found) == len(expected) > 0
    for each, wavelength in zip(found, sorted(expected, key=lambda pole: pole.real), strict=True):
        assert abs(each.wavelength - wavelength) <= each.error_estimate + 1e-13 * abs(wavelength)
        assert each.error_estimate <= tolerance * abs(wavelength)


def guided_wavelengths(along, thickness, polarization, substrate=1.45**2, core=4.0):
    """Of a film with air above, for a wavenumber along it over 2π."""

    def phase(wavelength):
        inside = math.sqrt(core / wavelength**2 - along**2)
        decays = (
            math.sqrt(along**2 - side / wavelength**2) * (1 if polarization == "TE" else core / side)
            for side in (1, substrate)
        )
        return (math.tau * inside * thickness - sum(math.atan(decay / inside) for decay in decays)) / math.pi

    ends = math.sqrt(substrate) / along * (1 + 1e-12), math.sqrt(core) / along * (1 - 1e-12)
    return [brentq(lambda at, m=m: phase(at) - m, *ends, xtol=1e-15) for m in range(math.ceil(phase(ends[0])))]


@pytest.mark.parametrize("polarization", ["TE", "TM"])
@pytest.mark.parametrize("azimuth", [0, 50])
def test_a_slab_waveguide(polarization, azimuth):
    bloch = 1.5 * math.cos(math.radians(azimuth))
    problem = film(1.3, substrate="glass", bloch=bloch, azimuth=azimuth, polarization=polarization)
    found = resonances(problem, (0.97, 1.5))
    assert_poles(found, guided_wavelengths(1.5, 1.3, polarization), 1e-11)
    assert {(each.Q, each.polarization) for each in found} == {(None, polarization)}


def test_a_guided_mode_a_hair_from_its_cut_off():
    found = resonances(film(1e-4, bloch=1), (0.9, 1.1))
    assert_poles(found, guided_wavelengths(1, 1e-4, "TE", substrate=1))
    assert found[0].wavelength.real < 1 + 1e-6


@pytest.mark.parametrize(("thickness", "between", "min_q"), [(1, (0.5, 3), 1), (500, (1.0003, 1.006), 10)])
@pytest.mark.parametrize("index", [2, 2 + 0.0002j, 2 - 0.3j])
def test_a_fabry_perot_etalon_at_an_angle(thickness, between, min_q, index):
    index = index.real + 1j * index.imag / thickness
    outside, inside = math.cos(0.5), cmath.sqrt(index**2 - math.sin(0.5) ** 2)
    loss = 1j * cmath.log((inside - outside) / (inside + outside))
    poles = (math.tau * inside * thickness / (math.pi * m + loss) for m in range(1, 3000))
    expected = [z for z in poles if between[0] <= z.real <= between[1] and z.real >= 2 * min_q * abs(z.imag)]
    problem = film(thickness, {"n": index, "gain": index.imag < 0}, angle=math.degrees(0.5))
    assert_poles(resonances(problem, between, min_q=min_q), expected, 1e-10)


def test_a_surface_plasmon_on_a_drude_metal():
    def drude(wavelength):
        energy = 1239.8419843320026 / wavelength
        return 3 - 81 / (energy * (energy + 0.07j))

    problem = Problem(
        unit="nm",
        period=500,
        substrate="metal",
        materials={"metal": {"eps": "3 - 81/(energy*(energy + 0.07i))"}},
        incidence={"wavelength": 600, "bloch": 1, "polarization": "unpolarized"},
    )
    exact = newton(lambda at: at - 500 * cmath.sqrt(drude(at) / (1 + drude(at))), 520 + 1j, tol=1e-12)
    found = resonances(problem, (400, 700))
    assert_poles(found, [exact], 1e-11)
    assert found[0].polarization == "TM"
    above, surface = found[0].fields([30, 0], [80, 0])["Hz"]
    decay = cmath.sqrt(1 / 500**2 - 1 / exact**2)
    assert above / surface == pytest.approx(cmath.exp(math.tau * (30j / 500 - 80 * decay)), rel=1e-7)


@pytest.mark.parametrize(("polarization", "bloch"), [("TE", 0), ("TM", 0.23)])
def test_a_meshed_waveguide_has_every_folded_mode_as_often_as_it_occurs(polarization, bloch):
    problem = bars(ridge={"n": 2}, substrate="glass", bloch=bloch, polarization=polarization)
    problem = problem.with_values({"layers.0.material": "film"})
    expected = [at for n in (-1, 1) for at in guided_wavelengths(abs(bloch + n), 0.4, polarization) if 1.2 < at < 2.3]
    found = resonances(problem, (1.2, 2.3), min_q=50)
    assert_poles(found, expected)
    assert len(found) == 2
    assert all(each.Q is None for each in found)


def test_a_mode_that_lies_far_from_the_grating():
    below = [{"thickness": 6, "material": "air"}, {"thickness": 0.3, "material": "film"}]
    found = resonances(
        bars(0.5, 0.05, below=below, substrate="glass", ridge={"n": 1.2}, bloch=0.3), (1.15, 1.3), min_q=1e4
    )
    assert_poles(found, guided_wavelengths(1.3, 0.3, "TE"))


def test_gold_bars_have_the_reference_plasmon():
    problem = Problem(
        unit="nm",
        period=482.5,
        substrate="air",
        parameters={"omega": "2*pi*299792458e9/wavelength"},
        materials={"gold": {"eps": "1 - 1.26e16^2/(omega^2 + 1.41e14i*omega)"}},
        incidence={"wavelength": 500, "bloch": 0.2, "polarization": "TM"},
        layers=[
            {"thickness": 130, "material": "air", "shapes": [{"kind": "rectangle", "width": 347.5, "material": "gold"}]}
        ],
    )
    (found,) = resonances(problem, between=(600, 700))
    assert 482.5 / found.wavelength == pytest.approx(0.7430757 - 0.0126606j, abs=2e-7)


def test_cylinders_have_a_bound_state_whose_q_falls_as_bloch_squared():
    found = resonances(rods(bloch=0), (2.3, 2.6), parameters={"bloch": [0, 0.0004, 0.01]})
    bound, sharp, leaky = found
    assert found.converged
    assert [each.branch for each in found] == [0, 0, 0]
    assert bound.Q is None
    assert 1 / bound.wavelength == pytest.approx(0.41123, abs=5e-6)
    assert (1 / leaky.wavelength).real == pytest.approx(0.411145, abs=1e-6)
    assert (1 / leaky.wavelength).imag == pytest.approx(-1.27e-5, abs=5e-8)
    assert pytest.approx(625 * leaky.Q, rel=0.005) == sharp.Q
    assert sharp.Q > 1e7
    assert sharp.error_estimate < 0.01 * sharp.wavelength.imag


def test_the_count_is_that_of_fourier_modes_across_rayleigh_anomalies():
    bloch, cuts = 0.07, [1.02, 1 / 0.93, 1.45 / 1.07, 1.45 / 0.93, 1.9]
    found = resonances(bars(0.6, 0.7, substrate="glass", bloch=bloch), (cuts[0], cuts[-1]), min_q=4)
    keys = {"bloch": bloch, "ridge": 11.6, "fill": 0.6, "depth": 0.7, "substrate": 1.45**2}
    expected = [fourier_modes.count(left + 1e-9, right - 1e-9, 0.12, **keys) for left, right in pairwise(cuts)]
    shallow = [each.wavelength.real for each in found if each.wavelength.imag < 0.12]
    assert np.histogram(shallow, cuts)[0].tolist() == expected
    assert sum(expected) >= 6
    assert found.converged


@pytest.mark.parametrize("light", [{"angle": 11, "polarization": "TM"}, {"angle": 23, "azimuth": 40}])
def test_real_solves_have_the_pole_and_show_the_mode(light):
    shapes = [{"kind": "polygon", "points": [[0.1, 0], [0.7, 0], [0.55, 0.08]]}]
    problem = grating(shapes, 0.08, [{"thickness": 0.45, "material": "film"}], "glass", {"n": 2}, **light)
    found = resonances(problem, (1.75, 2.1), min_q=200)[-1]
    pole = found.wavelength
    steps = np.array([-1.0, 0.0, 1.0])
    x, y = np.array([0.3, 1.6, 0.9, 0.2]), np.array([-0.3, -0.05, 0.4, -0.8])
    results = [solve(problem.with_values({"wavelength": pole.real + step * pole.imag})) for step in steps]
    first, middle, last = (np.array(list(each.fields(x, y).values())).ravel() for each in results)
    # Of background + residue / (step - place), the differences give the place, and are multiples of the mode.
    ratio = np.vdot(last - middle, middle - first) / np.vdot(last - middle, last - middle)
    assert (ratio + 1) / (1 - ratio) == pytest.approx(1j, abs=0.01)
    mode, bend = np.array(list(found.fields(x, y).values())).ravel(), first - 2 * middle + last
    assert abs(np.vdot(mode, bend)) == pytest.approx(np.linalg.norm(mode) * np.linalg.norm(bend), rel=1e-3)


def test_a_cavity_that_conductors_close_has_the_modes_of_a_box():
    walls = bars(0.9, 1.0, polarization="unpolarized").with_values({"layers.0.shapes.0.material": "pec"})
    hole = {"kind": "polygon", "points": [[0.2, 0.2], [0.8, 0.2], [0.8, 0.8], [0.2, 0.8]], "material": "film"}
    found = resonances(walls.with_values({"layers.0.shapes": [*walls.layers[0].shapes, hole]}), (1.6, 2.5), min_q=1e3)
    assert_poles(found, [2.4, 2.4, 2.4 / math.sqrt(2), 2.4 / math.sqrt(2)])
    assert [each.polarization for each in found].count("TE") == 1


def test_the_side_of_the_light_changes_neither_pole_nor_field():
    problem = bars(substrate="glass", bloch=0.1)
    above, below = (resonances(problem.with_values({"side": side}), (2.3, 2.7))[0] for side in ("above", "below"))
    assert abs(above.wavelength - below.wavelength) <= above.error_estimate + below.error_estimate
    one, other = (np.array(list(each.fields([0.2, 0.6, 1.4], [-0.1, 0.3, -0.7]).values())) for each in (above, below))
    assert abs(np.vdot(one, other)) == pytest.approx(np.linalg.norm(one) * np.linalg.norm(other), rel=1e-5)


def test_branches_keep_their_modes_through_a_crossing():
    other = [{"thickness": 3, "material": "air"}, {"thickness": 0.3, "material": "film"}]
    problem = film(bloch=1.5).with_values({"layers": [{"thickness": 0.3, "material": "film"}, *other]})
    found = resonances(problem, (1.0, 1.3), parameters={"layers.0.thickness": "0.27:0.33:0.02"})
    spans = sorted(np.ptp([each.wavelength.real for _, each in branch]) for branch in found.branches)
    assert [len(branch) for branch in found.branches] == [4, 4]
    assert spans[0] < 1e-6 < 0.01 < spans[1]


def test_poles_that_crowd_without_end_are_not_called_complete():
    found = resonances(film(material={"eps": "4 + 0.01/(1/1.1^2 - 1/wavelength^2 - 0.001i/wavelength)"}), (1.05, 1.15))
    assert not found.converged
    assert "could not be confirmed" in found.warnings[0]


def test_a_sharp_corner_in_its_critical_range_is_not_called_complete():
    metal = {"eps": "1 - 3/(1/wavelength^2 + 0.002i/wavelength)/2.5^2"}
    problem = bars(0.3, 0.3, ridge=metal, bloch=0.1, polarization="TM")
    assert not resonances(problem, (2.7, 2.75), min_q=100).converged


def test_the_census_finds_weak_double_and_close_poles():
    rng = np.random.default_rng(1)
    poles, weights = np.array([0.3, 0.3, -0.2j, -0.2j + 1e-4, -0.6, 0.97j]), np.array([1, 1, 1, 1, 1e-3, 1])
    left, right, background = rng.normal(size=(4, 6)), rng.normal(size=(6, 4)), rng.normal(size=(4, 4))
    contour = np.exp(2j * np.pi * np.arange(150) / 150)
    census = take_census(lambda s: left * weights / (s - poles) @ right + background * np.sqrt(s + 1.3), contour, 0.8)
    inside = census.poles[(abs(census.poles) < 1) & (census.strengths > 1e-5)]
    assert census.is_confirmed
    assert len(inside) == 6
    assert (weights * abs(np.subtract.outer(poles, inside)).min(axis=1)).max() < 1e-6


@pytest.mark.parametrize(
    ("changes", "options", "key", "words"),
    [
        ({}, {"between": (1, 1)}, "--between", "not a range"),
        ({}, {"between": (1, math.nan)}, "--between", "not a range"),
        ({}, {"between": "1:2:0.1"}, "--between", "not a range"),
        ({}, {"between": 3}, "--between", "not a range"),
        ({}, {"between": (1, 500)}, "--between", "limit of 100"),
        ({}, {"between": (0.011, 0.02)}, "--between", "limit of 1,000"),
        ({"layers.0.thickness": 1e-4}, {"between": (0.003, 0.02)}, "--between", "Rayleigh anomalies"),
        ({}, {"min_q": 0}, "--min-q", "0.5 or more"),
        ({}, {"parameters": {"wavelength": "1,2"}}, "--param", "what is sought"),
        ({}, {"parameters": {"angle": None}}, "--param", "no values"),
        ({}, {"parameters": {"angle": "0:80:0.001"}}, "--values", "limit of 10,000"),
        ({}, {"parameters": {"angle": "0,95"}}, "incidence.angle", "at angle = 95"),
        ({"p": 9, "h": 0.3}, {}, "solver", "automatic"),
        ({"materials.ridge.eps": [4, 5, 6]}, {}, "materials.ridge", "isotropic"),
        ({"layers": [{"thickness": 1e3, "material": "glass", "incoherent": True}]}, {}, "layers", "no phase"),
    ],
)
def test_refusals(changes, options, key, words):
    with pytest.raises(InputError, match=words) as caught:
        resonances(bars().with_values(changes), **{"between": (2, 3)} | options)
    assert caught.value.key == key

"""Graded media against coupled waves, closed forms, and staircases of uniform media."""

import math

import numpy as np
import pytest
from gratings import assert_agree, grating, layer, order, rectangle, solved
from measures import efficiencies, gap

import pwgrating

FRINGES = "1.6 + 0.1*cos(2*pi*(x + 0.4*y))"


def kogelnik(modulation, polarization, detuning):
    """The solver's first order and Kogelnik's (Bell Syst. Tech. J. 48, 2909, 1969), for slanted fringes."""
    wavelength, index, slant, thickness = 0.6, 1.5, 0.2, 0.2 / modulation
    k, vector = math.tau * index / wavelength, math.tau * np.array([1, slant])
    angle = math.asin(np.hypot(*vector) / (2 * k)) + math.atan(slant) + detuning / thickness
    incident = k * np.array([math.sin(angle), -math.cos(angle)])
    diffracted = incident - vector
    cosines = -incident[1] / k, -diffracted[1] / k
    projection = 1 if polarization == "TE" else incident @ diffracted / k**2
    coupling = math.pi * modulation * thickness * projection / (wavelength * math.sqrt(math.prod(cosines)))
    mismatch = (k**2 - diffracted @ diffracted) / (2 * k) * thickness / (2 * cosines[1])
    expected = math.sin(math.hypot(coupling, mismatch)) ** 2 / (1 + (mismatch / coupling) ** 2)
    hologram = {"x": {"n": f"1.5 + {modulation}*cos(2*pi*(x + {slant}*y))"}}
    light = {"wavelength": wavelength, "angle": math.degrees(angle), "polarization": polarization}
    result = solved(layer(thickness, material="x"), materials=hologram, cover="glass", **light)
    return abs(order(result.transmitted, -1).efficiency - expected)


@pytest.mark.parametrize(("polarization", "detuning"), [("TE", 0), ("TM", 0), ("TE", 0.3)])
def test_a_thick_weak_hologram_tends_to_kogelniks(polarization, detuning):
    strong, weak = (kogelnik(modulation, polarization, detuning) for modulation in (1e-2, 1e-3))
    assert weak < min(1e-3, strong / 5)


def test_a_half_wave_polarisation_grating_sends_circular_light_into_one_order():
    crystal = {"x": {"n": [1.49, 1.51], "axis": ["cos(pi*x/period)", 0, "sin(pi*x/period)"]}}
    keys = {"period": 40, "cover": "glass", "materials": crystal, "wavelength": 0.6, "angle": 0}
    brightest = [
        max(solved(layer(15, material="x"), polarization=[1, hand], **keys).transmitted, key=lambda own: own.efficiency)
        for hand in (1j, -1j)
    ]
    assert {own.order for own in brightest} == {-1, 1} and min(own.efficiency for own in brightest) > 0.9995
    assert brightest[0].amplitude_p / brightest[0].amplitude_s == pytest.approx(-1j, abs=1e-3)


@pytest.mark.parametrize("light", [{}, {"polarization": "TM"}, {"azimuth": 50, "polarization": [1, 1j]}])
def test_straight_fringes_are_crossed_at_once_as_slices_cross_them(light):
    def result(more):
        return solved(layer(0.7, material="x"), materials={"x": {"n": FRINGES + more}}, **light)

    straight, sliced = result(" + 0.01i"), result(" + 0.01i + 1e-9*y*y")
    assert_agree(straight, sliced)
    assert straight.absorbed == pytest.approx(sliced.absorbed, abs=2e-6)
    points = [0.1, 0.5, 0.8], [-0.05, -0.4, -0.66]
    found, expected = (np.array(list(each.fields(*points).values())) for each in (straight, sliced))
    assert abs(found - expected).max() < 1e-3


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_a_graded_film_is_the_limit_of_its_staircases(polarization):
    def staircase(count):
        heights = 0.9 * (np.arange(count)[::-1] + 0.5) / count
        media = {f"m{j}": {"n": 1.2 + y * y + 0.02j * y} for j, y in enumerate(heights.tolist())}
        layers = (layer(0.9 / count, material=name) for name in media)
        return solved(*layers, materials=media, polarization=polarization).R

    result = solved(layer(0.9, material="x"), materials={"x": {"n": "1.2 + y^2 + 0.02i*y"}}, polarization=polarization)
    assert abs(result.R - (4 * staircase(400) - staircase(200)) / 3) < result.error_estimate


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_fringes_are_the_limit_of_their_staircases(polarization):
    def staircase(count):
        centers = (np.arange(count) + 0.5) / count
        media = {f"m{j}": {"n": 1.6 + 0.1 * math.sin(math.tau * x)} for j, x in enumerate(centers)}
        strips = (rectangle(1 / count, name, center=x) for name, x in zip(media, centers, strict=True))
        keys = {"materials": media, "polarization": polarization, "solver": {"method": "modal", "tolerance": 1e-5}}
        return np.array([own.efficiency for own in solved(layer(0.5, *strips), **keys).transmitted])

    result = solved(
        layer(0.5, material="x"), materials={"x": {"n": "1.6 + 0.1*sin(2*pi*x)"}}, polarization=polarization
    )
    assert [own.efficiency for own in result.transmitted] == pytest.approx(
        (4 * staircase(48) - staircase(24)) / 3, abs=2e-5
    )


def test_y_counts_from_the_bottom_of_each_layer_also_in_a_shape():
    ramp, keys = {"x": {"n": "1.3 + y"}, "upper": {"n": "1.5 + y"}}, {"solver": {"tolerance": 1e-4}}
    whole = solved(layer(0.4, rectangle(0.5, "x")), layer(0.1), materials=ramp, **keys)
    halves = solved(
        layer(0.2, rectangle(0.5, "upper")), layer(0.2, rectangle(0.5, "x")), layer(0.1), materials=ramp, **keys
    )
    assert_agree(whole, halves)


def test_a_cholesteric_reflects_one_hand():
    helix = {"x": {"n": [1.45, 1.55], "axis": ["cos(2*pi*y/0.4)", 0, "sin(2*pi*y/0.4)"]}}
    keys = {"cover": "glass", "materials": helix, "wavelength": 0.6, "angle": 0, "solver": {"tolerance": 1e-4}}
    weak, strong = sorted(solved(layer(4, material="x"), polarization=[1, hand], **keys).R for hand in (1j, -1j))
    assert weak < 2e-3 and strong == pytest.approx(math.tanh(math.pi * 0.1 * 4 / 0.6) ** 2, abs=2e-3)


@pytest.mark.parametrize("index", [FRINGES, "1.5 + 0.3*exp(4*cos(2*pi*x) - 4)*sin(9*y)", "1.4 + 0.3*abs(sin(pi*x))"])
def test_the_estimate_holds(index):
    problem = grating(layer(0.6, material="x"), materials={"x": {"n": index}}, polarization="TM")
    best = pwgrating.solve(problem.with_values({"tolerance": 3e-6}))
    for tolerance in (1e-2, 1e-3):
        result = pwgrating.solve(problem.with_values({"tolerance": tolerance}))
        assert gap(efficiencies(result), efficiencies(best)) <= result.error_estimate + best.error_estimate
        assert result.converged


@pytest.mark.parametrize(
    ("index", "axis"), [("(y - 0.2003)/abs(y - 0.2003)", "y"), ("cos(2*pi*x)/abs(cos(2*pi*x))", "x")]
)
def test_a_step_is_refused(index, axis):
    with pytest.raises(pwgrating.InputError, match=f"materials.x: it has a step along {axis}"):
        solved(layer(0.6, material="x"), materials={"x": {"n": f"1.5 + 0.2*{index}"}})

import json
import math

import numpy as np
import pytest
from gratings import assert_agree, fresnel, grating, layer, order, polygon, rectangle, reference, sinusoid
from measures import CASES, efficiencies, gap, stored

import pwgrating
from pwgrating.methods.modal.corners import quadrant_exponent
from pwgrating.methods.modal.march import Grating, Window, march
from pwgrating.methods.modal.slices import Steps
from pwgrating.physics.wedges import singular_exponents

MODAL = {"method": "modal", "tolerance": 1e-5}
UPRIGHT = "conical-glass-te dielectric-lamellar-tm filter-te gold-lamellar-te gold-lamellar-tm rayleigh-tm"


@pytest.mark.parametrize("name", UPRIGHT.split())
def test_reference_gratings_are_within_the_estimate(name):
    result, known = pwgrating.solve(pwgrating.load(CASES / f"{name}.toml", {"method": "modal"})), reference(name)
    assert gap(efficiencies(result), stored(known)) - 2 * known["uncertainty"] <= result.error_estimate <= 1e-6


def test_shapes_that_fill_their_layer_are_a_plain_film():
    result = pwgrating.solve(grating(layer(0.3, rectangle(1, "glass")), solver=MODAL))
    assert order(result.reflected, 0).amplitude == pytest.approx(fresnel(1, 1.5, 20)[0])


@pytest.mark.parametrize("around", [(12, 1, 1, 1), (-20 + 2j, 1, 2.25, 2.25), (4, 1, 9, 2)])
def test_the_closed_form_of_a_corner(around):
    lowest = singular_exponents([(math.pi / 2, 1 / complex(value)) for value in around], None)[0]
    assert quadrant_exponent(around).real == pytest.approx(lowest.real, abs=1e-5)


def test_steps_through_a_slope_are_of_order_four():
    scene = grating(
        layer(0.4, polygon([[0, 0], [0.9, 0], [0.6, 0.4]], "glass")), solver={"tolerance": 1e-10}
    ).to_scene()
    values = [march(Grating(scene, ("s",)), Window(-5, 5, Steps(1, 9, count))).values(0) for count in (12, 24, 48)]
    assert abs(values[0] - values[1]).max() / abs(values[1] - values[2]).max() == pytest.approx(16, rel=0.15)


def xray(energy, wavelengths, shape, **keys):
    """Gold-like, near its critical angle, with the first orders a few degrees apart at most."""
    wavelength = 1239.842 / energy
    delta = min(0.1, 8e-4 * wavelength**2 + 3e-5)
    grazing = 0.8 * math.sqrt(2 * delta)
    return pwgrating.Problem(
        period=wavelengths * wavelength,
        substrate="metal",
        materials={"metal": {"n": complex(1 - delta, 0.2 * delta)}},
        incidence={"wavelength": wavelength, "grazing_angle": math.degrees(grazing), **keys},
        layers=[layer(0.1 * wavelength / grazing, shape)],
        solver={"tolerance": 1e-4},
    )


@pytest.mark.parametrize(("energy", "polarization"), [(30, "TM"), (10_000, "TE")])
def test_a_very_long_sinusoid_is_a_phase_screen(energy, polarization):
    """Over a gentle relief, order m has the mirror's reflectance times J_m(k depth sin(grazing angle))²."""
    from scipy.special import jv

    problem = xray(energy, 20_000, sinusoid("metal"), polarization=polarization)
    if energy > 1000:  # so that the orders are close together beside the grazing angle
        problem = problem.with_values(
            {"materials.metal.n": "0.995+0.002i", "grazing_angle": 4, "layers.0.thickness": 0.2}
        )
    result, mirror = pwgrating.solve(problem), pwgrating.solve(problem.with_values({"layers": []}))
    assert (result.method, result.converged) == ("modal", True)
    assert len(result.reflected) < 400  # of 40,000
    phase = (
        math.tau
        / problem.wavelength
        * problem.layers[0].thickness
        * math.sin(math.radians(problem.incidence.grazing_angle))
    )
    for number in (-1, 0, 1):
        assert order(result.reflected, number).efficiency == pytest.approx(mirror.R * jv(number, phase) ** 2, rel=0.06)


def test_a_far_order_that_a_facet_lights_is_in_the_window():
    """A facet at 3° that faces light at 2° sends it to 8°, some fifty orders away."""
    blaze = {"kind": "blazed", "blaze_angle": 3, "antiblaze_angle": 3, "material": "metal"}
    problem = xray(500, 5000, sinusoid("metal")).with_values(
        {"grazing_angle": 2, "layers": [{"material": "air", "shapes": [blaze]}], "tolerance": 3e-3}
    )
    brightest = max(pwgrating.solve(problem).reflected, key=lambda found: found.efficiency)
    assert brightest.angle == pytest.approx(82, abs=0.3)


def test_reciprocity_at_a_long_period():
    problem = xray(1000, 3000, rectangle("0.4*period", "metal"), polarization="TM")
    there = pwgrating.solve(problem)
    back = pwgrating.solve(problem.with_values({"angle": -order(there.reflected, -1).angle}))
    assert order(back.reflected, -1).efficiency == pytest.approx(order(there.reflected, -1).efficiency, abs=2e-4)


def test_a_sweep_equals_its_single_solves():
    problem = grating(layer(0.3, rectangle(0.4, "high")), polarization="unpolarized", solver=MODAL)
    for result in pwgrating.sweep(problem, {"wavelength": np.linspace(0.6, 0.7, 4)}, jobs=2, fields=True):
        single = pwgrating.solve(result.problem)
        assert_agree(result, single)
        assert result.fields(0.1, -0.1, "p")["Hz"] == pytest.approx(single.fields(0.1, -0.1, "p")["Hz"], abs=0.02)


@pytest.mark.parametrize(
    "name", ["deep-staircase", "deflector", "euv-multilayer-blazed", "xray-blazed", "xray-laminar"]
)
def test_industrial_gratings_are_within_the_estimate(name):
    path = CASES.with_name("jobs") / f"{name}.toml"
    result, known = (
        pwgrating.solve(pwgrating.load(path, {"method": "auto"})),
        json.loads(path.with_suffix(".json").read_text()),
    )
    assert result.method == "modal"
    assert gap(efficiencies(result), stored(known)) - known["uncertainty"] <= result.error_estimate <= 1e-4


def test_auto_sweeps_the_angle_by_the_method_that_keeps_its_factors():
    problem = grating(layer(0.3, rectangle(0.4, "high")), solver={"method": "auto"})
    methods = [result.method for result in pwgrating.sweep(problem, {"angle": [5, 10, 15]})]
    assert methods == ["modal", "pwdg-dtn", "pwdg-dtn"]

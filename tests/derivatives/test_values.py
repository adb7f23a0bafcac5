"""Derivatives against closed forms, invariances and differences of solves."""

import math

import numpy as np
import pytest
from differences import by_differences, disagreement, numbers
from gratings import circle, fresnel, grating, layer, polygon, rectangle

import pwgrating

SHAPE = "layers.0.shapes.0"
RIDGE = layer(0.3, rectangle(0.4, "high"))
SMALL = {"wavelength": 1.1, "polarization": "TM"}


def trapezoid(material, **keys):
    return {"kind": "trapezoid", "width": 0.4, "wall_angle": 80, "material": material, **keys}


def test_a_bare_interface_follows_fresnel():
    result = pwgrating.solve(grating(angle=0), derivatives=["materials.glass.n"])
    assert pytest.approx(4 * 0.5 / 2.5**3, rel=1e-7) == result.derivatives["materials.glass.n"].R
    (specular,) = (
        o for o in pwgrating.solve(grating(), derivatives=["angle"]).derivatives["angle"].reflected if not o.order
    )
    assert specular.amplitude == pytest.approx(
        (fresnel(1, 1.5, 20.001)[0] - fresnel(1, 1.5, 19.999)[0]) / 0.002, rel=1e-6
    )


def test_a_shift_turns_each_order_s_phase_even_at_corners_where_hadamard_s_formula_diverges():
    problem = grating(layer(0.2, rectangle(0.4, "metal")), materials={"metal": {"eps": "-4+0.5i"}}, **SMALL)
    result = pwgrating.solve(problem, derivatives=[f"{SHAPE}.center"])
    derivative = result.derivatives[f"{SHAPE}.center"]
    for order, slope in zip(
        result.reflected + result.transmitted, derivative.reflected + derivative.transmitted, strict=True
    ):
        assert slope.amplitude == pytest.approx(-2j * math.pi * order.order * order.amplitude, abs=1e-4)
    assert abs(derivative.A) < 1e-4


def test_scaling_every_length_changes_nothing():
    problem = grating(layer(0.3, trapezoid("gold")), layer(0.1, material="tinted"), **SMALL)
    keys = ["period", "wavelength", "layers.0.thickness", "layers.1.thickness", f"{SHAPE}.width"]
    derivatives = pwgrating.solve(problem, derivatives=keys).derivatives
    terms = [{name: problem.value_of(key) * x for name, x in numbers(derivatives[key]).items()} for key in keys]
    assert max(abs(term["R"]) for term in terms) > 0.1
    assert max(abs(sum(term[name] for term in terms)) for name in terms[0]) < 1e-4


def test_the_dispersion_follows_the_grating_equation():
    result = pwgrating.solve(grating(RIDGE, **SMALL), derivatives=["wavelength"])
    for order, slope in zip(result.reflected, result.derivatives["wavelength"].reflected, strict=True):
        assert math.radians(slope.angle) == pytest.approx(order.order / math.cos(math.radians(order.angle)), abs=1e-6)


CASES = {
    "a metal corner's angle": (
        grating(layer(0.2, trapezoid("metal")), substrate="metal", materials={"metal": {"eps": "-5+0.5i"}}, **SMALL),
        (f"{SHAPE}.wall_angle", 0.3),
    ),
    "a conductor in conical light": (
        grating(layer(0.3, trapezoid("pec")), layer(0.1, material="tinted"), substrate="pec", azimuth=40, **SMALL),
        ("wavelength", 2e-3),
    ),
    "out of the plane": (
        grating(RIDGE, solver={"jones_matrix": True}, wavelength=1.1, polarization=30),
        ("azimuth", 0.3),
    ),
    "away from TE": (grating(RIDGE, wavelength=1.1), ("polarization", 0.5, 90.0)),
    "a radius": (grating(layer(0.3, circle(0.3, 0.15, 0.1, "silicon")), **SMALL), (f"{SHAPE}.radius", 2e-4)),
    "a rounding": (grating(layer(0.3, trapezoid("high", rounding=0.08)), **SMALL), (f"{SHAPE}.rounding", 3e-3)),
    "a film": (
        grating(RIDGE | {"coatings": [{"material": "tinted", "thickness": 0.05}]}, wavelength=1.1),
        ("layers.0.coatings.0.thickness", 2e-3),
    ),
    "a spacer between two meshes": (
        grating(RIDGE, layer(0.9, material="tinted"), layer(0.1, rectangle(0.3, "high")), wavelength=1.1),
        ("layers.1.thickness", 3e-3),
    ),
    "one of two equal indices": (grating(RIDGE, materials={"high": {"n": 1.5}}, **SMALL), ("materials.high.n", 5e-3)),
    "the first loss": (
        grating(RIDGE, **SMALL).with_values({"parameters.loss": 0, "materials.high.n": "2.3 + i*loss"}),
        ("loss", 1e-3),
    ),
    "an apex on the layer's top": (
        grating(layer(0.3, polygon([[0, 0], [0.7, 0], [0.5, 0.3]], "high")), **SMALL),
        (f"{SHAPE}.points.2.1", 2e-3),
    ),
    "a point in the middle of a side": (
        grating(layer(0.3, polygon([[0, 0], [0.6, 0], [0.6, 0.2], [0.25, 0.2], [0, 0.2]], "high")), **SMALL),
        (f"{SHAPE}.points.3.1", 2e-3),
    ),
    "a film of no thickness on plain layers": (
        grating(layer(0, material="gold"), layer(0.1, material="tinted"), solver={"jones_matrix": True}),
        ("layers.0.thickness", 1e-5),
    ),
}


@pytest.mark.parametrize("name", CASES)
def test_every_number_agrees_with_differences_of_solves(name):
    problem, (key, *how) = CASES[name]
    derivative = pwgrating.solve(problem, derivatives=[key]).derivatives[key]
    assert disagreement(derivative, by_differences(problem, key, *how, side=derivative.side)) < 1e-4


def test_an_angle_sweep_gives_what_single_solves_do():
    problem = grating(RIDGE, **SMALL)
    swept = pwgrating.sweep(problem, {"angle": [10, 15, 20]}, derivatives=[f"{SHAPE}.width"])[2]
    alone = pwgrating.solve(problem, derivatives=[f"{SHAPE}.width"])
    one, other = (
        np.array([order.efficiency for order in r.derivatives[f"{SHAPE}.width"].transmitted]) for r in (swept, alone)
    )
    assert one == pytest.approx(other, abs=1e-4 * abs(other).max())

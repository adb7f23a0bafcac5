"""The modal method's derivatives against the Trefftz solver's, differences of solves and invariances."""

import math

import pytest
from differences import by_differences, disagreement, numbers
from gratings import grating, layer, polygon, rectangle

import pwgrating

SHAPE = "layers.0.shapes.0"
COMMON = ["wavelength", "angle", "period", "layers.0.thickness", f"{SHAPE}.width", f"{SHAPE}.center"]
LIGHTS = {"s": {}, "p": {"polarization": "TM"}, "conical": {"azimuth": 35, "polarization": [1, "0.5+0.5i"]}}


def trapezoid(material, wall_angle):
    return {"kind": "trapezoid", "width": 0.4, "wall_angle": wall_angle, "material": material}


def modal(*layers, tolerance=1e-6, **keys):
    return grating(*layers, **{"wavelength": 1.1} | keys, solver={"method": "modal", "tolerance": tolerance})


def assert_like_trefftz(problem, keys, bound=1e-4):
    result = pwgrating.solve(problem, derivatives=keys)
    expected = pwgrating.solve(problem.with_values({"method": "pwdg-dtn", "tolerance": 1e-6}), derivatives=keys)
    assert (result.method, result.warnings) == ("modal", ())
    for key in keys:
        assert disagreement(result.derivatives[key], numbers(expected.derivatives[key])) < bound, key


@pytest.mark.parametrize("light", LIGHTS)
def test_upright_walls_that_move_or_begin_to_lean(light):
    layers = layer(0.3, trapezoid("high", 90)), layer(0.1, material="tinted")
    keys = [*COMMON, f"{SHAPE}.wall_angle", "materials.high.n", "layers.1.thickness", "azimuth"]
    assert_like_trefftz(
        modal(*layers, substrate="silicon", **LIGHTS[light]), keys[: None if light == "conical" else -1]
    )


def test_a_metal_s_corners_against_differences_of_solves():
    problem = modal(layer(0.2, rectangle(0.4, "gold")), substrate="gold", polarization="TM")
    derivative = pwgrating.solve(problem, derivatives=[f"{SHAPE}.width"]).derivatives[f"{SHAPE}.width"]
    expected = by_differences(problem.with_values({"method": "pwdg-dtn"}), f"{SHAPE}.width", 3e-3)
    assert disagreement(derivative, expected) < 1e-4


def test_a_shift_only_turns_each_order_s_phase():
    result = pwgrating.solve(modal(layer(0.2, rectangle(0.4, "silicon")), polarization="TM"), derivatives=COMMON[-1:])
    for order, slope in zip(result.transmitted, result.derivatives[COMMON[-1]].transmitted, strict=True):
        assert slope.amplitude == pytest.approx(-2j * math.pi * order.order * order.amplitude, abs=1e-5)


def test_walls_in_line_part_across_a_spacer_over_a_conductor_at_a_rayleigh_anomaly():
    layers = layer(0.2, rectangle(0.4, "tinted")), layer(0.15, material="glass"), layer(0.1, rectangle(0.4, "high"))
    assert_like_trefftz(
        modal(*layers, substrate="pec", wavelength=1, angle=0), [f"{SHAPE}.width", "layers.1.thickness"]
    )


def test_a_step_inside_a_layer():
    points = [[0, 0], [0.6, 0], [0.6, 0.2], ["edge", 0.2], ["edge", "ledge"], [0, "ledge"]]
    problem = modal(layer(0.2)).with_values(
        {"parameters.edge": 0.3, "parameters.ledge": 0.1, "layers.0.shapes": [polygon(points, "high")]}
    )
    assert_like_trefftz(problem, ["edge", "ledge", f"{SHAPE}.points.1.0"])


@pytest.mark.parametrize("light", ["s", "p"])
def test_out_of_the_plane(light):
    problem = modal(layer(0.2, rectangle(0.4, "glass")), **LIGHTS[light]).with_values({"solver.jones_matrix": True})
    assert_like_trefftz(problem, ["azimuth", "materials.glass.n"])


def test_a_level_side_that_tilts_goes_to_trefftz_or_is_named():
    problem = modal(layer(0.3, polygon([[0, 0], [0.4, 0], [0.4, 0.2], [0, 0.2]], "high")))
    key = f"{SHAPE}.points.2.1"
    alone = pwgrating.solve(problem, derivatives=[key])
    assert alone.derivatives[key] is None
    assert 'method = "auto"' in alone.warnings[0]
    result = pwgrating.solve(problem.with_values({"method": "auto"}), derivatives=[key])
    assert result.method == "modal"
    assert (
        disagreement(result.derivatives[key], by_differences(problem.with_values({"method": "pwdg-dtn"}), key, 3e-3))
        < 1e-4
    )


@pytest.mark.parametrize(("light", "tolerance"), [("s", 1e-6), ("conical", 1e-3)])
def test_two_materials_absorb_side_by_side(light, tolerance):
    shapes = trapezoid("tinted", 90), rectangle(0.2, "grey", center=0.05)
    problem = modal(layer(0.2, *shapes), materials={"grey": {"n": "1.3+0.4i"}}, tolerance=tolerance, **LIGHTS[light])
    assert_like_trefftz(problem, [*COMMON, f"{SHAPE}.wall_angle"], max(1e-4, 3 * tolerance))


def test_sloped_and_upright_walls_in_fourier_orders():
    layers = layer(0.2, trapezoid("glass", 70)), layer(0.1, material="tinted"), layer(0.1, rectangle(0.3, "glass"))
    keys = [*COMMON[:2], *COMMON[3:], f"{SHAPE}.wall_angle", "materials.glass.n", "layers.2.shapes.0.width"]
    assert_like_trefftz(modal(*layers), keys)


def test_a_film_s_two_ledges_at_one_height_rise_together():
    ridge = layer(0.3, rectangle(0.4, "glass")) | {"coatings": [{"material": "tinted", "thickness": 0.05}]}
    assert_like_trefftz(modal(ridge, tolerance=1e-4), ["layers.0.coatings.0.thickness"], 1e-3)


@pytest.mark.parametrize("light", LIGHTS)
def test_a_coated_blaze_at_weak_contrast_is_within_its_estimate(light):
    blaze = layer(0.05, polygon([[0, 0], [1, 0], [0.8, 0.05]], "a")) | {
        "coatings": [{"material": "b", "thickness": 0.03}]
    }
    weak = {"a": {"n": "0.96+0.02i"}, "b": {"n": "0.99+0.004i"}}
    problem = modal(blaze, materials=weak, substrate="a", wavelength=0.21, angle=70, tolerance=1e-4, **LIGHTS[light])
    keys = ["angle", "layers.0.coatings.0.thickness"]
    found, expected = (
        pwgrating.solve(problem.with_values(own), derivatives=keys).derivatives
        for own in ({}, {"method": "pwdg-dtn", "tolerance": 1e-6})
    )
    for key in keys:
        estimate = found[key].error_estimate
        assert estimate < 1e-2 * abs(expected[key].A)
        assert found[key].absorbed == pytest.approx(expected[key].absorbed, abs=estimate)
        assert pytest.approx(expected[key].R, abs=estimate) == found[key].R

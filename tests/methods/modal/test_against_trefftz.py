"""The two automatic methods share no discretisation, so each is the other's independent check."""

import pickle

import numpy as np
import pytest
from gratings import assert_agree, circle, grating, layer, polygon, rectangle, sinusoid
from modal_gratings import upright_grating, xray_grating

import pwgrating
from pwgrating.methods.modal.polynomials import Elements

XRAY = {"a": {"n": "0.98+0.008i"}, "b": {"n": "0.995+0.001i"}}
GRAZING = {"materials": XRAY, "substrate": "a", "wavelength": 0.03, "angle": 78}
FILMS = {"repeat": 2, "coatings": [{"material": name, "thickness": 0.012} for name in "ba"]}
BLAZE = layer(0.03, polygon([[0, 0], [1, 0], [0.8, 0.03]], "a"))
TWO_LOSSES = [
    layer(0.05, material="tinted"),
    layer(0.2, rectangle(0.3, "tinted", center=0.1), rectangle(0.2, "silicon", center=0.6)),
    layer(0.1, polygon([[0, 0], [0.6, 0], [0.6, 0.1], [0.3, 0.1], [0.3, 0.04], [0, 0.04]], "high")),
]
CASES = {
    "metal": ([layer(0.3, rectangle(0.4, "gold"))], {"substrate": "gold"}),
    "two losses": (TWO_LOSSES, {"cover": "glass", "substrate": "silicon", "top": 0.3}),
    "on a conductor": ([layer(0.3, rectangle(0.4, "glass")), layer(0.1, material="pec"), layer(0.2)], {"angle": 0}),
    "anomaly": ([layer(0.3, rectangle(0.4, "glass")), layer(0.2)], {"angle": 30, "wavelength": 0.5}),
    "laminar": ([layer(0.03, rectangle(0.4, "a"), rectangle(0.1, "b"))], GRAZING),
    "multilayer": ([BLAZE | {"coatings": [FILMS]}], GRAZING),
    "curved": ([layer(0.1, circle(0.2, 0.05, 0.04, "b")), layer(0.04, sinusoid("a"))], GRAZING | {"wavelength": 0.1}),
}
LIGHTS = {"s": {}, "p": {"polarization": "TM"}, "conical": {"azimuth": 35, "polarization": [1, "0.5+0.5i"]}}


def both(case, light, tolerance=1e-4):
    layers, keys = CASES[case]
    problem = grating(*layers, **keys | LIGHTS[light], solver={"tolerance": tolerance})
    return pwgrating.solve(problem.with_values({"method": "modal"})), pwgrating.solve(
        problem.with_values({"tolerance": 1e-6})
    )


@pytest.mark.parametrize("light", LIGHTS)
@pytest.mark.parametrize("case", CASES)
def test_orders_powers_and_fields(case, light):
    modal, trefftz = both(case, light)
    assert (modal.method, modal.converged, modal.warnings) == ("modal", True, ())
    assert_agree(modal, trefftz)
    assert pytest.approx((trefftz.R, trefftz.T), abs=2e-4) == (modal.R, modal.T)
    assert modal.absorbed == pytest.approx(trefftz.absorbed, abs=2e-4)
    assert pytest.approx(1, abs=1e-5) == modal.R + modal.T + modal.A
    for found, expected in zip(
        modal.reflected + modal.transmitted, trefftz.reflected + trefftz.transmitted, strict=True
    ):
        if expected.efficiency > 0.01:
            assert (found.amplitude_s, found.amplitude_p) == pytest.approx(
                (expected.amplitude_s, expected.amplitude_p), abs=2e-3
            )
    depth, top = -modal.problem.to_scene().structure.bottom, modal.problem.top
    x, y = np.random.default_rng(1).uniform([-1, top - 1.4 * depth], [2, top + 0.4 * depth], (300, 2)).T
    found, expected = (np.array(list(result.fields(x, y).values())) for result in (modal, trefftz))
    assert np.quantile(abs(found - expected).max(axis=0), 0.9) < 0.02 * abs(expected).max()


@pytest.mark.parametrize(("case", "is_polynomial"), [("two losses", True), ("multilayer", False)])
def test_a_stored_field_is_the_solved_one(tmp_path, case, is_polynomial):
    result = both(case, "conical", 1e-3)[0]
    assert isinstance(result.total_field.parts[0].interior.resolution, Elements) == is_polynomial
    pwgrating.save(result, tmp_path / "a.h5")
    x, y = np.meshgrid(np.linspace(0, 1, 7), np.linspace(-0.2, 0.4, 40))
    for other in (pwgrating.read(tmp_path / "a.h5"), pickle.loads(pickle.dumps(result))):
        assert other.to_dict() == result.to_dict()
        assert other.fields(x, y)["Ex"] == pytest.approx(result.fields(x, y)["Ex"], abs=1e-10)


@pytest.mark.parametrize(("seed", "tolerance"), [(1008494, 1e-3), (1007376, 1e-4), (30844, 1e-5)])
def test_two_levels_that_agree_by_chance_do_not_hide_the_error(seed, tolerance):
    problem = pwgrating.Problem(**upright_grating(seed))
    modal = pwgrating.solve(problem.with_values({"method": "modal", "tolerance": tolerance}))
    assert_agree(modal, pwgrating.solve(problem.with_values({"tolerance": 1e-8})))


def test_a_window_that_gains_little_on_a_slope_does_not_hide_the_error():
    problem = pwgrating.Problem(**xray_grating(2009062, longest=80))
    modal = pwgrating.solve(problem.with_values({"method": "modal", "tolerance": 1e-3}))
    assert_agree(modal, pwgrating.solve(problem.with_values({"method": "pwdg-dtn", "tolerance": 1e-7})))

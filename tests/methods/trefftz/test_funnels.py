"""Corners that trap a wave: their quadrature against closed forms, and their gratings against invariances."""

import numpy as np
import pytest
from gratings import assert_agree, grating, layer, order, polygon, solved

import pwgrating
from pwgrating.methods.trefftz.assembly.funnels import MOUTH, funnel

SILVER = {"materials": {"silver": {"n": "0.04+7.4i"}}, "polarization": "TM", "wavelength": 1.3}


def teeth(shift=0.0):
    return layer(0.45, polygon([[shift, 0], [shift + 1, 0], [shift + 0.6, 0.45]], "silver"))


@pytest.mark.parametrize("exponent", [0.002 - 0.36j, 0.08 - 0.9j, 0.03 - 0.05j, 0.12 + 0j])
def test_a_funnel_integrates_the_products_of_its_powers(exponent):
    rule = funnel((exponent, 1.0))
    assert rule.defect < 1e-10
    assert (rule.weights > 0).all()
    assert (np.diff(rule.fractions) > 0).all()
    for power in (exponent, 2 * exponent, 2 * exponent.real, 1, 1 + exponent, 4.5):
        assert rule.weights @ rule.fractions ** (power - 1) == pytest.approx(MOUTH**power / power, rel=1e-8)


def test_a_funnel_follows_a_damped_wave_far_enough_for_its_logarithm():
    exponent = 0.16 - 0.5j
    rule, power = funnel((exponent, 0.86)), 2 * exponent.real
    logarithms = np.log(rule.fractions / MOUTH)
    assert rule.weights @ (rule.fractions ** (power - 1) * logarithms) == pytest.approx(
        -(MOUTH**power) / power**2, 1e-7
    )


def test_touching_teeth_converge_and_say_that_real_ones_will_differ():
    result = solved(teeth(), **SILVER)
    assert "perfectly sharp corner only" in result.warnings[0]
    assert "rounding = [top, foot]" in result.warnings[0]
    assert_agree(result, solved(teeth(0.317), solver={"tolerance": 1e-8}, **SILVER))


def test_touching_teeth_are_reciprocal_although_their_corner_takes_power():
    one, other = (solved(teeth(), angle=angle, **SILVER) for angle in (10, -10))
    assert one.A > 0.02  # flat silver takes 0.003
    assert abs(one.A - other.A) > 1e-3
    assert order(one.reflected, 0).efficiency == pytest.approx(order(other.reflected, 0).efficiency, abs=1e-6)


def test_without_loss_the_corner_has_no_answer():
    result = pwgrating.solve(grating(teeth(), **SILVER | {"materials": {"silver": {"eps": -55}}}))
    assert not result.converged
    assert "nearly ill-posed" in result.warnings[0]

"""Inputs on which other solvers are reported to give NaN or a singular matrix."""

import numpy as np
import pytest
from gratings import assert_agree, layer, order, rectangle, solved
from measures import efficiencies, gap

pytestmark = pytest.mark.parametrize("polarization", ["TE", "TM"])

RIDGE = layer(0.3, rectangle(0.5, "high"))


@pytest.mark.parametrize(
    ("wavelength", "angle"),
    [(1.0, 0), (0.5, 0), (0.25, 0), (1.5, 0), (0.633, 0), (0.5, 30), (1.5, 30)],
    ids=["period", "half", "quarter", "grazing below", "normal", "order along the normal", "grazing at 30"],
)
def test_round_wavelengths_and_angles_lie_between_their_neighbours(polarization, wavelength, angle):
    """Efficiencies are continuous, like a square root, across a Rayleigh anomaly."""
    exact, *near = (
        solved(RIDGE, layer(0.4), wavelength=wavelength * (1 + step), angle=angle, polarization=polarization)
        for step in (0, 1e-12, -1e-12)
    )
    for neighbour in near:
        assert gap(efficiencies(exact), efficiencies(neighbour)) < 1e-4
    assert all(np.isfinite(values).all() for values in exact.fields([0.3, 0.3, 0.3], [5, -0.69, -5]).values())


def test_normal_incidence_is_symmetric(polarization):
    result = solved(RIDGE, angle=0, polarization=polarization)
    assert order(result.transmitted, 1).efficiency == pytest.approx(order(result.transmitted, -1).efficiency, abs=2e-6)


def test_an_order_along_the_normal(polarization):
    assert order(
        solved(RIDGE, wavelength=0.5, angle=30, polarization=polarization).reflected, -1
    ).angle == pytest.approx(0)


@pytest.mark.parametrize(
    ("patterned", "plain"),
    [
        (layer(0.3, rectangle(0.5, "tinted"), material="tinted"), layer(0.3, material="tinted")),
        (layer(0.3, rectangle(1.0, "high")), layer(0.3, material="high")),
        (layer(0.3, rectangle(1.0, "gold", center=0.13)), layer(0.3, material="gold")),
        (layer(0.3, rectangle(1.0, "pec")), layer(0.3, material="pec")),
    ],
    ids=["own material", "full width", "full width of metal", "full width of conductor"],
)
def test_a_pattern_that_is_none(polarization, patterned, plain):
    one, other = (solved(only, wavelength=1, angle=0, polarization=polarization) for only in (patterned, plain))
    assert_agree(one, other)
    assert order(one.reflected, 0).amplitude == pytest.approx(order(other.reflected, 0).amplitude, abs=1e-5)


def test_no_grating_at_all(polarization):
    result = solved(substrate="air", wavelength=1, angle=0, polarization=polarization)
    assert pytest.approx((0, 1), abs=1e-14) == (result.R, result.T)
    assert result.field(3.0, -7.25) == pytest.approx(np.exp(2j * np.pi * 7.25))


def test_the_field_keeps_its_phase_far_away(polarization):
    result = solved(RIDGE, polarization=polarization)
    k, alpha = 2 * np.pi / 0.633, 2 * np.pi / 0.633 * np.sin(np.radians(20))
    y = np.array([0.7, -0.1, -0.9])
    np.testing.assert_allclose(result.field(0.3 + 1e5, y), result.field(0.3, y) * np.exp(1e5j * alpha), atol=1e-8)

    x, height = 0.37, 1e4
    waves = [(1, 20, -1), *((found.amplitude, found.angle, 1) for found in result.reflected)]
    expected = sum(
        a * np.exp(1j * k * (x * np.sin(np.radians(t)) + s * height * np.cos(np.radians(t)))) for a, t, s in waves
    )
    assert result.field(x, height) == pytest.approx(expected, abs=1e-8)
    assert solved(RIDGE, substrate="gold", polarization=polarization).field(x, -1e6) == 0

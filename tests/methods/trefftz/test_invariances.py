"""The same grating, described in two ways, scatters the same light."""

import math

import numpy as np
import pytest
from gratings import assert_agree, layer, order, polygon, rectangle, sinusoid, solved
from measures import efficiencies, gap

pytestmark = pytest.mark.parametrize("polarization", ["TE", "TM"])

TOOTH = np.array([[0.1, 0], [0.7, 0], [0.55, 0.3], [0.3, 0.22]])


def tooth(points=TOOTH, material="tinted", thickness=0.3):
    return layer(thickness, polygon(points.tolist(), material))


def test_a_shift_changes_only_the_phases(polarization):
    shift = 0.61
    here, there = (solved(tooth(TOOTH + np.array([by, 0])), polarization=polarization) for by in (0, shift))
    for one, other in zip(here.transmitted, there.transmitted, strict=True):
        assert other.amplitude == pytest.approx(one.amplitude * np.exp(-2j * np.pi * one.order * shift), abs=1e-5)
    assert pytest.approx(here.A, abs=2e-6) == there.A


def test_a_doubled_period_has_the_same_even_orders_and_no_odd_ones(polarization):
    single = solved(tooth(), polarization=polarization)
    teeth = [polygon((TOOTH + np.array([by, 0])).tolist(), "tinted") for by in (0, 1)]
    double = solved(layer(0.3, *teeth), period=2, polarization=polarization)
    expected = {(side, 2 * number): value for (side, number), value in efficiencies(single).items()}
    assert gap(efficiencies(double), expected) <= single.error_estimate + double.error_estimate


def test_the_mirror_image_reverses_the_orders(polarization):
    result = solved(tooth(material="gold"), polarization=polarization)
    mirrored = solved(tooth(TOOTH * [-1, 1], "gold"), angle=-20, polarization=polarization)
    expected = {(side, -number): value for (side, number), value in efficiencies(result).items()}
    assert gap(efficiencies(mirrored), expected) <= result.error_estimate + mirrored.error_estimate


@pytest.mark.parametrize("scale", [1e3, 1e-6])
def test_the_unit_of_length_does_not_matter(polarization, scale):
    result = solved(tooth(), polarization=polarization)
    scaled = solved(
        tooth(TOOTH * scale, thickness=0.3 * scale), period=scale, wavelength=0.633 * scale, polarization=polarization
    )
    assert_agree(result, scaled)
    assert scaled.field(0.4 * scale, -0.2 * scale) == pytest.approx(result.field(0.4, -0.2), abs=1e-3)


def test_reciprocity(polarization):
    forward = order(solved(tooth(material="gold"), polarization=polarization).reflected, -1)
    backward = order(solved(tooth(material="gold"), angle=-forward.angle, polarization=polarization).reflected, -1)
    assert backward.angle == pytest.approx(-20)
    assert backward.efficiency == pytest.approx(forward.efficiency, abs=2e-6)


@pytest.mark.parametrize("thickness", [0.01, 0.37, 1000.1])
def test_layers_of_the_cover_and_the_substrate_change_nothing(polarization, thickness):
    bare = solved(tooth(), polarization=polarization)
    padded = solved(
        layer(thickness), tooth(), layer(thickness, material="glass"), top=thickness, polarization=polarization
    )
    assert_agree(bare, padded)
    x, y = np.array([0.2, 3.3, -7.1]), np.array([0.9, -0.1, -2.5])
    np.testing.assert_allclose(padded.field(x, y), bare.field(x, y), atol=2e-3)


def test_a_layer_of_a_lossy_substrate_moves_power_from_t_to_a(polarization):
    ridge = layer(0.2, rectangle(0.4, "high"))
    bare = solved(ridge, substrate="tinted", polarization=polarization)
    padded = solved(ridge, layer(0.5, material="tinted"), substrate="tinted", polarization=polarization)
    assert pytest.approx(bare.R, abs=3e-6) == padded.R
    assert padded.T + padded.absorbed["tinted"] == pytest.approx(bare.T, abs=3e-6)
    assert 0.5 * bare.T < padded.A < bare.T


def test_a_folded_spacer_acts_like_a_meshed_one(polarization):
    """A shape of the background's own material changes nothing, but forces the layer into the mesh."""
    upper, lower = layer(0.2, rectangle(0.4, "high")), layer(0.15, rectangle(0.3, "gold", center=0.2))
    folded = solved(upper, layer(1.2, material="tinted"), lower, polarization=polarization)
    meshed = solved(upper, layer(1.2, rectangle(0.3, "tinted"), material="tinted"), lower, polarization=polarization)
    assert folded.unknowns < meshed.unknowns
    assert_agree(folded, meshed)
    assert folded.absorbed == pytest.approx(meshed.absorbed, abs=3e-6)
    x, y = np.linspace(-1, 2, 9), np.linspace(-1.35, -0.25, 9)
    for name, values in folded.fields(x, y).items():
        np.testing.assert_allclose(values, meshed.fields(x, y)[name], atol=5e-3)


def test_absorption_is_the_volume_integral_of_the_field(polarization):
    result = solved(layer(0.2, sinusoid("tinted")), substrate="tinted", polarization=polarization)
    nodes, weights = np.polynomial.legendre.leggauss(12)
    x = np.arange(40)[:, None] / 40
    height = 0.1 * (1 + np.cos(2 * np.pi * (x - 0.5)))
    fields = result.fields(x, -0.2 + height * (1 + nodes) / 2)
    intensity = sum(abs(fields[name]) ** 2 for name in ("Ex", "Ey", "Ez"))
    power = 2 * np.pi / 0.633 * ((1.7 + 0.2j) ** 2).imag * (intensity * weights * height / 2).sum() / 40
    assert pytest.approx(power / math.cos(math.radians(20)), rel=2e-4) == result.A

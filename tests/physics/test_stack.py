"""Flat layers in the automatic mode, against Fresnel's and Airy's formulas."""

import cmath
import math

import pytest
from gratings import fresnel, layer, order, solved


@pytest.mark.parametrize("polarization", ["TE", "TM"])
@pytest.mark.parametrize(("cover", "upper", "angle"), [("air", 1, 63), ("high", 2.3, 20), ("high", 2.3, 70)])
def test_a_lossy_film_follows_airys_formula(polarization, cover, upper, angle):
    film, depth, which = 1.7 + 0.2j, 0.21, polarization == "TM"
    result = solved(
        layer(depth, material="tinted"), cover=cover, substrate=cover, angle=angle, polarization=polarization
    )
    r = fresnel(upper, film, angle)[which]
    phase = cmath.exp(2j * math.pi / 0.633 * depth * cmath.sqrt(film**2 - (upper * math.sin(math.radians(angle))) ** 2))
    reflected, transmitted = r * (1 - phase**2) / (1 - (r * phase) ** 2), (1 - r**2) * phase / (1 - (r * phase) ** 2)
    assert order(result.reflected, 0).amplitude == pytest.approx(reflected, abs=1e-13)
    assert order(result.transmitted, 0).amplitude == pytest.approx(transmitted, abs=1e-13)
    assert result.absorbed == pytest.approx({"tinted": 1 - abs(reflected) ** 2 - abs(transmitted) ** 2}, abs=1e-13)
    assert max(result.errors.values()) < 1e-12


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_a_thick_metal_is_its_own_substrate(polarization):
    result = solved(layer(1e4, material="gold"), polarization=polarization)
    assert pytest.approx(abs(fresnel(1, 0.2 + 3.4j, 20)[polarization == "TM"]) ** 2, abs=1e-13) == result.R
    assert result.T == 0
    assert result.field(0, -5000) == 0


def test_the_incident_wave_has_no_phase_at_the_origin():
    assert solved(layer(0.4), substrate="air", top=3.7).field(0, 0) == pytest.approx(1)


def test_light_that_grazes_inside_a_layer():
    """At the critical angle the field in the gap is linear, and |r|² = x² / (4 + x²) with x = β d outside."""
    angle = math.degrees(math.asin(1 / 1.5))
    x = 2 * math.pi / 0.633 * math.sqrt(1.25) * 0.3
    assert pytest.approx(x**2 / (4 + x**2), abs=1e-13) == solved(layer(0.3), cover="glass", angle=angle).R

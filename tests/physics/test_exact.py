import cmath

import numpy as np
import pytest

from pwgrating.core.scene import Layer, Medium, Structure
from pwgrating.physics.exact import circular_wave, layered_solution

AIR, GLASS, PEC = Medium("air", 1 + 0j), Medium("glass", 2.25 + 0j), Medium("pec", None)
METAL = Medium("metal", (0.3 + 4.1j) ** 2)
K, ALONG = 7.3, 3.9
both_polarizations = pytest.mark.parametrize("polarization", ["s", "p"])


def admittance(medium, polarization, along=ALONG):
    return cmath.sqrt(K**2 * medium.epsilon - along**2) / (1 if polarization == "s" else medium.epsilon)


def fresnel(upper, lower, polarization):
    one, other = admittance(upper, polarization), admittance(lower, polarization)
    return (one - other) / (one + other)


@both_polarizations
def test_a_lossy_film_follows_airys_formula(polarization):
    structure = Structure(AIR, (Layer(0.04, METAL),), GLASS)
    values, _ = layered_solution(structure, K, ALONG, polarization, np.array([0, -0.04]))
    first, second = fresnel(AIR, METAL, polarization), fresnel(METAL, GLASS, polarization)
    passage = cmath.exp(0.04j * admittance(METAL, "s"))
    echoes = 1 + first * second * passage**2
    expected = [1 + (first + second * passage**2) / echoes, (1 + first) * (1 + second) * passage / echoes]
    np.testing.assert_allclose(values, expected, rtol=1e-13)


@both_polarizations
def test_a_very_thick_metal_is_a_half_space(polarization):
    heights = np.array([0.3, 0, -0.05, -400, -2000])
    found = layered_solution(Structure(AIR, (Layer(1e3, METAL),), GLASS), K, ALONG, polarization, heights)
    expected = layered_solution(Structure(AIR, (), METAL), K, ALONG, polarization, heights)
    np.testing.assert_allclose(found, expected, atol=1e-10)
    assert expected[0][1] == pytest.approx(1 + fresnel(AIR, METAL, polarization), rel=1e-14)


def test_the_field_is_linear_in_a_layer_where_the_wave_grazes():
    structure = Structure(GLASS, (Layer(0.6, AIR),), PEC)
    values, slopes = layered_solution(structure, K, K, "s", np.array([-0.15, -0.3, -0.6]))
    slope = 2 / (0.6 + 1j / admittance(GLASS, "s", K))
    np.testing.assert_allclose(values, slope * np.array([0.45, 0.3, 0]), atol=1e-14)
    np.testing.assert_allclose(slopes, slope)


@both_polarizations
def test_a_conducting_layer_reflects_all_and_hides_what_is_under_it(polarization):
    structure = Structure(AIR, (Layer(0.2, AIR), Layer(0.1, PEC), Layer(0.3, METAL)), GLASS)
    values, _ = layered_solution(structure, K, ALONG, polarization, np.array([0, -0.25, -0.4, -5]))
    echo = (-1 if polarization == "s" else 1) * cmath.exp(0.4j * admittance(AIR, "s"))
    np.testing.assert_allclose(values, [1 + echo, 0, 0, 0], atol=1e-14)


@both_polarizations
def test_the_slope_is_the_derivative_of_the_value(polarization):
    structure = Structure(GLASS, (Layer(0.2, AIR), Layer(0.05, METAL)), GLASS)
    heights = np.array([[0.2], [-0.1], [-0.22], [-0.7]]) + np.array([-1e-6, 0, 1e-6])
    values, slopes = layered_solution(structure, K, 1.2 * K, polarization, heights)
    np.testing.assert_allclose((values[:, 2] - values[:, 0]) / 2e-6, slopes[:, 1], rtol=1e-7)


def test_the_circular_wave_of_order_one_half_is_elementary():
    def elementary(z):
        return np.sqrt(2 / (np.pi * wavenumber * abs(z))) * np.sin(wavenumber * abs(z)) * np.cos(np.angle(z) / 2)

    wavenumber, points = 6 + 0.7j, np.array([0.3 + 0.2j, 0.1 - 0.45j])
    values, gradients = circular_wave(points, wavenumber, 0.5)
    np.testing.assert_allclose(values, elementary(points), rtol=1e-13)
    differences = [(elementary(points + step) - elementary(points - step)) / 2e-6 for step in (1e-6, 1e-6j)]
    np.testing.assert_allclose(gradients, differences, rtol=1e-7)

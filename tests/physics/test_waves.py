"""The bases against SciPy's Bessel functions and finite differences."""

import numpy as np
import pytest
from scipy.special import gamma, jv

from pwgrating.physics.waves import Waves, circular_waves, corner_series, corner_waves, plane_waves

POINTS = np.array([0.31 + 0.2j, -0.6 + 0.7j, 1e-3 - 2e-3j, 0.1 - 0.95j])
INWARD = np.exp(0.4j)


def corner(points, wavenumber, orders):
    out = np.empty((3, len(orders), 2, len(points)), complex)
    corner_waves(points, INWARD, 1.1, orders, corner_series(np.full(len(orders), 1.1 * wavenumber), orders), out)
    return Waves(*out.reshape(3, -1, len(points)))


def scaled(order, wavenumber, radius):
    return gamma(order + 1) * (2 / (wavenumber * radius)) ** order * jv(order, wavenumber * abs(POINTS))


@pytest.mark.parametrize("wavenumber", [0.01 + 0j, 14 + 0.3j, 1 + 12j])
def test_values_are_scaled_bessel_functions(wavenumber):
    orders = np.array([0, 1, -1, 2, -2, 3, -3])[:, None]
    expected = scaled(abs(orders), wavenumber, 1.3) * np.exp(1j * orders * np.angle(POINTS))
    np.testing.assert_allclose(circular_waves(POINTS, wavenumber, 1.3, 7).values, expected, rtol=1e-11)
    expected = scaled(0.67, wavenumber, 1.1) * np.exp(0.67j * np.array([[1], [-1]]) * np.angle(POINTS / INWARD))
    np.testing.assert_allclose(corner(POINTS, wavenumber, np.array([0.67 + 0j])).values, expected, rtol=1e-10)


@pytest.mark.parametrize("order", [-0.6, -2.4, -5.3])
@pytest.mark.parametrize("wavenumber", [0.01 + 0j, 14 + 0.3j, 1 + 12j])
def test_waves_about_an_outlier_have_negative_orders(order, wavenumber):
    expected = scaled(order, wavenumber, 1.1) * np.exp(1j * order * np.array([[1], [-1]]) * np.angle(POINTS / INWARD))
    np.testing.assert_allclose(corner(POINTS, wavenumber, np.array([order + 0j])).values, expected, rtol=1e-9)


@pytest.mark.parametrize(
    "basis",
    [
        lambda points: plane_waves(points, 3 + 1j, 5),
        lambda points: circular_waves(points, 3 + 1j, 1.3, 8),
        lambda points: corner(points, 3 + 1j, np.array([0.37 + 0.72j, 2.4 + 0j])),
    ],
    ids=["plane", "circular", "corner"],
)
def test_gradients_and_the_helmholtz_equation(basis):
    points, step = POINTS[[0, 1, 3]], 1e-5
    laplacian = 0
    for direction in (1, 1j):
        ahead, behind = basis(points + step * direction), basis(points - step * direction)
        np.testing.assert_allclose(
            (ahead.values - behind.values) / (2 * step), basis(points).derivative(direction), atol=1e-6
        )
        laplacian += (ahead.derivative(direction) - behind.derivative(direction)) / (2 * step)
    np.testing.assert_allclose(laplacian, -((3 + 1j) ** 2) * basis(points).values, atol=1e-5)

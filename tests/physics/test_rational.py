"""The rational fit, on functions whose poles are known."""

import numpy as np
import pytest

from pwgrating.physics.rational import fit_rational

POLES = np.array([0.3137 + 1e-6j, 0.7 + 0.05j])
RESIDUES = np.array([[1e-6, 2e-6j], [0.03 - 0.01j, 0.02]])
FINE = np.linspace(0, 1, 1001)


def lines_on_a_background(x):
    return (1 / (x[:, None] - POLES)) @ RESIDUES + np.exp(1j * x[:, None] * [3, -2])


def test_a_line_far_narrower_than_the_spacing_is_found_with_its_residue():
    x = np.linspace(0, 1, 24)
    model = fit_rational(x, lines_on_a_background(x), 1e-13)
    assert model(FINE) == pytest.approx(lines_on_a_background(FINE), abs=1e-7)
    poles, residues = model.poles()
    for pole, residue in zip(POLES, RESIDUES, strict=True):
        nearest = abs(poles - pole).argmin()
        assert abs(poles[nearest] - pole) < 0.01 * pole.imag
        assert residues[nearest] == pytest.approx(residue, rel=1e-3)


def test_noise_is_not_fitted():
    x = np.linspace(0, 1, 60)
    values = 1 / (x[:, None] - POLES[1]) + 1e-8 * np.random.default_rng(0).normal(size=(60, 1))
    assert len(fit_rational(x, values, 1e-6).nodes) == 2


def test_many_channels_share_few_samples():
    mixing = np.random.default_rng(0).normal(size=(2, 40))
    x = np.linspace(0, 1, 24)
    model = fit_rational(x, lines_on_a_background(x) @ mixing, 1e-12)
    assert model(FINE) == pytest.approx(lines_on_a_background(FINE) @ mixing, abs=1e-6)


def test_a_rough_driver_is_followed():
    def driver(x):
        return 1e-4 * abs(np.sin(200 * x))[:, None] + 0j

    def values(x):
        return np.exp(1j * x[:, None] * [3, -2]) * (1 + driver(x))

    x = np.sin(np.linspace(0, np.pi / 2, 40)) ** 2
    assert fit_rational(x, values(x), 1e-10, driver(x))(FINE, driver(FINE)) == pytest.approx(values(FINE), abs=1e-7)
    assert abs(fit_rational(x, values(x), 1e-10)(FINE) - values(FINE)).max() > 1e-5

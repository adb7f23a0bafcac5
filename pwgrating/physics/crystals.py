"""Maxwell's equations in a medium with any tensor, and the plane waves of a uniform one. Lengths are times k.

A state is (E_z, E_x, H_x, -H_z). Tensors here have their axes in the order z, x, y.
"""

from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Medium

ZXY = [2, 0, 1]


def tensors_at(medium: Medium, x: FloatArray, y: FloatArray | float) -> ComplexArray:
    """(point, zxy, zxy), for a plain medium too."""
    if medium.texture is None:
        return np.broadcast_to(medium.epsilon * np.eye(3), (len(x), 3, 3))
    return medium.texture.tensors(x, y + 0 * x)[:, ZXY][:, :, ZXY]


def pivoted(matrices: ComplexArray, count: int) -> ComplexArray:
    """From (..., E) -> (..., D) to (..., D) -> (..., E) in the last `count` rows and columns."""
    first = matrices.shape[-1] - count
    inverse = np.linalg.inv(matrices[..., first:, first:])
    found = np.empty(matrices.shape, complex)
    found[..., first:, first:] = inverse
    found[..., first:, :first] = -inverse @ matrices[..., first:, :first]
    found[..., :first, first:] = matrices[..., :first, first:] @ inverse
    found[..., :first, :first] = (
        matrices[..., :first, :first] + matrices[..., :first, first:] @ found[..., first:, :first]
    )
    return found


def generator(closure: ComplexArray, alphas: FloatArray, gamma: float) -> ComplexArray:
    """M of ∂(state)/∂y = i M state, as (4, order, 4, order).

    closure: (3, order, 3, order), from (E_z, E_x, D_y) to (D_z, D_x, E_y).
    """
    on_d_y, rows, along = closure[:, :, 2:], alphas[:, None, None], np.arange(len(alphas))
    d_z, d_x, e_y = np.concatenate([closure[:, :, :2], -gamma * on_d_y, -alphas * on_d_y], axis=2)
    matrix = np.array([gamma * e_y, rows * e_y, d_z, d_x], complex)
    for row, column, values in (
        *((0, 2, 1), (1, 3, 1)),
        *((2, 0, -(alphas**2)), (2, 1, alphas * gamma), (3, 0, alphas * gamma), (3, 1, -(gamma**2))),
    ):
        matrix[row, along, column, along] += values
    return matrix


class CrystalWaves(NamedTuple):
    """The two waves of each order that leave downwards, in components along its s and its plane of incidence."""

    rates: ComplexArray  # (order, wave), of exp(i rate y)
    e: ComplexArray  # (order, component, wave)
    h: ComplexArray

    @property
    def power_root(self) -> ComplexArray:
        """(order, 2, 2): the Hermitian matrix that takes e to a vector whose squared length is the power going down."""
        admittance = -self.h @ np.linalg.pinv(self.e, 1e-14)
        values, vectors = np.linalg.eigh((admittance + admittance.conj().swapaxes(1, 2)) / 2)
        values = np.where(values > 1e-11 * np.abs(admittance).max(axis=(1, 2))[:, None], values, 0)
        return vectors * np.sqrt(values)[:, None] @ vectors.conj().swapaxes(1, 2)


def crystal_waves(
    medium: Medium, alphas: FloatArray, gamma: float, frame: tuple[FloatArray, FloatArray]
) -> CrystalWaves:
    # A trace of loss tells which of two grazing waves goes down.
    closure = pivoted(tensors_at(medium, np.zeros(1), 0.0) + 1e-14j * abs(medium.epsilon) * np.eye(3), 1)[0][
        :, None, :, None
    ]
    rates, waves = np.linalg.eig([generator(closure, alphas[j : j + 1], gamma)[:, 0, :, 0] for j in range(len(alphas))])
    upwards = (waves[:, :2].conj() * waves[:, 2:]).real.sum(axis=1)
    down = np.argsort(rates.imag + 1e-6 * upwards, axis=1)[:, :2]
    rates, waves = np.take_along_axis(rates, down, 1), np.take_along_axis(waves, down[:, None], 2)
    x, z = frame
    turn = np.array([[x, -z], [z, x]]).transpose(2, 0, 1)
    return CrystalWaves(rates, turn @ waves[:, :2], turn @ waves[:, 2:])


def equivalent_scales(e: ComplexArray, h: ComplexArray) -> ComplexArray:
    """For plain waves with these e and h: the amplitude of one that carries unit power, with e real and positive."""
    powers = (e.conj() * h).real
    return np.where(powers > 0, np.exp(-1j * np.angle(e)) / np.sqrt(np.where(powers > 0, powers, 1)), 0)


def brighter_wave_normals(waves: CrystalWaves, powers: ComplexArray) -> FloatArray:
    """Re β of whichever wave carries more, and NaN if neither travels. `powers` is what `power_root` gives."""
    weights = np.linalg.pinv(waves.power_root @ waves.e, 1e-9) @ powers
    carried = -(waves.e.conj() * waves.h).real.sum(axis=1) * (np.abs(weights) ** 2).sum(axis=2)
    travels = np.abs(waves.rates.real) > np.abs(waves.rates.imag)
    brighter = np.where(travels, carried, -np.inf).argmax(axis=1)
    return np.where(travels.any(axis=1), -waves.rates.real[np.arange(len(brighter)), brighter], np.nan)

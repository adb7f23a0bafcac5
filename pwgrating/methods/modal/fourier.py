"""A window of Fourier orders in x, which need not be symmetric about order 0 or about the normal.

Products of ε and a field follow Li's rules (J. Opt. Soc. Am. A 13, 1870, 1996): ε multiplies the part of E that runs
along the nearest wall, and 1/ε the part of D that crosses it. So a sloped wall is not a staircase.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import eigh

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.core.scene import Medium
from pwgrating.methods.modal.basis import Basis, Family, eigen_family, is_dielectric, upright_normals
from pwgrating.methods.modal.strips import Profile

_ECHOING_WINDOWS = 3  # on each side of the window


def harmonics(x: FloatArray, count: int) -> ComplexArray:
    """exp(-2πi m x) for m = 0, 1, ...: (point, m)."""
    table = np.empty((len(x), count), complex)
    table[:, 0], table[:, 1:] = 1, np.exp(-2j * np.pi * x)[:, None]
    return np.cumprod(table, axis=1, out=table)


def antiderivatives(x: FloatArray, count: int) -> ComplexArray:
    """Of the harmonics. A medium's Fourier coefficients are these at its right walls less those at its left ones."""
    table = harmonics(x, count)
    table[:, 0] = x
    table[:, 1:] = table[:, 1:] * (0.5j / np.pi / np.arange(1, count))
    return table


def _both_signs(weights: ComplexArray, series: ComplexArray) -> ComplexArray:
    """The coefficients of a weighted sum of real functions, with those of negative m counted from the end."""
    return np.concatenate([weights @ series, weights @ series[:, :0:-1].conj()])


@dataclass(frozen=True)
class Fourier(Basis):
    densest: float  # the largest |n|

    @cached_property
    def alphas(self) -> FloatArray:
        return self.orders.alphas / self.orders.wavenumber

    @cached_property
    def differences(self) -> IntArray:
        return np.subtract.outer(*[np.arange(len(self.alphas))] * 2)

    def product(self, weights: ComplexArray, series: ComplexArray) -> ComplexArray:
        """The product with a weighted sum of real functions, given their coefficients (function, m >= 0)."""
        return _both_signs(weights, series)[self.differences]

    @property
    def feels_outside(self) -> bool:
        """Whether the orders outside the window echo in its equations: in s, if all of them are evanescent."""
        return self.polarizations == ("s",) and min(-self.alphas[0], self.alphas[-1]) > self.densest

    def section(self, profile: Profile) -> "FourierSection":
        media = tuple(dict.fromkeys(profile.media))
        count = len(self.alphas) * (1 + _ECHOING_WINDOWS * self.feels_outside)
        pieces = np.diff(antiderivatives(np.array([*profile.walls, profile.walls[0] + 1]), count), axis=0)
        is_of = np.array([[medium == other for other in profile.media] for medium in media])
        return FourierSection(self, media, is_of @ pieces, None)

    def grid(self) -> tuple[FloatArray, FloatArray]:
        count = 2 * len(self.alphas)
        return np.arange(count) / count, np.full(count, 1 / count)

    def synthesis(self, x: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        waves = np.exp(1j * x[:, None] * self.orders.alphas)
        return waves, waves


class WallPoints(NamedTuple):
    """Points along sloped walls, from which the normal is spread over the period."""

    x: FloatArray
    weights: FloatArray
    products: FloatArray  # n_x² and n_x n_y: (2, point)


LEVEL = WallPoints(np.empty(0), np.empty(0), np.empty((2, 0)))


@dataclass(frozen=True)
class FourierSection:
    basis: Fourier
    media: tuple[Medium, ...]
    series: ComplexArray  # of each medium's share: (medium, m >= 0)
    walls: WallPoints | None  # None if they are upright

    def times(self, power: int) -> ComplexArray:
        """The product with ε or with 1/ε."""
        return self.basis.product(np.array([medium.epsilon**power for medium in self.media]), self.series)

    def s_operator(self) -> ComplexArray:
        """ε - α², whose eigenvalues are β² + γ².

        Evanescent orders outside the window follow E_z without delay, and their echo cancels most of its error.
        """
        alphas, count = self.basis.alphas, len(self.basis.alphas)
        coefficients = _both_signs(np.array([medium.epsilon for medium in self.media]), self.series)
        operator = coefficients[self.basis.differences] - np.diag(alphas**2)
        if self.series.shape[1] > count:
            outside = np.r_[-_ECHOING_WINDOWS * count : 0, count : (1 + _ECHOING_WINDOWS) * count]
            detunings = (alphas[0] + outside * (alphas[1] - alphas[0])) ** 2 - coefficients[0]
            differences = np.subtract.outer(np.arange(count), outside)
            operator += coefficients[differences] / detunings @ coefficients[-differences].T
        return operator

    def p_operator(self) -> ComplexArray:
        """1 - α ε⁻¹ α. Its eigenvalues against the product with 1/ε are β² + γ²."""
        alphas = self.basis.alphas
        return np.eye(len(alphas)) - alphas[:, None] * np.linalg.inv(self.times(1)) * alphas

    def family(self, name: str) -> Family:
        if name == "s":
            is_lossless = not any(medium.absorbs for medium in self.media)
            squares, shapes, inverse = eigen_family(self.s_operator(), is_lossless)
            return Family(squares, shapes, shapes, inverse, inverse)
        reciprocal, operator = self.times(-1), self.p_operator()
        if is_dielectric(self.media):
            squares, shapes = eigh(operator, reciprocal, check_finite=False)
            fluxes = reciprocal @ shapes
            return Family(squares, shapes, fluxes, fluxes.conj().T, shapes.conj().T)
        across = np.linalg.inv(reciprocal)
        squares, shapes, inverse = eigen_family(across @ operator, False)
        return Family(squares, shapes, reciprocal @ shapes, inverse, inverse @ across)

    @property
    def is_level(self) -> bool:
        """Whether its walls may be taken as level, which needs no inverse."""
        return self.walls is not None and not len(self.walls.x)

    def closure(self) -> ComplexArray:
        """The matrix from E_x and D_y, stacked, to D_x and E_y."""
        direct, count = self.times(1), len(self.basis.alphas)
        matrix = np.zeros((2 * count, 2 * count), complex)
        if self.is_level:
            matrix[:count, :count], matrix[count:, count:] = direct, self.times(-1)
            return matrix
        across = np.linalg.inv(self.times(-1))
        if self.walls is None:
            matrix[:count, :count], matrix[count:, count:] = across, np.linalg.inv(direct)
            return matrix
        series = np.fft.rfft(self.normals(self.basis.grid()[0]), norm="forward")[:, :count]
        normals = np.array([self.basis.product(np.ones(1), row[None]) for row in series])
        gap = (across - direct) / 2
        on_x, mixed = gap @ normals + normals @ gap  # both orders, so that a lossless medium stays Hermitian
        upwards = matrix[count:, count:] = np.linalg.inv(across - on_x)
        matrix[count:, :count], matrix[:count, count:] = -upwards @ mixed, mixed @ upwards
        matrix[:count, :count] = direct + on_x + mixed @ matrix[count:, :count]
        return matrix

    def close(self, e_x: ComplexArray, d_y: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        if not (e_x.any() or d_y.any()):
            return e_x, d_y
        both = self.closure() @ np.concatenate([e_x, d_y])
        return both[: len(e_x)], both[len(e_x) :]

    def shares(self) -> FloatArray:
        return np.fft.irfft(self.series[:, : len(self.basis.alphas)], 2 * len(self.basis.alphas), norm="forward")

    def normals(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        if self.walls is None:
            return upright_normals(x)
        if self.is_level:
            return np.zeros(len(x)), np.zeros(len(x))
        distances = (self.walls.x[:, None] - x + 0.5) % 1 - 0.5
        nearness = self.walls.weights[:, None] / (distances**2 + len(self.basis.alphas) ** -2.0) ** 2
        on_x, mixed = self.walls.products @ nearness / nearness.sum(axis=0)
        return on_x, mixed

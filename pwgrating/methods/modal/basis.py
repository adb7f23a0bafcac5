"""What the two bases in x share. Here lengths are times k, and wavenumbers over k.

A basis is a set of orders, orthonormal over the period, in which ∂/∂x is diagonal. A state is the four tangential
components at one height, as e = (E_z, E_x) and h = (H_x, -H_z), so that Re(eᴴh) is the power that goes up. Each of e
and h is (polarization x order), since in the plane only one component of each is there. Between slabs, the two
components are turned into each order's own plane of incidence, where a plain medium keeps s and p apart.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from pwgrating.core.arrays import BoolArray, ComplexArray, FloatArray
from pwgrating.core.scene import Medium
from pwgrating.methods.interface import Polarizations
from pwgrating.methods.modal.strips import Profile
from pwgrating.physics.orders import Orders, outgoing_root


class Family(NamedTuple):
    """The modes between upright walls that have no E_x ("s") or no H_x ("p"). Matrices are (order, mode)."""

    squares: ComplexArray  # β² + γ²
    shapes: ComplexArray  # E_z or H_z
    fluxes: ComplexArray  # the same, and over ε for "p"
    shapes_inverse: ComplexArray
    fluxes_inverse: ComplexArray


class Section(Protocol):
    """The media along x at some height, in one basis."""

    @property
    def media(self) -> tuple[Medium, ...]: ...

    def close(self, e_x: ComplexArray, d_y: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """D_x and E_y. Each is (order, column)."""

    def shares(self) -> FloatArray:
        """How much of each medium there is at each point of the basis's grid: (medium, point)."""

    def normals(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        """n_x² and n_x n_y of the nearest wall."""


class UprightSection(Section, Protocol):
    def family(self, name: str) -> Family: ...


@dataclass(frozen=True)
class Basis(ABC):
    orders: Orders  # the first functions are these; any others are evanescent everywhere outside the layers
    polarizations: Polarizations

    @property
    @abstractmethod
    def alphas(self) -> FloatArray: ...

    @abstractmethod
    def section(self, profile: Profile) -> UprightSection: ...

    @abstractmethod
    def grid(self) -> tuple[FloatArray, FloatArray]:
        """Points and weights that integrate a product of two fields over the period."""

    @abstractmethod
    def synthesis(self, x: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """(point, order) twice: for E_z, E_y and H_x, which are continuous at a wall, and for the other three."""

    def stored(self, states: ComplexArray, restore: bool = False) -> ComplexArray:
        """States (e or h x polarization x order, column) to or from coordinates that any machine would choose."""
        return states

    @property
    def gamma(self) -> float:
        return self.orders.gamma / self.orders.wavenumber

    @property
    def is_coupled(self) -> bool:
        return len(self.polarizations) == 2

    @property
    def is_s(self) -> BoolArray:
        """For each row of e or of h."""
        return np.repeat([name == "s" for name in self.polarizations], len(self.alphas))

    @cached_property
    def _frame(self) -> tuple[FloatArray, FloatArray]:
        x, z, _ = self.orders.frame
        extra = self.alphas[len(x) :]
        length = np.hypot(extra, self.gamma)
        return np.append(x, extra / length)[:, None], np.append(z, self.gamma / length)[:, None]

    def turned(self, rows: ComplexArray, back: bool = False) -> ComplexArray:
        """Rows of e or of h, from along z and x to along each order's s and its plane of incidence."""
        if not self.is_coupled:
            return rows
        x, z = self._frame
        z, first, second = -z if back else z, rows[: len(x)], rows[len(x) :]
        return np.concatenate([x * first - z * second, z * first + x * second])

    def plain_waves(self, permittivity: complex) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        """β, e and h of the waves that go up in a plain medium, whose E or H along s is 1."""
        extra = self.alphas[len(self.orders.numbers) :]
        normal = np.append(self.orders.normal(permittivity), outgoing_root(permittivity - extra**2 - self.gamma**2))
        one = np.ones_like(normal)
        parts = [
            (normal, one, normal) if name == "s" else (normal, normal / permittivity, one)
            for name in self.polarizations
        ]
        rates, e, h = np.concatenate(parts, axis=1)
        return rates, e, h

    def unturned(self, states: ComplexArray) -> ComplexArray:
        """From (e or h x polarization x order, column) to E_z, E_x, H_x and -H_z: (4, order, column)."""
        half, count = len(states) // 2, len(self.alphas)
        if self.is_coupled:
            both = [self.turned(part, back=True) for part in (states[:half], states[half:])]
            return np.reshape(both, (4, count, -1))
        parts = np.zeros((4, *states[:half].shape), complex)
        parts["sp".index(self.polarizations[0]) :: 2] = states.reshape(2, count, -1)
        return parts


def eigen_family(operator: ComplexArray, is_hermitian: bool) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """Eigenvalues, eigenvectors and their inverse. Real arithmetic, where it will do, is three times as fast."""
    if np.iscomplexobj(operator) and abs(operator.imag).max() < 1e-15 * abs(operator.real).max():
        operator = operator.real
    if is_hermitian:
        values, vectors = np.linalg.eigh(operator)
        return values, vectors, vectors.conj().T
    values, vectors = np.linalg.eig(operator)
    return values, vectors, np.linalg.inv(vectors)


def is_dielectric(media: tuple[Medium, ...]) -> bool:
    return all(medium.epsilon.imag == 0 and medium.epsilon.real > 0 for medium in media)


def upright_normals(x: FloatArray) -> tuple[FloatArray, FloatArray]:
    return np.ones(len(x)), np.zeros(len(x))


class PlainSection(NamedTuple):
    media: tuple[Medium, ...]

    def close(self, e_x: ComplexArray, d_y: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        return self.media[0].epsilon * e_x, d_y / self.media[0].epsilon

    def shares(self) -> FloatArray:
        return np.ones((1, 1))

    def normals(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        return upright_normals(x)

"""Rayleigh orders and their DtN symbols.

Both polarisations solve div(a grad u) + k² b u = 0: u = E_z, a = 1 for s, and u = Z₀H_z, a = 1/ε for p.
The flux is q = (a/k) ∂u/∂n, so that Im(ū q) is the power that crosses a line.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pwgrating.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from pwgrating.core.scene import Medium, Polarization, Scene


def flux_coefficient(permittivity: complex, polarization: Polarization) -> complex:
    return 1 + 0j if polarization == "s" else 1 / permittivity


def outgoing_root(square: ComplexArray) -> ComplexArray:
    """The root of a wave that leaves or decays, whatever the sign of a zero, continued analytically into gain."""
    root = np.sqrt(square + 0j)
    return np.where(root.real < -root.imag, -root, root)


@dataclass(frozen=True)
class Orders:
    """Some diffraction orders of one incident wave. Wavenumbers are per period."""

    numbers: IntArray
    wavenumber: float
    alpha: float  # of order 0, along x
    gamma: float  # of every order, along z
    plane: tuple[float, float]  # cosine and sine of the incident azimuth
    cover: float  # its permittivity
    incident_normal: float  # β_0 / k there, from the angle's cosine: at grazing incidence, ε - sin² would cancel

    @cached_property
    def _normals(self) -> dict[complex, ComplexArray]:
        return {}

    @cached_property
    def _steps(self) -> FloatArray:
        """(α_n² - α_0²) / k²."""
        step = 2 * np.pi * self.numbers
        return step * (2 * self.alpha + step) / self.wavenumber**2

    @cached_property
    def alphas(self) -> FloatArray:
        return self.alpha + 2 * np.pi * self.numbers

    @cached_property
    def frame(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Each order's plane of incidence, as a unit vector (x, z), and its wavenumber along that over k.

        The vector is the one within 90° of the incident wave's, so in the plane it is x for every order.
        """
        alphas, (cosine, sine) = self.alphas, self.plane
        if not self.gamma and self.plane == (1, 0):
            return np.ones(len(alphas)), np.zeros(len(alphas)), alphas / self.wavenumber
        length = np.hypot(alphas, self.gamma)
        along = np.where(alphas * cosine + self.gamma * sine < 0, -length, length)
        normal = length < 1e-13 * self.wavenumber
        divisor = np.where(normal, 1, along)
        x, z = np.where(normal, cosine, alphas / divisor), np.where(normal, sine, self.gamma / divisor)
        return x, z, along / self.wavenumber

    def normal_squared(self, permittivity: complex) -> ComplexArray:
        """(β_n / k)². An order that grazes up to round-off grazes exactly: the root would magnify the rest."""
        contrast = permittivity - self.cover
        square = contrast + self.incident_normal**2 - self._steps
        scale = abs(contrast) + self.cover * (self.numbers != 0) + self.incident_normal**2
        square[abs(square) < 4e-15 * scale] = 0
        return square

    def root(self, square: ComplexArray) -> ComplexArray:
        return outgoing_root(square)

    def normal(self, permittivity: complex) -> ComplexArray:
        """β_n / k."""
        if permittivity not in self._normals:
            self._normals[permittivity] = self.root(self.normal_squared(permittivity))
        return self._normals[permittivity]

    def admittance(self, permittivity: complex, polarization: Polarization) -> ComplexArray:
        """a β_n / k. An outgoing order has q = i admittance u, and carries the power Re(admittance) |u|²."""
        return flux_coefficient(permittivity, polarization) * self.normal(permittivity)

    def chosen(self, mask: BoolArray) -> "Orders":
        """Some of them, with the roots that are known already."""
        some = Orders(
            self.numbers[mask], self.wavenumber, self.alpha, self.gamma, self.plane, self.cover, self.incident_normal
        )
        some._normals.update({permittivity: roots[mask] for permittivity, roots in self._normals.items()})
        return some

    def propagates(self, medium: Medium) -> BoolArray:
        if medium.is_conductor:
            return np.zeros(len(self.numbers), bool)
        return self.normal(medium.epsilon.real).real > 0


def _tangential(scene: Scene) -> float:
    light = scene.illumination
    return light.wavenumber * math.sqrt(scene.structure.cover.epsilon.real) * math.sin(math.radians(light.angle))


def rayleigh_orders(scene: Scene, numbers: IntArray) -> Orders:
    light, tangential = scene.illumination, _tangential(scene)
    cosine, sine = light.plane
    # Without γ the polarisations separate, and are solved with s along z whatever the azimuth.
    plane = (cosine, sine) if tangential * sine else (1.0, 0.0)
    cover = scene.structure.cover.epsilon.real
    return Orders(
        numbers, light.wavenumber, tangential * cosine, tangential * sine, plane, cover, incident_power(scene)
    )


def along_grooves(scene: Scene) -> float:
    """γ."""
    return _tangential(scene) * scene.illumination.plane[1]


def is_conical(scene: Scene) -> bool:
    return scene.illumination.angle != 0 and scene.illumination.plane[1] != 0


def orders_up_to(scene: Scene, tangential: float) -> Orders:
    """The orders with |α_n| at most `tangential`, and order 0."""
    alpha = _tangential(scene) * scene.illumination.plane[0]
    low, high = math.ceil((-tangential - alpha) / (2 * math.pi)), math.floor((tangential - alpha) / (2 * math.pi))
    return rayleigh_orders(scene, np.arange(min(low, 0), max(high, 0) + 1))


def propagating(scene: Scene, medium: Medium) -> Orders:
    """The orders that travel in the cover or in the substrate."""
    if medium.is_conductor or medium.epsilon.real <= 0:
        return rayleigh_orders(scene, np.arange(0))
    candidates = orders_up_to(scene, math.sqrt(medium.epsilon.real) * scene.illumination.wavenumber)
    return candidates.chosen(candidates.propagates(medium))


def incident_power(scene: Scene) -> float:
    """Through one period, for |E| = 1."""
    return math.sqrt(scene.structure.cover.epsilon.real) * math.cos(math.radians(scene.illumination.angle))


def directions(orders: Orders, medium: Medium) -> tuple[FloatArray, FloatArray]:
    """The angle from the normal, signed like α_n, and the azimuth of each order's phase fronts, in degrees."""
    if medium.is_conductor:
        return np.empty(0), np.empty(0)
    x, z, along = orders.frame
    polar = np.degrees(np.arctan2(abs(along), orders.normal(medium.epsilon).real))
    forward = np.where(along < -1e-13, -1, 1)
    return np.where(orders.alphas < 0, -polar, polar), np.degrees(np.arctan2(forward * z + 0.0, forward * x))


def propagating_orders(scene: Scene) -> tuple[list[int], list[int]]:
    """The numbers of the reflected and of the transmitted orders."""
    if scene.bounded is not None:
        return [], []
    cover, substrate = scene.structure.cover, scene.structure.substrate
    return propagating(scene, cover).numbers.tolist(), propagating(scene, substrate).numbers.tolist()

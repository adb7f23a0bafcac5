"""Piecewise polynomials in x, with the ends of elements on the walls.

E_z, E_y and H_x are continuous, with values at Lobatto points and lumped mass. E_x, H_y and H_z have one degree less,
with values at Gauss points. ∂/∂x maps the first grid onto the second, and its singular vectors are the basis. The
lowest of them are the orders, up to the error of the mesh, and are given the orders' exact wavenumbers: near a
Rayleigh anomaly, a square root would magnify that error.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import svd

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.core.scene import Medium, Scene
from pwgrating.methods.interface import Polarizations
from pwgrating.methods.modal.basis import Basis, Family, eigen_family, is_dielectric, upright_normals
from pwgrating.methods.modal.strips import Profile
from pwgrating.physics.orders import rayleigh_orders


class Elements(NamedTuple):
    ends: FloatArray  # (element + 1,), over one period
    degrees: IntArray

    @property
    def size(self) -> int:
        return int(self.degrees.sum())


class _Reference(NamedTuple):
    """An element of one degree on [0, 1]."""

    lobatto: FloatArray
    lobatto_weights: FloatArray
    gauss: FloatArray
    gauss_weights: FloatArray
    derivative: FloatArray  # (Gauss point, Lobatto point)


def _legendre(x: FloatArray, degree: int) -> FloatArray:
    """(point, degree + 1), on [0, 1]."""
    return np.polynomial.legendre.legvander(2 * x - 1, degree)


def _reference(degree: int) -> _Reference:
    j = np.arange(1.0, degree)
    gauss, vectors = np.linalg.eigh(np.diag(j / np.sqrt(4 * j * j - 1), -1))
    j = j[:-1]
    inner = np.linalg.eigvalsh(np.diag(np.sqrt(j * (j + 2) / ((2 * j + 1) * (2 * j + 3))), -1))
    lobatto = np.concatenate([[-1.0], inner, [1.0]])
    gaps = 2 * (lobatto[:, None] - lobatto)
    np.fill_diagonal(gaps, 1)
    barycentric = 1 / gaps.prod(axis=1)
    to_nodes = gauss[:, None] - lobatto
    values = barycentric / to_nodes
    values /= values.sum(axis=1, keepdims=True)
    slopes = values * ((1 / to_nodes).sum(axis=1, keepdims=True) - 1 / to_nodes)
    weights = barycentric**2
    return _Reference((lobatto + 1) / 2, weights / weights.sum(), (gauss + 1) / 2, vectors[0] ** 2, 2 * slopes)


@dataclass(frozen=True)
class Grids:
    """Both grids have a point for each degree of each element. The last element ends on the first Lobatto point."""

    elements: Elements
    bloch: complex  # the phase across the period

    @cached_property
    def references(self) -> list[_Reference]:
        degrees = self.elements.degrees.tolist()
        distinct = {degree: _reference(degree) for degree in set(degrees)}
        return [distinct[degree] for degree in degrees]

    @cached_property
    def owners(self) -> IntArray:
        return np.repeat(np.arange(len(self.elements.degrees)), self.elements.degrees)

    @cached_property
    def starts(self) -> IntArray:
        return np.cumsum(self.elements.degrees) - self.elements.degrees

    @cached_property
    def points(self) -> FloatArray:
        """Lobatto points, their weights within their own element, Gauss points and their weights."""
        ends = self.elements.ends
        table = np.hstack([(r.lobatto[:-1], r.lobatto_weights[:-1], r.gauss, r.gauss_weights) for r in self.references])
        table *= np.diff(ends)[self.owners]
        table[::2] += ends[self.owners]
        return table

    def lumped(self, by_element: ComplexArray) -> ComplexArray:
        """The integral of a function that is constant on each element, shared among the Lobatto points."""
        shares = self.points[1] * by_element[self.owners]
        shares[np.roll(self.starts, -1)] += shares[self.starts]  # an element's two ends weigh alike
        return shares

    @cached_property
    def masses(self) -> FloatArray:
        return self.lumped(np.ones(len(self.starts))).real

    @cached_property
    def derivative(self) -> ComplexArray:
        """∂/∂x per period, between values that are scaled by the roots of their weights."""
        size = self.elements.size
        matrix = np.zeros((size, size + 1), np.result_type(self.bloch))
        for start, own in zip(self.starts.tolist(), self.references, strict=True):
            matrix[start : start + len(own.gauss), start : start + len(own.lobatto)] = own.derivative
        matrix[:, 0] += self.bloch * matrix[:, -1]
        rows = np.sqrt(self.points[3]) / np.diff(self.elements.ends)[self.owners]
        return rows[:, None] * matrix[:, :-1] / np.sqrt(self.masses)

    def interpolation(self, x: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """From scaled values on each grid to values at any x: (x, point)."""
        ends, size = self.elements.ends, self.elements.size
        periods = np.floor(x - ends[0])
        inside = x - periods
        owners = np.clip(np.searchsorted(ends, inside, side="right") - 1, 0, len(ends) - 2)
        continuous, broken = np.zeros((2, len(x), size + 1), complex)
        for element in np.unique(owners).tolist():
            own, start, rows = self.references[element], self.starts[element], np.flatnonzero(owners == element)
            local = (inside[rows] - ends[element]) / (ends[element + 1] - ends[element])
            for matrix, nodes in ((continuous, own.lobatto), (broken, own.gauss)):
                wanted, known = (_legendre(points, len(nodes) - 1) for points in (local, nodes))
                matrix[rows, start : start + len(nodes)] = np.linalg.solve(known.T, wanted.T).T
        continuous[:, 0] += self.bloch * continuous[:, -1]
        phases = complex(self.bloch) ** periods[:, None]
        return phases * continuous[:, :-1] / np.sqrt(self.masses), phases * broken[:, :-1] / np.sqrt(self.points[3])


@dataclass(frozen=True)
class Polynomials(Basis):
    grids: Grids
    continuous: ComplexArray  # (Lobatto point, function), unitary
    broken: ComplexArray  # (Gauss point, function), unitary
    extra: FloatArray  # the wavenumbers of the functions past the orders

    @cached_property
    def alphas(self) -> FloatArray:
        return np.append(self.orders.alphas, self.extra) / self.orders.wavenumber

    def section(self, profile: Profile) -> "PolynomialSection":
        ends, media = self.grids.elements.ends, tuple(dict.fromkeys(profile.media))
        pieces = np.searchsorted(profile.walls, (ends[:-1] + ends[1:]) / 2 % 1) - 1
        return PolynomialSection(self, media, np.array([media.index(medium) for medium in profile.media])[pieces])

    def grid(self) -> tuple[FloatArray, FloatArray]:
        return self.grids.points[2], self.grids.points[3]

    def synthesis(self, x: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        continuous, broken = self.grids.interpolation(x)
        return continuous @ self.continuous, broken @ self.broken

    def stored(self, states: ComplexArray, restore: bool = False) -> ComplexArray:
        """The phases of singular vectors are LAPACK's to choose, so values on the grids are stored."""
        grids = [self.continuous if name == "s" else self.broken for name in self.polarizations]

        def convert(rows: ComplexArray) -> ComplexArray:
            parts = zip(grids, np.split(rows if restore else self.turned(rows, back=True), len(grids)), strict=True)
            found = np.concatenate([(grid.conj().T if restore else grid) @ part for grid, part in parts])
            return self.turned(found) if restore else found

        return np.concatenate([convert(half) for half in np.split(states, 2)])


def order_numbers(scene: Scene) -> IntArray:
    """Those that travel in the cover or the substrate, or nearly do, without half of a pair of like |α|."""
    light, structure = rayleigh_orders(scene, np.arange(0)), scene.structure
    densest = max(structure.cover.epsilon.real, (structure.substrate.permittivity or 0).real)
    reach = np.sqrt(densest * light.wavenumber**2 - light.gamma**2) / (2 * np.pi) + 0.05
    shift = light.alpha / (2 * np.pi)
    numbers = np.arange(int(-reach - shift) - 3, int(reach - shift) + 4)
    sizes = np.sort(abs(numbers + shift))
    last = np.searchsorted(sizes, reach) - 1
    last += sizes[last + 1] - sizes[last] < 0.3
    return numbers[abs(numbers + shift) <= sizes[last]]


def polynomial_basis(scene: Scene, polarizations: Polarizations, elements: Elements) -> Polynomials:
    orders = rayleigh_orders(scene, order_numbers(scene))
    bloch = complex(np.exp(1j * orders.alpha))
    grids = Grids(elements, bloch.real if abs(bloch.imag) < 1e-14 else bloch)
    left, sizes, right = svd(grids.derivative, check_finite=False)
    count = len(orders.numbers)

    def with_orders_first(vectors: ComplexArray, x: FloatArray, weights: FloatArray) -> ComplexArray:
        """The lowest vectors are turned, within their span, as near to the orders as they go."""
        waves = np.sqrt(weights)[:, None] * np.exp(1j * x[:, None] * orders.alphas)
        one, _, other = np.linalg.svd(vectors[:, :count].conj().T @ waves)
        return np.hstack([vectors[:, :count] @ (one @ other), vectors[:, count:]])

    continuous = with_orders_first(right[::-1].conj().T, grids.points[0], grids.masses)
    broken = with_orders_first(-1j * left[:, ::-1], grids.points[2], grids.points[3])
    return Polynomials(orders, polarizations, grids, continuous, broken, sizes[::-1][count:])


@dataclass(frozen=True)
class PolynomialSection:
    basis: Polynomials
    media: tuple[Medium, ...]
    by_element: IntArray  # among the media

    @cached_property
    def _permittivities(self) -> tuple[ComplexArray, ComplexArray]:
        """At the Lobatto points, where a wall's is the mean of its two sides, and at the Gauss points."""
        grids, values = self.basis.grids, np.array([medium.epsilon for medium in self.media])[self.by_element]
        values = values if values.imag.any() else values.real
        return grids.lumped(values) / grids.masses, values[grids.owners]

    def family(self, name: str) -> Family:
        basis, (on_lobatto, on_gauss) = self.basis, self._permittivities
        derivative = basis.grids.derivative / basis.orders.wavenumber
        if name == "s":
            operator = np.diag(on_lobatto) - derivative.conj().T @ derivative
            squares, shapes, inverse = eigen_family(operator, not np.iscomplexobj(on_lobatto))
            is_unitary = not np.iscomplexobj(on_lobatto)
            shapes = basis.continuous.conj().T @ shapes
            inverse = shapes.conj().T if is_unitary else inverse @ basis.continuous
            return Family(squares, shapes, shapes, inverse, inverse)
        is_unitary = is_dielectric(self.media)
        root = np.sqrt(on_gauss if is_unitary else on_gauss + 0j)[:, None]
        operator = np.diag(on_gauss) - (root * derivative / on_lobatto) @ (derivative.conj().T * root.T)
        squares, vectors, inverse = eigen_family(operator, is_unitary)
        analysis = basis.broken.conj().T
        shapes, fluxes = analysis @ (root * vectors), analysis @ (vectors / root)
        if is_unitary:
            return Family(squares, shapes, fluxes, fluxes.conj().T, shapes.conj().T)
        return Family(squares, shapes, fluxes, (inverse / root.T) @ basis.broken, (inverse * root.T) @ basis.broken)

    def close(self, e_x: ComplexArray, d_y: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        (on_lobatto, on_gauss), continuous, broken = self._permittivities, self.basis.continuous, self.basis.broken
        return (
            broken.conj().T @ (on_gauss[:, None] * (broken @ e_x)),
            continuous.conj().T @ ((continuous @ d_y) / on_lobatto[:, None]),
        )

    def shares(self) -> FloatArray:
        return (self.by_element[self.basis.grids.owners] == np.arange(len(self.media))[:, None]).astype(float)

    def normals(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        return upright_normals(x)

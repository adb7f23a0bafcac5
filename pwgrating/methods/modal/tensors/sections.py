"""The tensor along x at one height, as the matrix that closes Maxwell's equations in either basis."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Medium
from pwgrating.methods.modal.basis import Basis, Section
from pwgrating.methods.modal.fourier import Fourier, FourierSection
from pwgrating.methods.modal.polynomials import Polynomials, PolynomialSection
from pwgrating.physics.crystals import generator, pivoted, tensors_at


def _components(basis: Basis) -> slice:
    """Of z, x and y: those that the light has."""
    return slice(0, 3) if basis.is_coupled else slice(0, 1) if basis.polarizations == ("s",) else slice(1, 3)


def _products(basis: Fourier, values: ComplexArray) -> ComplexArray:
    """From matrices at evenly spaced points to the product with them: (component x order, component x order)."""
    blocks = np.fft.fft(values, axis=0, norm="forward")[basis.differences]
    return blocks.transpose(2, 0, 3, 1).reshape(values.shape[1] * len(basis.alphas), -1)


def _smooth_closure(basis: Fourier, medium: Medium, height: float) -> ComplexArray:
    count = 4 * len(basis.alphas) if medium.texture and medium.texture.varies[0] else 1
    own = _components(basis)
    values = pivoted(tensors_at(medium, np.arange(count) / count, height), 1)[:, own, own]
    return _products(basis, values) if count > 1 else np.kron(values[0], np.eye(len(basis.alphas)))


def _walled_tensor(basis: Fourier, walls: FourierSection, height: float) -> ComplexArray:
    """Only E along a wall and D across it are continuous, so E and D are both written as products with those.

    That is the rule of Popov and Nevière, J. Opt. Soc. Am. A 18, 2886 (2001). `walls` is in a window twice as wide.
    """
    x, own = walls.basis.grid()[0], _components(basis)
    across = normal_products(walls, x)
    to_e, to_d = np.zeros((2, len(x), 3, 3), complex)
    for medium, share in zip(walls.media, walls.shares(), strict=True):
        tensors = tensors_at(medium, x, height)
        found = share[:, None, None] * np.linalg.inv(np.eye(3) - across + across @ tensors)
        to_e, to_d = to_e + found, to_d + tensors @ found
    return np.linalg.solve(_products(basis, to_e[:, own, own]).T, _products(basis, to_d[:, own, own]).T).T


def normal_products(section: Section, x: FloatArray) -> FloatArray:
    """n nᵀ of the nearest wall: (point, zxy, zxy)."""
    on_x, mixed = section.normals(x)
    products = np.zeros((len(x), 3, 3))
    products[:, 1:, 1:] = np.array([[on_x, mixed], [mixed, 1 - on_x]]).transpose(2, 0, 1)
    return products


def _polynomial_tensor(basis: Polynomials, walls: PolynomialSection) -> ComplexArray:
    """What D_x contributes is integrated on E_x's own grid, and the rest is lumped."""
    grids, count = basis.grids, len(basis.alphas)
    tensors = np.array([tensors_at(medium, np.zeros(1), 0.0)[0] for medium in walls.media])[walls.by_element]
    to_gauss = np.sqrt(grids.points[3])[:, None] * grids.interpolation(grids.points[2])[0] @ basis.continuous
    at_gauss, xx = [to_gauss, basis.broken, to_gauss], tensors[:, 1, 1]
    own = range(3)[_components(basis)]
    blocks = np.zeros((len(own), count, len(own), count), complex)
    for row, i in enumerate(own):
        for column, j in enumerate(own):
            if (through := tensors[:, i, 1] * tensors[:, 1, j] / xx).any():
                blocks[row, :, column] = at_gauss[i].conj().T * through[grids.owners] @ at_gauss[j]
            if 1 not in (i, j) and (rest := tensors[:, i, j] - through).any():
                blocks[row, :, column] += (
                    basis.continuous.conj().T * (grids.lumped(rest) / grids.masses) @ basis.continuous
                )
    return blocks.reshape(len(own) * count, -1)


@dataclass(frozen=True)
class TensorSection:
    basis: Basis
    media: tuple[Medium, ...]
    walls: FourierSection | PolynomialSection | None  # None in one medium of the Fourier basis
    heights: tuple[tuple[float, float], ...]  # (weight, y): a slice of a graded medium is a blend of two heights

    def _closure_at(self, height: float) -> ComplexArray:
        basis, walls = self.basis, self.walls
        if isinstance(basis, Polynomials) and isinstance(walls, PolynomialSection):
            tensor = _polynomial_tensor(basis, walls)
        else:
            assert isinstance(basis, Fourier)
            if not isinstance(walls, FourierSection):
                return _smooth_closure(basis, self.media[0], height)
            tensor = _walled_tensor(basis, walls, height)
        return tensor if basis.polarizations == ("s",) else pivoted(tensor, len(basis.alphas))

    def closure(self) -> ComplexArray:
        """From (E_z, E_x, D_y) to (D_z, D_x, E_y): (3, order, 3, order)."""
        count, own = len(self.basis.alphas), _components(self.basis)
        found = np.zeros((3, count, 3, count), complex)
        for weight, height in self.heights:
            found[own, :, own] += weight * self._closure_at(height).reshape(found[own, :, own].shape)
        return found

    def generator(self, denser: float = 0.0) -> ComplexArray:
        """On states along z and x that have only the components of this light. `denser` raises ε by that share."""
        basis = self.basis
        own = slice(None) if basis.is_coupled else slice("sp".index(basis.polarizations[0]), None, 2)
        size = 2 * len(basis.polarizations) * len(basis.alphas)
        closure = self.closure()
        closure[:2, :, :2] *= 1 + denser
        closure[2, :, 2] /= 1 + denser
        return generator(closure, basis.alphas, basis.gamma)[own, :, own].reshape(size, size)

    @cached_property
    def height(self) -> float:
        return sum(weight * height for weight, height in self.heights)

    def close(self, e_x: ComplexArray, d_y: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        raise TypeError("a tensor's closure needs E_z too")

    def shares(self) -> FloatArray:
        return np.ones((1, 1)) if self.walls is None else self.walls.shares()

    def normals(self, x: FloatArray) -> tuple[FloatArray, FloatArray]:
        return (0 * x, 0 * x) if self.walls is None else self.walls.normals(x)

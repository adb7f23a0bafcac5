"""Slabs of any tensor: constant in y, constant along slanted fringes, or in thin slices; and a crystal substrate."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Medium
from pwgrating.methods.modal.basis import Basis
from pwgrating.methods.modal.slabs import Climbed, Samples, dense, graded_panels
from pwgrating.methods.modal.tensors.sections import TensorSection
from pwgrating.methods.modal.thin_slices import ThinSlices
from pwgrating.physics.crystals import CrystalWaves, crystal_waves, equivalent_scales


def _turned(basis: Basis, states: ComplexArray, back: bool = False) -> ComplexArray:
    return np.concatenate([basis.turned(half, back) for half in np.split(states, 2)])


@dataclass(frozen=True)
class TensorModes:
    """Where ε is a function of x + slant y, order m times exp(-2πi m slant y) has equations constant in y."""

    section: TensorSection  # on the bottom
    slant: float

    @cached_property
    def twists(self) -> FloatArray:
        basis = self.section.basis
        steps = basis.alphas - basis.orders.alpha / basis.orders.wavenumber
        return np.tile(self.slant * steps, 2 * len(basis.polarizations))

    @cached_property
    def waves(self) -> tuple[ComplexArray, ComplexArray]:
        """Their rates, and their states on the bottom."""
        rates, states = np.linalg.eig(self.section.generator() - np.diag(self.twists))
        if np.abs(rates).min() < 1e-6:  # a mode that grazes is moved, so that going up and going down stay two waves
            rates, states = np.linalg.eig(self.section.generator(1e-12) - np.diag(self.twists))
        return rates, _turned(self.section.basis, states)


@dataclass(frozen=True)
class TensorSlab:
    """Each mode is counted from the face from which it decays, so none needs to be told to go up or down."""

    thickness: float
    modes: TensorModes

    @property
    def media(self) -> tuple[Medium, ...]:
        return self.modes.section.media

    def _growth(self, heights: FloatArray) -> ComplexArray:
        rates = self.modes.waves[0][:, None]
        return np.exp(1j * rates * (heights - self.thickness * (rates.imag < 0)))

    @cached_property
    def _faces(self) -> tuple[ComplexArray, ComplexArray]:
        states, (bottom, top) = self.modes.waves[1], self._growth(np.array([0, self.thickness])).T
        return states * bottom, np.exp(1j * self.modes.twists * self.thickness)[:, None] * states * top

    def climb(self, e: ComplexArray, h: ComplexArray) -> Climbed:
        (bottom, top), count = self._faces, len(e)
        system = np.block(
            [[bottom[:count], -dense(e)], [bottom[count:], -dense(h)], [top[:count] - top[count:], 0 * dense(e)]]
        )
        found = np.linalg.solve(system, np.eye(3 * count, count, -2 * count))
        columns = top @ found[: 2 * count]
        return Climbed(columns[:count], columns[count:], found[2 * count :].copy().__matmul__)

    def _states(self, bottom: ComplexArray, top: ComplexArray) -> Callable[[FloatArray], ComplexArray]:
        (rates, states), twists = self.modes.waves, self.modes.twists[:, None]
        both = np.linalg.solve(states, np.hstack([bottom, top * np.exp(-1j * twists * self.thickness)]))
        weights = np.where(rates.imag[:, None] < 0, both[:, top.shape[1] :], both[:, : top.shape[1]])
        return lambda heights: (
            np.exp(1j * twists * heights)[..., None]
            * np.tensordot(states, self._growth(heights)[..., None] * weights[:, None], 1)
        )

    def at(self, bottom: ComplexArray, top: ComplexArray, heights: FloatArray) -> Iterator[Samples]:
        yield Samples(self.modes.section, np.arange(len(heights)), self._states(bottom, top)(heights))

    def quadrature(self, bottom: ComplexArray, top: ComplexArray) -> Iterator[Samples]:
        states = self._states(bottom, top)
        for heights, weights in graded_panels(self.modes.waves[0], self.thickness):
            yield Samples(self.modes.section, weights, states(heights))


class TensorSlices(ThinSlices):
    def slope(self, section: TensorSection) -> Callable[[ComplexArray], ComplexArray]:
        matrix = section.generator()
        return lambda states: (matrix @ states.reshape(len(matrix), -1)).reshape(states.shape)


@dataclass(frozen=True)
class CrystalFloor:
    """A slab of no thickness. Above it are a crystal's own waves, and below it plain ones that carry the same power."""

    basis: Basis
    medium: Medium
    thickness = 0.0
    media = ()

    @cached_property
    def waves(self) -> CrystalWaves:
        basis = self.basis
        x, z = (
            basis.turned(np.repeat([[1.0], [0.0]], len(basis.alphas), axis=0)).reshape(2, -1)
            if basis.is_coupled
            else (1 + 0 * basis.alphas, 0 * basis.alphas)
        )
        return crystal_waves(self.medium, basis.alphas, basis.gamma, (x.real, z.real))

    def matrix(self, blocks: ComplexArray) -> ComplexArray:
        """From (order, 2, 2) to the components of this light."""
        own, count = ["sp".index(name) for name in self.basis.polarizations], len(blocks)
        return np.einsum("oij,op->iojp", blocks[:, own][:, :, own], np.eye(count)).reshape(len(own) * count, -1)

    def climb(self, e: ComplexArray, h: ComplexArray) -> Climbed:
        admittance = self.matrix(self.waves.h @ np.linalg.pinv(self.waves.e, 1e-14))
        to_plain = equivalent_scales(e, -h)[:, None] * self.matrix(self.waves.power_root)
        return Climbed(np.eye(len(e), dtype=complex), admittance, to_plain.__matmul__)

    def below(self, state: ComplexArray, heights: FloatArray) -> ComplexArray:
        """From the state above it to those in the crystal: (e or h x polarization x order, height, excitation)."""
        waves, own = self.waves, ["sp".index(name) for name in self.basis.polarizations]
        e = state[: len(state) // 2].reshape(len(own), -1, state.shape[1]).swapaxes(0, 1)
        weights = np.linalg.pinv(waves.e, 1e-14)[:, :, own] @ e
        parts = np.array([waves.e, waves.h])[:, :, own]
        states = np.einsum("aocw,owh,owe->acohe", parts, np.exp(1j * waves.rates[..., None] * heights), weights)
        return states.reshape(len(state), len(heights), -1)

    def at(self, bottom: ComplexArray, top: ComplexArray, heights: FloatArray) -> Iterator[Samples]:
        return iter(())

    def quadrature(self, bottom: ComplexArray, top: ComplexArray) -> Iterator[Samples]:
        return iter(())


def fastest_tensor_rate(basis: Basis, media: tuple[Medium, ...]) -> float:
    """A bound on |β|, in which an anisotropy speeds the evanescent modes as a fine lamination does."""
    sizes = np.abs(
        [value for medium in media for value in (medium.epsilon, *(medium.texture.extremes if medium.texture else ()))]
    )
    return math.sqrt(sizes.max() + (basis.alphas**2).max() * min(sizes.max() / sizes.min(), 100) + basis.gamma**2)

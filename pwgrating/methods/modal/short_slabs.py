"""An upright strip that is a few radians thick, crossed by cos and sin of its operator.

Where the operator is not Hermitian, those cost a fifth of its modes, which are then found only if a field is asked for.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Medium
from pwgrating.methods.modal.fourier import FourierSection
from pwgrating.methods.modal.slabs import Climbed, ModeSlab, Samples, independent, times, upright_modes

MOST_PHASE = 13.0  # of the fastest mode across one slab; its growth costs six digits


@dataclass(frozen=True)
class ShortSlab:
    thickness: float
    section: FourierSection
    rate: float  # a bound on |β|

    @property
    def media(self) -> tuple[Medium, ...]:
        return self.section.media

    def _waves(self, operator: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """cos βt and sin βt / β for β² = operator: by their series on a part of t, and then doubling."""
        doublings = max(0, math.ceil(math.log2(self.rate * self.thickness / 0.9)))
        part = self.thickness / 2**doublings
        first = -(part**2) * operator
        second = first @ first
        powers, third = np.array([np.eye(len(first)), first, second]), first @ second
        factors = 1 / np.cumprod([1.0, *range(1, 12)]).reshape(2, 3, 2).transpose(0, 2, 1)
        low, high = np.tensordot(factors, powers, 1)
        waves = low + third @ high
        waves[1] *= part
        for _ in range(doublings):
            waves = 2 * waves[0] @ waves
            waves[0] -= powers[0]
        return waves[0], waves[1]

    @cached_property
    def _transfer(self) -> tuple[tuple[ComplexArray, ComplexArray], ...]:
        """From e and h on the bottom to e, and to h, on the top."""
        if self.section.basis.polarizations == ("s",):
            operator = self.section.s_operator()
            cosine, sine = self._waves(operator)
            return (cosine, 1j * sine), (1j * operator @ sine, cosine)
        reciprocal, operator = self.section.times(-1), self.section.p_operator()
        across = np.linalg.inv(reciprocal)
        cosine, sine = self._waves(across @ operator)
        sine = 1j * sine @ across
        return (reciprocal @ cosine @ across, operator @ sine @ reciprocal), (sine, cosine)

    def cross(self, e: ComplexArray, h: ComplexArray) -> Climbed:
        e, h = (times(from_e, e) + times(from_h, h) for from_e, from_h in self._transfer)
        return Climbed(e, h, np.asarray)

    def climb(self, e: ComplexArray, h: ComplexArray) -> Climbed:
        return independent(self.section.basis, self.media[0], *self.cross(e, h)[:2])

    @cached_property
    def by_modes(self) -> ModeSlab:
        return ModeSlab(self.thickness, upright_modes(self.section.basis, self.section))

    def at(self, bottom: ComplexArray, top: ComplexArray, heights: FloatArray) -> Iterator[Samples]:
        return self.by_modes.at(bottom, top, heights)

    def quadrature(self, bottom: ComplexArray, top: ComplexArray) -> Iterator[Samples]:
        return self.by_modes.quadrature(bottom, top)

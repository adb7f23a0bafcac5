"""A run of thin slices, crossed by the Taylor series of each one's exponential: far cheaper than its modes."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Medium
from pwgrating.methods.modal.basis import Basis
from pwgrating.methods.modal.fourier import FourierSection
from pwgrating.methods.modal.slabs import Climbed, Samples, dense, independent
from pwgrating.physics.norms import gauss_rule

_MOST_GROWTH = 9.0  # in nepers, of the fastest mode across a run, after which its columns are made independent again
_MOST_PHASE = 4.5  # across one series

Slice = tuple[float, Any]  # a thickness, and a section that `ThinSlices.slope` takes


def fastest_rate(basis: Basis, media: tuple[Medium, ...]) -> float:
    """A bound on |β|. In p, a finely layered medium is anisotropic, and its evanescent modes fall faster."""
    values = np.array([medium.epsilon for medium in media])
    rate = math.sqrt(abs(values[:, None] - basis.alphas**2 - basis.gamma**2).max())
    contrast = 1.0 if basis.polarizations == ("s",) else abs(values).max() / abs(values).min()
    return rate * math.sqrt(2 + contrast + 1 / contrast) / 2


def slope_of(section: FourierSection) -> Callable[[ComplexArray], ComplexArray]:
    """Maxwell's equations: from states (component, order, column) along z and x, to their ∂/∂y over i."""
    basis = section.basis
    alphas, gamma, count = basis.alphas[:, None], basis.gamma, len(basis.alphas)
    if basis.polarizations == ("s",):
        operator = section.s_operator()
        return lambda states: np.array([states[1], operator @ states[0]])
    if section.is_level and not basis.is_coupled:
        pair = np.array([np.eye(count) - alphas * section.times(-1) * alphas.T, section.times(1)])
        return lambda states: pair @ states[::-1]
    if not basis.is_coupled:
        closure = section.closure()
        closure[:, count:] *= -alphas.T
        matrix = np.concatenate([alphas * closure[count:], closure[:count]])
        matrix[:count, count:] += np.eye(count)
        return lambda states: (matrix @ states.reshape(2 * count, -1)).reshape(states.shape)
    direct, closure = section.times(1), section.times(-1) if section.is_level else section.closure()

    def slope(states: ComplexArray) -> ComplexArray:
        e_z, e_x, h_x, minus_h_z = states
        d_y = -alphas * minus_h_z - gamma * h_x
        if section.is_level:
            d_x, e_y = direct @ e_x, closure @ d_y
        else:
            d_x, e_y = (closure @ np.concatenate([e_x, d_y])).reshape(2, count, -1)
        h_y = gamma * e_x - alphas * e_z
        return np.array([h_x + gamma * e_y, alphas * e_y + minus_h_z, alphas * h_y + direct @ e_z, d_x - gamma * h_y])

    return slope


@dataclass(frozen=True)
class ThinSlices:
    basis: Basis
    slices: list[Slice]  # from the bottom up
    rate: float
    precision: float

    @property
    def thickness(self) -> float:
        return sum(thickness for thickness, _ in self.slices)

    @property
    def media(self) -> tuple[Medium, ...]:
        return self.slices[0][1].media

    def slope(self, section: Any) -> Callable[[ComplexArray], ComplexArray]:
        return slope_of(section)

    def _terms(self, states: ComplexArray, thickness: float, section: FourierSection) -> Iterator[ComplexArray]:
        """Of the Taylor series across one slice, after the first."""
        slope, power, size = self.slope(section), 0, thickness * self.rate
        while size > self.precision or power < 3:
            power += 1
            size *= thickness * self.rate / (power + 1)
            states = slope(states) * (1j * thickness / power)
            yield states

    def _unturned(self, e: ComplexArray, h: ComplexArray) -> ComplexArray:
        rows = np.concatenate([self.basis.turned(part, back=True) for part in (e, h)])
        return rows.reshape(-1, len(self.basis.alphas), rows.shape[1])

    def _turned(self, states: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        e, h = (self.basis.turned(half) for half in states.reshape(2, -1, states.shape[2]))
        return e, h

    def carried(self, e: ComplexArray, h: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """From the bottom to the top."""
        states = self._unturned(e, h)
        for thickness, section in self.slices:
            for term in self._terms(states, thickness, section):
                states = states + term
        return self._turned(states)

    def climb(self, e: ComplexArray, h: ComplexArray) -> Climbed:
        return independent(self.basis, self.media[0], *self.carried(dense(e), dense(h)))

    def _walk(self, bottom: ComplexArray) -> Iterator[tuple[Slice, Callable[[FloatArray], ComplexArray]]]:
        """Each slice, and its states at fractions of its thickness."""
        states = self._unturned(*np.split(bottom, 2))
        for piece in self.slices:
            terms = np.array([states, *self._terms(states, *piece)])

            def inside(fractions: FloatArray, terms: ComplexArray = terms) -> ComplexArray:
                found = np.einsum("hp,pcoe->cohe", np.vander(fractions, len(terms), increasing=True), terms)
                rows = np.concatenate(self._turned(found.reshape(*found.shape[:2], -1)))
                return rows.reshape(len(rows), len(fractions), -1)

            yield piece, inside
            states = terms.sum(axis=0)

    def at(self, bottom: ComplexArray, top: ComplexArray, heights: FloatArray) -> Iterator[Samples]:
        levels = np.cumsum([0, *(thickness for thickness, _ in self.slices)])
        owners = np.clip(np.searchsorted(levels, heights) - 1, 0, len(self.slices) - 1)
        for number, ((thickness, section), inside) in zip(range(owners.max() + 1), self._walk(bottom), strict=False):
            if (chosen := np.flatnonzero(owners == number)).size:
                yield Samples(section, chosen, inside((heights[chosen] - levels[number]) / thickness))

    def quadrature(self, bottom: ComplexArray, top: ComplexArray) -> Iterator[Samples]:
        nodes, weights = gauss_rule(4)
        for (thickness, section), inside in self._walk(bottom):
            yield Samples(section, thickness * weights, inside(nodes))


def runs_of(
    basis: Basis, slices: list[Slice], precision: float, rate: float, kind: type[ThinSlices] = ThinSlices
) -> list[ThinSlices]:
    """From the bottom up."""
    runs: list[list[Slice]] = []
    growth = math.inf
    for thickness, section in slices:
        parts = math.ceil(thickness * rate / _MOST_PHASE) or 1
        for _ in range(parts):
            growth += thickness * rate / parts
            if growth > _MOST_GROWTH:
                runs.append([])
                growth = thickness * rate / parts
            runs[-1].append((thickness / parts, section))
    return [kind(basis, run, rate, precision) for run in runs]

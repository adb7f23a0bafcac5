"""Carrying the fields that the substrate allows up through one slab, and one of them back down.

Those fields are columns of e and of h. A matrix that is diagonal is kept as its diagonal.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Medium
from pwgrating.methods.modal.basis import Basis, Family, PlainSection, Section, UprightSection
from pwgrating.physics.norms import gauss_rule

_LEAST_RATE = 1e-6  # a mode that grazes is moved this far, so that going up and going down stay two waves


def times(one: ComplexArray, other: ComplexArray) -> ComplexArray:
    if other.ndim == 1:
        return one * other
    return one[:, None] * other if one.ndim == 1 else one @ other


def dense(matrix: ComplexArray) -> ComplexArray:
    return np.diag(matrix) if matrix.ndim == 1 else matrix


class Climbed(NamedTuple):
    e: ComplexArray
    h: ComplexArray
    descend: Callable[[ComplexArray], ComplexArray]  # from weights of these columns to those of the columns below


def going_down(basis: Basis, medium: Medium, e: ComplexArray, h: ComplexArray) -> ComplexArray:
    """Against a real admittance, so that it is never 0 for a field that the substrate allows."""
    _, plain_e, plain_h = basis.plain_waves(medium.epsilon)
    weights = np.sqrt((np.abs(plain_h) + 1e-3) / (np.abs(plain_e) + 1e-3))[:, None]
    return weights * e - h / weights


def independent(basis: Basis, medium: Medium, e: ComplexArray, h: ComplexArray) -> Climbed:
    """Columns that have grown alike, told apart by what goes down."""
    undo = np.linalg.inv(going_down(basis, medium, e, h))
    return Climbed(e @ undo, h @ undo, undo.__matmul__)


class Samples(NamedTuple):
    section: Section
    chosen: np.ndarray  # which of the heights asked for, or the weights of a quadrature rule
    states: ComplexArray  # (e or h x polarization x order, height, excitation)


class Slab(Protocol):
    @property
    def thickness(self) -> float: ...

    @property
    def media(self) -> tuple[Medium, ...]: ...

    def climb(self, e: ComplexArray, h: ComplexArray) -> Climbed: ...

    def at(self, bottom: ComplexArray, top: ComplexArray, heights: FloatArray) -> Iterator[Samples]:
        """The states at heights above its bottom, given those on its two faces."""

    def quadrature(self, bottom: ComplexArray, top: ComplexArray) -> Iterator[Samples]: ...


class Modes(NamedTuple):
    """A mode that goes up has e and h, and its twin that goes down has e and -h."""

    section: Section
    rates: ComplexArray  # β, with Im β >= 0
    e: ComplexArray
    h: ComplexArray
    e_inverse: ComplexArray
    h_inverse: ComplexArray


def _rates(squares: ComplexArray) -> ComplexArray:
    roots = np.sqrt(squares + 0j)
    return np.where(np.abs(roots) < _LEAST_RATE, _LEAST_RATE, np.where(roots.imag < -1e-9 * roots.real, -roots, roots))


def plain_modes(basis: Basis, medium: Medium) -> Modes:
    rates = _rates(basis.plain_waves(medium.epsilon)[0] ** 2)
    e, h = np.where(basis.is_s, 1, rates / medium.epsilon), np.where(basis.is_s, rates, 1)
    return Modes(PlainSection((medium,)), rates, e, h, 1 / e, 1 / h)


def upright_modes(basis: Basis, section: UprightSection) -> Modes:
    if basis.is_coupled:
        return _coupled_modes(basis, section, section.family("s"), section.family("p"))
    own = section.family(basis.polarizations[0])
    rates = _rates(own.squares)
    fluxes, fluxes_inverse = own.fluxes * rates, own.fluxes_inverse / rates[:, None]
    if basis.polarizations == ("s",):
        return Modes(section, rates, own.shapes, fluxes, own.shapes_inverse, fluxes_inverse)
    return Modes(section, rates, fluxes, own.shapes, fluxes_inverse, own.shapes_inverse)


def _coupled_modes(basis: Basis, section: Section, s: Family, p: Family) -> Modes:
    """Off the plane, modes with no E_x gain an H_z, and those with no H_x gain an E_z."""
    alphas, gamma = basis.alphas[:, None], basis.gamma
    rates_s, rates_p = _rates(s.squares - gamma**2), _rates(p.squares - gamma**2)
    scale_s, scale_p = rates_s + gamma**2 / rates_s, rates_p + gamma**2 / rates_p
    h_z = gamma * alphas * s.shapes / rates_s
    e_z = -gamma * section.close(0 * p.shapes, alphas * p.shapes)[1] / rates_p
    zero = np.zeros_like(h_z)
    undo_s, undo_p = s.fluxes_inverse / scale_s[:, None], p.fluxes_inverse / scale_p[:, None]
    e = np.block([[s.shapes, e_z], [zero, p.fluxes * scale_p]])
    h = np.block([[s.fluxes * scale_s, zero], [h_z, p.shapes]])
    e_inverse = np.block([[s.shapes_inverse, -s.shapes_inverse @ e_z @ undo_p], [zero, undo_p]])
    h_inverse = np.block([[undo_s, zero], [-p.shapes_inverse @ h_z @ undo_s, p.shapes_inverse]])
    turn = basis.turned
    return Modes(section, np.append(rates_s, rates_p), turn(e), turn(h), turn(e_inverse.T).T, turn(h_inverse.T).T)


@dataclass(frozen=True)
class ModeSlab:
    """Constant in y, and so exact in y at any thickness: each mode is counted from the face that it leaves."""

    thickness: float
    modes: Modes

    @property
    def media(self) -> tuple[Medium, ...]:
        return self.modes.section.media

    def climb(self, e: ComplexArray, h: ComplexArray) -> Climbed:
        modes = self.modes
        from_e, from_h = times(modes.e_inverse, e), times(modes.h_inverse, h)
        passing = np.exp(1j * modes.rates * self.thickness)
        down = from_e - from_h
        undo = times(1 / down if down.ndim == 1 else np.linalg.inv(down), passing)
        echo = times(passing, times(from_e + from_h, undo))
        one = 1 if echo.ndim == 1 else np.eye(len(echo))
        return Climbed(times(modes.e, one + echo), times(modes.h, echo - one), lambda top: 2 * times(undo, top))

    def _states(self, bottom: ComplexArray, top: ComplexArray, heights: FloatArray) -> ComplexArray:
        modes, count = self.modes, len(self.modes.rates)
        up = times(modes.e_inverse, bottom[:count]) + times(modes.h_inverse, bottom[count:])
        down = times(modes.e_inverse, top[:count]) - times(modes.h_inverse, top[count:])
        up, down = (
            (0.5 * np.exp(1j * modes.rates[:, None] * path)[..., None] * wave[:, None]).reshape(count, -1)
            for wave, path in ((up, heights), (down, self.thickness - heights))
        )
        return np.concatenate([times(modes.e, up + down), times(modes.h, up - down)]).reshape(
            2 * count, len(heights), -1
        )

    def at(self, bottom: ComplexArray, top: ComplexArray, heights: FloatArray) -> Iterator[Samples]:
        yield Samples(self.modes.section, np.arange(len(heights)), self._states(bottom, top, heights))

    def quadrature(self, bottom: ComplexArray, top: ComplexArray) -> Iterator[Samples]:
        for heights, weights in graded_panels(self.modes.rates, self.thickness):
            yield Samples(self.modes.section, weights, self._states(bottom, top, heights))


def graded_panels(rates: ComplexArray, thickness: float) -> Iterator[tuple[FloatArray, FloatArray]]:
    """Heights and weights that follow the fastest wave that crosses, and crowd at the faces for those that do not."""
    half = thickness / 2
    panels = math.ceil(np.abs(rates.real[np.abs(rates.imag) * half < 30]).max(initial=0) * half / 2.5) or 1
    graded = half * 0.3 ** np.arange(1, math.log(max(1.0, np.abs(rates).max() * half / 2)) / 1.2 + 1)
    ends = np.union1d(np.linspace(0, half, panels + 1), graded)
    nodes, weights = gauss_rule(7)
    heights, weights = (ends[:-1, None] + np.diff(ends)[:, None] * nodes).ravel(), np.outer(np.diff(ends), weights)
    for start in range(0, len(heights), 200):
        some, shares = heights[start : start + 200], weights.ravel()[start : start + 200]
        yield np.append(some, thickness - some), np.tile(shares, 2)

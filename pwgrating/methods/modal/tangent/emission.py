"""The waves that a small change inside a slab of modes sends out through its two faces.

Mode m gains ±i ∫ (its adjoint)ᵀ δM (the field) dy. With δM as changes of ε and μ, that is a sum of `Term`s, and the
integral over y is in closed form for each pair of modes. The pairs are summed first, so all steps share that work.
Arrays begin with an axis of blocks that do not couple: the orders of a plain medium, or a single one.
"""

from collections.abc import Callable, Iterable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray
from pwgrating.methods.interface import Polarizations
from pwgrating.methods.modal.basis import Basis
from pwgrating.methods.modal.slabs import Modes, ModeSlab, times

Fields = Callable[[str], ComplexArray]  # a component of the modes that go up: (block, point, mode)
# For each way out, what the modes that go up and those that go down give: (block, mode out, mode in, excitation)
Overlaps = list[tuple[ComplexArray, ComplexArray]]

_COMPONENTS = {"s": ("Ez", "Hx", "Hy"), "p": ("Ex", "Ey", "-Hz")}


class Term(NamedTuple):
    """A name may end in "~": that component, carried to the grid of the other."""

    adjoint: str
    field: str
    weights: ComplexArray  # (block, point, step)
    moment: int = 0  # the power of (y / thickness - 1/2)


def is_odd(name: str) -> bool:
    """Whether a component's sign follows the mode's direction of travel. Of an adjoint, the others' do."""
    return name.rstrip("~") in ("Hx", "-Hz", "Ey")


def light_terms(alpha: ComplexArray, gamma: ComplexArray, gamma_on_continuous: ComplexArray) -> list[Term]:
    """Of changes in the wavenumbers along x and z."""
    pairs = [("-Hz", "Ey~", alpha), ("Hy", "Ez~", alpha), ("Hx", "Ey", gamma_on_continuous), ("Ex", "Hy", -gamma)]
    return [Term(*names, weights) for one, other, weights in pairs for names in ((one, other), (other, one))]


def acting(terms: Iterable[Term], polarizations: Polarizations) -> list[Term]:
    present = {name for polarization in polarizations for name in _COMPONENTS[polarization]}
    return [term for term in terms if {name.rstrip("~") for name in term[:2]} <= present and term.weights.any()]


def amplitudes(modes: Modes, states: ComplexArray, way: int) -> ComplexArray:
    """Of the modes that go up (1) or down (-1)."""
    half = len(modes.rates)
    return (times(modes.e_inverse, states[:half]) + way * times(modes.h_inverse, states[half:])) / 2


def setting_out(modes: Modes, top: ComplexArray, bottom: ComplexArray) -> ComplexArray:
    """From the states on a slab's faces, its waves where they set out: (up or down, mode, column)."""
    return np.array([amplitudes(modes, bottom, 1), amplitudes(modes, top, -1)])


def one_way(modes: Modes, waves: ComplexArray, way: int) -> ComplexArray:
    """The states of modes that go up (1) or down (-1)."""
    return np.concatenate([times(modes.e, waves), way * times(modes.h, waves)])


def mode_series(basis: Basis, e: ComplexArray, h: ComplexArray) -> dict[str, ComplexArray]:
    """Each component, but D_y for E_y: (order, mode), or (order, polarization) if e and h are diagonals."""
    states, alphas, gamma = np.concatenate([e, h]), basis.alphas[:, None], basis.gamma
    if states.ndim == 1:
        states = states[:, None] * np.tile(np.repeat(np.eye(len(basis.polarizations)), len(alphas), axis=0), (2, 1))
    e_z, e_x, h_x, minus_h_z = basis.unturned(states)
    normal = {"Ey": -alphas * minus_h_z - gamma * h_x, "Hy": gamma * e_x - alphas * e_z}
    return {"Ez": e_z, "Ex": e_x, "Hx": h_x, "-Hz": minus_h_z, **normal}


def _means(start: ComplexArray, end: ComplexArray, gap: ComplexArray, moment: int) -> ComplexArray:
    """Over 0 < u < 1, of (u - 1/2)^moment start exp(gap u), which is `end` at u = 1."""
    is_near = np.abs(gap) < 1e-2
    near, middle, divisor = gap[is_near], (start + end) / 2, np.where(is_near, 1, gap)
    found = (end - start) / divisor
    if moment:
        found = (middle - found) / divisor
    series = near / 12 * (1 - near**2 / 10) if moment else 1 - near**2 / 12 + near**4 / 120
    found[is_near] = middle[is_near] * series
    return found


def slab_overlaps(rates: ComplexArray, thickness: float, up: ComplexArray, down: ComplexArray, moment: int) -> Overlaps:
    """rates: (block, mode). `up` and `down` are counted from the faces that they leave: (block, mode, excitation)."""
    phases = 1j * thickness * rates
    out, into = phases[:, :, None], phases[:, None]
    along = thickness * _means(np.exp(out), np.exp(into), into - out, moment)[..., None]
    against = thickness * _means(np.ones(1), np.exp(out) * np.exp(into), into + out, moment)[..., None]
    up, down = 1j * up[:, None], (-1) ** moment * 1j * down[:, None]
    return [(along * up, against * down), (against * -up, along * -down)]


def emitted(
    terms: list[Term], adjoints: Fields, fields: Fields, overlaps: Callable[[int], Overlaps], ways: tuple[int, ...]
) -> ComplexArray:
    """(way, block, mode, excitation, step), for at least one term."""
    overlaps = cache(overlaps)

    @cache
    def gathered(moment: int, changes_sign: bool) -> ComplexArray:
        return np.array([np.moveaxis(up - down if changes_sign else up + down, -1, 0) for up, down in overlaps(moment)])

    @cache
    def integrated(name: str, moment: int) -> ComplexArray:
        """(way, excitation, block, mode, point)"""
        return gathered(moment, is_odd(name)) @ fields(name).swapaxes(1, 2)

    signs = np.reshape(ways, (-1, 1, 1, 1, 1))
    total: Any = sum(
        (1 if is_odd(term.adjoint) else signs)
        * ((integrated(term.field, term.moment) * adjoints(term.adjoint).swapaxes(1, 2)) @ term.weights)
        for term in terms
    )
    return np.moveaxis(total, 1, 3)


def by_thickening(slab: ModeSlab, waves: ComplexArray, growth: ComplexArray) -> ComplexArray:
    """waves: (way, mode, excitation); growth: of the thickness in each step. Returns (way, mode, excitation, step)."""
    rates = slab.modes.rates
    return ((1j * rates * np.exp(1j * rates * slab.thickness))[:, None] * waves)[..., None] * growth

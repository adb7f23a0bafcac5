"""The change of the states on all faces: the march once more, with a vector for each step instead of a matrix."""

import numpy as np

from pwgrating.core.arrays import ComplexArray
from pwgrating.methods.modal.march import Factors
from pwgrating.methods.modal.short_slabs import ShortSlab
from pwgrating.methods.modal.slabs import ModeSlab, going_down, times
from pwgrating.methods.modal.tangent.emission import amplitudes, one_way, setting_out
from pwgrating.methods.modal.tangent.moving_series import MovingSeries
from pwgrating.methods.modal.tangent.neighbours import Neighbours
from pwgrating.methods.modal.thin_slices import ThinSlices


def _states(columns: tuple[ComplexArray, ComplexArray], weights: ComplexArray) -> ComplexArray:
    return np.concatenate([times(part, weights) for part in columns])


def _climb(steps: Neighbours, factors: Factors, number: int, below: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
    """A change on a slab's top that belongs to the one below it, and the weights that it adds to the columns below."""
    marched, slab = steps.marched, steps.marched.slabs[number]
    if isinstance(slab, ThinSlices):
        assert isinstance(steps, MovingSeries)
        above = np.concatenate(slab.carried(*np.split(below, 2))) + steps.added(number)
        grown = going_down(slab.basis, slab.media[0], *np.split(above, 2))
        return above - _states(factors.columns[number], grown), -factors.descents[number](grown)
    slab = slab.by_modes if isinstance(slab, ShortSlab) else slab
    assert isinstance(slab, ModeSlab)
    modes, (e, h) = slab.modes, factors.columns[number + 1]
    waves = setting_out(modes, *marched.states[number : number + 2])
    up, down = steps.emitted(number, slab, waves).reshape(2, len(modes.rates), -1)
    descending = (times(modes.e_inverse, e) - times(modes.h_inverse, h)) / 2
    missing = down - amplitudes(modes, below, -1)
    weights = missing / descending[:, None] if descending.ndim == 1 else np.linalg.solve(descending, missing)
    up = up + times(np.exp(1j * modes.rates * slab.thickness), amplitudes(modes, below + _states((e, h), weights), 1))
    return one_way(modes, up, 1), weights


def respond(steps: Neighbours) -> tuple[ComplexArray, ComplexArray]:
    """The changes of the states (face, row, excitation x step), and of the `order_parts` on the top and the bottom."""
    marched, cover, below = steps.marched, steps.grating.scene.structure.cover, steps.grating.below
    factors, straightening = marched.factors, np.array([steps.straightening(face) for face in (0, -1)])
    assert factors is not None
    outside = steps.admitted(cover, 0, straightening[0])
    offsets, added = [0 * outside if below.is_conductor else steps.admitted(below, -1, straightening[1])], []
    for number in reversed(range(len(marched.slabs))):
        offset, weights = _climb(steps, factors, number, offsets[-1])
        offsets.append(offset)
        added.append(weights)
    _, cover_e, cover_h = marched.basis.plain_waves(cover.epsilon)
    e, h = np.split(outside - offsets[-1], 2)
    weights = np.linalg.solve(factors.matching, times(cover_h, e) - times(cover_e, h))
    states = []
    for number, columns in enumerate(factors.columns):
        states.append(_states(columns, weights) + offsets.pop())
        weights = factors.descents[number](weights) + added.pop() if added else weights
    outer = np.array([steps.order_parts(states[face]) for face in (0, -1)])
    return np.array(states), outer.reshape(straightening.shape) + straightening

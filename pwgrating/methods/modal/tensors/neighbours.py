"""Derivatives among graded and anisotropic media: both scenes of a nudge, solved at one and the same resolution."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.scene import Nudge, Scene
from pwgrating.methods.modal.march import Marched, Resolution, march
from pwgrating.methods.modal.method import solution_of
from pwgrating.methods.modal.polynomials import Elements
from pwgrating.methods.modal.tensors.field import TensorField
from pwgrating.methods.modal.tensors.grating import TensorGrating
from pwgrating.methods.modal.tensors.slabs import CrystalFloor
from pwgrating.physics.solution import Solution, Varied


def with_crystal_floor(solution: Solution, marched: Marched) -> Solution:
    """With the power that enters a crystal substrate, and the error from the trace of loss that it is given."""
    if not (marched.slabs and isinstance(floor := marched.slabs[-1], CrystalFloor)):
        return solution
    padding = solution.absorbed_by_padding + marched.power_down(-2) - marched.power_down(-1)
    estimate = (solution.error_estimate or 0.0) + 3e-14 / float(np.abs(floor.waves.rates).min())
    return replace(solution, absorbed_by_padding=padding, error_estimate=estimate)


def _moved(resolution: Resolution, old: TensorGrating, new: TensorGrating) -> Resolution | None:
    """Elements move with their walls. None if walls part or meet."""
    if not isinstance(resolution, Elements):
        return resolution
    before, after = old.walls, new.walls
    if len(before) != len(after) or not new.suits_polynomials:
        return None
    gaps = (after - before[:, None] + 0.5) % 1 - 0.5
    shifts = gaps[np.arange(len(before)), np.abs(gaps).argmin(axis=1)]
    return resolution._replace(ends=resolution.ends + np.interp(resolution.ends, before, shifts, period=1))


def _layout(marched: Marched) -> tuple[int, int]:
    """What two solves must share for their errors to cancel."""
    sections = {id(section) for slab in marched.slabs for _, section in getattr(slab, "slices", ())}
    return len(sections), len(marched.basis.orders.numbers)


def _strengths(marched: Marched) -> FloatArray:
    """Each order's power upwards on the outer faces, over the incident one: (face, order, excitation)."""
    orders, count = marched.basis.orders, len(marched.basis.polarizations)
    e, h = marched.states[[0, -1]].reshape(2, 2, count, -1, count).swapaxes(0, 1)
    return (e.conj() * h).real.sum(axis=1)[:, : len(orders.numbers)] * max(1.0, orders.cover) / orders.incident_normal


def _pair(grating: TensorGrating, own: Marched, nudge: Nudge) -> Varied | None:
    def solved(scene: Scene) -> tuple[TensorGrating, Marched] | None:
        other = replace(grating, scene=replace(scene, settings=grating.scene.settings))
        resolution = _moved(own.resolution, grating, other)
        return None if resolution is None else (other, march(other, resolution))

    before, after = map(solved, nudge)
    if before is None or after is None or _layout(before[1]) != _layout(after[1]):
        return None
    # The second difference shows the round-off, and more than bounds what the step's length does.
    error = 0.0
    is_central = all(
        (end.structure, end.illumination) != (grating.scene.structure, grating.scene.illumination) for end in nudge
    )
    if is_central and _layout(own) == _layout(after[1]):
        error = float(np.abs(_strengths(before[1]) + _strengths(after[1]) - 2 * _strengths(own)).max())
    low, high = (with_crystal_floor(solution_of(*end, TensorField), end[1]) for end in (before, after))
    return Varied(low, high, error)


def varied(grating: TensorGrating, own: Marched, nudges: Sequence[Nudge]) -> list[Varied | None]:
    return [_pair(grating, own, nudge) for nudge in nudges]

"""The solution in neighbouring scenes, to first order, from the factors that the solve has left.

The mesh moves with the structure and carries the field along. That leaves a mismatch across the edges, which is the
load of one more back-substitution for each step.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Nudge, Scene
from pwgrating.geometry.cell import Region
from pwgrating.geometry.motion import carried_height
from pwgrating.methods.trefftz.assembly.condensed import ClosedSystem
from pwgrating.methods.trefftz.assembly.estimate import Exchange, mismatch_norms, sent_traces
from pwgrating.methods.trefftz.assembly.mesh_motion import move_mesh, side_vertices
from pwgrating.methods.trefftz.assembly.moving_traces import MediaChange, MovingTraces, moving_traces
from pwgrating.methods.trefftz.assembly.ports import Junction, reconnect, stack_field
from pwgrating.methods.trefftz.assembly.system import Interior
from pwgrating.physics.arrivals import excitation_powers
from pwgrating.physics.orders import rayleigh_orders
from pwgrating.physics.solution import Solution, SolvedField, Varied
from pwgrating.physics.stack import stack_between

_MARGIN = 7  # the product of the mismatches leaves out the change of the adjoint
_ENTRIES_AT_ONCE = 400_000  # of the traces of one batch of steps


@dataclass(frozen=True)
class Tangent:
    """A solved system. Its fields have u = 1 at the origin; amplitudes are (port, order, polarization, excitation)."""

    scene: Scene
    interior: Interior
    system: ClosedSystem
    coefficients: list[ComplexArray]  # of each element, unmixed
    field: Exchange
    leaving: list[ComplexArray]  # at each junction
    adjoint_norms: FloatArray  # of its mismatch on each side

    def __call__(self, nudges: Sequence[Nudge]) -> list[Varied | None]:
        count = max(1, _ENTRIES_AT_ONCE // self.field.sent.size)
        return [found for start in range(0, len(nudges), count) for found in self._vary(nudges[start : start + count])]

    @cached_property
    def _moving(self) -> MovingTraces:
        return moving_traces(
            self.interior, self.coefficients, side_vertices(self.interior.skeleton, self.interior.slab_of)
        )

    def _vary(self, nudges: Sequence[Nudge]) -> list[Varied | None]:
        interior, junctions = self.interior, self.system.junctions
        steps = [(before.structure, after.structure) for before, after in nudges]
        motion = move_mesh(interior.skeleton, self._moving.ends, interior.cells, interior.slab_of, steps)
        neighbours = [[self._junctions(scene) for scene in nudge] for nudge in nudges]
        alpha, gamma, wavenumber = np.array(
            [
                [getattr(after[0].orders, name) - getattr(before[0].orders, name) for before, after in neighbours]
                for name in ("alpha", "gamma", "wavenumber")
            ]
        )
        carried = self._moving.change(motion, MediaChange(self._permittivity_changes(nudges), wavenumber, gamma))
        leaving, sent = self._carried_exchange(carried[1], alpha, neighbours)

        mismatch = _columns(sent - carried[0]).reshape(-1, sent.shape[2] * len(nudges))
        rows = pairwise((interior.skeleton.element_starts * sent.shape[1]).tolist())
        loads = [
            traces.leaving @ mismatch[start:stop] for traces, (start, stop) in zip(interior.traces, rows, strict=True)
        ]
        coefficients, more_leaving, entering = self.system.solve_loaded(np.concatenate(loads))
        traces = interior.on_skeleton(coefficients)
        sent = sent + sent_traces(interior, junctions, traces[1], entering).reshape(sent.shape)
        carried = carried + traces.reshape(carried.shape)
        leaving = [part + more.reshape(part.shape) for part, more in zip(leaving, more_leaving, strict=True)]

        scales = excitation_powers(self.scene, interior.light.polarizations)[:, None] ** -0.5
        is_apart = self.scene.illumination.arrivals is not None
        errors = _MARGIN * self.adjoint_norms @ mismatch_norms(interior, (carried[0] - sent) * scales, is_apart)
        absorbed = self._absorbed(sent, carried[1])
        found: list[Varied | None] = []
        for step, pair in enumerate(neighbours):
            before, after = (
                self._solution(
                    own, half, [part[..., step] for part in leaving], {r: f[:, step] for r, f in absorbed.items()}
                )
                for own, half in zip(pair, (-0.5, 0.5), strict=True)
            )
            found.append(None if motion.is_torn[step] else Varied(before, after, float(errors[step])))
        return found

    def _junctions(self, scene: Scene) -> list[Junction]:
        """In a neighbouring scene, with the same orders, and ports that go with their layers."""
        old, new, found = self.scene.structure, scene.structure, []
        bounds = [carried_height(y, old, new) for cell in self.interior.cells for y in (cell.top, cell.bottom)]
        is_same_light = (scene.illumination, new.cover) == (self.scene.illumination, old.cover)
        for junction, top, bottom in zip(
            self.system.junctions, [None, *bounds[1::2]], [*bounds[::2], None], strict=True
        ):
            stack = stack_between(new, top, bottom)
            if not is_same_light or stack != junction.gap.stack:
                orders = junction.orders if is_same_light else rayleigh_orders(scene, junction.orders.numbers)
                junction = reconnect(junction, stack, orders, self.interior.light.polarizations)
            found.append(junction)
        return found

    def _permittivity_changes(self, nudges: Sequence[Nudge]) -> ComplexArray:
        """(element, step)"""
        names, which = np.unique([region.medium.name for region in self.interior.regions], return_inverse=True)
        media = [(before.structure.media, after.structure.media) for before, after in nudges]
        changes = [[after[name].epsilon - before[name].epsilon for before, after in media] for name in names.tolist()]
        return np.array(changes, complex)[which]

    def _carried_exchange(
        self, leaving: ComplexArray, alpha: FloatArray, neighbours: list[list[list[Junction]]]
    ) -> tuple[list[ComplexArray], ComplexArray]:
        """From the change of the leaving traces: that of the amplitudes that leave, and of the traces that are sent."""
        interior, skeleton, junctions = self.interior, self.interior.skeleton, self.system.junctions
        # On a port, exp(iαx) is in the orders; on the seam, it is in the phase of a whole period.
        x = skeleton.per_point(interior.shifts).astype(float)
        amplitudes, entering = [], []
        for number, junction in enumerate(junctions):
            own = np.empty((*self.leaving[number].shape, len(alpha)), complex)
            for port, (points, fourier) in enumerate(zip(junction.points, junction.fourier, strict=True)):
                x[points] = (skeleton.anchors[points] + skeleton.offsets[points]).real
                turned = (x[points, None, None] * self.field.leaving[points])[..., None] * (-1j * alpha)
                own[port] = np.tensordot(fourier, leaving[points] + turned, 1)
            arriving = junction.scatter(_columns(own)).reshape(own.shape)
            for step, (before, after) in enumerate(neighbours):
                for sign, other in ((-1, before[number]), (1, after[number])):
                    if before[number] is not after[number]:
                        arriving[..., step] += sign * (other.scatter(self.leaving[number]) + other.source)
            amplitudes.append(own)
            entering.append(_columns(arriving))
        sent = sent_traces(interior, junctions, _columns(leaving), entering).reshape(leaving.shape)
        return amplitudes, sent + (x[:, None, None] * self.field.sent)[..., None] * (1j * alpha)

    def _absorbed(self, sent: ComplexArray, leaving: ComplexArray) -> dict[Region, ComplexArray]:
        """Each lossy region's power and its change: (either, step, excitation, excitation)."""
        found = {}
        for region, border in self.interior.lossy_borders.items():
            own = np.concatenate([self.field.sent[border], self.field.leaving[border]]).conj()
            signs = np.repeat([1, -1], len(border))[:, None, None]
            form = np.tensordot(own * signs, own.conj(), ((0, 1), (0, 1)))
            half = np.tensordot(own * signs, np.concatenate([sent[border], leaving[border]]), ((0, 1), (0, 1)))
            change = np.moveaxis(half + half.conj().swapaxes(0, 1), -1, 0)
            found[region] = np.array([np.broadcast_to(form, change.shape), change])
        return found

    def _solution(
        self, junctions: list[Junction], share: float, leaving: list[ComplexArray], absorbed: dict[Region, ComplexArray]
    ) -> Solution:
        """That share of a step away."""
        names = self.interior.light.polarizations
        stacks = tuple(
            stack_field(junction, names, own + share * change)
            for junction, own, change in zip(junctions, self.leaving, leaving, strict=True)
        )
        forms = {region: form + share * change for region, (form, change) in absorbed.items()}
        return with_absorbed(Solution(SolvedField(names, None, stacks), 0, 0), forms)


def with_absorbed(solution: Solution, forms: Mapping[Region, ComplexArray]) -> Solution:
    return replace(
        solution,
        absorbed={region.medium.name: form for region, form in forms.items() if not region.is_lossy_substrate},
        absorbed_by_padding=sum(form for region, form in forms.items() if region.is_lossy_substrate),
    )


def _columns(values: ComplexArray) -> ComplexArray:
    """With excitation and step as one axis."""
    return values.reshape(*values.shape[:-2], values.shape[-2] * values.shape[-1])

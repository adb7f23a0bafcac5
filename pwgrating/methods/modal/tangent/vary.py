"""`Solution.vary`: the steps at the solve's last two levels, whose difference gives the error."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Nudge
from pwgrating.methods.modal.march import Grating, Marched
from pwgrating.methods.modal.polynomials import Polynomials
from pwgrating.methods.modal.strips import lit_layers
from pwgrating.methods.modal.tangent.moving_mesh import MovingMesh
from pwgrating.methods.modal.tangent.moving_series import MovingSeries, neighbouring_strips
from pwgrating.methods.modal.tangent.neighbours import Neighbours, along_s, turned_states
from pwgrating.methods.modal.tangent.response import respond
from pwgrating.methods.modal.tangent.walls import Walls
from pwgrating.physics.orders import incident_power
from pwgrating.physics.rayleigh_field import RayleighField
from pwgrating.physics.solution import Solution, SolvedField, Varied
from pwgrating.physics.stack import stack_between

_STEPS_AT_ONCE = 32


def _losses(steps: Neighbours, states: ComplexArray, powers: ComplexArray) -> dict[str, ComplexArray]:
    found: dict[str, Any] = {}
    for number, slab in enumerate(steps.marched.slabs):
        lossy = [medium.name for medium in slab.media if medium.absorbs]
        taken = powers[number] - powers[number + 1]
        shares = steps.shared_losses(number, states, taken) if lossy[1:] else dict.fromkeys(lossy, taken)
        for name, form in shares.items():
            found[name] = found.get(name, 0) + form
    return found


class _Changes(NamedTuple):
    steps: Neighbours
    own: ComplexArray  # the orders: (top or bottom, component, order, excitation)
    outer: ComplexArray  # their changes: (..., step)
    powers: ComplexArray  # (face, excitation, excitation, step)
    losses: dict[str, ComplexArray]

    @staticmethod
    def of(steps: Neighbours) -> "_Changes":
        states, outer = respond(steps)
        own = np.array([steps.order_parts(steps.marched.states[face]) for face in (0, -1)])
        powers = steps.powers(states)
        return _Changes(steps, own, outer, powers, _losses(steps, states, powers))

    def forms(self, numbers: Any) -> ComplexArray:
        """The changes of the power in these orders, in all, and in each material: (power, excitation twice, step)."""
        orders = self.steps.marched.basis.orders
        half = np.einsum("scoe,scofp->soefp", np.roll(self.own, 2, axis=1).conj(), self.outer)
        found = np.zeros((2, len(numbers) + 1, *half.shape[2:]), complex)
        found[:, orders.numbers - numbers[0]] = (half + half.conj().swapaxes(2, 3)) / 2
        found[:, -1] = self.powers[[0, -1]]
        return np.concatenate([*found, *(self.losses[name][None] for name in sorted(self.losses))])


@dataclass(frozen=True)
class Tangent:
    grating: Grating
    coarse: Marched
    fine: Marched
    factor: float  # on the difference of the two levels, for a bound on the finer one's error
    absorbed: dict[str, ComplexArray]

    def __call__(self, nudges: Sequence[Nudge]) -> list[Varied | None]:
        walls = Walls(self.grating) if isinstance(self.fine.basis, Polynomials) else None
        found: list[Varied | None] = [None] * len(nudges)
        for start in range(0, len(nudges), _STEPS_AT_ONCE):
            motions: dict[int, Any] = {
                number: motion
                for number, nudge in enumerate(nudges[start : start + _STEPS_AT_ONCE], start)
                if (motion := walls.motion(nudge) if walls else neighbouring_strips(self.grating, nudge))
            }
            if not motions:
                continue
            chosen = [nudges[number] for number in motions]
            coarse, fine = (
                _Changes.of(
                    MovingMesh(self.grating, marched, chosen, walls.positions, list(motions.values()))
                    if walls
                    else MovingSeries(self.grating, marched, chosen, list(motions.values()))
                )
                for marched in (self.coarse, self.fine)
            )
            errors = self._errors(coarse, fine)
            for step, number in enumerate(motions):
                before, after = (self._solution(fine, step, end) for end in (0, 1))
                found[number] = Varied(before, after, float(errors[step]))
        return found

    def _errors(self, coarse: _Changes, fine: _Changes) -> FloatArray:
        orders, power = self.fine.basis.orders, incident_power(self.grating.scene)
        scales = np.array([(1 if name == "s" else orders.cover) / power for name in self.grating.polarizations]) ** 0.5
        gaps = abs(fine.forms(orders.numbers) - coarse.forms(orders.numbers)) * np.outer(scales, scales)[..., None]
        return self.factor * gaps.sum(axis=2).max(axis=(0, 1))

    def _solution(self, changes: _Changes, step: int, end: int) -> Solution:
        structure, basis = changes.steps.nudges[step][end].structure, changes.steps.orders[step][end]
        names, share = basis.polarizations, end - 0.5
        bottom = structure.levels[len(lit_layers(structure)[0])]
        stacks = []
        for bounds, own, change in zip(((None, 0.0), (bottom, None)), changes.own, changes.outer, strict=True):
            states = turned_states(basis, own + share * change[..., step])
            values = along_s(basis, states).reshape(1, len(names), -1, len(names))
            stacks.append(RayleighField(stack_between(structure, *bounds), basis.orders, names, values, 0 * values))
        entering = self.fine.power_down(-1) + share * changes.powers[-1, ..., step]
        return Solution(
            SolvedField(names, None, tuple(stacks)),
            0,
            0,
            absorbed={name: self.absorbed[name] + share * change[..., step] for name, change in changes.losses.items()},
            absorbed_by_padding=entering - stacks[1].entering_substrate(),
        )

"""What the steps do to one solve, as far as the two bases agree. Columns of states are excitation x step."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from pwgrating.core.arrays import ComplexArray
from pwgrating.core.scene import Medium, Nudge, Scene
from pwgrating.methods.modal.basis import Basis
from pwgrating.methods.modal.fourier import Fourier
from pwgrating.methods.modal.march import Grating, Marched, incident_waves
from pwgrating.methods.modal.slabs import ModeSlab
from pwgrating.physics.orders import rayleigh_orders


def turned_states(basis: Basis, parts: ComplexArray) -> ComplexArray:
    """The reverse of `Basis.unturned`."""
    if basis.is_coupled:
        return np.concatenate([basis.turned(half) for half in parts.reshape(2, -1, parts.shape[2])])
    return np.concatenate(parts["sp".index(basis.polarizations[0]) :: 2])


def along_s(basis: Basis, states: ComplexArray) -> ComplexArray:
    """E or H along s: (polarization x order, column)."""
    half = len(states) // 2
    return np.where(basis.is_s[:, None], states[:half], -states[half:])


class Neighbours(ABC):
    def __init__(self, grating: Grating, marched: Marched, nudges: Sequence[Nudge]) -> None:
        self.grating, self.marched, self.nudges = grating, marched, nudges
        self.media = [[scene.structure.media for scene in nudge] for nudge in nudges]
        self._orders: dict[Any, Fourier] = {}
        self.orders = [[self._true_orders(scene) for scene in nudge] for nudge in nudges]

    def _true_orders(self, scene: Scene) -> Fourier:
        """As a basis of their own. Scenes in the same light share it."""
        if (light := (scene.illumination, scene.structure.cover)) not in self._orders:
            own = self.marched.basis
            orders = rayleigh_orders(scene, own.orders.numbers)
            self._orders[light] = Fourier(orders, own.polarizations, own.densest if isinstance(own, Fourier) else 0.0)
        return self._orders[light]

    def change(self, value: Callable[[Fourier], Any]) -> Any:
        """Of some number of the light: (..., step)."""
        return np.stack([np.subtract(value(after), value(before)) for before, after in self.orders], axis=-1)

    def permittivity_change(self, medium: Medium) -> ComplexArray:
        return np.array([after[medium.name].epsilon - before[medium.name].epsilon for before, after in self.media])

    def order_parts(self, states: ComplexArray) -> ComplexArray:
        """(E_z, E_x, H_x or -H_z, true order, column)"""
        return self.marched.basis.unturned(states)[:, : len(self.marched.basis.orders.numbers)]

    @abstractmethod
    def emitted(self, number: int, slab: ModeSlab, waves: ComplexArray) -> ComplexArray:
        """Given a slab's waves (up or down, mode, excitation), what each step adds to them where they arrive."""

    def echo(self, medium: Medium, face: int) -> ComplexArray:
        """The states of what a half-space sends back in the functions past the orders. `face` is 0 or -1."""
        size, count = self.marched.states.shape[1:]
        return np.zeros((size, count * len(self.nudges)), complex)

    def straightening(self, face: int) -> ComplexArray:
        """What the motion of the coordinates adds to the `order_parts`: (4, order, excitation, step)."""
        return np.zeros((*self.order_parts(self.marched.states[face]).shape, len(self.nudges)), complex)

    def powers(self, states: ComplexArray) -> ComplexArray:
        """From the states' changes, those of the power that goes down: (face, excitation, excitation, step)."""
        own = np.roll(self.marched.states, len(states[0]) // 2, axis=1)
        half = (own.conj().swapaxes(1, 2) @ states).reshape(len(own), *own.shape[2:] * 2, -1)
        return -(half + half.conj().swapaxes(1, 2)) / 2

    @abstractmethod
    def shared_losses(self, number: int, states: ComplexArray, taken: ComplexArray) -> dict[str, ComplexArray]:
        """Each lossy medium's part of the change in the power that a slab takes: (excitation, excitation, step)."""

    def admitted(self, medium: Medium, face: int, straightening: ComplexArray) -> ComplexArray:
        """Changes of the state on a half-space's face that, with any waves that leave, meet its new condition."""
        basis, own = self.marched.basis, self.order_parts(self.marched.states[face])
        parts = np.zeros((4, len(basis.alphas), *straightening.shape[2:]), complex)
        parts[:, : own.shape[1]] = -straightening
        for step, (ends, media) in enumerate(zip(self.orders, self.media, strict=True)):
            if ends[0] is ends[1] and media[0][medium.name] == media[1][medium.name]:
                continue
            for sign, orders, named in zip((-1, 1), ends, media, strict=True):
                _, e, h = orders.plain_waves(named[medium.name].epsilon)
                down, up = np.append(e, -h)[:, None], np.append(e, h)[:, None]
                arriving = down * np.tile(incident_waves(orders), (2, 1)) * (not face)
                unit = down if face else up
                leaving = along_s(orders, turned_states(orders, own) - arriving) / along_s(orders, unit)
                parts[:, : own.shape[1], :, step] += sign * orders.unturned(arriving + unit * np.tile(leaving, (2, 1)))
        return turned_states(basis, parts.reshape(*parts.shape[:2], -1)) + self.echo(medium, face)

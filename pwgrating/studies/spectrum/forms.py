"""What the model holds of each order: its amplitudes or, where light has none, its powers.

Either is a block of two rows, for outgoing s and p. Arrays of blocks are (point, order, row, column).
"""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.result import Order
from pwgrating.core.scene import Scene
from pwgrating.physics.averages import mueller_angles
from pwgrating.physics.efficiencies import ellipsometric_angles
from pwgrating.physics.mueller import mueller_matrices
from pwgrating.physics.total_field import pure_polarization
from pwgrating.studies.spectrum.light import Light, Outgoing

_AMPLITUDE_SHARE = 0.3  # what the error of a weak order's amplitude counts for, beside that of an efficiency


@dataclass(frozen=True)
class Amplitudes:
    """A Jones matrix, or one column for the light as it is. Its axes do not swing round as it passes the normal."""

    scene: Scene  # any of the sweep's, for its polarisation and its settings

    @property
    def columns(self) -> int:
        return 2 if self.scene.settings.jones_matrix or self.scene.illumination.jones is None else 1

    def block(self, order: Order) -> Any:
        """None if the order lacks what it needs."""
        if self.columns == 2:
            return order.jones
        return None if order.amplitude_s is None else ((order.amplitude_s,), (order.amplitude_p,))

    def turned(self, blocks: ComplexArray, waves: Outgoing, to_fixed_axes: bool) -> ComplexArray:
        cosine, sine = waves.frame[0][..., None], waves.frame[1][..., None] * (-1 if to_fixed_axes else 1)
        s, p = blocks[:, :, 0], blocks[:, :, 1]
        return np.stack([cosine * s + sine * p, cosine * p - sine * s], axis=2)

    def scales(self, waves: Outgoing) -> FloatArray:
        """For each order, about half of what an error in its block does to a power."""
        return np.sqrt(np.maximum(np.median(abs(waves.carried).max(axis=2), axis=0), 0.1))

    def distance(self, blocks: ComplexArray, changes: ComplexArray, waves: Outgoing) -> FloatArray:
        """A bound on the change of any sum of efficiencies: (point,)."""
        carried = np.maximum(*np.moveaxis(abs(waves.carried), 2, 0))
        size, change = (np.sqrt(carried * (np.abs(each) ** 2).sum(axis=(2, 3))) for each in (blocks, changes))
        powers = ((2 * size + change) * change).sum(axis=1)
        return np.maximum(powers, _AMPLITUDE_SHARE * change.max(axis=1))

    def efficiencies(self, blocks: ComplexArray, waves: Outgoing) -> FloatArray:
        """(point, order, s or p)."""
        return waves.carried * (np.abs(self._in_this_light(blocks)) ** 2).sum(axis=3)

    def attributes(self, blocks: ComplexArray, waves: Outgoing, light: Light, side: int) -> list[list[Any]]:
        """Those of an `Order` from its `amplitude` on, each as a list over the orders that travel."""
        travels, jones = waves.travels, self.scene.illumination.jones
        own = self._in_this_light(blocks)[travels][..., 0]
        found: list[list[Any]] = [[None] * len(own)] * 3
        if jones is not None:
            found[1:] = own.T.tolist()
            if pure := pure_polarization(self.scene):
                impedance = np.sqrt(light.sides[:, side] / light.sides[:, 0].real)[travels.nonzero()[0]]
                found[0] = (own[:, 0] / jones[0] if pure == "s" else own[:, 1] * impedance / jones[1]).tolist()
        if self.scene.settings.jones_matrix:
            mueller = mueller_matrices(np.sqrt(abs(waves.carried[travels]))[..., None] * blocks[travels])
            found += [_as_tuples(blocks[travels]), _as_tuples(mueller)]
        return found

    def angles(self, specular: Order) -> tuple[float, float]:
        """Ψ and Δ."""
        return ellipsometric_angles(self.block(specular))

    def _in_this_light(self, blocks: ComplexArray) -> ComplexArray:
        """With a last axis for parts of the light whose powers add."""
        jones = self.scene.illumination.jones
        if self.columns == 1:
            return blocks
        return blocks / math.sqrt(2) if jones is None else blocks @ np.array(jones, complex)[:, None]


@dataclass(frozen=True)
class Powers:
    """A column of efficiencies, then any Mueller matrix in eight more. They have twice as many poles."""

    scene: Scene

    @property
    def columns(self) -> int:
        return 9 if self.scene.settings.jones_matrix else 1

    def block(self, order: Order) -> Any:
        entries = [entry for row in order.mueller or () for entry in row] if self.columns > 1 else []
        return (order.efficiency_s, *entries[:8]), (order.efficiency_p, *entries[8:])

    def turned(self, blocks: ComplexArray, waves: Outgoing, to_fixed_axes: bool) -> ComplexArray:
        return blocks

    def scales(self, waves: Outgoing) -> FloatArray:
        return np.full(waves.travels.shape[1], 0.5)

    def distance(self, blocks: ComplexArray, changes: ComplexArray, waves: Outgoing) -> FloatArray:
        sizes = np.abs(changes)
        return np.maximum(sizes[..., 0].sum(axis=(1, 2)), sizes.max(axis=(1, 2, 3)))

    def efficiencies(self, blocks: ComplexArray, waves: Outgoing) -> FloatArray:
        return np.maximum(blocks[..., 0].real, 0)

    def attributes(self, blocks: ComplexArray, waves: Outgoing, light: Light, side: int) -> list[list[Any]]:
        nothing: list[list[Any]] = [[None] * int(waves.travels.sum())] * 4
        if self.columns == 1:
            return nothing
        return [*nothing, _as_tuples(blocks[waves.travels][..., 1:].real.reshape(-1, 4, 4))]

    def angles(self, specular: Order) -> tuple[float, float]:
        psi, delta = mueller_angles(np.array(specular.mueller))
        return float(psi), float(delta)


Form = Amplitudes | Powers


def form_of(scene: Scene) -> Form:
    return Powers(scene) if scene.structure.plates else Amplitudes(scene)


def _as_tuples(matrices: np.ndarray) -> list[Any]:
    return [tuple(map(tuple, matrix)) for matrix in matrices.tolist()]

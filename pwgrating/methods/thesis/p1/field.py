"""A P1 solution. On an element with a curved side it is the linear function of the straight triangle."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray, Labelled, Record
from pwgrating.core.scene import Polarization, Scene
from pwgrating.methods.thesis.mesh.triangles import Triangles
from pwgrating.methods.thesis.triangle_field import TriangleField


def hat_gradients(mesh: Triangles) -> tuple[FloatArray, FloatArray]:
    """The gradient of each corner's hat function (xy, element, corner), and the areas (element,)."""
    chords = (mesh.ends - mesh.starts).reshape(-1, 3)
    areas = (chords[:, 0].conj() * chords[:, 1]).imag / 2
    opposite = np.roll(chords, -1, axis=1)
    return np.array([-opposite.imag, opposite.real]) / (2 * areas[:, None]), areas


@dataclass(frozen=True)
class LinearField(TriangleField):
    values: ComplexArray  # (element, corner); a vertex where conductors touch has a value on either side

    @property
    def degree(self) -> int:
        return 1

    @cached_property
    def gradients(self) -> ComplexArray:
        """(xy, element)."""
        return (hat_gradients(self.mesh)[0] * self.values).sum(axis=-1)

    def on_elements(self, elements: IntArray, points: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        offsets, gradients = points - self.mesh.starts[3 * elements, None], self.gradients[:, elements, None]
        values = self.values[elements, :1] + gradients[0] * offsets.real + gradients[1] * offsets.imag
        return values, np.broadcast_to(gradients, (2, *points.shape))

    def to_record(self) -> Record:
        return self.mesh.to_record() | {"kind": "p1", "values": Labelled(("element", "corner"), self.values)}


def from_record(record: Record, scene: Scene, polarizations: tuple[Polarization, ...]) -> LinearField:
    return LinearField(scene, polarizations[0], Triangles.from_record(record), record["values"].values)

"""A PWDG solution on triangles."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pwgrating.core.arrays import ComplexArray, IntArray, Labelled, Record
from pwgrating.core.scene import Polarization, Scene
from pwgrating.methods.thesis.mesh.triangles import Triangles
from pwgrating.methods.thesis.pwdg.space import TrefftzSpace, batches
from pwgrating.methods.thesis.triangle_field import TriangleField
from pwgrating.physics.waves import Waves


@dataclass(frozen=True)
class TrefftzField(TriangleField):
    basis: str
    coefficients: ComplexArray  # (element, function)

    @cached_property
    def space(self) -> TrefftzSpace:
        wavenumber = self.scene.illumination.wavenumber
        return TrefftzSpace(self.mesh, wavenumber, self.polarization, self.basis, self.coefficients.shape[1])

    @property
    def degree(self) -> int:
        return self.space.p // 2

    def on_elements(self, elements: IntArray, points: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        found = np.empty((3, *points.shape), complex)
        for rows in batches(len(elements), self.space.p * points.shape[1]):
            for total, part in zip(found, self.space.waves(elements[rows], points[rows]), strict=True):
                total[rows] = np.einsum("frp,rf->rp", part, self.coefficients[elements[rows]])
        field = Waves(*found)
        return field.values, np.array([field.derivative(1), field.derivative(1j)])

    def to_record(self) -> Record:
        coefficients = Labelled(("element", "function"), self.coefficients)
        return self.mesh.to_record() | {"kind": "trefftz-triangles", "basis": self.basis, "coefficients": coefficients}


def from_record(record: Record, scene: Scene, polarizations: tuple[Polarization, ...]) -> TrefftzField:
    mesh = Triangles.from_record(record)
    return TrefftzField(scene, polarizations[0], mesh, record["basis"], record["coefficients"].values)

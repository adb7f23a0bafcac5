"""What the Trefftz and the P1 fields share: from a scalar on each triangle to E and H at any point."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray, Record
from pwgrating.core.scene import Polarization, Scene
from pwgrating.methods.thesis.mesh.location import Locator
from pwgrating.methods.thesis.mesh.triangles import NEAR, Triangles
from pwgrating.physics.maxwell import six_components
from pwgrating.physics.orders import rayleigh_orders

_POINTS_PER_BATCH = 20_000


@dataclass(frozen=True)
class TriangleField(ABC):
    scene: Scene
    polarization: Polarization
    mesh: Triangles

    @abstractmethod
    def on_elements(self, elements: IntArray, points: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """u (row, point) and its gradient (xy, row, point), each row by the formula of its element."""

    @property
    @abstractmethod
    def degree(self) -> int:
        """Of the polynomials that the field resembles on a small element."""

    @abstractmethod
    def to_record(self) -> Record:
        """The mesh, the coefficients and the "kind"."""

    @cached_property
    def _locator(self) -> Locator:
        return Locator(self.mesh, self.scene.structure)

    def sample(self, points: ComplexArray) -> ComplexArray:
        """E and Z₀H: (component, point, 1). The field of an [exact] problem is NaN outside its box."""
        mesh, orders = self.mesh, rayleigh_orders(self.scene, np.arange(0))
        periods = np.floor(points.real - mesh.seam) * (self.scene.bounded is None)
        own = points - periods
        inside = (abs(own.real - mesh.seam - 0.5) <= 0.5 + NEAR) & (own.imag <= mesh.top + NEAR)
        inside &= own.imag >= mesh.bottom - NEAR
        fields = np.zeros((6, len(points)), complex)
        fields[:, ~inside] = np.nan
        wanted = np.flatnonzero(inside)
        for first in range(0, len(wanted), _POINTS_PER_BATCH):
            chosen = wanted[first : first + _POINTS_PER_BATCH]
            elements = self._locator.find(own[chosen])
            chosen, elements = chosen[elements >= 0], elements[elements >= 0]
            values, gradients = (part[..., 0] for part in self.on_elements(elements, own[chosen, None]))
            found = six_components(self.polarization, values, gradients, mesh.permittivity[elements], orders.wavenumber)
            fields[:, chosen] = found * np.exp(1j * orders.alpha * periods[chosen])
        return fields[..., None]

    def mesh_lines(self) -> FloatArray:
        return self.mesh.lines()


class MeshSolution(NamedTuple):
    """What each method finds on its mesh."""

    field: TriangleField
    unknowns: int
    spectra: Sequence[ComplexArray]  # the Fourier coefficients of u on each DtN line
    absorbed: FloatArray  # (element,), in the units of `Solution`
    residual: float
    warnings: list[str]

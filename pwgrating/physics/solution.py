"""What every method returns: the field of one polarisation, or of both where conical incidence couples them."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray, Record
from pwgrating.core.result import Order
from pwgrating.core.scene import Nudge, Polarization
from pwgrating.physics.rayleigh_field import RayleighField

Progress = Callable[[str], None]


class MeshField(Protocol):
    """A field on a mesh. Its module has `from_record(record, scene, polarizations)`.

    One with a true `is_whole` holds the field at every height, and its stacks serve only for the orders.
    """

    def sample(self, points: ComplexArray) -> ComplexArray:
        """E and Z₀H at points x + iy in any period, 0 in conductors: (component, point, excitation)."""

    def mesh_lines(self) -> FloatArray:
        """(segment, end, xy)."""

    def to_record(self) -> Record:
        """The mesh and the coefficients, and the "kind"."""


@dataclass(frozen=True)
class SolvedField:
    """Excitation j is an incident wave of polarisation j whose u is 1 at the origin.

    `stacks` run from the top down, and the mesh fills the heights between them. An [exact] problem has none.
    """

    polarizations: tuple[Polarization, ...]
    interior: MeshField | None
    stacks: tuple[RayleighField, ...]

    def sample(self, points: ComplexArray) -> ComplexArray:
        """E and Z₀H: (component, point, excitation)."""
        fields = np.zeros((6, len(points), len(self.polarizations)), complex)
        left = np.ones(len(points), bool)
        for stack in () if getattr(self.interior, "is_whole", False) else self.stacks:
            low, high = stack.span
            inside = left & (points.imag >= low) & (points.imag < high)
            fields[:, inside] = stack.sample(points[inside])
            left &= ~inside
        if self.interior is not None and left.any():
            fields[:, left] = self.interior.sample(points[left])
        return fields

    def to_record(self) -> Record:
        record: Record = {f"stack_{number}": stack.to_record() for number, stack in enumerate(self.stacks)}
        if self.interior is not None:
            record["mesh"] = self.interior.to_record()
        return record | {"polarizations": "".join(self.polarizations), "stacks": len(self.stacks)}


class Observables(NamedTuple):
    """A `Result`'s numbers of the same names."""

    reflected: tuple[Order, ...]
    transmitted: tuple[Order, ...]
    R: float
    T: float
    A: float
    absorbed: dict[str, float]
    psi: float | None
    delta: float | None


@dataclass(frozen=True)
class Solution:
    """Powers are per period, not yet divided by the incident one, as (excitation, excitation) Hermitian forms.

    For one polarisation, that is [[k ∫ Im ε |u|²]] for s and [[∫ Im ε |∇u / ε|² / k]] for p.
    """

    solved: SolvedField
    elements: int
    unknowns: int
    absorbed: dict[str, ComplexArray] = field(default_factory=dict)  # by the meshed parts of the layers
    absorbed_by_padding: ComplexArray | float = 0.0  # by the meshed part of the substrate
    error_estimate: float | None = None
    errors: dict[str, float] | None = None  # against the exact solution, on the mesh
    warnings: tuple[str, ...] = ()
    observed: Observables | None = None  # in place of a field, where powers have been added across plates
    # If the settings are `differentiable`. None stands for a nudge in which outlines part or meet.
    vary: "Callable[[Sequence[Nudge]], list[Varied | None]] | None" = None
    affordable_gain: float = 100.0  # by which a finer solve, for derivatives' sake, may lower the error


class Varied(NamedTuple):
    """Solutions of a nudge's two scenes, of which only the difference need be right, and only to first order.

    So a method may take its own amplitudes and powers, minus and plus half of their change. They need no interior.
    """

    before: Solution
    after: Solution
    error_estimate: float | None = None  # of the difference of any efficiency

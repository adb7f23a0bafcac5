"""The linear system: on each element, (what enters - what its neighbours send) · (what a test function sends) = 0.

This is the thesis's form with α = β = δ = 1/2, written in impedance traces, where it needs one product an edge.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.geometry.cell import CONDUCTOR, Cell, Region
from pwgrating.geometry.curves import Arc
from pwgrating.methods.trefftz.assembly.basis import Basis, transverse_wavenumber
from pwgrating.methods.trefftz.assembly.frontal import Blocks
from pwgrating.methods.trefftz.assembly.ports import Gap
from pwgrating.methods.trefftz.assembly.quadrature import Skeleton
from pwgrating.methods.trefftz.assembly.traces import Light, Traces, flux_coefficients


@dataclass(frozen=True)
class Interior:
    """The part of the discrete problem that the angle of incidence does not change, in the plane."""

    light: Light
    regions: list[Region]  # by element, as are the outlines, bases and traces
    outlines: list[list[Arc]]
    bases: list[Basis]
    skeleton: Skeleton
    traces: list[Traces]
    gaps: list[Gap]
    admittances: FloatArray  # ξ: (point, polarization)
    cells: list[Cell]  # of the slabs
    slab_of: IntArray  # (element,)

    @cached_property
    def sizes(self) -> list[int]:
        return [len(traces.mixing) for traces in self.traces]

    @cached_property
    def starts(self) -> list[int]:
        return np.cumsum([0, *self.sizes]).tolist()

    @cached_property
    def owners(self) -> IntArray:
        """Each point's element."""
        return self.skeleton.per_point(self.skeleton.side_elements)

    @cached_property
    def media(self) -> tuple[ComplexArray, ComplexArray]:
        """ε and κ² of each element."""
        _, k, gamma = self.light
        epsilon = [basis.permittivity for basis in self.bases]
        return np.array(epsilon, complex), np.array([transverse_wavenumber(own, k, gamma) for own in epsilon]) ** 2

    @cached_property
    def is_lossless(self) -> FloatArray:
        """1 at the points of elements that absorb nothing."""
        return np.array([float(basis.permittivity.imag == 0) for basis in self.bases])[self.owners]

    @cached_property
    def shifts(self) -> IntArray:
        """(side,)"""
        return np.array([side.shift for side in self.skeleton.sides])

    @cached_property
    def mirror(self) -> FloatArray:
        """What a conductor sends back: u = 0 for s and q = 0 for p."""
        return np.array([-1.0 if name == "s" else 1.0 for name in self.light.polarizations])

    @cached_property
    def passing(self) -> FloatArray:
        """What enters at a point per unit that leaves its opposite, Bloch phase apart: (point, polarization)."""
        sides = self.skeleton.sides
        inner = np.array([side.twin is not None for side in sides])[:, None]
        walls = np.array([side.beyond == CONDUCTOR for side in sides])[:, None]
        return self.skeleton.per_point(inner + walls * self.mirror)

    @cached_property
    def leaving(self) -> list[ComplexArray]:
        """Each side's columns of its element's leaving traces."""
        skeleton, width = self.skeleton, len(self.light.polarizations)
        first = (skeleton.side_starts[:-1] - skeleton.element_starts[skeleton.side_elements]) * width
        last = first + skeleton.side_counts * width
        return [
            self.traces[element].leaving[:, start:stop]
            for element, start, stop in zip(skeleton.side_elements.tolist(), first.tolist(), last.tolist(), strict=True)
        ]

    @cached_property
    def lossy_borders(self) -> dict[Region, IntArray]:
        """The points round each lossy region."""
        skeleton = self.skeleton
        borders: dict[Region, IntArray] = {}
        for region in dict.fromkeys(region for region in self.regions if region.medium.absorbs):
            inside = np.array([other == region for other in self.regions])[skeleton.side_elements]
            is_inner = inside[skeleton.side_twins] & (skeleton.side_twins != np.arange(len(inside)))
            borders[region] = np.flatnonzero(skeleton.per_point(inside & ~is_inner))
        return borders

    @cached_property
    def mismatch_costs(self) -> FloatArray:
        """(side, polarization). A mismatch costs little between unlike a, and much where they nearly cancel."""
        own, other = flux_coefficients(self.bases, self.skeleton, self.light)
        return np.minimum(2 * np.sqrt(np.abs(own * other)) / (np.abs(own + other) + 1e-30), 20)

    def on_skeleton(self, coefficients: ComplexArray) -> ComplexArray:
        """The traces of fields: from (unknown, column) to (entering or leaving, point, polarization, column)."""
        columns, width = coefficients.shape[1], len(self.light.polarizations)
        # Where only the leaving traces are stored, the conjugate coefficients give the conjugate of what enters.
        weights = np.array([coefficients.T.conj(), coefficients.T])
        found = np.empty((2, columns, width * len(self.owners)), complex)
        spans = pairwise((width * self.skeleton.element_starts).tolist())
        for own, (start, stop), (first, last) in zip(self.traces, pairwise(self.starts), spans, strict=True):
            if len(own.stored) == 2:
                found[..., first:last] = weights[1, :, start:stop] @ own.stored
            else:
                pair = (weights[..., start:stop].reshape(2 * columns, -1) @ own.leaving).reshape(2, columns, -1)
                found[0, :, first:last], found[1, :, first:last] = pair[0].conj(), pair[1]
        return found.swapaxes(1, 2).reshape(2, -1, width, columns)


def add_block(blocks: Blocks, row: int, column: int, block: ComplexArray) -> None:
    if block.size:
        blocks[row, column] = blocks[row, column] + block if (row, column) in blocks else block


def interior_blocks(interior: Interior, phases: ComplexArray) -> Blocks:
    """The blocks among the elements. `phases` has each side's Bloch phase, or 0 to cut it loose."""
    skeleton, leaving = interior.skeleton, interior.leaving
    blocks: Blocks = {
        (j, j): traces.leaving @ traces.entering.T for j, traces in enumerate(interior.traces) if len(traces.mixing)
    }
    owners = skeleton.side_elements.tolist()
    for side, (twin, phase) in enumerate(zip(skeleton.side_twins.tolist(), phases.tolist(), strict=True)):
        if side < twin and phase:
            block = (-phase * leaving[side]) @ leaving[twin].T
            add_block(blocks, owners[side], owners[twin], block)
            add_block(blocks, owners[twin], owners[side], block.T if phase == 1 else block.T * phase**-2)
        elif skeleton.sides[side].beyond == CONDUCTOR:
            returned = leaving[side] * np.resize(interior.mirror, leaving[side].shape[1])
            add_block(blocks, owners[side], owners[side], -leaving[side] @ returned.T)
    return blocks

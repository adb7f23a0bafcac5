"""The linear system: on each element, (what enters - what its neighbours send) · (what a test function sends) = 0.

This is the thesis's form with α = β = δ = 1/2, written in impedance traces, where it needs one product an edge.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pwgrating.adaptive.basis import Basis
from pwgrating.adaptive.frontal import Blocks
from pwgrating.adaptive.ports import Gap, Junction
from pwgrating.adaptive.quadrature import Skeleton
from pwgrating.adaptive.traces import Light, Traces
from pwgrating.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.geometry.cell import CONDUCTOR


@dataclass(frozen=True)
class Interior:
    """The part of the discrete problem that the angle of incidence does not change, in the plane."""

    light: Light
    bases: list[Basis]
    skeleton: Skeleton
    traces: list[Traces]
    gaps: list[Gap]

    @cached_property
    def sizes(self) -> list[int]:
        return [len(traces.mixing) for traces in self.traces]

    @cached_property
    def starts(self) -> list[int]:
        return np.cumsum([0, *self.sizes]).tolist()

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
        last = first + np.diff(skeleton.side_starts) * width
        return [
            self.traces[element].leaving[:, start:stop]
            for element, start, stop in zip(skeleton.side_elements.tolist(), first.tolist(), last.tolist(), strict=True)
        ]

    def on_skeleton(self, coefficients: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """The entering and leaving traces of fields: (unknown, column) to (point, polarization, column) twice."""
        pieces = [coefficients[start:stop] for start, stop in zip(self.starts, self.starts[1:], strict=False)]
        shape = -1, len(self.light.polarizations), coefficients.shape[1]
        pairs = list(zip(self.traces, pieces, strict=True))
        return (
            np.concatenate([traces.entering.T @ piece for traces, piece in pairs]).reshape(shape),
            np.concatenate([traces.leaving.T @ piece for traces, piece in pairs]).reshape(shape),
        )


def _add(blocks: Blocks, row: int, column: int, block: ComplexArray) -> None:
    if block.size:
        blocks[row, column] = blocks[row, column] + block if (row, column) in blocks else block


def interior_blocks(interior: Interior, alpha: float | None) -> Blocks:
    """The blocks among the elements. Without α_0, those that would carry a Bloch phase are left out."""
    skeleton, leaving = interior.skeleton, interior.leaving
    blocks = {(j, j): traces.leaving @ traces.entering.T for j, traces in enumerate(interior.traces) if len(traces.mixing)}
    owners, shifts = skeleton.side_elements.tolist(), interior.shifts.tolist()
    for side, twin in enumerate(skeleton.side_twins.tolist()):
        if side < twin and not (shifts[side] and alpha is None):
            block = leaving[side] @ leaving[twin].T
            phase = np.exp(1j * alpha * shifts[side]) if alpha else 1
            _add(blocks, owners[side], owners[twin], -phase * block)
            _add(blocks, owners[twin], owners[side], block.T * (-1 / phase))
        elif skeleton.sides[side].beyond == CONDUCTOR:
            returned = leaving[side] * np.resize(interior.mirror, leaving[side].shape[1])
            _add(blocks, owners[side], owners[side], -leaving[side] @ returned.T)
    return blocks


def add_junction(interior: Interior, junction: Junction, node: int, blocks: Blocks, loads: ComplexArray) -> None:
    """Tie a junction's unknowns, node `node`, to the elements on its ports, and add the incident waves to `loads`."""
    if not junction.size:
        return
    skeleton, width = interior.skeleton, len(interior.light.polarizations)
    blocks[node, node] = np.eye(junction.size, dtype=complex)
    for slot, (port, fourier) in enumerate(zip(junction.ports, junction.fourier, strict=True)):
        start = 0
        for side in junction.gap.sides[port]:
            element, leaving = int(skeleton.side_elements[side]), interior.leaving[side]
            count = leaving.shape[1] // width
            part, start = fourier[:, start : start + count], start + count
            if not len(leaving):
                continue
            shape = *junction.source.shape[:3], len(leaving)
            sent, tested = np.zeros((2, *shape), complex)
            sent[slot] = (part @ leaving.T.reshape(count, -1)).reshape(shape[1:])
            tested[slot] = (part.conj() @ leaving.T.reshape(count, -1)).reshape(shape[1:])
            _add(blocks, node, element, -sent.reshape(junction.size, -1))
            _add(blocks, element, node, -junction.scatter_transposed(tested).reshape(junction.size, -1).T)
            rows = slice(interior.starts[element], interior.starts[element + 1])
            loads[rows] += tested.reshape(junction.size, -1).T @ junction.source.reshape(junction.size, -1)

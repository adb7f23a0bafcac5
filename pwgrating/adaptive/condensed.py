"""For angle sweeps: the interior solved once, so that a further angle costs one small dense solve.

In the plane, the angle enters only the Bloch phase across the seam and the orders on the ports. With those edges cut
loose, the mesh is an impedance problem whose response, from what enters there to what leaves, is a fixed matrix.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from pwgrating.adaptive.frontal import factorise, plan_elimination
from pwgrating.adaptive.ports import Junction, port_points
from pwgrating.adaptive.system import Interior, interior_blocks
from pwgrating.arrays import ComplexArray, IntArray

_MOST_POINTS = 700  # beyond this the dense solve is no cheaper than a new sparse one


def _loose_points(interior: Interior) -> tuple[IntArray, IntArray]:
    """The points of the seam, and those of all ports in the junctions' order."""
    skeleton = interior.skeleton
    ports = [port_points(skeleton, sides) for gap in interior.gaps for sides in gap.sides if sides]
    return np.flatnonzero(skeleton.per_point(interior.shifts)), np.concatenate(ports)


def is_worth_condensing(interior: Interior) -> bool:
    return len(interior.light.polarizations) == 1 and sum(map(len, _loose_points(interior))) <= _MOST_POINTS


@dataclass(frozen=True)
class Condensed:
    seam_partners: IntArray  # each seam point's opposite, as a position among the seam's points
    seam_shifts: IntArray
    fields: ComplexArray  # (unknown, loose point): the coefficients for a unit trace entering there
    adjoint_fields: ComplexArray
    response: ComplexArray  # (loose point, loose point)

    @staticmethod
    def build(interior: Interior) -> "Condensed":
        skeleton, starts = interior.skeleton, interior.starts
        seam, ports = _loose_points(interior)
        loose = np.concatenate([seam, ports])
        owners = np.searchsorted(skeleton.element_starts, loose, side="right") - 1
        loads = np.zeros((starts[-1], len(loose)), complex)
        for element in np.unique(owners).tolist():
            columns = np.flatnonzero(owners == element)
            local = loose[columns] - skeleton.element_starts[element]
            loads[starts[element] : starts[element + 1], columns] = interior.traces[element].leaving[:, local]
        blocks = interior_blocks(interior, None)
        factors = factorise(interior.sizes, blocks, plan_elimination(interior.sizes, list(blocks)))
        fields = factors.solve(loads)
        partners = np.searchsorted(seam, skeleton.opposite[seam])
        return Condensed(partners, skeleton.per_point(interior.shifts)[seam], fields, factors.solve_transposed(loads), loads.T @ fields)

    def solver(self, interior: Interior, junctions: list[Junction]) -> "CondensedSolver":
        seam = len(self.seam_partners)
        blocks = [fourier for junction in junctions for fourier in junction.fourier]
        fourier = np.zeros(np.sum([block.shape for block in blocks], axis=0), complex)
        row = column = 0
        for block in blocks:
            fourier[row : row + len(block), column : column + block.shape[1]] = block
            row, column = row + len(block), column + block.shape[1]
        # From here on the ports are spoken of by their orders, which are fewer than their points.
        answer = np.hstack([self.response[:, :seam], self.response[:, seam:] @ fourier.conj().T])
        answer = np.vstack([answer[:seam], fourier @ answer[seam:]])
        phases = np.exp(1j * junctions[0].orders.alpha * self.seam_shifts)
        loop = np.empty_like(answer)
        loop[:, self.seam_partners] = answer[:, :seam] * -phases
        start = seam
        for junction in (junction for junction in junctions if junction.size):
            columns = slice(start, start + junction.size)
            by_order = answer[:, columns].T.reshape(*junction.source.shape[:3], -1)
            loop[:, columns] = -junction.scatter_transposed(by_order).reshape(junction.size, -1).T
            start += junction.size
        loop[np.diag_indices_from(loop)] += 1
        lu, pivots, _ = lapack.zgetrf(loop.T, overwrite_a=True)
        return CondensedSolver(self, junctions, fourier, phases, answer, lu, pivots)


@dataclass(frozen=True)
class CondensedSolver:
    """The unknowns are what leaves the seam's points and the ports' orders. `lu` is of the transposed matrix."""

    condensed: Condensed
    junctions: list[Junction]
    fourier: ComplexArray
    phases: ComplexArray
    answer: ComplexArray
    lu: ComplexArray
    pivots: IntArray

    def _by_junction(self, amplitudes: ComplexArray) -> list[ComplexArray]:
        parts = np.split(amplitudes, np.cumsum([junction.size for junction in self.junctions[:-1]]))
        shapes = [(*junction.source.shape[:3], amplitudes.shape[1]) for junction in self.junctions]
        return [part.reshape(shape) for part, shape in zip(parts, shapes, strict=True)]

    def primal(self) -> tuple[ComplexArray, list[ComplexArray]]:
        seam = len(self.phases)
        source = np.concatenate([junction.source.reshape(-1, 1) for junction in self.junctions])
        leaving = lapack.zgetrs(self.lu, self.pivots, self.answer[:, seam:] @ source, trans=1)[0]
        amplitudes = self._by_junction(leaving[seam:])
        scattered = [junction.scatter(part).reshape(-1, 1) for junction, part in zip(self.junctions, amplitudes, strict=True)]
        on_seam = self.phases[:, None] * leaving[self.condensed.seam_partners]
        on_ports = self.fourier.conj().T @ (np.concatenate(scattered) + source)
        return self.condensed.fields @ np.vstack([on_seam, on_ports]), amplitudes

    def adjoint(self, loads: list[ComplexArray]) -> tuple[ComplexArray, list[ComplexArray]]:
        seam = len(self.phases)
        entering = lapack.zgetrs(self.lu, self.pivots, np.vstack([np.zeros((seam, loads[0].shape[1])), *loads]))[0]
        traces = np.vstack([entering[:seam], self.fourier.T @ entering[seam:]])
        return self.condensed.adjoint_fields @ traces, self._by_junction(entering[seam:])

"""The linear solve: the interior condensed onto its open edges, and then one dense system that closes them.

With its ports cut loose, the mesh is an impedance problem, and its response from what enters there to what leaves is
a matrix. In the plane, the angle enters only the ports' orders and the Bloch phase across a seam. So an angle sweep
cuts the seam loose as well, condenses once, and pays only the dense solve for each further angle.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy.linalg import lapack

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.methods.trefftz.assembly.frontal import Factors, condense
from pwgrating.methods.trefftz.assembly.ports import Junction
from pwgrating.methods.trefftz.assembly.system import Interior, add_block, interior_blocks

_MOST_ORDERS = 150  # of all ports together, that are carried through the elimination


class Extension(Protocol):
    """From what enters the open edges, (open trace, column), to the elements' coefficients."""

    def extend(self, kept: ComplexArray) -> ComplexArray: ...

    def extend_transposed(self, kept: ComplexArray) -> ComplexArray: ...


@dataclass(frozen=True)
class Condensed:
    """The open traces are (point, polarization), flattened: the seam's first, then the ports' in order."""

    factors: Extension
    response: ComplexArray  # (open trace, open trace)
    seam_points: IntArray  # of the skeleton
    seam_partners: IntArray  # (seam trace,): the same point seen from the other side
    seam_shifts: IntArray
    port_periods: IntArray  # (port point,): by how many periods its element is thought moved to the left
    unknown_periods: IntArray
    port_modes: tuple[FloatArray, ...] = ()  # (point, mode) of each port, if its open traces are modes
    by_orders: bool = False  # the ports' open traces are their junctions' amplitudes, (order, polarization)


def _narrowest_seam(interior: Interior) -> tuple[IntArray, IntArray]:
    """The period that each element is counted to, and the sides' shifts then, so that fewest points have one."""
    skeleton = interior.skeleton
    centers = np.array([basis.center.real for basis in interior.bases])
    seams = np.sort(centers % 1)[:: 1 + len(centers) // 64] - 1e-6
    periods = np.floor(centers - seams[:, None]).astype(int)
    own = periods[:, skeleton.side_elements]
    shifts = interior.shifts - own + own[:, skeleton.side_twins]
    best = ((shifts != 0) @ skeleton.side_counts).argmin()
    return periods[best], shifts[best]


def condense_interior(interior: Interior, alpha: float | None) -> Condensed:
    """For one α_0 or, given None, for any."""
    skeleton, width = interior.skeleton, len(interior.light.polarizations)
    if alpha is None:
        periods, shifts = _narrowest_seam(interior)
        phases = (shifts == 0).astype(complex)
    else:
        periods, shifts = np.zeros(len(interior.bases), int), 0 * interior.shifts
        phases = np.exp(1j * alpha * interior.shifts)
    ports = [side for gap in interior.gaps for sides in gap.sides for side in sides]
    blocks, sizes = interior_blocks(interior, phases), list(interior.sizes)
    for side in (*np.flatnonzero(shifts).tolist(), *ports):
        element, leaving = int(skeleton.side_elements[side]), interior.leaving[side]
        if len(leaving):
            blocks[element, len(sizes)], blocks[len(sizes), element] = -leaving, leaving.T
        sizes.append(leaving.shape[1])
    factors, response = condense(sizes, blocks, len(interior.sizes))
    seam = np.flatnonzero(skeleton.per_point(shifts))
    return Condensed(
        factors,
        response,
        seam_points=seam,
        seam_partners=(width * np.searchsorted(seam, skeleton.opposite[seam])[:, None] + np.arange(width)).ravel(),
        seam_shifts=np.repeat(skeleton.per_point(shifts)[seam], width),
        port_periods=np.repeat(periods[skeleton.side_elements[ports]], skeleton.side_counts[ports]),
        unknown_periods=np.repeat(periods, interior.sizes),
    )


def condense_for_junctions(interior: Interior, junctions: list[Junction]) -> Condensed:
    """For their α_0. Few orders are fewer than the points that carry them; many would all be in every front."""
    alpha, skeleton = junctions[0].orders.alpha, interior.skeleton
    if sum(junction.size for junction in junctions) > _MOST_ORDERS * len(interior.light.polarizations):
        return condense_interior(interior, alpha)
    blocks, sizes = interior_blocks(interior, np.exp(1j * alpha * interior.shifts)), list(interior.sizes)
    counts, owners = skeleton.side_counts.tolist(), skeleton.side_elements.tolist()
    for junction in junctions:
        for port, fourier in zip(junction.ports, junction.fourier, strict=True):
            sides, size = junction.gap.sides[port], junction.size // len(junction.ports)
            both_ways = np.concatenate([fourier, -fourier.conj()]).T
            for side, part in zip(sides, _parts(both_ways, [counts[side] for side in sides]), strict=True):
                if len(leaving := interior.leaving[side]):
                    taken, sent = (part.T @ leaving.T.reshape(len(part), -1)).reshape(2, size, -1)
                    add_block(blocks, len(sizes), owners[side], taken)
                    add_block(blocks, owners[side], len(sizes), sent.T)
            sizes.append(size)
    factors, response = condense(sizes, blocks, len(interior.sizes))
    nothing = np.zeros(0, int)
    return Condensed(factors, response, nothing, nothing, nothing, nothing, np.zeros(1, int), by_orders=True)


class ClosedSystem:
    """(1 - H D) leaving = H source, for what leaves the seam's points and the ports' orders.

    H is the response in those terms, and D is what the Bloch phase and the junctions send back.
    """

    def __init__(self, condensed: Condensed, junctions: list[Junction]) -> None:
        self.condensed, self.junctions = condensed, junctions
        alpha, seam = junctions[0].orders.alpha, len(condensed.seam_partners)
        self.phases = np.exp(1j * alpha * condensed.seam_shifts)[:, None]
        self.moves = np.exp(1j * alpha * condensed.unknown_periods)[:, None]
        plain = [fourier for junction in junctions for fourier in junction.fourier if not condensed.by_orders]
        moves = _parts(np.exp(1j * alpha * condensed.port_periods), [fourier.shape[1] for fourier in plain])
        self.analyses: list[ComplexArray] = [fourier * move for fourier, move in zip(plain, moves, strict=True)]
        if condensed.port_modes:
            self.analyses = [fourier @ own for fourier, own in zip(self.analyses, condensed.port_modes, strict=True)]
        self.width = junctions[0].source.shape[2]

        # Built transposed, which is how LAPACK reads it.
        answer = self._on_ports(
            [fourier.conj() for fourier in self.analyses], self._on_ports(self.analyses, condensed.response).T
        )
        self.from_orders = answer[seam:]
        scattered = [j.scatter_transposed(part) for j, part in zip(junctions, self._by_junction(answer), strict=True)]
        loop = np.empty(answer.shape, complex)
        np.multiply(answer[condensed.seam_partners], -self.phases[condensed.seam_partners], out=loop[:seam])
        np.negative(np.concatenate(_flattened(scattered)), out=loop[seam:])
        loop.ravel()[:: len(loop) + 1] += 1
        self.lu, self.pivots, _ = lapack.zgetrf(loop.T, overwrite_a=True)

    def _on_ports(self, matrices: list[ComplexArray], rows: ComplexArray) -> ComplexArray:
        """Apply a matrix to each port's rows, for each polarisation, and leave the seam's rows as they are."""
        if self.condensed.by_orders:
            return rows
        seam, *parts = _parts(rows, [len(self.phases), *(self.width * matrix.shape[1] for matrix in matrices)])
        products = (matrix @ part.reshape(matrix.shape[1], -1) for matrix, part in zip(matrices, parts, strict=True))
        return np.concatenate([seam, *(product.reshape(-1, rows.shape[1]) for product in products)])

    def _by_junction(self, rows: ComplexArray) -> list[ComplexArray]:
        parts = _parts(rows[len(self.phases) :], [junction.size for junction in self.junctions])
        return [part.reshape(*j.source.shape[:3], rows.shape[1]) for part, j in zip(parts, self.junctions, strict=True)]

    def solve(self) -> tuple[ComplexArray, list[ComplexArray], list[ComplexArray]]:
        """The coefficients (unknown, excitation), and the amplitudes that leave and enter at each junction."""
        source = np.concatenate(_flattened([junction.source for junction in self.junctions]))
        found = lapack.zgetrs(self.lu, self.pivots, self.from_orders.T @ source)[0]
        leaving = self._by_junction(found)
        entering: list[ComplexArray] = [
            junction.scatter(part) + junction.source for junction, part in zip(self.junctions, leaving, strict=True)
        ]
        sent = np.concatenate([self.phases * found[self.condensed.seam_partners], *_flattened(entering)])
        traces = self._on_ports([fourier.conj().T for fourier in self.analyses], sent)
        return self.moves * self.condensed.factors.extend(traces), leaving, entering

    def solve_loaded(self, loads: ComplexArray) -> tuple[ComplexArray, list[ComplexArray], list[ComplexArray]]:
        """Like `solve`, for loads on the elements' equations in place of incident light. The seam must be closed."""
        factors = self.condensed.factors
        assert isinstance(factors, Factors)
        assert not len(self.phases)
        reduced = factors.reduce(loads, len(self.condensed.response))
        found = lapack.zgetrs(self.lu, self.pivots, self._on_ports(self.analyses, -reduced[len(loads) :]))[0]
        leaving = self._by_junction(found)
        entering = [junction.scatter(part) for junction, part in zip(self.junctions, leaving, strict=True)]
        traces = self._on_ports([fourier.conj().T for fourier in self.analyses], np.concatenate(_flattened(entering)))
        return factors.extend_loaded(reduced, traces), leaving, entering

    def solve_adjoint(self, loads: list[ComplexArray]) -> tuple[ComplexArray, list[ComplexArray]]:
        """For loads on each junction's unknowns: the coefficients, and the amplitudes that enter."""
        on_seam = np.zeros((len(self.phases), loads[0].shape[1]))
        sent = lapack.zgetrs(self.lu, self.pivots, np.concatenate([on_seam, *loads]), trans=1)[0]
        traces = self._on_ports([fourier.T for fourier in self.analyses], sent)
        return -self.moves.conj() * self.condensed.factors.extend_transposed(traces), self._by_junction(sent)


def _parts(rows: ComplexArray, counts: list[int]) -> Iterator[ComplexArray]:
    start = 0
    for count in counts:
        yield rows[start : start + count]
        start += count


def _flattened(amplitudes: list[ComplexArray]) -> list[ComplexArray]:
    return [part.reshape(math.prod(part.shape[:3]), part.shape[3]) for part in amplitudes]

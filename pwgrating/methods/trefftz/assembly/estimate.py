"""How wrong the efficiencies are, and which elements are to blame.

An amplitude's error is exactly the pairing of the solution's mismatch across the edges with the error of the adjoint
solution for that amplitude. The adjoint's error on an edge is of the size of its own mismatch there, so the sum over
edges of the two mismatches' product bounds the error, up to a constant. One factorisation gives both.

Columns are either parts of one light, whose errors add, or are `apart`: then each pair of them is one entry of a
scattering matrix, and on each edge the worst of them counts.
"""

import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.methods.trefftz.assembly.ports import Junction
from pwgrating.methods.trefftz.assembly.system import Interior

_MARGIN = 1.5  # the bare product is about twice the error, and less near a resonance
_LOSS_MARGIN = 2
_ADJOINTS = 3


class Exchange(NamedTuple):
    """Fields on the skeleton, each (point, polarization, column)."""

    entering: ComplexArray
    leaving: ComplexArray
    sent: ComplexArray  # by whatever lies beyond the point
    unmatched: FloatArray  # (point, column): |what leaves a port in orders that its junction lacks|²


class Estimate(NamedTuple):
    by_element: FloatArray
    truncation: float  # of the sums over orders
    quadrature: float
    round_off: float
    defects: FloatArray  # of the quadrature, by element

    @property
    def total(self) -> float:
        total = float(self.by_element.sum()) + self.truncation + self.quadrature + self.round_off
        return math.inf if math.isnan(total) else total


def adjoint_loads(rows: Sequence[ComplexArray], amplitudes: FloatArray, apart: bool = False) -> list[ComplexArray]:
    """For each junction, (unknown, column): the derivatives of all efficiencies, dealt out over a few columns.

    Waves that share a column get unrelated phases, so that their mismatches add in squares rather than cancel.
    Weak waves count as if they were stronger, so that their amplitudes, and the absorbed power, are right too.
    """
    sizes = amplitudes.max(axis=1)
    count = len(sizes)
    weights = 2 * np.sqrt(sizes**2 + 0.1 / count) * np.exp(2.399963j * np.arange(count) ** 2)
    mixing = np.zeros((count, min(count, _ADJOINTS)), complex)
    mixing[np.argsort(-sizes), np.arange(count) % _ADJOINTS] = weights[np.argsort(-sizes)]
    if apart:
        mixing = 2 * np.eye(count, dtype=complex)
    starts = np.cumsum([0, *map(len, rows)])
    return [part.T @ mixing[start : start + len(part)] for part, start in zip(rows, starts, strict=False)]


def exchange(
    interior: Interior,
    junctions: list[Junction],
    traces: ComplexArray,
    amplitudes: list[ComplexArray],
    adjoint: bool,
) -> Exchange:
    """`amplitudes` are those that enter from each junction. The adjoint's orders and Bloch phase are conjugate."""
    entering, leaving = traces
    unmatched = np.zeros(leaving.shape[::2])
    for junction in junctions:
        for points, fourier in zip(junction.points, junction.fourier, strict=True):
            analysis, synthesis = (fourier.conj(), fourier.T) if adjoint else (fourier, fourier.T.conj())
            whole = leaving[points].reshape(len(points), -1)
            missed = _squares(whole - synthesis @ (analysis @ whole))
            unmatched[points] = missed.reshape(len(points), *leaving.shape[1:]).sum(axis=1)
    return Exchange(entering, leaving, sent_traces(interior, junctions, leaving, amplitudes, adjoint), unmatched)


def sent_traces(
    interior: Interior,
    junctions: list[Junction],
    leaving: ComplexArray,
    amplitudes: list[ComplexArray],
    adjoint: bool = False,
) -> ComplexArray:
    skeleton = interior.skeleton
    phases = np.exp((-1j if adjoint else 1j) * junctions[0].orders.alpha * interior.shifts)
    sent = (skeleton.per_point(phases)[:, None] * interior.passing)[..., None] * leaving[skeleton.opposite]
    for junction, by_port in zip(junctions, amplitudes, strict=True):
        for points, fourier, arriving in zip(junction.points, junction.fourier, by_port, strict=True):
            synthesis = fourier.T if adjoint else fourier.T.conj()
            sent[points] = (synthesis @ arriving.reshape(len(fourier), -1)).reshape(len(points), *sent.shape[1:])
    return sent


def mismatch_norms(interior: Interior, mismatch: ComplexArray, apart: bool = False) -> FloatArray:
    """On each edge, as each side: from (point, polarization, column, ...) to (side, ...)."""
    skeleton = interior.skeleton
    squares = np.add.reduceat(_squares(mismatch), skeleton.side_starts[:-1])
    by_side = np.einsum("sp...,sp->s...", squares, interior.mismatch_costs)
    by_edge = 0.5 * (by_side + by_side[skeleton.side_twins])
    return np.sqrt(by_edge.max(axis=1) if apart else by_edge.sum(axis=1))


def _squares(values: ComplexArray) -> FloatArray:
    return (values * values.conj()).real


def estimate_error(interior: Interior, primal: Exchange, adjoint: Exchange, apart: bool = False) -> Estimate:
    """Both fields are scaled to unit incident power."""
    skeleton = interior.skeleton
    mismatches = [field.entering - field.sent for field in (primal, adjoint)]
    norms = [mismatch_norms(interior, mismatch, apart) for mismatch in mismatches]
    by_element = np.bincount(skeleton.side_elements, norms[0] * norms[1], len(interior.bases)).astype(float)
    by_element *= _MARGIN
    # Beside a corner with complex exponents, the absorbed power converges more slowly than the efficiencies.
    # Lost power is an error for certain, and near a resonance it shows that the products are too small.
    by_element *= max(
        1.0, _LOSS_MARGIN * _lost_power(interior, primal.sent, primal.leaving) / (by_element.sum() + 1e-300)
    )
    overall = np.max if apart else np.sum
    tails = [math.sqrt(overall(field.unmatched.sum(axis=0))) for field in (primal, adjoint)]
    # Galerkin orthogonality makes this pairing vanish, unless the linear solve was inexact.
    columns = primal.sent.shape[2], adjoint.sent.shape[2]
    pairing = adjoint.leaving.reshape(-1, columns[1]).T @ mismatches[0].reshape(-1, columns[0])
    truncation, round_off = 2 * tails[0] * tails[1], 1e-13 + 2 * float(overall(abs(pairing)))
    quadrature, defects = _quadrature_error(interior, primal, adjoint)
    return Estimate(by_element, truncation, quadrature, round_off, defects)


def _lost_power(interior: Interior, entering: ComplexArray, leaving: ComplexArray) -> float:
    """What the lossless elements take between them, which should be nothing."""
    taken = (_squares(entering) - _squares(leaving)).reshape(len(entering), -1)
    return float(abs((interior.is_lossless @ taken).reshape(entering.shape[1:]).sum(axis=0)).max())


def _quadrature_error(interior: Interior, primal: Exchange, adjoint: Exchange) -> tuple[float, FloatArray]:
    """From two integrals round each element that would vanish if the rules were exact.

    They are Green's identity between solution and adjoint, and the power that a lossless element takes. Summed over
    the mesh, the defects of the exact fields cancel between neighbours and leave those of the fields' errors, which
    is what the efficiencies feel. Against chance cancellation, a small part of each defect is counted outright.
    """
    own, other = (
        np.concatenate(parts, axis=1)
        for parts in ((primal.entering, -primal.leaving), (adjoint.leaving, adjoint.entering))
    )
    starts = interior.skeleton.element_starts * own.shape[1]
    own, other = own.reshape(starts[-1], -1).T, other.reshape(starts[-1], -1)
    green = np.array([own[:, start:stop] @ other[start:stop] for start, stop in pairwise(starts.tolist())])
    defects = abs(green).max(axis=(1, 2))
    lost = _lost_power(interior, primal.entering, primal.leaving)
    return float(abs(green.sum(axis=0)).max() + 2 * lost + 0.01 * defects.sum()), defects

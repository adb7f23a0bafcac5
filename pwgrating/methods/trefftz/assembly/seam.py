"""For angle sweeps: an interior that is condensed for every angle, with few unknowns left on its seam.

The seam has many quadrature points, but the traces that light of any angle leaves there span a small space. Keeping
only that space costs an error of second order, which the estimate sees as one more mismatch.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.methods.trefftz.assembly.condensed import Condensed, condense_interior
from pwgrating.methods.trefftz.assembly.system import Interior

_PHASES = 3  # Bloch phases at which the seam is sampled; their conjugates come free
_MOST_ENTRIES = 5_000_000  # of the dense fields


@dataclass(frozen=True)
class DenseFields:
    """Stands in for the factors: the coefficients for each open trace, (unknown, open trace)."""

    fields: ComplexArray
    adjoint_fields: ComplexArray

    def extend(self, kept: ComplexArray) -> ComplexArray:
        return self.fields @ kept

    def extend_transposed(self, kept: ComplexArray) -> ComplexArray:
        return self.adjoint_fields @ kept


def condense_for_any_angle(interior: Interior, reaches: list[float], tolerance: float) -> Condensed:
    whole = condense_interior(interior, None)
    seam, count = len(whole.seam_shifts), len(whole.response)
    right = np.flatnonzero(whole.seam_shifts == 1)
    is_plain = len(interior.light.polarizations) == 1 and 0 < 2 * len(right) == seam
    if not is_plain or count * interior.starts[-1] > _MOST_ENTRIES:
        return whole
    modes = _seam_modes(interior, whole, right, reaches, 0.1 * math.sqrt(tolerance))
    rank = modes.shape[1]
    kept = np.zeros((count, 2 * rank + count - seam), complex)
    kept[right, :rank] = kept[whole.seam_partners[right], rank : 2 * rank] = modes
    kept[seam:, 2 * rank :] = np.eye(count - seam)
    return replace(
        whole,
        factors=DenseFields(whole.factors.extend(kept), whole.factors.extend_transposed(kept)),
        response=kept.T @ whole.response @ kept,
        seam_partners=np.roll(np.arange(2 * rank), rank),
        seam_shifts=np.repeat([1, -1], rank),
    )


def _seam_modes(
    interior: Interior, whole: Condensed, right: IntArray, reaches: list[float], error: float
) -> FloatArray:
    """(point of one side of the seam, mode): orthonormal, and real so as to serve the adjoint too."""
    skeleton, seam, partners = interior.skeleton, len(whole.seam_shifts), whole.seam_partners
    ports = [
        (points, reach)
        for gap, reach in zip(interior.gaps, reaches, strict=True)
        for points in gap.points
        if len(points)
    ]
    snapshots = []
    for alpha in np.pi * (np.arange(_PHASES) + 0.5) / _PHASES:
        driven, start = [], seam
        for points, reach in ports:
            highest = int(reach / (2 * np.pi)) + 1
            alphas = alpha + 2 * np.pi * np.arange(-highest, highest + 1)
            x = (skeleton.anchors[points] + skeleton.offsets[points]).real
            x = x - whole.port_periods[start - seam : start - seam + len(points)]
            # High orders enter only as faint echoes of themselves.
            waves = np.exp(1j * x[:, None] * alphas - 7 * (alphas / (2 * np.pi * highest)) ** 2)
            driven.append(
                whole.response[:seam, start : start + len(points)] @ (np.sqrt(skeleton.weights[points, None]) * waves)
            )
            start += len(points)
        echo = whole.response[:seam, partners] * np.exp(-1j * alpha * whole.seam_shifts)
        leaving = np.linalg.solve(np.eye(seam) - echo, np.hstack(driven))
        snapshots += [part[side] for part in (leaving.real, leaving.imag) for side in (right, partners[right])]
    traces = np.hstack(snapshots)
    # A mode that spanned two regions would move power between them, and spoil their shares of the absorption.
    regions = np.array([interior.regions.index(region) for region in interior.regions])
    at_points = skeleton.per_point(regions[skeleton.side_elements])[whole.seam_points]
    groups = at_points[right] * len(regions) + at_points[partners[right]]
    found = []
    for group in np.unique(groups).tolist():
        own, sizes, _ = np.linalg.svd(traces[groups == group], full_matrices=False)
        found.append(np.zeros((len(right), max(1, int(np.count_nonzero(sizes > error))))))
        found[-1][groups == group] = own[:, : found[-1].shape[1]]
    return np.hstack(found)

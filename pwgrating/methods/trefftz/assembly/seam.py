"""For angle sweeps: an interior that is condensed for every angle, with few unknowns left on its seam.

The seam has many quadrature points, but the traces that light of any angle leaves there span a small space. Keeping
only that space costs an error of second order, which the estimate sees as one more mismatch.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.methods.trefftz.assembly.condensed import Condensed, condense_interior
from pwgrating.methods.trefftz.assembly.system import Interior

_PHASES = 3  # Bloch phases at which the seam is sampled; their conjugates come free
_MOST_ENTRIES = 5_000_000  # of the dense fields


class _Port(NamedTuple):
    rows: slice  # among the points of all ports
    x: FloatArray  # in the period that each point's element is counted to
    roots: FloatArray  # (point, 1): of the weights
    reach: float  # the largest |α_n|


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
    ports = list(_ports(interior, whole, reaches))
    modes = _seam_modes(interior, whole, right, ports, 0.2 * math.sqrt(tolerance))
    rank = modes.shape[1]
    on_seam = np.zeros((seam, 2 * rank))
    on_seam[right, :rank] = on_seam[whole.seam_partners[right], rank:] = modes
    port_modes = tuple(_port_modes(port, 0.03 * math.sqrt(tolerance)) for port in ports)
    kept = block_diag(on_seam, *port_modes).astype(complex)
    return replace(
        whole,
        factors=DenseFields(whole.factors.extend(kept), whole.factors.extend_transposed(kept)),
        response=kept.T @ whole.response @ kept,
        seam_partners=np.roll(np.arange(2 * rank), rank),
        seam_shifts=np.repeat([1, -1], rank),
        port_modes=port_modes,
    )


def _ports(interior: Interior, whole: Condensed, reaches: list[float]) -> Iterator[_Port]:
    skeleton, start = interior.skeleton, 0
    for gap, reach in zip(interior.gaps, reaches, strict=True):
        for points in (points for points in gap.points if len(points)):
            x = (skeleton.anchors[points] + skeleton.offsets[points]).real
            rows = slice(start, start := start + len(points))
            yield _Port(rows, x - whole.port_periods[rows], np.sqrt(skeleton.weights[points, None]), reach)


def _port_modes(port: _Port, error: float) -> FloatArray:
    """(point, mode): orthonormal and real, and spanning every order that any angle keeps."""
    phases = port.x[:, None] * np.linspace(0, port.reach, 2 * len(port.x))
    modes, sizes, _ = np.linalg.svd(port.roots * np.hstack([np.cos(phases), np.sin(phases)]), full_matrices=False)
    return modes[:, sizes > error * sizes[0]]


def _seam_modes(interior: Interior, whole: Condensed, right: IntArray, ports: list[_Port], error: float) -> FloatArray:
    """(point of one side of the seam, mode): orthonormal, and real so as to serve the adjoint too."""
    skeleton, seam, partners = interior.skeleton, len(whole.seam_shifts), whole.seam_partners
    snapshots = []
    for alpha in np.pi * (np.arange(_PHASES) + 0.5) / _PHASES:
        driven = []
        for port in ports:
            highest = int(port.reach / (2 * np.pi)) + 1
            alphas = alpha + 2 * np.pi * np.arange(-highest, highest + 1)
            # High orders enter only as faint echoes of themselves.
            waves = np.exp(1j * port.x[:, None] * alphas - 7 * (alphas / (2 * np.pi * highest)) ** 2)
            driven.append(whole.response[:seam, seam:][:, port.rows] @ (port.roots * waves))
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

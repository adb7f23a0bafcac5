"""Group delay and its dispersion, in femtoseconds. With exp(-iωt), the delay is dφ/dω."""

import math

import numpy as np
from numpy.polynomial import polynomial

from pwgrating.core.arrays import FloatArray

LIGHT_SPEED = 0.299792458  # µm/fs
FEWEST_POINTS = 4
_STENCIL = 5


def angular_frequency(micrometres: float) -> float:
    return math.tau * LIGHT_SPEED / micrometres


def delay_dispersion(frequencies: FloatArray, phases: FloatArray, delays: FloatArray) -> tuple[FloatArray, FloatArray]:
    """dτ/dω and an estimate of its error, from the delays τ and the phases in radians. NaN stands for no value.

    The slope is that of the polynomial through the five nearest delays. The estimate adds its distance from the slope
    through three, and what the phases show the polynomial to have missed between the points.
    """
    slopes, errors = np.full((2, len(frequencies)), np.nan)
    known = np.flatnonzero(np.isfinite(delays) & np.isfinite(phases))
    nodes, first = np.unique(frequencies[known], return_index=True)
    if len(nodes) < FEWEST_POINTS:
        return slopes, errors
    node_phases, node_delays = phases[known[first]], delays[known[first]]
    for point, place in zip(known, nodes.searchsorted(frequencies[known]), strict=True):
        wide, narrow = (_around(place, count, len(nodes)) for count in (_STENCIL, 3))
        scale = np.ptp(nodes[wide])
        x = (nodes - nodes[place]) / scale
        fine, coarse = (
            np.linalg.solve(np.vander(x[rows], increasing=True), node_delays[rows]) for rows in (wide, narrow)
        )
        gained = scale * np.diff(polynomial.polyval(x[narrow], polynomial.polyint(fine)))
        missed = np.angle(np.exp(1j * (np.diff(node_phases[narrow]) - gained)))
        slopes[point] = fine[1] / scale
        # A parabola of this area between two points has the slope 6 area / step² at its ends.
        errors[point] = abs(fine[1] - coarse[1]) / scale + 6 * max(abs(missed) / np.diff(nodes[narrow]) ** 2)
    return slopes, errors


def _around(place: int, count: int, length: int) -> slice:
    start = max(0, min(place - count // 2, length - count))
    return slice(start, start + count)

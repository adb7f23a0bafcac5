"""Duffy quadrature on a mesh of triangles."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.methods.thesis.mesh.triangles import Triangles
from pwgrating.physics.norms import gauss_rule

_POINTS_PER_BATCH = 30_000


class Samples(NamedTuple):
    """Some of the points of a quadrature rule, in rows that each belong to one element."""

    elements: IntArray  # (row,)
    points: ComplexArray  # (row, point)
    weights: FloatArray  # (row, point)


def graded_rule(count: int, levels: int) -> tuple[FloatArray, FloatArray]:
    """Gauss rules on pieces of [0, 1] that shrink fivefold towards 0, for a power of r there."""
    points, weights = gauss_rule(count)
    ends = np.append(0, 0.2 ** np.arange(levels, -1, -1))
    return (ends[:-1, None] + np.diff(ends)[:, None] * points).ravel(), (np.diff(ends)[:, None] * weights).ravel()


def nearest_on_segments(starts: ComplexArray, ends: ComplexArray, point: complex) -> ComplexArray:
    return starts + (ends - starts) * np.clip(((point - starts) / (ends - starts)).real, 0, 1)


def _fans(
    mesh: Triangles, sides: IntArray, apexes: ComplexArray, count: int, radial: tuple[FloatArray, FloatArray]
) -> Iterator[Samples]:
    """Duffy's map of a square, (r, s) -> apex + r (side(s) - apex), with a signed Jacobian."""
    fractions, weights = gauss_rule(count)
    radii, radial_weights = radial[0][:, None], (radial[0] * radial[1])[:, None]
    batch = max(1, _POINTS_PER_BATCH // (count * len(radii)))
    for first in range(0, len(sides), batch):
        chosen, apex = sides[first : first + batch], apexes[first : first + batch, None, None]
        rim, velocities = (part[:, None] for part in mesh.along(chosen, fractions))
        jacobians = ((rim - apex).conj() * velocities).imag * weights * radial_weights
        points = apex + radii * (rim - apex)
        yield Samples(chosen // 3, points.reshape(len(chosen), -1), jacobians.reshape(len(chosen), -1))


def duffy_count(mesh: Triangles, wavenumber: float, degree: int) -> int:
    """Points along each side of a Duffy rule for the square of an error, which starts at the next degree."""
    phase = wavenumber * (np.sqrt(np.abs(mesh.permittivity)) * mesh.radii).max()
    return degree + 2 + math.ceil(phase)


def duffy_rule(mesh: Triangles, count: int, singularity: complex | None = None) -> Iterator[Samples]:
    """count² points on a straight element, and three such fans on a curved one or one near the singularity.

    The singularity must not lie inside an element.
    """
    curved = mesh.is_curved.reshape(-1, 3).any(axis=1)
    near = np.zeros(len(mesh), bool) if singularity is None else abs(mesh.centers - singularity) < 2 * mesh.radii
    plain = 3 * np.flatnonzero(~curved & ~near)
    yield from _fans(mesh, plain + 1, mesh.starts[plain], count, gauss_rule(count))
    sides = np.flatnonzero(np.repeat(curved & ~near, 3))
    yield from _fans(mesh, sides, mesh.centers[sides // 3], count, gauss_rule(count))
    if singularity is not None:
        sides = np.flatnonzero(np.repeat(near, 3))
        feet = nearest_on_segments(mesh.starts[sides], mesh.ends[sides], singularity).reshape(-1, 3)
        apexes = np.repeat(feet[np.arange(len(feet)), abs(feet - singularity).argmin(axis=1)], 3)
        has_area = abs(((apexes - mesh.starts[sides]) / (mesh.ends - mesh.starts)[sides]).imag) > 1e-12
        yield from _fans(mesh, sides[has_area], apexes[has_area], count + 4, graded_rule(count, 14))

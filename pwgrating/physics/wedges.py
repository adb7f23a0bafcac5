"""The powers r^λ that a field can take where wedges of several media meet."""

import cmath
import math

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.scene import Polarization

HIGHEST = 6.4  # no exponent above this is ever used

Sector = tuple[float, complex | None]  # opening angle, and ε or None for a conductor


def singular_exponents(sectors: list[tuple[float, complex]], wall: Polarization | None) -> list[complex]:
    """The λ for which r^λ Φ(φ) solves div(a grad u) = 0, given each sector's (angle, a).

    The sectors close round the corner, or lie between two conducting walls: Φ = 0 for "s", Φ' = 0 for "p".
    λ² is an eigenvalue of -(aΦ')' = λ² aΦ. A spectral element per sector finds them all, complex ones included,
    which a search for the zeros of the transfer matrix's trace could not promise.
    """
    if all(a == sectors[0][1] for _, a in sectors):
        step = 1 if wall is None else math.pi / sum(angle for angle, _ in sectors)
        return [complex(step * j) for j in range(1, int(HIGHEST / step) + 1)]
    degrees = [4 + int(2.6 * angle) for angle, _ in sectors]
    size = sum(degrees) + (wall is not None)
    stiffness, mass = np.zeros((2, size, size), complex)
    unit_stiffness, unit_mass = _spectral_element(max(degrees))
    start = 0
    for (angle, a), degree in zip(sectors, degrees, strict=True):
        index = np.array([start, (start + degree) % size, *range(start + 1, start + degree)])
        stiffness[index[:, None], index] += 2 * a / angle * unit_stiffness[: degree + 1, : degree + 1]
        mass[index[:, None], index] += a * angle / 2 * unit_mass[: degree + 1, : degree + 1]
        start += degree
    if wall == "s":
        stiffness, mass = stiffness[1:-1, 1:-1], mass[1:-1, 1:-1]
    if not mass.imag.any():
        stiffness, mass = stiffness.real, mass.real
    pole = -0.7310585  # any number that is no eigenvalue; either matrix alone may be singular
    inverses = np.linalg.eigvals(np.linalg.solve(stiffness - pole * mass, mass)).tolist()
    roots = [cmath.sqrt(pole + 1 / inverse) for inverse in inverses if inverse]
    return sorted((root for root in roots if 1e-4 < abs(root) < HIGHEST), key=lambda root: root.real)


def _spectral_element(degree: int) -> tuple[FloatArray, FloatArray]:
    """Stiffness and mass on [-1, 1] of the two hat functions and the bubbles P_k - P_(k-2)."""
    legendre = np.eye(degree + 1) - np.eye(degree + 1, k=-2)
    legendre[:2, :2] = [[0.5, -0.5], [0.5, 0.5]]
    orders = np.arange(degree + 1)
    stiffness = np.diag(4.0 * orders - 2)
    stiffness[:2, :2] = [[0.5, -0.5], [-0.5, 0.5]]
    return stiffness, (legendre * (2 / (2 * orders + 1))) @ legendre.T


def wedges(sectors: list[Sector]) -> list[tuple[list[tuple[float, complex]], bool]]:
    """The runs of sectors between conductors, or the whole circle; and whether they have walls."""
    walls = [index for index, (_, permittivity) in enumerate(sectors) if permittivity is None]
    first = walls[0] + 1 if walls else 0
    runs: list[list[tuple[float, complex]]] = [[]]
    for angle, permittivity in sectors[first:] + sectors[:first]:
        if permittivity is None:
            runs.append([])
        elif runs[-1] and runs[-1][-1][1] == permittivity:
            runs[-1][-1] = (runs[-1][-1][0] + angle, permittivity)
        elif angle > 1e-5:
            runs[-1].append((angle, permittivity))
    if not walls and len(runs[0]) > 1 and runs[0][0][1] == runs[0][-1][1]:
        runs[0][0] = (runs[0][0][0] + runs[0].pop()[0], runs[0][0][1])
    return [(run, bool(walls)) for run in runs if run]

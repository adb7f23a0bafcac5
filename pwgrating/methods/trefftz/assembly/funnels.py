"""Quadrature into a corner where the field goes like r^λ with Re λ near 0, as it can on a metal in TM.

Such a wave runs into the corner, ever shorter and hardly damped, so no rule can follow it to the end. Gauss points
in log r follow it until only the lowest powers are left. A few points with positive weights then stand for all the
rest: they integrate the products of those powers, and of their conjugates, exactly.
"""

import math
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.special import roots_legendre

from pwgrating.core.arrays import FloatArray
from pwgrating.methods.trefftz.mesh.corners import Corner

MOUTH = 0.04  # the share of a side that a funnel takes
WEAKEST = 0.25  # Re λ, above which crowded Gauss points will do
_FOLLOWED = 0.5  # Re λ, up to which a power is still there after the Gauss points
_DIGITS = 26.0  # by which the other powers have fallen by then
_LONGEST = 80.0  # -log r of the last Gauss point
_DEEPEST = 135.0  # -log r of the last point; any deeper, and its squared distance from the corner would underflow


class Funnel(NamedTuple):
    fractions: FloatArray  # of the side, rising from the corner to the mouth
    weights: FloatArray
    defect: float  # the relative error of the rest's integrals; 1 if the wave is not damped at all


def funnel_exponents(corner: Corner) -> tuple[complex, ...]:
    """Those that a funnel must follow, and then a bound on the others; or none, if the corner needs no funnel."""
    if corner.exponents[0].real >= WEAKEST:
        return ()
    followed = [nu for nu in corner.exponents if nu.real < _FOLLOWED]
    return *followed, min([1.0, *(nu.real for nu in corner.exponents[len(followed) :])])


def funnel(exponents: tuple[complex, ...], oversampling: float = 1.0) -> Funnel:
    *followed, others = exponents
    length, damping = _DIGITS / others.real, 2 * followed[0].real
    if damping * _LONGEST > 8:  # derivatives bring a factor of log r, for which the rest is not exact
        length = max(length, min(_LONGEST, 20 / damping))
    nodes, weights = roots_legendre(round(oversampling * (26 + length * (0.15 + 0.6 * max(abs(np.imag(followed)))))))
    depths, rest, defect = _rest(followed, _DEEPEST - length)
    fractions = MOUTH * np.exp(np.append(-length - depths, 0.5 * length * (nodes - 1)))
    return Funnel(fractions, fractions * np.append(rest, 0.5 * length * weights), defect)


def _rest(followed: list[complex], deepest: float) -> tuple[FloatArray, FloatArray, float]:
    """Falling depths t and weights with Σ w exp(-βt) = 1/β, for each β that is a power or a sum of two."""
    from scipy.optimize import nnls

    powers = [*followed, *(nu.conjugate() for nu in followed)]
    sums = np.array([*powers, *map(sum, combinations_with_replacement(powers, 2))])
    if sums.real.min() < 1e-7:
        return np.empty(0), np.empty(0), 1.0
    # No deeper than need be, since an exponent's own error grows with the depth.
    span = min(deepest, 4 * math.tau / min(abs(nu) for nu in followed))
    depths = np.linspace(span, 0, 200)
    table = sums[:, None] * np.exp(-sums[:, None] * depths)
    weights, defect = nnls(np.vstack([table.real, table.imag]), np.repeat([1.0, 0.0], len(sums)), maxiter=10_000)
    return depths[weights > 0], weights[weights > 0], min(1.0, float(defect))

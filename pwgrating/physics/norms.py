"""Gauss rules, and the relative L² and H¹ distances between two fields."""

import math
from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from scipy.special import roots_legendre

from pwgrating.core.arrays import ComplexArray, FloatArray


@lru_cache(maxsize=64)
def gauss_rule(count: int) -> tuple[FloatArray, FloatArray]:
    """Gauss-Legendre points and weights on [0, 1]."""
    points, weights = roots_legendre(count)
    return (points + 1) / 2, weights / 2


def relative_distances(
    batches: Iterable[tuple[FloatArray, tuple[ComplexArray, ComplexArray], tuple[ComplexArray, ComplexArray]]],
    wavenumber: float,
) -> dict[str, float]:
    """From batches of (weights, field, reference), each field as its values and its gradients (xy, ...).

    The H¹ norm is ‖∇u‖² + k²‖u‖², summed over the elements, so that it does not depend on the unit of length.
    """
    squares = np.zeros((2, 2))  # (difference or reference, value or gradient)
    for weights, field, reference in batches:
        for column, (found, expected) in enumerate(zip(field, reference, strict=True)):
            squares[:, column] += [(weights * np.abs(part) ** 2).sum() for part in (found - expected, expected)]
    l2, h1 = squares[:, 0], squares[:, 0] + squares[:, 1] / wavenumber**2
    if not l2[1] > 0:
        return dict.fromkeys(("L2", "H1"), math.inf if l2[0] else 0.0)
    return {"L2": math.sqrt(abs(l2[0]) / l2[1]), "H1": math.sqrt(abs(h1[0]) / h1[1])}

"""How strongly the field is singular at a grating's corners, which sets how fast either basis converges."""

import cmath
import math
from itertools import pairwise

import numpy as np

from pwgrating.core.arrays import ComplexArray
from pwgrating.methods.modal.march import Grating
from pwgrating.methods.modal.strips import Profile, Sloped, Upright, distinct_walls

SMOOTH = 2.0  # in s, the field goes like r² log r


def _along(profile: Profile, x: list[float]) -> ComplexArray:
    values = np.array([medium.epsilon for medium in profile.media])
    return values[np.searchsorted(profile.walls, np.array(x) + 1e-9) - 1]


def quadrant_exponent(around: tuple[complex, ...]) -> complex:
    """λ of r^λ in p where four quadrants meet, given their ε in turn: cos πλ/2 = (ε₁ε₃ - ε₂ε₄) / √Π(εᵢ + εᵢ₊₁)."""
    sums = math.prod(one + other for one, other in pairwise((*around, around[0])))
    if sums == 0:
        return 0j
    return 2 / math.pi * cmath.acos(cmath.sqrt((around[0] * around[2] - around[1] * around[3]) ** 2 / sums))


def lowest_exponent(grating: Grating) -> float:
    """The least Re λ. A sloped wall is taken to make the sharpest wedge that its two media can."""
    if grating.polarizations == ("s",):
        return SMOOTH
    lowest = 1.0
    profiles = [Profile((), (grating.scene.structure.cover,))]
    for strip in grating.strips:
        if isinstance(strip, Sloped):
            values = [medium.epsilon for medium in strip.media]
            contrast = max(abs(one - other) / (abs(one + other) + 1e-30) for one in values for other in values)
            lowest = min(lowest, 1 - min(1.0, contrast) / 2)
        profiles.append(strip.profile if isinstance(strip, Upright) else Profile((), strip.media[:1]))
    profiles += [] if grating.below.is_conductor else [Profile((), (grating.below,))]
    corners = set()
    for upper, lower in set(pairwise(profiles)):
        if walls := distinct_walls([*upper.walls, *lower.walls]):
            above, below = _along(upper, walls).tolist(), _along(lower, walls).tolist()
            corners |= {(above[j], above[j - 1], below[j - 1], below[j]) for j in range(len(walls))}
    return min([lowest, *(quadrant_exponent(around).real for around in corners)])

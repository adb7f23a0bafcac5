"""Arcs of circles, as rounded corners and the films over corners need them."""

import cmath
import math
from itertools import pairwise

from pwgrating.geometry.curves import SNAP, Arc

_QUARTER = math.pi / 2
# Radians by which an arc may pass an axis uncut, so that tilting an upright wall by a hair adds no crumb of an arc.
_SLACK = 2e-5


def circle_arcs(center: complex, start: complex, end: complex, turn: float) -> list[Arc]:
    """From start to end through the angle `turn`, positive to the left, cut at the axes."""
    radius, first = cmath.polar(start - center)
    slack = max(min(_SLACK, math.sqrt(SNAP / radius)), 10 * SNAP / radius)
    low, high = sorted((first, first + turn))
    axes = range(math.ceil((low + slack) / _QUARTER), math.floor((high - slack) / _QUARTER) + 1)
    cuts = [(j * _QUARTER, center + radius * (1, 1j, -1, -1j)[j % 4]) for j in (axes if turn > 0 else axes[::-1])]
    stops = [(first, start), *cuts, (first + turn, end)]
    return [Arc(a, b, 0j, complex(radius), 1j * radius, s, t) for (s, a), (t, b) in pairwise(stops)]


def common_chord(one: Arc, other: Arc) -> tuple[complex, complex] | None:
    """A point and the direction of the line through the points that two circles share."""
    center, apart = one.constant, other.constant - one.constant
    if abs(apart) < SNAP:
        return None
    return center + apart * (0.5 + (one.cosine.real**2 - other.cosine.real**2) / (2 * abs(apart) ** 2)), 1j * apart

"""At which of a stretch's points to solve."""

import math
from itertools import pairwise

import numpy as np

from pwgrating.core.arrays import BoolArray, FloatArray, IntArray
from pwgrating.studies.spectrum.stretches import Stretch

_FIRST_SOLVES = 4


def _spread(stretch: Stretch) -> FloatArray:
    """A measure in which the best places for a polynomial's samples are evenly spaced, from 0 to 1."""
    s = stretch.smooth(stretch.values)
    return np.arccos(np.clip(1 - 2 * (s - s[0]) / (s[-1] - s[0]), -1, 1)) / math.pi


def first_values(stretch: Stretch) -> list[float]:
    """The ends, and places between them unless an earlier stretch has left some."""
    wanted = np.linspace(0, 1, _FIRST_SOLVES) if len(stretch.sampled()) < _FIRST_SOLVES - 1 else np.array([0, 1])
    places: IntArray = abs(_spread(stretch)[:, None] - wanted).argmin(axis=0)
    return np.unique(stretch.values[places]).tolist()


def next_values(stretch: Stretch, doubt: FloatArray, is_open: BoolArray, count: int) -> FloatArray:
    """The middles of the widest gaps between solves, and the most doubtful points of other gaps."""
    spread, solved = _spread(stretch), np.flatnonzero(~is_open).tolist()
    gaps = [(low, high) for low, high in pairwise(solved) if high > low + 1]
    gaps.sort(key=lambda gap: spread[gap[0]] - spread[gap[1]])
    blind = count if (doubt[is_open] == 1).all() else max(1, count // 3)
    places = [
        low + 1 + int(abs(spread[low + 1 : high] - (spread[low] + spread[high]) / 2).argmin())
        for low, high in gaps[:blind]
    ]
    worst = {low + int(doubt[low:high].argmax()) for low, high in gaps} - {*places}
    places += sorted(worst, key=lambda place: -doubt[place])[: count - len(places)]
    return stretch.values[sorted(places)]

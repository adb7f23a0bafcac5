"""Which resonance at one value of a parameter continues which at the last: the one with the most alike field."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import count

import numpy as np
from scipy.optimize import linear_sum_assignment

from pwgrating.studies.resonances.results import Resonance

_LEAST_OVERLAP = 0.5
_DISTANCE_COST = 2.0  # of a relative step in wavelength, beside 1 - overlap


def _overlap(one: Resonance, other: Resonance) -> float:
    if one.shape is None or other.shape is None:
        return 0.0
    return float(abs(np.vdot(one.shape, other.shape)))


def with_branches(points: Iterable[Sequence[Resonance]]) -> Iterator[list[Resonance]]:
    """A resonance that comes into the range begins a new branch."""
    numbers = count()
    before: list[Resonance] = []
    for now in points:
        continued = {}
        if before and now:
            overlaps = np.array([[_overlap(one, other) for other in before] for one in now])
            steps = abs(np.log(np.divide.outer(*([each.wavelength for each in side] for side in (now, before)))))
            gains = np.where(overlaps > _LEAST_OVERLAP, np.maximum(overlaps - _DISTANCE_COST * steps, 1e-3), 0)
            pairs = zip(*linear_sum_assignment(gains, maximize=True), strict=True)
            continued = {row: before[column].branch for row, column in pairs if gains[row, column]}
        before = [
            replace(each, branch=continued[row] if row in continued else next(numbers)) for row, each in enumerate(now)
        ]
        yield before

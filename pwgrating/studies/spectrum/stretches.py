"""The parts of a scan in which the amplitudes are smooth, and the variable in which they are.

At a Rayleigh anomaly they go as a square root. Between anomalies a and b they have only poles as functions of s,
where the swept value is a + (b - a) sin²(πs/2); beside a single one, where it is a ± s².
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.core.errors import InputError
from pwgrating.studies.spectrum.light import Light
from pwgrating.studies.spectrum.scan import Scan

_SECANT_STEPS = 6
_BLUNT_STEPS = 3  # a loss that spreads an anomaly over more steps of the sweep than this leaves no root to see


class Cut(NamedTuple):
    at: float
    place: int  # of the first point above it
    is_root: bool = False


@dataclass(frozen=True)
class Stretch:
    scan: Scan
    start: int
    stop: int
    low: float
    high: float
    roots: tuple[float | None, float | None] = (None, None)  # the nearest anomalies below and above

    @staticmethod
    def whole(scan: Scan) -> "Stretch":
        low, high = scan.values[[0, -1]].tolist()
        roots = (low if _grazes(scan.light[:1]) else None), (high if _grazes(scan.light[-1:]) else None)
        return Stretch(scan, 0, len(scan.values), low, high, roots)

    @property
    def values(self) -> FloatArray:
        return self.scan.values[self.start : self.stop]

    @property
    def light(self) -> Light:
        return self.scan.light[self.start : self.stop]

    def sampled(self) -> list[float]:
        """The values within it that have been solved, in the order in which they were."""
        first, last = self.values[[0, -1]].tolist()
        return [value for value in self.scan.samples if first <= value <= last or self.low < value < self.high]

    def smooth(self, values: FloatArray) -> FloatArray:
        """s, which rises with the value and lies within [0, 1]."""
        low, high = self._span
        above_low, below_high = np.maximum(values - low, 0) / (high - low), np.maximum(high - values, 0) / (high - low)
        if None not in self.roots:
            return np.arctan2(np.sqrt(above_low), np.sqrt(below_high)) * 2 / math.pi
        return (
            np.sqrt(above_low)
            if self.roots[0] is not None
            else above_low
            if self.roots[1] is None
            else 1 - np.sqrt(below_high)
        )

    def value_of(self, s: ComplexArray) -> ComplexArray:
        low, high = self._span
        if None not in self.roots:
            return low + (high - low) * np.sin(math.pi / 2 * s) ** 2
        return low + (high - low) * (
            s**2 if self.roots[0] is not None else s if self.roots[1] is None else 1 - (1 - s) ** 2
        )

    @property
    def _span(self) -> tuple[float, float]:
        below, above = self.roots
        return self.low if below is None else below, self.high if above is None else above

    def divided(self, cuts: Sequence[Cut]) -> list["Stretch"]:
        """Those of its parts that have points."""
        cuts, parts = sorted(cuts), []
        ends = [Cut(self.low, self.start), *cuts, Cut(self.high, self.stop)]
        for index, (before, after) in enumerate(pairwise(ends)):
            if before.place < after.place:
                below = next((cut.at for cut in reversed(cuts[:index]) if cut.is_root), self.roots[0])
                above = next((cut.at for cut in cuts[index:] if cut.is_root), self.roots[1])
                parts.append(
                    replace(
                        self, start=before.place, stop=after.place, low=before.at, high=after.at, roots=(below, above)
                    )
                )
        return parts

    def cuts_at(self, values: FloatArray) -> list[Cut]:
        inside = values[(values > self.values[0]) & (values < self.values[-1])]
        return list(map(Cut, inside.tolist(), np.searchsorted(self.scan.values, inside).tolist()))

    def onsets(self, numbers: Sequence[IntArray]) -> list[tuple[int, int, int]]:
        """Where these orders of each side appear or vanish: the place of the point above, the side and the order."""
        found = []
        for side, own in enumerate(numbers):
            steps, orders = np.diff(self.light.onset(side, own) > 0, axis=0).nonzero()
            found += [
                (self.start + step + 1, side, number)
                for step, number in zip(steps.tolist(), own[orders].tolist(), strict=True)
            ]
        return found

    def anomaly(self, place: int, side: int, number: int) -> Cut:
        """One of `onsets`, to round-off."""
        scan, numbers = self.scan, np.array([number])
        low, high = a, b = scan.values[place - 1 : place + 1].tolist()
        at_a, at_b = scan.light[place - 1 : place + 1].onset(side, numbers)[:, 0].tolist()
        is_root = abs(scan.light.sides[place, side].imag) < _BLUNT_STEPS * abs(at_b - at_a)
        for _ in range(_SECANT_STEPS):
            if not at_b or at_a == at_b:
                break
            a, at_a, b = b, at_b, min(max(b - at_b * (b - a) / (at_b - at_a), low), high)
            try:
                at_b = float(Light.of([scan.problem_at(b)]).onset(side, numbers)[0, 0])
            except InputError:  # there is no valid problem between these two points
                break
        return Cut(b, place, is_root)


def _grazes(light: Light) -> bool:
    return any(
        (abs(light.onset(side, light.reach(side))) < 1e-12).any()
        for side in range(light.sides.shape[1])
        if not light.sides[0, side].imag
    )

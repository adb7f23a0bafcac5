"""Arcs on the cylinder x mod 1, cut wherever they meet, so that they share nothing but end points."""

import math
from collections.abc import Iterator
from itertools import combinations, pairwise

import numpy as np
import shapely

from pwgrating.geometry.curves import SNAP, Arc, meeting_points

_BIN = 1e-7
_BINS_A_PERIOD = round(1 / _BIN)
_FEW_ARCS = 24  # whose pairs are sooner tried than a tree is built
_MOST_WALLS = 8  # at one x, before they are merged


class Vertices:
    """Numbers the points of the cylinder, giving points within SNAP of each other one number."""

    def __init__(self) -> None:
        self.points: list[complex] = []
        self._bins: dict[tuple[int, int], list[int]] = {}

    def snap(self, point: complex) -> tuple[int, complex]:
        """The point's number, and that vertex's copy in the same period as the point."""
        for number in self._bins.get(self._bin(point), ()):
            copy = self.points[number] + round((point - self.points[number]).real)
            if abs(copy - point) < 2 * SNAP:
                return number, copy
        number = len(self.points)
        self.points.append(point)
        low, high = self._bin(point - 2 * SNAP * (1 + 1j)), self._bin(point + 2 * SNAP * (1 + 1j))
        for key in {low, high, (low[0], high[1]), (high[0], low[1])}:
            self._bins.setdefault(key, []).append(number)
        return number, point

    @staticmethod
    def _bin(point: complex) -> tuple[int, int]:
        return round(point.real / _BIN) % _BINS_A_PERIOD, round(point.imag / _BIN)


def _neighbours(arcs: list[Arc]) -> Iterator[tuple[int, int, int]]:
    """(i, j, shift), each pair once, where the box of arc i meets that of arc j moved by `shift` periods."""
    if len(arcs) <= _FEW_ARCS:
        spans = [(*sorted((a.real, b.real)), *sorted((a.imag, b.imag))) for a, b, *_ in arcs]
        for (i, (left, right, low, high)), (j, other) in combinations(enumerate(spans), 2):
            if other[2] - high <= 2 * SNAP >= low - other[3]:
                yield from ((i, j, n) for n in (0, 1, -1) if other[0] + n - right <= 2 * SNAP >= left - other[1] - n)
        return
    ends = np.array([arc[:2] for arc in arcs])
    shifts = np.array([[0], [1], [-1]])
    boxes = shapely.box(
        ends.real.min(axis=1) - SNAP + shifts,
        ends.imag.min(axis=1) - SNAP,
        ends.real.max(axis=1) + SNAP + shifts,
        ends.imag.max(axis=1) + SNAP,
    )
    for i, found in shapely.STRtree(boxes.ravel()).query(boxes[0]).T.tolist():
        copy, j = divmod(found, len(arcs))
        if i < j:
            yield i, j, (0, 1, -1)[copy]


def _fraction_on(arc: Arc, point: complex) -> float | None:
    if arc.first == arc.last:  # most points are far from most lines
        chord = arc.end - arc.start
        if abs(((point - arc.start) / chord).imag * chord) > 3 * SNAP:
            return None
    s = arc.nearest(point)
    return s if abs(arc.at(s) - point) < 2 * SNAP else None


def without_piles(arcs: list[Arc]) -> list[Arc]:
    """The same lines in fewer arcs. A stack of films repeats its floor and its two ends, and each pair would meet."""
    walls: dict[float, list[Arc]] = {}
    for arc in arcs:
        if arc.is_straight and arc.start.real == arc.end.real:
            walls.setdefault(round(arc.start.real % 1, 13) % 1, []).append(arc)
    piles = [pile for pile in walls.values() if len(pile) > _MOST_WALLS]
    piled = {arc for pile in piles for arc in pile}
    kept = [arc for arc in dict.fromkeys(arcs) if arc not in piled]
    for pile in piles:
        spans = sorted(sorted((arc.start.imag, arc.end.imag)) for arc in pile)
        merged = spans[:1]
        for low, high in spans[1:]:
            if low < merged[-1][1]:
                merged[-1][1] = max(merged[-1][1], high)
            else:
                merged.append([low, high])
        kept += [Arc(complex(pile[0].start.real, low), complex(pile[0].start.real, high)) for low, high in merged]
    return kept


def arrange(arcs: list[Arc]) -> list[tuple[Arc, int, int]]:
    """The distinct pieces of arcs at most one period wide, each with the numbers of its start and end vertex."""
    vertices = Vertices()
    arcs = [arc.shifted(-math.floor((arc.start + arc.end).real / 2)) for arc in arcs]
    stops = [[(0.0, *vertices.snap(arc.start)), (1.0, *vertices.snap(arc.end))] for arc in arcs]
    for i, j, shift in _neighbours(arcs):
        one, other = arcs[i], arcs[j].shifted(shift)
        ends = [point for point in (*one[:2], *other[:2]) if not (point in one[:2] and point in other[:2])]
        for point in (*ends, *meeting_points(one, other)):
            here = _fraction_on(one, point)
            there = None if here is None else _fraction_on(other, point)
            if here is not None and there is not None:
                number, snapped = vertices.snap(point)
                stops[i].append((here, number, snapped))
                stops[j].append((there, number, snapped - shift))

    pieces: list[tuple[Arc, int, int]] = []
    middles: dict[tuple[int, int], list[complex]] = {}
    for arc, on_arc in zip(arcs, stops, strict=True):
        on_arc.sort(key=lambda stop: stop[0])
        for (low, tail, start), (high, head, end) in pairwise(on_arc):
            if abs(end - start) < SNAP:
                continue
            piece = arc.part(low, high, start, end)
            twins = middles.setdefault((min(tail, head), max(tail, head)), [])
            middle = piece.at(0.5)
            if not any(_fraction_on(piece, twin + round((middle - twin).real)) is not None for twin in twins):
                twins.append(middle)
                pieces.append((piece, tail, head))
    return pieces

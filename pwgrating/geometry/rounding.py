"""Corners replaced by arcs of circles that are tangent to both sides."""

import cmath
import math
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from pwgrating.core.limits import ROUND_OFF
from pwgrating.geometry.circles import circle_arcs
from pwgrating.geometry.curves import SNAP, Arc, cross

_JUST_FITS = 2e-9  # a radius this near the largest, in proportion, is the largest: messages give ten digits


class Radii(NamedTuple):
    top: float  # of every corner off the floor
    foot: float  # between the floor and a side, or between two sides that meet on the floor


class _Corner(NamedTuple):
    point: complex
    following: complex  # the next corner, which after the last of a chain lies in the next period
    turn: float
    is_foot: bool

    @property
    def reach(self) -> float:
        """How much of each side an arc of radius 1 takes."""
        return math.tan(abs(self.turn) / 2)


class Rounding:
    """A simple polygon with y >= 0, repeated every period. With `flared`, the floor is part of its outline."""

    def __init__(self, points: Sequence[complex], flared: bool) -> None:
        ring = list(points)
        if sum(cross(a - ring[0], b - ring[0]) for a, b in pairwise(ring)) > 0:
            ring.reverse()
        on_floor = flared and any(point.imag == 0 for point in ring)
        paths = _along_floor(ring) if on_floor else [[*ring, ring[0]]]
        self._feet_overlap = paths is None
        self._loops = [_corners(path) for path in paths or [[*ring, ring[0]]]]

    def _shares(self, radii: Radii) -> dict[int, float]:
        """The largest share of a side that its two arcs take, among sides with 0, 1 and 2 feet."""
        shares = dict.fromkeys(range(3), 0.0)
        for loop in self._loops:
            for one, other in zip(loop, loop[1:] + loop[:1], strict=True):
                share = (radii[one.is_foot] * one.reach + radii[other.is_foot] * other.reach) / abs(
                    one.following - one.point
                )
                feet = one.is_foot + other.is_foot
                shares[feet] = max(shares[feet], share)
        return shares

    def arcs(self, radii: Radii) -> list[Arc] | None:
        """The outline, with the shape on its right; or None if the radii do not fit."""
        share = max(self._shares(radii).values())
        if share > 1 + _JUST_FITS or (self._feet_overlap and radii.foot):
            return None
        if share > 1 - _JUST_FITS:
            radii = Radii(radii.top / share, radii.foot / share)
        loops = [_filleted(loop, radii) for loop in self._loops]
        is_dented = any(corner.turn > 0 and not corner.is_foot for loop in self._loops for corner in loop)
        return None if is_dented and _crosses_itself(loops) else [arc for loop in loops for arc in loop]

    def largest(self, radii: Radii) -> Radii:
        """Radii that just fit, no larger than these."""
        shares = self._shares(radii)
        top = radii.top / max(1.0, shares[0])
        foot = 0.0 if self._feet_overlap else radii.foot / max(1.0, shares[2])
        high = 1 / max(1.0, self._shares(Radii(top, foot))[1])
        low = high if self.arcs(Radii(high * top, high * foot)) is not None else 0.0
        while high - low > 1e-4 * high and high > 1e-9:  # an arc has reached a side other than its own two
            middle = (low + high) / 2
            low, high = (low, middle) if self.arcs(Radii(middle * top, middle * foot)) is None else (middle, high)
        return Radii(low * top, low * foot)


def trimmed_to_period(trapezoid: list[complex]) -> tuple[list[complex], float]:
    """A trapezoid whose foot overlaps the next, cut off at the trough between them; and the height of that trough."""
    left, right, top_right, top_left = *trapezoid[:3], trapezoid[-1]
    bottom, top = (right - left).real, (top_right - top_left).real
    if right.imag or bottom <= 1 + ROUND_OFF or top >= 1 - ROUND_OFF:
        return trapezoid, 0.0
    share = (bottom - 1) / (bottom - top)
    trough = left + share * (top_left - left)
    lowered = (point - 1j * trough.imag for point in trapezoid[2:])
    return [complex(trough.real), complex(trough.real + 1), *lowered], trough.imag


def _along_floor(ring: list[complex]) -> list[list[complex]] | None:
    """The stretches of a clockwise ring that are off the floor, each joined along the floor to the next towards +x.

    A path ends where it began, or one period on. None if the polygon's feet overlap those of the next period.
    """
    feet = [index for index, point in enumerate(ring) if point.imag == 0]
    if np.ptp([ring[index].real for index in feet]) > 1 + ROUND_OFF:
        return None
    spans = pairwise([*feet, feet[0] + len(ring)])
    stretches = [(ring + ring)[start : stop + 1] for start, stop in spans if stop > start + 1]

    def gap(one: list[complex], other: list[complex]) -> float:
        return 1.0 if one[-1] == other[0] else ((other[0] - one[-1]).real + ROUND_OFF) % 1 - ROUND_OFF

    paths, waiting = [], list(stretches)
    while waiting:
        stretch = waiting[0]
        path = [stretch[0]]
        while stretch in waiting:
            waiting.remove(stretch)
            shift = round((path[-1] - stretch[0]).real)
            path += [point + shift for point in stretch[1:]]
            width, following = min(((gap(stretch, other), other) for other in stretches), key=lambda pair: pair[0])
            if width > ROUND_OFF:
                path.append(following[0] + round((path[-1] + width - following[0]).real))
            elif cmath.phase((following[1] - following[0]) / (stretch[-2] - stretch[-1])) > -ROUND_OFF:
                return None  # the teeth leave no trough between them
            stretch = following
        path[-1] = path[0] + round((path[-1] - path[0]).real)
        paths.append(path)
    return paths


def _corners(path: list[complex]) -> list[_Corner]:
    sides = [after - before for before, after in pairwise(path)]
    return [
        _Corner(point, path[j + 1], cmath.phase(sides[j] / sides[j - 1]), point.imag == 0)
        for j, point in enumerate(path[:-1])
    ]


def _filleted(loop: list[_Corner], radii: Radii) -> list[Arc]:
    wrap = loop[-1].following - loop[0].point
    headings = [(corner.following - corner.point) / abs(corner.following - corner.point) for corner in loop]
    fillets = []
    for j, corner in enumerate(loop):
        radius = radii[corner.is_foot]
        taken = radius * corner.reach if radius * abs(corner.turn) > 10 * ROUND_OFF else 0.0  # or it stays sharp
        start, end = corner.point - taken * headings[j - 1], corner.point + taken * headings[j]
        center = start + math.copysign(radius, corner.turn) * 1j * headings[j - 1]
        fillets.append((start, circle_arcs(center, start, end, corner.turn) if taken else [], end))
    arcs: list[Arc] = []
    for (_, curve, end), start in zip(fillets, [*(f[0] for f in fillets[1:]), fillets[0][0] + wrap], strict=True):
        arcs += curve
        if abs(start - end) > SNAP or not arcs:
            arcs.append(Arc(end, start))
        else:  # two arcs have used up the side between them
            arcs[-1] = arcs[-1]._replace(end=start)
    return [arc for arc in arcs if abs(arc.end - arc.start) > SNAP]


def _crosses_itself(loops: list[list[Arc]]) -> bool:
    lines = [
        np.concatenate([*(arc.polyline(1e-5 * abs(arc.end - arc.start))[:-1] for arc in loop), [loop[-1].end]])
        for loop in loops
    ]
    return not shapely.MultiLineString([np.column_stack([line.real, line.imag]) for line in lines]).is_simple

"""The surface after a film has grown on it, in exact arcs.

Every arc is moved as the film moves it, and the gaps at corners are bridged. Those arcs cross where the film meets
itself, and the new surface is what is left of them outside the film.
"""

import cmath
import math
from collections.abc import Callable, Iterator
from itertools import pairwise

import numpy as np

from pwgrating.geometry.arrangement import arrange
from pwgrating.geometry.circles import circle_arcs, common_chord
from pwgrating.geometry.curves import SNAP, Arc, meeting_points, root
from pwgrating.geometry.painting import narrow_parts
from pwgrating.geometry.surface import Loop, Surface, anchored, is_height_profile, linked, wrap

_PROBE = 5 * SNAP  # how far outside an arc to ask whether that is in the film; a narrower gap counts as closed
_MANY_SIDES = 100
_SLOWEST = 1e-7  # a parallel is cut off where it runs this slowly, just short of its cusp


def grown(surface: Surface, thickness: float, is_vertical: bool) -> tuple[Surface, float] | None:
    """The new surface and the film's thickness, which gains a few billionths if it all but closes a gap."""
    lengths = [abs(arc.end - arc.start) for loop in surface for arc in loop]
    if not is_vertical and len(lengths) > _MANY_SIDES and thickness > 2 * sum(lengths) / len(lengths):
        # On a rough scan nearly all the moved arcs would cross. A thinner film first smooths most of them away.
        first = grown(surface, thickness / 3, is_vertical)
        return first and _in_one_step(first[0], thickness - first[1], is_vertical, first[1])
    return _in_one_step(surface, thickness, is_vertical, 0.0)


def _in_one_step(surface: Surface, thickness: float, is_vertical: bool, so_far: float) -> tuple[Surface, float] | None:
    for extra in (0.0, 3e-9, 2e-8):
        if found := (_vertical if is_vertical else _conformal)(surface, thickness + extra):
            return found, so_far + thickness + extra
    return None


def _pairs(loop: Loop) -> Iterator[tuple[Arc, Arc]]:
    return pairwise([*loop, loop[0].shifted(wrap(loop))])


def _turn(arc: Arc, following: Arc) -> float:
    """Negative at a convex corner. At a cusp, the solid is the thin side if both arcs bend away from it."""
    turn = cmath.phase(following.velocity(0) / arc.velocity(1))
    if abs(turn) < math.pi - 1e-7:
        return turn
    return -math.pi if arc.curvature(1) + following.curvature(0) > 0 else math.pi


def _vertical(surface: Surface, thickness: float) -> Surface | None:
    """The solid swept upwards."""
    rise = 1j * thickness
    if is_height_profile(surface):
        return [[arc.shifted(rise) for arc in surface[0]]]

    def facing(arc: Arc) -> int:
        """1 for up, -1 for down and 0 for a wall."""
        run = (arc.end - arc.start).real
        return 0 if abs(run) < SNAP else 1 if run > 0 else -1

    moved = []
    for arc, following in (pair for loop in surface for pair in _pairs(loop)):
        if facing(arc):
            moved.append(arc.shifted(rise * (facing(arc) > 0)))
        else:
            climbs = arc.end.imag > arc.start.imag
            moved.append(Arc(arc.start, arc.end + rise) if climbs else Arc(arc.start + rise, arc.end))
        if facing(arc) * facing(following) < 0:
            turn = _turn(arc, following)
            if turn < 0 if abs(turn) > 1 else facing(arc) * arc.velocity(1).imag < 0:  # the lip of an overhang
                moved.append(Arc(arc.end + rise, arc.end) if facing(arc) > 0 else Arc(arc.end, arc.end + rise))

    def lies_over(arc: Arc, point: complex) -> bool:
        return any(0 < (point - arc.at(s)).imag < thickness for s in arc.crossings(point, 1j))

    return _outside_film(moved, _Reach(surface, 0.0, thickness, lies_over))


def _conformal(surface: Surface, thickness: float) -> Surface | None:
    """All that lies within `thickness` of the solid."""
    moved = [arc for loop in surface for pair in _pairs(loop) for arc in _parallel_and_corner(*pair, thickness)]
    if len(surface) == 1 and (loop := _mitred(moved)) and is_height_profile([loop]):
        return [anchored(loop)]
    return _outside_film(moved, _Reach(surface, thickness, thickness, lambda arc, z: _distance(arc, z) < thickness))


def _beside(arc: Arc, s: float, distance: float) -> complex:
    """The step from an arc to its left."""
    velocity = arc.velocity(s)
    return 1j * distance * velocity / abs(velocity)


def _parallel_and_corner(arc: Arc, following: Arc, distance: float) -> list[Arc]:
    """The arc moved to its left, and the bridge to the next if the corner between them is convex."""
    arcs, turn = _parallel(arc, distance), _turn(arc, following)
    if turn * distance < -2 * SNAP:
        arcs += circle_arcs(
            arc.end, arc.end + _beside(arc, 1, distance), arc.end + _beside(following, 0, distance), turn
        )
    return arcs


def _parallel(arc: Arc, distance: float) -> list[Arc]:
    """The arc moved to its left, without any part that would turn inside out."""
    if arc.is_straight:
        return [arc.shifted(_beside(arc, 0, distance))]
    offset = arc.offset + math.copysign(distance, arc.last - arc.first)
    if arc.is_circular:
        radius = arc.cosine.real - offset
        start, end = arc.start + _beside(arc, 0, distance), arc.end + _beside(arc, 1, distance)
        kept = radius > 0 and abs(end - start) > 2 * SNAP
        return [Arc(start, end, 0j, complex(radius), 1j * radius, arc.first, arc.last)] if kept else []

    def spare_speed(s: float) -> float:  # monotone, as the curvature of a quarter of an ellipse or a sinusoid is
        return 1 - offset * arc.bend(arc.first + s * (arc.last - arc.first)) - _SLOWEST

    low, high = (s if spare_speed(s) > 0 else root(spare_speed, 0.0, 1.0) for s in (0.0, 1.0))
    start, end = (arc.at(s) + _beside(arc, s, distance) for s in (low, high))
    return [arc.part(low, high, start, end)._replace(offset=offset)] if abs(end - start) > 2 * SNAP else []


def _mitred(arcs: list[Arc]) -> Loop | None:
    """One period's arcs, cut back to where each crosses the next; None if that does not join them all."""
    loop = list(arcs)
    for index in range(len(loop)):
        after, shift = (index + 1) % len(loop), int(index + 1 == len(loop))
        one, other = loop[index], loop[after].shifted(shift)
        if abs(one.end - other.start) <= 2 * SNAP:
            loop[index] = one._replace(end=other.start)
            continue
        for point in _crossing_points(one, other) if after != index else ():
            here, there = one.nearest(point), other.nearest(point)
            is_on_both = max(abs(one.at(here) - point), abs(other.at(there) - point)) < SNAP / 100
            if is_on_both and min(abs(point - one.start), abs(point - other.end)) > 10 * SNAP:
                loop[index] = one.part(0, here, one.start, point)
                loop[after] = other.part(there, 1, point, other.end).shifted(-shift)
                break
        else:
            return None
    return loop


def _crossing_points(one: Arc, other: Arc) -> list[complex]:
    if other.is_straight or one.is_straight:
        line, arc = (other, one) if other.is_straight else (one, other)
        return [arc.at(s) for s in arc.crossings(line.start, line.end - line.start)]
    if one.is_circular and other.is_circular:
        chord = common_chord(one, other)
        return [one.at(s) for s in one.crossings(*chord)] if chord else []
    return meeting_points(one, other)


def _distance(arc: Arc, point: complex) -> float:
    ends = min(abs(arc.start - point), abs(arc.end - point))
    if arc.is_straight:
        along = (point - arc.start) / (arc.end - arc.start)
        return abs(along.imag * (arc.end - arc.start)) if 0 < along.real < 1 else ends
    if arc.is_circular:
        radius, angle = cmath.polar(point - arc.constant)
        is_abreast = (angle - min(arc.first, arc.last)) % math.tau < abs(arc.last - arc.first)
        return abs(radius - arc.cosine.real) if is_abreast else ends

    def receding(s: float) -> float:
        return ((arc.at(s) - point) * arc.velocity(s).conjugate()).real

    rates = [(s, receding(s)) for s in (0, 1e-3, 0.03, 0.15, 0.3, 0.5, 0.7, 0.85, 0.97, 1 - 1e-3, 1)]
    nearest = [root(receding, low, high) for (low, one), (high, other) in pairwise(rates) if one <= 0 <= other]
    return min([ends, *(abs(arc.at(s) - point) for s in nearest)])


class _Reach:
    """Tells which points the film on a surface holds. It reaches at most `across` along x and `up` along y."""

    def __init__(self, surface: Surface, across: float, up: float, holds: Callable[[Arc, complex], bool]) -> None:
        self._arcs = [part for loop in surface for arc in loop for part in narrow_parts(arc)]
        ends = np.array([arc[:2] for arc in self._arcs])
        self._middles, sizes = ends.mean(axis=1), (ends[:, 1] - ends[:, 0]) / 2
        self._across, self._up = abs(sizes.real) + across + SNAP, abs(sizes.imag) + up + SNAP
        self._holds = holds
        self._last: tuple[Arc, int] | None = None

    def holds(self, point: complex) -> bool:
        if self._last and self._holds(self._last[0], point - self._last[1]):  # neighbours tend to share a reason
            return True
        apart = point - self._middles
        periods = np.rint(apart.real)
        near = np.flatnonzero((abs(apart.real - periods) < self._across) & (abs(apart.imag) < self._up))
        for index in near[np.argsort(abs(apart[near] - periods[near]))].tolist():
            for shift in (int(periods[index]) + step for step in (0, 1, -1)):
                arc = self._arcs[index]
                if abs(apart[index].real - shift) < self._across[index] and self._holds(arc, point - shift):
                    self._last = arc, shift
                    return True
        return False


def _outside_film(moved: list[Arc], film: _Reach) -> Surface | None:
    pieces = arrange([part for arc in moved for part in narrow_parts(arc)])
    return linked([piece for piece in pieces if not film.holds(piece[0].at(0.47) + _beside(piece[0], 0.47, _PROBE))])

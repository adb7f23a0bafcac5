"""From the samples of a height profile to the regions below it, over exactly one period."""

import math
from bisect import bisect_left, bisect_right
from functools import lru_cache
from itertools import groupby, pairwise
from operator import itemgetter

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_OFFSET, MIN_THICKNESS, ROUND_OFF
from pwgrating.core.scene import Point
from pwgrating.core.units import MICROMETRES
from pwgrating.core.wording import ADD_UNIT
from pwgrating.problem.shapes import Profile

_SPAN_SLACK = 0.02  # periods by which a scan may be too long or too short
_ROUNDED_END = 1e-3  # periods by which a repeated end point may miss, having been printed with few digits
_DENSE = 16  # points; with more, a profile is taken for a scan, whose ends should meet
_PIECE = 2000  # points simplified at a time, since Douglas-Peucker is quadratic at worst


def profile_heights(shape: Profile, period: float, unit: str | None) -> tuple[list[Point], Point, list[str]]:
    """Points in periods, from some x to x + 1; the lowest and highest sample; and notes on what was done."""
    assert shape.points is not None
    units, factors = _scales(shape.units, unit), shape.scale or (1, 1)
    scales = units[0] * factors[0], units[1] * factors[1]
    points, (low, high), notes = _one_period(shape.points, scales, period, shape.start, shape.simplify or 0.0)
    lift = shape.offset / period
    return [(x, y + lift) for x, y in points], (low + lift, high + lift), list(notes)


def _scales(units: tuple[str, str] | None, unit: str | None) -> Point:
    if units is not None and unit is not None:
        return MICROMETRES[units[0]] / MICROMETRES[unit], MICROMETRES[units[1]] / MICROMETRES[unit]
    if units is not None and units[0] != units[1]:
        cause = f"x is in {units[0]} and y in {units[1]}, and the problem's own unit is not known"
        raise InputError(cause, remedy=ADD_UNIT)
    return 1.0, 1.0


@lru_cache(maxsize=8)  # a sweep over a thickness draws the same scan again and again
def _one_period(
    samples: tuple[Point, ...], scales: Point, period: float, start: float | None, deviation: float
) -> tuple[tuple[Point, ...], Point, tuple[str, ...]]:
    points = [(x * scales[0] / period, y * scales[1] / period) for x, y in _ascending(samples)]
    if not all(abs(x) <= MAX_OFFSET and abs(y) <= MAX_OFFSET for x, y in points):
        cause = f"the profile reaches more than {MAX_OFFSET:g} periods from the origin"
        raise InputError(cause, remedy="Write it in the unit of the period, or give its units.")
    if scales[0] < 0:
        points.reverse()
    points, notes = _closed(points if start is None else _cut(points, start / period, period), period)
    heights = min(y for _, y in points), max(y for _, y in points)
    if deviation:
        kept = _simplified(points, deviation / period)
        notes.append(
            f"the profile was simplified from {len(points)} to {len(kept)} points, which moved it by at most "
            f"{deviation:g}; the error estimate holds for the simplified profile"
        )
        points = kept
    return tuple(points), heights, tuple(notes)


def _ascending(samples: tuple[Point, ...]) -> tuple[Point, ...]:
    direction = 1 if samples[-1][0] >= samples[0][0] else -1
    for number, (before, after) in enumerate(pairwise(samples), start=2):
        if (after[0] - before[0]) * direction < 0:
            raise InputError(
                f"x turns back at point {number} of the profile, from {before[0]:.10g} to {after[0]:.10g}",
                remedy="Sort the points by x. For an overhang, use a polygon.",
            )
    return samples[::direction]


def _cut(points: list[Point], start: float, period: float) -> list[Point]:
    """The period from `start`, with its ends interpolated. A scan that ends a little short is left to be closed."""
    xs = [x for x, _ in points]
    step = max(after - before for before, after in pairwise(xs))
    if not xs[0] - ROUND_OFF <= start <= xs[-1] - 1 + min(0.1, max(_SPAN_SLACK, 1.5 * step)):
        cause = f"the scan goes from x = {xs[0] * period:.8g} to {xs[-1] * period:.8g}, and holds no period from there"
        remedy = f"Give a start from {xs[0] * period:.8g} to {(xs[-1] - 1) * period:.8g}."
        raise InputError(cause, "start", remedy if xs[-1] - xs[0] >= 1 else "Check the scan's units and scale.")

    def on_step(index: int, x: float) -> Point:
        (left, low), (right, high) = points[index - 1 : index + 1]
        return x, low + (high - low) * min(1.0, max(0.0, (x - left) / (right - left)))

    first, last = bisect_right(xs, start + ROUND_OFF), bisect_left(xs, start + 1 - ROUND_OFF)
    ending = [on_step(last, start + 1)] if last < len(xs) else []
    return [on_step(first, start), *points[first:last], *ending]


def _closed(points: list[Point], period: float) -> tuple[list[Point], list[str]]:
    """End the profile one period after its start.

    A last point that lies there already is kept, and a wall joins it to the first if their heights differ.
    Otherwise a straight line leads to the first point of the next period.
    """
    start, first_height = points[0]
    span = points[-1][0] - start
    steps = [after[0] - before[0] for before, after in pairwise(points) if after[0] > before[0]]
    gap = 1 - span
    if not steps or not -max(_SPAN_SLACK, min(steps[-1], 0.1)) - ROUND_OFF <= gap <= max(_SPAN_SLACK, 1.5 * max(steps)):
        raise InputError(
            f"the profile spans {span * period:.6g} in x, which is not one period, {period:.6g}",
            remedy="Cut it to one period with start, or stretch it with scale. If it has another unit, give its units.",
        )
    notes = []
    mismatch = f"the profile spans {span * period:.8g} and the period is {period:.8g}"
    if abs(gap) <= max(ROUND_OFF, min(_ROUNDED_END, steps[-1] / 4)):
        closed = [(start + 1 if x == points[-1][0] else min(x, start + 1), y) for x, y in points]
        if abs(gap) > 1e-6:
            notes.append(f"{mismatch}, so its last point was moved to the end of the period")
    else:
        closed = [point for point in points if point[0] < start + 1 - ROUND_OFF] + [(start + 1, first_height)]
        if gap < 0:
            notes.append(f"{mismatch}, so its last {len(points) + 1 - len(closed)} point(s) were left out")
        elif min(abs(gap - step) for step in steps) > gap / 10:  # not simply one more sample
            notes.append(f"{mismatch}, so a straight line closes the gap")
    inner = closed if abs(closed[-1][1] - first_height) > ROUND_OFF else closed[:-1]
    jump = abs(inner[-1][1] - first_height)
    usual = max((abs(a[1] - b[1]) for a, b in pairwise(inner)), default=0) * max(1, abs(gap) / max(steps))
    if len(inner) > _DENSE and jump > ROUND_OFF + 3 * usual:
        notes.append(f"the profile's ends differ in height by {jump * period:.3g}, which makes a step in each period")
    return closed, notes


def _simplified(points: list[Point], deviation: float) -> list[Point]:
    import shapely

    # Rounded, so that the unit of length does not decide between equally distant points. z carries the index.
    rounded = [(round(x, 11), round(y, 11), index) for index, (x, y) in enumerate(points)]
    kept = [points[0]]
    for start in range(0, len(points) - 1, _PIECE):
        line = shapely.linestrings(rounded[start : start + _PIECE + 1])
        simple = shapely.simplify(line, float(f"{deviation:.11g}"), preserve_topology=False)
        kept += [points[int(index)] for index in shapely.get_coordinates(simple, include_z=True)[1:, 2]]
    return kept


def regions_below(points: list[Point]) -> list[tuple[Point, ...]]:
    """Simple polygons between y = 0 and a profile with y >= 0: one for each stretch that stays above 0."""
    outline = [(points[0][0], 0.0), *points, (points[-1][0], 0.0)]
    walls = (list(wall) for _, wall in groupby(outline, key=itemgetter(0)))  # of points on one wall, the ends matter
    regions: list[tuple[Point, ...]] = []
    corners: list[Point] = []
    for point in (end for wall in walls for end in dict.fromkeys((wall[0], wall[-1]))):
        if len(corners) > 1 and _is_straight(corners[-2], corners[-1], point):
            corners.pop()
        corners.append(point)
        if point[1] == 0:
            if len(corners) > 2 and point[0] - corners[0][0] > ROUND_OFF:
                regions.append(tuple(corners))
            corners = [point]
    return regions


def _is_straight(a: Point, b: Point, c: Point) -> bool:
    """Whether the outline goes on through b with no turn beyond round-off."""
    u, v = (b[0] - a[0], b[1] - a[1]), (c[0] - b[0], c[1] - b[1])
    onwards = u[0] * v[0] + u[1] * v[1] > 0
    return onwards and abs(u[0] * v[1] - u[1] * v[0]) <= MIN_THICKNESS / 100 * math.dist(a, c)

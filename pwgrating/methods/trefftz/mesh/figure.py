"""The measures of a face that the survey and the cuts go by."""

import cmath
import math
from itertools import pairwise
from typing import NamedTuple

from pwgrating.methods.trefftz.mesh.faces import Face


class Box(NamedTuple):
    """The smallest box round a face that is parallel to a side, in coordinates along and across its long axis."""

    axis: complex
    left: float
    right: float
    low: float
    high: float


class Figure(NamedTuple):
    face: Face
    ring: list[complex]  # the vertices and the middles of curved sides, in order
    box: Box
    center: complex
    radius: float
    capacity: float  # the radius of the disc on which series converge as fast: the logarithmic capacity, nearly
    angles: list[float]  # interior, at the start of each side
    headings: list[complex]  # in which each side starts
    dent: float  # radians of concave turning

    def distance(self, point: complex) -> float:
        """To the boundary. A curve that is far off counts as its chord."""
        nearest = math.inf
        for side in self.face.sides:
            arc = side.arc
            chord = arc.end - arc.start
            along = (point - arc.start) / chord
            gap = abs(along if along.real < 0 else along - 1 if along.real > 1 else along.imag)
            gap = abs(arc.at(arc.nearest(point)) - point) if gap < 0.4 and not arc.is_straight else gap * abs(chord)
            if gap < nearest:
                nearest = gap
        return nearest

    def holds(self, point: complex) -> bool:
        if abs(point - self.center) > 1.1 * self.radius:
            return False
        nearest = self.distance(point)
        for arc in (side.arc for side in self.face.sides if not side.arc.is_straight):
            s = arc.nearest(point)
            if 0 < s < 1 and abs(arm := point - arc.at(s)) <= nearest:  # the ring cuts across the curve's bulge
                return (arm / arc.velocity(s)).imag > 0
        return self.view(point)[1] > math.pi - 1e-9

    def reach(self, point: complex) -> float:
        return max([abs(other - point) for other in self.ring])

    def view(self, point: complex) -> tuple[complex, float]:
        """The direction of the face's middle, and half the angle that the face fills: π or more from inside it."""
        arms = [other - point for other in self.ring]
        if point in self.ring:
            own = self.ring.index(point)
            arms = arms[own + 1 :] + arms[:own]
        else:
            arms.append(arms[0])
        turn = low = high = 0.0
        for before, after in pairwise(arms):
            turn += cmath.phase(after / before) if before else 0.0
            low, high = min(low, turn), max(high, turn)
        return cmath.rect(1, cmath.phase(arms[0]) + (low + high) / 2), (high - low) / 2


def measure(face: Face) -> Figure:
    ring, chords, headings, endings, dent = [], [], [], [], 0.0
    for side in face.sides:
        arc = side.arc
        ring.append(arc.start)
        chords.append(first := (last := arc.end - arc.start))
        if not arc.is_straight:
            ring.append(arc.at(0.5))
            first, last = arc.velocity(0), arc.velocity(1)
            dent -= min(0.0, cmath.phase(last / first))
        headings.append(first)
        endings.append(last)
    angles = []
    for number, heading in enumerate(headings):
        angle = cmath.phase(-endings[number - 1] / heading)
        angles.append(angle := angle % math.tau if abs(angle) > 1e-7 else face.angle(number))
        if angle > math.pi:
            dent += angle - math.pi
    box = _box(ring, chords)
    center = box.axis * complex(box.left + box.right, box.low + box.high) / 2
    radius = max([abs(point - center) for point in ring])
    capacity = min(0.148 * sum(map(abs, chords)), 0.9 * radius)
    return Figure(face, ring, box, center, radius, capacity, angles, headings, dent)


def _box(points: list[complex], chords: list[complex]) -> Box:
    least, best = math.inf, (1 + 0j, 0.0, 0.0, 0.0, 0.0)
    seen: list[complex] = []
    for chord in sorted(chords, key=abs, reverse=True)[:4]:
        axis = chord / abs(chord)
        if seen and min([abs(axis**4 - other) for other in seen]) < 1e-6:
            continue
        seen.append(axis**4)
        along, across = sorted([(z / axis).real for z in points]), sorted([(z / axis).imag for z in points])
        area = (along[-1] - along[0]) * (across[-1] - across[0])
        if area < 0.98 * least:
            least, best = area, (axis, along[0], along[-1], across[0], across[-1])
    axis, left, right, low, high = best
    return Box(1j * axis, low, high, -right, -left) if high - low > right - left else Box(*best)

"""Where to cut a face: along a chord that leaves two well-shaped halves."""

import cmath
import math
from collections.abc import Container

from pwgrating.methods.trefftz.mesh.faces import Face, Place
from pwgrating.methods.trefftz.mesh.figure import Figure

Chord = tuple[Place, Place]


def _hits(face: Face, origin: complex, direction: complex) -> list[tuple[float, Place]]:
    """Where a line crosses the boundary, in order along it."""
    found = []
    for index, side in enumerate(face.sides):
        for fraction in side.arc.crossings(origin, direction):
            point = side.arc.at(fraction)
            found.append((((point - origin) / direction).real, Place(index, fraction, point)))
    return sorted(found, key=lambda hit: hit[0])


def _angles_at(face: Face, place: Place, direction: complex) -> tuple[float, float]:
    """The two angles that a chord makes with the boundary. One is negative if the chord leaves the face."""
    forwards = face.sides[place.side].arc.velocity(place.fraction)
    whole = math.pi if place.fraction else face.angle(place.side)
    first = cmath.phase(direction / forwards) % math.tau
    return first, whole - first


def sharpest_angle(face: Face, chord: Chord) -> float:
    """The smallest angle that a chord makes with the boundary, or 0 unless it runs inside the face."""
    one, other = chord
    direction = other.point - one.point
    if one.side == other.side or direction == 0:
        return 0.0
    angle = min(*_angles_at(face, one, direction), *_angles_at(face, other, -direction))
    if angle < 1e-3:
        return 0.0
    for index, side in enumerate(face.sides):
        along = (side.arc.start - one.point) / direction
        is_end = (index, 0) in (one[:2], other[:2])
        if not is_end and 1e-6 < along.real < 1 - 1e-6 and abs(along.imag) < 1e-3:
            return 0.0
    return 0.0 if any(1e-6 < along < 1 - 1e-6 for along, _ in _hits(face, one.point, direction)) else angle


def _snaps(face: Face, place: Place, reach: float, corners: Container[int]) -> list[tuple[float, Place]]:
    """The place and the vertices near it, each with a cost. A short side wastes points, most of all at a corner."""
    if not place.fraction:
        return [(0.0, place)]
    options, crowding = [], 0.0
    for index in (place.side, (place.side + 1) % len(face.sides)):
        side = face.sides[index]
        gap = abs(side.arc.start - place.point) / reach
        if gap < 1:
            options.append((0.5 * gap, Place(index, 0.0, side.arc.start)))
            crowding = max(crowding, (1.5 if side.tail in corners else 0.8) * math.log(1 / (gap + 1e-12)))
    return options if crowding > 10 else [*options, (0.3 + crowding, place)]


def _best(face: Face, options: list[tuple[float, Chord]]) -> Chord | None:
    """The cheapest valid chord, counting sharp angles as a further cost."""
    best: tuple[float, Chord | None] = math.inf, None
    for cost, chord in sorted(options, key=lambda option: option[0]):
        if cost >= best[0]:
            break
        if angle := sharpest_angle(face, chord):
            best = min(best, (cost + 1.5 * max(0.0, math.log(0.7 / angle)), chord), key=lambda option: option[0])
    return best[1]


def chord_across(figure: Figure, corners: Container[int], share: float = 0.5) -> Chord | None:
    """Across the long axis, with `share` of the length on one side."""
    face, (axis, left, right, _, _) = figure.face, figure.box
    for nudge in (1.1e-7, 0.0713, -0.1137, 0.2071):
        hits = _hits(face, axis * (left + (share + nudge) * (right - left)), 1j * axis)
        spans = [(hits[j + 1][0] - hits[j][0], hits[j][1], hits[j + 1][1]) for j in range(0, len(hits) - 1, 2)]
        if spans:
            _, one, other = max(spans, key=lambda span: span[0])
            reach = 0.4 * min(share, 1 - share) * (right - left)
            starts, ends = _snaps(face, one, reach, corners), _snaps(face, other, reach, corners)
            if chord := _best(face, [(c + d, (a, b)) for c, a in starts for d, b in ends]):
                return chord
    return None


def chord_from(face: Face, vertex: int, corners: Container[int]) -> Chord | None:
    """From the start of side `vertex`, a reflex angle, so as to leave no reflex angle there."""
    side = face.sides[vertex]
    start = Place(vertex, 0.0, side.arc.start)
    forwards = side.arc.velocity(0) / abs(side.arc.velocity(0))
    whole = face.angle(vertex)
    turns = [(cmath.phase(axis / forwards) % math.tau, 0.0) for axis in (1, 1j, -1, -1j)] + [(whole / 2, 0.4)]
    options = []
    for turn, cost in turns:
        if not max(0.3, whole - math.pi - 0.15) < turn < min(whole - 0.3, math.pi + 0.15):
            continue
        # Turned a hair, so as never to pass exactly through a vertex.
        direction = forwards * cmath.exp(1j * (turn + 1.1e-7))
        reach = 1e-6 * abs(side.arc.end - side.arc.start)
        ahead = [hit for hit in _hits(face, start.point, direction) if hit[0] > reach]
        if ahead:
            length, end = ahead[0]
            for snap_cost, place in _snaps(face, end, 0.5 * length, corners):
                if place.fraction:
                    arc = face.sides[place.side].arc
                    exact = arc.crossings(start.point, forwards * cmath.exp(1j * turn))
                    fraction = min(exact, key=lambda s: abs(s - place.fraction), default=place.fraction)
                    place = Place(place.side, fraction, arc.at(fraction))
                left_over = max(0.0, max(_angles_at(face, start, place.point - start.point)) - math.pi)
                options.append((cost + snap_cost + 3 * left_over + 0.5 * math.log(length), (start, place)))
    return _best(face, options)

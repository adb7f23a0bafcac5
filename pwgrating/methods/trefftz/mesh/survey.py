"""What a face needs, judged from the geometry alone: its degree, its corner waves, and whether to cut it.

This is only the first guess. The constants were chosen for speed on random gratings; the estimate decides the rest.
"""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from pwgrating.core.arrays import ComplexArray
from pwgrating.geometry.cell import BELOW, CONDUCTOR, Cell, Edge
from pwgrating.geometry.curves import Arc
from pwgrating.methods.trefftz.mesh.chords import long_axis, outline_points
from pwgrating.methods.trefftz.mesh.corners import Corner
from pwgrating.methods.trefftz.mesh.faces import Face
from pwgrating.methods.trefftz.mesh.plasmons import Ripple, ripple_degree

DARK = -1  # the degree of an element so deep in a metal that it needs no unknowns

# The longest diagonal of an element, in radians of phase and in skin depths. Past these, its functions cancel each
# other to round-off, and corner waves, which reach across the whole element, do so sooner.
_LONGEST_WITH_TIPS = 16 + 14j
_LONGEST_WITHOUT = 34 + 22j
_MOST_TIPS = 4
_DEEPEST_DENT = 1.4  # radians of concave turning; under a right angle, so that branch cuts stay outside
_DEGREES_PER_DIGIT = 2.1  # past this, two elements are cheaper than one


class Tip(NamedTuple):
    """A corner at a vertex of an element."""

    point: complex
    inward: complex  # the unit bisector
    reach: float  # to the element's farthest point
    exponents: tuple[complex, ...]  # those of the corner's that the element uses
    corner: Corner


class Element(NamedTuple):
    face: Face
    center: complex
    radius: float
    permittivity: complex
    digits: float  # -ln of the field error that it aims for
    degree: int = DARK  # the circular waves run from -degree to degree
    tips: tuple[Tip, ...] = ()
    raised: int = 0  # how often refinement has found it wanting

    @property
    def size(self) -> int:
        return max(0, 2 * self.degree + 1) + 2 * sum(len(tip.exponents) for tip in self.tips)


class Survey(NamedTuple):
    element: Element
    pieces: float = 0.0  # above 1, the face is about this many times too long
    reflex_vertex: int | None = None  # one to cut from


class _Focus(NamedTuple):
    point: complex
    spared: complex | None  # the permittivity on its own side of its curve, where the field is smooth
    depth: float  # behind the curve


@dataclass(frozen=True)
class Surveyor:
    cell: Cell
    corners: dict[int, Corner]
    wavenumber: float
    digits: float  # -ln of the field error that the tolerance allows
    lit_from_below: bool
    gamma: float = 0.0  # along the grooves; near grazing it leaves only long waves across them

    def _kappa(self, permittivity: complex) -> complex:
        return cmath.sqrt(self.wavenumber**2 * permittivity - self.gamma**2)

    def survey(self, face: Face, digits: float) -> Survey:
        points = outline_points(face)
        axis, (left, right), (low, high) = long_axis(face, points)
        center = axis * complex(left + right, low + high) / 2
        radius = max(abs(point - center) for point in points)
        permittivity = self.cell.regions[face.region].medium.epsilon
        element = Element(face, center, radius, permittivity, digits)
        kappa = self._kappa(permittivity)
        beside = {self.cell.regions[side.beyond].medium.epsilon for side in face.sides if side.beyond >= 0} | {
            permittivity
        }
        if abs(kappa.imag) * radius > 1 and len(beside) == 1:
            digits -= abs(kappa.imag) * self._depth(face)
            if digits < 0.5:
                return Survey(element)

        # The radius of the disc on which series converge as fast: the logarithmic capacity, nearly.
        capacity = min(0.148 * sum(abs(side.arc.end - side.arc.start) for side in face.sides), 0.9 * radius)
        angles = face.angles()
        contrast = capacity * max(abs(self._kappa(e)) for e in beside)
        tips = self._tips(face, points, angles, digits, highest=-0.65 + 0.5 * digits + 0.25 * min(contrast, 7))
        if len(tips) > 3 * _MOST_TIPS:
            return Survey(element._replace(degree=2), 2.0)
        # Waves guided by a denser neighbour reach into this medium with the neighbour's wavelength.
        guided = 0.7 * max(0.0, max(self._kappa(e.real).real for e in beside) - abs(kappa))
        for_waves = _wave_degree(1.1 * (abs(kappa) + guided) * capacity + 1e-9, digits)
        for_singularities = self._singular_degree(element._replace(tips=tips), capacity, digits)
        for ripple in self._ripples:
            needed = ripple_degree(ripple, face, (center, radius), capacity, digits, self.wavenumber)
            for_singularities = max(for_singularities, needed)
        most = _DEGREES_PER_DIGIT * max(digits, self.digits)
        degree = min(math.hypot(for_waves, for_singularities), for_waves + most)
        element = element._replace(tips=tips, degree=max(2, round(degree)))

        if sharp := [j for j, angle in enumerate(angles) if angle > math.pi + 0.3]:
            return Survey(element, 2.0, min(sharp, key=lambda j: abs(points[j] - center)))
        longest = _LONGEST_WITH_TIPS if tips else _LONGEST_WITHOUT
        diagonal = 1 / max((kappa.real + guided) / longest.real, abs(kappa.imag) / longest.imag)
        dent = sum(
            max(0.0, angle - math.pi) - min(0.0, side.arc.turning)
            for angle, side in zip(angles, face.sides, strict=True)
        )
        unfit = len(tips) > _MOST_TIPS or dent > _DEEPEST_DENT or for_singularities > most or _is_pinched(element)
        return Survey(element, max(_pieces(right - left, high - low, diagonal), 2.0 * unfit))

    def _tips(
        self, face: Face, points: list[complex], angles: list[float], digits: float, highest: float
    ) -> tuple[Tip, ...]:
        """The face's corners that are strong enough to matter, with their exponents up to `highest`."""
        tips = []
        for side, angle in zip(face.sides, angles, strict=True):
            if corner := self.corners.get(side.tail):
                point = side.arc.start
                reach = max(abs(other - point) for other in points)
                if math.log(self._strength(corner, reach)) + digits > 3:
                    inward = cmath.exp(1j * (cmath.phase(side.arc.velocity(0)) + angle / 2))
                    used = tuple(nu for nu in corner.exponents if nu.real < max(2.1, highest)) or corner.exponents[:1]
                    tips.append(Tip(point, inward, reach, used, corner))
        return tuple(tips)

    def _strength(self, corner: Corner, distance: float) -> float:
        """Roughly the singular part of the field that near the corner."""
        return 1e-30 + corner.strength * min(1.0, 2 * self.wavenumber * distance) ** max(
            0.0, corner.exponents[0].real - 1
        )

    def _singular_degree(self, element: Element, capacity: float, digits: float) -> float:
        """The degree that singularities ask for, beyond what the element's own corner waves take care of."""
        sides, center, radius = element.face.sides, element.center, element.radius

        def degree(distance: float, strength: float = 1.0) -> float:
            return (digits - 1.5 + math.log(strength)) / math.log1p((distance + 1e-12) / capacity)

        degrees = [0.0, degree(0.2)]  # however smooth the grating, its evanescent orders vary within the period
        for focus in self._foci:
            if focus.spared != element.permittivity:
                nearest = focus.point + round((center - focus.point).real)
                for point in (nearest, nearest + math.copysign(1, (center - nearest).real)):
                    if abs(point - center) < radius + 0.2:
                        distance = min(abs(side.arc.at(side.arc.nearest(point)) - point) for side in sides)
                        degrees.append(degree(max(distance, focus.depth)))
        for number, tip in enumerate(element.tips):
            degrees.append(0.75 * (digits + math.log(self._strength(tip.corner, radius))))
            for other in element.tips[:number]:  # two corners mirror each other's singularities in their walls
                gap = abs(tip.point - other.point)
                degrees.append(degree(2.2 * gap, self._strength(tip.corner, gap) * other.corner.strength))
        listed, positions = self._corner_copies
        offsets = positions - (center - math.floor(center.real))
        spans = np.abs(offsets)
        near = np.flatnonzero(spans < 2.5 * radius)
        for index in near[np.argsort(spans[near])[:12]].tolist():
            point = center + complex(offsets[index])
            if all(abs(point - side.arc.start) > 1e-11 for side in sides):
                distance = min(_distance_to_chord(point, side.arc) for side in sides)
                degrees.append(degree(distance, self._strength(listed[index], radius)))
        return max(degrees)

    @cached_property
    def _ripples(self) -> list[Ripple]:
        return [ripple for corner in self.corners.values() for ripple in corner.ripples]

    def _depth(self, face: Face) -> float:
        """How far from the light the face begins."""
        ring = np.array([side.arc.start for side in (*face.sides, face.sides[0])])
        distances = self._lit_boundary.query_nearest(shapely.linestrings(ring.real, ring.imag), return_distance=True)[1]
        return float(distances[0])

    @cached_property
    def _corner_copies(self) -> tuple[list[Corner], ComplexArray]:
        """Each corner in three periods, and where it lies."""
        listed = list(self.corners.values())
        points = np.array([corner.point - math.floor(corner.point.real) for corner in listed], complex)
        return 3 * listed, np.concatenate([points - 1, points, points + 1])

    @cached_property
    def _foci(self) -> list[_Focus]:
        depths: dict[tuple[complex, complex | None], float] = {}
        for edge in self.cell.edges:
            for point in _foci(edge.arc):
                inside = edge.left if edge.arc.turning > 0 else edge.right
                spared = self.cell.regions[inside].medium.permittivity if inside >= 0 else None
                key = complex(round(point.real % 1, 9), round(point.imag, 9)), spared
                depths[key] = min(depths.get(key, math.inf), abs(edge.arc.at(edge.arc.nearest(point)) - point))
        return [_Focus(*key, depth) for key, depth in depths.items()]

    @cached_property
    def _lit_boundary(self) -> shapely.STRtree:
        """The edges through which light may enter a metal, in the periods nearby."""
        lines = [
            edge.arc.polyline(1e-4) - math.floor(edge.arc.start.real) for edge in self.cell.edges if self._is_lit(edge)
        ]
        ends = np.concatenate([np.column_stack([line[:-1], line[1:]]) for line in lines])
        ends = (ends + np.arange(-2, 3)[:, None, None]).reshape(-1, 2)
        return shapely.STRtree(shapely.linestrings(ends.real, ends.imag))

    def _is_lit(self, edge: Edge) -> bool:
        beyond, regions = min(edge.left, edge.right), self.cell.regions
        if beyond < 0:
            return beyond != CONDUCTOR and (beyond != BELOW or self.lit_from_below)
        return regions[edge.left].medium.permittivity != regions[edge.right].medium.permittivity


def _distance_to_chord(point: complex, arc: Arc) -> float:
    chord = arc.end - arc.start
    along = (point - arc.start) / chord
    return abs(chord) * (abs(along) if along.real < 0 else abs(along - 1) if along.real > 1 else abs(along.imag))


def _is_pinched(element: Element) -> bool:
    """Whether a corner wave is so nearly singular on another side that no Gauss rule would do."""
    return any(
        1e-11 < _distance_to_chord(tip.point, side.arc) < 0.08 * abs(side.arc.end - side.arc.start)
        for tip in element.tips
        for side in element.face.sides
    )


def _wave_degree(size: float, digits: float) -> int:
    """The last order m for which J_m(size) matters, by Debye's estimate."""
    order = int(size) + 1
    while order * math.acosh(order / size) - math.sqrt(order**2 - size**2) + 0.5 * math.log(6 * order) < digits:
        order += 1
    return order - 1


def _foci(arc: Arc) -> list[complex]:
    """Where the field outside a curve turns singular if continued across it: the zeros of z'(t) for complex t."""
    if arc.is_straight:
        return []
    if not arc.drift:
        focus = cmath.sqrt(arc.cosine**2 + arc.sine**2)
        return [arc.constant + focus, arc.constant - focus]
    turns = round((arc.first + arc.last) / math.tau)
    t = math.pi * turns - (-1) ** turns * 1j * math.asinh(arc.drift.real / arc.cosine.imag)
    return [arc.constant + arc.drift * t + arc.cosine * cmath.cos(t)]


def _pieces(length: float, width: float, diagonal: float) -> float:
    """Into how many pieces a box should go along its length, for none to be longer across than `diagonal`."""
    if math.hypot(length, width) <= diagonal:
        return 0.0
    rows = max(1, math.ceil(width / (0.8 * diagonal)))
    return max(1.01, length / math.sqrt(diagonal**2 - (width / rows) ** 2))

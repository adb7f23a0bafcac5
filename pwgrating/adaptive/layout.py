"""Elements and their degrees: a first guess from the geometry, and refinement where a solve found it wanting."""

import cmath
import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from pwgrating.adaptive.corners import Corner
from pwgrating.arrays import ComplexArray
from pwgrating.geometry.cell import BELOW, CONDUCTOR, Cell, Edge
from pwgrating.geometry.chords import Chord, chord_across, chord_from, long_axis, outline_points
from pwgrating.geometry.curves import Arc
from pwgrating.geometry.faces import Face, FaceMesh

DARK = -1  # the degree of an element so deep in a metal that it needs no unknowns
T = dict(again=4.0, nb=0.5, wscale=1.0, skinfree=10.0, nuc=0.3, nu=4.5, slope=0.5, nuk=0.4, wave=7.0, wavefree=12.0, skin=7.0, own=4, c0=1.5, rho=1.0, base=1.0, cmax=1.8, curve=0.8, concave=1.0, pair=1.5, norm=3.0, woff=0.0, far=0.7, fs=2.0, step=3.0, margin=0.3, stubborn=2.0, keep=0.8, near=0.08)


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
    tips: tuple[Tip, ...]
    degree: int  # the circular waves run from -degree to degree
    digits: float  # -ln of the field error that it aims for
    raised: int = 0  # how often `digits` has gone up since the face was made

    @property
    def count(self) -> int:
        return max(0, 2 * self.degree + 1) + 2 * sum(len(tip.exponents) for tip in self.tips)


class _Survey(NamedTuple):
    """What the geometry says of a face: its element, and how it should be cut, if at all."""

    element: Element
    reflex_vertex: int | None = None
    pieces: float = 0.0  # above 1, the face is about this many times too long


def distance_to_chord(point: complex, arc: Arc) -> float:
    chord = arc.end - arc.start
    along = (point - arc.start) / chord
    return abs(chord) * abs(along - min(1.0, max(0.0, along.real)))


def _wave_degree(size: float, digits: float) -> int:
    """The last order m for which J_m(size) matters, by Debye's estimate."""
    order = int(size) + 1
    while order * math.acosh(order / size) - math.sqrt(order**2 - size**2) + 0.5 * math.log(6 * order) < digits:
        order += 1
    return order - 1


def _foci(edge: Edge) -> list[tuple[complex, int]]:
    """Where the field outside a curve turns singular if continued across it: the zeros of z'(t) for complex t.

    Each comes with the region on its own side of the curve, whose field is smooth there.
    """
    arc = edge.arc
    if arc.is_straight:
        return []
    inside = edge.left if arc.turning > 0 else edge.right
    origin = arc.start - arc.drift * arc.first - arc.cosine * math.cos(arc.first) - arc.sine * math.sin(arc.first)
    if not arc.drift:
        focus = cmath.sqrt(arc.cosine**2 + arc.sine**2)
        return [(origin + focus, inside), (origin - focus, inside)]
    turns = round((arc.first + arc.last) / math.tau)
    t = math.pi * turns - (-1) ** turns * 1j * math.asinh(arc.drift.real / arc.cosine.imag)
    return [(origin + arc.drift * t + arc.cosine * cmath.cos(t), inside)]


@dataclass
class Layout:
    """The elements of one slab. `digits` is -ln of the field error to aim for."""

    mesh: FaceMesh
    cell: Cell
    corners: dict[int, Corner]
    wavenumber: float
    digits: float
    lit_from_below: bool
    elements: list[Element] = field(default_factory=list)

    @cached_property
    def _corner_points(self) -> ComplexArray:
        return np.array([corner.point for corner in self.corners.values()], complex)

    @cached_property
    def _corner_list(self) -> list[Corner]:
        return list(self.corners.values())

    @cached_property
    def _foci(self) -> list[tuple[complex, complex | None, float]]:
        """Each with the permittivity of the medium that it spares, and its depth behind its curve."""
        depths: dict[tuple[complex, complex | None], float] = {}
        for edge in self.cell.edges:
            for point, inside in _foci(edge):
                spared = self.cell.regions[inside].medium.permittivity if inside >= 0 else None
                key = complex(round(point.real % 1, 9), round(point.imag, 9)), spared
                depths[key] = min(depths.get(key, math.inf), abs(edge.arc.at(edge.arc.nearest(point)) - point))
        return [(*key, depth) for key, depth in depths.items()]

    @cached_property
    def _lit_boundary(self) -> shapely.STRtree:
        """The edges through which light may enter a metal, in three periods."""
        regions = self.cell.regions
        lines = [
            edge.arc.polyline(1e-4) - math.floor(edge.arc.start.real)
            for edge in self.cell.edges
            if CONDUCTOR not in edge[3:]
            and (self.lit_from_below or BELOW not in edge[3:])
            and (min(edge[3:]) < 0 or regions[edge.left].medium.permittivity != regions[edge.right].medium.permittivity)
        ]
        ends = np.concatenate([np.column_stack([line[:-1], line[1:]]) for line in lines])
        ends = (ends + np.arange(-2, 3)[:, None, None]).reshape(-1, 2)
        return shapely.STRtree(shapely.linestrings(ends.real, ends.imag))

    def divide(self, faces: list[Face], digits: float, budget: int) -> list[Element]:
        """Cut faces until each is fit to be an element, or until there are `budget` of them."""
        done: list[Element] = []
        waiting = list(faces)
        while waiting:
            face = waiting.pop()
            survey = self._survey(face, digits)
            chord = self._chord(survey) if len(done) + len(waiting) < budget else None
            if chord is None:
                done.append(survey.element)
            else:
                waiting += self.mesh.cut(face, *chord)
        return done

    def improve(self, element: Element, gain: float, budget: int) -> list[Element]:
        """What replaces an element whose share of the error should fall by exp(-gain)."""
        face = element.face
        digits = element.digits + min(T["step"], 0.5 * gain) + T["margin"]
        stubborn = (element.raised >= 1 and gain > T["stubborn"]) or element.raised >= 2
        if stubborn and (chord := self._chord(_Survey(element, None, 2.0))):
            parts = self.divide(list(self.mesh.cut(face, *chord)), element.digits + T["keep"] * (digits - element.digits), budget)
            return [part._replace(raised=int(gain > T["again"])) for part in parts]
        parts = self.divide([face], digits, budget)
        if len(parts) > 1:
            return parts
        return [parts[0]._replace(degree=max(parts[0].degree, element.degree + 1), raised=element.raised + 1)]

    def inherit(self, elements: list[Element], budget: int) -> list[Element]:
        """The elements of a layout of the same geometry, made fit for this one's media and light."""
        return [part for element in elements for part in self.divide([element.face], element.digits, budget)]

    def _chord(self, survey: _Survey) -> Chord | None:
        face = survey.element.face
        if survey.element.radius < 3e-9:
            return None
        if survey.reflex_vertex is not None and (chord := chord_from(face, survey.reflex_vertex, self.corners)):
            return chord
        if survey.reflex_vertex is None and survey.pieces <= 1:
            return None
        count = max(2, math.ceil(min(survey.pieces, 1e6)))
        return chord_across(face, self.corners, (count // 2) / count)

    def _survey(self, face: Face, digits: float) -> _Survey:
        points, angles = outline_points(face), face.angles()
        axis, (left, right), (low, high) = long_axis(face, points)
        length, width = right - left, high - low
        center = 0.5 * (axis * complex(left + right, low + high) / 2 + sum(points) / len(points))
        if len(points) > 3:
            center = axis * complex(left + right, low + high) / 2
        radius = max(abs(point - center) for point in points)
        # The logarithmic capacity, nearly: the radius of the disc on which series converge as fast.
        capacity = min(0.148 * sum(abs(side.arc.end - side.arc.start) for side in face.sides), 0.9 * radius)
        permittivity = self.cell.regions[face.region].medium.epsilon
        kappa = self.wavenumber * cmath.sqrt(permittivity)
        element = Element(face, center, radius, permittivity, (), DARK, digits)

        if abs(kappa.imag) * radius > 1:
            digits -= abs(kappa.imag) * self._depth(face, points)
            if digits < 0.5:
                return _Survey(element)

        reflex = [j for j, angle in enumerate(angles) if angle > math.pi + 1e-6]
        dent = sum(angles[j] - math.pi for j in reflex) - sum(min(0.0, side.arc.turning) for side in face.sides)
        sharp = [j for j in reflex if angles[j] > math.pi + 0.3]
        contrast = self.wavenumber * max([abs(permittivity), *(abs(self.cell.regions[side.beyond].medium.epsilon) for side in face.sides if side.beyond >= 0)]) ** 0.5
        highest = max(2.1, T["nu"] + T["slope"] * (digits - 8) + T["nuk"] * (min(contrast * capacity, 7) - 3))
        tips = tuple(
            Tip(
                side.arc.start,
                cmath.exp(1j * (cmath.phase(side.arc.velocity(0)) + angle / 2)),
                max(abs(point - side.arc.start) for point in points),
                tuple(nu for j, nu in enumerate(self.corners[side.tail].exponents) if not j or nu.real < highest),
                self.corners[side.tail],
            )
            for side, angle in zip(face.sides, angles, strict=True)
            if side.tail in self.corners and math.log(self._strength(self.corners[side.tail], length)) + digits > 3
        )
        if len(tips) > 12:
            return _Survey(element._replace(degree=0), None, 2.0)

        # Waves guided by a denser neighbour reach into this medium at the neighbour's wavelength.
        beside = [self.cell.regions[side.beyond].medium.epsilon for side in face.sides if side.beyond >= 0]
        guided = self.wavenumber * math.sqrt(max([0.0, *(other.real for other in beside)]))
        finest = abs(kappa) + T["nb"] * max(0.0, guided - abs(kappa))
        wave_degree = _wave_degree(T["wscale"] * finest * capacity + 1e-9, digits + T["woff"])
        singular_degree = self._singular_degree(face, center, radius, capacity, tips, digits)
        degree = max(2, round((wave_degree ** T["norm"] + max(0.0, singular_degree) ** T["norm"]) ** (1 / T["norm"])))
        degree = min(degree, wave_degree + round(T["cmax"] * max(digits, self.digits)))
        element = element._replace(tips=tips, degree=degree)
        if sharp:
            return _Survey(element, min(sharp, key=lambda j: abs(points[j] - center)))

        limit = T["wave"] if tips else T["wavefree"]
        pieces = max(_excess(length, width, 2 * limit / (kappa.real + finest - abs(kappa) + 1e-9)), _excess(length, width, 2 * T["skin" if tips else "skinfree"] / (abs(kappa.imag) + 1e-9)))
        crowded = len(tips) > T["own"] or dent > T["concave"] or singular_degree > T["cmax"] * max(digits, self.digits)
        if crowded or self._is_pinched(face, tips):
            pieces = max(pieces, 2.0)
        return _Survey(element, None, pieces)

    def _strength(self, corner: Corner, size: float) -> float:
        """Roughly the singular part of the field within `size` of the corner."""
        return 1e-30 + corner.strength * min(1.0, self.wavenumber * size * 2) ** max(0.0, corner.exponents[0].real - 1)

    def _depth(self, face: Face, points: list[complex]) -> float:
        """How far into its medium the face begins."""
        regions = self.cell.regions
        own = regions[face.region].medium.permittivity
        if any(side.beyond >= 0 and regions[side.beyond].medium.permittivity != own for side in face.sides):
            return 0.0
        ring = np.array([side.arc.start for side in (*face.sides, face.sides[0])]) - math.floor(points[0].real)
        found = self._lit_boundary.query_nearest(shapely.linestrings(ring.real, ring.imag), return_distance=True)
        return float(found[1][0])

    def _singular_degree(
        self, face: Face, center: complex, radius: float, capacity: float, tips: tuple[Tip, ...], digits: float
    ) -> float:
        """The degree that nearby singularities ask for, the element's own corner waves apart."""

        def degree(distance: float, strength: float) -> float:
            return (digits - T["c0"] + math.log(strength)) / math.log1p(T["rho"] * (distance + 1e-12) / capacity)

        degrees = [degree(T["far"], 1.0)]  # something is always singular within a period
        permittivity = self.cell.regions[face.region].medium.permittivity
        for focus, spared, depth in self._foci:
            if spared != permittivity:
                nearest = focus + round((center - focus).real)
                for point in (nearest, nearest + math.copysign(1, (center - nearest).real)):
                    distance = min(abs(side.arc.at(side.arc.nearest(point)) - point) for side in face.sides)
                    degrees.append(degree(T["curve"] * max(distance, depth), T["fs"]))
        for number, tip in enumerate(tips):
            degrees.append(T["base"] * (digits + math.log(self._strength(tip.corner, radius))))
            # Two corners reflect each other's singularities in their walls.
            for other in tips[:number]:
                gap = abs(tip.point - other.point)
                degrees.append(degree(T["pair"] * gap, self._strength(tip.corner, gap) * other.corner.strength))
        offsets = self._corner_points - center
        offsets = (offsets - offsets.real.round() + np.array([[0], [1], [-1]] if radius > 0.2 else [[0]])).ravel()
        spans = abs(offsets)
        near = np.flatnonzero(spans < 2.5 * radius)
        own = [side.arc.start for side in face.sides]
        for index in near[np.argsort(spans[near])[:12]].tolist():
            point = center + complex(offsets[index])
            if all(abs(point - vertex) > 1e-11 for vertex in own):
                distance = min(distance_to_chord(point, side.arc) for side in face.sides)
                degrees.append(degree(distance, self._strength(self._corner_list[index % len(self.corners)], radius)))
        return max(degrees, default=0.0)

    @staticmethod
    def _is_pinched(face: Face, tips: tuple[Tip, ...]) -> bool:
        """Whether a corner wave is so nearly singular on another side that no Gauss rule would do."""
        return any(
            1e-11 < distance_to_chord(tip.point, side.arc) < T["near"] * abs(side.arc.end - side.arc.start)
            for tip in tips
            for side in face.sides
        )


def _excess(length: float, width: float, diagonal: float) -> float:
    """Into how many pieces a box should go along its length, for none to be longer across than `diagonal`."""
    if math.hypot(length, width) <= diagonal:
        return 0.0
    rows = math.ceil(width / (0.8 * diagonal))
    return max(1.01, length / math.sqrt(diagonal**2 - (width / max(rows, 1)) ** 2))

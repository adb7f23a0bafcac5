"""A mesh of curved polygons on the cylinder, which grows by cutting faces in two.

A cut may end in the middle of a neighbour's side: the neighbour then simply has one more side.
"""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pwgrating.geometry.cell import Cell, Edge, angle_between, fans, join_edges
from pwgrating.geometry.curves import SNAP, Arc


@dataclass(eq=False, slots=True)
class Side:
    """An edge as one face sees it: in that face's period, with the face on its left."""

    arc: Arc
    tail: int
    beyond: int  # a region, or the cell's code for none
    twin: "Side | None" = None
    face: "Face" = field(init=False, repr=False)

    @property
    def shift(self) -> int:
        """How many periods this side lies to the right of its twin."""
        return 0 if self.twin is None else round((self.arc.start - self.twin.arc.end).real)


@dataclass(eq=False, slots=True)
class Face:
    """Sides in anticlockwise order."""

    sides: list[Side]
    region: int

    def __post_init__(self) -> None:
        # Faces gather in one period, so that few edges carry a Bloch phase.
        periods = math.floor(sum(side.arc.start.real for side in self.sides) / len(self.sides))
        for side in self.sides:
            side.face, side.arc = self, side.arc.shifted(-periods)

    def angle(self, side: int) -> float:
        """The interior angle at the start of a side."""
        return angle_between(self.sides[side].arc, self.sides[side - 1].arc.reversed())


class Place(NamedTuple):
    """A point of a face's boundary. Fraction 0 is the vertex at the start of the side."""

    side: int
    fraction: float
    point: complex


class Cut(NamedTuple):
    face: Face
    sides: int  # that the face had at the time
    ends: tuple[Place, Place]
    parts: tuple[Face, Face]


class FaceMesh:
    """The cell's regions as simply connected `faces`, and the means to cut those and their parts."""

    def __init__(self, cell: Cell) -> None:
        edges = _bridged(cell)
        self._vertices = 1 + max(max(edge.tail, edge.head) for edge in edges)
        self.faces = _trace(edges)
        self.pattern = [[(side.tail, side.beyond) for side in face.sides] for face in self.faces]
        self.cuts: list[Cut] = []

    def cut(self, face: Face, one: Place, other: Place) -> tuple[Face, Face]:
        """Divide a face along a chord."""
        hosts, count = [face.sides[place.side] for place in (one, other)], len(face.sides)
        ends = [
            self._divide_at(face, place.point, host) if place.fraction else host
            for host, place in zip(hosts, (one, other), strict=True)
        ]
        first, second = sorted(face.sides.index(end) for end in ends)
        a, b = face.sides[first], face.sides[second]
        closing = Side(Arc(b.arc.start, a.arc.start), b.tail, face.region)
        opening = Side(Arc(a.arc.start, b.arc.start), a.tail, face.region, closing)
        closing.twin = opening
        parts = (
            Face([*face.sides[first:second], closing], face.region),
            Face([*face.sides[second:], *face.sides[:first], opening], face.region),
        )
        self.cuts.append(Cut(face, count, (one, other), parts))
        return parts

    def _divide_at(self, face: Face, point: complex, side: Side) -> Side:
        """The side of the face that starts at a point of `side`, made if need be.

        `side` may have been shortened already: a face that spans the period is its own neighbour.
        """
        following = face.sides[(face.sides.index(side) + 1) % len(face.sides)]
        side = min((side, following), key=lambda near: abs(near.arc.at(near.arc.nearest(point)) - point))
        fraction = side.arc.nearest(point)
        if side is following and fraction < 1e-6:
            return side
        if fraction > 1 - 1e-6:
            return face.sides[(face.sides.index(side) + 1) % len(face.sides)]
        twin, shift = side.twin, side.shift
        rest = self._divide(side, fraction, point)
        if twin is not None:
            twin_rest = self._divide(twin, 1 - fraction, point - shift)
            side.twin, twin_rest.twin, twin.twin, rest.twin = twin_rest, side, rest, twin
        self._vertices += 1
        return rest

    def _divide(self, side: Side, fraction: float, point: complex) -> Side:
        arc = side.arc
        side.arc = arc.part(0, fraction, arc.start, point)
        rest = Side(arc.part(fraction, 1, point, arc.end), self._vertices, side.beyond)
        rest.face = side.face
        side.face.sides.insert(side.face.sides.index(side) + 1, rest)
        return rest


def _bridged(cell: Cell) -> list[Edge]:
    """The cell's edges, and an upright from the top of each connected part, so that no face has a hole or is a ring."""
    edges = list(cell.edges)
    fresh = 1 + max(max(edge.tail, edge.head) for edge in edges)
    for vertices in _connected_parts(edges):
        leaving = [e for edge in edges for e in (edge, edge.reversed()) if e.tail in vertices]
        start = max(leaving, key=lambda edge: edge.arc.start.imag)
        foot = start.arc.start
        hit = _first_above(edges, foot)
        if hit is None:
            continue
        index, fraction = hit
        roof = edges[index]
        point = roof.arc.at(fraction)
        region = _region_under(cell, edges, roof, complex(foot.real, 0.5 * (foot + point).imag))
        if region < 0:
            continue
        slack = 0.05 * min(point.imag - foot.imag, abs(roof.arc.end - roof.arc.start))
        head = fresh
        for vertex, end in ((roof.tail, roof.arc.start), (roof.head, roof.arc.end)):
            if abs(end - point) < 2 * SNAP or (abs(end - point) < slack and end.imag <= _lowest(edges, foot, point)):
                head, point = vertex, end
        if head == fresh:
            fresh += 1
            edges[index] = Edge(roof.arc.part(0, fraction, roof.arc.start, point), roof.tail, head, *roof[3:])
            edges.append(Edge(roof.arc.part(fraction, 1, point, roof.arc.end), head, roof.head, *roof[3:]))
        edges.append(Edge(Arc(foot, point + round((foot - point).real)), start.tail, head, region, region))
    return join_edges(edges)


def _region_under(cell: Cell, edges: list[Edge], roof: Edge, point: complex) -> int:
    """At a point straight below an edge, with nothing in between. Painting is slow, and a level roof mostly tells."""
    level = roof.arc.start.imag
    if level == roof.arc.end.imag and not any(
        min(edge.arc.start.imag, edge.arc.end.imag) < level and {edge.tail, edge.head} & {roof.tail, roof.head}
        for edge in edges
    ):
        return roof.right if roof.arc.end.real > roof.arc.start.real else roof.left
    return int(cell.regions_at(np.array([point]))[0])


def _lowest(edges: list[Edge], foot: complex, roof: complex) -> float:
    """The height of the lowest vertex above `foot`: up to there, a leaning upright can meet nothing."""
    return min([roof.imag, *(end.imag for edge in edges for end in edge.arc[:2] if end.imag > foot.imag)])


def _connected_parts(edges: list[Edge]) -> list[set[int]]:
    """The vertices of each connected part of the graph."""
    part_of: dict[int, set[int]] = {}
    for edge in edges:
        one, other = sorted((part_of.setdefault(v, {v}) for v in (edge.tail, edge.head)), key=len)
        if one is not other:
            other |= one
            part_of.update(dict.fromkeys(one, other))
    return list({id(part): part for part in part_of.values()}.values())


def _first_above(edges: list[Edge], foot: complex) -> tuple[int, float] | None:
    """The edge, and the fraction of it, that a ray straight up meets first."""
    hits = []
    for index, edge in enumerate(edges):
        arc = edge.arc
        left, right = sorted((arc.start.real, arc.end.real))
        x = foot.real + math.ceil(left - foot.real - SNAP)
        if x < right + SNAP and max(arc.start.imag, arc.end.imag) > foot.imag + SNAP:
            at_ends = [s for s, end in ((0.0, arc.start), (1.0, arc.end)) if abs(end.real - x) < 2 * SNAP]
            for fraction in at_ends or arc.crossings(complex(x), 1j):
                height = arc.at(fraction).imag
                if height > foot.imag + SNAP:
                    hits.append((height, index, fraction))
    return min(hits)[1:] if hits else None


def _trace(edges: list[Edge]) -> list[Face]:
    directed, after = {}, {}
    for fan in fans(edges).values():
        for position, (number, edge) in enumerate(fan):
            directed[number] = edge
            after[number ^ 1] = fan[position - 1][0]
    sides: dict[int, Side] = {}
    faces = []
    for first, edge in directed.items():
        if first in sides or edge.left < 0:
            continue
        loop: list[Side] = []
        number = first
        while number not in sides:
            arc = directed[number].arc
            arc = arc.shifted(round((loop[-1].arc.end - arc.start).real)) if loop else arc
            sides[number] = Side(arc, directed[number].tail, directed[number].right)
            loop.append(sides[number])
            number = after[number]
        faces.append(Face(loop, edge.left))
    for number, side in sides.items():
        side.twin = sides.get(number ^ 1)
    return faces

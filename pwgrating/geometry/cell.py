"""The painted cell: the interfaces of one period between two heights, with what lies on either side of each."""

import cmath
import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, IntArray
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Medium, Structure
from pwgrating.geometry.arrangement import arrange, without_piles
from pwgrating.geometry.curves import SNAP, Arc
from pwgrating.geometry.painting import paint, shape_arcs

# What lies beside an edge where no region does.
CONDUCTOR, ABOVE, BELOW = -1, -2, -3


class Region(NamedTuple):
    """Media that neither the field nor the accounts of absorbed power tell apart."""

    medium: Medium
    is_lossy_substrate: bool = False  # what it absorbs counts towards T, not A


class Edge(NamedTuple):
    """An arc in any period. `left` and `right`, seen from its start, index regions or are one of the codes above."""

    arc: Arc
    tail: int
    head: int
    left: int
    right: int

    def reversed(self) -> "Edge":
        return Edge(self.arc.reversed(), self.head, self.tail, self.right, self.left)


@dataclass(frozen=True)
class Cell:
    """A graph on the cylinder x mod 1. The lines y = top and y = bottom are among its edges."""

    structure: Structure
    top: float
    bottom: float
    regions: tuple[Region, ...]
    edges: tuple[Edge, ...]

    def regions_at(self, points: ComplexArray) -> IntArray:
        return _regions_at(self.structure, self.top, self.bottom, list(self.regions), points)


def _is_alike(one: Medium, other: Medium) -> bool:
    return one.permittivity == other.permittivity and (one is other or replace(one, name=other.name) == other)


def _regions_at(structure: Structure, top: float, bottom: float, known: list[Region], points: ComplexArray) -> IntArray:
    """Each point's index in `known`, which grows as needed, or its code."""
    media, found = paint(structure, points)
    outside = (points.imag > top) | (points.imag < bottom)
    codes = np.array([CONDUCTOR if medium.is_conductor else ABOVE for medium in media])
    for index in sorted(set(found[~outside].tolist())):
        medium = media[index]
        if not medium.is_conductor:
            region = Region(medium, medium.absorbs and index == len(media) - 1)
            if not medium.absorbs:
                region = next((r for r in known if _is_alike(r.medium, medium)), region)
            if region not in known:
                known.append(region)
            codes[index] = known.index(region)
    regions = codes[found]
    return np.where(outside & (regions != CONDUCTOR), np.where(points.imag > top, ABOVE, BELOW), regions)


def paint_cell(structure: Structure, top: float, bottom: float, seam: float | None = None) -> Cell:
    """The cell between two heights that cut no layer with shapes.

    With a `seam`, the line x = seam is an edge too wherever it is not inside a conductor, and no edge crosses it.
    """
    levels = structure.levels
    arcs = [
        arc
        for layer, lower in zip(structure.layers, levels[1:], strict=True)
        if bottom - SNAP < lower < top - SNAP
        for shape in layer.shapes
        for arc in shape_arcs(shape, lower, layer.thickness)
    ]
    x = seam if seam is not None else arcs[0].start.real if arcs else 0.0
    heights = [top, bottom, *(y for y in levels if bottom + SNAP < y < top - SNAP)]
    lines = [Arc(complex(x, y), complex(x + 1, y)) for y in heights]
    if seam is not None:
        lines.append(Arc(complex(x, bottom), complex(x, top)))
    pieces = arrange(lines + without_piles(arcs))

    # Off-centre, because symmetric shapes nearly touch at the middles of edges.
    middles = np.array([arc.at(0.47) for arc, _, _ in pieces])
    tangents = np.array([arc.velocity(0.47) for arc, _, _ in pieces])
    on_seam = [
        seam is not None and all(abs((z.real - seam + 0.5) % 1 - 0.5) < 2 * SNAP for z in (arc.start, arc.at(0.5)))
        for arc, _, _ in pieces
    ]
    # A probe must step clear of what snapping has moved, and yet not over a sliver.
    for step in (4 * SNAP, SNAP / 4, SNAP / 200):
        regions: list[Region] = []
        probes = middles + 1j * step * np.array([[1], [-1]]) * tangents / abs(tangents)
        lefts, rights = _regions_at(structure, top, bottom, regions, probes.ravel()).reshape(2, -1).tolist()
        edges = [
            Edge(*piece, left, right)
            for piece, left, right, is_seam in zip(pieces, lefts, rights, on_seam, strict=True)
            if max(left, right) >= 0 and (left != right or is_seam)
        ]
        if (point := _loose_end(edges)) is None:
            return Cell(structure, top, bottom, tuple(regions), tuple(edges if seam is not None else join_edges(edges)))
    assert point is not None
    raise InputError(
        f"outlines come within a billionth of a period of each other without meeting, at {point.real % 1:.6g} "
        f"periods along x and {0 - point.imag:.6g} below the top",
        "layers",
        "Make them meet exactly, or move them apart.",
    )


def angle_between(first: Arc, second: Arc) -> float:
    """Anticlockwise, between two arcs that leave one point. If they are tangent, how they part says 0 or 2π."""
    speeds = first.velocity(0), second.velocity(0)
    angle = cmath.phase(speeds[1] / speeds[0])
    if abs(angle) > 1e-7:
        return angle % math.tau
    step = 0.1 * min(map(abs, speeds))
    parted = second.velocity(step / abs(speeds[1])) / first.velocity(step / abs(speeds[0]))
    return 0.0 if parted.imag >= 0 else math.tau


def fans(edges: list[Edge]) -> dict[int, list[tuple[int, Edge]]]:
    """At each vertex, the edges that leave it, anticlockwise. Edge j is numbered 2j, and reversed 2j + 1."""
    leaving: dict[int, list[tuple[int, Edge]]] = {}
    for number, edge in enumerate(edges):
        leaving.setdefault(edge.tail, []).append((2 * number, edge))
        leaving.setdefault(edge.head, []).append((2 * number + 1, edge.reversed()))

    def heading(entry: tuple[int, Edge]) -> float:
        # Tangent curves are told apart by a short step along them.
        arc = entry[1].arc
        return cmath.phase(arc.velocity(min(0.5, 1e-5 / abs(arc.velocity(0)))))

    for fan in leaving.values():
        if len(fan) > 2:
            fan.sort(key=heading)
    return leaving


def _loose_end(edges: list[Edge]) -> complex | None:
    """A vertex at which neighbouring edges disagree on what lies between them, if there is one."""
    for numbered in fans(edges).values():
        fan = [edge for _, edge in numbered]
        if any(max(one.left, -1) != max(other.right, -1) for one, other in zip(fan, fan[1:] + fan[:1], strict=True)):
            return fan[0].arc.start
    return None


def _joined(first: Arc, second: Arc) -> Arc | None:
    """One arc for two parts of a line, or for part of a curve and a crumb of it."""
    joined = Arc(first.start, second.end, *first[2:6], first.last + second.last - second.first, first.offset)
    if first[2:5] != second[2:5] or first.offset != second.offset or abs((second.end - first.start).real) > 1 + SNAP:
        return None
    if first.is_straight:
        return joined if abs(joined.at(joined.nearest(first.end)) - first.end) < 1e-14 else None
    has_crumb = min(abs(arc.last - arc.first) for arc in (first, second)) < 1e-5
    return (
        joined
        if has_crumb
        and abs(first.velocity(1) / (first.last - first.first) - second.velocity(0) / (second.last - second.first))
        < 1e-9
        and (first.last > first.first) == (second.last > second.first)
        else None
    )


def join_edges(edges: list[Edge]) -> list[Edge]:
    """Remove the vertices that only divide an edge."""
    kept = dict(enumerate(edges))
    at_vertex: dict[int, list[int]] = {}
    for number, edge in kept.items():
        at_vertex.setdefault(edge.tail, []).append(number)
        at_vertex.setdefault(edge.head, []).append(number)
    for vertex, numbers in at_vertex.items():
        if len(numbers) != 2 or numbers[0] == numbers[1]:
            continue
        before, after = kept[numbers[0]], kept[numbers[1]]
        before = before if before.head == vertex else before.reversed()
        after = after if after.tail == vertex else after.reversed()
        joined = _joined(before.arc, after.arc.shifted(round((before.arc.end - after.arc.start).real)))
        if joined is not None and before[3:] == after[3:]:
            kept[numbers[0]] = Edge(joined, before.tail, after.head, before.left, before.right)
            del kept[numbers[1]]
            far = at_vertex[after.head]
            far[far.index(numbers[1])] = numbers[0]
    return list(kept.values())

"""The painted cell: the interfaces of one period between two heights, with what lies on either side of each."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pwgrating.arrays import ComplexArray, IntArray
from pwgrating.geometry.arrangement import arrange
from pwgrating.geometry.curves import SNAP, Arc
from pwgrating.geometry.painting import paint, shape_arcs
from pwgrating.scene import Medium, Structure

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


def _regions_at(structure: Structure, top: float, bottom: float, known: list[Region], points: ComplexArray) -> IntArray:
    """Each point's index in `known`, which grows as needed, or its code."""
    media, found = paint(structure, points)
    outside = (points.imag > top) | (points.imag < bottom)
    codes = np.array([CONDUCTOR if medium.is_conductor else ABOVE for medium in media])
    for index in np.unique(found[~outside]).tolist():
        medium = media[index]
        if not medium.is_conductor:
            region = Region(medium, medium.absorbs and index == len(media) - 1)
            if not medium.absorbs:
                region = next((r for r in known if r.medium.permittivity == medium.permittivity), region)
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
    pieces = arrange(lines + arcs)

    # Off-centre, because symmetric shapes nearly touch at the middles of edges.
    middles = np.array([arc.at(0.47) for arc, _, _ in pieces])
    tangents = np.array([arc.velocity(0.47) for arc, _, _ in pieces])
    probes = middles + 4j * SNAP * np.array([[1], [-1]]) * tangents / abs(tangents)
    regions: list[Region] = []
    lefts, rights = _regions_at(structure, top, bottom, regions, probes.ravel()).reshape(2, -1).tolist()

    def on_seam(arc: Arc) -> bool:
        return seam is not None and all(
            abs((end.real - seam + 0.5) % 1 - 0.5) < 2 * SNAP for end in (arc.start, arc.at(0.5))
        )

    edges = [
        Edge(arc, tail, head, left, right)
        for (arc, tail, head), left, right in zip(pieces, lefts, rights, strict=True)
        if max(left, right) >= 0 and (left != right or on_seam(arc))
    ]
    return Cell(structure, top, bottom, tuple(regions), tuple(edges if seam is not None else join_straight(edges)))


def join_straight(edges: list[Edge]) -> list[Edge]:
    """Remove the vertices that only divide a straight edge."""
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
        if not (before.arc.is_straight and after.arc.is_straight and before[3:] == after[3:]):
            continue
        joined = Arc(before.arc.start, after.arc.end + round((before.arc.end - after.arc.start).real))
        width = abs((joined.end - joined.start).real)
        if width <= 1 + SNAP and abs(joined.at(joined.nearest(before.arc.end)) - before.arc.end) < 1e-14:
            kept[numbers[0]] = Edge(joined, before.tail, after.head, before.left, before.right)
            del kept[numbers[1]]
            far = at_vertex[after.head]
            far[far.index(numbers[1])] = numbers[0]
    return list(kept.values())

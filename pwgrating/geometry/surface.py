"""The surface that a film grows on: loops of arcs with the solid on their right, and y = 0 on the layer's floor.

A loop ends where it began, or one period from there. One that runs towards +x has the floor under it.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

from pwgrating.core.scene import Contour, Layer, Medium, Polygon, Shape, Structure
from pwgrating.geometry.cell import Edge, fans, join_edges, paint_cell
from pwgrating.geometry.curves import SNAP, Arc, cross
from pwgrating.geometry.painting import shape_arcs

Loop = list[Arc]
Surface = list[Loop]

_OPEN, _SOLID = Medium("open", 1), Medium("solid", 2)
_WINDOW = -0.2371  # loops begin in the period from here, where no round number makes them jump to the next
_LONGEST_STRAY = 1e-3  # a longer arc that leads nowhere means that a loop was lost


def wrap(loop: Loop) -> int:
    """How many periods a loop advances."""
    return round((loop[-1].end - loop[0].start).real)


def is_height_profile(surface: Surface) -> bool:
    """Whether nothing overhangs."""
    return len(surface) == 1 and all((arc.end - arc.start).real > -SNAP for arc in surface[0])


def anchored(loop: Loop) -> Loop:
    periods = math.floor(loop[0].start.real - _WINDOW)
    return [arc.shifted(-periods) for arc in loop] if periods else loop


def bare_surface(shapes: Sequence[Shape], is_solid: Sequence[bool], thickness: float) -> Surface | None:
    """The surface of a layer's solid shapes and its floor. The other shapes cut into those before them."""
    if len(shapes) == 1 and is_solid[0] and (loop := _lone_outline(shapes[0], thickness)):
        return [anchored(loop)]
    plain = (replace(shape, medium=_SOLID if solid else _OPEN) for shape, solid in zip(shapes, is_solid, strict=True))
    cell = paint_cell(Structure(_OPEN, (Layer(thickness, _OPEN, tuple(plain)),), _SOLID), 1.0, -thickness - 1)
    inner = (edge for edge in cell.edges if min(edge.left, edge.right) >= 0)
    edges = (edge if cell.regions[edge.left].medium == _OPEN else edge.reversed() for edge in inner)
    return linked([(edge.arc.shifted(1j * thickness), edge.tail, edge.head) for edge in edges])


def _lone_outline(shape: Shape, thickness: float) -> Loop | None:
    """The usual case, which needs no search for crossings: one tooth that stands on the floor, clear of the next."""
    arcs = shape_arcs(shape, 0, thickness)
    if isinstance(shape, Polygon) and sum(cross(arc.start, arc.end) for arc in arcs) > 0:
        arcs = [arc.reversed() for arc in reversed(arcs)]
    if not arcs:
        return None
    if not (len(arcs) > 1 and wrap(arcs) == 1 and _is_unbroken(arcs) and is_height_profile([arcs])):
        feet = [j for j, arc in enumerate(arcs) if arc.start.imag == 0 < arc.end.imag]
        if len(feet) != 1:
            return None
        arcs = [arc for arc in arcs[feet[0] :] + arcs[: feet[0]] if arc.start.imag or arc.end.imag]
    gap = 1 - (arcs[-1].end - arcs[0].start).real
    xs = [arcs[0].start.real, *(arc.end.real for arc in arcs)]
    if not _is_unbroken(arcs) or not -SNAP < gap < 1 or not (is_height_profile([arcs]) or max(xs) - min(xs) < 0.999):
        return None
    if gap > SNAP:
        return [*arcs, Arc(arcs[-1].end, arcs[0].start + 1)]
    if all(abs((arc.end - arc.start).real) < SNAP for arc in (arcs[0], arcs[-1])):  # a profile's two ends, back to back
        step = Arc(arcs[-1].start, arcs[0].end + 1)
        arcs = arcs[1:-1] + ([step] if abs(step.end - step.start) > SNAP else [])
    return [*arcs[:-1], arcs[-1]._replace(end=arcs[0].start + 1)]


def _is_unbroken(arcs: list[Arc]) -> bool:
    return all(abs(after.start - before.end) < SNAP for before, after in pairwise(arcs))


def linked(pieces: list[tuple[Arc, int, int]]) -> Surface | None:
    """The loops among arcs with numbered ends, or None if they make no surface.

    Round-off leaves crumbs that lead nowhere or into the solid, so each loop keeps as far left as it can.
    """
    edges = [Edge(*piece, 0, 1) for piece in pieces]
    while True:
        tails, heads = Counter(edge.tail for edge in edges), Counter(edge.head for edge in edges)
        strays = [edge for edge in edges if not (heads[edge.tail] and tails[edge.head])]
        if not strays:
            break
        if any(abs(edge.arc.end - edge.arc.start) > _LONGEST_STRAY for edge in strays):
            return None
        edges = [edge for edge in edges if heads[edge.tail] and tails[edge.head]]
    edges = [edge.reversed() if edge.left else edge for edge in join_edges(edges)]
    following = {}
    for fan in fans(edges).values():
        numbers = [number for number, _ in fan]
        for position, number in enumerate(numbers):
            if number % 2:
                clockwise = (numbers[position - step] for step in range(1, len(numbers)))
                following[number // 2] = next(other for other in clockwise if other % 2 == 0) // 2
    loops, seen = [], set()
    for number in range(len(edges)):
        path = []
        while number not in seen:
            seen.add(number)
            path.append(number)
            number = following[number]
        if number in path:
            loops.append(_chained([edges[member].arc for member in path[path.index(number) :]]))
    loops = [loop for loop in loops if wrap(loop) or not _is_sliver(loop)]
    return loops if sum(map(wrap, loops)) == 1 else None


def _chained(arcs: list[Arc]) -> Loop:
    loop = anchored(arcs[:1])
    for arc in arcs[1:]:
        loop.append(arc.shifted(round((loop[-1].end - arc.start).real))._replace(start=loop[-1].end))
    loop[-1] = loop[-1]._replace(end=loop[0].start + wrap(loop))
    return loop


def _is_sliver(loop: Loop) -> bool:
    points = [arc.at(s) - loop[0].start for arc in loop for s in (0, 0.5)]
    area = sum(map(cross, points, points[1:])) / 2
    return abs(area) < 5 * SNAP * sum(abs(arc.end - arc.start) for arc in loop)


def contour(arcs: Sequence[Arc], medium: Medium) -> Contour:
    return Contour(tuple(arc for arc in arcs if max(arc.start.imag, arc.end.imag) > SNAP), medium)


def solid_under(surface: Surface, medium: Medium) -> Shape:
    """All that lies between the floor and a surface which is clear of it."""
    if len(surface) > 1 or not all(arc.is_straight for arc in surface[0]):
        return contour([arc for loop in surface for arc in loop], medium)
    points = [(arc.start.real, arc.start.imag) for arc in surface[0]]
    heights = [y for _, y in points]
    low = min(heights) + 1e-4 * (max(heights) - min(heights))  # so that a tie is always broken the same way
    first = next(index for index, y in enumerate(heights) if y <= low)  # no overhang comes between it and the floor
    points = points[first:] + [(x + 1, y) for x, y in points[: first + 1]]
    return Polygon(((points[0][0], 0.0), *points, (points[-1][0], 0.0)), medium)


def solid_between(lower: Surface, upper: Surface, medium: Medium) -> Shape:
    under = [arc.reversed() for loop in lower for arc in reversed(loop)]
    return contour([arc for loop in upper for arc in loop] + under, medium)

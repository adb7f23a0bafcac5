"""How the edges of a painted cell move between two structures that lie a tiny step to either side of its own.

Every edge lies on a shape's outline or on a level: its carrier. While the carriers that meet at a point keep meeting,
the motion follows from theirs. Otherwise both structures are painted afresh, which is slower, and compared.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from pwgrating.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Structure
from pwgrating.geometry.cell import Cell, paint_cell
from pwgrating.geometry.curves import SNAP, Arc
from pwgrating.geometry.painting import shape_arcs

_FAR = 1e-3  # periods: no step moves a point so far
_NEAR = 4 * SNAP


class CellMotion(NamedTuple):
    ends: ComplexArray  # (edge, start or end, step): how far they move. A straight edge stays straight.
    curves: dict[tuple[int, int], tuple[Arc, Arc]]  # by (edge, step): a curved edge before and after, if it moves
    is_torn: BoolArray  # (step,): outlines part or meet, so that the cell's graph changes


class Contacts(NamedTuple):
    """One entry for each arc that passes through each point."""

    points: IntArray
    arcs: IntArray
    fractions: FloatArray


def carried_height(y: float, old: Structure, new: Structure) -> float:
    """Where a height goes if each layer stretches evenly, and the half-spaces move whole."""
    if not old.bottom <= y < 0:
        return y if y >= 0 else y - old.bottom + new.bottom
    return float(np.interp(y, old.levels[::-1], new.levels[::-1]))


def contacts(points: ComplexArray, arcs: Sequence[Arc]) -> Contacts:
    """Which arcs pass through which points of the cylinder."""
    ends = np.array([arc[:2] for arc in arcs])
    periods = np.floor(ends.real.mean(axis=1))
    x, y = ends.real - periods[:, None], ends.imag
    boxes = shapely.box(x.min(axis=1) - _NEAR, y.min(axis=1) - _NEAR, x.max(axis=1) + _NEAR, y.max(axis=1) + _NEAR)
    copies = (points - np.floor(points.real) + np.array([[0], [1], [-1]])).ravel()
    copy, which = shapely.STRtree(boxes).query(shapely.points(copies.real, copies.imag))
    places, (starts, stops) = copies[copy] + periods[which], ends[which].T
    fractions = np.clip(((places - starts) / (stops - starts)).real, 0, 1)
    nearest = starts + fractions * (stops - starts)
    is_curved = np.array([not arc.is_straight for arc in arcs])[which]
    for j in np.flatnonzero(is_curved & (np.minimum(abs(places - starts), abs(places - stops)) > _NEAR)).tolist():
        fractions[j] = arcs[which[j]].nearest(complex(places[j]))
        nearest[j] = arcs[which[j]].at(float(fractions[j]))
    on = abs(nearest - places) < _NEAR
    return Contacts(copy[on] % len(points), which[on], fractions[on])


def _carriers(cell: Cell, structure: Structure) -> list[Arc]:
    """Those of the cell, as they lie in a structure with the same layers. Levels are long, so as to end nowhere."""
    old, new = cell.structure.levels, structure.levels
    heights = [carried_height(y, cell.structure, structure) for y in (cell.top, cell.bottom)]
    heights += [moved for y, moved in zip(old, new, strict=True) if cell.bottom + SNAP < y < cell.top - SNAP]
    return [Arc(complex(-3, y), complex(4, y)) for y in heights] + [
        arc
        for layer, lower, moved in zip(structure.layers, old[1:], new[1:], strict=True)
        if cell.bottom - SNAP < lower < cell.top - SNAP
        for shape in layer.shapes
        for arc in shape_arcs(shape, moved, layer.thickness)
    ]


def _short_way(shifts: ComplexArray) -> ComplexArray:
    return shifts - np.round(shifts.real)


def move_cell(cell: Cell, steps: Sequence[tuple[Structure, Structure]]) -> CellMotion:
    """Each step is from one structure to another, both with the cell's number of layers."""
    motion = CellMotion(np.zeros((len(cell.edges), 2, len(steps)), complex), {}, np.zeros(len(steps), bool))
    own = _carriers(cell, cell.structure)
    moved = {j: (_carriers(cell, before), _carriers(cell, after)) for j, (before, after) in enumerate(steps)}
    moved = {j: pair for j, pair in moved.items() if not pair[0] == pair[1] == own}
    alike = {j: pair for j, pair in moved.items() if len(pair[0]) == len(pair[1]) == len(own)}
    followed = _follow_carriers(cell, own, alike, motion) if alike else []
    for step in moved.keys() - set(followed):
        motion.is_torn[step] = not _compare_paintings(cell, steps[step], step, motion)
    motion.ends[..., motion.is_torn] = 0
    return motion._replace(curves={key: pair for key, pair in motion.curves.items() if not motion.is_torn[key[1]]})


def _follow_carriers(
    cell: Cell, own: list[Arc], moved: dict[int, tuple[list[Arc], list[Arc]]], motion: CellMotion
) -> list[int]:
    """Fills in the motion of the steps in which all carriers that meet keep meeting, and returns those."""
    edges, count = [edge.arc for edge in cell.edges], len(cell.edges)
    marks = [z for arc in edges for z in (arc.start, arc.end, arc.at(0.5))]
    points = np.array(marks + [z for arc in own if (arc.end - arc.start).real < 2 for z in arc[:2]])
    met = contacts(points, own)
    spans = _spans(edges, own, met)
    if len(spans) < count:  # some edge runs straight on from one carrier to another
        return []
    before, after = np.array([[[arc[:2] for arc in arcs] for arcs in pair] for pair in moved.values()]).swapaxes(0, 1)
    shifts = _short_way(after - before).transpose(1, 2, 0)  # (carrier, start or end, step)
    speeds = shifts[met.arcs, 0] * (1 - met.fractions[:, None]) + shifts[met.arcs, 1] * met.fractions[:, None]
    tangents = np.array([own[j].velocity(s) for j, s in zip(met.arcs.tolist(), met.fractions.tolist(), strict=True)])
    is_end = np.minimum(met.fractions, 1 - met.fractions) * abs(tangents) < _NEAR
    for row in np.flatnonzero(~is_end).tolist():
        if not own[j := int(met.arcs[row])].is_straight:
            s = float(met.fractions[row])
            speeds[row] = _short_way(np.array([b[j].at(s) - a[j].at(s) for a, b in moved.values()]))
    velocities, misfits = _common_velocities(len(points), met.points, speeds, 1j * tangents / abs(tangents), is_end)
    largest = np.abs(shifts).max(axis=(0, 1))
    holds = (misfits <= 1e-5 * largest + 4e-15 * (1 - cell.bottom)) & (largest < _FAR)
    ends = velocities[: 3 * count].reshape(count, 3, -1)[:, :2]
    steps = [step for step, is_held in zip(moved, holds.tolist(), strict=True) if is_held]
    motion.ends[..., steps] = ends[..., holds]
    for number, (j, span) in spans.items():
        for step in () if edges[number].is_straight else steps:
            pair, shift = (moved[step][0][j], moved[step][1][j]), motion.ends[number, :, step].tolist()
            if pair[0] != pair[1] or any(shift):
                motion.curves[number, step] = _moved_part(own[j], pair, span, edges[number], shift)
    return steps


def _spans(edges: list[Arc], carriers: list[Arc], met: Contacts) -> dict[int, tuple[int, list[float]]]:
    """For each edge that lies on one carrier from end to end: that one, and the fractions of the two ends on it."""
    spans = {}
    for point, j, s in zip(*(part.tolist() for part in met), strict=True):
        number, mark = divmod(point, 3)
        if mark == 2 and number < len(edges) and number not in spans:
            edge, carrier = edges[number], carriers[j]
            ends = edge.shifted(round((carrier.at(s) - edge.at(0.5)).real))[:2]
            fractions = [carrier.nearest(z) for z in ends]
            if all(abs(carrier.at(fraction) - z) < _NEAR for fraction, z in zip(fractions, ends, strict=True)):
                spans[number] = j, fractions
    return spans


def _common_velocities(
    count: int, points: IntArray, speeds: ComplexArray, normals: ComplexArray, is_end: BoolArray
) -> tuple[ComplexArray, FloatArray]:
    """The velocity (point, step) that keeps each point on all its carriers, and the worst misfit in each step.

    Along carriers that are tangent to each other, the point goes with those that end there.
    """
    weights = np.where(is_end, 1.0, 1e-100)
    velocities = np.zeros((count, speeds.shape[1]), complex)
    np.add.at(velocities, points, (weights / np.bincount(points, weights, count)[points])[:, None] * speeds)
    across = np.column_stack([normals.real, normals.imag])
    grams, pulls = np.zeros((count, 2, 2)), np.zeros((count, 2, speeds.shape[1]))
    np.add.at(grams, points, across[:, :, None] * across[:, None])
    np.add.at(pulls, points, across[..., None] * ((speeds - velocities[points]) / normals[:, None]).real[:, None])
    x, y = (np.linalg.pinv(grams, 1e-10, hermitian=True) @ pulls).swapaxes(0, 1)
    velocities += x + 1j * y
    return velocities, abs(((speeds - velocities[points]) / normals[:, None]).real).max(axis=0)


def _moved_part(
    carrier: Arc, pair: tuple[Arc, Arc], span: list[float], edge: Arc, shifts: list[complex]
) -> tuple[Arc, Arc]:
    """The parts of a carrier, before and after, whose ends are `shifts` apart."""
    slides = []
    for s, shift in zip(span, shifts, strict=True):
        own = pair[1].at(s) - pair[0].at(s)
        slides.append(((shift - own + round(own.real)) / carrier.velocity(s)).real)
    before, after = (
        arc.part(
            span[0] + half * slides[0],
            span[1] + half * slides[1],
            edge.start + half * shifts[0],
            edge.end + half * shifts[1],
        )
        for arc, half in zip(pair, (-0.5, 0.5), strict=True)
    )
    return before, after


def _compare_paintings(cell: Cell, pair: tuple[Structure, Structure], step: int, motion: CellMotion) -> bool:
    """Fills in one step's motion, unless the cell's graph changes."""
    before, after = (_counterparts(cell, structure) for structure in pair)
    if before is None or after is None:
        return False
    for number, (edge, one, other) in enumerate(zip(cell.edges, before, after, strict=True)):
        motion.ends[number, :, step] = other.start - one.start, other.end - one.end
        if not edge.arc.is_straight:
            motion.curves[number, step] = one, other
    return True


def _counterparts(cell: Cell, structure: Structure) -> list[Arc] | None:
    """The cell's edges as they lie in another structure, if it has the same ones."""
    try:
        other = paint_cell(structure, *(carried_height(y, cell.structure, structure) for y in (cell.top, cell.bottom)))
    except InputError:
        return None
    if len(other.edges) != len(cell.edges):
        return None
    arcs = [edge.arc for edge in other.edges]
    arcs += [arc.reversed() for arc in arcs]
    marks = np.array([(arc.start, arc.end, arc.at(0.5)) for arc in arcs])
    degrees = np.bincount([end for edge in cell.edges for end in (edge.tail, edge.head)])
    found = []
    for edge in cell.edges:
        arc = edge.arc
        shifts = marks - np.array([arc.start, arc.end, arc.at(0.5)])
        is_ring = edge.tail == edge.head and degrees[edge.tail] == 2  # a level that nothing meets starts anywhere
        slides = shifts[:, 2].real if is_ring else np.round(shifts[:, 2].real)
        distances = abs(shifts - slides[:, None]).max(axis=1)
        if distances[nearest := int(distances.argmin())] > _FAR:
            return None
        found.append(arcs[nearest].shifted(-float(slides[nearest])))
    return found

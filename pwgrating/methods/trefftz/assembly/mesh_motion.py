"""How the skeleton moves when the structure does. Interfaces follow the cell; the rest of the mesh follows them."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from pwgrating.core.scene import Structure
from pwgrating.geometry.cell import Cell
from pwgrating.geometry.motion import CellMotion, contacts, move_cell
from pwgrating.methods.trefftz.assembly.quadrature import Skeleton

_CLOSE = 1e-5  # of an edge: any nearer to its anchor, a point's motion is taken from the slope


class MeshMotion(NamedTuple):
    """A point moves by its anchor's shift plus its own, which keeps its digits however near to a corner it lies."""

    vertices: ComplexArray  # (vertex, step)
    from_anchors: ComplexArray  # (point, step)
    strains: ComplexArray  # (point, step): the relative change of dz along the edge
    is_torn: BoolArray  # (step,)


def side_vertices(skeleton: Skeleton, slab_of: IntArray) -> IntArray:
    """(side, start or end): vertices numbered through all slabs, given each element's slab."""
    tails = np.array([side.tail for side in skeleton.sides])
    starts = np.unique(tails + (tails.max() + 1) * slab_of[skeleton.side_elements], return_inverse=True)[1]
    following = np.arange(1, len(tails) + 1)
    firsts = np.flatnonzero(np.diff(skeleton.side_elements, prepend=-1))
    following[np.append(firsts[1:], len(tails)) - 1] = firsts
    return np.column_stack([starts, starts[following]])


def move_mesh(
    skeleton: Skeleton,
    ends: IntArray,
    cells: Sequence[Cell],
    slab_of: IntArray,
    steps: Sequence[tuple[Structure, Structure]],
) -> MeshMotion:
    """`ends` are the `side_vertices`."""
    vertices = np.zeros((ends.max() + 1, len(steps)), complex)
    is_torn = np.zeros(len(steps), bool)
    arcs = [side.arc for side in skeleton.sides]
    places = np.empty(len(vertices), complex)
    places[ends[:, 0]] = [arc.start for arc in arcs]
    bent: list[tuple[IntArray, ComplexArray, ComplexArray]] = []
    for slab, cell in enumerate(cells):
        motion = move_cell(cell, steps)
        is_torn |= motion.is_torn
        if not (motion.ends.any() or motion.curves):
            continue
        own = np.flatnonzero(slab_of[skeleton.side_elements] == slab)
        sides, edges, spans = _on_edges(skeleton, own, cell)
        vertices[ends[sides]] = np.stack([1 - spans, spans], axis=-1) @ motion.ends[edges]
        for edge in {edge for edge, _ in motion.curves}:
            chosen = sides[edges == edge]
            shifts, *along = _along_curve(skeleton, chosen, spans[edges == edge], cell, edge, motion)
            vertices[ends[chosen]] = shifts
            bent.append((skeleton.points_of(chosen.tolist()), along[0], along[1]))
        free = np.setdiff1d(ends[own], ends[sides])
        held = np.unique(ends[sides])
        for part in np.array_split(free, 1 + len(free) * len(held) // 1_000_000):
            vertices[part] = _shepard_weights(places[part], places[held]) @ vertices[held]
    chords = np.array([arc.end - arc.start for arc in arcs])
    strains = skeleton.per_point((vertices[ends[:, 1]] - vertices[ends[:, 0]]) / chords[:, None])
    from_anchors = strains * skeleton.offsets[:, None]
    for points, shifts, own_strains in bent:
        from_anchors[points], strains[points] = shifts, own_strains
    return MeshMotion(vertices, from_anchors, strains, is_torn)


def _on_edges(skeleton: Skeleton, own: IntArray, cell: Cell) -> tuple[IntArray, IntArray, FloatArray]:
    """The sides that lie on the cell's edges, those edges, and the fractions (side, start or end) on them."""
    sides = [j for j in own.tolist() if skeleton.sides[j].beyond != skeleton.sides[j].face.region]
    arcs = [skeleton.sides[j].arc for j in sides]
    met = contacts(np.array([arc.at(0.5) for arc in arcs]), [edge.arc for edge in cell.edges])
    found, first = np.unique(met.points, return_index=True)
    spans = np.empty((len(found), 2))
    for row, (j, number, s) in enumerate(zip(*(part[first].tolist() for part in met), strict=True)):
        edge = cell.edges[number].arc
        ends = arcs[j].shifted(round((edge.at(s) - arcs[j].at(0.5)).real))[:2]
        spans[row] = [edge.nearest(z) for z in ends]
    return np.array(sides)[found], met.arcs[first], spans


def _along_curve(
    skeleton: Skeleton, sides: IntArray, spans: FloatArray, cell: Cell, edge: int, motion: CellMotion
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """For the sides on one curved edge: their ends' shifts, and their points' `from_anchors` and `strains`."""
    points = skeleton.points_of(sides.tolist())
    side_of = np.repeat(np.arange(len(sides)), skeleton.side_counts[sides])
    is_late = skeleton.is_late[points].astype(int)
    reaches = skeleton.fractions[points] * (spans[side_of, 1 - is_late] - spans[side_of, is_late])
    fractions = np.append(spans, spans[side_of, is_late] + reaches)
    changes = np.zeros((2, len(fractions), motion.ends.shape[2]), complex)
    for step in range(changes.shape[2]):
        if pair := motion.curves.get((edge, step)):
            changes[..., step] = np.subtract(pair[1].sample(fractions), pair[0].sample(fractions))
    shifts = changes[0, : spans.size].reshape(len(sides), 2, -1)
    strains = changes[1, spans.size :] / cell.edges[edge].arc.sample(fractions[spans.size :])[1][:, None]
    from_anchors = np.where(
        abs(reaches[:, None]) < _CLOSE,
        strains * skeleton.offsets[points, None],
        changes[0, spans.size :] - shifts[side_of, is_late],
    )
    return shifts + motion.ends[edge, 0], from_anchors, strains


def _shepard_weights(points: ComplexArray, known: ComplexArray) -> FloatArray:
    """Any motion inside a region is allowed, but the smoother it is, the less it magnifies the field's error."""
    apart = points[:, None] - known
    weights = (abs(apart - np.round(apart.real)) + 1e-12) ** -3
    return weights / weights.sum(axis=1, keepdims=True)

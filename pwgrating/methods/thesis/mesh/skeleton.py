"""The interfaces of a cell, cut into the pieces that become sides of its triangles."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely

from pwgrating.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from pwgrating.geometry.cell import CONDUCTOR, Cell, Edge, join_edges
from pwgrating.geometry.curves import SNAP, Arc, cross
from pwgrating.methods.thesis.mesh.triangles import NEAR

_MOST_TURNING = math.pi / 8  # of one curved side
_MOST_HALVINGS = 30


@dataclass(frozen=True)
class Skeleton:
    """Edges within [seam, seam + 1], and the fractions at which each is cut.

    An edge on the seam comes twice, and both copies share their cuts, so the two sides of the mesh always match.
    """

    seam: float
    edges: tuple[Edge, ...]
    cuts_of: tuple[int, ...]  # each edge's index in `cuts`
    cuts: tuple[FloatArray, ...]  # rising from 0 to 1

    @cached_property
    def _nodes(self) -> tuple[ComplexArray, IntArray]:
        numbers: dict[tuple[int, bool], int] = {}
        points: list[complex] = []

        def end_number(vertex: int, point: complex) -> int:
            key = (vertex, point.real > self.seam + 1 - NEAR)
            if key not in numbers:
                numbers[key] = len(points)
                points.append(point)
            return numbers[key]

        pairs: list[tuple[int, int]] = []
        for edge, index in zip(self.edges, self.cuts_of, strict=True):
            tail, head = end_number(edge.tail, edge.arc.start), end_number(edge.head, edge.arc.end)
            inner = edge.arc.start + edge.arc.sample(self.cuts[index][1:-1])[0]
            pairs += pairwise([tail, *range(len(points), len(points) + len(inner)), head])
            points += inner.tolist()
        return np.array(points), np.array(pairs)

    @property
    def points(self) -> ComplexArray:
        return self._nodes[0]

    @property
    def pieces(self) -> IntArray:
        """The numbers of each piece's first and last point: (piece, 2)."""
        return self._nodes[1]

    @cached_property
    def edge_of(self) -> IntArray:
        return np.repeat(np.arange(len(self.edges)), [len(self.cuts[index]) - 1 for index in self.cuts_of])

    @cached_property
    def fractions(self) -> FloatArray:
        """Of its edge, at both ends of each piece: (piece, 2)."""
        return np.concatenate([np.column_stack([self.cuts[j][:-1], self.cuts[j][1:]]) for j in self.cuts_of])

    @cached_property
    def beside(self) -> IntArray:
        """The region, or a negative code, on the left and on the right: (piece, 2)."""
        return np.array([(edge.left, edge.right) for edge in self.edges])[self.edge_of]

    @cached_property
    def arcs(self) -> dict[int, Arc]:
        """The curved pieces, by number."""
        curved = np.array([not edge.arc.is_straight for edge in self.edges])[self.edge_of]
        return {
            piece: self.edges[self.edge_of[piece]].arc.part(
                *self.fractions[piece].tolist(), *self.points[self.pieces[piece]].tolist()
            )
            for piece in np.flatnonzero(curved).tolist()
        }

    def cut(self, pieces: IntArray, where: FloatArray | float = 0.5) -> "Skeleton":
        """With these pieces cut again, each at a fraction of itself."""
        low, high = self.fractions[pieces].T
        added, owners = low + where * (high - low), np.array(self.cuts_of)[self.edge_of[pieces]]
        cuts = list(self.cuts)
        for index in np.unique(owners).tolist():
            merged = np.sort(np.concatenate([cuts[index], added[owners == index]]))
            cuts[index] = merged[np.diff(merged, prepend=-1) > 1e-12]
        return replace(self, cuts=tuple(cuts))

    def untangled(self) -> "Skeleton":
        """With arcs halved until their chords cross nothing: no point lies between an arc and its chord."""
        skeleton = self
        for _ in range(_MOST_HALVINGS):
            tangled = skeleton._tangled()
            if not len(tangled):
                break
            skeleton = skeleton.cut(tangled)
        return skeleton

    def _tangled(self) -> IntArray:
        if not self.arcs:
            return np.empty(0, int)
        curved = np.array(list(self.arcs))
        _, same, counts = np.unique(np.sort(self.pieces, axis=1), axis=0, return_inverse=True, return_counts=True)
        tangled: BoolArray = counts[same.ravel()[curved]] > 1  # two pieces with the same chord
        ends = self.points[self.pieces[curved]]
        # An arc is monotone, so it stays in the box of its ends.
        boxes = shapely.box(ends.real.min(axis=1), ends.imag.min(axis=1), ends.real.max(axis=1), ends.imag.max(axis=1))
        rows, found = shapely.STRtree(shapely.points(self.points.real, self.points.imag)).query(boxes)
        foreign = (self.pieces[curved[rows]] != found[:, None]).all(axis=1)
        for row, point in zip(rows[foreign].tolist(), self.points[found[foreign]].tolist(), strict=True):
            tangled[row] = tangled[row] or _under_arc(self.arcs[int(curved[row])], point)
        return curved[tangled & (abs(ends[:, 1] - ends[:, 0]) > 20 * SNAP)]


def _under_arc(arc: Arc, point: complex) -> bool:
    """Whether a point lies between an arc and its chord, or on the chord."""
    side, chord = math.copysign(1, arc.turning), arc.end - arc.start
    if side * cross(chord, point - arc.start) > 1e-15 * abs(chord):
        return False
    s = arc.nearest(point)
    return 0 < s < 1 and side * cross(arc.velocity(s), point - arc.at(s)) >= 0


def _first_cuts(arc: Arc, size: float) -> FloatArray:
    """Pieces no longer than `size`, which turn little."""
    if arc.is_straight:
        return np.linspace(0, 1, max(1, math.ceil(abs(arc.end - arc.start) / size - 1e-9)) + 1)
    fine = (1 - np.cos(np.linspace(0, np.pi, 257))) / 2  # a flat ellipse does all its turning at the ends
    offsets, velocities = arc.sample(fine)
    steps = np.maximum(
        np.abs(np.diff(offsets)) / size, np.abs(np.angle(velocities[1:] / velocities[:-1])) / _MOST_TURNING
    )
    needed = np.append(0, np.cumsum(steps))
    return np.interp(np.linspace(0, needed[-1], max(1, math.ceil(needed[-1] - 1e-9)) + 1), needed, fine)


def skeleton_of(cell: Cell, seam: float, sizes: Sequence[float]) -> Skeleton:
    """`sizes` holds the target length in each region."""
    edges, cuts_of, cuts = [], [], []
    for index, edge in enumerate(join_edges(list(cell.edges))):
        cuts.append(_first_cuts(edge.arc, min(sizes[region] for region in (edge.left, edge.right) if region >= 0)))
        arc = edge.arc.shifted(-math.floor(edge.arc.at(0.5).real - seam + NEAR))
        if max(arc.start.real, arc.end.real) < seam + NEAR and arc.is_straight:
            upwards = edge._replace(arc=arc) if arc.end.imag > arc.start.imag else edge._replace(arc=arc).reversed()
            copies = [upwards._replace(left=CONDUCTOR), upwards._replace(arc=upwards.arc.shifted(1), right=CONDUCTOR)]
        else:
            copies = [edge._replace(arc=arc)]
        edges += copies
        cuts_of += [index] * len(copies)
    return Skeleton(seam, tuple(edges), tuple(cuts_of), tuple(cuts)).untangled()

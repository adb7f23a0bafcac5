"""A mesh of triangles whose sides may be true arcs. Side 3e + j runs from corner j of element e to its next corner."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pwgrating.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray, Labelled, Record
from pwgrating.geometry.curves import SNAP, Arc

# What lies across a side where no element does.
WALL, TOP, BOTTOM, LEFT, RIGHT = -1, -2, -3, -4, -5
NEAR = 5 * SNAP


def next_side(sides: IntArray, steps: int = 1) -> IntArray:
    """The side that follows in the same element. A corner has the number of the side that starts at it."""
    return sides - sides % 3 + (sides + steps) % 3


def find_keys(keys: IntArray, wanted: IntArray) -> IntArray:
    """The index in `keys` of each wanted one, or -1."""
    order = np.argsort(keys)
    found = order[np.minimum(np.searchsorted(keys[order], wanted), len(keys) - 1)]
    return np.where(keys[found] == wanted, found, -1)


def find_sides(corners: IntArray, tails: IntArray, heads: IntArray) -> IntArray:
    """The side that runs from each tail to its head, or -1."""
    corners = corners.astype(np.int64)
    keys = (corners << 32) + np.roll(corners, -1, axis=1)
    return find_keys(keys.ravel(), (tails.astype(np.int64) << 32) + heads)


def twin_sides(corners: IntArray) -> IntArray:
    """For each side, the one with the same ends in the element across it, or -1."""
    return find_sides(corners, np.roll(corners, -1, axis=1).ravel(), corners.ravel())


@dataclass(frozen=True)
class Triangles:
    """Anticlockwise elements that fill [seam, seam + 1] x [bottom, top], except for its conductors."""

    vertices: ComplexArray  # (vertex,)
    corners: IntArray  # (element, 3)
    permittivity: ComplexArray  # (element,)
    arcs: dict[int, Arc]  # the curved sides, by number
    seam: float
    top: float
    bottom: float
    periodic: bool = True  # whether the left and right sides are joined

    def __len__(self) -> int:
        return len(self.corners)

    @cached_property
    def starts(self) -> ComplexArray:
        return self.vertices[self.corners].ravel()

    @cached_property
    def ends(self) -> ComplexArray:
        return self.vertices[np.roll(self.corners, -1, axis=1)].ravel()

    @cached_property
    def centers(self) -> ComplexArray:
        return self.vertices[self.corners].mean(axis=1)

    @cached_property
    def radii(self) -> FloatArray:
        return abs(self.vertices[self.corners] - self.centers[:, None]).max(axis=1)

    @cached_property
    def is_curved(self) -> BoolArray:
        """(side,)."""
        curved = np.zeros(3 * len(self), bool)
        curved[list(self.arcs)] = True
        return curved

    @cached_property
    def across(self) -> IntArray:
        """For each side, its twin in the neighbouring element, or one of the codes above."""
        across = twin_sides(self.corners)
        outer = np.flatnonzero((across < 0) & ~self.is_curved)
        ends = np.array([self.starts[outer], self.ends[outer]])
        lines = {TOP: ends.imag - self.top, BOTTOM: ends.imag - self.bottom}
        lines |= {LEFT: ends.real - self.seam, RIGHT: ends.real - self.seam - 1}
        for code, gaps in lines.items():
            across[outer[(abs(gaps) < NEAR).all(axis=0)]] = code
        if self.periodic:
            left, right = (np.flatnonzero(across == code) for code in (LEFT, RIGHT))
            left, right = left[np.argsort(self.ends[left].imag)], right[np.argsort(self.starts[right].imag)]
            assert len(left) == len(right) and np.all(abs(self.ends[left] + 1 - self.starts[right]) < NEAR)
            across[left], across[right] = right, left
        return across

    def sides_facing(self, code: int) -> IntArray:
        return np.flatnonzero(self.across == code)

    def periods_across(self, sides: IntArray) -> FloatArray:
        """By how many periods the neighbour must be moved to touch each of these inner sides."""
        return np.round((self.starts[sides] - self.ends[self.across[sides]]).real)

    def along(self, sides: IntArray, fractions: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """Points on the true sides, and their derivatives by the fraction: (side, fraction)."""
        starts, chords = self.starts[sides, None], (self.ends[sides] - self.starts[sides])[:, None]
        offsets, velocities = chords * fractions, np.repeat(chords, len(fractions), axis=1)
        for row in np.flatnonzero(self.is_curved[sides]).tolist():
            offsets[row], velocities[row] = self.arcs[int(sides[row])].sample(fractions)
        return starts + offsets, velocities

    def lines(self) -> FloatArray:
        """Every side once, in chords that look like it, for x from 0 to 1: (segment, end, xy)."""
        drawn = twin_sides(self.corners) < np.arange(3 * len(self))
        straight = drawn & ~self.is_curved
        curves = self.along(np.flatnonzero(drawn & self.is_curved), np.linspace(0, 1, 5))[0]
        starts = np.concatenate([self.starts[straight], curves[:, :-1].ravel()])
        ends = np.concatenate([self.ends[straight], curves[:, 1:].ravel()])
        cut = (np.minimum(starts.real, ends.real) < 1 - NEAR) & (np.maximum(starts.real, ends.real) > 1 + NEAR)
        cuts = starts[cut] + (ends - starts)[cut] * (1 - starts[cut].real) / (ends - starts)[cut].real
        segments = np.column_stack(
            [np.concatenate([starts[~cut], starts[cut], cuts]), np.concatenate([ends[~cut], cuts, ends[cut]])]
        )
        segments -= segments.real.mean(axis=1, keepdims=True) > 1 + NEAR
        return np.stack([segments.real, segments.imag], axis=-1)

    def to_record(self) -> Record:
        record: Record = {
            "vertices": Labelled(("vertex",), self.vertices),
            "triangles": Labelled(("element", "corner"), self.corners.astype(np.int32)),
            "permittivity": Labelled(("element",), self.permittivity),
            "seam": float(self.seam),
            "top": float(self.top),
            "bottom": float(self.bottom),
            "periodic": int(self.periodic),
        }
        if self.arcs:
            record["curved_sides"] = Labelled(("arc",), np.array(list(self.arcs)))
            for name in Arc._fields[2:]:
                record[f"arc_{name}"] = Labelled(("arc",), np.array([getattr(arc, name) for arc in self.arcs.values()]))
        return record

    @staticmethod
    def from_record(record: Record) -> "Triangles":
        vertices, corners = record["vertices"].values, record["triangles"].values.astype(np.int64)
        arcs = {}
        if "curved_sides" in record:
            sides, points = record["curved_sides"].values, vertices[corners].ravel()
            stored = [f"arc_{n}" for n in Arc._fields[2:] if n != "offset" or "arc_offset" in record]  # not in format 1
            columns = [points[sides], points[next_side(sides)], *(record[name].values for name in stored)]
            arcs = dict(zip(sides.tolist(), map(Arc, *(column.tolist() for column in columns)), strict=True))
        seam, top, bottom = (float(record[name]) for name in ("seam", "top", "bottom"))
        periodic = bool(record["periodic"])
        return Triangles(vertices, corners, record["permittivity"].values, arcs, seam, top, bottom, periodic)

"""Triangles on a skeleton: a lattice of the wanted size, graded by Delaunay refinement where the skeleton is finer."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.core.errors import InputError
from pwgrating.geometry.cell import Cell
from pwgrating.geometry.curves import Arc
from pwgrating.methods.thesis.mesh.skeleton import Skeleton, skeleton_of
from pwgrating.methods.thesis.mesh.triangles import Triangles, find_sides, next_side, twin_sides

try:
    import pythoncdt as cdt
except ImportError:
    raise InputError(
        "a triangle mesh chosen by hand needs pythoncdt, which is not installed (it has no wheel for Windows on ARM64)",
        "solver.h",
        "Give a tolerance in place of p and h, use an x64 Python, or `pip install pythoncdt` with a C++ compiler.",
    ) from None

_SMALLEST_ANGLE = math.radians(20)
_REFINEMENTS = 3
_REPAIRS = 12
_FINEST_GRADING = 1e-4  # in periods
_UNMESHABLE = ("two outlines cross or touch too closely to be meshed", "layers", "Move one of the shapes a little.")
_ENCLOSING = 3  # pythoncdt numbers the vertices of its enclosing triangle first


class _Triangulation(NamedTuple):
    """Of a large triangle round the cell, whose unwanted elements have a negative region."""

    engine: cdt.Triangulation
    vertices: ComplexArray
    corners: IntArray
    region_of: IntArray
    sides: IntArray  # on the left and on the right of each piece of the skeleton: (piece, 2)


def _lattice(cell: Cell, skeleton: Skeleton, region: int, size: float) -> ComplexArray:
    """The vertices of equilateral triangles in one region, clear of the skeleton."""
    ends = skeleton.points[skeleton.pieces[(skeleton.beside == region).any(axis=1)]]
    if not len(ends):
        return np.empty(0, complex)
    low, high = ends.imag.min(), ends.imag.max()
    columns, rows = math.ceil(1 / size - 1e-9), max(1, round((high - low) / (size * math.sqrt(3) / 2)))
    outline = (ends[:, :1] + np.diff(ends) * np.linspace(0, 1, 5)).ravel()
    tree = KDTree(np.column_stack([outline.real, outline.imag]))
    found = [np.empty(0, complex)]
    batch = 1 + 200_000 // columns
    for first in range(1, rows, batch):
        row = np.arange(first, min(first + batch, rows))[:, None]
        points = (skeleton.seam + (np.arange(columns) + row % 2 / 2) / columns) + 1j * (low + (high - low) * row / rows)
        points = points[points.real > skeleton.seam]
        points = points[cell.regions_at(points) == region]
        gaps = tree.query(np.column_stack([points.real, points.imag]), distance_upper_bound=0.55 * size)[0]
        found.append(points[np.isinf(gaps)])
    return np.concatenate(found)


def _vertices(engine: cdt.Triangulation) -> ComplexArray:
    table = engine.vertices_array()
    return table["x"] + 1j * table["y"]


def _constrained(skeleton: Skeleton, inner: ComplexArray) -> _Triangulation:
    engine = cdt.Triangulation(cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0)
    points = np.concatenate([skeleton.points, inner])
    try:
        engine.insert_vertices(cast(Any, np.column_stack([points.real, points.imag])))  # its stub omits arrays
        engine.insert_edges(cast(Any, skeleton.pieces.astype(np.uintc)))
    except RuntimeError:
        raise InputError(*_UNMESHABLE) from None
    corners = engine.triangles_array()["vertices"].astype(np.int64)
    pieces = skeleton.pieces + _ENCLOSING
    sides = find_sides(corners, pieces, pieces[:, ::-1])
    if (sides < 0).any():
        raise InputError(*_UNMESHABLE)

    # Regions spread from the skeleton, because a chord's side cannot be told by painting a point.
    twins = twin_sides(corners)
    twins[sides] = -1
    linked = np.flatnonzero(twins >= 0)
    graph = coo_array((np.ones(len(linked), bool), (linked // 3, twins[linked] // 3)), shape=(len(corners),) * 2)
    count, patch_of = connected_components(graph, directed=False)
    regions = np.full(count, -1)
    regions[patch_of[sides // 3]] = skeleton.beside
    return _Triangulation(engine, _vertices(engine), corners, regions[patch_of], sides)


def _refine(
    skeleton: Skeleton, found: _Triangulation, shortest: float, budget: int
) -> tuple[IntArray, FloatArray, ComplexArray]:
    """What Delaunay refinement adds: cuts, each a piece and a fraction of it, and points off the skeleton."""
    engine, unwanted = found.engine, set(np.flatnonzero(found.region_of < 0).tolist())
    engine.refine_triangles(budget, cdt.RefinementCriterion.SMALLEST_ANGLE, _SMALLEST_ANGLE, unwanted, shortest)
    vertices, old = _vertices(engine), len(found.vertices)
    numbers = {(min(ends), max(ends)): piece for piece, ends in enumerate((skeleton.pieces + _ENCLOSING).tolist())}
    piece_of = {
        vertex: numbers[originals[0].v1, originals[0].v2]
        for part, originals in engine.piece_to_originals_iter()
        for vertex in (part.v1, part.v2)
        if vertex >= old
    }
    on_pieces, pieces = np.array(list(piece_of), int), np.array(list(piece_of.values()), int)
    starts, ends = skeleton.points[skeleton.pieces[pieces]].T
    return pieces, ((vertices[on_pieces] - starts) / (ends - starts)).real, np.delete(vertices[old:], on_pieces - old)


def _curved_sides(skeleton: Skeleton, found: _Triangulation) -> dict[int, Arc]:
    return {
        side: oriented
        for piece, arc in skeleton.arcs.items()
        for side, oriented in zip(found.sides[piece].tolist(), (arc, arc.reversed()), strict=True)
        if found.region_of[side // 3] >= 0
    }


def _overreaching(skeleton: Skeleton, found: _Triangulation) -> IntArray:
    """The curved pieces that set out across a neighbouring side of their own triangle."""
    arcs = _curved_sides(skeleton, found)
    if not arcs:
        return np.empty(0, int)
    sides, points = np.array(list(arcs)), found.vertices[found.corners].ravel()
    chords = points[next_side(np.arange(len(points)))] - points
    leaving, arriving = np.zeros((2, len(points)))  # how far each side leans into its triangle at either end
    leaving[sides] = np.angle(np.array([arc.velocity(0) for arc in arcs.values()]) / chords[sides])
    arriving[sides] = -np.angle(np.array([arc.velocity(1) for arc in arcs.values()]) / chords[sides])
    before = next_side(np.arange(len(points)), 2)
    folded = abs(np.angle(-chords[before] / chords)) - leaving - arriving[before] < -1e-6
    guilty = (folded & (leaving > 0)) | (folded[next_side(np.arange(len(points)))] & (arriving > 0))
    return np.flatnonzero(guilty[found.sides].any(axis=1))


def triangulate(cell: Cell, seam: float, sizes: Sequence[float]) -> tuple[Triangles, IntArray]:
    """The mesh of a cell painted with this seam, and each element's region. `sizes` has a length for each region."""
    skeleton = skeleton_of(cell, seam, sizes)
    inner = np.concatenate([_lattice(cell, skeleton, region, size) for region, size in enumerate(sizes)])
    details = [abs(edge.arc.end - edge.arc.start) for edge in cell.edges if edge.left != edge.right]
    shortest = min(min(*sizes, 1.0) / 4, max(min(details) / 2, _FINEST_GRADING))

    # Refinement knows neither the curves nor that the sides must match, so its cuts go back into the skeleton.
    found = _constrained(skeleton, inner)
    budget = 500 + 5 * len(skeleton.points)
    for _ in range(_REFINEMENTS):
        pieces, fractions, added = _refine(skeleton, found, shortest, budget)
        while len(pieces) + len(added) >= budget:
            # Well-shaped triangles all along a thin film or a cusp would be thousands. Long ones must do.
            shortest *= 2
            pieces, fractions, added = _refine(skeleton, _constrained(skeleton, inner), shortest, budget)
        if not len(pieces) and not len(added):
            break
        skeleton, inner = skeleton.cut(pieces, fractions).untangled(), np.concatenate([inner, added])
        found = _constrained(skeleton, inner)
    for _ in range(_REPAIRS):
        pieces = _overreaching(skeleton, found)
        if not len(pieces):
            break
        skeleton = skeleton.cut(pieces).untangled()
        found = _constrained(skeleton, inner)

    kept = found.region_of >= 0
    used, corners = np.unique(found.corners[kept], return_inverse=True)
    element_of = np.cumsum(kept) - 1
    arcs = {3 * int(element_of[side // 3]) + side % 3: arc for side, arc in _curved_sides(skeleton, found).items()}
    permittivity = np.array([region.medium.epsilon for region in cell.regions], complex)[found.region_of[kept]]
    mesh = Triangles(found.vertices[used], corners.reshape(-1, 3), permittivity, arcs, seam, cell.top, cell.bottom)
    return mesh, found.region_of[kept]

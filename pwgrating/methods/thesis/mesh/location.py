"""Which triangle holds a point."""

from typing import Any

import numpy as np
import shapely
from scipy.spatial import KDTree

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.core.scene import Structure
from pwgrating.geometry.location import NearestOfMedium
from pwgrating.geometry.painting import permittivity_at
from pwgrating.methods.thesis.mesh.triangles import NEAR, Triangles, twin_sides

_LONGEST_WALK = 30


def barycentric(corners: ComplexArray, points: ComplexArray) -> FloatArray:
    """The weight of each of three corners (point, 3) in each point."""
    offsets = corners - points[:, None]
    areas = (np.roll(offsets, -1, axis=1).conj() * np.roll(offsets, -2, axis=1)).imag
    return areas / areas.sum(axis=1, keepdims=True)


class Locator:
    """Walks to each point from the nearest centre."""

    def __init__(self, mesh: Triangles, structure: Structure) -> None:
        self._mesh, self._structure = mesh, structure
        self._corners = mesh.vertices[mesh.corners]
        self._neighbours = twin_sides(mesh.corners).reshape(-1, 3) // 3
        self._centers = KDTree(np.column_stack([mesh.centers.real, mesh.centers.imag]))
        self._nearest = NearestOfMedium(mesh.permittivity, self._polygons, None)

    def find(self, points: ComplexArray) -> IntArray:
        """The element of each point of the mesh's own period, or -1 in a conductor."""
        mesh = self._mesh
        elements, lost = self._walk(points)
        heights = np.clip(points.imag, mesh.bottom + NEAR, mesh.top - NEAR)
        painted = permittivity_at(self._structure, points.real + 1j * heights)
        return self._nearest.mended(elements, lost, points, painted)

    def _walk(self, points: ComplexArray) -> tuple[IntArray, IntArray]:
        """The straight triangle of each point, and the points for which none was reached."""
        elements = self._centers.query(np.column_stack([points.real, points.imag]))[1]
        walking = np.arange(len(points))
        blocked: list[IntArray] = []
        for _ in range(_LONGEST_WALK):
            weights = barycentric(self._corners[elements[walking]], points[walking])
            outside = weights.min(axis=1) < -1e-9
            walking = walking[outside]
            beyond = self._neighbours[elements[walking], (weights[outside].argmin(axis=1) + 1) % 3]
            blocked.append(walking[beyond < 0])
            walking = walking[beyond >= 0]
            elements[walking] = beyond[beyond >= 0]
        return elements, np.concatenate([*blocked, walking])

    def _polygons(self, elements: IntArray) -> Any:
        return shapely.polygons(np.stack([self._corners[elements].real, self._corners[elements].imag], axis=-1))

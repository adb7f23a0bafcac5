"""The geometry as pictures need it, in the user's units."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from pwgrating.core.arrays import FloatArray, IntArray
from pwgrating.core.scene import Medium, Scene
from pwgrating.geometry.cell import CONDUCTOR, paint_cell
from pwgrating.geometry.curves import Arc
from pwgrating.geometry.painting import paint


def arc_segments(arcs: Iterable[Arc]) -> FloatArray:
    """Chords that look like the arcs, each arc moved to the period that holds its middle: (segment, end, xy)."""
    lines = [arc.polyline(2e-4) - math.floor((arc.start + arc.end).real / 2) for arc in arcs]
    ends = np.concatenate([np.empty((0, 2)), *(np.column_stack([line[:-1], line[1:]]) for line in lines)])
    return np.stack([ends.real, ends.imag], axis=-1)


def to_user_units(scene: Scene, points: FloatArray) -> FloatArray:
    return np.stack([points[..., 0] * scene.period, scene.users_y(points[..., 1])], axis=-1)


def interface_lines(scene: Scene, around: Medium | None = None) -> FloatArray:
    """Boundaries between materials, or only those of one, for x from 0 to the period: (segment, end, xy)."""
    cell = paint_cell(scene.structure, 1.0, scene.structure.bottom - 1.0, seam=0.0)
    media = [region.medium for region in cell.regions]
    arcs = [
        edge.arc
        for edge in cell.edges
        if CONDUCTOR in edge[3:] or (min(edge[3:]) >= 0 and media[edge.left] != media[edge.right])
        if around is None or any(side >= 0 and media[side].permittivity == around.permittivity for side in edge[3:])
    ]
    return to_user_units(scene, arc_segments(arcs))


def media_at(scene: Scene, x: ArrayLike, y: ArrayLike) -> tuple[tuple[Medium, ...], IntArray]:
    """The distinct media, and the index among them of each point's."""
    points = scene.point_at(np.asarray(x), np.asarray(y))
    media, found = paint(scene.structure, points.ravel())
    distinct = tuple(dict.fromkeys(media))
    return distinct, np.array([distinct.index(medium) for medium in media])[found].reshape(points.shape)

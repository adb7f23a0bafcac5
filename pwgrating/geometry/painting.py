"""Which medium lies where, and the arcs along which that may change."""

import math

import numpy as np
import shapely

from pwgrating.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from pwgrating.core.scene import Contour, Ellipse, Medium, Polygon, Shape, Structure
from pwgrating.geometry.curves import SNAP, Arc, ellipse_arcs, sinusoid_arcs


def shape_arcs(shape: Shape, bottom: float, thickness: float) -> list[Arc]:
    """The outline of one copy of a shape, in arcs no wider than the period."""
    if isinstance(shape, Polygon):
        points = [complex(x, bottom + y) for x, y in shape.points]
        arcs = [Arc(a, b) for a, b in zip(points, points[1:] + points[:1], strict=True) if abs(b - a) > SNAP]
    elif isinstance(shape, Ellipse):
        arcs = ellipse_arcs(complex(shape.center[0], bottom + shape.center[1]), shape.radii)
    elif isinstance(shape, Contour):
        arcs = [Arc(*values).shifted(1j * bottom) for values in shape.arcs]
    else:
        arcs = sinusoid_arcs(shape.center, bottom, thickness)
    return [part for arc in arcs for part in narrow_parts(arc)]


def stands_on_floor(shape: Contour) -> bool:
    """Whether some of the layer's floor belongs to the outline, as it does if the arcs alone do not close."""
    return sum((end - start).real for start, end, *_ in shape.arcs) > SNAP


def narrow_parts(arc: Arc) -> list[Arc]:
    """The arc in parts no wider than the period."""
    if abs((arc.end - arc.start).real) <= 1 + SNAP:
        return [arc]
    middle = arc.at(0.5)
    return narrow_parts(arc.part(0, 0.5, arc.start, middle)) + narrow_parts(arc.part(0.5, 1, middle, arc.end))


def _heights(arc: Arc, x: FloatArray) -> FloatArray:
    """y on an arc that is not upright, at x within its range."""
    if arc.is_straight:
        return arc.start.imag + (x - arc.start.real) * ((arc.end - arc.start).imag / (arc.end - arc.start).real)
    if arc.offset:
        s, forwards = np.full(x.shape, 0.5), math.copysign(1, (arc.end - arc.start).real)
        for step in 0.5 ** np.arange(2, 50):
            s += step * forwards * np.sign(x - arc.start.real - arc.sample(s)[0].real)
        return arc.start.imag + arc.sample(s)[0].imag
    center = arc.constant
    if arc.drift:
        return center.imag + arc.cosine.imag * np.cos((x - center.real) / arc.drift.real)
    rise = math.copysign(arc.sine.imag, math.sin((arc.first + arc.last) / 2))
    return center.imag + rise * np.sqrt(np.maximum(0, 1 - ((x - center.real) / arc.cosine.real) ** 2))


def _windings(shape: Contour, points: ComplexArray) -> IntArray:
    """How many more arcs pass above each point towards +x than towards -x, in all periods."""
    x = (points.real + 1.2345e-13) % 1  # off round numbers, where a chain's two ends may differ by round-off
    order = np.argsort(x)
    x, y = x[order], points.imag[order]
    windings = np.zeros(len(points), int)
    for arc in map(Arc._make, shape.arcs):
        (left, right), (low, high) = sorted((arc.start.real, arc.end.real)), sorted((arc.start.imag, arc.end.imag))
        for period in range(math.floor(left), math.floor(right) + 1):
            rows = slice(*x.searchsorted((left - period, right - period)))
            below = y[rows] < low
            if (beside := np.flatnonzero(~below & (y[rows] < high))).size:
                below[beside] = y[rows][beside] < _heights(arc, x[rows][beside] + period)
            windings[order[rows][below]] += 1 if arc.end.real > arc.start.real else -1
    return windings


def _highest(shape: Shape) -> float:
    if isinstance(shape, Contour):
        return max((end.imag for arc in shape.arcs for end in arc[:2]), default=0.0)
    return max(y for _, y in shape.points) if isinstance(shape, Polygon) else math.inf


def _covers(shape: Shape, points: ComplexArray, thickness: float) -> BoolArray:
    """Whether any periodic copy of the shape holds each point, given from the bottom of the layer."""
    x, y = points.real, points.imag
    if isinstance(shape, Polygon):
        left, right = min(point[0] for point in shape.points), max(point[0] for point in shape.points)
        polygon = shapely.polygons(shape.points)
        copies = left + (x - left) % 1 + np.arange(math.ceil(right - left))[:, None]
        return shapely.intersects_xy(polygon, copies, y).any(axis=0)
    if isinstance(shape, Contour):
        return _windings(shape, points) > 0
    if isinstance(shape, Ellipse):
        across = (x - shape.center[0] + 0.5) % 1 - 0.5
        return np.hypot(across / shape.radii[0], (y - shape.center[1]) / shape.radii[1]) < 1
    return y < 0.5 * thickness * (1 + np.cos(2 * np.pi * (x - shape.center)))


def paint(structure: Structure, points: ComplexArray) -> tuple[list[Medium], IntArray]:
    """Media, and each point's index among them. The list starts with the cover and ends with the substrate."""
    levels = structure.levels
    media = [structure.cover, *(layer.medium for layer in structure.layers)]
    layer_of = np.searchsorted(-np.array(levels), -points.imag)
    found = layer_of.copy()
    for number, layer in enumerate(structure.layers, 1):
        if layer.shapes:
            inside = np.flatnonzero(layer_of == number)
            local = points[inside] - 1j * levels[number]
            bare = np.ones(len(inside), bool)
            # From the last shape back, so that under a stack of films each point is tested against only a few.
            for index, shape in reversed(list(enumerate(layer.shapes, len(media)))):
                rows = np.flatnonzero(bare & (local.imag <= _highest(shape)))
                rows = rows[_covers(shape, local[rows], layer.thickness)]
                found[inside[rows]], bare[rows] = index, False
            media += [shape.medium for shape in layer.shapes]
    found[layer_of == len(levels)] = len(media)
    return [*media, structure.substrate], found


def permittivity_at(structure: Structure, points: ComplexArray) -> ComplexArray:
    """ε at each point, and 0 in conductors."""
    media, found = paint(structure, points)
    return np.array([medium.permittivity or 0j for medium in media])[found]

"""A structure turned over about the x axis, so that light from below can be solved as light from above.

A half turn keeps x and the handedness, so orders keep their numbers and Jones matrices their signs. y and z reverse.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Contour, Ellipse, Layer, Medium, Polygon, Shape, Structure, Texture
from pwgrating.geometry.curves import SNAP, Arc, sinusoid_arcs


@dataclass(frozen=True)
class _TurnedTexture:
    texture: Texture
    height: float  # of its layer, if it varies with y

    @property
    def varies(self) -> tuple[bool, bool]:
        return self.texture.varies

    @property
    def coupling(self) -> frozenset[str]:
        return self.texture.coupling

    @property
    def extremes(self) -> tuple[float, float]:
        return self.texture.extremes

    @property
    def has_gain(self) -> bool:
        return self.texture.has_gain

    def tensors(self, x: FloatArray, y: FloatArray) -> ComplexArray:
        return self.texture.tensors(x, self.height - y) * np.outer((1, -1, -1), (1, -1, -1))


def turned(structure: Structure) -> Structure:
    known = {layer: _turned_layer(layer) for layer in dict.fromkeys(structure.layers)}
    layers = tuple(known[layer] for layer in reversed(structure.layers))
    return Structure(_turned_medium(structure.substrate, 0), layers, _turned_medium(structure.cover, 0))


def _turned_medium(medium: Medium, height: float) -> Medium:
    if medium.texture is None:
        return medium
    return replace(medium, texture=_TurnedTexture(medium.texture, height * medium.texture.varies[1]))


def _turned_layer(layer: Layer) -> Layer:
    height = layer.thickness
    shapes = (replace(_turned_shape(own, height), medium=_turned_medium(own.medium, height)) for own in layer.shapes)
    return replace(layer, medium=_turned_medium(layer.medium, height), shapes=tuple(shapes))


def _turned_shape(shape: Shape, height: float) -> Shape:
    if isinstance(shape, Polygon):
        return replace(shape, points=tuple((x, height - y) for x, y in shape.points))
    if isinstance(shape, Ellipse):
        return replace(shape, center=(shape.center[0], height - shape.center[1]))
    arcs = list(map(Arc._make, shape.arcs)) if isinstance(shape, Contour) else sinusoid_arcs(shape.center, 0, height)
    return Contour(tuple(_mirrored(arc, height).reversed() for arc in reversed(arcs + _floor(arcs))), shape.medium)


def _floor(arcs: list[Arc]) -> list[Arc]:
    """The parts of the layer's floor that close an outline. It needs none, but a ceiling must be drawn."""
    feet: list[float] = []
    for x in sorted(end.real % 1 for arc in arcs for end in arc[:2] if end.imag <= SNAP):
        if not feet or (x - feet[-1] > SNAP and x - feet[0] < 1 - SNAP):
            feet.append(x)
    feet = feet or [arc.start.real for arc in arcs[:1]]
    closing = []
    for left, right in zip(feet, [*feet[1:], *(x + 1 for x in feet[:1])], strict=True):
        x = left + 0.4713 * (right - left)  # clear of the corners of symmetric shapes
        overhead = sum(math.floor(arc.end.real - x) - math.floor(arc.start.real - x) for arc in arcs)
        closing += overhead * [Arc(complex(right), complex(left))]
    return closing


def _mirrored(arc: Arc, height: float) -> Arc:
    """As a part of the same upright ellipse or sinusoid, which is the only form that the geometry knows."""
    start, end = (complex(z.real, height - z.imag) for z in arc[:2])
    if arc.is_straight:
        return Arc(start, end)
    if arc.drift:
        half = math.pi if arc.first + arc.last < math.tau else -math.pi
        return arc._replace(start=start, end=end, first=arc.first + half, last=arc.last + half, offset=0.0 - arc.offset)
    return arc._replace(start=start, end=end, first=math.tau - arc.first, last=math.tau - arc.last)

"""A solve may lean on a coincidence that a step ends: such a step needs a solve with it broken, but only just.

Those are light in the plane, two equal indices, a medium with no loss, and a polygon's point that is no corner.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.scene import Layer, Medium, Nudge, Polygon, Scene, Structure
from pwgrating.geometry.motion import contacts
from pwgrating.geometry.painting import shape_arcs
from pwgrating.physics.orders import is_conical


class Coincidences(NamedTuple):
    """Those that one step ends."""

    in_plane: bool = False
    media: frozenset[str] = frozenset()
    points: frozenset[tuple[int, int, int]] = frozenset()  # layer, shape and point


def _turns(shape: Polygon) -> FloatArray:
    sides = np.diff([complex(*point) for point in (shape.points[-1], *shape.points, shape.points[0])])
    return np.angle(sides[1:] / sides[:-1])


def straight_points(scene: Scene) -> list[tuple[int, int, int]]:
    """The polygons' points at which the outline runs straight on, and which nothing else touches."""
    found = []
    for number, layer in enumerate(scene.structure.layers):
        straight = [
            (index, point, complex(*shape.points[point]))
            for index, shape in enumerate(layer.shapes)
            if isinstance(shape, Polygon)
            for point in np.flatnonzero(abs(_turns(shape)) < 1e-8).tolist()
            if 1e-6 < shape.points[point][1] < layer.thickness - 1e-6
        ]
        if straight:
            arcs = [arc for shape in layer.shapes for arc in shape_arcs(shape, 0.0, layer.thickness)]
            counts = np.bincount(contacts(np.array([z for *_, z in straight]), arcs).points, minlength=len(straight))
            found += [(number, *own[:2]) for own, count in zip(straight, counts, strict=True) if count == 2]
    return found


def _is_bent(scene: Scene, other: Scene, layer: int, index: int, point: int) -> bool:
    shapes, own = other.structure.layers[layer].shapes, scene.structure.layers[layer].shapes[index]
    shape = shapes[index] if index < len(shapes) else None
    is_alike = isinstance(shape, Polygon) and isinstance(own, Polygon) and len(shape.points) == len(own.points)
    return is_alike and isinstance(shape, Polygon) and abs(_turns(shape)[point]) > 1e-11


def _bent(layer: Layer, index: int, point: int) -> Layer:
    shape = layer.shapes[index]
    assert isinstance(shape, Polygon)
    points = [complex(*own) for own in shape.points]
    side = points[point] - points[point - 1]
    points[point] += 1e-7j * (1 + point % 2) * side / abs(side)  # unevenly, or a row of them would be straight again
    shape = replace(shape, points=tuple((z.real, z.imag) for z in points))
    return replace(layer, shapes=(*layer.shapes[:index], shape, *layer.shapes[index + 1 :]))


def ended_by(scene: Scene, nudge: Nudge, straight: list[tuple[int, int, int]]) -> Coincidences:
    """`straight` are the scene's `straight_points`."""
    in_plane = not is_conical(scene) and any(map(is_conical, nudge))
    own, before, after = (each.structure.media for each in (scene, *nudge))
    lossless = [medium for medium in own.values() if not (medium.is_conductor or medium.absorbs)]
    ends = {
        medium.name: (before.get(medium.name, medium).epsilon, after.get(medium.name, medium).epsilon)
        for medium in lossless
    }
    media = frozenset(
        medium.name
        for medium in lossless
        if (low := ends[medium.name][0]) != (high := ends[medium.name][1])
        and (
            low.imag
            or high.imag
            or any(other.epsilon == medium.epsilon and ends[other.name] != (low, high) for other in lossless)
        )
    )
    points = frozenset(at for at in straight if any(_is_bent(scene, other, *at) for other in nudge))
    return Coincidences(in_plane, media, points)


def without(scene: Scene, coincidences: Coincidences) -> Scene:
    light, structure = scene.illumination, scene.structure
    if coincidences.in_plane:
        light = replace(light, angle=light.angle or 1e-12, azimuth=light.azimuth + (0 if light.plane[1] else 1e-12))
    media = dict(structure.media)
    for number, name in enumerate(sorted(coincidences.media), 1):
        loss = 0 if name == structure.cover.name else 1e-30j
        media[name] = replace(media[name], permittivity=media[name].epsilon * (1 + 1e-14 * number) + loss)
    layers = list(structure.layers)
    for layer, index, point in sorted(coincidences.points):
        layers[layer] = _bent(layers[layer], index, point)
    return replace(scene, illumination=light, structure=_filled(replace(structure, layers=tuple(layers)), media))


def _filled(structure: Structure, media: Mapping[str, Medium]) -> Structure:
    def filled(medium: Medium) -> Medium:
        return replace(medium, permittivity=media[medium.name].permittivity)  # a turned texture is its layer's own

    layers = tuple(
        replace(
            layer,
            medium=filled(layer.medium),
            shapes=tuple(replace(shape, medium=filled(shape.medium)) for shape in layer.shapes),
        )
        for layer in structure.layers
    )
    return replace(
        structure, cover=media[structure.cover.name], layers=layers, substrate=media[structure.substrate.name]
    )

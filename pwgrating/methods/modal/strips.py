"""The layers as the modal method sees them: strips whose walls are all upright, and strips with sloped walls."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pwgrating.core.scene import Layer, Medium, Polygon, Structure
from pwgrating.geometry.arrangement import arrange
from pwgrating.geometry.curves import SNAP, Arc
from pwgrating.geometry.painting import paint, shape_arcs

NEAR = 5 * SNAP


class Profile(NamedTuple):
    """The media along a level line. media[j] begins at walls[j]; a plain line has one medium and no walls."""

    walls: tuple[float, ...]  # rising, in [0, 1)
    media: tuple[Medium, ...]


class Upright(NamedTuple):
    thickness: float
    profile: Profile

    @property
    def media(self) -> tuple[Medium, ...]:
        return tuple(dict.fromkeys(self.profile.media))


class Wall(NamedTuple):
    """A rising arc within 0 <= x <= 1, with y from the bottom of its strip."""

    arc: Arc
    left: int  # among the strip's media
    right: int

    @property
    def is_seam(self) -> bool:
        """The cell's own side is a wall too, with x = 1 on its left and x = 0 on its right."""
        return self.arc.is_straight and max(self.arc.start.real, self.arc.end.real) < NEAR


class Sloped(NamedTuple):
    thickness: float
    media: tuple[Medium, ...]
    walls: tuple[Wall, ...]
    ledges: tuple[float, ...]  # the heights of level interfaces inside


Strip = Upright | Sloped


def lit_layers(structure: Structure) -> tuple[tuple[Layer, ...], Medium]:
    """The layers above the first plain conductor, and what lies below them."""
    for number, layer in enumerate(structure.layers):
        if layer.medium.is_conductor and not layer.shapes:
            return structure.layers[:number], layer.medium
    return structure.layers, structure.substrate


def has_conducting_pattern(structure: Structure) -> bool:
    """Whether light reaches a layer with shapes that holds a conductor."""
    return any(part.medium.is_conductor for layer in lit_layers(structure)[0] for part in (layer, *layer.shapes))


def is_upright(layer: Layer) -> bool:
    return all(
        isinstance(shape, Polygon)
        and all(min(abs(a[0] - b[0]), abs(a[1] - b[1])) < 1e-13 for a, b in pairwise((*shape.points, shape.points[0])))
        for shape in layer.shapes
    )


def strips_of(layers: tuple[Layer, ...]) -> list[Strip]:
    """From the top down."""
    known: dict[Layer, list[Strip]] = {}
    for layer in layers:
        if layer not in known:
            known[layer] = _uprights(layer) if is_upright(layer) else [_sloped(layer)]
    return [strip for layer in layers for strip in known[layer]]


def _uprights(layer: Layer) -> list[Strip]:
    polygons = [shape for shape in layer.shapes if isinstance(shape, Polygon)]
    inner = sorted({y for shape in polygons for _, y in shape.points if 1e-12 < y < layer.thickness - 1e-12})
    strips: list[Upright] = []
    for high, low in pairwise([layer.thickness, *inner[::-1], 0.0]):
        profile = _profile(layer.medium, polygons, (high + low) / 2)
        if strips and (strips[-1].profile == profile or high - low < 1e-13):
            strips[-1] = strips[-1]._replace(thickness=strips[-1].thickness + high - low)
        else:
            strips.append(Upright(high - low, profile))
    return list(strips)


def _profile(background: Medium, polygons: list[Polygon], y: float) -> Profile:
    runs = []
    for shape in polygons:
        edges = pairwise((*shape.points, shape.points[0]))
        crossings = sorted(a[0] for a, b in edges if (a[1] < y) != (b[1] < y))
        runs += [(left, right, shape.medium) for left, right in zip(crossings[::2], crossings[1::2], strict=True)]
    walls = distinct_walls([x for run in runs for x in run[:2]])
    if not walls:
        return Profile((), (background,))
    middles = (np.array(walls) + np.array([*walls[1:], walls[0] + 1])) / 2
    found = np.zeros(len(walls), int)
    for number, (left, right, _) in enumerate(runs, 1):
        found[(middles - left) % 1 < right - left] = number
    media = [runs[number - 1][2] if number else background for number in found.tolist()]
    kept = [j for j in range(len(walls)) if media[j] != media[j - 1]]
    return Profile(tuple(walls[j] for j in kept), tuple(media[j] for j in kept or [0]))


def distinct_walls(positions: list[float]) -> list[float]:
    """Brought into [0, 1), sorted, and with those that differ by round-off as one."""
    walls: list[float] = []
    for x in sorted(x % 1 if x % 1 < 1 - SNAP else 0.0 for x in positions):
        if not walls or x - walls[-1] > 2 * SNAP:
            walls.append(x)
    return walls


def _without_inner_sides(arcs: list[Arc]) -> list[Arc]:
    """A shape that spans the period meets itself along two upright sides. A multilayer has hundreds of those."""
    upright = {arc[:2] for arc in arcs if arc.start.real == arc.end.real and arc.is_straight}
    return [
        arc
        for arc in arcs
        if arc[:2] not in upright or not any((arc.end + by, arc.start + by) in upright for by in (-1, 1))
    ]


def _sloped(layer: Layer) -> Sloped:
    height = layer.thickness
    arcs = [
        arc
        for shape in layer.shapes
        for arc in _without_inner_sides(shape_arcs(shape, 0.0, height))
        if max(arc.start.imag, arc.end.imag) > 0 and min(arc.start.imag, arc.end.imag) < height
    ]
    pieces = [
        arc if arc.end.imag >= arc.start.imag else arc.reversed() for arc, *_ in arrange([Arc(0j, 1j * height), *arcs])
    ]
    pieces = [arc.shifted(-math.floor(arc.at(0.5).real + SNAP)) for arc in pieces]
    middles, tangents = np.array([(arc.at(0.47), arc.velocity(0.47)) for arc in pieces]).T
    probes = middles + 4j * SNAP * np.array([[1], [-1]]) * tangents / abs(tangents)
    inside = probes.real + 1j * (np.clip(probes.imag, 1e-3 * SNAP, height - 1e-3 * SNAP) - height)
    painted, found = paint(Structure(layer.medium, (layer,), layer.medium), inside.ravel())
    media = tuple(dict.fromkeys(painted[index] for index in np.unique(found).tolist()))
    number = {medium: index for index, medium in enumerate(media)}
    sides = np.reshape([number[painted[index]] for index in found.tolist()], (2, -1)).tolist()
    walls = [wall for wall in map(Wall, pieces, *sides) if wall.left != wall.right or wall.is_seam]
    is_level = [wall.arc.end.imag - wall.arc.start.imag < 1e-14 for wall in walls]
    ledges = sorted({wall.arc.start.imag for wall, level in zip(walls, is_level, strict=True) if level})
    return Sloped(height, media, tuple(w for w, level in zip(walls, is_level, strict=True) if not level), tuple(ledges))

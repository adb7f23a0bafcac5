"""How far apart two scenes are, in numbers of which 1 is a large change."""

import cmath
import math
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.scene import Contour, Ellipse, Layer, Medium, Polygon, Scene, Shape, Structure
from pwgrating.physics.crystals import tensors_at
from pwgrating.physics.orders import orders_up_to, rayleigh_orders


class Change(NamedTuple):
    numbers: FloatArray  # as many for any scene that is compared with the same one; 0 for what cannot be compared
    is_whole: bool  # whether all could be


def _outline(shape: Shape) -> list[complex]:
    if isinstance(shape, Polygon):
        return [complex(*point) for point in shape.points]
    if isinstance(shape, Contour):
        return [z for arc in shape.arcs for z in arc[:2]]
    return [complex(*shape.center), complex(*shape.radii)] if isinstance(shape, Ellipse) else [shape.center]


def _texture_change(old: Medium, new: Medium, structure: Structure) -> complex:
    """One blend of all entries at scattered places, which no change that matters leaves as it is."""
    if not (old.texture or new.texture):
        return 0j
    scattered = np.arange(1, 10) ** 2 * 0.6180339887 % 1
    holders = [layer for layer in structure.layers if old in (layer.medium, *(shape.medium for shape in layer.shapes))]
    y = np.linspace(0, max((layer.thickness for layer in holders), default=0), 9)
    change = tensors_at(new, scattered, y) - tensors_at(old, scattered, y)
    return complex(np.exp(1j * np.arange(81) ** 2) @ change.ravel()) / abs(old.epsilon)


def _coherent_depth(scene: Scene) -> float:
    return sum(layer.thickness for layer in scene.structure.layers if not layer.incoherent)


def _clarity(scene: Scene, layer: Layer) -> float:
    index = cmath.sqrt(layer.medium.permittivity or 0)
    return math.exp(-2 * scene.illumination.wavenumber * layer.thickness * abs(index.imag))


def scene_change(old: Scene, new: Scene) -> Change:
    light, other = old.illumination, new.illumination
    layers, others = old.structure.layers, new.structure.layers
    media, other_media = old.structure.media, new.structure.media
    is_whole = len(layers) == len(others) and media.keys() == other_media.keys()
    optical = [
        math.log(other.wavenumber / light.wavenumber),
        math.radians(other.angle - light.angle),
        math.radians(math.remainder(other.azimuth - light.azimuth, 360)),
        *(
            cmath.log((other_media.get(name, own).permittivity or 1) / (own.permittivity or 1))
            for name, own in media.items()
        ),
    ]
    # Across a thick plate, the least change of the light turns the phase.
    depth = light.wavenumber * _coherent_depth(old)
    numbers = [min(max(1.0, depth / 30), 1e3) * number for number in optical]
    numbers += [b - a for a, b in zip(light.jones or (2, 2), other.jones or (2, 2), strict=True)]
    numbers += [_texture_change(own, other_media.get(name, own), old.structure) for name, own in media.items()]
    lengths: list[complex] = [_coherent_depth(old) - _coherent_depth(new)]
    for layer, moved in zip(layers, others if len(layers) == len(others) else layers, strict=True):
        if layer.incoherent:  # only its loss counts, and that is followed well by a far longer step
            lengths += [
                0.03 * math.log(moved.thickness / layer.thickness),
                0.03 * (_clarity(new, moved) - _clarity(old, layer)),
            ]
        else:
            lengths.append(moved.thickness - layer.thickness)
        is_whole &= len(layer.shapes) == len(moved.shapes)
        for shape, twin in zip(
            layer.shapes, moved.shapes if len(layer.shapes) == len(moved.shapes) else layer.shapes, strict=True
        ):
            points, twins = _outline(shape), _outline(twin)
            shifts = [b - a - round((b - a).real) for a, b in zip(points, twins, strict=False)]
            is_alike = len(points) == len(twins) and (not isinstance(shape, Contour) or max(map(abs, shifts)) < 1e-3)
            lengths += shifts if is_alike else [0] * len(points)
            is_whole &= is_alike
    return Change(np.array(numbers + lengths, complex).view(float), is_whole)


def grazing_order(scene: Scene, before: Scene, after: Scene) -> tuple[float, int, str]:
    """The order whose β² changes most for its size: that ratio, its number, and the word for where it travels."""
    worst = 0.0, 0, ""
    sides = ("reflected", "transmitted", *["the plate's"] * len(scene.structure.plates))
    for side, own, *others in zip(sides, *(each.structure.open_media for each in (scene, before, after)), strict=False):
        if own.is_conductor or (others[0], before.illumination, before.structure.cover) == (
            others[1],
            after.illumination,
            after.structure.cover,
        ):
            continue
        reach = scene.illumination.wavenumber * math.sqrt(max(0.0, own.epsilon.real)) + 1
        orders = rayleigh_orders(scene, np.arange(1)) if scene.structure.is_flat else orders_up_to(scene, reach)
        one, other = (
            rayleigh_orders(each, orders.numbers).normal_squared(medium.epsilon)
            for each, medium in zip((before, after), others, strict=True)
        )
        ratios = np.abs(other - one) / (np.abs(orders.normal_squared(own.epsilon)) + 1e-30)
        worst = max(worst, (float(ratios.max()), int(orders.numbers[ratios.argmax()]), side))
    return worst

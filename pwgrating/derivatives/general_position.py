"""A solve may lean on a coincidence that a step ends: light in the plane, two equal indices, a medium with no loss.

Such a step needs a solve of the same scene with the coincidence broken by round-off.
"""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

from pwgrating.core.scene import Medium, Nudge, Scene, Structure
from pwgrating.physics.orders import is_conical


class Coincidences(NamedTuple):
    """Those that one step ends."""

    in_plane: bool
    media: frozenset[str]


def ended_by(scene: Scene, nudge: Nudge) -> Coincidences:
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
    return Coincidences(in_plane, media)


def without(scene: Scene, coincidences: Coincidences) -> Scene:
    light, structure = scene.illumination, scene.structure
    if coincidences.in_plane:
        light = replace(light, angle=light.angle or 1e-12, azimuth=light.azimuth + (0 if light.plane[1] else 1e-12))
    media = dict(structure.media)
    for number, name in enumerate(sorted(coincidences.media), 1):
        loss = 0 if name == structure.cover.name else 1e-30j
        media[name] = Medium(name, media[name].epsilon * (1 + 1e-14 * number) + loss)
    return replace(scene, illumination=light, structure=_filled(scene, media))


def _filled(scene: Scene, media: Mapping[str, Medium]) -> Structure:
    structure = scene.structure
    layers = tuple(
        replace(
            layer,
            medium=media[layer.medium.name],
            shapes=tuple(replace(shape, medium=media[shape.medium.name]) for shape in layer.shapes),
        )
        for layer in structure.layers
    )
    return replace(
        structure, cover=media[structure.cover.name], layers=layers, substrate=media[structure.substrate.name]
    )

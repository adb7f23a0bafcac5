"""Layers and shapes in periods, checked against each other. None of this depends on the light."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from pwgrating.core import limits, scene
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Medium
from pwgrating.problem.drawing import ONE_UNIT, SUSPICIOUSLY_THIN, Frame, blaze_apex, draw_shape
from pwgrating.problem.layers import Layer
from pwgrating.problem.materials import defined_name
from pwgrating.problem.repeats import Film, check_counts, each_film, each_layer, material_uses
from pwgrating.problem.shapes import Blazed
from pwgrating.problem.values import within


class Setting(NamedTuple):
    """All that the outlines depend on, besides the layers."""

    period: float
    unit: str | None
    cover: str
    materials: Collection[str]  # the names that are defined

    def is_same(self, one: str, other: str) -> bool:
        """Whether two names, as typed, are of one material."""
        if one == other:
            return True
        names = [defined_name(typed, self.materials) or typed.casefold() for typed in (one, other)]
        return names[0] == names[1] or (set(names) == {"air", "vacuum"} and not set(names) & set(self.materials))


@dataclass(frozen=True)
class Outlines:
    """The layers of a scene, with media that have only their names so far."""

    layers: tuple[scene.Layer, ...]
    uses: Mapping[str, str]  # each material's name, with the first key that holds it
    notes: tuple[str, ...]
    setting: Setting

    def filled(self, media: Mapping[str, Medium]) -> tuple[scene.Layer, ...]:
        return tuple(
            scene.Layer(
                layer.thickness,
                media[layer.medium.name],
                tuple(replace(shape, medium=media[shape.medium.name]) for shape in layer.shapes),
                layer.incoherent,
            )
            for layer in self.layers
        )


def draw(stack: Sequence[Layer], setting: Setting) -> Outlines:
    check_counts(stack)
    drawn: list[scene.Layer] = []
    known: dict[str, list[scene.Layer]] = {}  # a repeated layer is drawn once
    notes: list[str] = []
    depth = 0.0
    for key, layer in each_layer(stack):
        if key not in known:
            known[key], remarks = within(key, _draw_layer, layer, setting)
            notes += [f"{key}.{remark}" for remark in remarks]
        drawn += known[key]
        depth += sum(part.thickness for part in known[key])
        if layer.shapes and depth > limits.MAX_PATTERN_DEPTH:
            cause = f"the layer lies {depth:.3g} periods below the top, past the limit of {limits.MAX_PATTERN_DEPTH:g}"
            raise InputError(cause, f"{key}.thickness", "Make the thick layer above it the cover.")
    uses: dict[str, str] = {}
    for name, key in material_uses(stack):
        uses.setdefault(name, key)
    return Outlines(tuple(drawn), uses, tuple(notes), setting)


def _draw_layer(layer: Layer, setting: Setting) -> tuple[list[scene.Layer], list[str]]:
    """What a layer becomes in the scene, and notes that begin with a key of its own."""
    assert layer.material is not None
    if layer.thickness is None:
        height = max(blaze_apex(shape)[1] for shape in layer.shapes if isinstance(shape, Blazed))
    else:
        height = layer.thickness / setting.period
    materials = [layer.material, *(shape.material for shape in layer.shapes)]
    notes = _check_thickness(height, materials, bool(layer.shapes), "thickness")
    shapes: list[scene.Shape] = []
    frame = Frame(setting.period, setting.unit, height)
    for index, shape in enumerate(layer.shapes):
        if height >= limits.MIN_THICKNESS or isinstance(shape, Blazed):
            parts, remarks = within(f"shapes.{index}", draw_shape, shape, frame)
            shapes += parts
            notes += [f"shapes.{index}: {remark}." for remark in remarks]
    bare = scene.Layer(height, Medium(layer.material, None), tuple(shapes), layer.incoherent)
    films = [Film(key, name, depth / setting.period, up) for key, name, depth, up in each_film(layer.coatings)]
    for film in dict.fromkeys(films):
        notes += _check_thickness(film.thickness, [film.material], bool(shapes), f"{film.key}.thickness")
    if shapes and (films := [film for film in films if film.thickness > 2 * limits.ROUND_OFF]):
        from pwgrating.problem.coatings import coated  # here, so that a file without films loads no geometry

        _check_thickness(height + sum(film.thickness for film in films), [], True, "coatings")
        return [coated(bare, films, setting.cover, setting.is_same)], notes
    if films and height and not setting.is_same(layer.material, setting.cover):
        notes.append(f"coatings: with no shapes, the films lie on the layer's floor, under its {layer.material}.")
    plain = [bare, *(scene.Layer(film.thickness, Medium(film.material, None)) for film in reversed(films))]
    return [part for part in plain if part.thickness >= limits.MIN_THICKNESS], notes


def _check_thickness(height: float, materials: list[str], is_patterned: bool, key: str) -> list[str]:
    """Notes on a layer or a film."""
    limit = limits.MAX_PATTERNED_THICKNESS if is_patterned else limits.MAX_THICKNESS
    if height > limit:
        raise InputError(f"the layer is {height:.3g} periods thick, above the limit of {limit:g}", key, ONE_UNIT)
    if height < limits.MIN_CONDUCTOR_THICKNESS and any(name.lower() == "pec" for name in materials):
        remedy = "For a conducting strip of no thickness, give it a millionth of the period."
        if height:
            raise InputError(f"a conductor only {height:.3g} periods thick cannot be meshed", key, remedy)
        return [f"{key} is 0, so the layer and its conductor are left out. {remedy}"]
    if limits.MIN_THICKNESS <= height < SUSPICIOUSLY_THIN:
        return [f"{key} is only {height:.3g} periods. Is it in the period's unit?"]
    return []

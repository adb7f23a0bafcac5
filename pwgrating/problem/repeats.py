"""Repeated groups of layers and of films: counted first, and written out only if they are within the limits."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from pwgrating.core import limits
from pwgrating.core.errors import InputError
from pwgrating.problem.layers import Coating, Layer


class Film(NamedTuple):
    key: str
    material: str
    thickness: float  # in the user's unit
    is_vertical: bool


def _times(table: Layer | Coating) -> int:
    return 1 if table.repeat is None else int(table.repeat)


def _film_count(coatings: Sequence[Coating]) -> int:
    return sum(_times(entry) * (_film_count(entry.coatings) if entry.coatings else 1) for entry in coatings)


def _counts(stack: Sequence[Layer]) -> tuple[int, int]:
    """Layers and shapes. A film is a shape in a layer with shapes, and else a layer."""
    layers = shapes = 0
    for layer in stack:
        films = _film_count(layer.coatings)
        own = (
            _counts(layer.layers)
            if layer.layers
            else (1, len(layer.shapes) + films)
            if layer.shapes
            else (1 + films, 0)
        )
        layers, shapes = layers + _times(layer) * own[0], shapes + _times(layer) * own[1]
    return layers, shapes


def check_counts(stack: Sequence[Layer]) -> None:
    names = ("layers", limits.MAX_LAYERS), ("shapes", limits.MAX_SHAPES)
    for count, (name, limit) in zip(_counts(stack), names, strict=True):
        if count > limit:
            raise InputError(f"there are more than {limit} {name}, counting films and repeats", "layers", "Use fewer.")


def each_layer(stack: Sequence[Layer], place: str = "layers") -> list[tuple[str, Layer]]:
    """From the top down, each with its key."""
    found: list[tuple[str, Layer]] = []
    for number, layer in enumerate(stack):
        if times := _times(layer):
            key = f"{place}.{number}"
            found += times * (each_layer(layer.layers, f"{key}.layers") if layer.layers else [(key, layer)])
    return found


def each_film(coatings: Sequence[Coating], place: str = "coatings", growth: str | None = None) -> list[Film]:
    """In the order deposited."""
    found: list[Film] = []
    for number, entry in enumerate(coatings):
        key, own = f"{place}.{number}", entry.growth or growth
        if _times(entry) and entry.coatings:
            found += _times(entry) * each_film(entry.coatings, f"{key}.coatings", own)
        elif entry.material and entry.thickness:
            found += _times(entry) * [Film(key, entry.material, entry.thickness, own == "vertical")]
    return found


def material_uses(tables: Sequence[object], place: str = "layers") -> Iterator[tuple[str, str]]:
    """Every name of a material with its key, even where a thickness or a repeat is 0."""
    for number, table in enumerate(tables):
        keys = vars(table)
        if keys["material"]:
            yield keys["material"], f"{place}.{number}.material"
        for members in ("shapes", "coatings", "layers"):
            if keys.get(members):
                yield from material_uses(keys[members], f"{place}.{number}.{members}")

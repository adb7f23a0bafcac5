"""A layer's films, as shapes of their own, so that no method needs to know how they grew."""

from collections.abc import Callable, Sequence

from pwgrating.core import limits, scene
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Medium
from pwgrating.geometry.films import grown
from pwgrating.geometry.painting import shape_arcs
from pwgrating.geometry.surface import Surface, bare_surface, contour, solid_between, solid_under
from pwgrating.problem.repeats import Film

_NEAR_MISS = "Outlines come within a billionth of a period of each other: make them meet, or move them apart."


def coated(layer: scene.Layer, films: Sequence[Film], cover: str, same: Callable[[str, str], bool]) -> scene.Layer:
    """A layer with shapes, under films whose thickness is in periods. `same` compares the names of two materials."""
    layer = _with_open_background(layer, cover, same)
    shapes = [_of_fixed_height(shape, layer.thickness) for shape in layer.shapes]
    is_solid = [not same(shape.medium.name, layer.medium.name) for shape in shapes]
    _check_size(sum(side_count(shape) for shape in shapes), 0, films)
    try:
        surface = bare_surface(layer.shapes, is_solid, layer.thickness)
    except InputError as error:
        raise InputError(error.cause, "shapes", error.remedy) from None
    if surface is None:
        raise InputError("the surface to be coated cannot be traced", "shapes", _NEAR_MISS)
    surfaces: list[Surface] = [surface]
    thickness, sides = layer.thickness, 0
    for film in films:
        if not (growth := grown(surfaces[-1], film.thickness, film.is_vertical)):
            raise InputError("the surface of the film cannot be traced", film.key, _NEAR_MISS)
        surfaces.append(growth[0])
        thickness += growth[1]
        sides += sum(map(len, growth[0]))
        _check_size(0, sides, films)
    media = [Medium(film.material, None) for film in films]
    if all(is_solid):  # the outermost film first, with the rest painted over it
        shapes[:0] = list(map(solid_under, surfaces[1:], media))[::-1]
    else:  # a shape that cuts into the others would cut into the films too, so they come after it
        shapes += map(solid_between, surfaces, surfaces[1:], media)
    return scene.Layer(thickness, layer.medium, tuple(shapes))


def side_count(shape: scene.Shape) -> int:
    if isinstance(shape, scene.Polygon):
        return len(shape.points)
    return len(shape.arcs) if isinstance(shape, scene.Contour) else 4


def _check_size(bare_sides: int, film_sides: int, films: Sequence[Film]) -> None:
    remedy = "Use fewer points, or give a scan a simplify."
    if bare_sides > limits.MAX_COATED_SIDES:
        cause = f"the shapes have {bare_sides} sides, above the limit of {limits.MAX_COATED_SIDES} under a coating"
        raise InputError(cause, "coatings", remedy)
    if max(bare_sides * len(films), film_sides) > limits.MAX_FILM_SIDES:
        raise InputError(f"the films have more than {limits.MAX_FILM_SIDES} sides in all", "coatings", remedy)


def _with_open_background(layer: scene.Layer, cover: str, same: Callable[[str, str], bool]) -> scene.Layer:
    """Grooves of the cover's material, cut from above into a layer of another, are what a film must line."""
    if same(layer.medium.name, cover):
        return layer
    for shape in layer.shapes:
        if same(shape.medium.name, cover):
            arcs = shape_arcs(shape, 0, layer.thickness)
            if any(min(arc.start.imag, arc.end.imag) > layer.thickness - limits.ROUND_OFF for arc in arcs):
                corners = (0.0, 0.0), (1.0, 0.0), (1.0, layer.thickness), (0.0, layer.thickness)
                return scene.Layer(layer.thickness, shape.medium, (scene.Polygon(corners, layer.medium), *layer.shapes))
    return layer


def _of_fixed_height(shape: scene.Shape, thickness: float) -> scene.Shape:
    """A sinusoid is as high as its layer, which is about to grow."""
    return contour(shape_arcs(shape, 0, thickness), shape.medium) if isinstance(shape, scene.Sinusoid) else shape

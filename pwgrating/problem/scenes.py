"""From a problem's tables to its scene."""

import math
from typing import TYPE_CHECKING, NamedTuple

from pwgrating.core import limits
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Medium, Scene, Structure
from pwgrating.problem.layers import Layer
from pwgrating.problem.media import Places, check_half_spaces, media_at
from pwgrating.problem.outlines import Outlines, Setting, draw
from pwgrating.problem.plates import check_from_below, check_plates, fringe_notes, turned_over
from pwgrating.problem.proportions import DEFAULT_PERIOD, check_proportion, period_of_plain_layers
from pwgrating.problem.solver import check_discretisation

if TYPE_CHECKING:
    from pwgrating.problem.model import Problem


class Derived(NamedTuple):
    """What the keys amount to. The next point of a sweep takes over whatever its change leaves valid."""

    outlines: Outlines
    media: dict[str, Medium]
    media_notes: tuple[str, ...]
    scene: Scene


def needs_period(problem: "Problem") -> bool:
    light = problem.incidence
    if problem.exact or light.mount or light.bloch is not None or not problem.solver.is_automatic:
        return True
    return _has_shapes(problem.layers) or any(material.uses_x for material in problem.materials.values())


def _has_shapes(layers: tuple[Layer, ...]) -> bool:
    return any(layer.shapes or _has_shapes(layer.layers) for layer in layers)


def _has_same_media(problem: "Problem", parent: "Problem") -> bool:
    if problem.materials is not parent.materials or problem.substrate != parent.substrate:
        return False
    if problem.incidence.from_below != parent.incidence.from_below:
        return False
    follows_colour = (material.is_dispersive or material.is_textured for material in problem.materials.values())
    return problem.wavelength == parent.wavelength or not any(follows_colour)


def derive(problem: "Problem", parent: "Problem | None", known: Derived | None) -> Derived:
    """Build the scene, with every check that involves more than one table. `known` is the parent's."""
    period, wavelength = float(problem.period), problem.wavelength
    if period == DEFAULT_PERIOD and not needs_period(problem):
        period = period_of_plain_layers(wavelength)
    check_proportion(period, wavelength, problem.incidence.colour_key)
    if problem.substrate is None and problem.exact is None:
        remedy = 'Add substrate = "pec", "air" or a name from [materials], above the first [table].'
        raise InputError("the key is missing", "substrate", remedy)
    if abs(problem.top / period) > limits.MAX_OFFSET:
        raise InputError(f"it is more than {limits.MAX_OFFSET:g} periods from 0", "top", "Use the period's unit.")

    setting = Setting(period, problem.unit, problem.cover, frozenset(problem.materials))
    if known and parent and (known.outlines.setting, parent.layers) == (setting, problem.layers):
        outlines = known.outlines
    else:
        outlines = draw(problem.layers, setting)
    below = problem.substrate or problem.cover
    near, far = (below, problem.cover) if problem.incidence.from_below else (problem.cover, below)
    uses = {**outlines.uses, below: "substrate", problem.cover: "cover"}
    places = Places(period, outlines.layers, far)
    if known and parent and known.outlines is outlines and _has_same_media(problem, parent):
        media, notes = known.media, list(known.media_notes)
    else:
        media, notes = media_at(problem.materials, uses, wavelength, problem.unit, near, places)
    media_notes = tuple(notes)
    if problem.incidence.from_below:
        check_from_below(media[near], media[far], problem.exact is not None)
    check_half_spaces(media[near], media[far])
    check_proportion(period, wavelength, problem.incidence.colour_key, media.values())
    light = problem.incidence.illumination(period, wavelength, math.sqrt(media[near].epsilon.real))
    unchanged = known and known.outlines is outlines and known.media == media
    unchanged = unchanged and not (light.from_below or (parent and parent.incidence.from_below))
    stack = known.scene.structure.layers if known and unchanged else outlines.filled(media)
    structure, top = Structure(media[problem.cover], stack, media[below]), problem.top / period
    if light.from_below:
        structure, top = turned_over(structure), -(top + structure.bottom)
    notes += fringe_notes(structure, light)

    if light.wavenumber < math.tau / 300 and needs_period(problem) and not structure.is_flat:
        notes.append(f"The wavelength is {math.tau / light.wavenumber:.0f} periods. Are the two in the same unit?")

    settings = problem.solver.settings(period)
    bounded = problem.exact.bounded_problem(structure, light, settings) if problem.exact else None
    check_discretisation(settings, structure, light)
    check_plates(structure, settings)
    notes += [f"solver.{key} is ignored: {why}." for key, why in problem.solver.ignored().items()]
    remarks = tuple(dict.fromkeys((*outlines.notes, *notes)))
    return Derived(outlines, media, media_notes, Scene(structure, light, settings, bounded, period, top, remarks))

"""What light from below and incoherent plates ask of a problem, and the warning where a plate may be meant."""

import cmath
import math

from pwgrating.core import limits
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Illumination, Medium, Settings, Structure
from pwgrating.core.wording import quoted

_THICK = 200  # wavelengths across a layer, along its normal
_FAINT = 1e-3  # the amplitude, after one round trip, whose fringes do not matter
_NO_CONTRAST = 0.01  # of ε


def check_from_below(substrate: Medium, cover: Medium, is_bounded: bool) -> None:
    if is_bounded:
        raise InputError("[exact] has no incident wave", "incidence.side", "Remove the key.")
    if not cover.is_conductor and cover.epsilon.imag < 0:
        cause = f"{quoted(cover.name)} has gain, so a wave in it would grow without bound"
        raise InputError(cause, "cover", "Put the gain in a layer of finite thickness.")
    if substrate.is_conductor or substrate.absorbs or substrate.texture or substrate.epsilon.real <= 0:
        cause = (
            f"light cannot come from {quoted(substrate.name)}, the substrate: it must be lossless, clear and isotropic"
        )
        thick = "" if _why_coherent(substrate) else ", with incoherent = true if it is thick,"
        remedy = f'Make it a layer{thick} on substrate = "air".' if not substrate.is_conductor else "Remove the key."
        raise InputError(cause, "incidence.side", remedy)


def turned_over(structure: Structure) -> Structure:
    from pwgrating.geometry.turning import turned  # here, so that other files load no geometry

    structure = turned(structure)
    depths = (-level for layer, level in zip(structure.layers, structure.levels[1:], strict=True) if layer.shapes)
    if (depth := max(depths, default=0.0)) > limits.MAX_PATTERN_DEPTH:
        cause = (
            f"a pattern lies {depth:.3g} periods above the substrate, past the limit of {limits.MAX_PATTERN_DEPTH:g}"
        )
        raise InputError(cause, "incidence.side", "Make the thick layer below it the substrate.")
    return structure


def check_plates(structure: Structure, settings: Settings) -> None:
    if len(plates := structure.plates) > limits.MAX_PLATES:
        raise InputError(f"there are more than {limits.MAX_PLATES} incoherent layers", "layers", "Use fewer.")
    if plates and (not settings.is_automatic or settings.M is not None):
        cause = "an incoherent layer needs a method that meets a tolerance"
        raise InputError(cause, "solver", "Remove method, p, h, grid and M, or make the layer coherent.")
    if plates and structure.substrate.texture:
        cause = f"an incoherent layer needs an isotropic half-space, and {quoted(structure.substrate.name)} is not"
        raise InputError(cause, "layers", "Make that material a coherent layer.")
    for medium in (plate.medium for plate in plates):
        if why := _why_coherent(medium):
            raise InputError(
                f"a layer of {quoted(medium.name)} cannot be incoherent: {why}", "layers", "Remove incoherent from it."
            )


def _why_coherent(medium: Medium) -> str:
    if medium.is_conductor:
        return "no light enters it"
    if medium.texture:
        return "it is graded or anisotropic"
    return "its gain could make the bounces grow without bound" * (medium.epsilon.imag < 0)


def fringe_notes(structure: Structure, light: Illumination) -> list[str]:
    """On the thickest clear layer that does not say whether it is coherent."""
    if -structure.bottom * light.wavenumber < 1:
        return []
    along = structure.cover.epsilon.real * math.sin(math.radians(light.angle)) ** 2
    thickest, name = 0.0, ""
    for number, layer in enumerate(structure.layers):
        if layer.incoherent is None and not (layer.shapes or _why_coherent(layer.medium)):
            phase = light.wavenumber * layer.thickness * cmath.sqrt(layer.medium.epsilon - along)
            is_clear = 2 * abs(phase.imag) < -math.log(_FAINT)
            if phase.real > max(thickest, math.tau * _THICK) and is_clear and _has_two_mirrors(structure, number):
                thickest, name = phase.real, layer.medium.name
    if not name:
        return []
    waves = thickest / math.tau
    return [
        f"A layer of {quoted(name)} is {waves:,.0f} wavelengths thick, so the result has fringes "
        f"{0.5 / waves:.0e} of the wavelength apart. Give the layer incoherent = true to average over them, as most "
        "instruments do, or incoherent = false to keep them."
    ]


def _has_two_mirrors(structure: Structure, number: int) -> bool:
    own, layers = structure.layers[number].medium.epsilon, structure.layers
    sides = (layers[:number], structure.cover), (layers[number + 1 :], structure.substrate)
    return all(
        any(
            medium.is_conductor or abs(medium.epsilon - own) > _NO_CONTRAST
            for medium in (beyond, *(part.medium for layer in between for part in (layer, *layer.shapes)))
        )
        for between, beyond in sides
    )

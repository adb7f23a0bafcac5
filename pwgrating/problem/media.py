"""The media that the names of materials stand for at one wavelength."""

import cmath
from collections.abc import Mapping
from typing import Any, NamedTuple

from pwgrating.core import limits
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Layer, Medium
from pwgrating.core.wording import ADD_UNIT, dotted, nearest, quoted, suggestion
from pwgrating.problem.materials import Material, defined_name
from pwgrating.problem.values import within

BUILT_IN = {"air": Medium("air", 1 + 0j), "vacuum": Medium("vacuum", 1 + 0j), "pec": Medium("pec", None)}


class Places(NamedTuple):
    """Where a graded material may be met."""

    period: float
    layers: tuple[Layer, ...]  # whose media have only their names, as typed
    substrate: str

    def height(self, name: str, materials: Mapping[str, Material]) -> float:
        """Of the thickest layer that holds it."""
        parts = ((layer.thickness, part.medium.name) for layer in self.layers for part in (layer, *layer.shapes))
        return max((height for height, typed in set(parts) if defined_name(typed, materials) == name), default=0.0)


def media_at(
    materials: Mapping[str, Material],
    uses: Mapping[str, str],
    wavelength: float,
    unit: str | None,
    cover: str,
    places: Places | None = None,
) -> tuple[dict[str, Medium], list[str]]:
    """The medium for each name in use, also in a mixture, and notes. `uses` maps a name, as typed, to a key with it."""
    media: dict[str, Medium] = {}
    notes: list[str] = []
    cover_name = defined_name(cover, materials)

    def medium(typed: str, key: str, mixtures: tuple[str, ...]) -> Medium:
        if typed in media:
            return media[typed]
        name = defined_name(typed, materials)
        if name is None:
            return media.setdefault(typed, _built_in(typed, key, materials))
        return media.setdefault(typed, resolved(materials[name], name, dotted("materials", name), key, mixtures))

    def principal_index(part: Any, name: str, key: str, outer: tuple[str, ...]) -> Any:
        from pwgrating.problem.textures import index_of

        if isinstance(part, str | Material):
            own = medium(part, key, outer) if isinstance(part, str) else resolved(part, f"{name}.n", key, key, outer)
            return within(key, index_of, own)
        return part

    def textured(material: Material, name: str, place: str, outer: tuple[str, ...]) -> Medium:
        from pwgrating.problem.textures import Tensors, textured_medium

        assert places is not None
        given = material.eps if material.n is None else material.n
        rows = given if isinstance(given, tuple) else (given,)
        entries = [part for row in rows for part in (row if isinstance(row, tuple) else (row,))]
        entries = [principal_index(part, name, dotted(place, "n", j), outer) for j, part in enumerate(entries)]
        texture = Tensors(
            tuple(entries), material.n is not None, material.axis or (), places.period, places.height(name, materials)
        )
        return within(
            place, textured_medium, name, texture, material.gain, name == defined_name(places.substrate, materials)
        )

    def resolved(material: Material, name: str, place: str, key: str, mixtures: tuple[str, ...]) -> Medium:
        remarks: list[str] = []
        if material.is_textured:
            _check_nesting(name, key, mixtures)
            return textured(material, name, place, (*mixtures, name))
        if material.mix is not None:
            _check_nesting(name, key, mixtures)
            keys = {part: dotted(place, "mix", part) for part in material.mix}
            parts = [_mixable(medium(part, at, (*mixtures, name)), at) for part, at in keys.items()]
            eps = within(dotted(place, "mix"), material.mixed, parts)
        elif material.is_dispersive and unit is None:
            cause = f"the material {quoted(name)} varies with wavelength, so the unit of length must be known"
            raise InputError(cause, "unit", ADD_UNIT)
        else:
            eps, remarks = within(place, material.permittivity, wavelength, unit)
        if name == cover_name and 0 < (index := cmath.sqrt(eps)).imag <= limits.MAX_NEGLECTED_COVER_LOSS < index.real:
            eps = complex(index.real**2)  # catalogue glasses all have such a trace of loss
            remarks.append(
                f"its k, at most {limits.MAX_NEGLECTED_COVER_LOSS:g}, is taken as 0 since light comes from it"
            )
        notes.extend(f"{place}: {remark}." for remark in remarks)
        return Medium(name, eps)

    for typed, key in uses.items():
        medium(typed, key, ())
    return media, notes


def _built_in(typed: str, key: str, materials: Mapping[str, Material]) -> Medium:
    if typed.casefold() not in BUILT_IN:
        known = [*materials, *BUILT_IN]
        remedy = suggestion(typed, known) + ("" if nearest(typed, known) else " Or add it to [materials].")
        raise InputError(f"the material {quoted(typed)} is unknown", key, remedy)
    return BUILT_IN[typed.casefold()]


def _check_nesting(name: str, key: str, mixtures: tuple[str, ...]) -> None:
    if name in mixtures:
        cycle = " -> ".join(quoted(entry) for entry in (*mixtures[mixtures.index(name) :], name))
        raise InputError(f"a material is a part of itself: {cycle}", key, "Give the pure material another name.")
    if len(mixtures) >= limits.MAX_NESTING:
        raise InputError(f"mixtures are nested more than {limits.MAX_NESTING} deep", key, "Mix them at once.")


def _mixable(part: Medium, key: str) -> complex:
    if part.is_conductor:
        raise InputError("a perfect conductor has no permittivity to mix", key, "Use a real metal.")
    if part.texture:
        raise InputError("a graded or anisotropic material cannot be mixed", key, "Mix isotropic ones.")
    return part.epsilon


def check_half_spaces(cover: Medium, substrate: Medium) -> None:
    if cover.texture:
        raise InputError(
            f"{quoted(cover.name)} is graded or anisotropic", "cover", "Light must come from a plain medium."
        )
    if cover.is_conductor or cover.absorbs or cover.epsilon.real <= 0:
        remedy = "Give the cover a real, positive index. An absorbing film belongs in [[layers]]."
        raise InputError(f"{quoted(cover.name)} is not lossless and transparent, as the cover must be", "cover", remedy)
    if not substrate.is_conductor and substrate.epsilon.imag < 0:
        cause = f"{quoted(substrate.name)} has gain, so a wave in it would grow without bound"
        raise InputError(cause, "substrate", "Put the gain in a layer of finite thickness.")

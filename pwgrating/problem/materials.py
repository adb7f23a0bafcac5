"""The [materials] table, and the media that its names stand for at one wavelength."""

import cmath
import math
import unicodedata
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pydantic import Field, model_validator

from pwgrating.core import limits
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Medium
from pwgrating.core.wording import dotted, nearest, quoted, suggestion
from pwgrating.problem import values
from pwgrating.problem.dispersion import Dispersion
from pwgrating.problem.material_data import read_entry, read_material_file
from pwgrating.problem.table import MISPLACED, TOP_LEVEL_VALUES, Table
from pwgrating.problem.units import SpectralUnit, spectral_unit
from pwgrating.problem.values import Complex, Flag, Text, within

BUILT_IN = {"air": Medium("air", 1 + 0j), "vacuum": Medium("vacuum", 1 + 0j), "pec": Medium("pec", None)}


class Material(Table):
    """One of n, eps, file, library and data. Once read, a file or library entry is held as data."""

    rivals = (("n", "eps", "file", "library", "data"),)
    hints = {  # noqa: RUF012
        "k": 'Write the loss into the index, as in n = "0.2+3i".',
        "index": 'Did you mean "n"?',
        "permittivity": 'Did you mean "eps"?',
    }

    n: Complex | None = Field(None, description='The refractive index, such as "0.2+3i". Im n > 0 is loss.')
    eps: Complex | None = Field(None, description="The relative permittivity. Im eps > 0 is loss.")
    file: Text | None = Field(None, description="A file of optical constants, relative to the problem file.")
    unit: SpectralUnit | None = Field(None, description="Of the file's first column, if the file does not say.")
    library: Text | None = Field(None, description="A refractiveindex.info entry: shelf/book/page.")
    gain: Flag = Field(False, description="Allow Im n < 0.")
    data: Dispersion | None = None

    @classmethod
    def resolved(cls, keys: dict[str, Any], folder: Path) -> dict[str, Any]:
        if "unit" in keys and "file" not in keys:
            raise InputError("a material's unit goes only with file", "unit", "Remove it, or set file as well.")
        if "file" in keys:
            unit = within("unit", spectral_unit, keys.pop("unit")) if "unit" in keys else None
            name = within("file", values.text, keys.pop("file"))
            keys["data"] = within("file", read_material_file, name, folder, unit)
        elif "library" in keys:
            keys["data"] = within("library", read_entry, within("library", values.text, keys.pop("library")))
        return keys

    @model_validator(mode="after")
    def _check(self) -> "Material":
        if self.n is not None:
            within("n", self._from_index, self.n)
        elif self.eps is not None:
            within("eps", self._checked, self.eps)
        elif self.data is None:
            raise InputError("the material has no optical constants", remedy="Give one of n, eps, file and library.")
        return self

    def permittivity(self, wavelength: float, unit: str | None) -> tuple[complex, list[str]]:
        """ε at a vacuum wavelength, and any notes on it."""
        if self.data is None:
            return self._checked(self.eps) if self.eps is not None else self._from_index(self.n or 0), []
        assert unit is not None
        index, notes = self.data.index(wavelength, unit)
        return self._from_index(index, f" at the wavelength {wavelength:g} {unit}"), notes

    def _from_index(self, n: complex, where: str = "") -> complex:
        if n.real < 0:
            remedy = 'Give Re n >= 0. A metal has a negative permittivity: write eps = "-10+1i".'
            raise InputError(f"Re n = {n.real:g} is negative{where}", remedy=remedy)
        if n.imag < 0 and not self.gain:
            raise _wrong_sign(f"Im n = {n.imag:g} is negative{where}")
        return self._checked(n * n, where)

    def _checked(self, eps: complex, where: str = "") -> complex:
        size = math.hypot(eps.real, eps.imag)
        if not size <= limits.MAX_PERMITTIVITY:
            cause = f"|ε| is above the limit of {limits.MAX_PERMITTIVITY:g}{where}"
            raise InputError(cause, remedy='Use "pec" for a perfect conductor.')
        if size < limits.MIN_PERMITTIVITY:
            cause = f"ε is 0, or below {limits.MIN_PERMITTIVITY:g}{where}, where the field equations are singular"
            raise InputError(cause, remedy='Give it a little loss, as in eps = "1e-4i".')
        if eps.imag < 0 and not self.gain:
            raise _wrong_sign(f"Im ε = {eps.imag:g} is negative{where}")
        return complex(eps.real, eps.imag + 0.0)  # a negative zero would flip the branch of every root


def _wrong_sign(cause: str) -> InputError:
    return InputError(
        f"{cause}, which is gain here: with time dependence exp(-iωt), loss has a positive imaginary part",
        remedy="Change the sign if the value follows the other convention, or add gain = true if gain is meant.",
    )


def named_materials(given: Any) -> Any:
    """Check the names of the [materials] table, ahead of its entries."""
    if not isinstance(given, Mapping):
        raise InputError(f"{quoted(given)} is not a table", remedy="Write [materials], then glass = { n = 1.5 }.")
    if len(given) > limits.MAX_MATERIALS:
        raise InputError(f"there are more than {limits.MAX_MATERIALS} materials", remedy="Use fewer.")
    for name, entry in given.items():
        if values.name(name).casefold() == "pec":
            raise InputError("pec is built in, as the perfect conductor", name, "Choose another name.")
        if isinstance(entry, str | int | float | complex):
            remedy = f"Say what it is, as in {{ n = {quoted(entry)} }}; or use eps, file or library."
            raise InputError(f"{quoted(entry)} is not a table", name, MISPLACED if name in TOP_LEVEL_VALUES else remedy)
    return {str(name): entry for name, entry in given.items() if entry is not None}


def defined_name(typed: str, names: Iterable[str]) -> str | None:
    """The name itself, or else the only one that differs from it in letter case or in how its accents are encoded."""
    if typed in names:
        return typed
    matches = [name for name in names if _folded(name) == _folded(typed)]
    return matches[0] if len(matches) == 1 else None


def _folded(name: str) -> str:
    return unicodedata.normalize("NFD", str(name)).casefold()


def media_at(
    materials: Mapping[str, Material], uses: Mapping[str, str], wavelength: float, unit: str | None, cover: str
) -> tuple[dict[str, Medium], list[str]]:
    """The medium for each name in use, and notes. `uses` maps a name, as typed, to a key that holds it."""
    media, notes = {}, []
    cover_name = defined_name(cover, materials)
    for typed, key in uses.items():
        name = defined_name(typed, materials)
        if name is None:
            if typed.casefold() not in BUILT_IN:
                known = [*materials, *BUILT_IN]
                remedy = suggestion(typed, known) + ("" if nearest(typed, known) else " Or add it to [materials].")
                raise InputError(f"the material {quoted(typed)} is unknown", key, remedy)
            media[typed] = BUILT_IN[typed.casefold()]
            continue
        material, place = materials[name], dotted("materials", name)
        if material.data is not None and unit is None:
            cause = f"the material {quoted(name)} varies with wavelength, so the unit of length must be known"
            raise InputError(cause, "unit", 'Add unit = "nm", "um", "mm" or "m" at the top of the file.')
        eps, remarks = within(place, material.permittivity, wavelength, unit)
        if name == cover_name and material.data is not None:
            index = cmath.sqrt(eps)
            if 0 < index.imag <= limits.MAX_NEGLECTED_COVER_LOSS:  # catalogue glasses all have such a trace of loss
                eps = complex(index.real**2)
                remarks.append(
                    f"its k, at most {limits.MAX_NEGLECTED_COVER_LOSS:g}, is taken as 0 since it is the cover"
                )
        media[typed] = Medium(name, eps)
        notes += [f"{place}: {remark}." for remark in remarks]
    return media, notes


def check_half_spaces(cover: Medium, substrate: Medium) -> None:
    if cover.is_conductor or cover.absorbs or cover.epsilon.real <= 0:
        remedy = "Give the cover a real, positive index. An absorbing film belongs in [[layers]]."
        raise InputError(f"{quoted(cover.name)} is not lossless and transparent, as the cover must be", "cover", remedy)
    if not substrate.is_conductor and substrate.epsilon.imag < 0:
        cause = f"{quoted(substrate.name)} has gain, so a wave in it would grow without bound"
        raise InputError(cause, "substrate", "Put the gain in a layer of finite thickness.")

"""The [materials] table."""

import math
import unicodedata
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import Annotated, Any

from pydantic import Field, ValidationError, model_validator

from pwgrating.core import limits
from pwgrating.core.errors import InputError
from pwgrating.core.units import from_micrometres, to_micrometres
from pwgrating.core.wording import quoted
from pwgrating.problem import tensor_keys, values
from pwgrating.problem.dispersion import Dispersion
from pwgrating.problem.formulas import Graded
from pwgrating.problem.material_data import Columns, read_columns, read_entry, read_material_file
from pwgrating.problem.mixtures import Fractions, bruggeman
from pwgrating.problem.table import MISPLACED, TOP_LEVEL_VALUES, Table, as_input_error
from pwgrating.problem.tauc_lorentz import TaucLorentz
from pwgrating.problem.units import SpectralUnit, spectral_unit
from pwgrating.problem.values import Flag, Text, read_by, within
from pwgrating.problem.xray import Scattering
from pwgrating.readers.scattering_factors import read_scattering

_KINDS = ("n", "eps", "file", "library", "data", "xray", "mix", "tauc_lorentz")
_GOES_WITH = {"unit": "file", "columns": "file", "k_file": "file", "density": "xray", "scattering": "xray"}


def _density(value: Any) -> float:
    if (density := values.positive(value)) > limits.MAX_DENSITY:
        raise InputError(f"{density:g} is above the limit of {limits.MAX_DENSITY:g}", remedy="Give it in g/cm³.")
    return density


class Material(Table):
    """One of n, eps, file, library, data, xray, mix and tauc_lorentz. Once read, a file or page is held as data."""

    rivals = (_KINDS,)
    companions = {"xray": ("density", "scattering"), "n": ("axis",)}  # noqa: RUF012
    hints = {  # noqa: RUF012
        "k": 'Write the loss into the index, as in n = "0.2+3i".',
        "index": 'Did you mean "n"?',
        "permittivity": 'Did you mean "eps"?',
        "formula": 'Did you mean "xray"?',
        "bruggeman": 'Did you mean "mix"?',
    }

    n: Annotated[Any | tuple[Any, ...], read_by(tensor_keys.index, tensor_keys.SCHEMA)] | None = Field(
        None,
        description='The index, such as "0.2+3i", or [ordinary, extraordinary]. Im n > 0 is loss. It may use x and y.',
    )
    eps: (
        Annotated[Any | tuple[Any | tuple[Any, ...], ...], read_by(tensor_keys.permittivity, tensor_keys.SCHEMA)] | None
    ) = Field(
        None, description="The relative permittivity: one number, [xx, yy, zz] or three rows. It may use x and y."
    )
    axis: Annotated[tuple[Any, ...], read_by(tensor_keys.axis, tensor_keys.SCHEMA)] | None = Field(
        None, description="[x, y, z] of the optic axis, with n = [ordinary, extraordinary]. It may use x and y."
    )
    file: Text | None = Field(None, description="A file of optical constants, relative to the problem file.")
    unit: SpectralUnit | None = Field(None, description="Of the file's first column, if the file does not say.")
    columns: Columns | None = Field(None, description="What the file's columns are, whatever its header says.")
    k_file: Text | None = Field(None, description="A file of k, where file has only n.")
    library: Text | None = Field(None, description="A refractiveindex.info entry: shelf/book/page.")
    xray: Text | None = Field(None, description='A chemical formula, such as "SiO2", for 30 eV to 30 keV.')
    density: Annotated[float, read_by(_density, values.NUMBER_SCHEMA)] | None = Field(
        None, description="With xray, in g/cm³. A solid element has its own by default."
    )
    mix: Fractions | None = Field(None, description="Bruggeman's mixture: the share of the volume of each material.")
    tauc_lorentz: TaucLorentz | None = None
    gain: Flag = Field(False, description="Allow Im n < 0.")
    data: Dispersion | None = None
    scattering: Scattering | None = None

    @classmethod
    def resolved(cls, keys: dict[str, Any], folder: Path) -> dict[str, Any]:
        for key, owner in _GOES_WITH.items():
            if key in keys and owner not in keys:
                raise InputError(f"a material's {key} goes only with {owner}", key, f"Remove it, or set {owner} too.")

        def taken(key: str, reader: Callable[[Any], Any]) -> Any:
            return within(key, reader, keys.pop(key)) if key in keys else None

        if "file" in keys:
            unit, columns = taken("unit", spectral_unit), taken("columns", read_columns)
            name, k_name = taken("file", values.text), taken("k_file", values.text)
            keys["data"] = read_material_file(name, folder, unit, columns, k_name)
        elif isinstance(indices := keys.get("n"), list | tuple) and len(indices) == 2:
            keys["n"] = [
                within(f"n.{j}", cls._inline, part, folder) if isinstance(part, Mapping | Table) else part
                for j, part in enumerate(indices)
            ]
        elif "library" in keys:
            keys["data"] = within("library", read_entry, taken("library", values.text))
        elif "xray" in keys:
            formula, stored = within("xray", values.text, keys["xray"]), keys.get("scattering")
            if formula != (stored.get("formula") if isinstance(stored, Mapping) else getattr(stored, "formula", None)):
                keys["scattering"] = within("xray", read_scattering, formula)
        return keys

    @classmethod
    def _inline(cls, given: Any, folder: Path) -> "Material":
        try:
            return cls.model_validate(given, context=folder)
        except ValidationError as failure:
            raise as_input_error(failure) from None

    @property
    def uses_x(self) -> bool:
        rows = (
            part for value in (self.n, self.eps, self.axis) for part in (value if isinstance(value, tuple) else [value])
        )
        parts = (part for row in rows for part in (row if isinstance(row, tuple) else [row]))
        return any(isinstance(part, Graded) and "x" in map(str.lower, part.places) for part in parts)

    @property
    def is_textured(self) -> bool:
        """Whether it is written as graded or anisotropic."""
        return any(isinstance(value, tuple | Graded) for value in (self.n, self.eps))

    @model_validator(mode="after")
    def _check(self) -> "Material":
        if isinstance(self.n, tuple) != (self.axis is not None):
            remedy = "Write n = [ordinary, extraordinary] and axis = [x, y, z], or remove axis."
            raise InputError("an optic axis goes with two indices", "axis", remedy)
        if self.is_textured:
            return self  # its places are known only with its layers
        if self.n is not None:
            within("n", self._from_index, self.n)
        elif self.eps is not None:
            within("eps", self._checked, self.eps)
        elif self.scattering is not None and (self.density or self.scattering.bulk_density) is None:
            remedy = "Add it in g/cm³, as in density = 2.2. Only a solid or liquid element has a default."
            raise InputError(f"the density of {quoted(self.xray)} is missing", "density", remedy)
        elif not (self.is_dispersive or self.mix):
            remedy = "Give one of n, eps, file, library, xray, mix and tauc_lorentz."
            raise InputError("the material has no optical constants", remedy=remedy)
        return self

    @property
    def is_dispersive(self) -> bool:
        """Whether it has data or a model of its own that needs the wavelength in a known unit."""
        return not (self.data is None and self.scattering is None and self.tauc_lorentz is None)

    def permittivity(self, wavelength: float, unit: str | None) -> tuple[complex, list[str]]:
        """ε at a vacuum wavelength, and any notes on it. A mixture needs its parts: see `mixed`."""
        if isinstance(self.n, tuple) or isinstance(self.eps, tuple) or self.is_textured:
            raise InputError("a graded or anisotropic material has no one permittivity")
        if not self.is_dispersive:
            return self._checked(self.eps) if self.eps is not None else self._from_index(self.n or 0), []
        assert unit is not None
        where = f" at the wavelength {wavelength:g} {unit}"
        if self.data is not None:
            return self._from_data(self.data, *self.data.index(wavelength, unit), where)
        energy = from_micrometres(to_micrometres(wavelength, unit), "eV")
        if self.tauc_lorentz is not None:
            return self._checked(self.tauc_lorentz.permittivity(energy), where), []
        assert self.scattering is not None
        density = self.density or self.scattering.bulk_density or 0.0
        return self._from_index(self.scattering.index(energy, density), where), []

    def mixed(self, parts: Sequence[complex]) -> complex:
        """ε of a mixture, from that of each entry of `mix`. Any gain was allowed by the part that has it."""
        return _within_limits(bruggeman(parts, list((self.mix or {}).values())))

    def _from_data(self, data: Dispersion, index: complex, notes: list[str], where: str) -> tuple[complex, list[str]]:
        if index.imag < 0 and not self.gain and data.is_noise(index):
            index = complex(index.real)
            notes.append("its k is slightly negative, which is taken for noise and set to 0. For gain, add gain = true")
        try:
            return self._from_index(index, where), notes
        except InputError as error:
            if data.doubt is None:
                raise
            raise InputError(error.cause, remedy=f"The data may have been misread: {data.doubt}.") from None

    def _from_index(self, n: complex, where: str = "") -> complex:
        if n.real < 0:
            remedy = 'Give Re n >= 0. A metal has a negative permittivity: write eps = "-10+1i".'
            raise InputError(f"Re n = {n.real:g} is negative{where}", remedy=remedy)
        if n.imag < 0 and not self.gain:
            raise _wrong_sign(f"Im n = {n.imag:g} is negative{where}")
        return self._checked(n * n, where)

    def _checked(self, eps: complex, where: str = "") -> complex:
        _within_limits(eps, where)
        if eps.imag < 0 and not self.gain:
            raise _wrong_sign(f"Im ε = {eps.imag:g} is negative{where}")
        return complex(eps.real, eps.imag + 0.0)  # a negative zero would flip the branch of every root


def _within_limits(eps: complex, where: str = "") -> complex:
    size = math.hypot(eps.real, eps.imag)
    if not size <= limits.MAX_PERMITTIVITY:
        cause = f"|ε| is above the limit of {limits.MAX_PERMITTIVITY:g}{where}"
        raise InputError(cause, remedy='Use "pec" for a perfect conductor.')
    if size < limits.MIN_PERMITTIVITY:
        cause = f"ε is 0, or below {limits.MIN_PERMITTIVITY:g}{where}, where the field equations are singular"
        raise InputError(cause, remedy='Give it a little loss, as in eps = "1e-4i".')
    return eps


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

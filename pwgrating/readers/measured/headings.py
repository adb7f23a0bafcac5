"""What the heading of a column of measured data says: a key of the light, a quantity, or its uncertainty."""

import re
import unicodedata
from typing import Literal, NamedTuple

from pwgrating.core.errors import InputError
from pwgrating.core.quantities import Quantity
from pwgrating.core.units import MICROMETRES, unit_in
from pwgrating.core.wording import quoted

ANGLES = ("angle", "grazing_angle", "azimuth", "divergence")
WORDS = ("polarization", "side")  # the keys whose cells may be text
LIGHT = ("wavelength", "energy", "k", "bandwidth", "theta", "bloch", *ANGLES, *WORDS)
COS_DELTA, TAN_PSI = "cos(delta)", "tan(psi)"
REMEDY = 'Name the columns under [fit], as in columns = ["wavelength (nm)", "psi", "delta"], with "skip" for any other.'

_LIGHT_SYNONYMS = {
    **{key.replace("_", " "): key for key in LIGHT},
    **dict.fromkeys(("lambda", "λ", "wl", "wvl", "wave length", "wavelengths"), "wavelength"),
    **dict.fromkeys(("aoi", "angle of incidence", "incidence angle", "incident angle"), "angle"),
    **dict.fromkeys(("polarisation", "pol"), "polarization"),
    "photon energy": "energy",
    "grazing": "grazing_angle",
}
_QUANTITY_SYNONYMS = {"reflectance": "R", "reflectivity": "R", "transmittance": "T", "absorptance": "A", "del": "delta"}
_UNITS = {
    **dict.fromkeys(("deg", "deg.", "degree", "degrees", "°"), "deg"),
    **dict.fromkeys(("rad", "radian", "radians"), "rad"),
    **dict.fromkeys(("%", "percent", "per cent", "pct"), "%"),
    **dict.fromkeys(("fraction", "-"), "fraction"),
    "mrad": "mrad",
}
_SIGMA = r"(?:sigma|σ|std|stdev|sd|err|error|uncertainty)"
_SIGMA_FORMS = (rf"{_SIGMA}\s*\((.+)\)", rf"(?:{_SIGMA}[\s_]+|σ)(.+)", rf"(.+?)[\s_]+{_SIGMA}")
_UNIT_FORMS = (r"(.*?)\s*[(\[]\s*([^()\[\]]+?)\s*[)\]]", r"(.*?)(?:\s+in\s+|\s*[/_,\s]\s*|(?=[%°]))(1/cm|[^\s/_,]+)")


class Heading(NamedTuple):
    role: Literal["light", "value", "sigma", "zone", "unknown"]
    name: str  # the key or the quantity as we spell it, or else the text
    unit: str | None = None

    def __str__(self) -> str:
        return f"sigma({self.name})" if self.role == "sigma" else self.name


def unit_named(text: str) -> str | None:
    """The unit that the text is, alone or in brackets."""
    word = text.strip().strip("()[]").strip().casefold().replace("μ", "µ")
    return _UNITS.get(word) or (unit_in(word) if re.fullmatch(r"[^\W\d_]+|1/cm|cm.{2,3}", word) else None)


def heading_of(text: str, under: str = "") -> Heading:
    """`under` is the cell below it, which may be its unit."""
    name, unit = _without_unit(" ".join(unicodedata.normalize("NFC", text[:200]).replace("∆", "Δ").split()))
    unit = unit or unit_named(under.strip("()[]").removeprefix("-"))  # a dash fills the place of a unit
    for form in _SIGMA_FORMS:
        if (match := re.fullmatch(form, name, re.IGNORECASE)) and (of := heading_of(match[1])).role == "value":
            return Heading("sigma", of.name, unit or of.unit)
    word = name.casefold().replace("_", " ").replace("-", " ")
    if unit and unit not in _UNITS.values() and word in ("", "e", "wavenumber", "wavelength", "energy"):
        return Heading("light", "energy" if unit.endswith("eV") else "wavelength", unit)
    if word in _LIGHT_SYNONYMS and name != "K":
        return Heading("light", _LIGHT_SYNONYMS[word], unit)
    if word == "zone":
        return Heading("zone", word)
    quantity = _quantity(name)
    return Heading("value", quantity, unit) if quantity else Heading("unknown", text, unit or unit_named(text))


def _without_unit(text: str) -> tuple[str, str | None]:
    if text.startswith("%"):  # as in a spectrophotometer's "%R"
        return text[1:].strip(), "%"
    if unit := unit_named(text):
        return "", unit
    for form in _UNIT_FORMS:
        if match := re.fullmatch(form, text):
            is_angstrom = match[2] == "A" and _LIGHT_SYNONYMS.get(match[1].casefold()) == "wavelength"
            if unit := "angstrom" if is_angstrom else unit_named(match[2]):
                return match[1], unit
    return text, None


def _quantity(name: str) -> str | None:
    word = re.sub(r"[\s_()]", "", name.casefold())
    if word in ("tanpsi", "tanψ", "cosdelta", "cosdel", "cosδ"):
        return TAN_PSI if word.startswith("tan") else COS_DELTA
    if match := re.fullmatch(r"m?(m[1-4][1-4])", word):
        return match[1]
    try:
        return _QUANTITY_SYNONYMS.get(word) or str(Quantity.named(name))
    except InputError:
        return None


def named_by_user(text: str) -> Heading:
    """An entry of `columns`, which must mean something."""
    if text.strip().casefold() in ("", "skip", "ignore", "-", "_"):
        return Heading("unknown", "")
    if (heading := heading_of(text)).role == "unknown":
        choices = 'Write a key of [incidence], a quantity such as "R(-1)" or "psi", "sigma(psi)", or "skip".'
        remedy = f"Did you mean {quoted(match)}?" if (match := misspelt(text)) else choices
        raise InputError(f"{quoted(text)} is not the name of a column", remedy=remedy)
    check_unit(heading)
    return heading


def misspelt(text: str) -> str | None:
    """The heading that an unknown one is a slip or two away from."""
    from difflib import get_close_matches

    known = [*_LIGHT_SYNONYMS, *_QUANTITY_SYNONYMS, "psi", "delta", "sigma(psi)", "sigma(delta)"]
    matches = get_close_matches(_without_unit(text[:200].strip())[0].casefold(), known, n=1, cutoff=0.8)
    return matches[0] if matches else None


def check_unit(heading: Heading) -> None:
    name, unit = heading.name, heading.unit
    allowed: tuple[str, ...] = ("%", "fraction")
    if name in ("wavelength", "energy"):
        allowed = (*MICROMETRES, "1/cm", "THz", "eV", "keV")
    elif name == "bandwidth":
        allowed = tuple(MICROMETRES)
    elif name in (*ANGLES, "polarization", "psi", "delta") or name.startswith("phase"):
        allowed = ("deg", "rad", "mrad")
    elif heading.role == "light":
        allowed = ("rad",) if name == "theta" else ("fraction",)
    if unit not in (None, *allowed) and heading.role != "unknown":
        hint = "theta is in radians from the x axis: call degrees from the normal angle. " * (name == "theta")
        raise InputError(f"the column {heading} cannot be in {unit}", remedy=f"{hint}Correct its heading.")

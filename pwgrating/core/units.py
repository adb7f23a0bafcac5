"""Units of length, and of the first column of a table of optical constants."""

import re

MICROMETRES = {"nm": 1e-3, "um": 1.0, "mm": 1e3, "m": 1e6, "angstrom": 1e-4}
# The wavelength in µm times the value; h c / e is exact in SI.
_RECIPROCAL = {"eV": 1.2398419843320026, "1/cm": 1e4, "keV": 1.2398419843320026e-3, "THz": 299.792458}
_PREFIXES = {"nano": "nm", "micro": "um", "milli": "mm", "": "m"}
SYNONYMS = {
    **{prefix + stem: unit for prefix, unit in _PREFIXES.items() for stem in ("meter", "meters", "metre", "metres")},
    **dict.fromkeys(("µm", "micron", "microns"), "um"),
    **dict.fromkeys(("å", "ångström", "angstroms", "ang"), "angstrom"),
}
WAVENUMBERS = dict.fromkeys(("cm-1", "cm^-1", "cm⁻¹"), "1/cm")
SPECTRAL_UNITS = (*MICROMETRES, *_RECIPROCAL)
_SPELLINGS = {
    spelling.casefold(): unit
    for spelling, unit in ({unit: unit for unit in SPECTRAL_UNITS} | SYNONYMS | WAVENUMBERS).items()
}


def to_micrometres(value: float, unit: str) -> float:
    """The vacuum wavelength that a positive `value` in `unit` stands for."""
    return _RECIPROCAL[unit] / value if unit in _RECIPROCAL else value * MICROMETRES[unit]


def from_micrometres(wavelength: float, unit: str) -> float:
    return _RECIPROCAL[unit] / wavelength if unit in _RECIPROCAL else wavelength / MICROMETRES[unit]


def unit_in(heading: str) -> str | None:
    """The unit that a column's heading names, as in "Wavelength (nm)", "z/µm" or "energy_eV"."""
    heading = re.sub(r"\d\s*[^\W\d]+", " ", heading)  # "20 nm" is a quantity in a title, and no column's unit
    words = re.findall(r"1/cm|cm\^?-1|cm⁻¹|[^\s_()\[\]{}/,;:=\"'.-]+", heading.casefold())
    return next((_SPELLINGS[word] for word in reversed(words) if word in _SPELLINGS), None)

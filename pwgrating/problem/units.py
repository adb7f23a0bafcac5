"""The keys that name a unit."""

from typing import Annotated

from pwgrating.core.units import MICROMETRES, SPECTRAL_UNITS, SYNONYMS, WAVENUMBERS
from pwgrating.problem.values import one_of, read_by

_PROBLEM_UNITS = ("nm", "um", "mm", "m")

scan_unit = one_of(tuple(MICROMETRES), SYNONYMS)
problem_unit = one_of(_PROBLEM_UNITS, {word: unit for word, unit in SYNONYMS.items() if unit in _PROBLEM_UNITS})
LengthUnit = Annotated[str, read_by(problem_unit, {"enum": list(_PROBLEM_UNITS)})]
spectral_unit = one_of(SPECTRAL_UNITS, SYNONYMS | WAVENUMBERS)
SpectralUnit = Annotated[str, read_by(spectral_unit, {"enum": list(SPECTRAL_UNITS)})]

"""The unit of a swept key or parameter."""

import re
import tomllib
from collections.abc import Iterator
from typing import Any

from pwgrating.problem import Problem

_LENGTHS = ("wavelength", "period", "top", "thickness", "width", "center", "shift", "radius", "rounding", ".h")
_ANGLES = ("angle", "azimuth", "slant", "divergence")
_NAME = r"(?<![\w.])[^\W\d]\w*"


def length_unit(problem: Problem) -> str:
    return (problem.unit or "").replace("um", "µm").replace("angstrom", "Å")


def unit_of(name: str, problem: Problem) -> str:
    """Or "". A parameter has the unit of the keys in which it is a term, if they agree."""
    key = problem.key_of(name)
    if not key.startswith("parameters."):
        return _unit_of_key(key, problem)
    formulas = list(_formulas(tomllib.loads(problem.to_toml()) | {"parameters": {}, "materials": {}}, ""))
    fractions = {found for _, text in formulas for found in re.findall(rf"\(\s*1\s*-\s*({_NAME})\s*\)", text)}
    own, units = key.split(".")[1], set()
    for place, text in formulas:
        for term in re.split(r"[-+]", re.sub(rf"\(\s*1\s*-\s*{_NAME}\s*\)", "1", text)):
            factors = [found for found in re.findall(_NAME, term) if found not in fractions]
            if factors == [own] and not re.search(rf"[()^]|\*\*|/\s*{re.escape(own)}", term):
                units.add(_unit_of_key(place, problem))
    return units.pop() if len(units) == 1 else ""


def _unit_of_key(key: str, problem: Problem) -> str:
    key = re.sub(r"(\.\d+)+$", "", key)  # an entry of a pair
    if key == "incidence.energy":
        return "eV"
    if key == "incidence.k":
        return f"1/{length_unit(problem)}" if problem.unit else ""
    if key.endswith(_ANGLES):
        return "degrees"
    return length_unit(problem) if key.endswith((*_LENGTHS, "points", "radii")) else ""


def _formulas(entry: Any, key: str) -> Iterator[tuple[str, str]]:
    if isinstance(entry, str) and not key.endswith(("material", "kind", "substrate", "cover")):
        yield key, entry
    elif isinstance(entry, dict | list):
        for name, inner in entry.items() if isinstance(entry, dict) else enumerate(entry):
            if name not in ("optimize", "fit"):
                yield from _formulas(inner, f"{key}.{name}" if key else str(name))

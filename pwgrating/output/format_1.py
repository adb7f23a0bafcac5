"""Which problems version 0.1.0 can read. Their files say format 1, and all others format 2.

This is a record of that version, so nothing is ever added here: a key that is not listed means format 2.
"""

import re
import tomllib
from typing import Any

from pwgrating.problem import Problem

METHODS = {"pwdg-dtn", "pwdg-impedance", "fem-p1"}
_UNITS = {"nm", "um", "mm", "m", "angstrom", "eV", "1/cm"}
_PERIODS_IN_WAVELENGTHS = (1e-3, 500)
_COMPLEX = re.compile(r"-?[\d.]+(e[-+]\d+)?[-+][\d.]+(e[-+]\d+)?i")


def _numbers(value: Any) -> bool:
    """Numbers, in any lists, and no arithmetic."""
    return all(map(_numbers, value)) if isinstance(value, list) else _number(value)


def _number(value: Any) -> bool:
    return isinstance(value, int | float) or (isinstance(value, str) and bool(_COMPLEX.fullmatch(value)))


def _text(value: Any) -> bool:
    return isinstance(value, str)


def _polarization(value: Any) -> bool:
    return value in ("TE", "TM", "unpolarized") or _numbers(value)


def _table(numbers: str, **others: Any) -> Any:
    tests = dict.fromkeys(numbers.split(), _numbers) | others
    return lambda table: isinstance(table, dict) and all(key in tests and tests[key](table[key]) for key in table)


_SHAPE_NUMBERS = {
    "rectangle": "width center",
    "trapezoid": "bottom_width top_width center shift",
    "polygon": "points",
    "circle": "center radius",
    "ellipse": "center radii",
    "sinusoid": "center",
    "profile": "offset simplify points",
}
_SHAPES = {kind: _table(keys, kind=_text, material=_text, units=bool) for kind, keys in _SHAPE_NUMBERS.items()}
_LAYER = _table(
    "thickness",
    material=_text,
    shapes=lambda shapes: all(shape["kind"] in _SHAPES and _SHAPES[shape["kind"]](shape) for shape in shapes),
)
_DATA = _table("formula coefficients wavelength_range n k", source=_text, unit=_UNITS.__contains__)
_MATERIAL = _table("gain", n=_number, eps=_number, data=_DATA)
_PROBLEM = _table(
    "period top",
    **dict.fromkeys(("unit", "cover", "substrate"), _text),
    incidence=_table("wavelength k angle theta azimuth", polarization=_polarization),
    materials=lambda materials: all(map(_MATERIAL, materials.values())),
    layers=lambda layers: all("thickness" in layer and _LAYER(layer) for layer in layers),
    solver=_table(
        "tolerance p h grid M alpha beta delta jones_matrix max_memory_gb", method=METHODS.__contains__, basis=_text
    ),
    exact=_table("order direction", kind=_text, dirichlet=lambda _: True),
)


def can_hold(problem: Problem) -> bool:
    keys, scene = tomllib.loads(problem.to_toml()), problem.to_scene()
    if not _PROBLEM(keys) or scene.period != keys.get("period"):
        return False
    cover = keys.get("materials", {}).get(scene.structure.cover.name, {})
    has_typed_loss = _text(cover.get("n")) or _text(cover.get("eps"))
    least, most = _PERIODS_IN_WAVELENGTHS
    return least <= scene.period / problem.wavelength <= most and not has_typed_loss

"""Permittivities at many wavelengths at once. At each, they are what `problem.media` gives."""

from typing import Any

import numpy as np

from pwgrating.core import limits
from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.errors import InputError
from pwgrating.core.units import from_micrometres, to_micrometres
from pwgrating.problem import Problem
from pwgrating.problem.arithmetic import parse
from pwgrating.problem.formulas import Formula, name_among
from pwgrating.problem.materials import Material, defined_name
from pwgrating.problem.mixtures import bruggeman
from pwgrating.problem.parameters import wavelength_of
from pwgrating.problem.values import within

_COLOURS = ("wavelength", "energy")
_MOST_KEPT = 64

Kept = dict[tuple[int, int], tuple[Material, ComplexArray]]  # by the material's identity and the wavelengths' hash


def varies_with_colour(problem: Problem, names: Any) -> bool:
    """Whether any of these names of arithmetic is the wavelength or the energy, or depends on them."""
    for typed in names:
        if (name := name_among(typed, [*problem.parameters, *_COLOURS])) in _COLOURS:
            return True
        if name and varies_with_colour(problem, getattr(problem.parameters[name].value, "inputs", ())):
            return True
    return False


def over_wavelengths(problem: Problem, number: Any, wavelengths: FloatArray) -> Any:
    """A number of the problem at these wavelengths: itself, unless it is arithmetic of them."""
    if not isinstance(number, Formula) or not varies_with_colour(problem, number.inputs):
        return number + 0
    known: dict[str, Any] = dict(number.inputs)
    for typed in known:
        if (name := name_among(typed, [*problem.parameters, *_COLOURS])) in _COLOURS:
            known[typed] = (wavelengths if name == "wavelength" else wavelength_of(1, problem.unit) / wavelengths) + 0j
        elif name:
            known[typed] = over_wavelengths(problem, problem.parameters[name].value, wavelengths)
    with np.errstate(all="ignore"):
        return parse(number.text).value(known)


def permittivities(problem: Problem, typed: str, wavelengths: FloatArray, kept: Kept) -> ComplexArray:
    """Of a material that is no conductor. Tables are looked up once, and then `kept`."""
    if (name := defined_name(typed, problem.materials)) is None:
        return np.ones(len(wavelengths), complex)
    material = problem.materials[name]
    if material.mix is not None:
        parts = [permittivities(problem, part, wavelengths, kept) for part in material.mix]
        return within(f"materials.{name}", _mixed, np.transpose(parts), list(material.mix.values()))
    if material.data or material.scattering:
        if (key := (id(material), hash(wavelengths.tobytes()))) not in kept:
            if len(kept) > _MOST_KEPT:
                del kept[next(iter(kept))]
            kept[key] = material, within(f"materials.{name}", _looked_up, material, wavelengths, problem.unit)
        kept[key] = kept.pop(key)  # the last to be dropped
        return kept[key][1]
    is_wrong: Any = False
    if material.tauc_lorentz is not None:
        eps = material.tauc_lorentz.permittivities(wavelength_of(1, problem.unit) / wavelengths)
    elif material.n is None:
        eps = over_wavelengths(problem, material.eps, wavelengths) + 0j * wavelengths
    else:
        index = over_wavelengths(problem, material.n, wavelengths) + 0j * wavelengths
        eps, is_wrong = index**2, index.real < 0
    is_legal = (abs(eps) >= limits.MIN_PERMITTIVITY) & (abs(eps) <= limits.MAX_PERMITTIVITY)
    if (is_wrong := is_wrong | ~is_legal | ((eps.imag < 0) & (not material.gain))).any():
        problem.with_values({"wavelength": wavelengths[is_wrong.argmax()]})  # which says what is wrong
        raise InputError("it has no valid permittivity at some wavelength", f"materials.{name}", "Check its formula.")
    return eps + 0j


def _mixed(parts: ComplexArray, fractions: list[float]) -> ComplexArray:
    """`bruggeman` for each row of (wavelength, part).

    Where the parts lie in one open half-plane, just one root does too. Any other row is left to that function.
    """
    shares = np.array(fractions) / sum(fractions)
    halves, shares = parts[:, shares > 0] / 2, shares[shares > 0]
    phases = np.angle(halves)
    inwards = np.exp(0.5j * (phases.max(axis=1) + phases.min(axis=1)))
    roots = np.linalg.eigvals((3 * shares * halves)[..., None] - halves[..., None] * np.eye(len(shares)))
    found = np.take_along_axis(roots, (roots / inwards[:, None] / abs(roots)).real.argmax(axis=1)[:, None], 1)[:, 0]
    found.imag[(phases >= 0).all(axis=1) & ((found.imag < 0) | ~phases.any(axis=1))] = 0
    for row in np.flatnonzero(np.ptp(phases, axis=1) > np.pi - 1e-4):
        found[row] = bruggeman(parts[row].tolist(), fractions)
    return found


def _looked_up(material: Material, wavelengths: FloatArray, unit: str) -> ComplexArray:
    """A table with no repeated or negative rows is interpolated at once, and anything else a wavelength at a time."""
    data = material.data
    tables = [np.array(rows).T for rows in (data.n, data.k) if rows] if data and data.n else []
    if not data or not tables or any((np.diff(at) == 0).any() or (values < 0).any() for at, values in tables):
        return np.array([material.permittivity(wavelength, unit)[0] for wavelength in wavelengths.tolist()])
    for end in (wavelengths.min(), wavelengths.max()):
        material.permittivity(float(end), unit)  # refuses what is out of range
    places: Any = from_micrometres(to_micrometres(wavelengths, unit), data.unit)  # type: ignore[arg-type]
    n, *k = (np.interp(places, *table) for table in tables)
    return (n + 1j * sum(k)) ** 2

"""An order's group delay, from the derivative of its phase, and the delay's dispersion along a sweep."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.errors import InputError
from pwgrating.core.quantities import Quantity
from pwgrating.core.result import Result
from pwgrating.core.scene import Scene
from pwgrating.core.units import to_micrometres
from pwgrating.problem import Problem
from pwgrating.studies.sweep.results import Sweep
from pwgrating.studies.sweep.slices import slices_along

KEY = "wavelength"
_COLOUR_KEYS = ("incidence.wavelength", "incidence.energy", "incidence.k")


def check(problem: Problem, name: str, swept: Sequence[str], is_dispersion: bool) -> None:
    """A pulse meets one grating from one direction, so nothing but the indices may follow the wavelength."""
    if problem.unit is None:
        raise InputError("a time needs the unit of length", name, 'Add it to the problem, as in unit = "nm".')
    if is_dispersion and not set(swept) & set(_COLOUR_KEYS):
        raise InputError("is found along a spectrum", name, "Sweep the wavelength, or the energy.")
    here = problem.to_scene()
    try:
        there = problem.with_values({KEY: problem.wavelength * (1 + 1e-6)}).to_scene()
    except InputError:  # at the end of a material's table
        there = problem.with_values({KEY: problem.wavelength * (1 - 1e-6)}).to_scene()
    one, other = here.illumination, there.illumination
    turns = abs(one.angle - other.angle) + abs(one.azimuth - other.azimuth) > 1e-11 and "incidence.angle" not in swept
    if turns or any(key.startswith(("incidence.mount", "incidence.bloch")) for key in swept):
        cause = "a pulse comes from one direction, but here the angle follows the wavelength"
        raise InputError(cause, name, f"Hold it, as with --set angle={one.angle:z.6g}.")
    if not _is_same_grating(here, there):
        cause = "a pulse meets one grating, but here its sizes follow the wavelength"
        raise InputError(cause, name, "Write them with a parameter for the design wavelength.")


def _is_same_grating(one: Scene, other: Scene) -> bool:
    """Plain layers take their period from the wavelength, which changes nothing."""
    first, second = one.structure.layers, other.structure.layers
    return (
        len(first) == len(second)
        and (one.structure.is_flat or one.period == other.period)
        and all(
            math.isclose(a.thickness * one.period, b.thickness * other.period, rel_tol=1e-12)
            and [replace(shape, medium=b.medium) for shape in a.shapes]
            == [replace(shape, medium=b.medium) for shape in b.shapes]
            for a, b in zip(first, second, strict=True)
        )
    )


def frequency(result: Result, unit: str) -> float:
    """In radians per femtosecond."""
    from pwgrating.physics.delay import angular_frequency

    return angular_frequency(to_micrometres(result.incidence["wavelength"], unit))


def group_delay(result: Result, phase: Quantity, key: str, unit: str) -> float | None:
    """In femtoseconds: dφ/dω = -(λ/ω) dφ/dλ. `key` is the wavelength's, as the derivatives spell it."""
    slope = phase.derivative(result, key) if result.derivatives else None
    return None if slope is None else -math.radians(slope) * result.incidence["wavelength"] / frequency(result, unit)


def dispersion(sweep: Sweep, frequencies: FloatArray, phases: FloatArray, delays: FloatArray) -> FloatArray:
    """In fs², and its error estimate: (2, point). The phases are in degrees."""
    from pwgrating.physics.delay import FEWEST_POINTS, delay_dispersion

    name = next(name for name in sweep.parameters if sweep.problem.key_of(name) in _COLOUR_KEYS)
    if len(sweep.parameters[name]) < FEWEST_POINTS:
        raise InputError(f"the dispersion needs at least {FEWEST_POINTS} values", name, "Sweep in finer steps.")
    found = np.empty((2, len(sweep)))
    for _, points in slices_along(sweep, name):
        found[:, points] = delay_dispersion(frequencies[points], np.radians(phases[points]), delays[points])
    return found

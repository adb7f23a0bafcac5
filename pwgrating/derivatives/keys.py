"""Which keys have a derivative, and the value at which it is taken."""

import cmath
import math
from collections.abc import Iterator, Sequence

import numpy as np

from pwgrating.core import limits
from pwgrating.core.errors import InputError
from pwgrating.core.units import from_micrometres, to_micrometres
from pwgrating.core.wording import quoted
from pwgrating.derivatives.distance import scene_change
from pwgrating.physics.orders import rayleigh_orders
from pwgrating.problem import Problem


def starting_values(problem: Problem, names: Sequence[str]) -> dict[str, float]:
    """The value of each key, given or not. Refuses a key or a method that has no derivatives."""
    names = [names] if isinstance(names, str) else list(dict.fromkeys(names))
    try:
        if len(names) > limits.MAX_DERIVATIVES:
            raise InputError(f"there are more than {limits.MAX_DERIVATIVES} derivatives", remedy="Ask for fewer.")
        if names and not problem.solver.is_automatic:
            cause = "a discretisation that is chosen by hand has no derivatives"
            raise InputError(cause, "solver", "Remove method, p, h and grid, and set the tolerance.")
        return {name: _starting_value(problem, name) for name in names}
    except InputError as error:
        raise error.in_file(problem.source) from None


def _starting_value(problem: Problem, name: str) -> float:
    key, value = problem.key_of(name), problem.value_of(name)
    if key.partition(".")[0] in ("solver", "optimize", "fit") or key.endswith((".min", ".max")):
        raise InputError("it is no property of the grating or the light, so it has no derivative", key, "Leave it out.")
    if isinstance(value, float):
        return float(value)
    for guess in _guesses(problem, key) if value is None or key == "incidence.polarization" else ():
        try:
            change = scene_change(problem.to_scene(), problem.with_values({name: guess}).to_scene())
        except InputError:
            continue
        if change.is_whole and abs(change.numbers).max() < 1e-12:
            return guess
    if isinstance(value, complex):
        cause, remedy = "the value is complex", 'Make a parameter of each part, as in n = "index + i*loss".'
    elif isinstance(value, tuple):
        cause, remedy = "it is a list", f"Name one number in it, counting from 0, such as {key}.0."
    elif isinstance(value, int):
        cause, remedy = "it takes only whole values", "Sweep it."
    elif value is None:
        cause, remedy = "it has no value in this problem", "Give it one."
    else:
        cause = f"{quoted(value)} is not a number" if isinstance(value, str) else "it is a table"
        remedy = "Name a key that holds a real number."
    raise InputError(f"{cause}, so there is no derivative by it", key, remedy)


def _guesses(problem: Problem, key: str) -> Iterator[float]:
    """What a key that is not given may amount to. The right guess leaves the scene as it is."""
    scene, last = problem.to_scene(), key.rpartition(".")[2]
    angle, unit = scene.illumination.angle, problem.unit
    known = {
        "angle": angle,
        "grazing_angle": 90 - angle,
        "theta": math.radians(angle - 90),
        "bloch": rayleigh_orders(scene, np.arange(0)).alpha / math.tau,
        "wavelength": problem.wavelength,
        "k": math.tau / problem.wavelength,
        "center": scene.period / 2,
    }
    if unit is not None:
        known["energy"] = from_micrometres(to_micrometres(problem.wavelength, unit), "eV")
        known["lines_per_mm"] = 1e3 / to_micrometres(scene.period, unit)
    if last in known:
        yield known[last]
    if key.startswith("materials.") and last in ("n", "eps"):
        for permittivity in {medium.permittivity for medium in scene.structure.media.values()}:
            if permittivity and not permittivity.imag:
                yield (permittivity if last == "eps" else cmath.sqrt(permittivity)).real
    yield from (0.0, 90.0, 1.0)

"""The plane waves of a beam, each some standard deviations from its middle in wavelength and in angle."""

import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pwgrating.averaging.quadrature import Cut
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Scene
from pwgrating.core.units import from_micrometres, to_micrometres
from pwgrating.physics.orders import propagating, rayleigh_orders
from pwgrating.problem import Problem
from pwgrating.problem.materials import defined_name

FULL_WIDTH = math.sqrt(8 * math.log(2))  # at half maximum, in standard deviations
_HORIZON = 90 - 1e-4
_MOST_ANOMALIES = 16


class Beam(NamedTuple):
    """Its middle and its standard deviations. A mount or `bloch` sets the middle's angle, for all wavelengths."""

    wavelength: float
    angle: float
    wavelength_spread: float
    angle_spread: float

    @staticmethod
    def of(problem: Problem) -> "Beam":
        light, angle = problem.incidence, problem.to_scene().illumination.angle
        return Beam(
            problem.wavelength, angle, (light.bandwidth or 0) / FULL_WIDTH, (light.divergence or 0) / FULL_WIDTH
        )

    def light_at(self, x: float, y: float) -> dict[str, float]:
        return {
            "incidence.wavelength": self.wavelength + x * self.wavelength_spread,
            "incidence.angle": self.angle + y * self.angle_spread,
        }

    def angle_ends(self, reach: float) -> tuple[float, float]:
        """Short of the horizon."""
        low, high = ((side * _HORIZON - self.angle) / self.angle_spread for side in (-1, 1))
        return max(-reach, low), min(reach, high)


def middle_ray(problem: Problem) -> Problem:
    beam = Beam.of(problem)
    return problem.with_values(beam.light_at(0, 0) | {"incidence.bandwidth": None, "incidence.divergence": None})


def ray_at(middle: Problem, beam: Beam, x: float, y: float) -> Problem:
    try:
        ray = middle.with_values(beam.light_at(x, y))
    except InputError as error:
        cause = f"the average takes in wavelengths up to {abs(x) * beam.wavelength_spread:.3g} from the middle, and "
        remedy = f"{error.remedy} Or narrow the bandwidth."
        raise InputError(f"{cause}{error.key}: {error.cause}", "incidence.bandwidth", remedy) from None
    if (ray.period, ray.layers) != (middle.period, middle.layers):
        cause = "the period or a layer is given in terms of the wavelength, so it would change across the band"
        raise InputError(cause, "incidence.bandwidth", "Make the design wavelength a parameter of its own.")
    return ray


def anomalies(scene_at: Callable[[float], Scene], ends: tuple[float, float]) -> list[Cut]:
    """Where an order grazes the cover, the substrate or a plate."""
    places = (ends[0], 0.0, ends[1])
    scenes = [scene_at(place) for place in places]
    travelling = [
        [{*propagating(scene, own).numbers.tolist()} for own in scene.structure.open_media] for scene in scenes
    ]
    orders = [[side & {0} if scenes[0].structure.is_flat else side for side in sides] for sides in travelling]
    passing = [
        (bracket, side, number)
        for bracket, (one, other) in zip(pairwise(places), pairwise(orders), strict=True)
        for side in range(min(map(len, orders)))
        for number in one[side] ^ other[side]
    ]
    if len(passing) > _MOST_ANOMALIES:
        return [Cut(place) for place in np.linspace(*ends, 9).tolist()]

    def normal_squared(place: float, side: int, number: int) -> float:
        scene = scene_at(place)
        medium = scene.structure.open_media[side]
        return float(rayleigh_orders(scene, np.array([number])).normal_squared(medium.epsilon.real)[0].real)

    if not passing:
        return []
    from scipy.optimize import brentq

    return [Cut(brentq(normal_squared, *bracket, (side, number)), is_root=True) for bracket, side, number in passing]


def table_rows(problem: Problem, beam: Beam) -> list[Cut]:
    """Where a material in use may have a kink."""
    cuts, names = [], list(problem.to_scene().structure.media)
    for typed in names:
        if (name := defined_name(typed, problem.materials)) is None:
            continue
        material = problem.materials[name]
        names += material.mix or ()
        names += [part for part in material.n if isinstance(part, str)] if isinstance(material.n, tuple) else []
        rows = [(row[0], "eV") for row in material.scattering.rows] if material.scattering else []
        rows += [(material.tauc_lorentz.gap, "eV")] if material.tauc_lorentz and material.tauc_lorentz.gap else []
        if data := material.data:
            rows += [(row[0], data.unit) for row in (*(data.n or ()), *(data.k or ()))]
        for place, unit in dict.fromkeys(rows):
            wavelength = from_micrometres(to_micrometres(place, unit), problem.unit or "um")
            cuts.append(Cut((wavelength - beam.wavelength) / beam.wavelength_spread))
    return sorted(set(cuts))

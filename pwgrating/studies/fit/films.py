"""The model of plain films, over all lights at once. A problem with a key that is not known here is left to solves."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np

from pwgrating.averaging.quadrature import reach
from pwgrating.averaging.rays import FULL_WIDTH
from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.errors import InputError
from pwgrating.physics.averages import mueller_angles
from pwgrating.problem import Problem
from pwgrating.problem.incidence import Incidence
from pwgrating.problem.table import Table
from pwgrating.studies.fit.channels import Channel, difference
from pwgrating.studies.fit.data import wavelengths_of
from pwgrating.studies.fit.film_media import Kept, over_wavelengths, varies_with_colour
from pwgrating.studies.fit.film_stack import film_powers
from pwgrating.studies.fit.readings import Evaluation, Readings
from pwgrating.studies.variables import Variables

_LIGHT = "wavelength k energy angle theta grazing_angle azimuth polarization bandwidth divergence"
_KNOWN = {
    "Problem": "period lines_per_mm unit top cover substrate parameters incidence materials layers solver optimize fit",
    "Incidence": _LIGHT,
    "Layer": "thickness material coatings repeat layers",
    "Coating": "material thickness growth repeat coatings",
    "Material": "n eps xray density mix tauc_lorentz gain data scattering",
}
_ROUND_OFF = 1e-12
_STEP = 1e-6  # of a variable's scale
_COUNTS = (2, 3, 5, 9, 17, 33, 65, 129, 257)  # of Gauss-Hermite rules across a beam
_MOST_RAYS = 1_000_000


def is_plain(problem: Problem, readings: Readings) -> bool:
    """Whether `FilmModel` can take them."""
    tables: list[Table] = [problem, problem.incidence, *problem.materials.values(), *_films(problem.layers)]
    for table in tables:
        known, fields = _KNOWN[type(table).__name__].split(), type(table).model_fields
        for key, value in table.given().items():
            if key not in known and value != fields[key].default:
                return False
            if table is not problem and key == "material" and value.casefold() == "pec":
                return False
            if key in ("n", "eps") and not isinstance(value, complex):
                return False
            is_free = key in ("n", "eps", "bandwidth", "wavelength", "energy", "k") or table is problem
            if not is_free and varies_with_colour(problem, _names_in(value)):
                return False
    quantities = [series.channel.quantity for series in readings.series]
    is_specular = all(of.material is None and not of.order and not of.kind.startswith("phase") for of in quantities)
    return is_specular and {key for light in readings.lights for key in light} <= {*_LIGHT.split()}


def _films(tables: Any) -> Iterator[Table]:
    for table in tables:
        yield table
        yield from _films((*getattr(table, "layers", ()), *table.coatings))


def _names_in(value: Any) -> list[str]:
    if isinstance(value, tuple | dict):
        return [name for entry in (value.values() if isinstance(value, dict) else value) for name in _names_in(entry)]
    return list(value.formula_inputs if isinstance(value, Table) else getattr(value, "inputs", ()))


@dataclass
class FilmModel:
    """Derivatives are central differences, which cost less here than a solve's own."""

    variables: Variables
    solves: int = 0
    levels: list[int] = field(default_factory=lambda: [1, 1])  # in _COUNTS, across the band and across the fan
    _kept: Kept = field(default_factory=dict)
    _lights: dict[Readings, FloatArray] = field(default_factory=dict)

    def evaluate(self, readings: Readings, values: FloatArray, tolerance: float) -> Evaluation:
        variables, far = self.variables, reach(tolerance / 10)
        problem = variables.problem_at(values)
        powers, estimates = self._converged(problem, readings, tolerance, far)
        model, gains = self._observed(problem, readings, powers)
        slopes = np.zeros((len(readings), len(values)))
        for place, step in enumerate(np.diag(_STEP * variables.scales)):
            ends = {0: model}
            for sign in (-1, 1):
                with suppress(InputError):
                    moved = variables.problem_at(values + sign * step)
                    ends[sign] = self._observed(moved, readings, self._powers(moved, readings, self.levels, far))[0]
            change = difference(ends[max(ends)], ends[min(ends)], readings.is_periodic)
            slopes[:, place] = change / (step[place] * max(max(ends) - min(ends), 1))
        if not (np.isfinite(model).all() and np.isfinite(slopes).all()):
            raise InputError("the films reflect no light at some point", "layers", "Check the materials and the data.")
        self.solves += len(readings.lights)
        errors, missed = gains * estimates[readings.light], int((estimates > max(tolerance, 2 * _ROUND_OFF)).sum())
        return Evaluation(readings, values, tolerance, model, slopes, errors, gains, missed)

    def has_beam(self, problem: Problem, readings: Readings) -> bool:
        return bool(self._light(problem, readings)[2:4].any())

    def _converged(self, problem: Problem, readings: Readings, tolerance: float, far: float) -> tuple[Any, FloatArray]:
        """The powers by rules that are fine enough for every light, and each light's error."""
        spreads = self._light(problem, readings)[2:4].any(axis=1)
        while True:
            powers, errors = self._powers(problem, readings, self.levels, far), np.zeros((2, len(readings.lights)))
            for axis in np.flatnonzero(spreads):
                coarser = [level - (own == axis) for own, level in enumerate(self.levels)]
                errors[axis] = abs(powers - self._powers(problem, readings, coarser, far)).max(axis=0) + tolerance / 20
            worst = int(errors.max(axis=1).argmax())
            rays = np.prod([len(_rule(_COUNTS[level], far)[0]) for level in self.levels], where=spreads)
            is_spent = self.levels[worst] + 1 == len(_COUNTS) or rays * len(readings.lights) > _MOST_RAYS
            if errors.sum(axis=0).max() <= tolerance or is_spent:
                return powers, errors.sum(axis=0) + _ROUND_OFF
            self.levels[worst] += 1

    def _powers(self, problem: Problem, readings: Readings, levels: list[int], far: float) -> ComplexArray:
        wavelength, angle, bandwidth, divergence, _ = self._light(problem, readings)[..., None, None]
        (x, across_band), (y, across_fan) = (
            _rule(_COUNTS[level] if width.any() else 1, far)
            for level, width in zip(levels, (bandwidth, divergence), strict=True)
        )
        wavelengths = wavelength + bandwidth / FULL_WIDTH * x[:, None]
        angles = np.clip(angle + divergence / FULL_WIDTH * y, -89.9999, 89.9999) if len(y) > 1 else angle
        return film_powers(problem, wavelengths, angles, self._kept) @ across_fan @ across_band

    def _light(self, problem: Problem, readings: Readings) -> FloatArray:
        """Each light's wavelength, angle, bandwidth, divergence and share of s: the data's, or else the problem's."""
        if readings not in self._lights:
            self._lights[readings] = np.array([_given(light, problem.unit) for light in readings.lights], float).T
        given, own = self._lights[readings], problem.incidence
        wavelengths = np.where(np.isnan(given[0]), problem.wavelength, given[0])
        bandwidths = np.real(over_wavelengths(problem, own.bandwidth or 0.0, wavelengths))
        defaults = np.broadcast_arrays(wavelengths, own.degrees, bandwidths, own.divergence or 0.0, _share_of_s(own))
        return np.where(np.isnan(given), defaults, given)

    def _observed(self, problem: Problem, readings: Readings, powers: ComplexArray) -> tuple[FloatArray, FloatArray]:
        """Each reading's value, and its gain."""
        share, (ss, pp, sp) = self._light(problem, readings)[4], powers[:3]
        R, T0, T = (share * powers[s].real + (1 - share) * powers[s + 1].real for s in (0, 3, 5))
        mueller = np.zeros((len(share), 4, 4))
        mueller[:, [0, 1, 0, 1], [0, 1, 1, 0]] = np.transpose([pp + ss, pp + ss, pp - ss, pp - ss]).real / 2
        mueller[:, [2, 3, 2, 3], [2, 3, 3, 2]] = np.transpose([sp.real, sp.real, sp.imag, -sp.imag])
        psi, delta = mueller_angles(mueller)
        named = {"R": R, "R(0)": R, "T": T, "T(0)": T0, "A": 1 - R - T, "psi": psi, "delta": delta}

        @cache
        def observed(channel: Channel) -> FloatArray:
            name = str(channel.quantity)
            value = named[name] if name in named else mueller[:, int(name[1]) - 1, int(name[2]) - 1] / mueller[:, 0, 0]
            gain = np.ones(len(share)) if channel.is_power else channel.specular_gain(mueller)
            return np.array([np.cos(np.radians(value)) if channel.is_cosine else value, gain])

        found = np.empty((2, len(readings)))
        for column, series in enumerate(readings.series):
            own = readings.column == column
            found[:, own] = observed(series.channel)[:, readings.light[own]]
        return found[0], found[1]


def _given(light: dict[str, Any], unit: str | None) -> list[Any]:
    """As `FilmModel._light`, with None for what the data leave out."""
    angle = light.get("angle")
    if "grazing_angle" in light or "theta" in light:
        angle = 90 - light["grazing_angle"] if "grazing_angle" in light else 90 + np.degrees(light["theta"])
    share = _share_named(light["polarization"]) if "polarization" in light else None
    return [wavelengths_of(light, unit), angle, light.get("bandwidth"), light.get("divergence"), share]


@cache
def _share_named(polarization: str) -> float:
    return _share_of_s(Incidence.checked({"wavelength": 1, "polarization": polarization}))


def _share_of_s(light: Incidence) -> float:
    return 0.5 if (jones := light.jones) is None else abs(jones[0]) ** 2


@cache
def _rule(count: int, far: float) -> tuple[FloatArray, FloatArray]:
    nodes, weights = np.polynomial.hermite_e.hermegauss(count)
    near = abs(nodes) <= far
    return nodes[near], weights[near] / weights[near].sum()

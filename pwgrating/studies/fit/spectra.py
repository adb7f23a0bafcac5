"""The model of long, smooth spectra: interpolated sweeps in place of a solve for each light.

The slopes are central differences of such sweeps. They are used only if they agree with the solver's own derivatives
in a few of the lights. Once they do not, or the sweeps prove dear, every light is solved.
"""

from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.errors import InputError
from pwgrating.problem import Problem
from pwgrating.studies.fit.channels import difference
from pwgrating.studies.fit.readings import Evaluation, Readings
from pwgrating.studies.fit.solves import SolvedModel
from pwgrating.studies.sweep.slices import SPECTRAL_KEYS

_FEWEST_LIGHTS = 120  # in a spectrum, on average
_MOST_SHARE = 0.25  # of the lights, that a sweep may solve
_TOLERANCE, _STEP = 1e-6, 2e-4  # the step is of a variable's scale
_CHECKS = 6
_AGREEMENT = 3e-3  # of a variable's largest slope

Spectra = dict[tuple[tuple[str, Any], ...], list[int]]  # the lights that share all other keys, by those keys


@dataclass
class SweptModel(SolvedModel):
    pays: bool = True

    def evaluate(self, readings: Readings, values: FloatArray, tolerance: float) -> Evaluation:
        if self.pays and (spectra := _spectra(self.variables.problem, readings)):
            with suppress(InputError):  # the solves say what is wrong, if it is more than that they are needed
                if found := self._swept(readings, values, tolerance, *spectra):
                    return found
            self.pays = False
        return super().evaluate(readings, values, tolerance)

    def _swept(
        self, readings: Readings, values: FloatArray, tolerance: float, key: str, spectra: Spectra
    ) -> Evaluation | None:
        variables = self.variables
        if (found := self._values(readings, values, tolerance, key, spectra)) is None:
            return None
        slopes = np.empty((len(readings), len(values)))
        for place, step in enumerate(np.diag(_STEP * variables.scales)):
            low, high = (np.clip(at, variables.lower, variables.upper) for at in (values - step, values + step))
            before, after = (self._values(readings, at, tolerance, key, spectra) for at in (low, high))
            if before is None or after is None:
                return None
            slopes[:, place] = difference(after.model, before.model, readings.is_periodic) / (high - low)[place]
        sizes = abs(slopes) / found.gains[:, None]
        spread = np.linspace(0, len(readings.lights) - 1, _CHECKS + 2)[1:-1].astype(int)
        lights = np.union1d(spread, readings.light[sizes.argmax(axis=0)])
        exact, kept = (
            super().evaluate(readings.in_lights(lights.tolist()), values, _TOLERANCE),
            np.isin(readings.light, lights),
        )
        misses = abs(exact.slopes - slopes[kept]) / found.gains[kept, None]
        return replace(found, slopes=slopes) if (misses <= _AGREEMENT * sizes.max(axis=0)).all() else None

    def _values(
        self, readings: Readings, values: FloatArray, tolerance: float, key: str, spectra: Spectra
    ) -> Evaluation | None:
        """Without slopes. None if it takes too many solves, or any fails."""
        from pwgrating.studies.spectrum.run import interpolated_sweep

        needs_phases = not all(series.channel.is_power for series in readings.series)
        settings = {"solver.tolerance": min(tolerance, _TOLERANCE), "solver.jones_matrix": needs_phases}
        problem = self.variables.problem.with_values(self.variables.named(values) | settings)
        model, errors, gains = np.empty((3, len(readings)))
        warnings: dict[str, None] = {}
        for done, (others, lights) in enumerate(spectra.items(), 1):
            along = [readings.lights[light][key] for light in lights]
            lit = problem.with_values({f"incidence.{name}": value for name, value in (*others, (key, along[0]))})
            sweep = interpolated_sweep(lit, f"incidence.{key}", along, self.workers)
            self.solves += sweep.solves
            if sweep.solves > _MOST_SHARE * max(len(lights), _FEWEST_LIGHTS):
                return None
            for light, result in zip(lights, sweep, strict=True):
                for row in readings.by_light[light].tolist():
                    channel = readings.series[readings.column[row]].channel
                    if not result.converged or (value := channel.value(result)) is None:
                        return None
                    model[row], gains[row], errors[row] = value, channel.gain(result), result.error_estimate
                warnings |= dict.fromkeys(result.warnings)
            self.report(done * len(readings.lights) // len(spectra), len(readings.lights))
        return Evaluation(readings, values, tolerance, model, np.empty(0), errors * gains, gains, 0, list(warnings))


def _spectra(problem: Problem, readings: Readings) -> tuple[str, Spectra] | None:
    """The key along which the lights make few, long spectra. A table of n has too many kinks for one of colour."""
    has_table = any(own.scattering or (own.data and own.data.n) for own in problem.materials.values())
    for key in readings.lights[0] if len(readings.lights) >= _FEWEST_LIGHTS else ():
        is_rough = has_table and key in ("wavelength", "energy", "k")
        if f"incidence.{key}" in SPECTRAL_KEYS and not is_rough and all(key in light for light in readings.lights):
            spectra: Spectra = {}
            for place, light in enumerate(readings.lights):
                spectra.setdefault(tuple(item for item in light.items() if item[0] != key), []).append(place)
            if len(spectra) * _FEWEST_LIGHTS <= len(readings.lights):
                return key, spectra
    return None

"""A polished pole as the user gets it: its numbers, and its field at a known scale."""

import math

import numpy as np

from pwgrating.core.arrays import ComplexArray
from pwgrating.core.scene import Scene
from pwgrating.physics.mode_field import mode_record
from pwgrating.problem import Problem
from pwgrating.studies.resonances.polish import Polished
from pwgrating.studies.resonances.results import Resonance

_LABELS = {("s",): "TE", ("p",): "TM", ("s", "p"): "hybrid"}
_SPOTS = 300


def _spots(scene: Scene, wavelength: float) -> ComplexArray:
    """Quasi-random points in and just round the layers, which keep their places in them as a parameter changes."""
    x, y = np.outer((0.7548776662, 0.5698402910), np.arange(1, _SPOTS + 1)) % 1
    margin = min(0.1 * wavelength / scene.period, math.inf if scene.structure.is_flat else 0.2)
    levels = [margin, *scene.structure.levels, scene.structure.bottom - margin]
    return x + 1j * np.interp(y * (len(levels) - 1), np.arange(len(levels)), levels)


def as_resonance(found: Polished, problem: Problem, keeps_field: bool) -> Resonance:
    scene, pole, wavelength = problem.to_scene(), found.pole, found.wavelength
    error, light = found.error * wavelength.real, found.chart.light(pole.s)
    is_converged = found.error <= found.goal
    if found.is_bound and abs(wavelength.imag) < 1e-4 * wavelength.real:
        error, wavelength = max(error, abs(wavelength.imag)), wavelength.real
    elif abs(wavelength.imag) <= error:
        error, wavelength = error + abs(wavelength.imag), wavelength.real
    field, spots = pole.response.field(pole.source), _spots(scene, wavelength.real)
    samples = field.sample(spots)[..., 0]
    # In plain layers, s and p refer to the mode's own plane, and need not lie along z.
    axial = (samples if scene.structure.is_flat and light.gamma else samples[[2, 5]]).ravel()
    peak = complex(axial[np.abs(axial).argmax()]) or 1.0
    shape = (samples * np.exp(-1j * light.alpha * spots.real)).ravel()
    return Resonance(
        wavelength=complex(wavelength),
        error_estimate=float(error),
        polarization=_LABELS[field.polarizations],
        converged=bool(is_converged),
        table_error=None if found.table_error is None else found.table_error * wavelength.real,
        mode=mode_record(pole.response.field(pole.source / peak), light, scene) if keeps_field else None,
        shape=(shape / (np.linalg.norm(shape) or 1)).astype(np.complex64),
    )

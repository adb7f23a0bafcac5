"""Plain isotropic films in many plane waves at once, by Airy's recursion from the substrate up."""

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_NEGLECTED_COVER_LOSS
from pwgrating.physics.orders import outgoing_root
from pwgrating.problem import Problem
from pwgrating.studies.fit.film_media import Kept, permittivities


def film_powers(problem: Problem, wavelengths: FloatArray, angles: FloatArray, kept: Kept) -> ComplexArray:
    """|r_s|², |r_p|², r_s conj(r_p), and T(0) and T for s and for p: (7, the shape that the two arrays span)."""
    scene = problem.to_scene()
    structure = scene.structure
    distinct, places = np.unique(wavelengths, return_inverse=True)
    eps = {
        name: permittivities(problem, name, distinct, kept)[places.reshape(wavelengths.shape)]
        for name, medium in structure.media.items()
        if not medium.is_conductor
    }
    index = np.sqrt(eps[structure.cover.name])
    if (abs(index.imag) > MAX_NEGLECTED_COVER_LOSS).any():
        raise InputError("it is not transparent at every wavelength of the data", "cover", "Narrow fit.range.")
    eps[structure.cover.name] = cover = index.real**2 + 0j
    upright = cover * np.cos(np.radians(angles)) ** 2
    normals = {name: outgoing_root(own - cover + upright) + 1e-150 for name, own in eps.items()}
    admittances = {name: np.array([normals[name], normals[name] / own]) for name, own in eps.items()}  # s, p

    below = None if structure.substrate.is_conductor else admittances[structure.substrate.name]
    carried = 0.0 if below is None else below.real
    reflection: ComplexArray = np.zeros((2, *upright.shape), complex)
    transmission = reflection + 1
    crossings: dict[tuple[str, float], ComplexArray] = {}
    stack = [(layer.medium.name, layer.thickness * scene.period) for layer in reversed(structure.layers)]
    for name, thickness in (*stack, (structure.cover.name, 0.0)):
        own = admittances[name]
        if below is None:
            reflection = reflection + np.reshape([-1, 1], (2, *[1] * upright.ndim))
        else:
            step = (own - below) / (own + below)
            bounces = 1 / (1 + step * reflection)
            reflection, transmission = (step + reflection) * bounces, transmission * (1 + step) * bounces
        if (name, thickness) not in crossings:
            crossings[name, thickness] = np.exp(2j * np.pi * thickness / wavelengths * normals[name])
        crossing = crossings[name, thickness]
        reflection, transmission, below = reflection * crossing**2, transmission * crossing, own

    transmitted = carried * np.abs(transmission) ** 2 / admittances[structure.cover.name].real
    lower = eps.get(structure.substrate.name, -cover)
    is_open = (lower - cover + upright).real > 0
    return np.array(
        [*np.abs(reflection) ** 2, reflection[0] * reflection[1].conj(), *(transmitted * is_open), *transmitted]
    )

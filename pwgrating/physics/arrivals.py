"""The incident waves of a solve. Usually there is one, but a scene may ask for many orders, from above and below.

Excitations run over (wave, polarization), with the waves from above first. One from above has u = 1 at the origin,
and one from below on the last level of the last stack.
"""

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Polarization, Scene, Sides
from pwgrating.physics.orders import Orders, incident_power, rayleigh_orders
from pwgrating.physics.stack import Stack

ONE_WAVE = Sides((0,), ())


def arrivals_of(scene: Scene) -> Sides:
    return scene.illumination.arrivals or ONE_WAVE


def arriving_amplitudes(stack: Stack, orders: Orders, arrivals: Sides, polarizations: int) -> ComplexArray:
    """u on the stack's first and last level: (from above or from below, polarization, order, excitation)."""
    above, below = arrivals
    found = np.zeros((2, polarizations, len(orders.numbers), len(above) + len(below), polarizations), complex)
    for side, (numbers, medium) in enumerate(zip(arrivals, (stack.above, stack.below), strict=True)):
        if numbers and medium is not None:
            rows = np.subtract(numbers, orders.numbers[0])
            depth = 0.0 if side else orders.wavenumber * stack.levels[0]
            phases = np.exp(-1j * depth * orders.normal(medium.epsilon).real[rows])
            for own in range(polarizations):
                found[side, own, rows, side * len(above) + np.arange(len(rows)), own] = phases
    return found.reshape(*found.shape[:3], -1)


def stack_sources(
    stack: Stack, orders: Orders, arrivals: Sides, polarizations: tuple[Polarization, ...], reference: FloatArray
) -> ComplexArray:
    """The same as the two sources of `stack_waves`, of which the second is a pseudo-wave."""
    sources = arriving_amplitudes(stack, orders, arrivals, len(polarizations))
    if arrivals.below and stack.below is not None:
        own = np.array([orders.admittance(stack.below.epsilon, name) for name in polarizations])
        sources[1] *= (2 * own * np.sqrt(reference)[:, None] / (reference[:, None] + own))[..., None]
    return sources


def excitation_powers(scene: Scene, polarizations: tuple[Polarization, ...]) -> FloatArray:
    """The power that each brings through one period."""
    structure = scene.structure
    if (arrivals := scene.illumination.arrivals) is None:
        cover = structure.cover.epsilon.real
        return np.array([incident_power(scene) / (1 if name == "s" else cover) for name in polarizations])
    powers = [
        np.array([rayleigh_orders(scene, np.array(numbers)).admittance(medium.epsilon, name) for name in polarizations])
        for numbers, medium in zip(arrivals, (structure.cover, structure.substrate), strict=True)
        if numbers
    ]
    return np.hstack(powers).real.T.ravel()

"""Plain layers with sources at every level, so that a mode shows however deep in them it lies."""

import cmath
import math
from itertools import pairwise

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Polarization
from pwgrating.physics.orders import Orders
from pwgrating.physics.stack import Stack, half_space_echo, layer_coefficients

_HIGHEST_PLASMON = 60  # order; the thinner a film, the shorter its plasmon, without bound


def random_probes(generator: np.random.Generator, *shape: int) -> ComplexArray:
    """Of modulus 1, so that none is weak by chance."""
    return np.exp(2j * np.pi * generator.random(shape))


def driven_waves(
    stack: Stack, orders: Orders, polarizations: tuple[Polarization, ...], reference: FloatArray, sources: ComplexArray
) -> ComplexArray:
    """Pseudo-waves, each what arrives plus its source: (down or up, level, order, polarization, column)."""
    reflects, transmits = (
        [layer.T[..., None] for layer in part] for part in layer_coefficients(stack, orders, polarizations, reference)
    )
    echo, floor = (
        half_space_echo(side, orders, polarizations, reference).T[..., None] for side in (stack.above, stack.below)
    )
    # Upwards: at each level, up = reflection down + carried.
    reflections, carried, passes = [floor], [sources[1, -1]], []
    for level in reversed(range(len(stack.media))):
        reflect, transmit = reflects[level], transmits[level]
        bounce = 1 / (1 - reflect * reflections[-1])
        returned = bounce * (reflect * carried[-1] + sources[0, level + 1])
        passes.append((transmit * bounce, returned))
        carried.append(transmit * (reflections[-1] * returned + carried[-1]) + sources[1, level])
        reflections.append(reflect + transmit * transmit * bounce * reflections[-1])
    waves = np.empty(sources.shape, complex)
    waves[0, 0] = (sources[0, 0] + echo * carried[-1]) / (1 - echo * reflections[-1])
    for level, (through, returned) in enumerate(reversed(passes)):
        waves[0, level + 1] = through * waves[0, level] + returned
    waves[1] = np.array(reflections[::-1]) * waves[0] + carried[::-1]
    return waves


def guided_reach(stack: Stack, wavenumber: float, polarizations: tuple[Polarization, ...]) -> float:
    """A little more than the largest wavenumber of a wave that these layers guide, plasmons included."""
    depths = [math.inf, *(upper - lower for upper, lower in pairwise(stack.levels)), math.inf]
    sides = zip((stack.above, *stack.media, stack.below), depths, strict=True)
    layers = [(medium.epsilon, depth) for medium, depth in sides if medium and not medium.is_conductor]
    reach = wavenumber * math.sqrt(max([0.0, *(epsilon.real for epsilon, _ in layers)]))
    for (one, depth), (other, other_depth) in pairwise(layers) if "p" in polarizations else ():
        if one.real * other.real < 0:
            total = max(one + other, 0.1 * (one - other), key=abs)  # past that, a plasmon has hardly any Q
            on_face = wavenumber * cmath.sqrt(one * other / total).real
            in_film = 2 * math.log(abs((one - other) / total)) / min(depth, other_depth)
            between = math.sqrt(abs(in_film) * wavenumber * abs(one) ** 0.5)  # in a gap, before it is quasi-static
            reach = max(reach, min(math.hypot(on_face, in_film, between), math.tau * _HIGHEST_PLASMON))
    return 1.2 * reach

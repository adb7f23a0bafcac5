"""Plain layers, solved order by order without a mesh.

At any height, an order's (u, q) is split into two pseudo-waves of a fixed real admittance Y:

    up, down = (√Y u ∓ i q / √Y) / 2,        with power |up|² - |down|² going up.

No reflection coefficient exceeds 1 in that basis, so it has no poles and no overflow, at any thickness.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Medium, Polarization, Structure
from pwgrating.physics.orders import Orders, flux_coefficient


@dataclass(frozen=True)
class Stack:
    """The plain layers between two heights. `above` and `below` are half-spaces, or None where a mesh goes on."""

    levels: tuple[float, ...]
    media: tuple[Medium, ...]
    above: Medium | None
    below: Medium | None


def stack_between(structure: Structure, top: float | None, bottom: float | None) -> Stack:
    """The stack from a mesh's bottom (None: from the cover) to the next mesh's top (None: to the substrate).

    It ends at the first conducting layer on its way, under which all is dark.
    """
    bounds = structure.levels
    upper = max(0.0, bottom or 0.0) if top is None else top
    lower = min(bounds[-1], upper) if bottom is None else bottom
    levels, media = [upper], []
    below = structure.substrate if bottom is None else None
    for layer, layer_bottom in zip(structure.layers, bounds[1:], strict=True):
        if levels[-1] > max(layer_bottom, lower):
            if layer.medium.is_conductor:
                below = layer.medium
                break
            levels.append(max(layer_bottom, lower))
            media.append(layer.medium)
    return Stack(tuple(levels), tuple(media), structure.cover if top is None else None, below)


class StackWaves(NamedTuple):
    """Pseudo-waves at each level for two unit sources: (level, source, polarization, order).

    Source 0 is an incident wave of amplitude 1 at the first level or, under a mesh, a pseudo-wave going down.
    Source 1 is a pseudo-wave going up from a mesh.
    """

    down: ComplexArray
    up: ComplexArray


def stack_waves(
    stack: Stack, orders: Orders, polarizations: tuple[Polarization, ...], reference: FloatArray
) -> StackWaves:
    """`reference` is Y for each polarisation."""
    admittance = reference[:, None]
    shape = (len(polarizations), len(orders.numbers))
    if not stack.media and (stack.above is None) != (stack.below is None):
        return _bare_half_space(
            stack, half_space_echo(stack.above or stack.below, orders, polarizations, reference), reference
        )

    # Upwards: at each level, up = reflection down + carried source 1.
    reflections, carried = [half_space_echo(stack.below, orders, polarizations, reference)], [np.ones(shape, complex)]
    passes = []
    for reflect, transmit in zip(
        *(part[::-1] for part in layer_coefficients(stack, orders, polarizations, reference)), strict=True
    ):
        bounce = 1 / (1 - reflect * reflections[-1])
        passes.append((transmit * bounce, reflect * carried[-1] * bounce))
        carried.append(transmit * bounce * carried[-1])
        reflections.append(reflect + transmit * transmit * bounce * reflections[-1])

    echo = half_space_echo(stack.above, orders, polarizations, reference)
    strength = 1 if stack.above is None else (1 - echo) * np.sqrt(admittance)
    down = np.empty((len(stack.levels), 2, *shape), complex)
    down[0, 0], down[0, 1] = strength, echo * carried[-1]
    down[0] /= 1 - echo * reflections[-1]
    for level, (through, returned) in enumerate(reversed(passes)):
        down[level + 1] = through * down[level]
        down[level + 1, 1] += returned
    up = np.array(reflections[::-1])[:, None] * down
    up[:, 1] += carried[::-1]
    return StackWaves(down, up)


def _bare_half_space(stack: Stack, echo: ComplexArray, reference: FloatArray) -> StackWaves:
    """What `stack_waves` comes to where a mesh ends in the cover or the substrate, as most do."""
    down, up = np.zeros((2, 1, 2, *echo.shape), complex)
    up[0, 1] = 1
    if stack.above is None:
        down[0, 0], up[0, 0] = 1, echo
    else:
        down[0, 0], down[0, 1] = (1 - echo) * np.sqrt(reference)[:, None], echo
    return StackWaves(down, up)


def half_space_echo(
    medium: Medium | None, orders: Orders, polarizations: tuple[Polarization, ...], reference: FloatArray
) -> ComplexArray:
    """What it sends back of a pseudo-wave: (polarization, order)."""
    if medium is None or medium.is_conductor:
        echoes = [[0j if medium is None else -1 + 0j if name == "s" else 1 + 0j] for name in polarizations]
        return np.array(echoes).repeat(len(orders.numbers), axis=1)
    own = np.array([orders.admittance(medium.epsilon, name) for name in polarizations])
    return (reference[:, None] - own) / (reference[:, None] + own)


def layer_coefficients(
    stack: Stack, orders: Orders, polarizations: tuple[Polarization, ...], reference: FloatArray
) -> tuple[ComplexArray, ComplexArray]:
    """Each layer's reflection and transmission of pseudo-waves: (layer, polarization, order)."""
    if not stack.media:
        return np.empty(0, complex), np.empty(0, complex)
    normal = orders.root(np.array([orders.normal_squared(medium.epsilon) for medium in stack.media]))[:, None]
    weight = np.array([[flux_coefficient(m.epsilon, name) for name in polarizations] for m in stack.media])
    weight = (weight / reference)[..., None]
    depth = -orders.wavenumber * np.diff(stack.levels)[:, None, None]
    phase = 1j * normal * depth
    change = np.expm1(2 * phase)
    # i sin φ exp(iφ) over β, which stays finite for an order that grazes inside the layer.
    sine = 1j * depth * np.divide(change, 2 * phase, out=np.ones_like(change), where=phase != 0)
    times, over = sine * normal**2 * weight, sine / weight
    denominator = 2 + change - times - over
    return (times - over) / denominator, 2 * np.exp(phase) / denominator

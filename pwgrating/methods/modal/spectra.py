"""What the geometry alone says of each order: how the walls couple to it, and what one bounce sends there."""

import math
from itertools import pairwise

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.methods.modal.fourier import harmonics
from pwgrating.methods.modal.march import Grating
from pwgrating.methods.modal.strips import Sloped, Strip
from pwgrating.physics.orders import Orders, incident_power

_MOST_HEIGHTS = 12


def chords(strip: Strip, deviation: float) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """The walls as rising chords: their starts, their ends, and ε on their left and right (2, chord)."""
    values = [medium.epsilon for medium in (strip.media if isinstance(strip, Sloped) else strip.profile.media)]
    if not isinstance(strip, Sloped):
        x = np.array(strip.profile.walls) + 0j
        return x, x + 1j * strip.thickness, np.array([np.roll(values, 1), values])
    rows = [
        (start, end, values[wall.left], values[wall.right])
        for wall in strip.walls
        if wall.left != wall.right
        for start, end in pairwise(wall.arc.polyline(deviation).tolist())
    ]
    table = np.array(rows, complex).reshape(-1, 4).T
    return table[0], table[1], table[2:]


def coupling_spectra(grating: Grating, count: int) -> tuple[FloatArray, FloatArray]:
    """For m = 1 to count: k ∫ |ε_m|² dy, and the like of log ε, which is what corners feel, at its largest."""
    direct, relative = np.zeros((2, count))
    for strip in grating.patterned:
        starts, ends, sides = chords(strip, 1e-3)
        samples = _MOST_HEIGHTS if isinstance(strip, Sloped) else 1
        heights = (np.arange(samples)[:, None] + 0.4831) / samples * strip.thickness
        rows, own = np.nonzero((starts.imag <= heights) & (heights < ends.imag))
        along = (heights[rows, 0] - starts[own].imag) / (ends - starts)[own].imag
        waves = harmonics((starts[own] + along * (ends - starts)[own]).real, count + 1)[:, 1:]
        jumps = np.array([sides[0] - sides[1], 2 * (sides[0] - sides[1]) / np.abs(sides).sum(axis=0)])[:, None, own]
        powers = abs((jumps * (rows == np.arange(samples)[:, None])) @ waves) ** 2
        direct += grating.scene.illumination.wavenumber * strip.thickness * powers[0].mean(axis=0)
        relative = np.maximum(relative, powers[1].mean(axis=0))
    falling = (2 * np.pi * np.arange(1, count + 1)) ** -2.0
    return direct * falling, relative * falling


def single_scattering(grating: Grating, orders: Orders) -> FloatArray:
    """Each order's efficiency, up and down together, in Born's approximation."""
    k, power = orders.wavenumber, incident_power(grating.scene)
    steps = 2 * np.pi * np.where(orders.numbers, orders.numbers, 1)
    normals = orders.normal(orders.cover).real
    changes = k * np.array([power + normals, power - normals])[..., None]  # of the wavenumber along y
    amplitudes, top = np.zeros((2, len(steps)), complex), 0.0
    for strip in grating.strips:
        top -= strip.thickness
        if len(strip.media) > 1:
            starts, ends, sides = chords(strip, 0.1 / (abs(changes).max() + abs(steps).max()))
            for part in np.array_split(np.arange(len(starts)), math.ceil(len(starts) * len(steps) / 1e5) or 1):
                middles, spans = (starts + ends)[part] / 2 + 1j * top, (ends - starts)[part]
                phases, turns = (steps[:, None] * z.real + changes * z.imag for z in (middles, spans))
                waves = np.exp(-1j * phases) * np.sinc(turns / (2 * np.pi))
                amplitudes += waves @ ((sides[0] - sides[1])[part] * spans.imag)
    carried = (abs(k * amplitudes / (2 * steps)) ** 2).sum(axis=0) / (power * np.maximum(normals, power))
    return np.where((normals > 0) & (orders.numbers != 0), carried, 0)

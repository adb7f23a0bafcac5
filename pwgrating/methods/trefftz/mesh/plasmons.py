"""The ever shorter plasmons that run into a cusp, where a metal or a gap between metals thins to nothing.

A sheet of thickness d carries a wave exp(iqs) with exp(2qd) = r₁r₂, where r = (ε - ε')/(ε + ε') on each of its faces.
At a distance s from a cusp, d = Δκ s²/2, so the phase since the mouth is qs, and only loss ends the wave.
"""

import cmath
import math
from typing import NamedTuple

from pwgrating.geometry.curves import Arc
from pwgrating.methods.trefftz.mesh.figure import Figure

_STEP = 1.2  # the ratio of the distances of neighbouring ripples from the cusp
_DEEPEST = 14.0  # no tolerance needs a wave that has fallen by more than exp(-this)
_MOST_PHASE = 400.0  # radians; with so little loss, no mesh would do


class Ripple(NamedTuple):
    """The plasmon at one point on its way."""

    point: complex
    wavenumber: float
    decay: float  # -ln of the share of its amplitude that is left
    along: float  # from the cusp


def ripples(sides: tuple[Arc, Arc], inside: complex, beside: tuple[complex | None, complex | None]) -> list[Ripple]:
    """Between two arcs that leave one point together, in TM. A conductor has None for its permittivity."""
    mirrored = 1 + 0j
    for other in beside:
        mirrored *= -1 if other is None else (inside - other) / (inside + other or 1e-30)
    parting = abs(sides[0].curvature(0) - sides[1].curvature(0))
    if abs(mirrored) <= 1 or parting < 1e-9:
        return []
    found = []
    shorter = min(sides, key=lambda arc: abs(arc.end - arc.start))
    length, reach = abs(shorter.end - shorter.start), cmath.log(mirrored) / parting
    along = min(length, abs(reach))
    while abs(reach.imag) < _DEEPEST * along and abs(reach) < _MOST_PHASE * along:
        decay = abs(reach.imag) * (1 / along - 1 / length)
        found.append(
            Ripple(shorter.at(min(1.0, along / abs(shorter.velocity(0)))), abs(reach) / along**2, decay, along)
        )
        along /= _STEP
    return found


def ripple_degree(ripple: Ripple, figure: Figure, digits: float, wavenumber: float) -> float:
    """What a face needs for the ripple, which falls off sideways as fast as it oscillates."""
    center, radius, face, capacity = figure.center, figure.radius, figure.face, figure.capacity
    point = ripple.point + round((center - ripple.point).real)
    digits += (
        2.5 - ripple.decay + 0.5 * math.log(min(1.0, wavenumber * ripple.along))
    )  # a small cusp takes little light
    if digits <= max(0.0, ripple.wavenumber * (abs(point - center) - radius)):
        return 0.0
    digits -= ripple.wavenumber * min(abs(side.arc.at(side.arc.nearest(point)) - point) for side in face.sides)
    return 1.3 * ripple.wavenumber * capacity + 0.8 * digits if digits > 0 else 0.0

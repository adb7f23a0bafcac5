"""The chain rule, as the difference between the reported numbers at the two ends of a step.

A method's amplitudes are linear in the step, so this is exact for every power, however sharp a resonance is.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pwgrating.core.derivative import Derivative, OrderDerivative
from pwgrating.core.result import Order
from pwgrating.core.scene import Nudge
from pwgrating.derivatives.steps import Step
from pwgrating.physics.orders import rayleigh_orders
from pwgrating.physics.solution import Observables

_POLARISED = ("efficiency_s", "efficiency_p", "amplitude", "amplitude_s", "amplitude_p", "jones", "mueller")


def _slope(before: Any, after: Any, length: float) -> Any:
    if before is None or after is None:
        return None
    if isinstance(before, tuple):
        return tuple(_slope(one, other, length) for one, other in zip(before, after, strict=True))
    return (after - before) / length


def _angle_slope(before: float | None, after: float | None, length: float) -> float | None:
    """None where the angle jumps, as a phase does at a zero."""
    if before is None or after is None or abs(change := math.remainder(after - before, 360)) > 0.5:
        return None
    return change / length


def _spinning(nudge: Nudge, numbers: list[int]) -> list[bool]:
    """Whether the s and p of each order jump within the step, as they do where it passes the normal."""
    one, other = (scene.illumination.plane for scene in nudge)
    if one == other and not one[1]:
        return [False] * len(numbers)
    (x, z, _), (next_x, next_z, _) = (
        replace(rayleigh_orders(scene, np.array(numbers, int)), plane=scene.illumination.plane).frame for scene in nudge
    )
    return (np.hypot(next_x - x, next_z - z) > 1e-2).tolist()


def _orders(own: Sequence[Order], ends: Sequence[Sequence[Order]], step: Step) -> tuple[OrderDerivative, ...]:
    found, numbers = [], [order.order for order in own]
    befores, afters = ({order.order: order for order in end} for end in ends)
    for number, spins in zip(numbers, _spinning(step.nudge, numbers), strict=True):
        if number not in befores or number not in afters:  # over plain layers, an empty order may come or go
            found.append(OrderDerivative(number, 0.0))
            continue
        before, after = befores[number], afters[number]
        parts = (
            {} if spins else {key: _slope(getattr(before, key), getattr(after, key), step.length) for key in _POLARISED}
        )
        efficiency = (after.efficiency - before.efficiency) / step.length
        found.append(OrderDerivative(number, efficiency, _angle_slope(before.angle, after.angle, step.length), **parts))
    return tuple(found)


def difference(
    own: Observables, before: Observables, after: Observables, step: Step, error: float | None
) -> Derivative:
    """`error` is that of the difference of any efficiency."""
    length = step.length
    lossy = {name for scene in step.nudge for name, medium in scene.structure.media.items() if medium.absorbs}
    names = [name for name in own.absorbed | before.absorbed | after.absorbed if name in lossy]
    delta = _angle_slope(before.delta, after.delta, length)
    return Derivative(
        reflected=_orders(own.reflected, (before.reflected, after.reflected), step),
        transmitted=_orders(own.transmitted, (before.transmitted, after.transmitted), step),
        R=(after.R - before.R) / length,
        T=(after.T - before.T) / length,
        A=(after.A - before.A) / length,
        absorbed={name: (after.absorbed.get(name, 0.0) - before.absorbed.get(name, 0.0)) / length for name in names},
        error_estimate=None if error is None else (error + 1e-15) / length,
        side=step.side,
        psi=None if delta is None else _angle_slope(before.psi, after.psi, length),
        delta=delta,
    )

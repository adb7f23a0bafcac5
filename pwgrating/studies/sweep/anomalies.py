"""Rayleigh anomalies: where along a sweep an order appears or vanishes."""

import itertools
import math
from collections.abc import Callable

import numpy as np

from pwgrating.core.errors import InputError
from pwgrating.physics.orders import propagating_orders
from pwgrating.studies.sweep.results import Sweep
from pwgrating.studies.sweep.slices import Slice, is_numeric

_HALVINGS = 12  # of the step between two points: far below a pixel
_MOST_STEPS = 500  # about a pixel each

Orders = frozenset[tuple[int, int]]  # (side, order)


def rayleigh_anomalies(sweep: Sweep, name: str, piece: Slice, most: int) -> list[float]:
    """Values of the parameter `name`, by bisection between the sweep's points. Empty if there are more than `most`."""
    if not is_numeric(sweep.parameters[name]) or sweep.problem.to_scene().structure.is_flat:
        return []

    def orders_at(value: float) -> Orders:
        scene = sweep.problem.with_values({**piece.others, name: value}).to_scene()
        # An order's onset in an absorbing substrate leaves no mark on the efficiencies, and a crystal has no one index.
        sides = propagating_orders(scene)[
            : 1 if scene.structure.substrate.absorbs or scene.structure.substrate.texture else 2
        ]
        return frozenset((side, int(order)) for side, orders in enumerate(sides) for order in orders)

    every = np.unique(np.array(sweep.parameters[name], float)).tolist()
    values = [*every[: -1 : math.ceil(len(every) / _MOST_STEPS)], every[-1]]
    try:
        steps = list(itertools.pairwise((value, orders_at(value)) for value in values))
        if sum(len(before ^ after) for (_, before), (_, after) in steps) > most:
            return []
        return [place for low, high in steps for place in _bisect(orders_at, low, high, _HALVINGS)]
    except InputError:  # the parameter takes only whole numbers, or has no valid value between two points
        return []


def _bisect(
    orders_at: Callable[[float], Orders], low: tuple[float, Orders], high: tuple[float, Orders], halvings: int
) -> list[float]:
    if low[1] == high[1]:
        return []
    value = (low[0] + high[0]) / 2
    if not halvings:
        return [value]
    middle = value, orders_at(value)
    return _bisect(orders_at, low, middle, halvings - 1) + _bisect(orders_at, middle, high, halvings - 1)

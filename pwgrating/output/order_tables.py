"""The orders of one solve as people read them: those that carry light, and the sum of the rest."""

import cmath
import math
from collections.abc import Sequence
from typing import Any

from pwgrating.core.result import Order, Result
from pwgrating.output.tables import DARK, Table
from pwgrating.studies.sweep.summary import SIDES

FEW_ORDERS = 12  # are all shown
_SMALL = 1e-4


def power_text(power: float, form: str, small_form: str = ".3e") -> str:
    """With an exponent, where the fixed form would lose its digits."""
    return format(power, small_form if 0 < abs(power) < _SMALL and not -1e-15 < power < 0 else f"z{form}")


def bright_orders(result: Result, share: float = 1e-4, most: int = 24) -> dict[str, list[Order]]:
    """By side: all of a few orders, or else the `most` strongest that have this share of the very strongest."""
    orders: dict[str, Sequence[Order]] = {side: getattr(result, side) for side in SIDES}
    ranked = sorted((order.efficiency for own in orders.values() for order in own), reverse=True)
    if len(ranked) <= FEW_ORDERS:
        return {side: list(own) for side, own in orders.items()}
    floor = max(share * ranked[0], ranked[:most][-1], DARK)
    return {side: [order for order in own if order.efficiency >= floor] for side, own in orders.items()}


def side_labels(counts: Sequence[int]) -> list[str]:
    """The first column of a table of orders, which names each side once."""
    return [side if row == 0 else "" for side, count in zip(SIDES, counts, strict=True) for row in range(count)]


def order_table(result: Result) -> Table:
    is_conical = result.problem.to_scene().illumination.plane[1] != 0
    has_amplitudes = any(order.amplitude is not None for order in (*result.reflected, *result.transmitted))
    names = ["order", "angle", *["azimuth"] * is_conical, "efficiency"]
    names += ["s", "p"] if is_conical or not has_amplitudes else ["|amplitude|", "phase"]
    rows: list[dict[str, Any]] = []
    counts = []
    for side, bright in bright_orders(result).items():
        numbers = {order.order for order in bright}
        own = list(map(_row, bright))
        if rest := [_row(order) for order in getattr(result, side) if order.order not in numbers]:
            sums = {name: math.fsum(row[name] for row in rest) for name in ("efficiency", "s", "p")}
            own.append({"order": f"{'other' if bright else 'all'} {len(rest):,}", **sums} if rest[1:] else rest[0])
        rows += own
        counts.append(len(own))
    return {"": side_labels(counts)} | {name: [row.get(name) for row in rows] for name in names}


def _row(order: Order) -> dict[str, Any]:
    row = {name: getattr(order, name) for name in ("order", "angle", "azimuth", "efficiency")}
    row |= {"s": order.efficiency_s, "p": order.efficiency_p}
    if order.amplitude is not None:
        row |= {"|amplitude|": abs(order.amplitude), "phase": math.degrees(cmath.phase(order.amplitude))}
    return row

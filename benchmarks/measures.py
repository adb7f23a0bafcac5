"""How the benchmarks and the tests compare efficiencies, and how the benchmarks take a time."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import pwgrating

ROOT = Path(__file__).resolve().parents[1]
CASES, IMAGES = ROOT / "tests" / "cases", ROOT / "docs" / "images"
SIDES = ("reflected", "transmitted")

Efficiencies = dict[tuple[str, int], float]
Value = TypeVar("Value")


def efficiencies(result: pwgrating.Result) -> Efficiencies:
    return {(side, order.order): order.efficiency for side in SIDES for order in getattr(result, side)}


def stored(reference: dict[str, Any]) -> Efficiencies:
    return {(side, int(number)): value for side in SIDES for number, value in reference[side].items()}


def gap(one: Efficiencies, other: Efficiencies) -> float:
    """The largest difference."""
    return max(abs(one.get(key, 0) - other.get(key, 0)) for key in {*one, *other})


def timed(work: Callable[[], Value]) -> tuple[float, Value]:
    """The best of three runs, or of one that takes over a second."""
    seconds: list[float] = []
    while len(seconds) < 3 and sum(seconds) < 1:
        start = time.perf_counter()
        value = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), value

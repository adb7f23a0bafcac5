"""What tables, plots and files need to know of all points at once: a few numbers a point, found in one pass."""

import math
import re
from array import array
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from operator import attrgetter

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.result import Result
from pwgrating.core.scattering import Channel
from pwgrating.studies.sweep.deferred import has_field

SIDES = ("reflected", "transmitted")
NORMS = ("L2", "H1")


def _error(norm: str) -> Callable[[Result], float | None]:
    return lambda result: (result.errors or {}).get(norm)


_NUMBERS: dict[str, Callable[[Result], float | None]] = {
    **{name: attrgetter(name) for name in ("R", "T", "A", "psi", "delta", "error_estimate", "converged")},
    **{norm: _error(norm) for norm in NORMS},
    "orders": lambda result: len(result.reflected) + len(result.transmitted),
    "into substrate": lambda result: result.T and result.T - sum(order.efficiency for order in result.transmitted),
}


@dataclass
class Remark:
    """The first of the warnings that differ only in their numbers."""

    point: int
    text: str
    count: int = 0


@dataclass
class Summary:
    numbers: dict[str, FloatArray] = field(default_factory=dict)  # NaN where there is none; left out if that is all
    peaks: dict[str, dict[int, float]] = field(default_factory=dict)  # the highest efficiency, by side and order
    materials: dict[str, None] = field(default_factory=dict)  # that absorb, in the order in which they appear
    derivative_keys: dict[str, None] = field(default_factory=dict)
    channels: set[Channel] = field(default_factory=set)  # of the scattering matrices
    methods: set[str] = field(default_factory=set)
    remarks: dict[str, Remark] = field(default_factory=dict)
    most_warnings: int = 0  # at one point
    with_field: list[int] = field(default_factory=list)


def summarise(results: Iterable[Result]) -> Summary:
    summary, rows = Summary(), array("d")
    peaks: dict[str, dict[int, float]] = {side: {} for side in SIDES}
    for point, result in enumerate(results):
        rows.extend([math.nan if (value := get(result)) is None else value for get in _NUMBERS.values()])
        for side, highest in peaks.items():
            for order in getattr(result, side):
                if order.efficiency > highest.setdefault(order.order, 0.0):
                    highest[order.order] = order.efficiency
        summary.materials |= dict.fromkeys(result.absorbed)
        for key, derivative in (result.derivatives or {}).items():
            summary.derivative_keys[key] = None
            summary.materials |= dict.fromkeys(derivative.absorbed if derivative else ())  # it may begin to absorb
        if result.scattering_matrix is not None:
            summary.channels.update(result.scattering_matrix.channels)
        summary.methods.add(result.method)
        summary.most_warnings = max(summary.most_warnings, len(result.warnings))
        for text in result.warnings:
            summary.remarks.setdefault(re.sub(r"[-+]?\d[\d.,e+-]*", "#", text), Remark(point, text)).count += 1
        if has_field(result):
            summary.with_field.append(point)
    columns = zip(_NUMBERS, np.array(rows).reshape(-1, len(_NUMBERS)).T, strict=True)
    summary.numbers = {name: values for name, values in columns if not np.isnan(values).all()}
    summary.peaks = {side: dict(sorted(highest.items())) for side, highest in peaks.items()}
    return summary

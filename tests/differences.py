"""Derivatives the slow and obvious way: extrapolated differences of fine solves."""

import numpy as np

import pwgrating

_ORDER_KEYS = (
    "efficiency",
    "efficiency_s",
    "efficiency_p",
    "amplitude",
    "amplitude_s",
    "amplitude_p",
    "jones",
    "mueller",
)


def numbers(found):
    """Those of a result or a derivative by name, with angles in radians."""
    named = {"R": found.R, "T": found.T, "A": found.A} | {f"A({name})": value for name, value in found.absorbed.items()}
    named |= {name: np.radians(getattr(found, name)) for name in ("psi", "delta") if getattr(found, name) is not None}
    for side in ("reflected", "transmitted"):
        for order in getattr(found, side):
            named |= {(side, order.order, key): getattr(order, key) for key in _ORDER_KEYS}
    return {name: np.array(value) for name, value in named.items() if value is not None}


def by_differences(problem, key, step, value=None, side=0, tolerance=1e-7):
    value = problem.value_of(key) if value is None else value
    weights = {0: -11 / 6, 1: 3, 2: -1.5, 3: 1 / 3} if side else {1: 2 / 3, -1: -2 / 3, 2: -1 / 12, -2: 1 / 12}
    step *= side or 1
    solved = {
        j: numbers(pwgrating.solve(problem.with_values({key: value + j * step, "tolerance": tolerance})))
        for j in weights
    }
    return {name: sum(weights[j] * solved[j].get(name, 0) for j in weights) / step for name in solved[1]}


def disagreement(derivative, expected):
    """As a fraction of the largest derivative."""
    found = numbers(derivative)
    assert found.keys() >= expected.keys()
    largest = max(abs(value).max() for value in expected.values())
    return max(abs(found[name] - value).max() for name, value in expected.items()) / largest

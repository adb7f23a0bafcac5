"""The keys that set a discretisation by hand."""

import math
from collections.abc import Iterable

from pwgrating.problem import Problem

REFINED_KEYS = {f"solver.{key}": key for key in ("p", "h", "grid", "M")}


def refined_parameters(problem: Problem, names: Iterable[str]) -> dict[str, str]:
    """Those of `names` that set the discretisation, each with its key in [solver]."""
    return {name: REFINED_KEYS[key] for name in names if (key := problem.key_of(name)) in REFINED_KEYS}


def resolution(key: str, problem: Problem) -> float:
    """What the logarithm of the error should fall linearly in: p, M, or -log h."""
    value = getattr(problem.solver, key)
    if key == "grid":
        return math.log(value[0] * value[1]) / 2
    return -math.log(value) if key == "h" else value

"""Bruggeman's effective medium of spherical grains."""

import cmath
import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_MIX_PARTS
from pwgrating.core.wording import quoted
from pwgrating.problem import values
from pwgrating.problem.table import FrozenDict
from pwgrating.problem.values import read_by, within

_SUM_SLACK = 1e-6  # for fractions such as 0.3333333
_ROUND_OFF = 1e-12  # "1 - a - b" may just miss 0
_TRIAL_LOSS = 1e-6


def _fractions(given: Any) -> FrozenDict:
    if not isinstance(given, Mapping) or not given:
        raise InputError(f"{quoted(given)} is not a table of fractions", remedy="Write { silica = 0.7, air = 0.3 }.")
    if len(given) > MAX_MIX_PARTS:
        raise InputError(f"it has more than {MAX_MIX_PARTS} parts", remedy="Use fewer.")
    fractions = {}
    for name, value in given.items():
        if not -_ROUND_OFF <= (share := within(values.name(name), values.real, value)) <= 1 + _ROUND_OFF:
            raise InputError(f"{share:g} is not a fraction", name, "Give a share of the volume, from 0 to 1.")
        fractions[name] = share
    if abs((total := math.fsum(fractions.values())) - 1) > _SUM_SLACK:
        remedy = 'Name every part, air too. To vary one, use a parameter: { silica = "1 - f", air = "f" }.'
        raise InputError(f"the fractions add up to {total:.8g}, not to 1", remedy=remedy)
    return FrozenDict(sorted(fractions.items()))


Fractions = Annotated[
    dict[str, float], read_by(_fractions, {"type": "object", "additionalProperties": values.NUMBER_SCHEMA})
]


def bruggeman(permittivities: Sequence[complex], fractions: Sequence[float]) -> complex:
    """The physical root ε of Σ f_j (ε_j - ε) / (ε_j + 2ε) = 0.

    When all ε_j lie in an open half-plane about 0, just one root does. Lossless metals and dielectrics together lie on
    the edge of one, so the root is followed from a trace of added loss.
    """
    shares: dict[complex, float] = {}
    for eps, fraction in zip(permittivities, fractions, strict=True):
        if fraction > 0:
            shares[complex(eps)] = shares.get(complex(eps), 0.0) + fraction
    parts, total = list(shares), math.fsum(shares.values())
    if len(parts) == 1:
        return parts[0]
    weights = [share / total for share in shares.values()]
    phases = [cmath.phase(eps) for eps in parts]
    if max(phases) - min(phases) > math.pi:
        raise InputError("a mixture of a metal and gain has no one physical permittivity", remedy="Give its eps.")
    inwards = cmath.rect(1, (max(phases) + min(phases)) / 2)
    trials = mixture_roots([eps + _TRIAL_LOSS * abs(eps) * inwards for eps in parts], weights)
    guide = max(trials, key=lambda root: (root / inwards).real / abs(root))
    root = min(mixture_roots(parts, weights), key=lambda root: abs(root - guide))
    is_real = not any(eps.imag for eps in parts) and abs(root.imag) < 1e-12 * abs(root)
    is_passive = all(eps.imag >= 0 for eps in parts)
    return complex(root.real, 0.0 if is_real or (is_passive and root.imag <= 0) else root.imag)


def mixture_roots(parts: Sequence[complex], weights: Sequence[float]) -> list[complex]:
    """The equation is Σ (3 f_j ε_j / 2) / (ε + ε_j / 2) = 1, whose roots are the eigenvalues of a rank-one update."""
    import numpy as np

    halves = np.array(parts) / 2
    residues = 3 * np.array(weights) * halves
    roots = np.linalg.eigvals(residues[:, None] - np.diag(halves))
    with np.errstate(all="ignore"):
        for _ in range(2):  # at a high contrast, Newton's method restores the digits of the small roots
            inverses = 1 / (roots[:, None] + halves)
            steps = (inverses @ residues - 1) / (inverses**2 @ residues)
            roots = np.where(abs(steps) < 1e-3 * abs(roots), roots + steps, roots)
    return [complex(root) for root in roots]

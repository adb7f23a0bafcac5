"""Sharpen guesses at the poles of one response, by the secant method on its inverse.

Near m poles, F(s) = X (s - P)⁻¹ Y with m x m matrices, and two samples give P. Poles are taken together until they
are known far better than their distance, so that two guesses cannot end on one pole.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import linear_sum_assignment

from pwgrating.core.arrays import ComplexArray
from pwgrating.methods.resonator import Response

APART = 30  # uncertainties, beyond which two poles cannot be mistaken for each other
_MOST_STEPS = 12


class LostPoleError(ArithmeticError):
    """There is no pole near a guess."""


class Pole(NamedTuple):
    s: complex
    error: float  # of the iteration, in s
    response: Response  # so near that the field of the source is the mode
    receiver: ComplexArray
    source: ComplexArray
    sensitivity: float  # of s, to an error in receiver · response · source


def clusters(points: Sequence[complex], distance: float) -> list[list[complex]]:
    groups: list[list[complex]] = []
    for point in points:
        near = [group for group in groups if any(abs(point - other) < distance for other in group)]
        groups = [group for group in groups if not any(group is each for each in near)]
        groups.append([*(other for group in near for other in group), point])
    return groups


class _Sample(NamedTuple):
    s: complex
    response: Response


def _secant(now: _Sample, before: _Sample, count: int) -> list[Pole]:
    """Each error is the share of the response that is not these poles', times the step."""
    near, far = now.response.matrix, before.response.matrix
    if not np.isfinite(near - far).all():
        raise LostPoleError
    left, sizes, right = np.linalg.svd(near - far)
    left, right = left[:, :count].conj().T / sizes[:count, None], right[:count].conj().T
    shares, vectors = np.linalg.eig(left @ far @ right)
    own = np.linalg.svd(far, compute_uv=False)
    rest = min(1.0, 3 * own[count] / own[count - 1])
    poles = []
    for share, receiver, source in zip(shares, np.linalg.solve(vectors, left), (right @ vectors).T, strict=True):
        step = share * (now.s - before.s)
        residue = share * (before.s - now.s - step)  # for receiver · near · source is 1 + share
        sensitivity = abs(residue / (1 + share) ** 2)
        poles.append(Pole(complex(now.s + step), rest * abs(step), now.response, receiver, source, sensitivity))
    return poles


def settle(
    respond: Callable[[complex], Response],
    guesses: list[complex],
    uncertainty: float,
    goal: float,
    scale: float,
    farthest: float,
) -> list[Pole]:
    """`uncertainty`, `goal` and the `farthest` that a pole may lie are relative, and `scale` takes them to s.

    A pole that leaves 0 < Re s < 1 has passed an anomaly, onto a sheet that the real axis does not touch.
    """
    nearest = 0.003 * goal**0.5 * scale  # of the last sample, for its field to be as good as the mesh's
    leash = farthest * scale + max(abs(guess - guesses[0]) for guess in guesses)

    def follow(group: list[complex], spread: float, before: _Sample | None, steps: int) -> list[Pole]:
        center = sum(group) / len(group)
        if before is None:
            aside = center + 0.1j * max(spread, nearest)
            before = _Sample(aside, respond(aside))
        at = center + 1e-12j * scale * (1 + steps)  # never on the pole, nor on the last sample
        now = _Sample(at, respond(at))
        poles = _secant(now, before, len(group))
        if steps > _MOST_STEPS or not all(abs(pole.s - guesses[0]) < leash for pole in poles):
            raise LostPoleError
        moves = abs(np.subtract.outer(group, [pole.s for pole in poles]))
        moved = float(moves[linear_sum_assignment(moves)].max())
        inside = [pole for pole in poles if 0 < pole.s.real < 1]
        if all(abs(pole.s - at) < nearest and pole.error < 0.1 * goal * scale for pole in inside):
            return inside
        parts = clusters([pole.s for pole in inside], max(APART * moved, 0.01 * goal * scale))
        is_whole = len(parts) == 1 and len(inside) == len(group)
        return [pole for part in parts for pole in follow(part, moved, now if is_whole else None, steps + 1)]

    groups = clusters(guesses, APART * uncertainty * scale)
    return [pole for group in groups for pole in follow(group, uncertainty * scale, None, 0)]

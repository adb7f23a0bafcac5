"""The mean of a costly function over a standard normal variable, by adaptive Gauss rules that have it as their weight.

The line is cut where the function is known not to be smooth. Each piece takes more and more points, and is then halved.
"""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import FloatArray

Numbers = Mapping[Hashable, complex]  # one that is missing counts as 0
_COUNTS = (2, 3, 5, 8)
_SAFETY = 2.0  # two rules may both pass over a narrow line, and differ only by its tails
_MOST_CUTS = 16
_EVEN_PIECES = 6  # in place of more cuts than that


class Sample(NamedTuple):
    numbers: Numbers
    error: float  # of any of them


class Cut(NamedTuple):
    at: float
    is_root: bool = False  # the function goes as the square root of the distance from it; otherwise it has a kink


class Mean(NamedTuple):
    weights: dict[float, float]  # of the places where the function was sampled; they add up to 1
    rough: dict[float, float]  # those of the rule before, for the error of anything else that is averaged
    numbers: Numbers
    error: float  # the rule's and the samples'


@dataclass
class _Piece:
    low: Cut
    high: Cut
    level: int = 0  # in _COUNTS, of the next rule
    weights: dict[float, float] = field(default_factory=dict)
    rough: dict[float, float] = field(default_factory=dict)
    numbers: Numbers = field(default_factory=dict)
    error: float = math.inf


def reach(tail: float) -> float:
    """How many standard deviations leave out less than this share."""
    return math.sqrt(2 * math.log(1 / tail))


def share_between(low: float, high: float) -> float:
    return (math.erf(high / math.sqrt(2)) - math.erf(low / math.sqrt(2))) / 2


def normal_mean(
    sample: Callable[[float], Sample],
    ends: tuple[float, float],
    cuts: Sequence[Cut],
    tolerance: float,
    may_go_on: Callable[[], bool],
) -> Mean:
    """Between `ends`, until the rule's error is below the tolerance or is lost in the samples' own."""
    sample = cache(sample)
    pieces = [_Piece(low, high) for low, high in pairwise(_boundaries(ends, cuts))]
    for piece in pieces:
        _advance(piece, sample, 2)
    while True:
        weights = {x: weight for piece in pieces for x, weight in piece.weights.items()}
        noise = sum(weight * sample(x).error for x, weight in weights.items())
        error = sum(piece.error for piece in pieces)
        if error <= max(tolerance, noise) or not may_go_on():
            break
        worst = max(pieces, key=lambda piece: piece.error)
        if worst.level < len(_COUNTS):
            _advance(worst, sample, 1)
            continue
        middle = Cut((worst.low.at + worst.high.at) / 2)
        halves = [_Piece(worst.low, middle, len(_COUNTS) - 2), _Piece(middle, worst.high, len(_COUNTS) - 2)]
        for half in halves:
            _advance(half, sample, 2)
        pieces = [piece for piece in pieces if piece is not worst] + halves
    total = sum(weights.values())
    weights = {x: weight / total for x, weight in weights.items()}
    rough = {x: weight / total for piece in pieces for x, weight in piece.rough.items()}
    return Mean(weights, rough, _weighted(weights, sample), error + noise + 1 - share_between(*ends))


def _boundaries(ends: tuple[float, float], cuts: Sequence[Cut]) -> list[Cut]:
    """Many kinks together are each slight, so only the roots are then kept, and failing that nothing."""
    inside = [cut for cut in cuts if ends[0] + 1e-6 < cut.at < ends[1] - 1e-6]
    if len(inside) > _MOST_CUTS:
        roots = [cut for cut in inside if cut.is_root]
        inside = roots * (len(roots) <= _MOST_CUTS) + list(
            map(Cut, np.linspace(*ends, _EVEN_PIECES + 1)[1:-1].tolist())
        )
    distinct = {round(cut.at, 6): cut for cut in sorted(inside, key=lambda cut: cut.is_root)}
    return [Cut(ends[0]), *sorted(distinct.values()), Cut(ends[1])]


def _advance(piece: _Piece, sample: Callable[[float], Sample], steps: int) -> None:
    for count in _COUNTS[piece.level : piece.level + steps]:
        weights = _gauss_rule(piece.low, piece.high, count)
        numbers, earlier = _weighted(weights, sample), piece.numbers
        change = max(abs(numbers.get(key, 0) - earlier.get(key, 0)) for key in {*numbers, *earlier})
        piece.rough, piece.weights, piece.numbers, piece.error = piece.weights, weights, numbers, _SAFETY * change
    piece.level += steps


def _weighted(weights: Mapping[float, float], sample: Callable[[float], Sample]) -> Numbers:
    sums: dict[Hashable, complex] = {}
    for x, weight in weights.items():
        for key, value in sample(x).numbers.items():
            sums[key] = sums.get(key, 0) + weight * value
    return sums


@cache
def _fine_rule() -> tuple[FloatArray, FloatArray]:
    nodes, weights = np.polynomial.legendre.leggauss(96)
    return (nodes + 1) / 2, weights / 2


def _gauss_rule(low: Cut, high: Cut, count: int) -> dict[float, float]:
    """By Golub and Welsch's method, in a variable t that makes a root at either end smooth.

    dx/dt is left out of the rule's weight, so that it also takes the inverse roots that derivatives have.
    """
    shapes = {(False, False): [0, 1], (True, False): [0, 0, 1], (False, True): [0, 2, -1], (True, True): [0, 0, 3, -2]}
    place = low.at + (high.at - low.at) * np.polynomial.Polynomial(shapes[low.is_root, high.is_root])
    t, fine = _fine_rule()
    masses = fine * np.exp(-(place(t) ** 2) / 2) / math.sqrt(math.tau)
    powers = np.vander(t - np.average(t, weights=masses), count, increasing=True)
    orthonormal = np.linalg.qr(np.sqrt(masses)[:, None] * powers)[0]
    nodes, vectors = np.linalg.eigh(orthonormal.T @ (t[:, None] * orthonormal))
    weights = masses.sum() * vectors[0] ** 2 * place.deriv()(nodes)
    return dict(zip((np.round(place(nodes), 13) + 0.0).tolist(), weights.tolist(), strict=True))

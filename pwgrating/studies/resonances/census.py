"""All poles of a matrix function inside a contour, with their multiplicities, from samples on the contour.

A rational model is made from the samples' Loewner matrices. A pole that the model lacked would show all along the
contour, so the count is confirmed when the model predicts samples that it has not seen.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy import linalg

from pwgrating.core.arrays import ComplexArray, FloatArray

AGREEMENT = 1e-5  # of the response's usual size; a mode's share of it is 1e-3 or more
_FIRST_SAMPLES, _MORE_SAMPLES, _MOST_SAMPLES = 10, 3, 52
_NOISE = 1e-10


class Census(NamedTuple):
    poles: ComplexArray
    strengths: FloatArray  # roughly each one's share of the response on the contour
    is_confirmed: bool


NO_CENSUS = Census(np.empty(0, complex), np.empty(0), False)


class _Model(NamedTuple):
    """Σ_j outer(receivers[:, j], sources[j]) / (1 - z inverses[j])."""

    inverses: ComplexArray  # of the poles
    receivers: ComplexArray
    sources: ComplexArray

    def at(self, z: ComplexArray) -> ComplexArray:
        return (self.receivers / (1 - z[:, None, None] * self.inverses)) @ self.sources


def _fit(z: ComplexArray, values: ComplexArray) -> _Model:
    """Of samples (point, receiver, source) in their order round the contour, which must keep away from z = 0."""
    gaps = abs(z - np.roll(z, 1))
    weights = np.sqrt(gaps + np.roll(gaps, -1)) / np.maximum(1, _sizes(values))
    odd, even = slice(1, None, 2), slice(0, None, 2)
    kernel = (np.outer(weights[odd], weights[even]) / (z[odd, None] - z[even]))[:, None, :, None]

    def loewner(samples: ComplexArray) -> ComplexArray:
        blocks = kernel * (samples[odd, :, None] - samples[even].swapaxes(0, 1))
        return blocks.reshape(-1, blocks.shape[2] * blocks.shape[3])

    left, sizes, right = linalg.svd(loewner(z[:, None, None] * values), full_matrices=False, lapack_driver="gesvd")
    kept = sizes > _NOISE * sizes[0]
    left, right = left[:, kept].conj().T / sizes[kept, None], right[kept].conj().T
    inverses, vectors = np.linalg.eig(left @ loewner(values) @ right)
    weighted = weights[:, None, None] * values
    sources = np.linalg.solve(vectors, left @ np.vstack(list(weighted[odd])))
    return _Model(inverses, np.hstack(list(weighted[even])) @ right @ vectors, sources)


def _inside(model: _Model, z: ComplexArray) -> tuple[ComplexArray, FloatArray]:
    """The fewest poles that give the model's part from inside the contour z, by balanced truncation.

    The model has more: noise leaves clusters of poles whose residues cancel.
    """
    terms = 1 - z[:, None] * model.inverses
    held = np.abs(np.angle(terms / np.roll(terms, 1, axis=0)).sum(axis=0)) > np.pi
    if not held.any():
        return np.empty(0, complex), np.empty(0)
    poles = 1 / model.inverses[held]
    lengths = np.abs(np.roll(z, 1) - np.roll(z, -1))[:, None] / (4 * np.pi)
    decays = (np.sqrt(lengths) / (z[:, None] - poles))[:, None]
    seen, driven = (
        np.linalg.qr((decays * part).reshape(-1, len(poles))).R
        for part in (model.receivers[:, held] * poles, model.sources[held].T)
    )
    left, sizes, right = np.linalg.svd(seen @ driven.T)
    kept = sizes > AGREEMENT
    roots = np.sqrt(sizes[kept])
    reduced = left[:, kept].conj().T @ (seen * poles) @ driven.T @ right[kept].conj().T / np.outer(roots, roots)
    found, vectors = np.linalg.eig(reduced)
    shares = np.linalg.norm(roots[:, None] * vectors, axis=0) * np.linalg.norm(np.linalg.inv(vectors) * roots, axis=1)
    return found, shares


def _sizes(values: ComplexArray) -> FloatArray:
    return np.linalg.norm(values, axis=(1, 2))


def take_census(respond: Callable[[complex], ComplexArray], contour: ComplexArray, origin: complex) -> Census:
    """Samples are chosen among the contour's points. `origin` lies near it, and on no pole."""
    size = np.abs(contour - contour.mean()).max()
    z = (contour - origin) / size
    values: dict[int, ComplexArray] = {}
    remoteness = np.ones(len(z))  # Leja's: the product of the distances from the samples

    def sample(interest: FloatArray | float) -> int:
        chosen = int((remoteness * interest).argmax())
        values[chosen] = respond(complex(contour[chosen]))
        if not np.isfinite(values[chosen]).all():
            raise FloatingPointError
        remoteness[:] *= abs(z - z[chosen])
        remoteness[:] /= remoteness.max()
        return chosen

    def fitted(points: list[int]) -> _Model:
        return _fit(z[sorted(points)], np.array([values[point] for point in sorted(points)]) / usual)

    first = [sample(1.0) for _ in range(_FIRST_SAMPLES)]
    usual = float(np.median(_sizes(np.array(list(values.values())))))
    earlier, model, is_confirmed = fitted(first[:-2]).at(z), fitted(first), False
    while not is_confirmed and len(values) < _MOST_SAMPLES:
        predicted = model.at(z)
        scales = np.maximum(1, _sizes(predicted))
        doubt = _sizes(predicted - earlier) / scales + 1e-30
        # One where the last two models differ most, and others in the widest gaps, leaning to the doubtful ones.
        fresh = [sample(doubt / (remoteness + 1e-300) * (remoteness > 0))]
        fresh += [sample(doubt**0.5) for _ in range(_MORE_SAMPLES - 1)]
        misses = _sizes(np.array([values[point] for point in fresh]) / usual - predicted[fresh]) / scales[fresh]
        earlier, model = predicted, fitted(list(values))
        change = _sizes(model.at(z) - predicted) / scales
        is_confirmed = bool(max(misses.max(), 0.1 * change.max()) < AGREEMENT)
    poles, strengths = _inside(model, z)
    return Census(origin + size * poles, strengths, is_confirmed)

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
_NOISE = 1e-11


class Census(NamedTuple):
    poles: ComplexArray  # also those outside, of which the far ones mean nothing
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
    residues = np.linalg.norm(model.receivers, axis=0) * np.linalg.norm(model.sources, axis=1)
    shares = residues / np.abs(1 - z[list(values), None] * model.inverses)
    finite = np.abs(model.inverses) > 1e-3
    # A pole that shows in one sample alone is that sample's noise.
    return Census(origin + size / model.inverses[finite], np.sort(shares, axis=0)[-3, finite], is_confirmed)

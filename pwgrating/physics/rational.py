"""One rational function for many channels, with a common denominator: the AAA algorithm, for sets of values.

    r(x) = Σ_j w_j f_j / (x - x_j)  /  Σ_j w_j / (x - x_j)

passes through the samples (x_j, f_j) that are its nodes, and its weights w fit the other samples by least squares.

Values may also follow, to first order, some small and rough "drivers" d(x), such as a table's departure from a smooth
curve. The numerator then gains Σ_j b_j · (d(x) - d(x_j)) / (x - x_j).
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray

_MOST_CHANNELS = 12  # in the least squares: more tell nothing new about the denominator


@dataclass(frozen=True)
class Rational:
    support: tuple[int, ...]  # which samples are the nodes, in the order chosen
    nodes: FloatArray
    values: ComplexArray  # (node, channel)
    weights: ComplexArray
    drivers: ComplexArray  # (node, driver)
    responses: ComplexArray  # b: (node and driver, channel)

    def __call__(self, x: FloatArray, drivers: ComplexArray | None = None) -> ComplexArray:
        """(x, channel), given the drivers (x, driver) if it has any."""
        offsets = x[:, None] - self.nodes
        rows, columns = np.nonzero(offsets == 0)
        offsets[rows, columns] = 1
        cauchy = 1 / offsets
        numerator = cauchy @ (self.weights[:, None] * self.values)
        if drivers is not None and drivers.size:
            numerator += _driven(cauchy, drivers, self.drivers) @ self.responses
        with np.errstate(all="ignore"):
            found = numerator / (cauchy @ self.weights)[:, None]
        found[rows] = self.values[columns]
        return found

    def poles(self) -> tuple[ComplexArray, ComplexArray]:
        """The poles, and their residues (pole, channel) where the drivers are 0."""
        from scipy.linalg import eigvals

        arrow = np.diag(np.array([0, *self.nodes], complex))
        arrow[0, 1:], arrow[1:, 0] = self.weights / np.abs(self.weights).max(), 1
        with np.errstate(all="ignore"):
            poles = eigvals(arrow, np.diag([0.0] + [1.0] * len(self.nodes)))
            poles = poles[np.isfinite(poles) & ~np.isin(poles, self.nodes)]
            cauchy = 1 / (poles[:, None] - self.nodes)
            numerator = cauchy @ (self.weights[:, None] * self.values)
            numerator += _driven(cauchy, np.zeros((len(poles), self.drivers.shape[1])), self.drivers) @ self.responses
            return poles, -numerator / (cauchy**2 @ self.weights)[:, None]


def fit_rational(
    x: FloatArray,
    values: ComplexArray,
    noise: FloatArray | float,
    drivers: ComplexArray | None = None,
    start: Sequence[int] = (),
) -> Rational:
    """Add nodes until every sample is met within its noise, in the 2-norm over the channels, or too few are left.

    x: (sample,), distinct. values: (sample, channel). drivers: (sample, driver). start: the first nodes.
    """
    noise = np.broadcast_to(noise, x.shape)
    drivers = np.zeros((len(x), 0), complex) if drivers is None else drivers
    strongest = values
    if values.shape[1] > _MOST_CHANNELS:
        left, sizes, _ = np.linalg.svd(values, full_matrices=False)
        strongest = (left * sizes)[:, : max(_MOST_CHANNELS, int((sizes > noise.min()).sum()) // 2)]
    most = max(1, (len(x) - 1) // (1 + drivers.shape[1]))
    support = list(start[:most]) or [int(np.linalg.norm(values - values.mean(axis=0), axis=1).argmax())]
    while True:
        model = rational_through(x, values, noise, drivers, support, strongest)
        misses = np.nan_to_num(np.linalg.norm(model(x, drivers) - values, axis=1) / noise, nan=np.inf)
        if misses.max() <= 1 or len(support) >= most:
            return model
        support.append(int(misses.argmax()))


def rational_through(
    x: FloatArray,
    values: ComplexArray,
    noise: FloatArray,
    drivers: ComplexArray,
    support: Sequence[int],
    strongest: ComplexArray | None = None,
) -> Rational:
    """The fit with the given nodes. `strongest` are the channels that decide the denominator, if not all."""
    nodes, others = list(support), np.ones(len(x), bool)
    others[nodes] = False
    deciding = values if strongest is None else strongest
    cauchy = (noise.min() / noise[others])[:, None] / (x[others, None] - x[nodes])
    loewner = (deciding[others].T[:, :, None] - deciding[nodes].T[:, None]) * cauchy  # (channel, sample, node)
    driven = _driven(cauchy, drivers[others], drivers[nodes])
    if driven.size:
        basis = np.linalg.qr(driven)[0]
        loewner = loewner - basis @ (basis.conj().T @ loewner)
    matrix, weights = loewner.reshape(-1, len(nodes)), np.ones(len(nodes), complex)
    if len(nodes) > 1:
        scales = np.linalg.norm(cauchy, axis=0)
        weights = np.linalg.svd(matrix / scales, full_matrices=len(matrix) < len(nodes))[2][-1].conj() / scales
    responses = np.zeros((len(nodes) * drivers.shape[1], values.shape[1]), complex)
    if driven.size:
        left_over = (cauchy @ weights)[:, None] * values[others] - cauchy @ (weights[:, None] * values[nodes])
        responses = np.linalg.lstsq(driven, left_over, rcond=1e-12)[0]
    return Rational(tuple(nodes), x[nodes], values[nodes], weights, drivers[nodes], responses)


def _driven(cauchy: np.ndarray, drivers: np.ndarray, at_nodes: ComplexArray) -> ComplexArray:
    """(d(x) - d(x_j)) / (x - x_j): (x, node and driver)."""
    return ((drivers[:, None] - at_nodes) * cauchy[..., None]).reshape(len(cauchy), at_nodes.size)

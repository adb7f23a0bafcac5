"""What the model's slopes at one point say: the step to the minimum, the errors, and the tolerance that these need."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.studies.fit.readings import Evaluation, Readings
from pwgrating.studies.variables import Variables

_SINGULAR = 1e-6  # of the largest singular value, with columns of length 1: what the derivatives cannot tell from 0
_SIGNIFICANT = 0.01  # the chance of a χ² that is taken to show that the stated uncertainties are too small


def usual_sigmas(readings: Readings) -> FloatArray:
    """Before any residual is known."""
    usual = np.array([series.channel.usual_noise for series in readings.series])[readings.column]
    return np.where(np.isnan(readings.sigma), usual, readings.sigma)


def noise_of(point: Evaluation) -> FloatArray:
    """Each reading's standard deviation: as stated, or from the scatter of its column about the model.

    A short column's scatter could be fitted away, so it shares that of all. None is less than the solver's error.
    """
    readings, count = point.readings, len(point.values)
    sigma, is_open = usual_sigmas(readings), np.isnan(readings.sigma)
    spare = max(len(readings) - count, 1) / len(readings)
    squares = np.maximum(point.residuals**2 / spare, 1e-28) / sigma**2, (point.errors / sigma) ** 2
    for column in np.unique(readings.column[is_open]):
        own = readings.column == column
        among = own if own.sum() >= max(10, 3 * count) else is_open
        sigma[own] *= math.sqrt(max(squares[0][among].mean(), np.median(squares[1][among])))
    return sigma


@dataclass(frozen=True, eq=False)
class Linear:
    """The weighted problem about one point, in the variables' scaled values."""

    point: Evaluation
    sigma: FloatArray
    variables: Variables

    @cached_property
    def residuals(self) -> FloatArray:
        return self.point.residuals / self.sigma

    @cached_property
    def jacobian(self) -> FloatArray:
        return self.point.slopes * self.variables.scales / self.sigma[:, None]

    @cached_property
    def chi2(self) -> float:
        return float(self.residuals @ self.residuals)

    @property
    def freedom(self) -> int:
        return len(self.sigma) - len(self.point.values)

    @cached_property
    def blur(self) -> float:
        """How far the solver's error can move the residuals."""
        return float(np.linalg.norm(self.point.errors / self.sigma))

    @cached_property
    def scatter(self) -> float:
        """Of the residuals. Stated uncertainties are not believed to be too large."""
        own = math.sqrt(self.chi2 / max(self.freedom, 1))
        is_stated = not np.isnan(self.point.readings.sigma).all()
        return max(own, 1.0 if is_stated else float(np.median(self.point.errors / self.sigma)), 1e-14)

    @cached_property
    def _damped(self) -> FloatArray:
        """With a row for each variable that keeps it near, if the data do not."""
        damping = np.hypot(self.scatter, _SINGULAR * np.linalg.norm(self.jacobian, axis=0))
        return np.vstack([self.jacobian, np.diag(damping)])

    @cached_property
    def step(self) -> FloatArray:
        """Gauss and Newton's, within the bounds."""
        from scipy.optimize import lsq_linear

        variables = self.variables
        bounds = [(bound - self.point.values) / variables.scales for bound in (variables.lower, variables.upper)]
        orthogonal, triangle = np.linalg.qr(self._damped / self.scatter)
        target = -orthogonal[: len(self.sigma)].T @ self.residuals / self.scatter
        return lsq_linear(triangle, target, bounds, "bvls").x

    @cached_property
    def distance(self) -> float:
        """To the minimum, in standard errors."""
        return float(np.linalg.norm(self._damped @ self.step)) / self.scatter

    @cached_property
    def is_scaled(self) -> bool:
        """Whether the errors are multiplied by the root of the reduced χ², which is so if that is too large."""
        from scipy.special import chdtrc

        is_stated = not np.isnan(self.point.readings.sigma).all()
        return is_stated and self.freedom > 0 and bool(chdtrc(self.freedom, self.chi2) < _SIGNIFICANT)

    @cached_property
    def covariance(self) -> FloatArray:
        """In the variables' units. One that can change without changing the model has NaN."""
        lengths = np.linalg.norm(self.jacobian, axis=0)
        lengths = np.where(lengths > 1e-9 * lengths.max(), lengths, np.inf)
        square = np.linalg.qr(np.vstack([self.jacobian / lengths, np.zeros((len(lengths),) * 2)])).R
        _, singular, directions = np.linalg.svd(square)
        is_seen = singular > _SINGULAR * singular[0]
        spread = directions[is_seen] / singular[is_seen, None] * self.variables.scales / lengths
        spread[:, np.linalg.norm(directions[~is_seen], axis=0) > 1e-3] = np.nan
        covariance = spread.T @ spread if is_seen.any() else np.full(square.shape, np.nan)
        return covariance * (self.chi2 / self.freedom if self.is_scaled else 1)

    def shifts(self, errors: FloatArray) -> FloatArray:
        """How far errors of these sizes can move each variable, if their signs conspire."""
        return abs(self._inverse) @ (errors / self.sigma) * self.variables.scales

    def share(self, errors: FloatArray) -> float:
        """The largest of the `shifts`, in standard errors."""
        deviations = np.linalg.norm(self._inverse_all, axis=1) * self.scatter * self.variables.scales
        return float((self.shifts(errors) / deviations).max())

    @cached_property
    def _inverse_all(self) -> FloatArray:
        orthogonal, triangle = np.linalg.qr(self._damped)
        return np.linalg.solve(triangle, orthogonal.T)

    @property
    def _inverse(self) -> FloatArray:
        return self._inverse_all[:, : len(self.sigma)]

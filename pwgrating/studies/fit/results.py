"""What a fit returns."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.viewable import Viewable
from pwgrating.problem import Problem
from pwgrating.studies.fit.channels import Channel, difference


class Fitted(NamedTuple):
    value: float
    sigma: float  # its standard error; infinite if it can change without changing the model
    numerical_error: float  # how far the solver's error and the end of the search can have moved it
    start: float
    at_bound: str  # "min", "max" or ""
    determined: bool


class Minimum(NamedTuple):
    parameters: dict[str, float]
    reduced_chi2: float


@dataclass(frozen=True, eq=False)
class Compared:
    """One file beside the model. Arrays have one entry a row, and NaN for a gap; the last three are by quantity."""

    name: str
    light: dict[str, np.ndarray]  # by key of [incidence]
    measured: dict[str, FloatArray]
    sigma: dict[str, FloatArray]  # as stated, or else as estimated from the residuals
    model: dict[str, FloatArray]

    def residual(self, quantity: str) -> FloatArray:
        """Measured less model, round the circle for a phase."""
        return difference(self.measured[quantity], self.model[quantity], Channel.named(quantity).is_periodic)

    def summary(self, quantity: str) -> dict[str, Any]:
        known = (residual := self.residual(quantity))[np.isfinite(residual)]
        rms = math.sqrt(np.mean(known**2)) if len(known) else None
        return {"file": self.name, "quantity": quantity, "points": len(known), "rms": rms}


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Viewable):
    problem: Problem  # with the fitted values
    parameters: dict[str, Fitted]
    correlation: FloatArray
    reduced_chi2: float  # where no uncertainty is stated, the mean square of the residuals
    degrees_of_freedom: int
    errors_scaled: bool  # by the residuals, because the data state no uncertainties or too small ones
    other_minima: tuple[Minimum, ...]  # that fit about as well
    data: tuple[Compared, ...]
    tolerance: float | None  # of the last solves; None for films in closed form
    solves: int
    converged: bool
    interrupted: bool
    remarks: tuple[str, ...]  # the report, in words
    warnings: tuple[str, ...]

    @property
    def values(self) -> dict[str, float]:
        return {name: fitted.value for name, fitted in self.parameters.items()}

    @property
    def residuals(self) -> list[dict[str, Any]]:
        """The root mean square of each measured column's."""
        return [file.summary(quantity) for file in self.data for quantity in file.measured]

    def to_dict(self) -> dict[str, Any]:
        """The JSON output."""
        return {
            "parameters": {
                name: fitted._asdict() | {"sigma": _finite(fitted.sigma), "at_bound": fitted.at_bound or None}
                for name, fitted in self.parameters.items()
            },
            "correlation": [list(map(_finite, row)) for row in self.correlation.tolist()],
            "reduced_chi2": _finite(self.reduced_chi2),
            "degrees_of_freedom": self.degrees_of_freedom,
            "errors_scaled": self.errors_scaled,
            "residuals": self.residuals,
            "other_minima": [minimum._asdict() for minimum in self.other_minima],
            "tolerance": self.tolerance,
            "solves": self.solves,
            "converged": self.converged,
            "interrupted": self.interrupted,
            "remarks": list(self.remarks),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={own.value:.6g}±{own.sigma:.2g}" for name, own in self.parameters.items())
        return f"Fit({shown}, reduced_chi2={self.reduced_chi2:.3g}{', not converged' * (not self.converged)})"


def _finite(number: float) -> float | None:
    return number if math.isfinite(number) else None

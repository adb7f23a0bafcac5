"""What a column of data measures: a quantity, or the cosine of Δ."""

import math
from dataclasses import dataclass

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.quantities import Quantity
from pwgrating.core.result import Result
from pwgrating.physics.averages import specular_mueller
from pwgrating.readers.measured.headings import COS_DELTA

_FAINTEST = 1e-9  # amplitude


@dataclass(frozen=True)
class Channel:
    quantity: Quantity
    is_cosine: bool = False

    @staticmethod
    def named(name: str) -> "Channel":
        return Channel(Quantity("delta"), True) if name == COS_DELTA else Channel(Quantity.named(name))

    @property
    def is_periodic(self) -> bool:
        return self.quantity.is_periodic and not self.is_cosine

    @property
    def is_power(self) -> bool:
        return self.quantity.kind in ("R", "T", "A")

    @property
    def is_angle(self) -> bool:
        return self.is_periodic or self.quantity.kind == "psi"

    @property
    def usual_noise(self) -> float:
        """Only the ratios count: they weigh columns without uncertainties until their residuals are known."""
        return 2.0 if self.is_periodic else 1.0 if self.is_angle else 0.01 if self.is_power else 0.035

    def value(self, result: Result) -> float | None:
        value = self.quantity.value(result)
        return math.cos(math.radians(value)) if self.is_cosine and value is not None else value

    def derivative(self, result: Result, key: str) -> float | None:
        slope = self.quantity.derivative(result, key)
        if self.is_cosine and slope is not None:
            return -math.sin(math.radians(result.delta or 0.0)) * math.radians(slope)
        return slope

    def gain(self, result: Result) -> float:
        """Its error for an error estimate of 1, which stands for that of every efficiency and amplitude."""
        if self.is_power:
            return 1.0
        if not self.quantity.needs_jones_matrix:
            orders = result.transmitted if self.quantity.kind == "phase_T" else result.reflected
            amplitude = next(order.amplitude or 0 for order in orders if order.order == self.quantity.order)
            return math.degrees(1 / max(abs(amplitude), _FAINTEST))
        mueller = specular_mueller(result.reflected)
        assert mueller is not None
        return float(self.specular_gain(mueller))

    def specular_gain(self, mueller: FloatArray) -> FloatArray:
        """`gain`, for what is taken from reflected order 0's Mueller matrices, (..., 4, 4)."""
        mean, contrast = mueller[..., 0, 0], mueller[..., 0, 1]
        s, p = (np.sqrt(np.maximum(mean + sign * contrast, _FAINTEST**2)) for sign in (-1, 1))
        if self.quantity.kind == "delta":
            return (1 / s + 1 / p) * (1 if self.is_cosine else 180 / math.pi)
        return (s + p) / (s**2 + p**2) * (180 / math.pi if self.quantity.kind == "psi" else 4)


def difference(one: FloatArray, other: FloatArray, is_periodic: np.ndarray | bool) -> FloatArray:
    """Phases are compared round the circle."""
    change = one - other
    return np.where(is_periodic, change - 360 * np.round(change / 360), change)

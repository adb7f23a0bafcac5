"""The derivative of a result by one key, nested as the result is. It is per unit of that key; angles are in degrees."""

from dataclasses import dataclass
from typing import Any

JonesMatrix = tuple[tuple[complex, complex], tuple[complex, complex]]
MuellerMatrix = tuple[tuple[float, ...], ...]


def as_pair(value: complex | None) -> list[float] | None:
    return None if value is None else [value.real, value.imag]


def matrix_entries(jones: JonesMatrix | None, mueller: MuellerMatrix | None) -> dict[str, Any]:
    """For JSON, those that there are."""
    entries: dict[str, Any] = {}
    if jones is not None:
        entries["jones"] = [[as_pair(value) for value in row] for row in jones]
    if mueller is not None:
        entries["mueller"] = [list(row) for row in mueller]
    return entries


@dataclass(frozen=True)
class OrderDerivative:
    """Of an `Order`'s numbers. None where the order has no such number, or that has no derivative."""

    order: int
    efficiency: float
    angle: float | None = None
    efficiency_s: float | None = None
    efficiency_p: float | None = None
    amplitude: complex | None = None
    amplitude_s: complex | None = None
    amplitude_p: complex | None = None
    jones: JonesMatrix | None = None
    mueller: MuellerMatrix | None = None

    def to_dict(self) -> dict[str, Any]:
        return {
            "order": self.order,
            "angle": self.angle,
            "efficiency": self.efficiency,
            "amplitude": as_pair(self.amplitude),
            "efficiency_s": self.efficiency_s,
            "efficiency_p": self.efficiency_p,
            "amplitude_s": as_pair(self.amplitude_s),
            "amplitude_p": as_pair(self.amplitude_p),
        } | matrix_entries(self.jones, self.mueller)


@dataclass(frozen=True)
class Derivative:
    reflected: tuple[OrderDerivative, ...]
    transmitted: tuple[OrderDerivative, ...]
    R: float
    T: float
    A: float
    absorbed: dict[str, float]
    error_estimate: float | None  # of the derivative of any efficiency
    side: int = 0  # 1 or -1 if the key can only rise or only fall, and the derivative is from that side
    psi: float | None = None
    delta: float | None = None

    def to_dict(self) -> dict[str, Any]:
        found = {
            "reflected": [order.to_dict() for order in self.reflected],
            "transmitted": [order.to_dict() for order in self.transmitted],
            "R": self.R,
            "T": self.T,
            "A": self.A,
            "absorbed": dict(self.absorbed),
            "error_estimate": self.error_estimate,
            "side": self.side,
        }
        if any(order.mueller is not None for order in self.reflected):
            found |= {"psi": self.psi, "delta": self.delta}
        return found

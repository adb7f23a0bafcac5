"""What a solve returns: the numbers of the JSON output, and the field in the user's units."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pwgrating.core.arrays import ComplexArray
from pwgrating.core.derivative import Derivative, JonesMatrix, MuellerMatrix, as_pair, matrix_entries
from pwgrating.core.errors import InputError
from pwgrating.core.scattering import ScatteringMatrix
from pwgrating.core.scene import Polarization
from pwgrating.core.viewable import Viewable

if TYPE_CHECKING:
    from pwgrating.physics.total_field import TotalField
    from pwgrating.problem import Problem

COMPONENTS = ("Ex", "Ey", "Ez", "Hx", "Hy", "Hz")


def no_field_in_plates(key: str = "") -> InputError:
    remedy = "To see the field of the first pass, make the plate the substrate or the cover."
    return InputError("light that bounces in an incoherent layer has no single field", key, remedy)


@dataclass(frozen=True)
class Order:
    """One diffracted plane wave. Angles are in degrees; docs/conventions.md defines the amplitudes."""

    order: int
    angle: float  # from the normal, positive towards +x
    azimuth: float  # of the direction of travel, from x towards z, in (-180, 180]
    efficiency: float
    efficiency_s: float
    efficiency_p: float
    amplitude: complex | None  # None unless the light is TE or TM
    amplitude_s: complex | None  # None for unpolarised light
    amplitude_p: complex | None
    jones: JonesMatrix | None = None  # [outgoing s, p][incident s, p], on request
    mueller: MuellerMatrix | None = None  # with it; [0][0] is the efficiency for unpolarised light

    @property
    def polar_angle(self) -> float:
        return abs(self.angle)

    def to_dict(self) -> dict[str, Any]:
        entry: dict[str, Any] = {
            "order": self.order,
            "angle": self.angle,
            "efficiency": self.efficiency,
            "amplitude": as_pair(self.amplitude),
            "polar_angle": self.polar_angle,
            "azimuth": self.azimuth,
            "efficiency_s": self.efficiency_s,
            "efficiency_p": self.efficiency_p,
            "amplitude_s": as_pair(self.amplitude_s),
            "amplitude_p": as_pair(self.amplitude_p),
        }
        return entry | matrix_entries(self.jones, self.mueller)


class Verification(NamedTuple):
    """What the other automatic method found."""

    method: str
    error_estimate: float
    distance: float  # the largest difference of an efficiency
    agrees: bool  # whether the two estimates cover it


@dataclass(frozen=True, repr=False)
class Result(Viewable):
    """One solved problem. R, T and A are None for an [exact] problem, which has no incident wave."""

    problem: "Problem"
    method: str
    elements: int
    unknowns: int
    reflected: tuple[Order, ...]
    transmitted: tuple[Order, ...]
    R: float | None
    T: float | None
    A: float | None
    absorbed: dict[str, float]
    error_estimate: float | None
    converged: bool | None
    errors: dict[str, float] | None  # relative "L2" and "H1"
    warnings: tuple[str, ...]
    psi: float | None = None  # ellipsometric angles of reflected order 0, with the Jones matrices
    delta: float | None = None
    total_field: "TotalField | None" = None  # None with a plate, or where a sweep did not keep the fields
    derivatives: dict[str, Derivative | None] | None = None  # on request, by key; None for a key that has none
    verification: Verification | None = None  # on request
    scattering_matrix: ScatteringMatrix | None = None  # on request

    @property
    def incidence(self) -> dict[str, float]:
        """The wavelength, angle and azimuth as resolved, whichever keys gave them."""
        light = self.problem.to_scene().illumination
        azimuth = light.users_azimuth(light.azimuth)
        return {"wavelength": self.problem.wavelength, "angle": light.angle, "azimuth": azimuth}

    def to_dict(self) -> dict[str, Any]:
        """The JSON output."""
        found = {
            "method": self.method,
            "elements": self.elements,
            "unknowns": self.unknowns,
            "incidence": self.incidence,
            "reflected": [order.to_dict() for order in self.reflected],
            "transmitted": [order.to_dict() for order in self.transmitted],
            "R": self.R,
            "T": self.T,
            "A": self.A,
            "absorbed": dict(self.absorbed),
            "error_estimate": self.error_estimate,
            "converged": self.converged,
            "errors": None if self.errors is None else dict(self.errors),
            "warnings": list(self.warnings),
        }
        if self.psi is not None:
            found |= {"psi": self.psi, "delta": self.delta}
        if self.verification is not None:
            found["verification"] = self.verification._asdict()
        if self.scattering_matrix is not None:
            found["scattering_matrix"] = self.scattering_matrix.to_dict()
        if self.derivatives:
            found["derivatives"] = {key: own and own.to_dict() for key, own in self.derivatives.items()}
        return found

    def field(self, x: ArrayLike, y: ArrayLike) -> ComplexArray:
        """The total field at any points: H_z for TM light, otherwise E_z, for an incident amplitude of 1."""
        return self._kept_field().scalar(np.asarray(x, float), np.asarray(y, float))

    def fields(self, x: ArrayLike, y: ArrayLike, polarization: Polarization | None = None) -> dict[str, ComplexArray]:
        """All six components, "Ex" to "Hz", of E and Z₀H for an incident |E| of 1.

        Unpolarised light has no single field: choose its "s" or "p" half with `polarization`.
        """
        values = self._kept_field().vector(np.asarray(x, float), np.asarray(y, float), polarization)
        return dict(zip(COMPONENTS, values, strict=True))

    def _kept_field(self) -> "TotalField":
        if self.problem.to_scene().structure.plates:
            raise no_field_in_plates()
        if self.total_field is None:
            raise InputError("this result holds no field", remedy="Run the sweep with fields=True (--fields).")
        return self.total_field

    def __repr__(self) -> str:
        numbers = {"R": self.R, "T": self.T, "A": self.A, "error_estimate": self.error_estimate}
        shown = "".join(f", {name}={value:.7g}" for name, value in numbers.items() if value is not None)
        return f"Result({self.method}, {len(self.reflected)} + {len(self.transmitted)} orders{shown})"

"""Mounts: the angle of incidence that a spectrometer's geometry sets at each wavelength."""

import math
from typing import Annotated, Literal

from pydantic import Field, model_validator

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_XRAY_PERIOD_IN_WAVELENGTHS
from pwgrating.problem.table import Table
from pwgrating.problem.values import Positive, bounded, keyword

_OWN_KEY = {"deviation": "angle", "cff": "cff"}
_HIGHEST_ORDER = 2 * MAX_XRAY_PERIOD_IN_WAVELENGTHS


class Mount(Table):
    """Sets the angle of incidence from where one reflected order should go."""

    kind: Annotated[Literal["littrow", "deviation", "cff"], keyword("littrow", "deviation", "cff")]
    order: Annotated[int, bounded(-_HIGHEST_ORDER, _HIGHEST_ORDER, whole=True)] = Field(
        description="Negative for a positive angle of incidence."
    )
    angle: Annotated[float, bounded(-180, 180)] | None = Field(
        None, description="Degrees by which the order leaves nearer to +x than the direction back to the source."
    )
    cff: Positive | None = Field(None, description="cos(the order's angle) / cos(the angle of incidence).")

    @model_validator(mode="after")
    def _check(self) -> "Mount":
        for kind, key in _OWN_KEY.items():
            if self.kind == kind and getattr(self, key) is None:
                raise InputError("the key is missing", key, f"A {kind} mount needs its {key}.")
            if self.kind != kind and getattr(self, key) is not None:
                raise InputError(f"a {self.kind} mount has no {key}", key, f'Remove it, or write kind = "{kind}".')
        if self.kind == "cff" and not self.order:
            raise InputError("order 0 has cff = 1 at every angle", "order", "Give the order that is used, such as -1.")
        return self

    def degrees(self, spacing: float, cosine: float) -> float | None:
        """The angle of incidence, or None if there is none.

        spacing: the wavelength in the cover over the period. cosine: of the azimuth.
        """
        step = self.order * spacing  # sin(the order's angle) - sin(the angle of incidence)
        if self.kind == "littrow":
            return angle_with(-step / 2, cosine)
        if cosine != 1:
            cause = f"a {self.kind} mount lies in the plane, and the azimuth is not 0"
            raise InputError(cause, "incidence.mount", "Remove azimuth, or give the angle.")
        if self.cff is not None:
            return _with_cff(step, self.cff)
        half = (self.angle or 0.0) / 2
        turn = angle_with(step / 2, math.cos(math.radians(half)))
        return None if turn is None or abs(half) + abs(turn) >= 90 else half - turn


def angle_with(along_x: float, cosine: float) -> float | None:
    """The angle whose sine, times `cosine`, is `along_x`."""
    return math.degrees(math.asin(along_x / cosine)) + 0.0 if abs(along_x) < abs(cosine) else None


def _with_cff(step: float, cff: float) -> float | None:
    """The sine s solves 1 - (s + step)² = cff² (1 - s²), which has one root in (-1, 1) if |step| < 2."""
    excess = 1 - cff * cff
    return angle_with(excess - step * step, step + math.copysign(math.hypot(step * cff, excess), step))

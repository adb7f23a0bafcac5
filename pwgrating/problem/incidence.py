"""The [incidence] table."""

import math
from dataclasses import replace
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_RELATIVE_BANDWIDTH
from pwgrating.core.scene import Illumination
from pwgrating.core.wording import nearest, quoted
from pwgrating.problem import values
from pwgrating.problem.mounts import Mount, angle_with
from pwgrating.problem.parameters import wavelength_of
from pwgrating.problem.table import Table
from pwgrating.problem.values import Length, Positive, Real

Polarization = str | float | tuple[complex, complex]

_KEYWORDS = ("TE", "TM", "unpolarized")
_keyword = values.one_of(_KEYWORDS, {"s": "TE", "p": "TM", "unpolarised": "unpolarized"})
_SCHEMA = {"anyOf": [{"enum": [*_KEYWORDS, "s", "p"]}, values.NUMBER_SCHEMA, values.PAIR_SCHEMA]}


def _polarization(value: Any) -> Polarization:
    value = values.plain(value)
    if isinstance(value, list | tuple):
        pair = values.pair_of(values.complex_number, '[s, p], such as [1, "i"]')(value)
        if not any(pair):
            raise InputError("both amplitudes are 0", remedy="Give s or p another value.")
        return pair
    try:
        return _keyword(value)
    except InputError:
        pass
    try:
        return values.real(value)
    except InputError:
        match = nearest(value, _KEYWORDS) if isinstance(value, str) else None
        choices = 'Write "TE", "TM", "s", "p", "unpolarized", an angle in degrees from p towards s, or a pair [s, p].'
        remedy = f'Did you mean "{match}"?' if match else choices
        raise InputError(f"{quoted(value)} is not a polarization", remedy=remedy) from None


class Incidence(Table):
    """The incident plane wave."""

    rivals = (("wavelength", "k", "energy"), ("angle", "theta", "grazing_angle", "mount", "bloch"))
    hints = {  # noqa: RUF012
        "lambda": 'Did you mean "wavelength"?',
        "phi": 'Did you mean "azimuth"?',
        "grazing": 'Did you mean "grazing_angle"?',
        "fwhm": 'Did you mean "bandwidth"?',
        "pol": 'Did you mean "polarization"?',
    }

    wavelength: Positive | None = Field(None, description="In vacuum.")
    k: Positive | None = Field(None, description="2π / wavelength, in place of wavelength.")
    energy: Positive | None = Field(None, description="Of a photon in eV, in place of wavelength; needs unit.")
    angle: Real | None = Field(None, description="Degrees from the normal in the cover, towards +x; default 0.")
    theta: Real | None = Field(None, description="Radians from the x axis, in (-π, 0), in place of angle.")
    grazing_angle: Real | None = Field(None, description="Degrees from the surface, in place of angle.")
    mount: Mount | None = Field(None, description="Littrow, constant deviation or constant cff, in place of angle.")
    bloch: Real | None = Field(None, description="α₀ period / 2π, in place of angle.")
    azimuth: Real = Field(0.0, description="Degrees by which the plane of incidence is turned from x towards z.")
    polarization: Annotated[Polarization, values.read_by(_polarization, _SCHEMA)] = Field(
        "TE", description="TE or s, TM or p, unpolarized, degrees from p towards s, or a complex pair [s, p]."
    )
    side: Annotated[Literal["above", "below"], values.keyword("above", "below")] | None = Field(
        None, description="Where the light comes from: above (the default), or below, from a lossless substrate."
    )
    bandwidth: Length | None = Field(None, description="Full width at half maximum of a Gaussian in wavelength.")
    divergence: Length | None = Field(None, description="Likewise in the angle, in degrees.")

    @model_validator(mode="after")
    def _check(self) -> "Incidence":
        if self.wavelength is None and self.k is None and self.energy is None:
            raise InputError(
                "the key is missing", "wavelength", "Add wavelength = ... (or k, or energy) under [incidence]."
            )
        if self.from_below and self.theta is not None:
            raise InputError("it is the direction of light from above", "theta", "Give angle, in degrees.")
        if abs(self.degrees) < 90 and abs(math.sin(math.radians(self.degrees))) < 1:
            return self
        if self.theta is not None:
            remedy = 'Give radians from the x axis strictly between "-pi" and 0, or use angle, in degrees.'
            raise InputError(f"light at {self.theta:g} rad does not come from above", "theta", remedy)
        if self.grazing_angle is not None:
            cause = f"light at {self.grazing_angle:g}° from the surface does not reach the grating"
            raise InputError(cause, "grazing_angle", "Give degrees above 0 and below 180; 90 is normal incidence.")
        remedy = "Give degrees from the normal strictly between -90 and 90, such as 89.9."
        raise InputError(f"light at {self.degrees:g}° does not reach the grating", "angle", remedy)

    @property
    def degrees(self) -> float:
        """The angle from the normal, unless a mount or `bloch` sets it."""
        if self.grazing_angle is not None:
            return 90 - self.grazing_angle
        return 90 + math.degrees(self.theta) if self.theta is not None else self.angle or 0.0

    @property
    def from_below(self) -> bool:
        return self.side == "below"

    @property
    def is_beam(self) -> bool:
        """Whether the result is an average over many plane waves."""
        return bool(self.bandwidth or self.divergence)

    @property
    def colour_key(self) -> str:
        return f"incidence.{'k' if self.k else 'energy' if self.energy else 'wavelength'}"

    def vacuum_wavelength(self, unit: str | None) -> float:
        """The wavelength, however it was given."""
        if self.energy is not None:
            return values.within(self.colour_key, wavelength_of, self.energy, unit)
        return math.tau / self.k if self.k else float(self.wavelength or math.nan)

    @property
    def jones(self) -> tuple[complex, complex] | None:
        """The amplitudes (s, p), of unit norm; None for unpolarised light."""
        given = self.polarization
        if isinstance(given, str):
            return {"TE": (1, 0), "TM": (0, 1)}.get(given)
        if isinstance(given, tuple):
            largest = max(abs(part) for amplitude in given for part in (amplitude.real, amplitude.imag))
            s, p = (complex(amplitude.real / largest, amplitude.imag / largest) for amplitude in given)
            norm = math.hypot(abs(s), abs(p))
            return s / norm, p / norm
        if given % 90 == 0:
            return ((0, 1), (1, 0), (0, -1), (-1, 0))[int(given // 90) % 4]
        return math.sin(math.radians(given % 360)), math.cos(math.radians(given % 360))

    def illumination(self, period: float, wavelength: float, cover_index: float) -> Illumination:
        """Of a beam, its middle."""
        light = self._plane_wave(period, wavelength, cover_index)
        if self.bandwidth and self.bandwidth > MAX_RELATIVE_BANDWIDTH * wavelength:
            cause = f"{self.bandwidth:g} is too wide for the wavelength {wavelength:g}"
            remedy = (
                f"Give at most {MAX_RELATIVE_BANDWIDTH:g} times the wavelength, in its unit, even beside an energy."
            )
            raise InputError(cause, "incidence.bandwidth", remedy)
        if self.divergence and abs(light.angle) + self.divergence >= 90:
            cause = f"a beam {self.divergence:g}° wide at {light.angle:g}° passes the horizon"
            raise InputError(cause, "incidence.divergence", "Give fewer degrees than there are to the surface.")
        return light

    def _plane_wave(self, period: float, wavelength: float, cover_index: float) -> Illumination:
        wavenumber = self.k * period if self.k else math.tau * (period / wavelength)
        light = Illumination(wavenumber, float(self.degrees), math.fmod(self.azimuth, 360) + 0.0, self.jones)
        if self.from_below:
            light = replace(light, from_below=True)
            light = replace(light, azimuth=light.users_azimuth(light.azimuth))
        spacing = wavelength / cover_index / period
        if self.bloch is not None:
            if not light.plane[0]:
                raise InputError("at an azimuth of 90° it cannot set the angle", "incidence.bloch", "Give the angle.")
            angle = angle_with(self.bloch * spacing, light.plane[0])
            return replace(light, angle=angle or 0.0, bloch=float(self.bloch), is_evanescent=angle is None)
        if self.mount is not None:
            if (angle := self.mount.degrees(spacing, light.plane[0])) is None:
                raise InputError(
                    f"at the wavelength {wavelength:g} and the period {period:g}, no angle of incidence sends order "
                    f"{self.mount.order} where this {self.mount.kind} mount wants it",
                    "incidence.mount",
                    "Use a shorter wavelength, a longer period or a lower order.",
                )
            return replace(light, angle=angle)
        return light

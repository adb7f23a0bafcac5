"""The [incidence] table."""

import math
from typing import Annotated, Any

from pydantic import Field, model_validator

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_PERIOD_IN_WAVELENGTHS, MIN_PERIOD_IN_WAVELENGTHS
from pwgrating.core.scene import Illumination
from pwgrating.core.wording import nearest, quoted
from pwgrating.problem import values
from pwgrating.problem.table import Table
from pwgrating.problem.values import Positive, Real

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

    rivals = (("wavelength", "k"), ("angle", "theta"))
    hints = {  # noqa: RUF012
        "lambda": 'Did you mean "wavelength"?',
        "phi": 'Did you mean "azimuth"?',
        "pol": 'Did you mean "polarization"?',
    }

    wavelength: Positive | None = Field(None, description="In vacuum.")
    k: Positive | None = Field(None, description="2π / wavelength, in place of wavelength.")
    angle: Real | None = Field(None, description="Degrees from the normal in the cover, towards +x; default 0.")
    theta: Real | None = Field(None, description="Radians from the x axis, in (-π, 0), in place of angle.")
    azimuth: Real = Field(0.0, description="Degrees by which the plane of incidence is turned from x towards z.")
    polarization: Annotated[Polarization, values.read_by(_polarization, _SCHEMA)] = Field(
        "TE", description="TE or s, TM or p, unpolarized, degrees from p towards s, or a complex pair [s, p]."
    )

    @model_validator(mode="after")
    def _check(self) -> "Incidence":
        if self.wavelength is None and self.k is None:
            raise InputError("the key is missing", "wavelength", "Add wavelength = ... (or k) under [incidence].")
        if abs(self.degrees) < 90 and abs(math.sin(math.radians(self.degrees))) < 1:
            return self
        if self.theta is not None:
            remedy = 'Give radians from the x axis strictly between "-pi" and 0, or use angle, in degrees.'
            raise InputError(f"light at {self.theta:g} rad does not come from above", "theta", remedy)
        remedy = "Give degrees from the normal strictly between -90 and 90, such as 89.9."
        raise InputError(f"light at {self.degrees:g}° does not reach the grating", "angle", remedy)

    @property
    def degrees(self) -> float:
        """The angle from the normal, however it was given."""
        return 90 + math.degrees(self.theta) if self.theta is not None else self.angle or 0.0

    @property
    def vacuum_wavelength(self) -> float:
        """The wavelength, however it was given."""
        return math.tau / self.k if self.k else self.wavelength or math.nan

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

    def illumination(self, period: float) -> Illumination:
        ratio = period / self.vacuum_wavelength
        if not MIN_PERIOD_IN_WAVELENGTHS * (1 - 1e-12) <= ratio <= MAX_PERIOD_IN_WAVELENGTHS * (1 + 1e-12):
            raise InputError(
                f"the period, {period:g}, is {ratio:.3g} times the wavelength, {self.vacuum_wavelength:g}, "
                "so the two seem to be in different units",
                "incidence.k" if self.k else "incidence.wavelength",
                f"Write all lengths in one unit. The period may be {MIN_PERIOD_IN_WAVELENGTHS:g} to "
                f"{MAX_PERIOD_IN_WAVELENGTHS} wavelengths{'; it is 2π unless you set it' * (period == math.tau)}.",
            )
        wavenumber = self.k * period if self.k else math.tau * ratio
        return Illumination(wavenumber, self.degrees, math.fmod(self.azimuth, 360) + 0.0, self.jones)

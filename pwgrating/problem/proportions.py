"""The period against the wavelength, which is where a slip of unit shows."""

import math
from collections.abc import Iterable

from pwgrating.core import limits
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Medium

DEFAULT_PERIOD = math.tau
_SLACK = 1 + 1e-12


def is_usual(ratio: float) -> bool:
    """Whether a period of so many wavelengths is one of ordinary optics."""
    return limits.MIN_PERIOD_IN_WAVELENGTHS / _SLACK <= ratio <= limits.MAX_PERIOD_IN_WAVELENGTHS * _SLACK


def period_of_plain_layers(wavelength: float) -> float:
    """They have none of their own. Where the default would be refused, one with no order but 0 stands in."""
    return DEFAULT_PERIOD if is_usual(DEFAULT_PERIOD / wavelength) else wavelength / 32


def _is_xray_medium(medium: Medium) -> bool:
    """Above about 30 eV, no material is much denser than vacuum, or much of a metal."""
    epsilon = medium.permittivity
    return epsilon is not None and -1 < epsilon.real < 1.5 and abs(epsilon) < 3


def check_proportion(period: float, wavelength: float, key: str, media: Iterable[Medium] = ()) -> None:
    """Without the media, only what no material could excuse is refused."""
    ratio = period / wavelength
    is_xray = 1 < ratio <= limits.MAX_XRAY_PERIOD_IN_WAVELENGTHS * _SLACK and all(map(_is_xray_medium, media))
    if not (is_usual(ratio) or is_xray):
        raise InputError(
            f"the period, {period:g}, is {ratio:.3g} times the wavelength, {wavelength:g}, "
            "so the two seem to be in different units",
            key,
            f"Write all lengths in one unit. The period may be {limits.MIN_PERIOD_IN_WAVELENGTHS:g} to "
            f"{limits.MAX_PERIOD_IN_WAVELENGTHS} wavelengths, or {limits.MAX_XRAY_PERIOD_IN_WAVELENGTHS:,} where "
            f"every index is near 1, as for X-rays{'; it is 2π unless you set it' * (period == DEFAULT_PERIOD)}.",
        )

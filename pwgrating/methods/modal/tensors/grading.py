"""How a graded medium varies: its harmonics in x, its pace in y, and whether its fringes are straight."""

import math
from typing import NamedTuple

import numpy as np

from pwgrating.core.errors import InputError
from pwgrating.core.scene import Medium
from pwgrating.core.wording import dotted
from pwgrating.physics.crystals import tensors_at

_GOLDEN = (math.sqrt(5) - 1) / 2
_COLUMNS = 1024
_FAR_HARMONIC = 200  # those of a step fall only as 1 / m


class Variation(NamedTuple):
    harmonics: np.ndarray  # the largest coefficient of exp(±2πi m x), from m = 0
    pace: float  # roughly the fastest wavenumber along y, per period
    slant: float | None  # s, if ε is a function of x + s y alone


def _scattered(count: int) -> np.ndarray:
    return np.arange(1, count + 1) * _GOLDEN % 1


def _slant(medium: Medium, thickness: float, order: int) -> float | None:
    """From the phase of the strongest harmonic, at growing heights until it is known to round-off."""
    x = np.arange(_COLUMNS) / _COLUMNS

    def harmonic(y: float) -> np.ndarray:
        return np.exp(-2j * np.pi * order * x) @ tensors_at(medium, x, y).reshape(len(x), -1)

    first, slant = harmonic(0.0), 0.0
    for y in thickness * 1e-3 ** np.arange(3, -1, -1):
        phase = 2 * np.pi * order * y
        slant += float(np.angle(np.vdot(first, harmonic(y)) * np.exp(-1j * phase * slant))) / phase
    x, y = _scattered(400), thickness * np.linspace(0, 1, 400)
    here, there = tensors_at(medium, x, y), tensors_at(medium, x + slant * y, 0.0)
    return slant if np.abs(here - there).max() < 1e-11 * np.abs(here).max() else None


def _pace(medium: Medium, thickness: float) -> float:
    """The steepest slope over the range of values, on a grid that is refined until it follows that, if ever."""
    pace = 0.0
    for count in 4 ** np.arange(4, 9) + 1:
        y = np.tile(np.linspace(0, thickness, count), 3)
        values = tensors_at(medium, np.repeat(_scattered(3), count), y).reshape(3, count, -1)
        spread = np.abs(values - values.mean(axis=1, keepdims=True)).max() + 1e-13
        steepest = np.abs(np.diff(values, axis=1)).max() / spread
        pace = max(pace, float(steepest * (count - 1) / thickness))
        if steepest < 0.3 and count > 1000:
            return pace
    return math.inf


def _too_abrupt(medium: Medium, axis: str) -> InputError:
    cause = f"it has a step along {axis}, or fringes too fine to follow"
    return InputError(cause, dotted("materials", medium.name), "Make a step from shapes or layers.")


def variation(medium: Medium, thickness: float) -> Variation:
    along_x, along_y = medium.texture.varies if medium.texture else (False, False)
    harmonics = np.zeros(1)
    if along_x:
        heights = thickness * _scattered(7 if along_y else 1)
        values = tensors_at(medium, np.tile(np.arange(_COLUMNS) / _COLUMNS, len(heights)), np.repeat(heights, _COLUMNS))
        sizes = np.abs(np.fft.fft(values.reshape(len(heights), _COLUMNS, -1), axis=1, norm="forward")).max(axis=(0, 2))
        harmonics = np.maximum(sizes, np.roll(sizes[::-1], 1))[: _COLUMNS // 2] * (np.arange(_COLUMNS // 2) > 0)
        if harmonics[_FAR_HARMONIC:].max() * _FAR_HARMONIC > 0.05 * harmonics.max() + 1e-9:
            raise _too_abrupt(medium, "x")
    if not along_y:
        return Variation(harmonics, 0.0, 0.0)
    slant = _slant(medium, thickness, int(harmonics.argmax())) if harmonics.max() > 1e-13 else None
    pace = _pace(medium, thickness)
    if slant is None and math.isinf(pace):
        raise _too_abrupt(medium, "y")
    return Variation(harmonics, min(pace, 1e5 / thickness), slant)

"""Windows of orders for the Fourier basis, with their steps through sloped strips.

The model of their errors chooses the windows and bounds the rate between two. The error itself is measured.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.methods.interface import Cost
from pwgrating.methods.modal.basis import is_dielectric
from pwgrating.methods.modal.corners import SMOOTH, lowest_exponent
from pwgrating.methods.modal.march import Grating, Marched, Window
from pwgrating.methods.modal.sequence import product_seconds, solve_cost
from pwgrating.methods.modal.slices import Steps, step_levels
from pwgrating.methods.modal.spectra import chords, coupling_spectra, single_scattering
from pwgrating.methods.modal.strips import Sloped, Upright
from pwgrating.physics.orders import rayleigh_orders

_GROWTH = 1.5  # of a window's two sides from one level to the next, at least
_STRONGEST_CONTRAST = 4.5  # in p; beyond it, the error swings by a factor of ten from one window to the next
# The first guess, chosen on random gratings: factors of the errors, and a step's radians and periods at 1e-4.
_BULK, _OUTSIDE, _STEP, _WIDTH = 0.1, 1.0, 0.6, 0.25
_WEAK = 0.5  # contrast of ε; the errors of a narrow window then follow no rate
_XRAY = 0.1  # contrast of ε, that only the extreme ultraviolet and longer waves pass
_FEW_ORDERS = 40  # so few that a window always holds all that propagate


class Level(NamedTuple):
    resolution: Window


def _tails(values: FloatArray) -> FloatArray:
    """The sum of the values from each one on, with a guess at those past the last."""
    return np.cumsum(values[::-1])[::-1] + values[len(values) // 2 :].sum() / 3


class Windows:
    def __init__(self, grating: Grating) -> None:
        self.grating, self.light = grating, rayleigh_orders(grating.scene, np.arange(1))
        self.sloped = [strip for strip in grating.patterned if isinstance(strip, Sloped)]
        values, k = grating.permittivities, self.light.wavenumber
        self.contrast = float(abs(values - values[0]).max())
        self.exponent, self.doubt = lowest_exponent(grating), ""
        inside = np.array([medium.epsilon for strip in grating.patterned for medium in strip.media])
        if self.exponent < SMOOTH and abs(inside).max() > _STRONGEST_CONTRAST * inside.real.min():
            self.doubt = "in p, Fourier orders converge erratically at so strong a contrast"
        reach = math.sqrt(max(0.0, k**2 * values.real.max() - self.light.gamma**2))
        self.travelling = (reach + np.array([1, -1]) * self.light.alpha) / (2 * np.pi)  # orders below and above 0
        # At weak contrast no far order is guided or reflected strongly, and one bounce tells what it carries.
        self.is_partial = self.contrast < _WEAK and self.travelling.sum() > _FEW_ORDERS
        self.is_partial &= grating.scene.illumination.arrivals is None
        # Between upright walls, the orders that a narrow ridge needs can come all at once.
        self.caution = 1.3 if self.is_partial else 1.6
        if self.sloped:  # at more contrast, a wider window may gain nothing on the last
            self.caution = 1.4 if self.contrast > _XRAY else 1.0
        self.count = 150 if self.is_partial else min(20_000, max(200, 4 * int(self.travelling.max())))
        self.normal = math.sqrt(max(self.light.incident_normal**2, min(1.0, self.contrast)))
        self.depth = sum(strip.thickness for strip in grating.patterned)
        self.rate = 2 * k * math.sqrt(abs(values - values[0] + self.light.incident_normal**2).max())

    @cached_property
    def _errors(self) -> FloatArray:
        """Of leaving out the orders from ±(j + 1) outwards: (through the bulk or at corners, below or above, j)."""
        direct, relative = coupling_spectra(self.grating, self.count)
        numbers = np.arange(1, self.count + 1)
        steps = 2 * np.pi * numbers * np.array([[-1], [1]]) / self.light.wavenumber
        detunings = abs(steps * (2 * self.light.alpha / self.light.wavenumber + steps)) + self.contrast
        # What such an order takes and gives back cancels between the two sides, or is in the equations as an echo.
        delayed = self.normal / np.sqrt(detunings) if self.is_partial or self.exponent == SMOOTH else 1.0
        bulk = _BULK * direct / detunings / self.normal * np.minimum(delayed, 1)
        if self.exponent == SMOOTH and not (self.is_partial or self.sloped):
            bulk = bulk / (1 + np.minimum(self.light.wavenumber * self.depth, 100) / 4)  # the echo is exact in the bulk
        corners = (self.exponent < SMOOTH) * relative * numbers ** (1 - 2 * self.exponent) * np.ones((2, 1))
        return np.array([[_tails(side) for side in part] for part in (bulk, corners)]) + 1e-300

    @cached_property
    def _outside(self) -> list[FloatArray]:
        """The power that one bounce sends into the orders from ±(j + 1) outwards, below and above."""
        below, above = (np.maximum(self.travelling, 0) + 2).astype(int).tolist()
        near = min(max(below, above), 100)
        # Far from order 0 the spectrum is smooth but for a ripple, so it is sampled ever more thinly.
        far = np.unique(np.geomspace(near + 1, max(below, above, near + 1), int(max(below, above) ** 0.6)).astype(int))
        sides = [np.append(np.arange(1, min(most, near) + 1), far[far <= most]) for most in (below, above)]
        found = single_scattering(self.grating, rayleigh_orders(self.grating.scene, np.append(-sides[0], sides[1])))
        powers = zip(sides, np.split(found, [len(sides[0])]), (below, above), strict=True)
        return [np.cumsum(np.interp(np.arange(most, 0, -1), at, values))[::-1] for at, values, most in powers]

    def _error(self, window: Window) -> FloatArray:
        reaches = np.array([-window.low, window.high])
        held = np.minimum(reaches, self.count - 1)
        return (self._errors[:, (0, 1), held] * (held / reaches) ** 2).sum(axis=1)

    def _reaches(self, error: float) -> FloatArray:
        reaches = np.maximum((self._errors.sum(axis=0) > error / 2).sum(axis=1), 8 if self.contrast < _WEAK else 4)
        if self.doubt:  # more would only be dearer
            reaches = np.minimum(reaches, 12)
        if self.is_partial:
            reaches = np.maximum(reaches, [(side > _OUTSIDE * error).sum() for side in self._outside])
            return np.maximum(reaches, min(reaches.max(), 1.5 * reaches.min()))  # the two sides' errors partly cancel
        return np.maximum(reaches, np.ceil(self.travelling) + 2)

    def _tilt_error(self, size: int) -> float:
        """Of taking sloped walls as level, in p: δε² times their share of the height that is not resolved along x."""
        total = 0.0
        for strip in self.sloped:
            starts, ends, sides = chords(strip, 1e-3)
            sines = (ends - starts).imag / abs(ends - starts)
            total += float(abs(sides[0] - sides[1]) ** 2 @ ((ends - starts).imag * sines * (sines + 2 * self.normal)))
        return self.light.wavenumber * total / (self.normal * np.pi**2 * size)

    def first(self, error: float) -> Level:
        error /= self.caution**2 if self.sloped else 1  # a further level costs several times as much
        low, high = self._reaches(error).astype(int).tolist()
        if not self.sloped:
            return Level(Window(-low, high))
        scale = (error / 1e-4) ** 0.25
        tolerance = self.grating.scene.settings.tolerance
        as_level = self.exponent == SMOOTH or self._tilt_error(int(_GROWTH * (low + high))) < 0.3 * tolerance
        return Level(Window(-low, high, Steps(_STEP * scale / self.rate, _WIDTH * scale, 1.0, as_level)))

    def finer(self, level: Level, gain: float) -> Level:
        """The window grows until the model's error has fallen too, as it does late if some ridge is narrow."""
        window, wanted = level.resolution, min(0.45, 1 / gain)
        growth = _GROWTH
        while True:
            steps = window.steps._replace(division=window.steps.division * max(_GROWTH, gain**0.28))
            wider = Window(math.floor(growth * window.low), math.ceil(growth * window.high), steps)
            if self.doubt or growth > 3 or self._error(wider).sum() <= wanted * self._error(window).sum():
                return Level(wider)
            growth *= 1.12

    def contraction(self, coarse: Level, fine: Level) -> float:
        before, after = coarse.resolution, fine.resolution
        old, new = self._error(before), self._error(after)
        in_x = (new / old)[old > 0.02 * old.sum()].max()
        in_y = (before.steps.division / after.steps.division) ** (2 if self.doubt else 3) if self.sloped else 0.0
        return min(0.9, max(in_x, in_y, (before.size / after.size) ** (2.3 if self.contrast < _WEAK else 3)))

    def expected(self, level: Level) -> float:
        return float(self._error(level.resolution).sum())

    def unseen(self, coarse: Marched, fine: Marched, efficiencies: FloatArray) -> float:
        """What the orders outside the window add to R or to T: as one bounce has it, scaled to the outermost inside."""
        before, after = coarse.resolution, fine.resolution
        assert isinstance(before, Window) and isinstance(after, Window)
        unseen = 1e-12 + (self._tilt_error(after.size) if after.steps.as_level and self.exponent < SMOOTH else 0.0)
        if self.is_partial:
            shells = efficiencies[: before.low - after.low].sum(), efficiencies[before.high - after.low + 1 :].sum()
            reaches = (-before.low, -after.low), (before.high, after.high)
            for shell, (inner, outer), side in zip(shells, reaches, self._outside, strict=True):
                if outer < len(side):
                    unseen += 0.5 * side[outer] * min(3.0, shell / (side[inner] - side[outer] + 1e-300))
        return unseen

    def cost(self, level: Level) -> Cost:
        window, names = level.resolution, self.grating.polarizations
        uprights = [strip for strip in self.grating.strips if isinstance(strip, Upright)]
        profiles = {strip.profile for strip in uprights if strip.profile.walls}
        eigenproblems = sum((10 if is_dielectric(profile.media) else 45) + 6 for profile in profiles)
        slices = sum(2 * len(step_levels(strip, window.steps)) for strip in self.sloped)
        extent = max(abs(self.light.alpha + 2 * np.pi * number) for number in window[:2])
        fastest = (
            math.sqrt(abs(extent**2 + self.light.gamma**2 - self.light.wavenumber**2 * self.light.cover)) + self.rate
        )
        phase = fastest * sum(strip.thickness for strip in self.sloped)
        per_term = 1 if names == ("s",) else 2 if len(names) == 2 or window.steps.as_level else 4
        work = per_term * (5 * slices + 3 * phase) + 0.5 * phase + 6 * len(uprights)
        cost = solve_cost(
            window.size, len(names), eigenproblems, work, 3 * len(uprights) + 4 * len(profiles) + phase / 2
        )
        closures = (not window.steps.as_level) * slices * (15 * product_seconds(window.size) + 2e-4)
        return cost._replace(seconds=cost.seconds + closures + 1e-4 * slices + 2e-4 * len(uprights))

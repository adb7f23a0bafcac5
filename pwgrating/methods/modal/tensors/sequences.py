"""The levels of either basis for graded and anisotropic media."""

import math

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.methods.interface import Cost
from pwgrating.methods.modal.corners import SMOOTH
from pwgrating.methods.modal.gradings import Grading, Gradings
from pwgrating.methods.modal.march import Marched, Window
from pwgrating.methods.modal.sequence import product_seconds, solve_cost
from pwgrating.methods.modal.slices import Steps, step_levels
from pwgrating.methods.modal.strips import Sloped, Upright
from pwgrating.methods.modal.tensors.grating import TensorGrating
from pwgrating.methods.modal.windows import Level
from pwgrating.physics.arrivals import arrivals_of
from pwgrating.physics.orders import rayleigh_orders

_GROWTH = 1.5
_STRONGEST_CONTRAST = 6.0
_MANY_ORDERS = 60  # past which a smooth medium's window need not hold all that travel


def _extremes(grating: TensorGrating) -> FloatArray:
    media = [medium for strip in grating.strips for medium in strip.media]
    return np.array([medium.texture.extremes if medium.texture else [medium.epsilon.real] * 2 for medium in media])


def _modes_cost(grating: TensorGrating, size: int) -> Cost:
    """One eigenproblem of all four components, and one system of one and a half times that, for each strip."""
    count, width = len(grating.strips), len(grating.polarizations)
    cost = solve_cost(size, width, 0, 0, 25 * count)
    return cost._replace(seconds=cost.seconds + count * 55 * product_seconds(2 * width * size))


class TensorGradings(Gradings):
    grating: TensorGrating

    def __init__(self, grating: TensorGrating) -> None:
        super().__init__(grating)
        self.caution = 1.5
        self.index = max(self.index, math.sqrt(max(0.0, _extremes(grating).max())))
        if self.exponent < SMOOTH:  # a corner's exponent is that of its media's scales, and the anisotropy lowers it
            spread = max(abs(math.log(abs(high / low))) for low, high in _extremes(grating).tolist())
            self.exponent -= min(self.exponent / 2, spread / (2 * math.pi))

    def unseen(self, coarse: Marched, fine: Marched, efficiencies: FloatArray) -> float:
        """Round-off, which in equations of first order grows with the highest wavenumber, and not with its square."""
        return 1e-12 + 3e-15 * float(fine.basis.alphas.max())

    def cost(self, level: Grading) -> Cost:
        return _modes_cost(self.grating, level.resolution.size)


class TensorWindows:
    """Without walls the orders converge exponentially, and with them as a low power. Both are taken at their worst."""

    def __init__(self, grating: TensorGrating) -> None:
        self.grating, self.light = grating, rayleigh_orders(grating.scene, np.arange(1))
        self.sliced = [strip for strip in grating.strips if grating.slant(strip) is None]
        self.has_walls, self.doubt = bool(grating.patterned), ""
        self.caution = 1.3 if self.has_walls else 1.0
        extremes = _extremes(grating) if grating.strips else np.ones((1, 2))
        self.densest = max(extremes.max(), grating.permittivities.real.max())
        self.is_smooth = grating.polarizations == ("s",) or not self.has_walls
        if not self.is_smooth and np.abs(extremes).max() > _STRONGEST_CONTRAST * extremes.min():
            self.doubt = "in p, Fourier orders converge erratically at so strong a contrast"

    def _reaches(self, error: float) -> FloatArray:
        grating, k = self.grating, self.light.wavenumber
        depth = k * sum(strip.thickness for strip in grating.strips)
        spectra = [own.harmonics for own in grating.variations.values()]
        # A harmonic counts if, over the whole depth, it could move an amplitude by a tenth of the error's root.
        highest = max(
            (np.flatnonzero(own * max(depth, 1) > 0.1 * math.sqrt(error)).max(initial=0) for own in spectra), default=0
        )
        lit = arrivals_of(grating.scene).above
        extents = np.array([-lit[0], lit[-1]], float)
        if not (self.has_walls or any(len(own) > 1 for own in spectra)):
            return extents
        reach = math.sqrt(max(0.0, k**2 * self.densest - self.light.gamma**2))
        travelling = np.maximum((reach + np.array([1, -1]) * self.light.alpha) / (2 * np.pi), 0)
        if self.has_walls:
            widths = [np.diff(s.profile.walls).min() for s in grating.patterned if isinstance(s, Upright)]
            return np.maximum(
                travelling + 2 + min(0.12 / error**0.45, 25), min(0.7 / min(widths, default=1), 60) + highest
            )
        if travelling.sum() > _MANY_ORDERS:  # a thin phase screen's last Bessel function
            travelling = np.minimum(
                travelling, extents + max(own @ np.arange(len(own)) for own in spectra) * depth + 3 * highest
            )
        return travelling + highest + 1

    def first(self, error: float) -> Level:
        low, high = np.ceil(self._reaches(error)).astype(int).tolist()
        paces = [self.grating.variations[medium].pace for strip in self.sliced for medium in strip.media]
        rate = 2 * self.light.wavenumber * math.sqrt(self.densest) + max(paces, default=0)
        scale = (error / 1e-4) ** 0.25
        return Level(Window(-low, high, Steps(min(2.0, 1.2 * scale) / rate, 0.25 * scale)))

    def finer(self, level: Level, gain: float) -> Level:
        low, high, steps = level.resolution
        growth = min(2.2, max(_GROWTH, gain**0.5)) if self.has_walls else _GROWTH
        steps = steps._replace(division=steps.division * max(_GROWTH, gain**0.28))
        return Level(Window(math.floor(growth * low), math.ceil(growth * high), steps))

    def contraction(self, coarse: Level, fine: Level) -> float:
        before, after = coarse.resolution, fine.resolution
        in_x = (before.size / after.size) ** (2.0 if self.is_smooth else 1.4) if after.size > 1 else 0.0
        return max(in_x, (before.steps.division / after.steps.division) ** 2 * bool(self.sliced))

    def expected(self, level: Level) -> float:
        """At corners in p, by the law of the first guess and the square of the contrast."""
        if self.is_smooth:
            return 0.0
        sizes = np.abs(_extremes(self.grating))
        travelling = self.light.wavenumber * math.sqrt(self.densest) / (2 * np.pi)
        beyond = max(1.0, level.resolution.size / 2 - travelling - 2)
        return float(min(1.0, 1 - sizes.min() / sizes.max()) ** 2 * (0.12 / beyond) ** (1 / 0.45))

    def unseen(self, coarse: Marched, fine: Marched, efficiencies: FloatArray) -> float:
        """Round-off, which nearly equal modes magnify: a lossless slab should pass on all that enters it."""
        lossless = [j for j, slab in enumerate(fine.slabs) if slab.media and not any(m.absorbs for m in slab.media)]
        lost = sum(fine.power_down(j) - fine.power_down(j + 1) for j in lossless)
        return 1e-12 + float(np.abs(lost).max()) * self.light.cover / self.light.incident_normal

    def cost(self, level: Level) -> Cost:
        window, width = level.resolution, len(self.grating.polarizations)
        slices = 2 * sum(
            len(step_levels(strip, window.steps))
            if isinstance(strip, Sloped)
            else self.grating.step_count(strip, window.steps)
            for strip in self.sliced
        )
        phase = 2 * np.pi * max(-window.low, window.high) * sum(strip.thickness for strip in self.sliced)
        modes, unit = _modes_cost(self.grating, window.size), product_seconds(width * window.size)
        seconds = modes.seconds + slices * (5e-4 + (30 + 30 * self.has_walls) * unit) + 20 * phase * unit
        return Cost(seconds, modes.gigabytes + phase * 8e-9 * (width * window.size) ** 2 + 1e-6 * slices)

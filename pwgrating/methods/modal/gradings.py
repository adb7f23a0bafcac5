"""Meshes in x for the polynomials: one element between two walls, and a ladder of small ones beside each wall.

The model of their errors chooses the meshes and bounds the rate between two. The error itself is measured.
"""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pwgrating.core.arrays import FloatArray, IntArray
from pwgrating.methods.interface import Cost
from pwgrating.methods.modal.basis import is_dielectric
from pwgrating.methods.modal.corners import SMOOTH, lowest_exponent
from pwgrating.methods.modal.march import Grating, Marched
from pwgrating.methods.modal.polynomials import Elements, order_numbers
from pwgrating.methods.modal.sequence import solve_cost
from pwgrating.methods.modal.strips import Upright

_RATIO = 0.18  # of neighbouring rungs
_ROOM = 0.3  # the share of the way between two walls that a ladder may take
_TIP_GROWTH = 1.4  # of the degree at a singular corner, from one level to the next
_CORNER, _SMOOTH, _WAVES = 0.02, 0.02, 2.0  # factors of the model's three errors, chosen on random gratings
_DEEPEST = 12
_WEAKEST_EXPONENT = 0.15


class Grading(NamedTuple):
    rungs: tuple[int, ...]  # the degrees of the ladder's elements, from the largest down to the one at the wall
    degrees: IntArray  # of the main element after each wall
    resolution: Elements
    error: float  # that it was chosen for


def _wave_degrees(phases: FloatArray, digits: FloatArray | float) -> FloatArray:
    """For waves of this phase across half an element, to a squared error of exp(-digits)."""
    wanted = np.maximum(digits, 0.1)
    return phases + 0.42 * wanted ** (2 / 3) * phases ** (1 / 3) + wanted / (4 + 2 * np.log1p(wanted / phases)) / 2


class Gradings:
    def __init__(self, grating: Grating) -> None:
        self.grating, self.k = grating, grating.scene.illumination.wavenumber
        self.profiles = {strip.profile for strip in grating.patterned if isinstance(strip, Upright)}
        self.walls = grating.walls
        self.widths = np.diff(self.walls, append=self.walls[0] + 1)
        self.exponent = lowest_exponent(grating)
        self.doubt = ""
        if self.exponent < _WEAKEST_EXPONENT:
            self.doubt = (
                f"at a corner the field goes like r^λ with Re λ = {self.exponent:.2f}, too sharp for polynomials"
            )
        values = grating.permittivities
        self.index = math.sqrt(values.real.max())
        # Unlike elements on the two sides of a metal's wall would carry a surface wave of their own.
        self.is_mirrored = self.exponent < SMOOTH and any(m.epsilon.real < 0 for p in self.profiles for m in p.media)
        self.caution = 1.4 if self.is_mirrored else 1.0  # beside a metal, a level may gain nothing on the last
        self.top_rung = 0.99 * _ROOM * min(self.widths.max(), 12 / (self.k * self.index))

    @cached_property
    def _wavenumbers(self) -> tuple[FloatArray, FloatArray]:
        """After each wall: the fastest oscillation and the fastest decay along x."""
        middles, light = (self.walls + self.widths / 2) % 1, self.grating.scene.illumination
        gamma = (
            self.k
            * math.sqrt(self.grating.permittivities[0].real)
            * math.sin(math.radians(light.angle))
            * light.plane[1]
        )
        squares = self.k**2 * np.array(
            [np.array([m.epsilon for m in p.media])[np.searchsorted(p.walls, middles) - 1] for p in self.profiles]
        )
        densest = self.k**2 * self.index**2
        lowest = 2 * np.pi * (len(order_numbers(self.grating.scene)) + 1) / 2
        return np.full(len(middles), max(math.sqrt(densest - gamma**2), lowest)), np.sqrt(abs(squares - densest)).max(
            axis=0
        )

    def _corner_error(self, sizes: FloatArray) -> FloatArray:
        """Of leaving out the singular field within this distance of every corner."""
        decay = float(self._wavenumbers[1].max())
        count = len(self.walls) ** 0.25
        smooth = (
            _SMOOTH * count * np.minimum(decay * sizes, np.sqrt(decay * sizes)) ** 4 / max(1.0, decay / self.k) ** 2
        )
        if self.exponent == SMOOTH:
            return smooth
        scale, exponent = max(self.k * self.index, 1.0), max(self.exponent, _WEAKEST_EXPONENT)
        return smooth + _CORNER * count * (1 - exponent) ** 2 * (scale * sizes) ** (2 * exponent)

    def _ladder(self, depth: int) -> FloatArray:
        return self.top_rung * _RATIO ** np.arange(depth)

    def _degrees(self, near: FloatArray, far: FloatArray, error: float) -> FloatArray:
        """For the corners, on elements that reach from `near` to `far` from a wall."""
        reach = np.where(near > 0, np.minimum(far, near / _RATIO), far)
        excess = np.log(np.maximum(self._corner_error(reach) / error, 1))
        ellipse = 2 * np.arctanh(np.sqrt(np.maximum(near / far, 1e-30)))
        return np.minimum(np.exp(np.minimum(excess / (4 * max(self.exponent, 0.3)), 20)), excess / (2 * ellipse))

    def _designed(self, depth: int, error: float) -> tuple[FloatArray, FloatArray]:
        ladder, (waves, decays), digits = self._ladder(depth), self._wavenumbers, math.log(_WAVES / error)
        inner = np.append(ladder[1:], 0)[:depth]
        near = np.append(ladder, 0)[(ladder > _ROOM * self.widths[:, None]).sum(axis=1)]
        starts, ends = np.append(inner, near), np.append(ladder, self.widths - near)
        halves = (ends - starts) / 2
        waves, decays = (np.append(np.full(depth, part.max()), part) for part in (waves, decays))
        left = digits - 2 * decays * starts
        in_skin = np.minimum(
            np.sqrt(decays * halves * np.maximum(left, 0)), _wave_degrees(decays * halves + 1e-9, left)
        )
        needs = np.array([self._degrees(starts, ends, error), _wave_degrees(waves * halves, digits), in_skin])
        degrees = np.maximum(np.ceil(needs.max(axis=0)), 2)
        return degrees[:depth], degrees[depth:]

    def _size(self, rungs: FloatArray, degrees: FloatArray) -> float:
        return float(degrees.sum() + 2 * rungs @ (self._ladder(len(rungs))[:, None] <= _ROOM * self.widths).sum(axis=1))

    def _grading(self, rungs: FloatArray, degrees: FloatArray, error: float) -> Grading:
        ladder, ends, each = self._ladder(len(rungs)).tolist(), [], []
        for wall, width, degree in zip(self.walls.tolist(), self.widths.tolist(), degrees.tolist(), strict=True):
            own = [size for size in ladder if size <= _ROOM * width]
            ends += [wall, *(wall + size for size in own[::-1]), *(wall + width - size for size in own)]
            on_rungs = rungs[len(ladder) - len(own) :].tolist()
            each += [*on_rungs[::-1], degree, *on_rungs]
        elements = Elements(np.array([*ends, ends[0] + 1]), np.array(each, int))
        return Grading(tuple(rungs.astype(int).tolist()), degrees.astype(int), elements, error)

    def _cheapest(self, error: float, least: int) -> tuple[FloatArray, FloatArray]:
        if self.is_mirrored:
            least = max(least, 1 + math.ceil(math.log(_ROOM * self.widths.min() / self.top_rung, _RATIO) - 1e-9), 1)
        best = self._designed(least, error)
        for depth in range(least + 1, _DEEPEST):
            design = self._designed(depth, error)
            if self._size(*design) < self._size(*best):
                best = design
            elif depth > len(best[0]) + 1:
                break
        return best

    def first(self, error: float) -> Grading:
        return self._grading(*self._cheapest(error, 0), error)

    def finer(self, level: Grading, gain: float) -> Grading:
        """Two more degrees, since by symmetry one more may add nothing, unless there are too many elements for that."""
        rungs, degrees = np.array(level.rungs) + 1.0, level.degrees + (1.0 if len(self.walls) > 8 else 2.0)
        if self.exponent < SMOOTH:  # on an element that touches a corner, only a factor counts
            rungs[-1:] = np.ceil(_TIP_GROWTH * (rungs[-1:] - 1))
            has_ladder = self._ladder(len(rungs)).min(initial=np.inf) <= _ROOM * self.widths
            degrees = np.maximum(degrees, ~has_ladder * np.ceil(_TIP_GROWTH * level.degrees))
        error = level.error / max(gain, 8)
        if gain > 8:
            wanted, main = self._cheapest(error, len(rungs))
            rungs = np.maximum(wanted, np.pad(rungs, (0, len(wanted) - len(rungs)), constant_values=2))
            degrees = np.maximum(main, degrees)
            if len(wanted) > len(level.rungs) > 0:
                rungs[-1] = max(
                    rungs[-1],
                    math.ceil(_TIP_GROWTH * level.rungs[-1] * _RATIO ** ((len(wanted) - len(level.rungs)) / 2)),
                )
        return self._grading(rungs, degrees, error)

    def _finest(self, level: Grading) -> FloatArray:
        """After each wall, the length that the element at the wall resolves."""
        ladder = self._ladder(len(level.rungs))
        plain = self.widths / level.degrees**2
        return (
            np.where(ladder[-1] <= _ROOM * self.widths, ladder[-1] / level.rungs[-1] ** 2, plain)
            if level.rungs
            else plain
        )

    def contraction(self, coarse: Grading, fine: Grading) -> float:
        """A thin layer's two corners act as one edge, whose exponent may be as low as that of a half plane."""
        before, after = self._finest(coarse), self._finest(fine)
        is_thin = min(strip.thickness for strip in self.grating.strips) < 3 * before.max()
        power = 2.5 if self.exponent == SMOOTH else 2 * max(min(self.exponent, 0.5) if is_thin else self.exponent, 0.05)
        return max(0.25, float((after**power).sum() / (before**power).sum()))

    def expected(self, level: Grading) -> float:
        return float(self._corner_error(self._finest(level)).max())

    def unseen(self, coarse: Marched, fine: Marched, efficiencies: Any) -> float:
        """Round-off in the lowest modes, which grows with the highest."""
        return 1e-12 + 1e-17 * float(fine.basis.alphas.max()) ** 2

    def cost(self, level: Grading) -> Cost:
        is_te = self.grating.polarizations == ("s",)
        is_hermitian = [not any(m.absorbs for m in p.media) if is_te else is_dielectric(p.media) for p in self.profiles]
        slabs, width = len(self.grating.strips), len(self.grating.polarizations)
        eigenproblems = 12 / width + sum(10 if easy else 50 for easy in is_hermitian)
        cost = solve_cost(level.resolution.size, width, eigenproblems, 6 * slabs, 3 * slabs + 4 * len(self.profiles))
        return cost._replace(seconds=cost.seconds + 6e-4)

"""Where the field of an element turns singular, on its boundary or continued beyond it, and the waves for that.

A singularity at a distance d slows the circular waves down to the rate 1 + d / capacity. Waves of fractional and
negative order about it take it over, and spare the mesh the grading towards a small arc or a corner across a film.
"""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray
from pwgrating.geometry.cell import Cell
from pwgrating.geometry.curves import Arc
from pwgrating.methods.trefftz.mesh.corners import Corner
from pwgrating.methods.trefftz.mesh.figure import Figure
from pwgrating.methods.trefftz.mesh.tuning import TUNING

WIDEST_VIEW = 2.5  # radians to either side in which an element may lie, for a branch cut to pass well clear of it
_MOST_NEIGHBOURS = 12
_MOST_OUTLYING_EXPONENTS = 12


class Tip(NamedTuple):
    """The waves about a corner at a vertex of an element or, with no corner, about an outlier."""

    point: complex
    inward: complex  # a unit vector, opposite the branch cut
    reach: float  # to the element's farthest point
    exponents: tuple[complex, ...]
    corner: Corner | None


class _Focus(NamedTuple):
    point: complex
    spared: complex | None  # the permittivity on its own side of its curve, where the field is smooth
    depth: float  # behind the curve


class _Source(NamedTuple):
    point: complex
    distance: float  # as it counts for the rate
    digits: float  # by which it must be damped
    highest: float  # the first exponent of its waves, if it gets any


@dataclass(frozen=True)
class Singularities:
    cell: Cell
    corners: dict[int, Corner]
    wavenumber: float

    def _log_strength(self, corner: Corner, distance: float) -> float:
        """Roughly the logarithm of the singular part of the field that near the corner."""
        fall = max(0.0, corner.exponents[0].real - 1) * math.log(min(1.0, 2 * self.wavenumber * distance + 1e-30))
        return math.log(1e-30 + corner.strength) + TUNING.contrast_weight * math.log(1e-30 + corner.contrast) + fall

    def tips(self, figure: Figure, digits: float, contrast: float) -> list[Tip]:
        """The face's corners that are strong enough to matter. `contrast` is the element's size in radians."""
        own = [(j, side.arc.start, c) for j, side in enumerate(figure.face.sides) if (c := self.corners.get(side.tail))]
        tips = []
        for number, (side, point, corner) in enumerate(own):
            reach = figure.reach(point)
            strength = self._log_strength(corner, reach)
            if strength + digits + TUNING.tip_digits > 2:
                gap = min(abs(own[number - 1][1] - point), abs(own[number + 1 - len(own)][1] - point)) or reach
                budget = digits + TUNING.tip_offset + TUNING.tip_weight * strength
                budget += TUNING.tip_contrast * min(contrast, 7) + TUNING.tip_crowding * math.log(gap / reach)
                budget += TUNING.tip_per_log_contrast * math.log(max(1, contrast / 3))
                budget += TUNING.tip_in_curve if corner.strength < 0.02 else TUNING.tip_in_te * corner.is_te
                inward = cmath.rect(1, cmath.phase(figure.headings[side]) + figure.angles[side] / 2)
                tips.append(Tip(point, inward, reach, _affordable(corner.exponents, budget), corner))
        return tips

    def degree_and_outliers(
        self, figure: Figure, permittivity: complex, tips: list[Tip], digits: float, skin: float
    ) -> tuple[float, list[Tip]]:
        """The degree that singularities ask for, beyond what the tips and the outliers take care of.

        `skin` is the depth to which light enters a metal beside the element.
        """
        capacity, wanted = figure.capacity, digits + TUNING.singular_digits
        degree = max(wanted / math.log1p(TUNING.smooth_distance / capacity), self._for_tips(figure, tips, digits))
        sources = [*self._near_foci(figure, permittivity, wanted), *self._near_corners(figure, wanted)]
        if skin < 0.5 * capacity:
            sources += [_behind_skin(tip, skin, wanted) for tip in tips]
        needs = [(source.digits / math.log1p(source.distance / capacity), source) for source in sources]
        outliers: list[Tip] = []
        covered: list[tuple[complex, float, float]] = []  # a point, how far its cover goes, and its gain
        for need, source in sorted(needs, key=lambda pair: -pair[0]):
            if need <= degree:
                break
            gain = max([own for origin, span, own in covered if abs(source.point - origin) < span], default=1.0)
            if gain == 1 and need > TUNING.outlier_threshold * digits and (outlier := _outlier(figure, source)):
                gain = 1 + TUNING.outlier_gain * len(outlier.exponents)
                outliers.append(outlier)
                covered.append((source.point, TUNING.outlier_cluster * source.distance, gain))
            degree = max(degree, source.digits / math.log1p(gain * source.distance / capacity))
        return degree, outliers

    def _for_tips(self, figure: Figure, tips: list[Tip], digits: float) -> float:
        """The degree for what their exponents leave, and for their images: two corners mirror each other."""
        degree, corners = 0.0, [tip.corner for tip in tips if tip.corner]
        for number, corner in enumerate(corners):
            degree = max(degree, TUNING.tip_degree * (digits + self._log_strength(corner, figure.radius)))
            for tip, other in zip(tips, corners[:number], strict=False):
                gap = abs(tips[number].point - tip.point) + 1e-12
                strength = self._log_strength(corner, gap) + math.log(1e-30 + other.strength)
                rate = math.log1p(TUNING.image_distance * gap / figure.capacity)
                degree = max(degree, (digits + TUNING.singular_digits + TUNING.image_weight * strength) / rate)
        return degree

    def _near_foci(self, figure: Figure, permittivity: complex, digits: float) -> list[_Source]:
        found, center = [], figure.center
        for focus in self._foci:
            if focus.spared != permittivity:
                nearest = focus.point + round((center - focus.point).real)
                for point in (nearest, nearest + math.copysign(1, (center - nearest).real)):
                    # The focus of a film's surface may lie in the core, where the field is smooth.
                    if abs(point - center) < figure.radius + 0.2 and not figure.holds(point):
                        distance = TUNING.focus_distance * max(figure.distance(point), focus.depth) + 1e-12
                        radians = self.wavenumber * abs(focus.spared or 1) ** 0.5 * focus.depth
                        more = TUNING.focus_digits + TUNING.focus_waves * min(radians, 6)
                        found.append(_Source(point, distance, digits + more, TUNING.focus_highest))
        return found

    def _near_corners(self, figure: Figure, digits: float) -> list[_Source]:
        listed, positions = self._corner_copies
        offsets = positions - (figure.center - math.floor(figure.center.real))
        spans = abs(offsets)
        near = (spans < 2.5 * figure.radius).nonzero()[0]
        if len(near) > (most := _MOST_NEIGHBOURS + len(figure.angles)):
            near = near[spans[near].argsort()[:most]]
        found = []
        for index, point in zip(near.tolist(), (figure.center + offsets[near]).tolist(), strict=True):
            if (distance := figure.distance(point)) > 1e-11:
                strength = TUNING.corner_weight * self._log_strength(listed[index], figure.radius)
                found.append(
                    _Source(point, TUNING.corner_distance * distance, digits + strength, TUNING.outlier_highest)
                )
        return found

    @cached_property
    def _corner_copies(self) -> tuple[list[Corner], ComplexArray]:
        """Each corner in three periods, and where it lies."""
        listed = list(self.corners.values())
        points = [corner.point - math.floor(corner.point.real) + shift for shift in (-1, 0, 1) for corner in listed]
        return 3 * listed, np.array(points, complex)

    @cached_property
    def _foci(self) -> list[_Focus]:
        depths: dict[tuple[complex, complex | None], float] = {}
        for edge in self.cell.edges:
            for point in _foci(edge.arc):
                inside = edge.left if edge.arc.turning > 0 else edge.right
                spared = self.cell.regions[inside].medium.permittivity if inside >= 0 else None
                key = complex(round(point.real % 1, 9), round(point.imag, 9)), spared
                depths[key] = min(depths.get(key, math.inf), abs(edge.arc.at(edge.arc.nearest(point)) - point))
        return [_Focus(*key, depth) for key, depth in depths.items()]


def _affordable(exponents: tuple[complex, ...], budget: float) -> tuple[complex, ...]:
    """The higher an exponent and the nearer to the last, the less it adds. One far below 1 is never left out."""
    used = [exponents[0]]
    for nu in exponents[1:]:
        spacing = TUNING.tip_spacing * math.log(min(1.0, abs(nu - used[-1])))
        if nu.real < 0.9 or budget + spacing > TUNING.tip_per_exponent * nu.real:
            used.append(nu)
    return tuple(used)


def _behind_skin(tip: Tip, skin: float, digits: float) -> _Source:
    """From afar, a metal's corner is a conductor's that lies a little behind it."""
    assert tip.corner is not None
    digits += TUNING.skin_digits if tip.corner.is_te else TUNING.skin_tm_digits
    depth, strength = TUNING.skin_distance * skin, math.log(1e-30 + tip.corner.strength)
    return _Source(tip.point - depth * tip.inward, depth, digits + strength, TUNING.skin_highest)


def _outlier(figure: Figure, source: _Source) -> Tip | None:
    """None if the element surrounds the point too far, or nearly touches it."""
    point, _, digits, highest = source
    (inward, half_angle), distance = figure.view(point), figure.distance(point)
    if half_angle > WIDEST_VIEW or distance < 3e-3 * figure.radius or figure.holds(point):
        return None
    if any(bernstein_rate(point, side.arc) < 0.5 * TUNING.pinch for side in figure.face.sides):
        return None
    count = TUNING.outlier_count * digits + TUNING.outlier_per_log_nearness * math.log(figure.capacity / distance)
    exponents = []
    for step in range(max(1, min(_MOST_OUTLYING_EXPONENTS, round(count)))):
        whole, part = divmod(highest - step * TUNING.outlier_step, 1)
        exponents.append(complex(whole + 0.1 + 0.8 * part))  # a whole order is no new function
    return Tip(point, inward, figure.reach(point), tuple(exponents), None)


def _foci(arc: Arc) -> list[complex]:
    """Where the field outside a curve turns singular if continued across it: the zeros of z'(t) for complex t."""
    if arc.is_straight:
        return []
    if not arc.drift:
        focus = cmath.sqrt(arc.cosine**2 + arc.sine**2)
        return [arc.constant + focus, arc.constant - focus] if focus else [arc.constant]
    turns = round((arc.first + arc.last) / math.tau)
    t = math.pi * turns - (-1) ** turns * 1j * math.asinh(arc.drift.real / arc.cosine.imag)
    return [arc.constant + arc.drift * t + arc.cosine * cmath.cos(t)]


def bernstein_rate(point: complex, arc: Arc) -> float:
    """How fast polynomials on a side converge to what is singular at a point; infinite if that is one of its ends."""
    along = (point - arc.start) / (arc.end - arc.start)
    near, far = abs(along), abs(along - 1)
    if near < 1e-10 or far < 1e-10:
        return math.inf
    if near + far < 1.3 and not arc.is_straight:  # it may be far nearer to the curve than to the chord
        s = arc.nearest(point)
        along = s + (point - arc.at(s)) / arc.velocity(s)
        near, far = abs(along), abs(along - 1)
    return math.acosh(near + far + 1e-12)

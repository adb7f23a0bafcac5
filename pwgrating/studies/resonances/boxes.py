"""The plane of complex wavelength, cut into boxes that hold no Rayleigh anomaly and few poles.

Between two anomalies a and b, everything is meromorphic in s, where wavelength = a + (b - a) sin²(πs/2).
"""

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pwgrating.core import limits
from pwgrating.core.arrays import ComplexArray
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Scene
from pwgrating.physics.complex_light import ComplexLight
from pwgrating.problem.continuation import Continuation, Media

_WIDEST = 1.35  # the ratio of wavelengths that one mesh serves
_POLES_PER_BOX = 6
_BEYOND = 1.15  # anomalies this near the range still shape the map
_OFF_CENTER = 0.4871  # a cut must not fall on a pole that lies at a round number


def light_at(scene: Scene, wavelength: complex, permittivities: dict[str, complex]) -> ComplexLight:
    """With `bloch` held if the scene has it, and else the angle."""
    light, k = scene.illumination, math.tau * scene.period / wavelength
    cosine, sine = light.plane
    if light.bloch is not None:
        along: complex = math.tau * light.bloch / cosine
    else:
        along = k * cmath.sqrt(permittivities[scene.structure.cover.name]) * math.sin(math.radians(light.angle))
    return ComplexLight(k, along * cosine, along * sine, permittivities)


class Anomaly(NamedTuple):
    """A branch point: where an order grazes in a half-space or, with no medium, where a material's model has one."""

    wavelength: complex
    medium: str | None = None
    order: int = 0

    def located(self, scene: Scene, media: Media) -> complex:
        """By the secant method, in these media."""
        if (name := self.medium) is None:
            return self.wavelength

        def square(at: complex) -> complex:
            light = light_at(scene, at, media.at(at, (name, scene.structure.cover.name)))
            return complex(light.normal_squared(name, self.order))

        now, before = self.wavelength, self.wavelength * (1 + 1e-5)
        earlier = square(before)
        for _ in range(30):
            if (value := square(now)) == earlier or abs(now - before) < 1e-15 * abs(now):
                break
            now, before, earlier = now - value * (now - before) / (value - earlier), now, value
            if not abs(now - self.wavelength) < 2 * abs(self.wavelength):
                return self.wavelength.real * (1 + 10j)  # too deep to matter
        return now


@dataclass(frozen=True)
class Box:
    """It owns the poles with left <= Re < right and low <= Im < high, in the problem's unit."""

    left: float
    right: float
    low: float
    high: float
    before: Anomaly | None
    after: Anomaly | None
    spacing: float  # of the poles, roughly, over the wavelength

    @property
    def middle(self) -> float:
        return self.left + _OFF_CENTER * (self.right - self.left)

    def parts(self) -> list["Box"]:
        """A tall box is cut so that the part on the real axis, where most poles lie, is the smallest."""
        width, height = self.right - self.left, self.high - self.low
        if height < 2 * width:
            return [replace(self, right=self.middle), replace(self, left=self.middle)]
        reach = _OFF_CENTER * math.sqrt(width * height)
        cuts = [cut for cut in (-reach, reach) if self.low < cut < self.high] or [self.low + _OFF_CENTER * height]
        return [replace(self, low=low, high=high) for low, high in pairwise([self.low, *cuts, self.high])]


@dataclass(frozen=True)
class Chart:
    """The variable s of a box. Where no anomaly is near, its end is just somewhere far off."""

    scene: Scene
    media: Media
    box: Box

    @cached_property
    def ends(self) -> tuple[complex, complex]:
        box = self.box
        first = box.before.located(self.scene, self.media) if box.before else 0.6 * box.left
        return first, box.after.located(self.scene, self.media) if box.after else 1.5 * box.right

    @cached_property
    def edges(self) -> tuple[float, float]:
        """Of the box. One that is an anomaly moves with the fit to a table."""
        (first, last), box = self.ends, self.box
        is_first = box.before is not None and box.left == box.before.wavelength.real
        is_last = box.after is not None and box.right == box.after.wavelength.real
        return first.real if is_first else box.left, last.real if is_last else box.right

    @cached_property
    def guide(self) -> ComplexLight:
        left, right = max(self.edges[0], self.ends[0].real), min(self.edges[1], self.ends[1].real)
        middle = left + _OFF_CENTER * (right - left)
        return light_at(self.scene, middle, self.media.at(middle))

    def wavelength(self, s: complex) -> complex:
        first, last = self.ends
        return first + (last - first) * cmath.sin(0.5 * math.pi * s) ** 2

    def slope(self, s: complex) -> float:
        """|d wavelength / ds|."""
        return 0.5 * math.pi * abs((self.ends[1] - self.ends[0]) * cmath.sin(math.pi * s))

    def scale(self, s: complex) -> float:
        """By how much a relative error of 1 in the operator would move a pole in s, also beside an anomaly."""
        size = abs(self.wavelength(s))
        return size / max(self.slope(s), math.sqrt(size * abs(self.ends[1] - self.ends[0])))

    def light(self, s: complex) -> ComplexLight:
        wavelength = self.wavelength(s)
        return light_at(self.scene, wavelength, self.media.at(wavelength))._replace(guide=self.guide)

    def holds(self, s: complex, margin: float = 0.0) -> bool:
        """Whether the box, wider by a share of the wavelength, has s. A pole of an anomaly itself is no mode."""
        if not (0 < s.real < 1 and abs(s.imag) < 20):
            return False
        wavelength, (left, right), box = self.wavelength(s), self.edges, self.box
        slack, (first, last) = margin * wavelength.real, self.ends
        is_clear = min(abs(wavelength - first), abs(wavelength - last)) > 1e-11 * wavelength.real
        left, right = max(left, first.real) - slack, min(right, last.real) + slack
        return is_clear and left <= wavelength.real < right and box.low - slack <= wavelength.imag < box.high + slack

    def contour(self, margin: float) -> ComplexArray:
        """Points in s, in order round the box and a margin. They crowd at anomalies and at the real axis."""
        (first, last), box = self.ends, self.box
        slack = margin * box.right
        left, right = max(self.edges[0] - slack, first.real), min(self.edges[1] + slack, last.real)
        low, high, inset = box.low - slack, box.high + slack, 1e-12 * right

        def side(x: float, end: complex) -> ComplexArray:
            unit = 0.1 * (right - left)
            heights = unit * np.sinh(np.linspace(math.asinh(low / unit), math.asinh(high / unit), 50))
            if abs(x - end.real) < unit:
                heights = np.append(heights, end.imag + np.outer((-1, 1), unit * np.geomspace(1e-6, 0.05, 12)))
            return x + 1j * np.unique(heights[(low <= heights) & (heights <= high)])

        across = left + (right - left) * (1 - np.cos(np.linspace(0, np.pi, 42)[1:-1])) / 2
        sides = side(right - inset, last), across[::-1] + 1j * high, side(left + inset, first)[::-1]
        points = np.concatenate([across + 1j * low, *sides])
        return 2 / np.pi * np.arcsin(np.sqrt((points - first) / (last - first)))


def plan_boxes(scene: Scene, continuation: Continuation, min_q: float, may_grow: bool) -> list[Box]:
    """They cover the range, as far from the real axis as a pole of that Q lies."""
    shortest, longest = continuation.between
    anomalies = _anomalies(scene, continuation, 0.1 + 1.5 / min_q)
    places = [anomaly.wavelength.real for anomaly in anomalies]
    cuts = [shortest, *(place for place in places if shortest < place < longest), longest]
    expected = abs(_modes_beyond(scene, continuation, shortest) - _modes_beyond(scene, continuation, longest))
    _check_size(expected, limits.MAX_RESONANCES, "resonances")
    spacing = math.log(longest / shortest) / max(expected, 1e-9)
    boxes = []
    for left, right in pairwise(cuts):
        if right - left < 1e-9 * right:
            continue
        after = int(np.searchsorted(places, right))
        neighbours = anomalies[after - 1] if after else None, anomalies[after] if after < len(places) else None
        count = math.ceil(math.log(right / left) / min(math.log(_WIDEST), _POLES_PER_BOX * spacing))
        inner = (left * (right / left) ** ((piece + _OFF_CENTER - 0.5) / count) for piece in range(1, count))
        for start, end in pairwise([left, *inner, right]):
            depth, clearance = 0.505 * end / min_q, 0.15 * (end - start)
            low = -max(clearance, depth * may_grow)
            boxes += _stacked(Box(start, end, low, max(depth, clearance), *neighbours, spacing))
    return boxes


def _stacked(box: Box) -> list[Box]:
    """A row of poles that runs on past both sides of a tall box would need very many samples."""
    width = box.right - box.left
    if box.low < 0 < box.high and box.high - box.low > 6 * width and width > 2 * box.spacing * box.right:
        return [each for part in box.parts() for each in _stacked(part)]
    return [box]


def _check_size(count: float, limit: int, what: str) -> None:
    if count > limit:
        cause = f"this range holds about {count:,.0f} {what}, above the limit of {limit:,}"
        raise InputError(cause, "--between", "Take a narrower range, and check the units of the lengths.")


def _real_light(scene: Scene, continuation: Continuation, media: Media, wavelength: float) -> ComplexLight:
    """Outside the range, where they may have no value, the media are those of its end."""
    return light_at(scene, wavelength, media.at(float(np.clip(wavelength, *continuation.between))))


def _numbers(scene: Scene, light: ComplexLight, names: list[str]) -> np.ndarray:
    """The orders that may travel in these media."""
    if scene.structure.is_flat:
        return np.arange(1)
    reach = abs(light.wavenumber) * math.sqrt(max(0, *(light.permittivities[name].real for name in names)))
    center, count = round(-light.alpha.real / math.tau), math.ceil(reach / math.tau) + 1
    return np.arange(center - count, center + count + 1)


def _modes_beyond(scene: Scene, continuation: Continuation, wavelength: float) -> float:
    """Roughly how many have a longer wavelength: the half waves that each order has across each layer."""
    light = _real_light(scene, continuation, continuation.near(wavelength, 1e-6 * wavelength, 0), wavelength)
    depths: dict[str, float] = {}
    for layer in scene.structure.layers:
        names = {part.medium.name for part in (layer, *layer.shapes) if not part.medium.is_conductor}
        for name in names:
            depths[name] = depths.get(name, 0.0) + layer.thickness / len(names)
    numbers = _numbers(scene, light, continuation.names)
    phases = (depth * np.sqrt(light.normal_squared(name, numbers) + 0j).real.sum() for name, depth in depths.items())
    return abs(light.wavenumber) * float(sum(phases)) / math.pi


def _anomalies(scene: Scene, continuation: Continuation, deepest: float) -> list[Anomaly]:
    """By rising wavelength. In a lossy substrate they lie off the axis, and count down to `deepest`, relatively."""
    shortest, longest = continuation.between
    grid = np.geomspace(shortest / _BEYOND, longest * _BEYOND, 48).tolist()
    inside = np.clip(grid, shortest, longest).tolist()
    lights = [
        _real_light(scene, continuation, continuation.near(at, 1e-6 * at, 0), wavelength)
        for wavelength, at in zip(grid, inside, strict=True)
    ]
    names = list({side.name for side in (scene.structure.cover, scene.structure.substrate) if not side.is_conductor})
    numbers = np.unique(np.concatenate([_numbers(scene, light, names) for light in lights]))
    guesses = []
    for name in sorted(names):
        squares = np.array([light.normal_squared(name, numbers).real for light in lights])
        for step, order in np.argwhere((squares[:-1] > 0) != (squares[1:] > 0)).tolist():
            share = squares[step, order] / (squares[step, order] - squares[step + 1, order])
            guesses.append(Anomaly(grid[step] + share * (grid[step + 1] - grid[step]), name, int(numbers[order])))
    count = sum(shortest < guess.wavelength.real < longest for guess in guesses)
    _check_size(count, limits.MAX_ANOMALIES, "Rayleigh anomalies")
    found = [Anomaly(kink) for kink in continuation.kinks if grid[0] < kink < grid[-1]]
    for guess in guesses:
        at = guess.wavelength.real
        wavelength = guess.located(scene, continuation.near(at, 0.02 * at, 1))
        if abs(wavelength.imag) < deepest * wavelength.real:
            found.append(guess._replace(wavelength=wavelength))
    return sorted(found, key=lambda anomaly: anomaly.wavelength.real)

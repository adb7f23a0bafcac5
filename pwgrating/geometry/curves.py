"""Pieces of lines, ellipses, sinusoids and their parallels as one type. A point is the complex number x + iy."""

import cmath
import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray

SNAP = 2e-10  # points closer than this many periods are one point


def cross(first: complex, second: complex) -> float:
    return first.real * second.imag - first.imag * second.real


class Arc(NamedTuple):
    """z(t) = constant + drift t + cosine cos t + sine sin t from t = first to last, or a straight segment.

    The surface of a film on an ellipse or a sinusoid lies `offset` to the left of z(t), as seen with t rising.
    An arc turns one way only, by at most 90°, and is monotone in x and in y. Methods take the fraction s in [0, 1].
    """

    start: complex
    end: complex
    drift: complex = 0j
    cosine: complex = 0j
    sine: complex = 0j
    first: float = 0.0
    last: float = 0.0
    offset: float = 0.0

    @property
    def is_straight(self) -> bool:
        return self.first == self.last

    @property
    def is_circular(self) -> bool:
        return self.first != self.last and self.sine == 1j * self.cosine

    @property
    def constant(self) -> complex:
        t = self.first
        start = self.start - self.offset * self._normal(t) if self.offset else self.start
        return start - self.drift * t - self.cosine * math.cos(t) - self.sine * math.sin(t)

    def _normal(self, t: float) -> complex:
        rate = self.drift + self.sine * math.cos(t) - self.cosine * math.sin(t)
        return 1j * rate / abs(rate)

    def bend(self, t: float) -> float:
        """The curvature of z(t), before any offset: positive to the left, as seen with t rising."""
        cos, sin = math.cos(t), math.sin(t)
        rate = self.drift + self.sine * cos - self.cosine * sin
        return -((self.cosine * cos + self.sine * sin) / rate).imag / abs(rate)

    def curvature(self, s: float) -> float:
        """Positive where the arc turns left."""
        if self.is_straight:
            return 0.0
        bend = self.bend(self.first + s * (self.last - self.first))
        return math.copysign(1, self.last - self.first) * bend / (1 - self.offset * bend)

    def at(self, s: float) -> complex:
        if self.first == self.last:
            return self.start + s * (self.end - self.start)
        half = 0.5 * s * (self.last - self.first)
        middle = self.first + half
        turn = self.sine * math.cos(middle) - self.cosine * math.sin(middle)
        point = self.start + 2 * (self.drift * half + math.sin(half) * turn)
        return point + self.offset * (self._normal(middle + half) - self._normal(self.first)) if self.offset else point

    def velocity(self, s: float) -> complex:
        if self.first == self.last:
            return self.end - self.start
        t = self.first + s * (self.last - self.first)
        velocity = (self.last - self.first) * (self.drift + self.sine * math.cos(t) - self.cosine * math.sin(t))
        return velocity * (1 - self.offset * self.bend(t)) if self.offset else velocity

    def sample(self, s: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        """Offsets from the start, without cancellation near it, and dz/ds."""
        if self.is_straight:
            return s * (self.end - self.start), np.full(np.shape(s), self.end - self.start)
        half = 0.5 * s * (self.last - self.first)
        middle, t = self.first + half, self.first + 2 * half
        offsets = 2 * (self.drift * half + np.sin(half) * (self.sine * np.cos(middle) - self.cosine * np.sin(middle)))
        rates = self.drift + self.sine * np.cos(t) - self.cosine * np.sin(t)
        if self.offset:
            gained = -2 * np.sin(half) * (self.sine * np.sin(middle) + self.cosine * np.cos(middle))
            turned = np.angle(1 + gained / (rates - gained))
            offsets = offsets + self.offset * self._normal(self.first) * 2j * np.sin(turned / 2) * np.exp(0.5j * turned)
            bends = -((self.cosine * np.cos(t) + self.sine * np.sin(t)) / rates).imag / abs(rates)
            rates = rates * (1 - self.offset * bends)
        return offsets, (self.last - self.first) * rates

    @property
    def turning(self) -> float:
        """The angle through which the tangent turns, positive to the left."""
        return 0.0 if self.is_straight else cmath.phase(self.velocity(1) / self.velocity(0))

    def polyline(self, deviation: float) -> ComplexArray:
        """Points from start to end whose chords stay within about `deviation` of the arc."""
        if self.is_straight:
            return np.array([self.start, self.end])
        bend = max(abs(self.cosine), abs(self.sine))
        count = 1 + int(abs(self.last - self.first) * math.sqrt(bend / (8 * deviation)))
        fractions = np.arange(count + 1) / count
        for _ in range(20 if self.offset else 0):  # a parallel runs far faster round a sharp bend than elsewhere
            offsets, velocities = self.sample(fractions)
            coarse = abs(np.diff(offsets) * np.angle(velocities[1:] / velocities[:-1])) > 8 * deviation
            if not coarse.any():
                break
            fractions = np.union1d(fractions, (fractions[1:] + fractions[:-1])[coarse] / 2)
        return np.append(self.start + self.sample(fractions[:-1])[0], self.end)

    def part(self, low: float, high: float, start: complex, end: complex) -> "Arc":
        """The arc between two fractions, whose end points the caller knows."""
        first, last = (self.first + s * (self.last - self.first) for s in (low, high))
        return Arc(start, end, self.drift, self.cosine, self.sine, first, last, self.offset)

    def reversed(self) -> "Arc":
        return Arc(self.end, self.start, self.drift, self.cosine, self.sine, self.last, self.first, self.offset)

    def shifted(self, by: complex) -> "Arc":
        return Arc(self.start + by, self.end + by, *self[2:]) if by else self

    def crossings(self, origin: complex, direction: complex) -> list[float]:
        """Fractions at which the arc passes from one side of a line to the other, ends excluded."""
        before, after = cross(direction, self.start - origin), cross(direction, self.end - origin)
        if self.first == self.last:
            return [before / (before - after)] if before * after < 0 else []

        def side(s: float) -> float:
            return cross(direction, self.at(s) - origin)

        stops = [(0.0, before), (1.0, after)]
        if cross(direction, self.velocity(0)) * cross(direction, self.velocity(1)) < 0:
            parallel = root(lambda s: cross(direction, self.velocity(s)), 0.0, 1.0)
            stops.insert(1, (parallel, side(parallel)))
        return [root(side, low, high) for (low, one), (high, other) in pairwise(stops) if one * other < 0]

    def nearest(self, point: complex) -> float:
        """The fraction of a point on the arc; for any other point, of the arc's point nearest to it, roughly."""
        chord = self.end - self.start
        s = min(1.0, max(0.0, ((point - self.start) / chord).real))
        if self.offset:  # its speed is too uneven for Newton's method
            return self._abreast(point)
        for _ in range(0 if self.first == self.last else 12):
            step = ((point - self.at(s)) / self.velocity(s)).real
            s, previous = min(1.0, max(0.0, s + step)), s
            if abs(s - previous) < 1e-15:
                break
        return s

    def _abreast(self, point: complex) -> float:
        """The fraction at which the arc is as far along its chord as the point is, or else its nearer end."""
        chord = self.end - self.start
        return root(lambda s: ((self.at(s) - point) / chord).real, 0.0, 1.0)

    def level(self, point: complex) -> tuple[float, complex]:
        """A function that vanishes on the whole line, ellipse or sinusoid, and its gradient.

        A parallel has no such formula, so it goes on along its tangents.
        """
        if self.offset:
            s = self._abreast(point)
            tangent = self.velocity(s)
            tangent /= (tangent / (self.end - self.start)).real
            return cross(tangent, point - self.at(s)), 1j * tangent
        if self.is_straight:
            chord = self.end - self.start
            return cross(chord, point - self.start), 1j * chord
        z = point - self.constant
        if self.drift:
            phase, height = z.real / self.drift.real, self.cosine.imag
            return z.imag - height * math.cos(phase), 1j + height * math.sin(phase) / self.drift.real
        a, b = self.cosine.real, self.sine.imag
        return (z.real / a) ** 2 + (z.imag / b) ** 2 - 1, 2 * complex(z.real / a**2, z.imag / b**2)


def root(function: Callable[[float], float], low: float, high: float) -> float:
    """The Illinois method on a bracket. SciPy's brentq would do, but importing it costs more than a solve."""
    at_low, at_high = function(low), function(high)
    if at_low * at_high >= 0:
        return low if abs(at_low) < abs(at_high) else high
    for _ in range(100):
        guess = high - at_high * (high - low) / (at_high - at_low)
        value = function(guess)
        if value == 0 or abs(guess - high) < 1e-15:
            return guess
        low, at_low = (high, at_high) if value * at_high < 0 else (low, at_low / 2)
        high, at_high = guess, value
    return high


def _quarters(constant: complex, drift: complex, cosine: complex, sine: complex) -> list[Arc]:
    points = [
        constant + drift * j * math.pi / 2 + cosine * c + sine * s
        for j, (c, s) in enumerate([(1, 0), (0, 1), (-1, 0), (0, -1), (1, 0)])
    ]
    return [
        Arc(points[j], points[j + 1], drift, cosine, sine, j * math.pi / 2, (j + 1) * math.pi / 2) for j in range(4)
    ]


def ellipse_arcs(center: complex, radii: tuple[float, float]) -> list[Arc]:
    return _quarters(center, 0j, complex(radii[0]), 1j * radii[1])


def sinusoid_arcs(crest_x: float, bottom: float, depth: float) -> list[Arc]:
    return _quarters(complex(crest_x, bottom + depth / 2), complex(0.5 / math.pi), 0.5j * depth, 0j)


def _is_same_quarter(one: Arc, other: Arc) -> bool:
    """Whether two parallels are parts of one quarter of one curve. Different quarters of it may well cross."""
    if one[2:5] != other[2:5] or one.offset != other.offset:
        return False
    quarters = {math.floor((arc.first + arc.last) / math.pi) % 4 for arc in (one, other)}
    apart = one.constant - other.constant
    return len(quarters) == 1 and abs(apart - round(apart.real) if one.drift else apart) < SNAP


def meeting_points(one: Arc, other: Arc) -> list[complex]:
    """Points of `one` where it crosses or touches the whole curve that `other` is part of."""
    if other.offset and not one.offset:
        return meeting_points(other, one)  # far cheaper, and the same where the two arcs themselves meet
    if one.offset and _is_same_quarter(one, other):
        return []
    if one.is_straight and other.is_straight:
        direction = (other.end - other.start) / abs(other.end - other.start)
        if min(abs(cross(direction, end - other.start)) for end in (one.start, one.end)) < SNAP:
            return []  # they meet at an end point, if at all
        return [one.at(s) for s in one.crossings(other.start, direction)]

    def distance(s: float) -> float:
        value, gradient = other.level(one.at(s))
        return value / (abs(gradient) or 1.0)

    def slope(s: float) -> float:
        return (other.level(one.at(s))[1].conjugate() * one.velocity(s)).real

    grid = [j / 16 for j in range(17)]
    if all(abs(distance(s)) < SNAP for s in grid[::4]):
        return []  # the same curve
    slopes = [slope(s) for s in grid]
    turns = [root(slope, *span) for span, (a, b) in zip(pairwise(grid), pairwise(slopes), strict=True) if a * b < 0]
    turns += [s for s, value in zip(grid[1:-1], slopes[1:-1], strict=True) if value == 0]
    stops = [(s, distance(s)) for s in sorted({0.0, 1.0, *turns})]
    touching = [s for s, gap in stops[1:-1] if abs(gap) < SNAP]
    crossing = [
        root(lambda s: other.level(one.at(s))[0], low, high)
        for (low, before), (high, after) in pairwise(stops)
        if before * after < 0 and min(abs(before), abs(after)) >= SNAP
    ]
    return [one.at(s) for s in touching + crossing]

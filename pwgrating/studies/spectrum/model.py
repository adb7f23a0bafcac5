"""A rational model of one stretch, from the solves within it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.polynomial import Chebyshev

from pwgrating.core.arrays import BoolArray, ComplexArray, FloatArray
from pwgrating.physics.rational import Rational, fit_rational, rational_through
from pwgrating.studies.spectrum.channels import Channels, Numbers
from pwgrating.studies.spectrum.light import Light, Outgoing
from pwgrating.studies.spectrum.stretches import Stretch

FINEST_FIT = 0.02  # of the aim
_NOISE_SHARE = 1.0  # of a solve's error estimate: what the error of its amplitudes is taken to be
_SMOOTH_DEGREE = 10
_MOST_DRIVERS = 4

Drivers = Callable[[FloatArray, Light], ComplexArray]


def no_drivers(values: FloatArray, light: Light) -> ComplexArray:
    return np.zeros((len(values), 0), complex)


def table_drivers(stretch: Stretch, needs_conjugates: bool) -> Drivers | None:
    """How far each ε departs from a smooth curve, if that is so little that its square does not count.

    Amplitudes are analytic in ε. Powers are not, and follow its real and its imaginary part separately.
    """
    values, media, tolerance = stretch.values, np.nan_to_num(stretch.light.media, nan=1), stretch.scan.tolerance
    curves = [Chebyshev.fit(values, epsilon, min(_SMOOTH_DEGREE, len(values) // 4)) for epsilon in media.T]
    departures = [abs(epsilon / curve(values) - 1).max() for epsilon, curve in zip(media.T, curves, strict=True)]
    rough = [place for place, departure in enumerate(departures) if departure > 1e-3 * tolerance]
    lossy = [place for place, own in enumerate(rough) if needs_conjugates and media[:, own].imag.any()]
    if not rough or max(departures) > math.sqrt(tolerance) or len(rough) + len(lossy) > _MOST_DRIVERS:
        return None

    def drivers(at: FloatArray, light: Light) -> ComplexArray:
        found = np.array([light.media[:, place] - curves[place](at) for place in rough]).T
        return np.hstack([found, found[:, lossy].conj()])

    return drivers


@dataclass(frozen=True)
class Model:
    stretch: Stretch
    channels: Channels
    drivers: Drivers
    rational: Rational
    shaken: Sequence[Rational]  # the same fit to samples that are as far out as their errors may be
    scales: FloatArray  # of each channel, in the fit
    is_live: BoolArray  # the other channels are 0

    @staticmethod
    def of(
        stretch: Stretch,
        channels: Channels,
        drivers: Drivers,
        at: FloatArray,
        samples: Sequence[Numbers],
        earlier: "Model | None",
    ) -> "Model":
        """The first samples are those of the `earlier` model, whose first nodes are kept to save time."""
        light = stretch.scan.light_at(at)
        waves = channels.outgoing(light)
        scales = channels.scales(waves)
        vectors = channels.vectors(samples, waves) * scales
        is_live = abs(vectors).max(axis=0) > 0
        is_live[0] = True
        errors = _NOISE_SHARE * np.array([sample["error_estimate"] for sample in samples])
        noise = np.maximum(2.5 * errors, FINEST_FIT * stretch.scan.aim)
        values, s, driving = vectors[:, is_live], stretch.smooth(at), drivers(at, light)
        start = earlier.rational.support[: len(earlier.rational.support) * 3 // 4] if earlier else ()
        rational = fit_rational(s, values, noise, driving, start)
        turns = np.exp(2j * math.pi * np.random.default_rng(len(at)).random((2, *values.shape)))
        shakes = errors[:, None] * abs(values) / (np.linalg.norm(values, axis=1, keepdims=True) + 1e-300) * turns
        shaken = [rational_through(s, values + shake, noise, driving, rational.support) for shake in shakes]
        return Model(stretch, channels, drivers, rational, shaken, scales, is_live)

    def __call__(self, values: FloatArray, light: Light) -> ComplexArray:
        """The channels: (value, channel)."""
        return self._as_channels(self.rational(self.stretch.smooth(values), self.drivers(values, light)))

    def miss(self, values: FloatArray, samples: Sequence[Numbers]) -> FloatArray:
        """Its distance from each of these solves."""
        light = self.stretch.scan.light_at(values)
        waves = self.channels.outgoing(light)
        return self.channels.distance(self.channels.vectors(samples, waves), self(values, light), waves)

    def doubt(self, vectors: ComplexArray, earlier: ComplexArray, waves: Outgoing) -> FloatArray:
        """At each point of the stretch, given this model's vectors there and those of the one before."""
        channels, stretch = self.channels, self.stretch
        where = stretch.smooth(stretch.values), self.drivers(stretch.values, stretch.light)
        # A true sensitivity shows in both shaken fits, and a chance spike in one only.
        moves = (channels.distance(vectors, self._as_channels(other(*where)), waves) for other in self.shaken)
        doubt = np.maximum(channels.distance(vectors, earlier, waves), np.min(list(moves), axis=0))
        return doubt if channels.remainder is not None else np.fmax(doubt, abs(channels.imbalance(vectors, waves)))

    def poles(self) -> tuple[ComplexArray, FloatArray]:
        """In s, with the size of each one's residue in amplitudes whose squares are about efficiencies."""
        poles, residues = self.rational.poles()
        count = int(self.is_live[: self.channels.order_count].sum())
        return poles, np.linalg.norm(residues[:, :count], axis=1)

    def _as_channels(self, fitted: ComplexArray) -> ComplexArray:
        vectors = np.zeros((len(fitted), len(self.scales)), complex)
        vectors[:, self.is_live] = fitted / self.scales[self.is_live]
        return vectors

"""The numbers of a result as a vector that is smooth along a sweep, and back.

It holds each order's amplitudes, or its Jones matrix, turned into axes that do not swing round as the order passes
the normal. Then come the powers that no order carries. The largest of those is left out: it is what the rest leave.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.core.result import Order
from pwgrating.core.scene import Scene
from pwgrating.physics.efficiencies import ellipsometric_angles
from pwgrating.physics.mueller import mueller_matrices
from pwgrating.physics.total_field import pure_polarization
from pwgrating.studies.spectrum.light import Light, Outgoing
from pwgrating.studies.sweep.results import INTERPOLATED
from pwgrating.studies.sweep.summary import SIDES

Numbers = dict[str, Any]  # a result's attributes, without its problem
SUBSTRATE = ""  # among the names of what absorbs: the power that enters the substrate in no order
_AMPLITUDE_SHARE = 0.3  # what the error of a weak order's amplitude counts for, beside that of an efficiency


def amplitudes_of(order: Order) -> Any:
    """[outgoing s or p][incident s or p, or the light as it is], or None."""
    if order.jones is not None or order.amplitude_s is None:
        return order.jones
    return (order.amplitude_s,), (order.amplitude_p,)


def _sinks(sample: Numbers) -> dict[str, float]:
    return sample["absorbed"] | {SUBSTRATE: sample["T"] - sum(order.efficiency for order in sample["transmitted"])}


@dataclass(frozen=True)
class Channels:
    scene: Scene  # any of the sweep's, for its polarisation and its settings
    modelled: tuple[IntArray, ...]  # on each side, the orders that every sample has
    neglected: float  # the most power in other orders at any sample
    sinks: tuple[str, ...]  # that are modelled
    remainder: str | None  # the sink that is not
    columns: int  # of an order's amplitudes

    @staticmethod
    def of(scene: Scene, samples: Sequence[Numbers], light: Light) -> "Channels":
        """`light` is that of the points to fill in."""
        common = {
            side: set.intersection(*({order.order for order in sample[side]} for sample in samples)) for side in SIDES
        }
        neglected = max(
            sum(order.efficiency for side in SIDES for order in sample[side] if order.order not in common[side])
            for sample in samples
        )
        peaks: dict[str, float] = {}
        for sample in samples:
            peaks |= {name: max(abs(power), peaks.get(name, 0.0)) for name, power in _sinks(sample).items()}
        if not light.sides[:, 1].imag.any():
            del peaks[SUBSTRATE]
        # A difference of large powers would drown a tiny one in their errors.
        remainder = max(peaks, key=peaks.__getitem__, default=None)
        remainder = remainder if remainder is not None and peaks[remainder] > scene.settings.tolerance else None
        return Channels(
            scene,
            tuple(np.array(sorted(common[side]), int) for side in SIDES),
            neglected,
            tuple(name for name in peaks if name != remainder),
            remainder,
            2 if scene.settings.jones_matrix or scene.illumination.jones is None else 1,
        )

    @property
    def amplitude_count(self) -> int:
        return 2 * self.columns * sum(map(len, self.modelled))

    def is_like(self, other: "Channels") -> bool:
        same_orders = all(map(np.array_equal, self.modelled, other.modelled))
        return same_orders and (self.sinks, self.remainder) == (other.sinks, other.remainder)

    def holds(self, sample: Numbers) -> bool:
        """Whether a solve has all the modelled orders."""
        listed = ({order.order for order in sample[side]} for side in SIDES)
        return all(own.issuperset(numbers.tolist()) for own, numbers in zip(listed, self.modelled, strict=True))

    def outgoing(self, light: Light) -> Outgoing:
        """Of the modelled orders, the reflected ones first."""
        return _outgoing(light, self.modelled)

    def vectors(self, samples: Sequence[Numbers], waves: Outgoing) -> ComplexArray:
        """(sample, channel)."""
        kept = [set(numbers.tolist()) for numbers in self.modelled]
        listed = [
            [
                amplitudes_of(order)
                for side, own in zip(SIDES, kept, strict=True)
                for order in sample[side]
                if order.order in own
            ]
            for sample in samples
        ]
        amplitudes = _turned(np.array(listed, complex), waves.frame[0], -waves.frame[1])
        powers = [[_sinks(sample).get(name, 0.0) for name in self.sinks] for sample in samples]
        return np.hstack([amplitudes.reshape(len(samples), -1), np.reshape(powers, (len(samples), -1))])

    def scales(self, waves: Outgoing) -> FloatArray:
        """For each channel, about half of what an error in it does to a power."""
        carried = np.sqrt(np.maximum(np.median(abs(waves.carried).max(axis=2), axis=0), 0.1))
        return np.concatenate([carried.repeat(2 * self.columns), np.full(len(self.sinks), 0.5)])

    def distance(self, one: ComplexArray, other: ComplexArray, waves: Outgoing) -> FloatArray:
        """A bound on how far any efficiency, total or absorbed power differs: (point,)."""
        count, scale = self.amplitude_count, np.sqrt(np.maximum(*np.moveaxis(abs(waves.carried), 2, 0)))
        sizes, changes = (
            scale * np.sqrt((np.abs(vectors[:, :count]) ** 2).reshape(len(one), scale.shape[1], -1).sum(axis=2))
            for vectors in (one, one - other)
        )
        powers = ((2 * np.minimum(sizes, 1) + changes) * changes).sum(axis=1)
        found = np.maximum(powers + np.abs(one - other)[:, count:].sum(axis=1), _AMPLITUDE_SHARE * changes.max(axis=1))
        return np.nan_to_num(found, nan=math.inf)

    def amplitudes(self, vectors: ComplexArray, waves: Outgoing) -> ComplexArray:
        """(point, order, outgoing s or p, column)."""
        return _turned(vectors[:, : self.amplitude_count].reshape(len(vectors), -1, 2, self.columns), *waves.frame)

    def _in_this_light(self, amplitudes: ComplexArray) -> ComplexArray:
        """With a last axis for parts of the light whose powers add."""
        jones = self.scene.illumination.jones
        if self.columns == 1:
            return amplitudes
        return amplitudes / math.sqrt(2) if jones is None else amplitudes @ np.array(jones, complex)[:, None]

    def efficiencies(self, amplitudes: ComplexArray, waves: Outgoing) -> FloatArray:
        """(point, order, s or p)."""
        return waves.carried * (np.abs(self._in_this_light(amplitudes)) ** 2).sum(axis=3)

    def imbalance(self, vectors: ComplexArray, waves: Outgoing) -> FloatArray:
        """The power that neither the orders nor the modelled sinks account for."""
        carried = self.efficiencies(self.amplitudes(vectors, waves), waves).sum(axis=(1, 2))
        return 1 - carried - vectors[:, self.amplitude_count :].real.sum(axis=1)

    def absorbed(self, vectors: ComplexArray, light: Light, waves: Outgoing) -> dict[str, FloatArray]:
        powers = dict(zip(self.sinks, vectors[:, self.amplitude_count :].real.T, strict=True))
        if self.remainder is not None:
            powers[self.remainder] = self.imbalance(vectors, waves)
        has_gain = (light.media.imag < 0).any()
        return powers if has_gain else {name: np.maximum(power, 0) for name, power in powers.items()}

    def numbers(
        self, vectors: ComplexArray, estimates: FloatArray, light: Light, listed: Sequence[IntArray]
    ) -> Iterator[Numbers]:
        """Each point's. `listed` are the orders to list where they travel; those that are not modelled are dark."""
        waves = self.outgoing(light)
        amplitudes = np.split(self.amplitudes(vectors, waves), [len(self.modelled[0])], axis=1)
        sides = [
            self._orders(side, amplitudes[side], light, np.union1d(listed[side], self.modelled[side]))
            for side in (0, 1)
        ]
        powers = self.absorbed(vectors, light, waves)
        entering = powers.pop(SUBSTRATE, np.zeros(len(vectors))).tolist()
        absorbed = np.reshape(list(powers.values()), (len(powers), len(vectors))).T.tolist()
        users_azimuth = self.scene.illumination.users_azimuth
        rows = zip(*sides, entering, absorbed, estimates.tolist(), light.incidence.tolist(), light.notes, strict=True)
        for reflected, transmitted, rest, taken, estimate, (wavelength, angle, azimuth), notes in rows:
            psi = delta = None
            if self.scene.settings.jones_matrix:
                psi, delta = ellipsometric_angles(next(amplitudes_of(order) for order in reflected if not order.order))
            yield {
                "method": INTERPOLATED,
                "elements": 0,
                "unknowns": 0,
                "reflected": reflected,
                "transmitted": transmitted,
                "R": sum([order.efficiency for order in reflected]),
                "T": sum([order.efficiency for order in transmitted], rest),
                "A": sum(taken, 0.0),
                "absorbed": dict(zip(powers, taken, strict=True)),
                "error_estimate": estimate,
                "converged": estimate <= self.scene.settings.tolerance,
                "errors": None,
                "warnings": notes,
                "psi": psi,
                "delta": delta,
                "incidence": {"wavelength": wavelength, "angle": angle, "azimuth": users_azimuth(azimuth)},
                "total_field": None,
            }

    def _orders(
        self, side: int, modelled: ComplexArray, light: Light, numbers: IntArray
    ) -> Iterator[tuple[Order, ...]]:
        waves = light.outgoing(side, numbers)
        amplitudes = np.zeros((len(modelled), len(numbers), 2, self.columns), complex)
        amplitudes[:, np.searchsorted(numbers, self.modelled[side])] = modelled
        travels, jones = waves.travels, self.scene.illumination.jones
        points, places = travels.nonzero()
        powers, own = self.efficiencies(amplitudes, waves)[travels], self._in_this_light(amplitudes)[travels][..., 0]
        nothing = [None] * len(own)
        main, matrices = nothing, []
        if jones is not None and (pure := pure_polarization(self.scene)):
            impedance = np.sqrt(light.sides[:, side] / light.sides[:, 0].real)[points]
            main = (own[:, 0] / jones[0] if pure == "s" else own[:, 1] * impedance / jones[1]).tolist()
        if self.scene.settings.jones_matrix:
            mueller = mueller_matrices(np.sqrt(abs(waves.carried[travels]))[..., None] * amplitudes[travels])
            matrices = [[tuple(map(tuple, one)) for one in each.tolist()] for each in (amplitudes[travels], mueller)]
        azimuths = waves.azimuth[travels]
        if self.scene.illumination.from_below:
            azimuths = np.array(list(map(self.scene.illumination.users_azimuth, azimuths.tolist())))
        columns = (numbers[places], waves.angle[travels], azimuths, powers.sum(axis=1), *powers.T)
        both = [nothing] * 2 if jones is None else own.T.tolist()
        orders = list(map(Order, *(column.tolist() for column in columns), main, *both, *matrices))
        ends = travels.sum(axis=1).cumsum().tolist()
        return (tuple(orders[start:end]) for start, end in zip([0, *ends], ends, strict=False))


def _outgoing(light: Light, numbers: Sequence[IntArray]) -> Outgoing:
    with np.errstate(invalid="ignore"):
        sides = [light.outgoing(side, own) for side, own in enumerate(numbers)]
    travels, carried, frames, angle, azimuth = zip(*sides, strict=True)
    cosine, sine = (np.hstack(parts) for parts in zip(*frames, strict=True))
    return Outgoing(np.hstack(travels), np.hstack(carried), (cosine, sine), np.hstack(angle), np.hstack(azimuth))


def _turned(amplitudes: ComplexArray, cosine: FloatArray, sine: FloatArray) -> ComplexArray:
    s, p, cosine, sine = amplitudes[:, :, 0], amplitudes[:, :, 1], cosine[..., None], sine[..., None]
    return np.stack([cosine * s + sine * p, cosine * p - sine * s], axis=2)

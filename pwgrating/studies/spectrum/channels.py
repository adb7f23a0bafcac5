"""The numbers of a result as a vector that is smooth along a sweep, and back.

It holds a block for each order, then the powers that no order carries. The largest of those is left out: it is what
the rest leave.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.core.result import Order
from pwgrating.core.scene import Scene
from pwgrating.studies.spectrum.forms import Form, form_of
from pwgrating.studies.spectrum.light import Light, Outgoing
from pwgrating.studies.sweep.results import INTERPOLATED
from pwgrating.studies.sweep.summary import SIDES

Numbers = dict[str, Any]  # a result's attributes, without its problem
SUBSTRATE = ""  # among the names of what absorbs: the power that enters the substrate in no order


def _sinks(sample: Numbers) -> dict[str, float]:
    return sample["absorbed"] | {SUBSTRATE: sample["T"] - sum(order.efficiency for order in sample["transmitted"])}


@dataclass(frozen=True)
class Channels:
    form: Form
    modelled: tuple[IntArray, ...]  # on each side, the orders that every sample has
    neglected: float  # the most power in other orders at any sample
    sinks: tuple[str, ...]  # that are modelled
    remainder: str | None  # the sink that is not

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
        if not light.sides[:, 1].imag.any() and peaks[SUBSTRATE] < 10 * scene.settings.tolerance:
            del peaks[SUBSTRATE]
        # A difference of large powers would drown a tiny one in their errors.
        remainder = max(peaks, key=peaks.__getitem__, default=None)
        remainder = remainder if remainder is not None and peaks[remainder] > scene.settings.tolerance else None
        return Channels(
            form_of(scene),
            tuple(np.array(sorted(common[side]), int) for side in SIDES),
            neglected,
            tuple(name for name in peaks if name != remainder),
            remainder,
        )

    @property
    def order_count(self) -> int:
        """The channels that belong to orders."""
        return 2 * self.form.columns * sum(map(len, self.modelled))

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
        blocks = [
            [
                self.form.block(order)
                for side, own in zip(SIDES, kept, strict=True)
                for order in sample[side]
                if order.order in own
            ]
            for sample in samples
        ]
        turned = self.form.turned(np.array(blocks, complex), waves, to_fixed_axes=True)
        powers = [[_sinks(sample).get(name, 0.0) for name in self.sinks] for sample in samples]
        return np.hstack([turned.reshape(len(samples), -1), np.reshape(powers, (len(samples), -1))])

    def scales(self, waves: Outgoing) -> FloatArray:
        """For each channel, about half of what an error in it does to a power."""
        return np.concatenate([self.form.scales(waves).repeat(2 * self.form.columns), np.full(len(self.sinks), 0.5)])

    def distance(self, one: ComplexArray, other: ComplexArray, waves: Outgoing) -> FloatArray:
        """A bound on how far any efficiency, total or absorbed power differs: (point,)."""
        change = one - other
        found = self.form.distance(self._blocks(one), self._blocks(change), waves)
        return np.nan_to_num(found + np.abs(change[:, self.order_count :]).sum(axis=1), nan=math.inf)

    def efficiencies(self, vectors: ComplexArray, waves: Outgoing) -> FloatArray:
        """(point, order)."""
        blocks = self.form.turned(self._blocks(vectors), waves, to_fixed_axes=False)
        return self.form.efficiencies(blocks, waves).sum(axis=2)

    def _blocks(self, vectors: ComplexArray) -> ComplexArray:
        return vectors[:, : self.order_count].reshape(len(vectors), -1, 2, self.form.columns)

    def imbalance(self, vectors: ComplexArray, waves: Outgoing) -> FloatArray:
        """The power that neither the orders nor the modelled sinks account for."""
        carried = self.efficiencies(vectors, waves).sum(axis=1)
        return 1 - carried - vectors[:, self.order_count :].real.sum(axis=1)

    def absorbed(self, vectors: ComplexArray, light: Light, waves: Outgoing) -> dict[str, FloatArray]:
        powers = dict(zip(self.sinks, vectors[:, self.order_count :].real.T, strict=True))
        if self.remainder is not None:
            powers[self.remainder] = self.imbalance(vectors, waves)
        return powers if light.has_gain.any() else {name: np.maximum(power, 0) for name, power in powers.items()}

    def numbers(
        self, vectors: ComplexArray, estimates: FloatArray, light: Light, listed: Sequence[IntArray]
    ) -> Iterator[Numbers]:
        """Each point's. `listed` are the orders to list where they travel; those that are not modelled are dark."""
        waves = self.outgoing(light)
        scene, turned = self.form.scene, self.form.turned(self._blocks(vectors), waves, to_fixed_axes=False)
        sides = [
            self._orders(side, blocks, light, np.union1d(listed[side], self.modelled[side]))
            for side, blocks in enumerate(np.split(turned, [len(self.modelled[0])], axis=1))
        ]
        powers = self.absorbed(vectors, light, waves)
        entering = powers.pop(SUBSTRATE, np.zeros(len(vectors))).tolist()
        absorbed = np.reshape(list(powers.values()), (len(powers), len(vectors))).T.tolist()
        users_azimuth = scene.illumination.users_azimuth
        rows = zip(*sides, entering, absorbed, estimates.tolist(), light.incidence.tolist(), light.notes, strict=True)
        for reflected, transmitted, rest, taken, estimate, (wavelength, angle, azimuth), notes in rows:
            psi = delta = None
            if scene.settings.jones_matrix:
                psi, delta = self.form.angles(next(order for order in reflected if not order.order))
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
                "converged": estimate <= scene.settings.tolerance,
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
        blocks = np.zeros((len(modelled), len(numbers), 2, self.form.columns), complex)
        blocks[:, np.searchsorted(numbers, self.modelled[side])] = modelled
        travels, incident = waves.travels, self.form.scene.illumination
        powers, azimuths = self.form.efficiencies(blocks, waves)[travels], waves.azimuth[travels].tolist()
        orders = list(
            map(
                Order,
                numbers[travels.nonzero()[1]].tolist(),
                waves.angle[travels].tolist(),
                map(incident.users_azimuth, azimuths) if incident.from_below else azimuths,
                *np.vstack([powers.sum(axis=1), powers.T]).tolist(),
                *self.form.attributes(blocks, waves, light, side),
            )
        )
        ends = travels.sum(axis=1).cumsum().tolist()
        return (tuple(orders[start:end]) for start, end in zip([0, *ends], ends, strict=False))


def _outgoing(light: Light, numbers: Sequence[IntArray]) -> Outgoing:
    with np.errstate(invalid="ignore"):
        sides = [light.outgoing(side, own) for side, own in enumerate(numbers)]
    travels, carried, frames, angle, azimuth = zip(*sides, strict=True)
    cosine, sine = (np.hstack(parts) for parts in zip(*frames, strict=True))
    return Outgoing(np.hstack(travels), np.hstack(carried), (cosine, sine), np.hstack(angle), np.hstack(azimuth))

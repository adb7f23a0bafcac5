"""Choose the solves of one stretch, until a model foretells new ones and every point's estimate meets the tolerance.

`follow` is a generator, so that many stretches can share the workers: it yields the values that it wants solved, and
finds them in its scan's `samples` when it goes on.
"""

import math
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.limits import MAX_PERIOD_IN_WAVELENGTHS
from pwgrating.studies.spectrum.channels import Channels, Numbers
from pwgrating.studies.spectrum.forms import form_of
from pwgrating.studies.spectrum.lines import AGREEMENT, Pole, narrow_poles
from pwgrating.studies.spectrum.model import FINEST_FIT, Drivers, Model, no_drivers, table_drivers
from pwgrating.studies.spectrum.places import first_values, next_values
from pwgrating.studies.spectrum.stretches import Cut, Stretch
from pwgrating.studies.sweep.summary import SIDES

_FEWEST_POINTS = 8  # a stretch with fewer is solved at every one
_MOST_SOLVES = 80  # for one model, besides as many for each driver; then its stretch is halved
_MOST_ENTRIES = 2_000_000  # of the arrays over a stretch's points
_MOST_SHARE = 0.7  # of the points: if a model needs more, the rest are solved too
_ROWS_FOR_DRIVERS = 12  # fewer rows of tables are quicker to cut at
_MOST_AT_ONCE = 16  # more workers than that would mostly solve what no model needs
_MOST_STRICT_SOLVES, _ABOVE_NOISE = 60, 50
_MARGIN = 2.0
_SPARE_PROBES = 12  # solves between the points that may find no line
_PROBES_FOR_A_LINE = 6


class Purpose(Enum):
    MODEL = auto()  # solved well within the tolerance
    LINES = auto()  # solved to the tolerance, which is enough to find and check narrow lines
    RESULT = auto()  # solved to the tolerance, and not kept among the samples


class Wanted(NamedTuple):
    values: list[float]
    purpose: Purpose = Purpose.MODEL


@dataclass
class Followed:
    """A stretch's end: it is divided, or it has a model, or all its points are solved."""

    stretch: Stretch
    parts: Sequence[Stretch] = ()
    model: Model | None = None
    vectors: ComplexArray | None = None
    estimates: FloatArray | None = None
    poles: list[Pole] = field(default_factory=list)

    def filled_in(self) -> Iterator[Numbers]:
        """At every point of the stretch."""
        assert self.model is not None and self.vectors is not None and self.estimates is not None
        light = self.stretch.light
        is_wide = light.wavenumber.max() > math.tau * MAX_PERIOD_IN_WAVELENGTHS  # then solves list only some orders
        listed = [np.arange(0) if is_wide else light.reach(side) for side in (0, 1)]
        size = max(1, 20_000 // (sum(map(len, listed)) + self.vectors.shape[1]))
        for rows in (slice(start, start + size) for start in range(0, len(self.vectors), size)):
            with np.errstate(invalid="ignore"):
                block = list(self.model.channels.numbers(self.vectors[rows], self.estimates[rows], light[rows], listed))
            yield from block


Following = Generator[Wanted, None, Followed]


def follow(stretch: Stretch, least_batch: Callable[[], int]) -> Following:
    scan, values = stretch.scan, stretch.values
    if len(values) < _FEWEST_POINTS:
        return (yield from _solve_all(stretch))
    kinks = stretch.cuts_at(scan.kinks())
    if 0 < len(kinks) < _ROWS_FOR_DRIVERS:
        return Followed(stretch, stretch.divided(kinks))
    yield Wanted(first_values(stretch))
    if (samples := _samples(stretch)) is None:
        return (yield from _solve_all(stretch))
    if cuts := _anomalies(stretch, samples):
        return Followed(stretch, stretch.divided(cuts))
    channels = Channels.of(scan.problem.to_scene(), samples, stretch.light)
    if len(values) * (channels.order_count + _MOST_SOLVES) > _MOST_ENTRIES:
        return Followed(stretch, _halves(stretch))
    drivers = table_drivers(stretch, bool(channels.sinks)) if kinks else no_drivers
    if drivers is None:
        return Followed(stretch, stretch.divided(kinks))
    return (yield from _refine(stretch, drivers, least_batch))


def _refine(stretch: Stretch, drivers: Drivers, least_batch: Callable[[], int]) -> Following:
    scan, values, light = stretch.scan, stretch.values, stretch.light
    most = _MOST_SOLVES * (1 + drivers(values[:1], light[:1]).shape[1] // 2)
    model: Model | None = None
    vectors: ComplexArray | None = None
    waves, missed, hunt = None, math.inf, _Hunt()
    while True:
        if (samples := _samples(stretch)) is None:
            return (yield from _solve_all(stretch))
        if cuts := _anomalies(stretch, samples):
            return Followed(stretch, stretch.divided(cuts))
        at, channels = np.array(stretch.sampled()), Channels.of(scan.problem.to_scene(), samples, light)
        if model is not None and not channels.is_like(model.channels):
            model, vectors, missed = None, None, math.inf
        if channels.neglected > 0.5 * scan.tolerance or not (model or _is_understood(stretch, channels, samples)):
            return (yield from _solve_all(stretch))
        waves = waves if model and waves else channels.outgoing(light)
        model, earlier = Model.of(stretch, channels, drivers, at, samples, model), vectors
        vectors, is_open = model(values, light), ~np.isin(values, at)
        doubt = np.ones(len(values)) if earlier is None else model.doubt(vectors, earlier, waves)
        errors = np.array([(scan.samples[value] or {})["error_estimate"] for value in values[~is_open].tolist()])
        inherited = _MARGIN * np.interp(values, values[~is_open], errors) + channels.neglected
        estimates = _MARGIN * doubt + missed + inherited + 3 * FINEST_FIT * scan.aim
        # A stricter aim is for finding lines: it gives way to the solves' errors, to tables, and in the end.
        is_strict = drivers is no_drivers and len(at) < _MOST_STRICT_SOLVES
        aim = max(scan.aim, _ABOVE_NOISE * float(np.median(errors) + channels.neglected)) if is_strict else math.inf
        if (estimates[is_open] <= min(aim, scan.tolerance)).all():
            if not (yield from hunt.probe(model)):
                return Followed(stretch, (), model, vectors, estimates, hunt.lines)
            continue
        if len(at) > most:
            return Followed(stretch, _halves(stretch))
        if is_open.sum() < (1 - _MOST_SHARE) * len(values):
            yield Wanted(values[is_open].tolist(), Purpose.LINES)
            continue
        chosen = next_values(
            stretch, np.where(is_open, doubt, -1), is_open, max(min(least_batch(), _MOST_AT_ONCE), 2, len(at) // 6)
        )
        yield Wanted(chosen.tolist())
        if (unseen := _comparable(model, chosen)) is not None:
            missed = float(model.miss(chosen, unseen).max())


class _Hunt:
    """Solves within each narrow line of a model, until it foretells them."""

    def __init__(self) -> None:
        self.lines: list[Pole] = []
        self._confirmed: list[Pole] = []
        self._spent = 0

    def probe(self, model: Model) -> Generator[Wanted, None, bool]:
        """Whether there are new solves."""
        stretch, poles = model.stretch, narrow_poles(model)
        self.lines = [pole for pole in poles if any(map(pole.is_near, self._confirmed))]
        room = (_SPARE_PROBES + _PROBES_FOR_A_LINE * len(self.lines) - self._spent) // 2
        probes = {
            pole: [at for at in pole.probes() if stretch.low < at < stretch.high and at not in stretch.scan.samples]
            for pole in [pole for pole in poles if pole not in self.lines][: max(room, 0)]
        }
        if not (wanted := [at for own in probes.values() for at in own]):
            return False
        self._spent += len(wanted)
        yield Wanted(wanted, Purpose.LINES)
        for pole, own in probes.items():
            unseen = _comparable(model, np.array(own))
            if unseen and model.miss(np.array(own), unseen).max() < AGREEMENT * min(pole.height, 1):
                self._confirmed.append(pole)
        return True


def _solve_all(stretch: Stretch) -> Following:
    yield Wanted(stretch.values.tolist(), Purpose.RESULT)
    return Followed(stretch)


def _samples(stretch: Stretch) -> list[Numbers] | None:
    """None if they can support no model: one has failed or has no amplitudes, or most are too rough."""
    found, form = [stretch.scan.samples[value] for value in stretch.sampled()], form_of(stretch.scan.problem.to_scene())
    samples = [
        sample for sample in found if sample is not None and sample["reflected"] and form.block(sample["reflected"][0])
    ]
    if len(samples) < len(found):
        return None
    is_finished = stretch.scan.samples.keys() >= set(stretch.values[:: max(1, len(stretch.values) // 100)].tolist())
    is_rough = np.median([sample["error_estimate"] for sample in samples]) > 0.3 * stretch.scan.tolerance
    return None if is_rough and not is_finished else samples


def _comparable(model: Model, values: FloatArray) -> list[Numbers] | None:
    """The solves at these values, if they have the model's channels."""
    samples = [sample for value in values.tolist() if (sample := model.stretch.scan.samples[value]) is not None]
    return samples if len(samples) == len(values) and all(map(model.channels.holds, samples)) else None


def _is_understood(stretch: Stretch, channels: Channels, samples: Sequence[Numbers]) -> bool:
    """Whether the channels give back the solves themselves. If not, the problem has something that they lack."""
    light = stretch.scan.light_at(np.array(stretch.sampled()))
    vectors = channels.vectors(samples, channels.outgoing(light))
    with np.errstate(invalid="ignore"):
        rebuilt = list(channels.numbers(vectors, np.zeros(len(samples)), light, [np.arange(0)] * 2))
    for sample, own in zip(samples, rebuilt, strict=True):
        slack = stretch.scan.tolerance + 3 * sample["error_estimate"]
        for side, numbers in zip(SIDES, channels.modelled, strict=True):
            solved = {order.order: order for order in sample[side]}
            if len(own[side]) != len(numbers):
                return False
            for order, true in ((order, solved[order.order]) for order in own[side]):
                gaps = (
                    order.efficiency - true.efficiency,
                    order.angle - true.angle,
                    (order.azimuth - true.azimuth + 180) % 360 - 180,
                    (order.amplitude or 0) - (true.amplitude or 0),
                )
                if not max(map(abs, gaps)) < 1e-6:
                    return False
        if not max(abs(own[name] - sample[name]) for name in "RTA") <= slack:
            return False
    return True


def _anomalies(stretch: Stretch, samples: Sequence[Numbers]) -> list[Cut]:
    """Those of the orders that are lit. If they are so many that no model would be left, of the bright ones."""
    scene = stretch.scan.problem.to_scene()
    form, sizes = form_of(scene), [dict[int, float]() for _ in SIDES]
    for sample in samples:
        for side, own in zip(SIDES, sizes, strict=True):
            for order in sample[side]:
                size = max(abs(entry) for row in form.block(order) for entry in row)
                own[order.order] = max(own.get(order.order, 0.0), size, math.sqrt(abs(order.efficiency)))

    def onsets(least: float) -> list[tuple[int, int, int]]:
        lit = [np.array([number for number, size in own.items() if size > least], int) for own in sizes]
        plates = range(len(SIDES), stretch.light.sides.shape[1])  # which may trap orders that no result lists
        return stretch.onsets(
            [*lit, *(np.arange(1) if scene.structure.is_flat else stretch.light.reach(side) for side in plates)]
        )

    found = onsets(stretch.scan.tolerance)
    if len({place for place, *_ in found}) * 2 * _FEWEST_POINTS > len(stretch.scan.values):
        found = onsets(math.sqrt(stretch.scan.tolerance / 100))
    if len({place for place, *_ in found}) * 3 > len(stretch.values):  # no part could have a model
        return [Cut(float(stretch.scan.values[place]), place) for place in {place for place, *_ in found}]
    return [stretch.anomaly(*onset) for onset in found]


def _halves(stretch: Stretch) -> list[Stretch]:
    place = (stretch.start + stretch.stop) // 2
    return stretch.divided([Cut(float(stretch.scan.values[place - 1 : place + 1].mean()), place)])

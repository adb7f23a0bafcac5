"""All measured values in one row, each with the light that it was taken in; and a model's values for them."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np

from pwgrating.core.arrays import BoolArray, FloatArray, IntArray
from pwgrating.readers.measured.measurement import Measurement
from pwgrating.studies.fit.channels import Channel, difference

_COLOURS = ("wavelength", "energy", "k")


class Series(NamedTuple):
    """One measured column."""

    file: int
    name: str
    channel: Channel


@dataclass(frozen=True, eq=False)
class Readings:
    """Arrays have one entry a measured value."""

    lights: list[dict[str, Any]]  # keys of [incidence]; each light once, and next to its like
    series: list[Series]
    light: IntArray  # in `lights`
    column: IntArray  # in `series`
    row: IntArray  # in its file's measurement
    measured: FloatArray
    sigma: FloatArray  # NaN where the data give none

    @staticmethod
    def of(files: Sequence[Measurement]) -> "Readings":
        lit = [_light_keys(file) for file in files]
        places = {light: place for place, light in enumerate(sorted({light for own in lit for light in own}))}
        series: list[Series] = []
        parts = []
        for place, (file, own) in enumerate(zip(files, lit, strict=True)):
            lights = np.array([places[light] for light in own])
            for name, values in file.values.items():
                if len(rows := np.flatnonzero(np.isfinite(values))):
                    sigma = file.sigmas.get(name, np.full(file.size, np.nan))
                    parts.append((lights[rows], np.full(len(rows), len(series)), rows, values[rows], sigma[rows]))
                    series.append(Series(place, name, Channel.named(name)))
        return Readings([dict(light) for light in places], series, *map(np.concatenate, zip(*parts, strict=True)))

    def __len__(self) -> int:
        return len(self.measured)

    @cached_property
    def is_periodic(self) -> BoolArray:
        return np.array([series.channel.is_periodic for series in self.series])[self.column]

    @cached_property
    def by_light(self) -> list[IntArray]:
        order = np.argsort(self.light, kind="stable")
        return np.split(order, np.flatnonzero(np.diff(self.light[order])) + 1)

    def thinned(self, count: int) -> "Readings":
        """In about so many of the lights, evenly spread; and in a few of each column's, however short it is."""
        if count >= len(self.lights):
            return self

        def spread(lights: IntArray, most: int) -> IntArray:
            return lights[np.linspace(0, len(lights) - 1, min(most, len(lights))).round().astype(int)]

        chosen = set(spread(np.arange(len(self.lights)), count).tolist())
        for column in range(len(self.series)):
            if len(chosen & set((own := np.unique(self.light[self.column == column])).tolist())) < 3:
                chosen |= set(spread(own, 3).tolist())
        return self.in_lights(sorted(chosen))

    def in_lights(self, lights: list[int]) -> "Readings":
        """Given their rising places."""
        kept = np.isin(self.light, lights)
        arrays = {key: getattr(self, key)[kept] for key in ("column", "row", "measured", "sigma")}
        light = np.searchsorted(lights, self.light[kept])
        return replace(self, lights=[self.lights[place] for place in lights], light=light, **arrays)


def _light_keys(file: Measurement) -> list[tuple[tuple[str, Any], ...]]:
    """Each row's light, in a form that sorts into spectra."""
    keys = sorted(file.light, key=lambda key: (key == "bandwidth", key in _COLOURS, key))  # that follows the colour
    return [tuple(zip(keys, row, strict=True)) for row in zip(*(file.light[key].tolist() for key in keys), strict=True)]


@dataclass(frozen=True, eq=False)
class Evaluation:
    """The model at some values of the variables. Arrays have one entry a reading."""

    readings: Readings
    values: FloatArray  # of the variables
    tolerance: float
    model: FloatArray
    slopes: FloatArray  # (reading, variable)
    errors: FloatArray  # bounds on the solver's own
    gains: FloatArray  # the errors for an error estimate of 1
    missed: int = 0  # the lights in which the tolerance was not met
    warnings: list[str] = field(default_factory=list)

    @cached_property
    def residuals(self) -> FloatArray:
        """The model less the data."""
        return difference(self.model, self.readings.measured, self.readings.is_periodic)


class Model(Protocol):
    solves: int

    def evaluate(self, readings: Readings, values: FloatArray, tolerance: float) -> Evaluation:
        """Raises InputError where the values make no problem that can be solved."""

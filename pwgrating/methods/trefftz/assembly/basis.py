"""An element's functions: circular waves about its centre, and corner waves about its corners."""

import cmath
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.methods.trefftz.mesh.survey import Element
from pwgrating.physics.waves import CornerSeries, Waves, circular_waves, corner_series, corner_waves

BATCH_POINTS = 3000  # few enough for the tables to stay in cache


class Fan(NamedTuple):
    """The corner waves about one corner: two for each exponent."""

    point: complex
    inward: complex
    reach: float
    exponents: tuple[complex, ...]


class Basis(NamedTuple):
    center: complex
    radius: float
    degree: int
    permittivity: complex
    fans: tuple[Fan, ...]

    @property
    def size(self) -> int:
        return max(0, 2 * self.degree + 1) + 2 * sum(len(fan.exponents) for fan in self.fans)

    def handedness(self) -> FloatArray:
        """+1 for the functions that tend to a power of z as κ → 0, and -1 for those that tend to a power of z̄."""
        return np.append(1.0, np.tile([1.0, -1.0], self.size // 2))


def element_basis(element: Element) -> Basis:
    fans = tuple(Fan(*tip[:4]) for tip in element.tips)
    return Basis(element.center, element.radius, element.degree, element.permittivity, fans)


def transverse_wavenumber(permittivity: complex, wavenumber: float, gamma: float) -> complex:
    """κ = sqrt(k²ε - γ²), kept a round-off away from 0 so that it can be divided by."""
    return cmath.sqrt((wavenumber**2 * permittivity - gamma**2) or 1e-16 * wavenumber**2)


def evaluate(
    bases: Sequence[Basis],
    anchors: Sequence[ComplexArray],
    offsets: Sequence[ComplexArray],
    wavenumber: float,
    gamma: float,
) -> Iterator[tuple[int, Waves]]:
    """Each basis's number and its functions at its own points, anchors + offsets, in no particular order."""
    batch: list[int] = []
    points = 0
    order = sorted((j for j, basis in enumerate(bases) if basis.size), key=lambda j: bases[j].degree)
    for position, number in enumerate(order, 1):
        batch.append(number)
        points += len(offsets[number])
        if points >= BATCH_POINTS or position == len(order):
            chosen = [bases[j] for j in batch], [anchors[j] for j in batch], [offsets[j] for j in batch]
            yield from zip(batch, _evaluate_batch(*chosen, wavenumber, gamma), strict=True)
            batch, points = [], 0


def _evaluate_batch(
    bases: list[Basis], anchors: list[ComplexArray], offsets: list[ComplexArray], wavenumber: float, gamma: float
) -> Iterator[Waves]:
    counts = [len(points) for points in offsets]
    kappas = [transverse_wavenumber(basis.permittivity, wavenumber, gamma) for basis in bases]
    centers, radii, spread = np.repeat(
        np.array([(basis.center, basis.radius, kappa) for basis, kappa in zip(bases, kappas, strict=True)]).T,
        counts,
        axis=1,
    )
    points = (np.concatenate(anchors) - centers) + np.concatenate(offsets)
    smooth = circular_waves(points, spread, radii.real, 2 * bases[-1].degree + 1)

    terms = [
        (kappa * fan.reach, exponent)
        for basis, kappa in zip(bases, kappas, strict=True)
        for fan in basis.fans
        for exponent in fan.exponents
    ]
    if terms:
        sizes, exponents = np.array(terms).T
        series = corner_series(sizes, exponents)

    start = first = 0
    for basis, anchor, offset in zip(bases, anchors, offsets, strict=True):
        waves = np.empty((3, basis.size, len(offset)), complex)
        row = 2 * basis.degree + 1
        for part in range(3):
            waves[part, :row] = smooth[part][:row, start : start + len(offset)]
        start += len(offset)
        for fan in basis.fans:
            count = len(fan.exponents)
            own = slice(first, first + count)
            from_corner = anchor - fan.point
            from_corner[abs(from_corner) < 1e-11] = 0  # the same vertex, but for the round-off of a shift by a period
            corner_waves(
                from_corner + offset,
                fan.inward,
                fan.reach,
                exponents[own],
                CornerSeries(series.centers[own], series.coefficients[own]),
                out=waves[:, row : row + 2 * count].reshape(3, count, 2, -1),
            )
            first, row = first + count, row + 2 * count
        yield Waves(*waves)

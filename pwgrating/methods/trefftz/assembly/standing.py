"""An element's functions on its boundary as standing waves, G_ν(κr) (r/R)^ν sin νφ and cos νφ.

They span what `basis` does, but are real in a lossless element, where the algebra then costs a quarter as much.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray, index_ranges
from pwgrating.methods.trefftz.assembly.basis import BATCH_POINTS, Basis, Fan, transverse_wavenumber
from pwgrating.methods.trefftz.assembly.quadrature import Skeleton
from pwgrating.physics.waves import corner_series, power_table


class _Fans(NamedTuple):
    """The waves about the centre and then about each corner of some elements. Each fan has its own points."""

    orders: ComplexArray  # (wave,)
    places: IntArray  # (wave,): the number of its fan within its element
    series: ComplexArray  # (wave, G or its derivative by (r/R)², power)
    powers: FloatArray  # (power, point)
    logarithms: ComplexArray  # (point,): of (r/R) exp(iφ)
    spirals: ComplexArray  # (power, point of a centre): (r/R)^m exp(imφ)
    slopes: FloatArray  # (direction, of (r/R)² or of log r or of φ, point)


def standing_waves(
    bases: Sequence[Basis], numbers: list[int], skeleton: Skeleton, directions: ComplexArray, light: tuple[float, float]
) -> Iterator[tuple[int, np.ndarray]]:
    """Each of the numbered elements and its (function, value or derivative along each direction, point).

    directions: (direction, point of the skeleton), of any length. light: k and γ.
    """
    starts = skeleton.element_starts.tolist()
    batch: list[int] = []
    points = 0
    for number in numbers:
        batch.append(number)
        points += starts[number + 1] - starts[number]
        if points >= BATCH_POINTS or number == numbers[-1]:
            chosen, counts = [bases[j] for j in batch], [starts[j + 1] - starts[j] for j in batch]
            kappas = [transverse_wavenumber(basis.permittivity, *light) for basis in chosen]
            fans = _fans(chosen, kappas, [starts[j] for j in batch], counts, skeleton, directions)
            yield from zip(batch, _by_element(chosen, counts, fans), strict=True)
            batch, points = [], 0


def _fans(
    bases: list[Basis],
    kappas: list[complex],
    starts: list[int],
    counts: list[int],
    skeleton: Skeleton,
    directions: ComplexArray,
) -> _Fans:
    rows: list[tuple] = []
    orders: list[complex] = []
    for basis, kappa, start, count in zip(bases, kappas, starts, counts, strict=True):
        for place, fan in enumerate((Fan(basis.center, 1, basis.radius, tuple(range(basis.degree + 1))), *basis.fans)):
            rows.append((*fan[:3], kappa, start, count, len(fan.exponents), place))
            orders += fan.exponents
    table, exponents = np.array(rows).T, np.array(orders, complex)
    firsts, lengths, waves, places = table[4:].real.astype(int)
    series = corner_series((table[2] * table[3]).repeat(waves), exponents)

    points = index_ranges(firsts, lengths)
    origins, turns = np.array([table[0], table[1].conj() / table[2]]).repeat(lengths, axis=1)
    arms = skeleton.anchors[points] - origins
    arms[abs(arms) < 1e-11] = 0  # the same vertex, but for the round-off of a shift by a period
    arms += skeleton.offsets[points]
    arms += 1e-100  # a centre may lie on the boundary
    turned = arms * turns
    squares = turned.real**2 + turned.imag**2
    rates = directions[:, points] / arms
    slopes = np.empty((len(directions), 3, len(points)))
    slopes[:, 0], slopes[:, 1], slopes[:, 2] = 2 * squares * rates.real, rates.real, rates.imag
    return _Fans(
        exponents,
        places.repeat(waves),
        series.coefficients,
        power_table(squares - series.centers[waves.cumsum() - 1].repeat(lengths), series.coefficients.shape[2]),
        0.5 * np.log(squares) + 1j * np.arctan2(turned.imag, turned.real),
        power_table(turned[(places == 0).repeat(lengths)], 1 + max(basis.degree for basis in bases)),
        slopes,
    )


def _by_element(bases: list[Basis], counts: list[int], fans: _Fans) -> Iterator[np.ndarray]:
    # The powers are real, so real and imaginary parts are summed apart, at half the cost.
    split_series = np.stack([fans.series.real, fans.series.imag], axis=2)
    real_series = split_series[:, :, 0]
    first_wave = first_point = first_of_center = 0
    for basis, count in zip(bases, counts, strict=True):
        sizes = [basis.degree + 1, *(len(fan.exponents) for fan in basis.fans)]
        waves, points = slice(first_wave, first_wave + sum(sizes)), slice(first_point, first_point + count * len(sizes))
        orders, places = fans.orders[waves, None], fans.places[waves]
        if not any(nu.imag for fan in basis.fans for nu in fan.exponents):
            orders = orders.real
        is_real = orders.dtype == float and not basis.permittivity.imag
        angular = np.empty((len(orders), 2, count), float if is_real else complex)

        spirals = fans.spirals[: sizes[0], first_of_center : first_of_center + count]
        angular[: sizes[0], 0], angular[: sizes[0], 1] = spirals.imag, spirals.real
        if basis.fans:
            logarithms = fans.logarithms[points].reshape(-1, count)[places[sizes[0] :]]
            angular[sizes[0] :, 0], angular[sizes[0] :, 1] = _sines_and_cosines(orders[sizes[0] :], logarithms)
        series, row = (real_series if is_real else split_series)[waves].reshape(-1, len(fans.powers)), 0
        parts, each = np.empty((len(series), count)), len(series) // len(orders)
        for size, start in zip(sizes, range(first_point, points.stop, count), strict=True):
            rows = slice(row, row := row + each * size)
            np.matmul(series[rows], fans.powers[:, start : start + count], out=parts[rows])
        radial = parts.reshape(-1, 2, count) if is_real else _joined(parts).reshape(-1, 2, count)

        slopes = fans.slopes[..., points].reshape(-1, 3, len(sizes), 1, count)
        yield _with_slopes(orders[..., None], angular, radial, slopes.take(places, axis=2) if basis.fans else slopes)
        first_wave, first_point, first_of_center = waves.stop, points.stop, first_of_center + count


def _joined(parts: FloatArray) -> ComplexArray:
    """From rows of real and of imaginary parts in turn."""
    found = np.empty((len(parts) // 2, parts.shape[1]), complex)
    found.real, found.imag = parts[::2], parts[1::2]
    return found


def _sines_and_cosines(orders: np.ndarray, logarithms: ComplexArray) -> tuple[np.ndarray, np.ndarray]:
    """(r/R)^ν sin νφ and (r/R)^ν cos νφ."""
    left = np.exp(orders * logarithms)
    if orders.dtype == float:
        return left.imag, left.real
    right = np.exp(orders * logarithms.conj())
    return 0.5j * (right - left), 0.5 * (left + right)


def _with_slopes(orders: np.ndarray, angular: np.ndarray, radial: np.ndarray, slopes: FloatArray) -> np.ndarray:
    """angular: (wave, sine or cosine, point); radial: (wave, G or G', point)."""
    found = np.empty((len(orders), 2, 1 + len(slopes), angular.shape[2]), angular.dtype)
    np.multiply(radial[:, :1], angular, out=found[:, :, 0])
    times_order = orders * radial[:, :1]
    for direction, (of_square, of_logarithm, of_angle) in enumerate(slopes, 1):
        along, across = found[:, :, direction], (times_order * of_angle) * angular
        np.multiply(radial[:, 1:] * of_square + times_order * of_logarithm, angular, out=along)
        along[:, 0] += across[:, 1]
        along[:, 1] -= across[:, 0]
    return found.reshape(2 * len(found), *found.shape[2:])[1:]  # sin 0φ is no function


def as_travelling(mixing: np.ndarray) -> ComplexArray:
    """From (mixed function, standing wave) to (mixed function, function of the basis)."""
    found = np.empty(mixing.shape, complex)
    found[:, 0] = mixing[:, 0]
    sine, cosine = mixing[:, 1::2] * 0.5j, mixing[:, 2::2] * 0.5
    np.subtract(cosine, sine, out=found[:, 1::2])
    np.add(cosine, sine, out=found[:, 2::2])
    return found

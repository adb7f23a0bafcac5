"""An element's functions on its boundary as standing waves, G_ν(κr) (r/R)^ν sin νφ and cos νφ.

They span what `basis` does, but are real in a lossless element, where the algebra then costs a quarter as much.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, index_ranges
from pwgrating.methods.trefftz.assembly.basis import BATCH_POINTS, Basis, transverse_wavenumber
from pwgrating.methods.trefftz.assembly.quadrature import Skeleton
from pwgrating.physics.waves import corner_series, power_table

_SINE_AND_COSINE = np.array([[1.0], [-1.0]])


class _Fans(NamedTuple):
    """The waves about each centre and each corner of some elements, fan by fan. Each fan has its own points."""

    orders: ComplexArray  # (wave,)
    series: ComplexArray  # (wave, G or its derivative by (r/R)², power)
    powers: np.ndarray  # (power, point)
    logarithms: ComplexArray  # (point,): of (r/R) exp(iφ)
    spirals: ComplexArray  # (power, point of a centre): (r/R)^m exp(imφ)
    slopes: np.ndarray  # (direction, of (r/R)² or of log r or of φ, point)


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
    """All centres come first, and then all corners."""
    own = list(zip(bases, kappas, starts, counts, strict=True))
    rows: list[tuple] = [(basis.center, 1, basis.radius, *rest, basis.degree + 1) for basis, *rest in own]
    rows += [(*fan[:3], *rest, len(fan.exponents)) for basis, *rest in own for fan in basis.fans]
    table = np.array(rows).T
    firsts, lengths, waves = table[4:].real.astype(int)
    orders = [m for basis in bases for m in range(basis.degree + 1)]
    exponents = np.array(orders + [nu for basis in bases for fan in basis.fans for nu in fan.exponents], complex)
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
        series.coefficients,
        power_table(squares - series.centers[waves.cumsum() - 1].repeat(lengths), series.coefficients.shape[2]),
        0.5 * np.log(squares) + 1j * np.arctan2(turned.imag, turned.real),
        power_table(turned[: sum(counts)], 1 + max(basis.degree for basis in bases)),
        slopes,
    )


def _by_element(bases: list[Basis], counts: list[int], fans: _Fans) -> Iterator[np.ndarray]:
    real_series = np.ascontiguousarray(fans.series.real)
    wave, point = [0, sum(basis.degree + 1 for basis in bases)], [0, sum(counts)]  # the next of a centre, of a corner
    for basis, count in zip(bases, counts, strict=True):
        has_real_orders = not any(nu.imag for fan in basis.fans for nu in fan.exponents)
        is_real = has_real_orders and not basis.permittivity.imag
        found = np.empty((basis.size // 2 + 1, 2, 1 + len(fans.slopes), count), float if is_real else complex)
        row = 0
        for kind, size in ((0, basis.degree + 1), *((1, len(fan.exponents)) for fan in basis.fans)):
            waves, points = slice(wave[kind], wave[kind] + size), slice(point[kind], point[kind] + count)
            orders = fans.orders[waves, None].real if has_real_orders else fans.orders[waves, None]
            if kind and not has_real_orders:
                angular = _complex_angular(orders, fans.logarithms[points])
            else:
                spirals = np.exp(orders * fans.logarithms[points]) if kind else fans.spirals[:size, points]
                angular = np.empty((size, 2, count), found.dtype)
                angular[:, 0], angular[:, 1] = spirals.imag, spirals.real
            series = (real_series if is_real else fans.series)[waves].reshape(2 * size, -1)
            radial = (series @ fans.powers[:, points]).reshape(size, 2, 1, count)
            _fill(found[row : row + size], orders[..., None], angular, radial, fans.slopes[..., points])
            wave[kind], point[kind], row = waves.stop, points.stop, row + size
        yield found.reshape(2 * row, -1, count)[1:]  # sin 0φ is no function


def _complex_angular(orders: ComplexArray, logarithms: ComplexArray) -> ComplexArray:
    left, right = np.exp(orders * logarithms), np.exp(orders * logarithms.conj())
    return np.stack([0.5j * (right - left), 0.5 * (left + right)], axis=1)


def _fill(out: np.ndarray, orders: np.ndarray, angular: np.ndarray, radial: np.ndarray, slopes: np.ndarray) -> None:
    """out: (wave, sine or cosine, value or derivative, point); radial: (wave, G or G', 1, point)."""
    np.multiply(radial[:, 0], angular, out=out[:, :, 0])
    times_order = orders * radial[:, 0]
    for direction, (of_square, of_logarithm, of_angle) in enumerate(slopes, 1):
        across = (times_order * (_SINE_AND_COSINE * of_angle)) * angular[:, ::-1]
        np.add((radial[:, 1] * of_square + times_order * of_logarithm) * angular, across, out=out[:, :, direction])


def as_travelling(mixing: np.ndarray) -> ComplexArray:
    """From (mixed function, standing wave) to (mixed function, function of the basis)."""
    found = np.empty(mixing.shape, complex)
    found[:, 0] = mixing[:, 0]
    sine, cosine = mixing[:, 1::2] * 0.5j, mixing[:, 2::2] * 0.5
    np.subtract(cosine, sine, out=found[:, 1::2])
    np.add(cosine, sine, out=found[:, 2::2])
    return found

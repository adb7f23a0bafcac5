"""Solutions of Δu + κ²u = 0: points in, values and gradients out. Points are complex numbers x + iy."""

import math
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray


class Waves(NamedTuple):
    """Values, and derivatives by z = x + iy and by its conjugate. Each is (function, ...)."""

    values: ComplexArray
    by_z: ComplexArray
    by_conjugate: ComplexArray

    def derivative(self, direction: ComplexArray | complex) -> ComplexArray:
        """Along a unit vector, given as a complex number: 1 is ∂/∂x and 1j is ∂/∂y."""
        return direction * self.by_z + np.conjugate(direction) * self.by_conjugate


def plane_directions(count: int) -> ComplexArray:
    """Equally spaced unit vectors, the first along x."""
    return np.exp(2j * np.pi * np.arange(count) / count)


def plane_waves(offsets: ComplexArray, wavenumbers: ComplexArray | complex, count: int) -> Waves:
    """exp(iκ d·x) in `count` directions d. Wavenumbers broadcast against the offsets from an element's centre."""
    directions = plane_directions(count).reshape(-1, *[1] * offsets.ndim)
    values = np.exp(1j * wavenumbers * (directions.conj() * offsets).real)
    half = 0.5j * wavenumbers * values
    return Waves(values, half * directions.conj(), half * directions)


def scaled_bessel(quarter_square: ComplexArray, lowest: ComplexArray | float, count: int) -> ComplexArray:
    """G_ν(z) = Γ(ν + 1) (2/z)^ν J_ν(z) for ν = lowest, lowest + 1, ..., given z²/4. Returns (count, ...).

    The power series is summed at an order so high that it hardly cancels, and
    G_(ν-1) = G_ν - z² G_(ν+1) / (4ν(ν + 1)), which is stable, carries it down. No ν may be a negative whole number.
    """
    largest = float(np.abs(quarter_square).max(initial=0))
    start = max(count - 1, math.ceil(largest / 3), 2)
    terms, size = 0, 1.0
    while size > 1e-17:
        terms += 1
        size *= largest / (terms * (start + terms - 2))
    axes = [1] * quarter_square.ndim
    steps = np.arange(terms, 0, -1).reshape(-1, 1, *axes)
    series = np.ones(
        (2, *np.broadcast_shapes(quarter_square.shape, np.shape(lowest))), np.result_type(quarter_square, lowest)
    )
    for factor in -1 / (steps * (lowest + np.array([start - 1, start]).reshape(2, *axes) + steps)):
        series *= quarter_square
        series *= factor
        series += 1
    table = np.empty((count, *series.shape[1:]), series.dtype)
    current, higher = series
    if start < count:
        table[start] = higher
    orders = lowest + np.arange(start).reshape(-1, *axes)
    factors = 1 / (orders[1:] * (orders[1:] + 1))
    for step in range(start - 1, -1, -1):
        if step < count:
            table[step] = current
        if step:
            current, higher = current - quarter_square * higher * factors[step - 1], current
    return table


def power_table(base: np.ndarray, count: int) -> np.ndarray:
    """base⁰, base¹, ...: (count, ...). Doubling the table takes few calls, and loses few digits."""
    table = np.empty((count, *base.shape), base.dtype)
    table[0], done = 1, 1
    while done < count:
        more = min(done, count - done)
        np.multiply(table[:more], table[done - 1] * base, out=table[done : done + more])
        done += more
    return table


def circular_waves(
    offsets: ComplexArray, wavenumbers: ComplexArray | complex, radii: FloatArray | float, count: int
) -> Waves:
    """G_|m|(κr) (r/R)^|m| exp(imφ) for m = 0, 1, -1, 2, -2, ..., about the centre of an element of radius R."""
    highest = count // 2
    scaled = offsets / radii
    quarter = 0.25 * wavenumbers**2
    bessel = scaled_bessel(quarter * (offsets.real**2 + offsets.imag**2), 0.0, highest + 2)
    powers = power_table(scaled, highest + 2)
    left, right = bessel * powers, bessel * powers.conj()
    orders = np.arange(1, highest + 2).reshape(-1, *[1] * scaled.ndim)
    lower, higher = orders[:-1] / radii, -quarter * radii / orders
    values, by_z, by_conjugate = np.empty((3, 2 * highest + 1, *scaled.shape), complex)
    values[0], by_z[0], by_conjugate[0] = left[0], higher[0] * right[1], higher[0] * left[1]
    values[1::2], values[2::2] = left[1:-1], right[1:-1]
    by_z[1::2], by_z[2::2] = lower * left[:-2], higher[1:] * right[2:]
    by_conjugate[1::2], by_conjugate[2::2] = higher[1:] * left[2:], lower * right[:-2]
    return Waves(values[:count], by_z[:count], by_conjugate[:count])


class CornerSeries(NamedTuple):
    """Polynomials in (r/R)² - center for the radial parts G_ν of corner waves, and for their derivatives by (r/R)²."""

    centers: FloatArray  # (wave,)
    coefficients: ComplexArray  # (wave, part, power)


def corner_series(sizes: ComplexArray, orders: ComplexArray) -> CornerSeries:
    """For waves of these κR and orders ν, out to r = R, by Taylor's theorem with dG_ν/d(z²/4) = -G_(ν+1) / (ν + 1).

    A wave that oscillates is expanded about the middle of its range, where the terms cancel far less than about 0.
    """
    quarter = 0.25 * sizes**2
    centers = np.where(abs(sizes.real) > abs(sizes.imag), 0.5, 0.0)
    largest = 1.1 * float((abs(quarter) * (1 - centers)).max())
    terms, size = 1, 1.0
    while size > 1e-16:
        size *= largest / terms**2
        terms += 1
    powers = np.arange(1, terms + 1)
    taylor = np.ones((terms + 1, len(orders)), complex)
    taylor[1:] = -quarter / (powers[:, None] * (orders + powers[:, None]))
    taylor = taylor.cumprod(axis=0) * scaled_bessel(quarter * centers, orders, terms + 1)
    coefficients = np.empty((len(orders), 2, terms), complex)
    coefficients[:, 0], coefficients[:, 1] = taylor[:-1].T, taylor[1:].T * powers
    return CornerSeries(centers, coefficients)


def corner_waves(
    offsets: ComplexArray, inward: complex, radius: float, orders: ComplexArray, series: CornerSeries, out: ComplexArray
) -> None:
    """G_ν(κr) (r/R)^ν exp(±iνφ) about one corner, with φ from the unit vector `inward` and the cut opposite it.

    offsets: (point,) from the corner. Fills out: (part of Waves, order, sign, point).
    """
    turned = offsets * (inward.conjugate() / radius)
    squared = turned.real**2 + turned.imag**2
    powers = power_table(squared - series.centers[0], series.coefficients.shape[2])
    radial, higher = series.coefficients.swapaxes(0, 1) @ powers.astype(complex)
    lower = orders[:, None] * radial + squared * higher
    logarithm = 0.5 * np.log(squared) + 1j * np.arctan2(turned.imag, turned.real)
    left = np.exp(orders[:, None] * logarithm)
    right = np.exp(orders[:, None] * logarithm.conj()) if orders.imag.any() else left.conj()
    inverse, scaled = 1 / offsets, offsets / radius**2
    np.multiply(radial, left, out=out[0, :, 0])
    np.multiply(radial, right, out=out[0, :, 1])
    np.multiply(lower * inverse, left, out=out[1, :, 0])
    np.multiply(higher * scaled.conj(), right, out=out[1, :, 1])
    np.multiply(higher * scaled, left, out=out[2, :, 0])
    np.multiply(lower * inverse.conj(), right, out=out[2, :, 1])

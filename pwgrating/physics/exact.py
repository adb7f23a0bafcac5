"""Exact solutions: plain layers under a plane wave, and the circular and plane waves of an [exact] table.

The layers are solved by transfer matrices, on purpose without physics/stack.py, so that each checks the other.
"""

import cmath
from collections.abc import Callable

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Polarization, Scene, Structure
from pwgrating.physics.orders import flux_coefficient, rayleigh_orders

# Points x + iy to values (...) and gradients (xy, ...).
ScalarField = Callable[[ComplexArray], tuple[ComplexArray, ComplexArray]]


def _normal_wavenumber(permittivity: complex, wavenumber: float, tangential: float) -> complex:
    """β of the wave exp(-iβy), which travels or decays downwards. Grazing up to round-off is grazing."""
    square = permittivity - (tangential / wavenumber) ** 2
    root = cmath.sqrt(square) if abs(square) >= 4e-15 * abs(permittivity) else 0j
    return wavenumber * (-root if root.real + root.imag < 0 else root)


def _carry_up(
    u: complex, flux: complex, weight: complex, normal: complex, rise: FloatArray
) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
    """u and a du/dy at `rise` above a point of one medium, both divided by exp(growth), and that growth."""
    phase = 1j * (normal if normal.imag >= 0 else -normal) * rise
    change = np.expm1(2 * phase)
    cosine = 1 + change / 2
    sine_over_normal = rise * np.divide(change, 2 * phase, out=np.ones_like(change), where=phase != 0)
    return (
        u * cosine + flux * sine_over_normal / weight,
        flux * cosine - u * weight * normal**2 * sine_over_normal,
        -phase,
    )


def layered_solution(
    structure: Structure, wavenumber: float, tangential_wavenumber: float, polarization: Polarization, y: FloatArray
) -> tuple[ComplexArray, ComplexArray]:
    """u and du/dy at x = 0 under an incident wave whose u is 1 at the origin. Shapes are ignored.

    A height on an interface belongs to the medium above it. The solution is carried upwards, the way in which it
    grows, with its size kept apart as a logarithm, so nothing overflows.
    """
    y = np.asarray(y, float)
    values, slopes, logarithms = np.zeros((3, *y.shape), complex)
    media = [*(layer.medium for layer in structure.layers), structure.substrate]
    floor = next((number for number, medium in enumerate(media) if medium.is_conductor), len(media) - 1)
    levels = structure.levels

    def constants(permittivity: complex) -> tuple[complex, complex]:
        return (
            flux_coefficient(permittivity, polarization),
            _normal_wavenumber(permittivity, wavenumber, tangential_wavenumber),
        )

    if media[floor].is_conductor:
        u, flux = (0j, 1 + 0j) if polarization == "s" else (1 + 0j, 0j)
    else:
        weight, normal = constants(media[floor].epsilon)
        u, flux = 1 + 0j, -1j * weight * normal
        below = y < levels[floor]
        values[below], slopes[below], logarithms[below] = 1, -1j * normal, 1j * normal * (levels[floor] - y[below])

    logarithm = 0j
    for number in reversed(range(floor)):
        weight, normal = constants(media[number].epsilon)
        low, high = levels[number + 1], levels[number]
        inside = (y >= low) & (y < high)
        carried, fluxes, growth = _carry_up(u, flux, weight, normal, np.append(y[inside], high) - low)
        values[inside], slopes[inside], logarithms[inside] = carried[:-1], fluxes[:-1] / weight, logarithm + growth[:-1]
        size = abs(carried[-1]) + abs(fluxes[-1]) / wavenumber
        u, flux, logarithm = carried[-1] / size, fluxes[-1] / size, logarithm + growth[-1] + np.log(size)

    weight, normal = constants(structure.cover.epsilon)
    incident = (u - flux / (1j * weight * normal)) / 2
    scale = np.exp(np.where((values != 0) | (slopes != 0), logarithms - logarithm, 0)) / incident
    phase = 1j * normal * np.maximum(y, 0)
    down, up = np.exp(-phase), (u / incident - 1) * np.exp(phase)
    return np.where(y >= 0, down + up, values * scale), np.where(y >= 0, 1j * normal * (up - down), slopes * scale)


def circular_wave(offsets: ComplexArray, wavenumber: complex, order: float) -> tuple[ComplexArray, ComplexArray]:
    """J_ν(κr) cos νφ and its gradient, which is infinite at the centre for 0 < ν < 1 and given as NaN there."""
    from scipy.special import jv

    argument = np.abs(offsets) * (wavenumber if wavenumber.imag else wavenumber.real)
    angle = np.angle(offsets)
    lower, higher = jv(order - 1, argument), jv(order + 1, argument)
    lower = np.where(np.isfinite(lower), lower, np.nan)
    along_x = lower * np.cos((order - 1) * angle) - higher * np.cos((order + 1) * angle)
    along_y = -lower * np.sin((order - 1) * angle) - higher * np.sin((order + 1) * angle)
    return jv(order, argument) * np.cos(order * angle) + 0j, 0.5 * wavenumber * np.array([along_x, along_y])


def bounded_solution(scene: Scene) -> ScalarField:
    """The wave of the [exact] table, as a function of the offset from the user's origin."""
    wave = scene.bounded
    assert wave is not None
    wavenumber = scene.illumination.wavenumber * cmath.sqrt(scene.structure.layers[0].medium.epsilon + 0j)

    def solution(offsets: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        if wave.kind == "circular-wave":
            return circular_wave(offsets, wavenumber, wave.order)
        x, y = wave.direction
        values = np.exp(1j * wavenumber * (x * offsets.real + y * offsets.imag))
        return values, 1j * wavenumber * np.array([x * values, y * values])

    return solution


def singular_point(scene: Scene) -> complex | None:
    """Where the exact solution is not smooth."""
    wave = scene.bounded
    return -1j * scene.top if wave is not None and wave.kind == "circular-wave" and wave.order % 1 else None


def has_exact_solution(scene: Scene) -> bool:
    return scene.bounded is not None or scene.structure.is_flat


def exact_solution(scene: Scene, polarization: Polarization) -> ScalarField:
    """u of a scene that has an exact solution, with the gradient taken in the plane of incidence."""
    if scene.bounded is not None:
        wave = bounded_solution(scene)
        return lambda points: wave(points + 1j * scene.top)
    orders = rayleigh_orders(scene, np.arange(0))
    tangential = orders.alpha * orders.plane[0] + orders.gamma * orders.plane[1]

    def solution(points: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        values, slopes = layered_solution(scene.structure, orders.wavenumber, tangential, polarization, points.imag)
        phase = np.exp(1j * orders.alpha * points.real)
        return values * phase, np.array([1j * tangential * values * phase, slopes * phase])

    return solution

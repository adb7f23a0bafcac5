"""Where the mesh ends: lines across the period, tied order by order to the plain stack beyond them."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.core.scene import Polarization, Scene, Sides
from pwgrating.methods.trefftz.assembly.quadrature import Skeleton
from pwgrating.physics.arrivals import ONE_WAVE, arriving_amplitudes, stack_sources
from pwgrating.physics.orders import Orders
from pwgrating.physics.rayleigh_field import RayleighField
from pwgrating.physics.stack import Stack, StackWaves, stack_waves


class Gap(NamedTuple):
    """A plain stack, and the sides that border on it: those of the mesh above it, then of the mesh below it."""

    stack: Stack
    sides: tuple[list[int], list[int]]
    points: tuple[IntArray, ...]  # of the skeleton, on those two lines
    reference: FloatArray  # ξ on those sides, for each polarisation


@dataclass(frozen=True)
class Junction:
    """A gap in one light. Its unknowns are the orders' amplitudes that leave the meshes, (port, order, polarization).

    scattering: (order, port, polarization, port, polarization) gives from them the amplitudes that enter, and
    source: (port, order, polarization, excitation) is what the incident waves add.
    """

    gap: Gap
    orders: Orders
    ports: tuple[int, ...]  # 0 for the mesh above, 1 for the mesh below
    points: tuple[IntArray, ...]  # of the skeleton, for each port
    fourier: tuple[ComplexArray, ...]  # (order, point) for each port: weighted traces to amplitudes
    waves: StackWaves
    turns: ComplexArray  # (source, order, own polarization, mesh's polarization)
    scattering: ComplexArray
    source: ComplexArray
    arrivals: Sides
    incident: ComplexArray  # the same waves as the sources of the stack

    @property
    def size(self) -> int:
        return math.prod(self.source.shape[:3])

    def scatter(self, amplitudes: ComplexArray) -> ComplexArray:
        """amplitudes: (port, order, polarization, column)."""
        return _per_order(self.scattering, amplitudes)

    def scatter_transposed(self, amplitudes: ComplexArray) -> ComplexArray:
        return _per_order(self.scattering.transpose(0, 3, 4, 1, 2), amplitudes)


def _per_order(matrices: ComplexArray, amplitudes: ComplexArray) -> ComplexArray:
    ports, orders, width, columns = amplitudes.shape
    if (size := ports * width) == 1:
        return matrices.reshape(orders, 1, 1) * amplitudes
    product = matrices.reshape(orders, size, size) @ amplitudes.swapaxes(0, 1).reshape(orders, size, columns)
    return product.reshape(orders, ports, width, columns).swapaxes(0, 1)


def frame_turns(orders: Orders, components: int) -> ComplexArray:
    """From pseudo-waves of (E_z, H_z) to those of s and p in each order's own plane, going down and going up."""
    if components == 1:
        return np.ones((2, len(orders.numbers), 1, 1))
    x, z, _ = orders.frame
    return np.array([[[x, -z], [z, x]], [[x, z], [-z, x]]]).transpose(0, 3, 1, 2)


def connect(
    gap: Gap, orders: Orders, polarizations: tuple[Polarization, ...], skeleton: Skeleton, arrivals: Sides = ONE_WAVE
) -> Junction:
    ports = tuple(port for port in (0, 1) if gap.sides[port])
    points = tuple(gap.points[port] for port in ports)
    fourier = tuple(
        np.sqrt(skeleton.weights[rows]) * _harmonics(orders, (skeleton.anchors[rows] + skeleton.offsets[rows]).real)
        for rows in points
    )
    return _junction(gap, orders, polarizations, ports, points, fourier, arrivals)


def reconnect(junction: Junction, stack: Stack, orders: Orders, polarizations: tuple[Polarization, ...]) -> Junction:
    """With another stack or light beyond the same ports. `fourier` stays that of the old light."""
    gap = junction.gap._replace(stack=stack)
    return _junction(gap, orders, polarizations, junction.ports, junction.points, junction.fourier, junction.arrivals)


def _junction(
    gap: Gap,
    orders: Orders,
    polarizations: tuple[Polarization, ...],
    ports: tuple[int, ...],
    points: tuple[IntArray, ...],
    fourier: tuple[ComplexArray, ...],
    arrivals: Sides,
) -> Junction:
    waves = stack_waves(gap.stack, orders, polarizations, gap.reference)
    turns = frame_turns(orders, len(polarizations))
    # Port 0 sends source 0 down and takes what comes up at the first level; port 1 is its mirror image.
    answers = np.array([(waves.up[0], waves.down[-1])[port] for port in ports]).reshape(-1, *waves.up.shape[1:])
    incident = stack_sources(gap.stack, orders, arrivals, polarizations, gap.reference)
    between = answers[:, list(ports)]
    if len(polarizations) == 1:
        scattering = between.transpose(3, 0, 2, 1)[..., None]
        source = (answers[..., None] * incident).sum(axis=1).swapaxes(1, 2)
    else:
        back = turns[::-1][list(ports)]
        scattering = np.einsum("anki,abkn,bnkj->naibj", back, between, turns[list(ports)])
        source = np.einsum("anki,abkn,bknc->anic", back, answers, incident)
    return Junction(gap, orders, ports, points, fourier, waves, turns, scattering, source, arrivals, incident)


def _harmonics(orders: Orders, x: FloatArray) -> ComplexArray:
    """exp(-iα_n x) for consecutive orders, by repeated multiplication: (order, point)."""
    table = np.empty((len(orders.numbers), len(x)), complex)
    table[0], table[1:] = np.exp(-1j * orders.alphas[0] * x), np.exp(-2j * np.pi * x)
    return np.cumprod(table, axis=0, out=table)


def stack_field(junction: Junction, polarizations: tuple[Polarization, ...], leaving: ComplexArray) -> RayleighField:
    """leaving: (port, order, polarization, excitation)."""
    stack, orders, sources = junction.gap.stack, junction.orders, junction.incident.copy()
    for port, amplitudes in zip(junction.ports, leaving, strict=True):
        sources[port] = (junction.turns[port] @ amplitudes).swapaxes(0, 1)
    return RayleighField.from_sources(stack, orders, polarizations, junction.gap.reference, junction.waves, sources)


def sensitivities(scene: Scene, junction: Junction, field: RayleighField) -> tuple[ComplexArray, FloatArray]:
    """For each wave that travels away in the half-space beyond a junction, scaled so that |amplitude|² is its power:

    the derivative of its amplitude by the unknowns, (wave, unknown), and its amplitude, (wave, excitation).
    """
    stack, orders, names = junction.gap.stack, junction.orders, field.polarizations
    upwards = stack.above is not None
    medium = stack.above or stack.below
    if medium is None or medium.is_conductor or medium.epsilon.real <= 0 or not junction.ports:
        return np.empty((0, junction.size), complex), np.empty((0, field.values.shape[-1]))
    chosen = np.flatnonzero(orders.propagates(medium))
    level, port = (0, 1) if upwards else (-1, 0)
    normal = orders.normal(medium.epsilon)[chosen]
    scale = np.sqrt(abs(np.array([orders.admittance(medium.epsilon, name)[chosen].real for name in names])))
    if not upwards:
        scale = scale * np.exp(orders.wavenumber * normal.imag * (scene.structure.bottom - stack.levels[-1]))
    gain = (junction.waves.up + junction.waves.down)[level, port][:, chosen] / np.sqrt(junction.gap.reference)[:, None]
    rows = np.zeros((len(names), len(chosen), len(orders.numbers), len(names)), complex)
    rows[:, np.arange(len(chosen)), chosen] = (scale * gain)[..., None] * junction.turns[port, chosen].swapaxes(0, 1)
    leaving = field.values[level] - arriving_amplitudes(stack, orders, junction.arrivals, len(names))[level]
    amplitudes = np.abs(leaving[:, chosen]) * scale[..., None]
    return rows.reshape(-1, junction.size), amplitudes.reshape(-1, leaving.shape[-1])

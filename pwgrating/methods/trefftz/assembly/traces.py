"""Each element's functions as impedance traces on its boundary, made independent.

With q the outward flux, w a quadrature weight and ξ > 0 the edge's admittance,

    entering, leaving = √w (√ξ u ± i q / √ξ) / 2,

and |entering|² - |leaving|² is the power that flows in. Fields match across an edge when what enters one element
is what leaves the other.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.core.scene import Polarization
from pwgrating.methods.trefftz.assembly.basis import Basis, evaluate, transverse_wavenumber
from pwgrating.methods.trefftz.assembly.mixing import independent
from pwgrating.methods.trefftz.assembly.quadrature import Skeleton
from pwgrating.methods.trefftz.assembly.standing import as_travelling, standing_waves
from pwgrating.physics.orders import flux_coefficient
from pwgrating.physics.waves import Waves

_LARGEST_MIXING = 1e10  # any larger, and round-off in a mixed function would show in the efficiencies
_MOST_COUPLING = 10  # γ²/|κ²|; beyond it, fluxes of E_z and of H_z cancel each other, and must be mixed together


class Light(NamedTuple):
    """All that the interior of the mesh knows of the incident wave."""

    polarizations: tuple[Polarization, ...]
    wavenumber: float
    gamma: float


@dataclass(frozen=True)
class Traces:
    """An element's mixed functions on its boundary. A trace is (point, polarization), flattened."""

    stored: ComplexArray  # (entering or leaving, mixed function, trace); only the second if they are conjugate
    mixing: ComplexArray  # (mixed function, basis function)

    @property
    def entering(self) -> ComplexArray:
        return self.stored[0] if len(self.stored) == 2 else self.stored[0].conj()

    @property
    def leaving(self) -> ComplexArray:
        return self.stored[-1]


class TraceWeights(NamedTuple):
    """Of u and of q in a trace: (point, polarization)."""

    on_value: FloatArray
    on_flux: ComplexArray

    @staticmethod
    def of(skeleton: Skeleton, admittances: FloatArray) -> "TraceWeights":
        on_value = 0.5 * np.sqrt(skeleton.weights[:, None] * admittances)
        return TraceWeights(on_value, 1j * on_value / admittances)


def flux_coefficients(bases: list[Basis], skeleton: Skeleton, light: Light) -> tuple[ComplexArray, ComplexArray]:
    """a on each side's own element and on its neighbour: (side, polarization) twice."""
    weights = np.array(
        [[flux_coefficient(basis.permittivity, name) for name in light.polarizations] for basis in bases]
    )
    own = weights[skeleton.side_elements]
    return own, own[skeleton.side_twins]


def edge_admittances(bases: list[Basis], skeleton: Skeleton, light: Light) -> FloatArray:
    """ξ: (point, polarization). It matches the finest waves that the points resolve, on both sides alike.

    So it grows like 1/r towards a corner, which keeps the traces square integrable however strong the corner is.
    """
    own, other = flux_coefficients(bases, skeleton, light)
    index = np.array([abs(basis.permittivity) for basis in bases])[skeleton.side_elements]
    finest = np.sqrt(skeleton.per_point(index) + (light.wavenumber * skeleton.weights) ** -2)
    return skeleton.per_point(np.sqrt(abs(own * other))) * np.sqrt(finest * finest[skeleton.opposite])[:, None]


def tangential_fields(
    basis: Basis, waves: Waves, normals: ComplexArray, light: Light
) -> tuple[ComplexArray, ComplexArray]:
    """u and q of each of an element's fields: (field, point, polarization).

    Conical light makes two fields (E_z, Z₀H_z) of each function f: all (f, ±iγf/k) first, then all (0, f). The first
    kind is the one whose transverse field stays finite as κ → 0, so that nothing cancels there.
    """
    k, gamma = light.wavenumber, light.gamma
    if len(light.polarizations) == 1:
        scaled = flux_coefficient(basis.permittivity, light.polarizations[0]) / k
        fluxes = waves.by_z * (scaled * normals)
        fluxes += waves.by_conjugate * (scaled * normals.conj())
        return waves.values[..., None], fluxes[..., None]
    hand = basis.handedness()[:, None]
    along, against = waves.by_z * normals, waves.by_conjugate * normals.conj()
    # ∂/∂n = major + minor and ∂/∂τ = ±i (major - minor), where minor is proportional to κ².
    major, minor = np.where(hand > 0, along, against), np.where(hand > 0, against, along)
    over = transverse_wavenumber(basis.permittivity, k, gamma) ** -2
    fluxes = np.empty((2, *major.shape, 2), complex)
    fluxes[0, ..., 0] = major / k + (k * basis.permittivity + gamma**2 / k) * over * minor
    fluxes[0, ..., 1] = 2j * gamma * over * hand * minor
    fluxes[1, ..., 0] = 1j * gamma * over * hand * (major - minor)
    fluxes[1, ..., 1] = k * over * (major + minor)
    values = np.zeros_like(fluxes)
    values[0, ..., 0] = values[1, ..., 1] = waves.values
    values[0, ..., 1] = 1j * gamma / k * hand * waves.values
    return values.reshape(-1, len(normals), 2), fluxes.reshape(-1, len(normals), 2)


def element_traces(
    bases: list[Basis], skeleton: Skeleton, admittances: FloatArray, light: Light, oversampling: float
) -> list[Traces]:
    """Noise in the traces looks just like poor quadrature, so a richer quadrature also mixes less boldly."""
    largest, (names, k, gamma) = _LARGEST_MIXING / oversampling**5, light
    weights = TraceWeights.of(skeleton, admittances)
    rows = [slice(*span) for span in pairwise(skeleton.element_starts.tolist())]
    lit = [number for number, basis in enumerate(bases) if basis.size]
    grazed = [j for j in lit if gamma**2 > _MOST_COUPLING * abs(k**2 * bases[j].permittivity - gamma**2)]
    traces = dict(travelling_traces(bases, grazed, skeleton, weights, light, largest))

    # Functions are mixed on their traces in the first polarisation, which are these times on_value.
    coefficients = np.array([flux_coefficient(basis.permittivity, names[0]) for basis in bases])
    strengths = skeleton.per_point(abs(coefficients)[skeleton.side_elements]) / (k * admittances[:, 0])
    directions = skeleton.normals * strengths * np.array([[1], [1j]])[: len(names)]
    others = [number for number in lit if number not in traces]
    for number, waves in standing_waves(bases, others, skeleton, directions, (k, gamma)):
        basis, row = bases[number], rows[number]
        waves *= weights.on_value[row, 0]
        mixed, mixing = independent(waves[:, :2].reshape(len(waves), -1), largest)
        values, slopes = mixed[:, : waves.shape[2]], mixed[:, waves.shape[2] :]
        if len(names) == 1:
            turn = 1j * coefficients[number] / abs(coefficients[number])
            traces[number] = Traces(_both(values, turn * slopes), as_travelling(mixing))
        else:
            on_value = weights.on_value[row] / weights.on_value[row, :1]
            on_flux = weights.on_flux[row] / (weights.on_value[row, :1] * strengths[row, None])
            both = _coupled(basis, (values, slopes, mixing @ waves[:, 2]), on_value, on_flux, light)
            traces[number] = Traces(both, _coupled_mixing(basis, as_travelling(mixing), light))
    nothing = np.empty((0, 0), complex)
    return [
        traces.get(number) or Traces(np.empty((2, 0, admittances[row].size), complex), nothing)
        for number, row in enumerate(rows)
    ]


def _both(values: np.ndarray, fluxes: ComplexArray) -> ComplexArray:
    """Entering and leaving. Real values come with imaginary fluxes, and then the one is the other's conjugate."""
    if values.dtype == float:
        return (values - fluxes)[None]
    both = np.empty((2, *values.shape), complex)
    np.add(values, fluxes, out=both[0])
    np.subtract(values, fluxes, out=both[1])
    return both


def _coupled(
    basis: Basis, waves: tuple[np.ndarray, ...], on_value: FloatArray, on_flux: ComplexArray, light: Light
) -> ComplexArray:
    """The traces of the fields (f, 0) and then (0, f), from f, ∂f/∂n and ∂f/∂τ."""
    (_, k, gamma), (values, across, along) = light, waves
    on_s, on_p = on_flux.T / (k**2 * basis.permittivity - gamma**2)
    both = np.empty((1 if values.dtype == float else 2, 2, *values.shape, 2), complex)
    both[:, 0, ..., 0] = _both(values * on_value[:, 0], across * (k * basis.permittivity * on_s))
    both[:, 1, ..., 1] = _both(values * on_value[:, 1], across * (k * on_p))
    for field, crossed in enumerate((along * (-gamma * on_p), along * (gamma * on_s))):
        both[:-1, field, ..., 1 - field], both[-1, field, ..., 1 - field] = crossed, -crossed
    return both.reshape(len(both), 2 * len(values), -1)


def _coupled_mixing(basis: Basis, mixing: ComplexArray, light: Light) -> ComplexArray:
    """The same fields in terms of those of `tangential_fields`."""
    found = np.zeros((2, len(mixing), 2, basis.size), complex)
    found[0, :, 0] = found[1, :, 1] = mixing
    found[0, :, 1] = mixing * (-1j * light.gamma / light.wavenumber * basis.handedness())
    return found.reshape(2 * len(mixing), -1)


def travelling_traces(
    bases: list[Basis],
    numbers: list[int],
    skeleton: Skeleton,
    weights: TraceWeights,
    light: Light,
    largest: float,
    kept: Sequence[IntArray] | None = None,
) -> Iterator[tuple[int, Traces]]:
    """The slower way, which holds as κ → 0 and in complex light. `kept` are the fields that each element may use."""
    rows = [slice(*skeleton.element_starts[number : number + 2]) for number in numbers]
    anchors, offsets = [skeleton.anchors[row] for row in rows], [skeleton.offsets[row] for row in rows]
    for place, waves in evaluate([bases[j] for j in numbers], anchors, offsets, light.wavenumber, light.gamma):
        number, row = numbers[place], rows[place]
        values, fluxes = tangential_fields(bases[number], waves, skeleton.normals[row], light)
        chosen = np.arange(len(values)) if kept is None else kept[number]
        parts = np.hstack([values[chosen] * weights.on_value[row], fluxes[chosen] * weights.on_flux[row]])
        mixed, own = independent(parts.reshape(len(chosen), -1), largest)
        mixing = np.zeros((len(own), len(values)), complex)
        mixing[:, chosen] = own
        yield number, Traces(_both(*np.split(mixed, 2, axis=1)), mixing)

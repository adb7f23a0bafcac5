"""Each element's functions as impedance traces on its boundary, made independent.

With q the outward flux, w a quadrature weight and ξ > 0 the edge's admittance,

    entering, leaving = √w (√ξ u ± i q / √ξ) / 2,

and |entering|² - |leaving|² is the power that flows in. Fields match across an edge when what enters one element
is what leaves the other.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Polarization
from pwgrating.methods.trefftz.assembly.basis import Basis, evaluate, transverse_wavenumber
from pwgrating.methods.trefftz.assembly.quadrature import Skeleton
from pwgrating.physics.orders import flux_coefficient
from pwgrating.physics.waves import Waves

_LARGEST_MIXING = 1e10  # any larger, and round-off in a mixed function would show in the efficiencies


class Light(NamedTuple):
    """All that the interior of the mesh knows of the incident wave."""

    polarizations: tuple[Polarization, ...]
    wavenumber: float
    gamma: float


@dataclass(frozen=True)
class Traces:
    """An element's mixed functions on its boundary. A trace is (point, polarization), flattened."""

    both: ComplexArray  # (entering or leaving, mixed function, trace)
    mixing: ComplexArray  # (mixed function, basis function)

    @property
    def entering(self) -> ComplexArray:
        return self.both[0]

    @property
    def leaving(self) -> ComplexArray:
        return self.both[1]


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


def independent_mixing(entering: ComplexArray, largest: float) -> ComplexArray:
    """A mixing of the functions whose entering traces are far from dependent.

    The traces themselves are factored; their Gram matrix would lose half the digits. LU is the cheapest way, and
    pivoted QR takes over where some functions are redundant and must go.
    """
    parts = entering.view(float)
    scales = np.einsum("ij,ij->i", parts, parts) ** -0.5
    count = len(entering)
    factored = lapack.zgetrf((entering * scales[:, None]).T, overwrite_a=True)[0]
    inverse, singular = lapack.ztrtri(factored[:count])
    mixing = np.tril(inverse.T)
    if not singular and np.abs(mixing.view(float)).max() < largest:
        return mixing * scales
    factored, order, *_ = lapack.zgeqp3((entering * scales[:, None]).T, overwrite_a=True)
    rank = int(np.count_nonzero(np.abs(factored.diagonal()) > 0.3 / largest))
    kept = order[:rank] - 1
    mixing = np.zeros((rank, count), complex)
    mixing[:, kept] = np.tril(lapack.ztrtri(factored[:rank, :rank])[0].T) * scales[kept]
    return mixing


def element_traces(
    bases: list[Basis], skeleton: Skeleton, admittances: FloatArray, light: Light, oversampling: float
) -> list[Traces]:
    """Noise in the traces looks just like poor quadrature, so a richer quadrature also mixes less boldly."""
    rows = [slice(*span) for span in pairwise(skeleton.element_starts.tolist())]
    on_value = 0.5 * np.sqrt(skeleton.weights[:, None] * admittances)
    on_flux = 1j * on_value / admittances
    traces = [Traces(np.empty((2, 0, admittances[row].size), complex), np.empty((0, 0), complex)) for row in rows]
    anchors, offsets = [skeleton.anchors[row] for row in rows], [skeleton.offsets[row] for row in rows]
    for number, waves in evaluate(bases, anchors, offsets, light.wavenumber, light.gamma):
        row = rows[number]
        values, fluxes = tangential_fields(bases[number], waves, skeleton.normals[row], light)
        both = np.empty((2, *values.shape), complex)
        np.multiply(values, on_value[row], out=both[1])
        fluxes *= on_flux[row]
        np.add(both[1], fluxes, out=both[0])
        both[1] -= fluxes
        both = both.reshape(2, len(values), -1)
        mixing = independent_mixing(both[0], _LARGEST_MIXING / oversampling**5)
        traces[number] = Traces(mixing @ both, mixing)
    return traces

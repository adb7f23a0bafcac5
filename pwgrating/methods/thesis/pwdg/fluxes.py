"""The numerical fluxes of both PWDG methods.

With q = a ∂u/∂n and w the conjugated test function, each element contributes ∫ (û q_w - q̂ w) over its boundary.
A flux is the matrix that takes (u, q) on a side to (û, q̂): (side, 2, 2). Each q is along its own element's normal.
"""

from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Polarization, Settings


class BoundaryFlux(NamedTuple):
    """(û, q̂) = matrix (u, q) + data g, for the condition that g = condition · (u, q)."""

    matrix: ComplexArray  # (side, 2, 2)
    data: ComplexArray  # (side, 2)
    condition: ComplexArray  # (side, 2)


def _table(like: ComplexArray, *entries: ComplexArray | complex) -> ComplexArray:
    columns = np.stack([np.broadcast_to(entry, like.shape) for entry in entries], axis=-1).astype(complex)
    return columns.reshape(-1, 2, 2) if len(entries) == 4 else columns


def flux_weight(permittivity: ComplexArray, wavenumber: float, polarization: Polarization) -> FloatArray:
    """ξ of one medium: |a| Re κ, with a floor for metals, whose Re κ may be 0."""
    index = np.sqrt(permittivity + 0j)
    return wavenumber * np.maximum(index.real, np.abs(index) / 2) / (1 if polarization == "s" else np.abs(permittivity))


def interior(xi: FloatArray, settings: Settings) -> tuple[ComplexArray, ComplexArray]:
    """û = {u} + β [q] / iξ and q̂ = {q} + iξα [u]: the shares of the element itself and of its neighbour."""
    on_flux, on_value = settings.beta / (1j * xi), 1j * xi * settings.alpha
    return _table(xi, 0.5, on_flux, on_value, 0.5), _table(xi, 0.5, on_flux, -on_value, -0.5)


def dirichlet(xi: FloatArray, settings: Settings) -> BoundaryFlux:
    """u = g: û = g and q̂ = q + iξα (u - g)."""
    on_value = 1j * xi * settings.alpha
    return BoundaryFlux(_table(xi, 0, 0, on_value, 1), _table(xi, 1, -on_value), _table(xi, 1, 0))


def neumann(xi: FloatArray, settings: Settings) -> ComplexArray:
    """q = 0: û = u + β q / iξ and q̂ = 0."""
    return _table(xi, 1, settings.beta / (1j * xi), 0, 0)


def impedance(eta: ComplexArray, settings: Settings) -> BoundaryFlux:
    """ρ = q - iηu - g = 0, with η = aκ: û = u + δρ / iη and q̂ = q - (1 - δ) ρ."""
    delta = settings.delta
    matrix = _table(eta, 1 - delta, delta / (1j * eta), 1j * eta * (1 - delta), delta)
    return BoundaryFlux(matrix, _table(eta, -delta / (1j * eta), 1 - delta), _table(eta, -1j * eta, 1))


def dtn(xi: FloatArray, settings: Settings) -> ComplexArray:
    """ρ = q - Tu - g = 0: û = u + δρ / iξ and q̂ = Tu + g + δ T*ρ / iξ, without the terms of dtn_lines.py."""
    return _table(xi, 1, settings.delta / (1j * xi), 0, 0)

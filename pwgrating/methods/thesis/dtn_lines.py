"""The truncated DtN map on the top and bottom of a mesh, for DtN-PWDG and for finite elements.

On such a line the outward flux q = a ∂u/∂n is T u + g, with T u = Σ y_n u_n exp(iα_n x) over the orders -M..M and
y_n = i a β_n. With w the conjugated test function, u_n = ∫ u exp(-iα_n x) and w_n = ∫ w exp(iα_n x).
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, IntArray
from pwgrating.core.scene import Medium, Polarization
from pwgrating.methods.thesis.mesh.triangles import BOTTOM, TOP, Triangles
from pwgrating.physics.orders import Orders
from pwgrating.physics.rayleigh_field import incident_amplitudes


@dataclass(frozen=True)
class DtnLine:
    """Where a mesh meets the cover, or a substrate that is not a conductor."""

    upwards: bool
    sides: IntArray
    medium: Medium
    orders: Orders
    symbols: ComplexArray  # y_n
    incident: ComplexArray  # the incident wave's u_n

    @property
    def source(self) -> ComplexArray:
        """g_n: the incident wave's flux is -y_0 u, and T would give it +y_0 u."""
        return -2 * self.symbols * self.incident


class Modes(NamedTuple):
    """The Fourier coefficients on a line of basis functions, and for PWDG of their fluxes: (order, function)."""

    values: ComplexArray
    fluxes: ComplexArray | None = None


class Coupling(NamedTuple):
    """A line's share of the system: the matrix `columns @ rows`, kept as its factors, and a load."""

    unknowns: IntArray  # (function,), with repeats that add up
    columns: ComplexArray  # (function, rank)
    rows: ComplexArray  # (rank, function)
    load: ComplexArray  # (function,)


def dtn_lines(
    mesh: Triangles, cover: Medium, below: Medium, orders: Orders, polarization: Polarization
) -> list[DtnLine]:
    incident = incident_amplitudes(orders, cover, mesh.top, 1).ravel()
    return [
        DtnLine(
            code == TOP,
            mesh.sides_facing(code),
            medium,
            orders,
            1j * orders.wavenumber * orders.admittance(medium.epsilon, polarization),
            incident * (code == TOP),
        )
        for code, medium in ((TOP, cover), (BOTTOM, below))
        if not medium.is_conductor
    ]


def energy_defect(lines: Sequence[DtnLine], spectra: Sequence[ComplexArray], absorbed: float) -> float:
    """R + T + A - 1, from the Fourier coefficients of u on each line and the power absorbed between the lines."""
    pairs = zip(lines, spectra, strict=True)
    leaving = sum(line.symbols.imag @ abs(spectrum - line.incident) ** 2 for line, spectrum in pairs)
    top = lines[0]
    return float((leaving + top.orders.wavenumber * absorbed) / (top.symbols.imag @ np.abs(top.incident) ** 2) - 1)


def dtn_coupling(line: DtnLine, unknowns: IntArray, trial: Modes, test: Modes, penalty: complex = 0) -> Coupling:
    """The terms with T or g in -∫ (T u + g) w + penalty ∫ (q - T u - g) (q_w - conj(T) w).

    The penalty is δ / iξ for PWDG. Finite elements have none, and need no fluxes.
    """
    symbols = line.symbols[:, None]
    if trial.fluxes is None or test.fluxes is None:
        return Coupling(unknowns, -(symbols * test.values).T, trial.values, line.source @ test.values)
    adjoint = symbols.conj() * test.values
    tested = test.values + penalty * (test.fluxes - adjoint)
    columns = np.concatenate([-symbols * tested, -penalty * adjoint]).T
    return Coupling(unknowns, columns, np.concatenate([trial.values, trial.fluxes]), line.source @ tested)

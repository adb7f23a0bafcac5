"""p plane or circular waves on each triangle, and their integrals along its sides.

A test function is the conjugate of a trial function built with the conjugate of κ. It therefore solves the same
equation as the trial functions, also where ε is complex.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.core.scene import Polarization
from pwgrating.methods.thesis.dtn_lines import Modes
from pwgrating.methods.thesis.mesh.triangles import Triangles
from pwgrating.physics.norms import gauss_rule
from pwgrating.physics.waves import Waves, circular_waves, plane_directions, plane_waves

_ENTRIES_PER_BATCH = 200_000


def batches(count: int, entries_each: int) -> Iterator[slice]:
    size = max(1, _ENTRIES_PER_BATCH // entries_each)
    return (slice(first, first + size) for first in range(0, count, size))


def exponential_integrals(at_middle: ComplexArray, change: ComplexArray, lengths: FloatArray) -> ComplexArray:
    """∫ exp(iφ) along segments on which φ is linear, from φ at the middle and its change from end to end."""
    return lengths * np.exp(1j * at_middle) * np.sinc(change / (2 * np.pi))


@dataclass(frozen=True)
class TrefftzSpace:
    """Unknown e p + j is the coefficient of wave j of element e, which is taken about the element's centre."""

    mesh: Triangles
    wavenumber: float
    polarization: Polarization
    basis: str  # "plane" or "circular"
    p: int

    @cached_property
    def kappa(self) -> ComplexArray:
        return self.wavenumber * np.sqrt(self.mesh.permittivity + 0j)

    @cached_property
    def flux_coefficient(self) -> ComplexArray:
        return np.ones(len(self.mesh)) if self.polarization == "s" else 1 / self.mesh.permittivity

    def unknowns(self, sides: IntArray) -> IntArray:
        """(side, function)."""
        return (sides // 3 * self.p)[:, None] + np.arange(self.p)

    def gauss_count(self, sides: IntArray, other_wavenumber: FloatArray | float = 0.0) -> int:
        """Points that integrate a product of two waves, or of one and an oscillation, to round-off."""
        mesh = self.mesh
        rates = np.maximum(np.abs(self.kappa[sides // 3]), other_wavenumber)
        phase = float((rates * abs(mesh.ends[sides] - mesh.starts[sides])).max(initial=0))
        return self.p // 2 + math.ceil(0.7 * phase) + (12 if mesh.arcs else 8)

    def waves(self, elements: IntArray, points: ComplexArray, test: bool = False) -> Waves:
        """At points (row, point) of each row's element: (function, row, point)."""
        offsets, kappa = points - self.mesh.centers[elements, None], self.kappa[elements, None]
        kappa = kappa.conj() if test else kappa
        if self.basis == "plane":
            found = plane_waves(offsets, kappa, self.p)
        else:
            found = circular_waves(offsets, kappa, self.mesh.radii[elements, None], self.p)
        return Waves(found.values.conj(), found.by_conjugate.conj(), found.by_z.conj()) if test else found

    def traces(
        self, elements: IntArray, points: ComplexArray, normals: ComplexArray, test: bool = False
    ) -> ComplexArray:
        """u and q: (2, row, function, point)."""
        waves = self.waves(elements, points, test)
        fluxes = waves.derivative(normals) * self.flux_coefficient[elements, None]
        return np.array([waves.values, fluxes]).swapaxes(1, 2)

    def side_rule(self, sides: IntArray, count: int) -> tuple[ComplexArray, ComplexArray, FloatArray]:
        """Gauss points on the true sides, the outward normals and the weights: (side, point)."""
        fractions, weights = gauss_rule(count)
        points, velocities = self.mesh.along(sides, fractions)
        return points, -1j * velocities / np.abs(velocities), np.abs(velocities) * weights

    def side_blocks(self, sides: IntArray, fluxes: ComplexArray, from_neighbour: bool = False) -> ComplexArray:
        """∫ (û q_w - q̂ w) on each side, for (û, q̂) = fluxes (u, q): (side, test, trial).

        The trial functions are the side's own element's or its neighbour's, without any Bloch phase.
        """
        mesh = self.mesh
        trial = (mesh.across[sides] if from_neighbour else sides) // 3
        shifts = mesh.periods_across(sides) if from_neighbour else np.zeros(len(sides))
        sign = -1 if from_neighbour else 1
        blocks = np.empty((len(sides), self.p, self.p), complex)
        by_gauss = mesh.is_curved[sides] | (self.basis != "plane")
        straight, others = np.flatnonzero(~by_gauss), np.flatnonzero(by_gauss)
        for rows in (straight[batch] for batch in batches(len(straight), self.p**2)):
            blocks[rows] = self._closed_blocks(sides[rows], trial[rows], shifts[rows], sign, fluxes[rows])
        count = self.gauss_count(sides[others], np.abs(self.kappa[trial[others]]))
        for rows in (others[batch] for batch in batches(len(others), self.p * count)):
            points, normals, weights = self.side_rule(sides[rows], count)
            w, q_w = self.traces(sides[rows] // 3, points, normals, test=True) * weights[:, None]
            traces = self.traces(trial[rows], points - shifts[rows, None], sign * normals)
            u_hat, q_hat = np.einsum("sij,jsfp->ispf", fluxes[rows], traces)
            blocks[rows] = q_w @ u_hat - w @ q_hat
        return blocks

    def _plane_phases(
        self, sides: IntArray, elements: IntArray, shifts: FloatArray | float = 0.0
    ) -> tuple[ComplexArray, ComplexArray, ComplexArray]:
        """Each wave's phase at the middle of a straight side, its change along it, and q / u: (side, function)."""
        starts, ends = self.mesh.starts[sides], self.mesh.ends[sides]
        middles = (starts + ends) / 2 - shifts - self.mesh.centers[elements]
        normals = -1j * (ends - starts) / abs(ends - starts)
        along = (np.array([middles, ends - starts, normals])[..., None] * plane_directions(self.p).conj()).real
        at_middle, change, across = along * self.kappa[elements, None]
        return at_middle, change, 1j * self.flux_coefficient[elements, None] * across

    def _closed_blocks(
        self, sides: IntArray, trial: IntArray, shifts: FloatArray, sign: int, fluxes: ComplexArray
    ) -> ComplexArray:
        test_middle, test_change, test_flux = (-part[:, :, None] for part in self._plane_phases(sides, sides // 3))
        middle, change, flux = (part[:, None] for part in self._plane_phases(sides, trial, shifts))
        u_hat, q_hat = (row[:, 0, None, None] + row[:, 1, None, None] * sign * flux for row in fluxes.swapaxes(0, 1))
        lengths = abs(self.mesh.ends[sides] - self.mesh.starts[sides])[:, None, None]
        return (u_hat * test_flux - q_hat) * exponential_integrals(middle + test_middle, change + test_change, lengths)

    def modes(self, sides: IntArray, alphas: FloatArray, test: bool = False) -> Modes:
        """∫ u exp(-iα x) of the trial functions on horizontal sides, or ∫ w exp(iα x) of the test functions."""
        sign, mesh = -1 if test else 1, self.mesh
        found = np.empty((2, len(alphas), len(sides), self.p), complex)
        if self.basis == "plane":
            middle, change, flux = (sign * part for part in self._plane_phases(sides, sides // 3))
            starts, ends = mesh.starts[sides, None].real, mesh.ends[sides, None].real
            rates = sign * alphas[:, None, None]
            found[0] = exponential_integrals(
                middle - rates * (starts + ends) / 2, change - rates * (ends - starts), abs(ends - starts)
            )
            found[1] = found[0] * flux
        else:
            points, normals, weights = self.side_rule(sides, self.gauss_count(sides, float(abs(alphas).max())))
            traces = (self.traces(sides // 3, points, normals, test) * weights[:, None]).swapaxes(2, 3)
            for batch in batches(len(alphas), points.size):
                harmonics = np.exp(-1j * sign * alphas[batch, None] * points.real[:, None])
                found[:, batch] = (harmonics @ traces).swapaxes(1, 2)
        return Modes(*found.reshape(2, len(alphas), -1))

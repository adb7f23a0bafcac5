"""How the solved field's traces change if each element's functions are carried along with the mesh.

A function is translated and, about its own origin, dilated by δκ/κ, so that it solves the new Helmholtz equation.
Corner waves go with their corner, so that no change is more singular than the field itself. That is what Hadamard's
formula lacks, and why it diverges at a strong corner.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.methods.trefftz.assembly.basis import Basis, evaluate
from pwgrating.methods.trefftz.assembly.mesh_motion import MeshMotion
from pwgrating.methods.trefftz.assembly.moving_exponents import StrongWave, by_exponent, strong_waves
from pwgrating.methods.trefftz.assembly.system import Interior
from pwgrating.methods.trefftz.assembly.traces import Light
from pwgrating.physics.waves import Waves


class _Parts(NamedTuple):
    """Parts of the field that move as one, at most one of each element."""

    points: IntArray
    leaders: IntArray  # (point,): the vertex that the part follows; or, counting on, the element whose mean it follows
    slopes: ComplexArray  # (∂/∂z or ∂/∂z̄, u or ∂u/∂z or ∂u/∂z̄, point, polarization, excitation)


class MediaChange(NamedTuple):
    permittivities: ComplexArray  # (element, step)
    wavenumber: FloatArray  # (step,)
    gamma: FloatArray


@dataclass(frozen=True)
class MovingTraces:
    """Traces are (entering or leaving, point, polarization, excitation)."""

    interior: Interior
    coefficients: list[ComplexArray]
    ends: IntArray  # (side, start or end): its vertices
    parts: list[_Parts]  # with their slopes as traces
    gradients: ComplexArray  # (∂u/∂z or ∂u/∂z̄, point, polarization, excitation)
    dilated: ComplexArray  # the traces of (z - origin)·∇u

    def change(self, motion: MeshMotion, media: MediaChange) -> ComplexArray:
        """The traces' change, with one more axis for the step. A flux is per unit of the edge's old length."""
        interior, skeleton = self.interior, self.interior.skeleton
        change = np.zeros((*self.dilated.shape, len(media.gamma)), complex)
        if (moving := np.flatnonzero(motion.vertices.any(axis=0) | motion.strains.any(axis=0))).size:
            change[..., moving] = self._by_motion(MeshMotion._make(part[..., moving] for part in motion))
        lit = np.flatnonzero(media.permittivities.any(axis=0) | (media.wavenumber != 0) | (media.gamma != 0))
        if lit.size:
            k, gamma = interior.light.wavenumber, interior.light.gamma
            by_epsilon, by_k, by_gamma = media.permittivities[:, lit], media.wavenumber[lit], media.gamma[lit]
            epsilon, squares = (part[:, None] for part in interior.media)
            growth = (k * k * by_epsilon + 2 * k * epsilon * by_k - 2 * gamma * by_gamma) / squares  # of κ²
            weights = (
                epsilon * by_k + k * (by_epsilon - epsilon * growth),
                by_k - k * growth,
                by_gamma - gamma * growth,
            )
            owners = interior.owners
            on_s, on_p, crossed = ((part / squares)[owners, None] for part in weights)
            fluxes = _fluxes(self.gradients[..., None], skeleton.normals, interior.light, on_s, on_p, crossed)
            change[..., lit] += self.dilated[..., None] * 0.5 * growth[owners, None, None] + _traces(
                interior, 0, fluxes
            )
        if motion.strains.imag.any() or media.permittivities.any():
            self._add_exponents(change, motion.strains, media.permittivities)
        return change

    @cached_property
    def _strong_waves(self) -> list[StrongWave]:
        return list(strong_waves(self.interior))

    def _add_exponents(
        self, change: NDArray[np.complex128], strains: ComplexArray, permittivities: ComplexArray
    ) -> None:
        interior = self.interior
        changing = [
            own for own in self._strong_waves if np.abs(own.exponent.change(strains, permittivities)).max() > 1e-13
        ]
        for (element, fan, number, exponent), slopes in by_exponent(interior, changing):
            basis, rows = interior.bases[element], slice(*interior.skeleton.element_starts[element : element + 2])
            row = basis._replace(fans=basis.fans[:fan]).size + 2 * number
            shares = _components(basis, self.coefficients[element], interior.light)[:, row : row + 2]
            jet = np.moveaxis((shares @ slopes).reshape(3, *self.dilated.shape[2:], -1), -1, 1)
            change[:, rows] += _as_traces(interior, jet, rows)[..., None] * exponent.change(strains, permittivities)

    def _by_motion(self, motion: MeshMotion) -> ComplexArray:
        interior, skeleton = self.interior, self.interior.skeleton
        firsts = np.flatnonzero(np.diff(skeleton.side_elements, prepend=-1))
        means = np.add.reduceat(motion.vertices[self.ends[:, 0]], firsts) / np.bincount(skeleton.side_elements)[:, None]
        leaders = np.concatenate([motion.vertices, means])
        anchors = np.where(skeleton.is_late, *skeleton.per_point(self.ends).T[::-1])
        turned = np.zeros((2, 3, *self.gradients.shape[1:]), complex)
        turned[0, 1], turned[1, 2] = self.gradients
        change = np.asarray(_along(np.array([_as_traces(interior, jet) for jet in turned]), motion.strains), complex)
        for points, followed, slopes in self.parts:
            change[:, points] += _along(
                slopes, motion.from_anchors[points] + (leaders[anchors[points]] - leaders[followed])
            )
        return change


def _along(slopes: ComplexArray, shifts: ComplexArray) -> ComplexArray:
    """slopes: (∂/∂z or ∂/∂z̄, trace, point, polarization, excitation); shifts: (point, step)."""
    shifts = shifts[:, None, None]
    return slopes[0, ..., None] * shifts + slopes[1, ..., None] * shifts.conj()


def _fluxes(
    gradients: ComplexArray,
    normals: ComplexArray,
    light: Light,
    on_s: ComplexArray,
    on_p: ComplexArray,
    crossed: ComplexArray,
) -> ComplexArray:
    """q_s = on_s ∂u_s/∂n + crossed ∂u_p/∂τ and q_p = on_p ∂u_p/∂n - crossed ∂u_s/∂τ: (point, polarization, ...)."""
    normals = normals.reshape(-1, *[1] * (gradients.ndim - 2))
    along, against = (gradients[0] * normals).swapaxes(0, 1), (gradients[1] * normals.conj()).swapaxes(0, 1)
    across = along + against
    if len(light.polarizations) == 1:
        return ((on_s if light.polarizations == ("s",) else on_p) * across[0])[:, None]
    turning = 1j * crossed * (along - against)
    return np.stack([on_s * across[0] + turning[1], on_p * across[1] - turning[0]], axis=1)


def _traces(
    interior: Interior, values: ComplexArray | float, fluxes: ComplexArray, points: IntArray | slice = slice(None)
) -> ComplexArray:
    admittances = interior.admittances[points].reshape(*fluxes.shape[:2], *[1] * (fluxes.ndim - 2))
    on_value = 0.5 * np.sqrt(interior.skeleton.weights[points].reshape(-1, *[1] * (fluxes.ndim - 1)) * admittances)
    even, odd = on_value * values, (1j * on_value / admittances) * fluxes
    return np.array([even + odd, even - odd])


def _as_traces(interior: Interior, jet: ComplexArray, points: IntArray | slice = slice(None)) -> ComplexArray:
    """jet: (u or ∂u/∂z or ∂u/∂z̄, point, polarization, excitation)."""
    skeleton, light = interior.skeleton, interior.light
    owners = interior.owners[points]
    epsilon, squares = (part[owners, None] for part in interior.media)
    over = light.wavenumber / squares
    fluxes = _fluxes(jet[1:], skeleton.normals[points], light, epsilon * over, over, light.gamma / squares)
    return _traces(interior, jet[0], fluxes, points)


def moving_traces(interior: Interior, coefficients: list[ComplexArray], ends: IntArray) -> MovingTraces:
    """coefficients: (field, excitation) of each element, unmixed. ends: the `side_vertices`."""
    skeleton, light, width = interior.skeleton, interior.light, len(interior.light.polarizations)
    rows = [slice(*span) for span in pairwise(skeleton.element_starts.tolist())]
    anchors, offsets = [skeleton.anchors[row] for row in rows], [skeleton.offsets[row] for row in rows]
    firsts = np.searchsorted(skeleton.side_elements, np.arange(len(rows))).tolist()
    squares, vertex_count = interior.media[1], int(ends.max()) + 1
    layers: list[list[tuple[IntArray, IntArray, ComplexArray, ComplexArray]]] = []
    for number, waves in evaluate(interior.bases, anchors, offsets, light.wavenumber, light.gamma):
        basis, points = interior.bases[number], np.arange(rows[number].start, rows[number].stop)
        starts = np.array([arc.start for arc in interior.outlines[number]])
        leaders = [int(ends[firsts[number] + abs(starts - fan.point).argmin(), 0]) for fan in basis.fans]
        if len(leaders) != 1:
            leaders.append(vertex_count + number)
        own = _components(basis, coefficients[number], light)
        found = _element_parts(basis, waves, own, anchors[number], offsets[number], squares[number])
        layers += [[] for _ in range(len(found) - len(layers))]
        for layer, leader, (arms, slopes) in zip(layers, leaders, found, strict=False):
            layer.append((points, np.full(len(points), leader), arms, slopes))

    excitations = coefficients[0].shape[1]
    dilated = np.zeros((3, len(skeleton.weights), width, excitations), complex)
    gradients = np.zeros_like(dilated[1:])
    parts = []
    for layer in layers:
        points, followed, arms, slopes = (np.concatenate(column, axis=-1) for column in zip(*layer, strict=True))
        slopes = np.moveaxis(slopes.reshape(2, 3, width, excitations, -1), -1, 2)
        gradients[:, points] += slopes[:, 0]
        dilated[:, points] += _along(slopes, arms[:, None])[..., 0]
        parts.append(_Parts(points, followed, np.array([_as_traces(interior, jet, points) for jet in slopes])))
    dilated[1:] += gradients
    return MovingTraces(interior, coefficients, ends, parts, gradients, _as_traces(interior, dilated))


def _components(basis: Basis, coefficients: ComplexArray, light: Light) -> ComplexArray:
    """Each function's share in E_z, in H_z or in both: (polarization and excitation, function)."""
    if len(light.polarizations) == 1:
        return coefficients.T
    first, second = coefficients.reshape(2, basis.size, -1).swapaxes(1, 2)
    return np.concatenate([first, second + 1j * light.gamma / light.wavenumber * basis.handedness() * first])


def _element_parts(
    basis: Basis, waves: Waves, shares: ComplexArray, anchors: ComplexArray, offsets: ComplexArray, square: complex
) -> list[tuple[ComplexArray, ComplexArray]]:
    """For each part, its points from its origin and its slopes. With one corner, the whole field is one part."""

    def slopes(arms: ComplexArray, chosen: slice, orders: ComplexArray) -> ComplexArray:
        # A wave of signed order m about the origin has z ∂f/∂z - z̄ ∂f/∂z̄ = m f, which gives its second derivatives.
        own, count = shares[:, chosen], len(shares)
        mixed = -0.25 * square * (own @ waves.values[chosen])
        by_z = np.concatenate([own, own * (orders - 1)]) @ waves.by_z[chosen]
        by_conjugate = np.concatenate([own, own * (-orders - 1)]) @ waves.by_conjugate[chosen]
        twice_z = (by_z[count:] + arms.conj() * mixed) / arms
        twice_conjugate = (by_conjugate[count:] + arms * mixed) / arms.conj()
        return np.array([[by_z[:count], twice_z, mixed], [by_conjugate[:count], mixed, twice_conjugate]])

    row = 2 * basis.degree + 1
    from_center = (anchors - basis.center) + offsets
    rest = slopes(from_center, slice(row), (np.arange(1, row + 1) // 2) * basis.handedness()[:row])
    parts = []
    for fan in basis.fans:
        arms = anchors - fan.point
        arms[abs(arms) < 1e-11] = 0
        arms += offsets
        orders = np.outer(fan.exponents, [1, -1]).ravel()
        parts.append((arms, slopes(arms, slice(row, row + len(orders)), orders)))
        row += len(orders)
    return [(parts[0][0], parts[0][1] + rest)] if len(parts) == 1 else [*parts, (from_center, rest)]

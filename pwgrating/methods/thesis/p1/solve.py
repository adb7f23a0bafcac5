"""Find a quasi-periodic, piecewise linear u with ∫ (a ∇u·∇w - k² b u w) - ∫ (T u) w = ∫ g w for all w."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.special import spherical_jn

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.core.scene import Polarization, Scene
from pwgrating.methods.thesis.bordered import System, solve_system
from pwgrating.methods.thesis.dtn_lines import DtnLine, Modes, dtn_coupling
from pwgrating.methods.thesis.mesh.triangles import NEAR, Triangles, next_side
from pwgrating.methods.thesis.p1.field import LinearField, hat_gradients
from pwgrating.methods.thesis.p1.ordering import nested_dissection
from pwgrating.methods.thesis.triangle_field import MeshSolution
from pwgrating.physics.exact import has_exact_solution
from pwgrating.physics.solution import Progress

_MASS = (np.eye(3) + 1) / 12
_FEWEST_SIDES_PER_WAVELENGTH = 6


class _Nodes(NamedTuple):
    """u at a corner is its factor times its unknown."""

    unknowns: int
    unknown_of: IntArray  # (corner,)
    factors: ComplexArray  # (corner,): the Bloch phase on the right side, 0 where u = 0, and 1 elsewhere


def _nodes(mesh: Triangles, polarization: Polarization, lines: Sequence[DtnLine]) -> _Nodes:
    """Corners share an unknown when sides join them. So the seam closes, and conductors that touch leave no gap."""
    inner = np.flatnonzero(mesh.across >= 0)
    links = (np.ones(len(inner), bool), (inner, next_side(mesh.across[inner])))
    count, node_of = connected_components(sparse.coo_array(links, shape=(3 * len(mesh),) * 2), directed=False)
    free = np.ones(count, bool)
    if polarization == "s":
        walls = np.setdiff1d(np.flatnonzero(mesh.across < 0), np.concatenate([line.sides for line in lines]))
        free[node_of[walls]] = free[node_of[next_side(walls)]] = False
    on_right = mesh.starts.real > mesh.seam + 1 - NEAR
    bloch = np.where(on_right, np.exp(1j * lines[0].orders.alpha), 1)
    points, numbers = np.empty(count, complex), np.zeros(count, int)
    points[node_of] = mesh.starts - on_right
    edges = inner[inner < mesh.across[inner]]
    ranks = nested_dissection(points, node_of[edges], node_of[next_side(edges)])
    numbers[free] = np.argsort(np.argsort(ranks[free]))
    return _Nodes(int(free.sum()), numbers[node_of], bloch * free[node_of])


def element_matrices(mesh: Triangles, wavenumber: float, polarization: Polarization) -> ComplexArray:
    """a stiffness - k² b mass: (element, 3, 3)."""
    gradients, areas = hat_gradients(mesh)
    stiffness = np.einsum("dei,dej->eij", gradients, gradients)
    epsilon, mass = mesh.permittivity[:, None, None], wavenumber**2 * _MASS
    return areas[:, None, None] * (stiffness - epsilon * mass if polarization == "s" else stiffness / epsilon - mass)


def hat_modes(starts: FloatArray, ends: FloatArray, alphas: FloatArray) -> ComplexArray:
    """∫ hat exp(-iαx) on each segment for the hats of all starts, then of all ends: (order, 2 segment)."""
    half = alphas[:, None] * (ends - starts) / 2
    even, odd = spherical_jn(0, abs(half)), 1j * np.sign(half) * spherical_jn(1, abs(half))
    scale = abs(ends - starts) / 2 * np.exp(-0.5j * alphas[:, None] * (starts + ends))
    return np.concatenate([scale * (even + odd), scale * (even - odd)], axis=1)


def solve_p1(
    mesh: Triangles, scene: Scene, polarization: Polarization, lines: Sequence[DtnLine], report: Progress
) -> MeshSolution:
    wavenumber, nodes = scene.illumination.wavenumber, _nodes(mesh, polarization, lines)
    report(f"assembling {nodes.unknowns} unknowns")
    local = element_matrices(mesh, wavenumber, polarization)
    factors, unknowns = nodes.factors.reshape(-1, 3), nodes.unknown_of.reshape(-1, 3)
    entries = (factors.conj()[:, :, None] * local * factors[:, None]).ravel()
    places = (np.repeat(unknowns, 3, axis=1).ravel(), np.tile(unknowns, 3).ravel())
    matrix = sparse.csc_array((entries, places), shape=(nodes.unknowns,) * 2)
    matrix.eliminate_zeros()
    couplings = []
    for line in lines:
        corners = np.concatenate([line.sides, next_side(line.sides)])
        modes = hat_modes(mesh.starts[line.sides].real, mesh.ends[line.sides].real, line.orders.alphas)
        modes *= nodes.factors[corners]
        couplings.append(dtn_coupling(line, nodes.unknown_of[corners], Modes(modes), Modes(modes.conj())))

    report("solving")
    solved = solve_system(System(matrix, np.zeros(nodes.unknowns, complex), couplings, is_ordered=True))
    values = factors * solved.coefficients[unknowns]
    warnings = []
    longest = abs(mesh.ends - mesh.starts).reshape(-1, 3).max(axis=1)
    resolution = 2 * math.pi / (wavenumber * (np.sqrt(np.abs(mesh.permittivity)) * longest).max())
    if resolution < _FEWEST_SIDES_PER_WAVELENGTH and not has_exact_solution(scene):
        warnings.append(f"The field is not resolved: a wavelength spans only {resolution:.2g} elements. Lower h.")
    return MeshSolution(
        LinearField(scene, polarization, mesh, values),
        nodes.unknowns,
        [coupling.rows @ solved.coefficients[coupling.unknowns] for coupling in couplings],
        -np.einsum("ei,eij,ej->e", values.conj(), local.imag, values).real / wavenumber,
        solved.residual,
        warnings,
    )

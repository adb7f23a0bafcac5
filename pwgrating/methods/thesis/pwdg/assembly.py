"""The systems of DtN-PWDG and of impedance PWDG. They differ only in what they put on the outer sides."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.core.scene import Scene
from pwgrating.methods.thesis.bordered import System
from pwgrating.methods.thesis.dtn_lines import DtnLine, dtn_coupling
from pwgrating.methods.thesis.mesh.quadrature import graded_rule, nearest_on_segments
from pwgrating.methods.thesis.mesh.triangles import BOTTOM, LEFT, RIGHT, TOP
from pwgrating.methods.thesis.pwdg import fluxes
from pwgrating.methods.thesis.pwdg.space import TrefftzSpace
from pwgrating.physics.exact import bounded_solution, exact_solution, singular_point
from pwgrating.physics.norms import gauss_rule
from pwgrating.physics.orders import flux_coefficient, rayleigh_orders

_SIDE_CODES = {"left": LEFT, "right": RIGHT, "bottom": BOTTOM, "top": TOP}


class _Data(NamedTuple):
    """A boundary value g at quadrature points (side, point) of straight sides."""

    points: ComplexArray
    weighted: ComplexArray


def flux_weights(space: TrefftzSpace) -> FloatArray:
    """ξ on each side: the mean of the two elements' values."""
    across = space.mesh.across
    own = np.repeat(fluxes.flux_weight(space.mesh.permittivity, space.wavenumber, space.polarization), 3)
    return (own + np.where(across >= 0, own[across], own)) / 2


def _matrix(space: TrefftzSpace, scene: Scene, outer: Sequence[tuple[IntArray, ComplexArray]]) -> sparse.bsr_array:
    """`outer` pairs sides with their fluxes. Any other side without a neighbour lies on a conductor."""
    mesh, settings, xi = space.mesh, scene.settings, flux_weights(space)
    own = fluxes.dirichlet(xi, settings).matrix if space.polarization == "s" else fluxes.neumann(xi, settings)
    inner = np.flatnonzero(mesh.across >= 0)
    own[inner], theirs = fluxes.interior(xi[inner], settings)
    bloch = np.exp(1j * rayleigh_orders(scene, np.arange(0)).alpha * mesh.periods_across(inner))
    for sides, flux in outer:
        own[sides] = flux

    # Each element's row holds its own block, then one for each neighbour.
    present = np.column_stack([np.ones(len(mesh), bool), mesh.across.reshape(-1, 3) >= 0])
    columns = np.column_stack([np.arange(len(mesh)), mesh.across.reshape(-1, 3) // 3])
    places = np.cumsum(present).reshape(-1, 4) - 1
    blocks = np.zeros((present.sum(), space.p, space.p), complex)
    for side in range(3):
        blocks[places[:, 0]] += space.side_blocks(np.arange(side, 3 * len(mesh), 3), own[side::3])
    blocks[places[:, 1:].ravel()[inner]] = space.side_blocks(inner, theirs * bloch[:, None, None], from_neighbour=True)
    size = len(mesh) * space.p
    return sparse.bsr_array((blocks, columns[present], np.append(places[:, 0], len(blocks))), shape=(size, size))


def _normals(space: TrefftzSpace, sides: IntArray) -> ComplexArray:
    chords = (space.mesh.ends[sides] - space.mesh.starts[sides])[:, None]
    return -1j * chords / abs(chords)


def _load(space: TrefftzSpace, sides: IntArray, flux: fluxes.BoundaryFlux, data: _Data) -> ComplexArray:
    """The data's share of ∫ (û q_w - q̂ w), taken to the right-hand side."""
    traces = space.traces(sides // 3, data.points, _normals(space, sides), test=True)
    w, q_w = (traces @ data.weighted[:, :, None])[..., 0]
    load = np.zeros(len(space.mesh) * space.p, complex)
    np.add.at(load, space.unknowns(sides), flux.data[:, 1:] * w - flux.data[:, :1] * q_w)
    return load


def dtn_system(space: TrefftzSpace, scene: Scene, lines: Sequence[DtnLine]) -> System:
    outer, couplings = [], []
    for line in lines:
        xi = float(fluxes.flux_weight(np.array(line.medium.epsilon), space.wavenumber, space.polarization))
        flux = fluxes.dtn(np.full(len(line.sides), xi), scene.settings)
        trial, test = (space.modes(line.sides, line.orders.alphas, test) for test in (False, True))
        outer.append((line.sides, flux))
        couplings.append(dtn_coupling(line, space.unknowns(line.sides).ravel(), trial, test, penalty=flux[0, 0, 1]))
    return System(_matrix(space, scene, outer), np.zeros(len(space.mesh) * space.p, complex), couplings)


def absorbing_system(space: TrefftzSpace, scene: Scene, lines: Sequence[DtnLine]) -> System:
    """A grating with the first-order condition q = i aκ u on the scattered field, in place of the DtN map."""
    outer, load = [], np.zeros(len(space.mesh) * space.p, complex)
    for line in lines:
        epsilon, specular = line.medium.epsilon, line.orders.numbers == 0
        eta = flux_coefficient(epsilon, space.polarization) * space.wavenumber * np.sqrt(epsilon + 0j)
        flux = fluxes.impedance(np.full(len(line.sides), eta), scene.settings)
        points, _, weights = space.side_rule(line.sides, space.gauss_count(line.sides, abs(line.orders.alpha)))
        incident = line.incident[specular] * np.exp(1j * line.orders.alpha * points.real)
        load += _load(space, line.sides, flux, _Data(points, -(line.symbols[specular] + 1j * eta) * incident * weights))
        outer.append((line.sides, flux.matrix))
    return System(_matrix(space, scene, outer), load, [])


def _exact_data(space: TrefftzSpace, scene: Scene, sides: IntArray, flux: fluxes.BoundaryFlux) -> _Data:
    mesh, singularity = space.mesh, singular_point(scene)
    starts, ends, count = mesh.starts[sides, None], mesh.ends[sides, None], space.gauss_count(sides)
    if singularity is None:
        fractions, weights = gauss_rule(count)
        points, weights = starts + (ends - starts) * fractions, abs(ends - starts) * weights
        # The gradient jumps at an interface, and the top belongs to the layers here.
        heights = np.clip(points.imag, mesh.bottom, np.nextafter(mesh.top, -np.inf))
        values, gradients = exact_solution(scene, space.polarization)(points.real + 1j * heights)
    else:
        # Each side is cut where it is nearest to the singularity. Offsets from it keep their digits when they are tiny.
        feet = nearest_on_segments(starts, ends, singularity) - singularity
        feet[abs(feet) < 1e-13] = 0
        arms = np.stack([starts, ends], axis=1) - singularity - feet[:, None]
        arms[abs(arms) < 1e-13] = 0
        fractions, weights = graded_rule(count + 4, 40)
        offsets = (feet[:, None] + np.where(arms == 0, arms[:, ::-1], arms) * fractions).reshape(len(sides), -1)
        points, weights = singularity + offsets, (abs(arms) * weights).reshape(len(sides), -1)
        values, gradients = bounded_solution(scene)(offsets)
    normals = _normals(space, sides)
    outward = space.flux_coefficient[sides // 3, None] * (normals.real * gradients[0] + normals.imag * gradients[1])
    return _Data(points, weights * (flux.condition[:, :1] * values + flux.condition[:, 1:] * outward))


def robin_dirichlet_system(space: TrefftzSpace, scene: Scene) -> System:
    """The thesis's bounded problem, with its data on all four sides from the exact solution."""
    outer, load = [], np.zeros(len(space.mesh) * space.p, complex)
    for name, code in _SIDE_CODES.items():
        sides = space.mesh.sides_facing(code)
        if scene.bounded is not None and name in scene.bounded.dirichlet:
            flux = fluxes.dirichlet(flux_weights(space)[sides], scene.settings)
        else:
            flux = fluxes.impedance((space.flux_coefficient * space.kappa)[sides // 3], scene.settings)
        load += _load(space, sides, flux, _exact_data(space, scene, sides, flux))
        outer.append((sides, flux.matrix))
    return System(_matrix(space, scene, outer), load, [])

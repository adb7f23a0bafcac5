"""The batched integrals against slow sums that follow the formulas of docs/formulation.md."""

from dataclasses import replace

import numpy as np
import pytest

from pwgrating.core.scene import Ellipse, Illumination, Layer, Medium, Polygon, Scene, Settings, Structure
from pwgrating.methods.thesis.discretisation import Discretisation
from pwgrating.methods.thesis.dtn_lines import dtn_lines
from pwgrating.methods.thesis.mesh.triangles import TOP
from pwgrating.methods.thesis.pwdg.assembly import dtn_system, flux_weights, robin_dirichlet_system
from pwgrating.methods.thesis.pwdg.space import TrefftzSpace
from pwgrating.physics.orders import rayleigh_orders

AIR, GLASS, PEC = Medium("air", 1 + 0j), Medium("glass", 2.1 + 0j), Medium("pec", None)
LOSSY = Medium("lossy", 1.7 + 0.9j)
K, P = 5.3, 5
SETTINGS = Settings(p=P, h=0.6, alpha=0.7, beta=0.3, delta=0.4)
each_basis = pytest.mark.parametrize("basis", ["plane", "circular"])
each_polarization = pytest.mark.parametrize("polarization", ["s", "p"])


def build(layer, substrate, polarization, basis):
    scene = Scene(Structure(AIR, (layer,), substrate), Illumination(K, 23.0), SETTINGS)
    return scene, TrefftzSpace(Discretisation(scene).meshed().mesh, K, polarization, basis, P)


def gauss(mesh, side):
    nodes, weights = np.polynomial.legendre.leggauss(40)
    points, velocities = (part[0] for part in mesh.along(np.array([side]), (nodes + 1) / 2))
    return points, -1j * velocities / abs(velocities), weights * abs(velocities) / 2


def plane_traces(mesh, element, points, normals, sign=1):
    """exp(±iκ d·x) and its TM flux: (function, point)."""
    angles, epsilon = 2 * np.pi * np.arange(P)[:, None] / P, mesh.permittivity[element]
    rate, offsets = sign * 1j * K * np.sqrt(epsilon), points - mesh.centers[element]
    values = np.exp(rate * (np.cos(angles) * offsets.real + np.sin(angles) * offsets.imag))
    return values, rate / epsilon * (np.cos(angles) * normals.real + np.sin(angles) * normals.imag) * values


@pytest.mark.parametrize("from_neighbour", [False, True])
def test_closed_form_side_integrals_equal_quadrature(from_neighbour):
    _, space = build(Layer(0.5, LOSSY, (Ellipse((0.3, 0.25), (0.2, 0.15), GLASS),)), AIR, "p", "plane")
    mesh = space.mesh
    sides = np.flatnonzero(mesh.across >= 0)
    fluxes = np.random.default_rng(0).normal(size=(len(sides), 2, 2, 2)) @ [1, 1j]
    assert mesh.is_curved[sides].any() and mesh.periods_across(sides).any()
    for side, flux, block in zip(sides, fluxes, space.side_blocks(sides, fluxes, from_neighbour), strict=True):
        points, normals, weights = gauss(mesh, side)
        w, q_w = plane_traces(mesh, side // 3, points, normals, sign=-1)
        u, q = plane_traces(mesh, side // 3, points, normals)
        if from_neighbour:
            twin = mesh.across[side]
            u, q = plane_traces(mesh, twin // 3, gauss(mesh, twin)[0][::-1], -normals)
        u_hat, q_hat = flux[0, 0] * u + flux[0, 1] * q, flux[1, 0] * u + flux[1, 1] * q
        np.testing.assert_allclose(block, (q_w * weights) @ u_hat.T - (w * weights) @ q_hat.T, atol=1e-12)


@each_basis
@pytest.mark.parametrize("test", [False, True])
def test_fourier_coefficients_equal_quadrature(basis, test):
    _, space = build(Layer(0.5, LOSSY), AIR, "p", basis)
    sides, alphas = space.mesh.sides_facing(TOP), 1.3 + 2 * np.pi * np.arange(-6, 7)
    expected = []
    for side in sides:
        points, normals, weights = gauss(space.mesh, side)
        traces = space.traces(np.array([side // 3]), points[None], normals[None], test)[:, 0]
        expected.append((np.exp((1j if test else -1j) * alphas[:, None] * points.real) * weights) @ traces.mT)
    np.testing.assert_allclose(space.modes(sides, alphas, test), np.concatenate(expected, axis=-1), atol=1e-13)


def random_field(space):
    """Coefficients, and a function from a side to the field's u and q on it."""
    coefficients = np.random.default_rng(1).normal(size=(len(space.mesh), P, 2)) @ [1, 1j]

    def on_side(side):
        points, normals, _ = gauss(space.mesh, side)
        return coefficients[side // 3] @ space.traces(np.array([side // 3]), points[None], normals[None])[:, 0]

    return coefficients.ravel(), on_side


def squared_jumps(space, on_side, alpha):
    mesh, total = space.mesh, 0.0
    for side in np.flatnonzero(mesh.across > np.arange(len(mesh.across))):
        bloch = np.exp(1j * alpha * (mesh.starts[side] - mesh.ends[mesh.across[side]]).real)
        (u, q), (other_u, other_q) = on_side(side), bloch * on_side(mesh.across[side])[:, ::-1]
        xi = flux_weights(space)[side]
        jumps = SETTINGS.alpha * xi * abs(u - other_u) ** 2 + SETTINGS.beta / xi * abs(q + other_q) ** 2
        total += gauss(mesh, side)[2] @ jumps
    return total


@each_basis
@each_polarization
def test_the_coercivity_identity_of_dtn_pwdg(basis, polarization):
    shapes = (Ellipse((0.2, 0.3), (0.2, 0.1), GLASS), Polygon(((0.5, 0), (0.9, 0), (0.6, 0.3)), PEC))
    scene, space = build(Layer(0.5, AIR, shapes), GLASS, polarization, basis)
    mesh, orders = space.mesh, rayleigh_orders(scene, np.arange(-3, 4))
    lines = dtn_lines(mesh, AIR, GLASS, orders, polarization)
    system = dtn_system(space, scene, lines)
    x, on_side = random_field(space)
    form = x.conj() @ (system.matrix @ x)
    form += sum(x[part.unknowns].conj() @ part.columns @ part.rows @ x[part.unknowns] for part in system.couplings)

    expected, xi = squared_jumps(space, on_side, orders.alpha), flux_weights(space)
    for side in np.setdiff1d(np.flatnonzero(mesh.across < 0), np.concatenate([line.sides for line in lines])):
        u, q = abs(on_side(side)) ** 2 @ gauss(mesh, side)[2]
        expected += SETTINGS.alpha * xi[side] * u if polarization == "s" else SETTINGS.beta / xi[side] * q
    for line in lines:
        points, _, weights = np.concatenate([gauss(mesh, side) for side in line.sides], axis=1)
        u, q = np.concatenate([on_side(side) for side in line.sides], axis=1)
        harmonics = np.exp(1j * orders.alphas[:, None] * points.real)
        mapped = (line.symbols * (harmonics.conj() @ (weights * u))) @ harmonics
        expected += weights.real @ (
            (mapped * u.conj()).imag + SETTINGS.delta / xi[line.sides[0]] * abs(q - mapped) ** 2
        )
    assert -form.imag == pytest.approx(expected, rel=1e-11)


@each_basis
def test_the_coercivity_identity_of_impedance_pwdg(basis):
    scene, space = build(Layer(0.9, GLASS), AIR, "s", basis)
    space = replace(space, mesh=replace(space.mesh, periodic=False))
    x, on_side = random_field(space)
    expected, kappa = squared_jumps(space, on_side, 0.0), K * GLASS.epsilon.real**0.5
    for side in np.flatnonzero(space.mesh.across < 0):
        u, q = abs(on_side(side)) ** 2 @ gauss(space.mesh, side)[2]
        expected += (1 - SETTINGS.delta) * kappa * u + SETTINGS.delta / kappa * q
    assert -(x.conj() @ (robin_dirichlet_system(space, scene).matrix @ x)).imag == pytest.approx(expected, rel=1e-11)

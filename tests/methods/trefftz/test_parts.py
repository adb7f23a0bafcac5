"""The automatic mode's parts against closed forms and slow, obvious versions."""

import cmath
import math

import numpy as np
import pytest
from gratings import assert_agree, grating, layer, polygon, rectangle

import pwgrating
from pwgrating.methods.trefftz.assembly.frontal import condense
from pwgrating.methods.trefftz.assembly.rules import gauss_rules
from pwgrating.physics.wedges import singular_exponents
from pwgrating.solver import Reuse, solve


def transfer(sectors, exponent):
    matrix = np.eye(2)
    for angle, a in sectors:
        c, s = cmath.cos(exponent * angle), cmath.sin(exponent * angle)
        matrix = np.array([[c, s / a], [-a * s, c]]) @ matrix
    return matrix


@pytest.mark.parametrize("permittivity", [2.25, 15 + 0.2j, -11 + 1.4j])
def test_a_right_angle_has_meixners_exponent(permittivity):
    expected = 2 / math.pi * cmath.acos(0.5 * (permittivity - 1) / (permittivity + 1))
    found = singular_exponents([(math.pi / 2, 1 / permittivity), (1.5 * math.pi, 1)], None)
    assert found[0] == pytest.approx(expected, abs=1e-10)


def test_a_conducting_wedge_has_multiples_of_pi_over_its_angle():
    assert singular_exponents([(1.5 * math.pi, 1)], "s")[:3] == pytest.approx([2 / 3, 4 / 3, 2])


@pytest.mark.parametrize(("wall", "entry"), [("s", (0, 1)), ("p", (1, 0))])
def test_exponents_between_walls_are_roots_of_the_transfer_matrix(wall, entry):
    sectors = [(1.1, 1), (2.3, 1 / (4 + 1j))]
    roots = singular_exponents(sectors, wall)[:2]
    assert [abs(transfer(sectors, root)[entry]) for root in roots] == pytest.approx([0, 0], abs=1e-6)


def test_no_exponent_of_a_metal_between_two_dielectrics_is_missed():
    """The argument principle counts the roots of trace = 2 in a box of the complex plane."""
    sectors = [(1.3, 1 / (-4.5 + 0.4j)), (math.pi - 1.3, 1), (math.pi, 1 / 2.25)]
    box = np.array([0.01 - 2j, 1.9 - 2j, 1.9 + 2j, 0.01 + 2j, 0.01 - 2j])
    path = np.interp(np.linspace(0, 4, 4001), np.arange(5), box)
    winding = np.unwrap(np.angle([np.trace(transfer(sectors, z)) - 2 for z in path]))
    inside = [root for root in singular_exponents(sectors, None) if root.real < 1.9 and abs(root.imag) < 2]
    assert len(inside) == round((winding[-1] - winding[0]) / (2 * math.pi)) > 1
    assert max(abs(np.trace(transfer(sectors, root)) - 2) for root in inside) < 1e-5


def test_gauss_rules_are_numpys():
    counts = [2, 3, 17, 120]
    nodes, weights = gauss_rules(np.array(counts))
    expected = [np.polynomial.legendre.leggauss(count) for count in counts]
    np.testing.assert_allclose(2 * nodes - 1, np.concatenate([rule[0] for rule in expected]), atol=1e-14)
    np.testing.assert_allclose(2 * weights, np.concatenate([rule[1] for rule in expected]), atol=1e-13)


@pytest.mark.parametrize("per_front", [0, 70_000], ids=["apart", "amalgamated"])
def test_frontal_elimination_gives_the_dense_schur_complement(per_front, monkeypatch):
    monkeypatch.setattr("pwgrating.methods.trefftz.assembly.frontal._PER_FRONT", per_front)
    rng = np.random.default_rng(1)
    sizes = [*rng.integers(1, 6, 30).tolist(), 0, 7, 3]
    links = [*rng.integers(0, 30, (45, 2)).tolist(), *([node, 31 + node % 4 // 2] for node in range(0, 30, 2))]
    pairs = {(i, j) for a, b in links for i, j in ((a, b), (b, a))} | {(j, j) for j, size in enumerate(sizes) if size}
    starts = np.cumsum([0, *sizes])
    dense = np.zeros((starts[-1], starts[-1]), complex)
    blocks = {}
    for i, j in pairs:
        blocks[i, j] = rng.normal(size=(sizes[i], sizes[j], 2)) @ [1, 1j] + (20 * np.eye(sizes[i]) if i == j else 0)
        dense[starts[i] : starts[i + 1], starts[j] : starts[j + 1]] = blocks[i, j]
    factors, complement = condense(sizes, blocks, first_kept=31)
    inner, upper, lower = dense[:-10, :-10], dense[:-10, -10:], dense[-10:, :-10]
    np.testing.assert_allclose(complement, dense[-10:, -10:] - lower @ np.linalg.solve(inner, upper), atol=1e-12)
    np.testing.assert_allclose(factors.extend(np.eye(10)), -np.linalg.solve(inner, upper), atol=1e-12)
    np.testing.assert_allclose(factors.extend_transposed(np.eye(10)), -np.linalg.solve(inner.T, lower.T), atol=1e-12)


@pytest.mark.parametrize("substrate", ["gold", "pec"])
def test_a_condensed_interior_gives_the_direct_solve_and_its_estimate(substrate):
    layers = [
        layer(0.3, polygon([[0.1, 0], [0.7, 0], [0.5, 0.3]], "high")),
        layer(2),
        layer(0.1, rectangle(0.3, "glass")),
    ]
    problem = grating(*layers, substrate=substrate, polarization="TM")
    reuse = Reuse()
    direct, condensed = (solve(problem, reuse=reuse) for _ in range(2))
    assert reuse.by_polarizations["p",].plan.condensed is not None
    assert pytest.approx(direct.R, abs=1e-7) == condensed.R
    assert condensed.error_estimate == pytest.approx(direct.error_estimate, abs=1e-7)
    for angle in (-60, 0, 45):
        turned = problem.with_values({"angle": angle})
        swept, alone = solve(turned, reuse=reuse), pwgrating.solve(turned)
        assert_agree(swept, alone)
        assert pytest.approx((alone.T, alone.A), abs=1e-6) == (swept.T, swept.A)


def test_a_neighbouring_wavelength_keeps_the_mesh_and_another_geometry_does_not():
    problem = grating(layer(0.3, rectangle(0.5, "gold")), polarization="TM")
    reuse = Reuse()
    meshes = []
    for change in ({}, {"wavelength": 0.64}, {"layers.0.shapes.0.width": 0.4}, {"layers.0.thickness": 0.5}):
        changed = problem.with_values(change)
        assert_agree(solve(changed, reuse=reuse), pwgrating.solve(changed))
        meshes.append(reuse.by_polarizations["p",].plan.layouts[0].mesh)
    assert meshes[0] is meshes[1] is not meshes[2] is not meshes[3]


def test_a_seam_through_a_metal_is_compressed_without_moving_power():
    problem = grating(layer(1, rectangle(0.5, "gold")), substrate="gold", wavelength=1, polarization="TM")
    reuse = Reuse()
    *_, swept = (solve(problem.with_values({"angle": angle}), reuse=reuse) for angle in (10, 0, 20, 21, 20))
    plan = reuse.by_polarizations["p",].plan
    assert plan.seam_share == 1
    assert len(plan.condensed.seam_shifts) < len(plan.condensed.seam_points)
    assert pytest.approx(solve(problem).A, abs=1e-6) == swept.A

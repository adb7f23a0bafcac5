import cmath
import sys

import numpy as np
import pytest

from pwgrating.problem import Problem, from_toml
from pwgrating.readers.scattering_factors import read_scattering

periodictable = pytest.importorskip("periodictable")


def mirror(energy, **material):
    return Problem(unit="nm", substrate="m", materials={"m": material}, incidence={"energy": energy})


def decrement(problem):
    """δ - iβ."""
    return 1 - cmath.sqrt(problem.to_scene().structure.substrate.epsilon)


@pytest.mark.parametrize(
    ("formula", "density", "energy", "delta", "beta"),
    [  # from CXRO's calculator, henke.lbl.gov/optical_constants
        ("Si3N4", 3.44, 30, 0.274695814, 0.210541397),
        ("Si3N4", 3.44, 33.6960373, 0.229885429, 0.150933087),
        ("C14H18O7", 1.2, 8766, 3.4461118e-06, 6.87303858e-09),
        ("SiO2", 2.2, 8766, 5.99842178e-06, 6.59105837e-08),
        ("C", None, 8766, 5.95414031e-06, 8.17077517e-09),
    ],
)
def test_against_cxro(formula, density, energy, delta, beta):
    found = decrement(mirror(energy, xray=formula, density=density))
    assert found.real == pytest.approx(delta, rel=1e-4)
    if energy < 1000:
        assert -found.imag == pytest.approx(beta, rel=1e-3)
    else:  # CXRO adds Compton scattering, which for light atoms is below the 0.2 cm²/g of free electrons
        attenuation = 4 * np.pi * (beta + found.imag) * energy / 1.23984e-4
        assert 0.05 < attenuation / (density or 2.2) < 0.2


@pytest.mark.parametrize("formula", ["Au", "B4C", "Ni0.8Cr0.2", "Ca(OH)2"])
def test_against_the_package_over_the_whole_range(formula):
    problem = mirror(100, xray=formula, density=3)
    for energy in np.geomspace(30, 30_000, 41)[:-1].tolist():
        expected = 1 - periodictable.xsf.index_of_refraction(formula, density=3, energy=energy / 1000).conjugate()
        found = decrement(problem.with_values({"energy": energy}))
        assert found.real == pytest.approx(expected.real, rel=1e-5)
        assert found.imag == pytest.approx(expected.imag, rel=2e-4)
    assert decrement(problem.with_values({"energy": 30_000})).real > 0


def test_a_stored_problem_needs_no_extra_and_its_density_can_vary(monkeypatch, refusal):
    stored = mirror(92, xray="Mo").with_values({"parameters.rho": 5.11, "materials.m.density": "rho"}).to_toml()
    bulk = decrement(mirror(92, xray="Mo"))
    monkeypatch.setitem(sys.modules, "periodictable", None)
    read_scattering.cache_clear()
    problem = from_toml(stored)
    assert problem.to_toml() == stored
    assert decrement(problem) == pytest.approx(bulk / 2)
    assert decrement(problem.with_values({"rho": 10.22})) == pytest.approx(bulk)
    assert decrement(problem.with_values({"materials.m.density": 1.022})) == pytest.approx(bulk / 10)
    assert 'pip install ".[xray]"' in refusal(problem.with_values, {"materials.m.xray": "Si"}).remedy


def test_another_formula_or_kind_leaves_nothing_behind():
    assert mirror(92, xray="Mo").with_values({"materials.m.xray": "Si"}) == mirror(92, xray="Si")
    assert mirror(92, xray="Mo", density=9).with_values({"materials.m.n": 0.9}) == mirror(92, n=0.9)


@pytest.mark.parametrize(
    ("energy", "material", "key", "words"),
    [
        (20, {"xray": "Si"}, "", "outside the range"),
        (31_000, {"xray": "Si"}, "", "outside the range"),
        (92, {"xray": "SiO2"}, ".density", "missing"),
        (92, {"xray": "N2"}, ".density", "missing"),
        (92, {"xray": "Si", "density": 2330}, ".density", "limit"),
        (92, {"n": 1, "density": 2}, ".density", "only with xray"),
        (92, {"xray": "SIO2", "density": 2}, ".xray", "two elements"),
        (92, {"xray": "Si02", "density": 2}, ".xray", "not a chemical formula"),
        (92, {"xray": "SiO2@2.2"}, ".xray", "not a plain formula"),
        (92, {"xray": "Am"}, ".xray", "no scattering factors"),
        (92, {"xray": "(" * 50 + "H" + ")" * 50}, ".xray", "too long"),
    ],
)
def test_refusals(refusal, energy, material, key, words):
    error = refusal(mirror, energy, **material)
    assert error.key == "materials.m" + key
    assert words in error.cause

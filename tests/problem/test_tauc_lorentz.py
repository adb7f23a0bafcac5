import math
from itertools import pairwise

import pytest
from scipy.integrate import quad

from pwgrating.problem import Problem, from_toml
from pwgrating.problem.tauc_lorentz import TaucLorentz

SILICON = {"eps_inf": 1.15, "gap": 1.2, "oscillators": [[122, 3.45, 2.54]]}


def loss(energy, gap, amplitude, center, width):
    lorentz = amplitude * center * width / ((energy**2 - center**2) ** 2 + (width * energy) ** 2)
    return lorentz * (energy - gap) ** 2 / energy if energy > gap else 0.0


def kramers_kronig(energy, gap, *oscillator):
    """The principal value, with the pole taken out by ∫ dξ / (ξ² - E²) = 0 from 0 to infinity."""

    def integrand(x):
        return (x * loss(x, gap, *oscillator) - energy * loss(energy, gap, *oscillator)) / (x**2 - energy**2)

    ends = sorted({0, gap, energy, oscillator[1], 20, 1000, math.inf})
    return 2 / math.pi * sum(quad(integrand, a, b, epsabs=1e-11, epsrel=1e-11, limit=300)[0] for a, b in pairwise(ends))


@pytest.mark.parametrize(
    ("gap", "center", "width"),
    [
        (1.2, 3.45, 2.54),
        (0, 3, 1),  # no gap
        (0, 3, 7),
        (1.2, 3, 6),  # critically damped: the poles merge
        (1.2, 3, 6 + 1e-9),
        (1.2, 3, 6 - 1e-6),
        (1.2, 3, 40),  # overdamped
        (1.2, 3, 3 * math.sqrt(2)),  # where the usual formula changes sign
        (3, 3, 1),  # the centre at the gap
        (4, 3, 1),
        (1.2, 3, 0.02),
    ],
)
def test_against_the_kramers_kronig_integral(gap, center, width):
    model = TaucLorentz.checked({"gap": gap, "oscillators": [[50, center, width]]})
    for energy in (0.01, 1.2, 1.2001, 2.5, 3, 4, 30):
        expected = complex(1 + kramers_kronig(energy, gap, 50, center, width), loss(energy, gap, 50, center, width))
        assert model.permittivity(energy) == pytest.approx(expected, rel=1e-8)
        assert (model.permittivity(energy).imag == 0) == (energy <= gap)


@pytest.mark.parametrize("energy", [0.8, 2.5, 5])
def test_it_is_analytic_across_the_real_axis(energy):
    eps, step = TaucLorentz.checked(SILICON).permittivity, 1e-4
    along = (eps(energy + step) - eps(energy - step)) / step
    assert (eps(energy + 1j * step) - eps(energy - 1j * step)) / (1j * step) == pytest.approx(along, rel=1e-6)


def film(**model):
    return Problem(unit="um", substrate="m", materials={"m": {"tauc_lorentz": model}}, incidence={"energy": 2.5})


def test_oscillators_add_and_can_be_swept():
    problem = from_toml(film(**SILICON | {"oscillators": [[122, 3.45, 2.54], [9, 5, 1]]}).to_toml())
    changed = problem.with_values({"parameters.a": 20, "materials.m.tauc_lorentz.oscillators.1.0": "a"})
    both = [(1.2, 122, 3.45, 2.54), (1.2, 30, 5, 1)]
    expected = 1.15 + sum(complex(kramers_kronig(2.5, *entry), loss(2.5, *entry)) for entry in both)
    assert changed.with_values({"a": 30}).to_scene().structure.substrate.epsilon == pytest.approx(expected)


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"gap": -1}, "gap"),
        ({"gap": None}, "gap"),
        ({"oscillators": []}, "oscillators"),
        ({"oscillators": [122, 3.45, 2.54]}, "oscillators.0"),
        ({"oscillators": [[122, 3.45]]}, "oscillators.0"),
        ({"oscillators": [[-1, 3, 1]]}, "oscillators.0.0"),
        ({"oscillators": [[1, 3, 0]]}, "oscillators.0.2"),
    ],
)
def test_refusals(refusal, change, key):
    assert refusal(film, **SILICON | change).key == f"materials.m.tauc_lorentz.{key}"

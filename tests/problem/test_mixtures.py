import cmath

import numpy as np
import pytest

from pwgrating.problem import Problem, from_toml
from pwgrating.problem.mixtures import bruggeman

POROUS = Problem(
    unit="nm",
    substrate="porous",
    parameters={"f": 0.3},
    incidence={"wavelength": 600},
    materials={"silica": {"n": "1.4 + 60/wavelength"}, "porous": {"mix": {"silica": "1 - f", "air": "f"}}},
)


def of_two(first, second, fraction):
    """The root of the quadratic that does not have gain, or else is positive."""
    b = (3 * fraction - 1) * first + (2 - 3 * fraction) * second
    roots = [(b + sign * cmath.sqrt(b * b + 8 * first * second)) / 4 for sign in (1, -1)]
    return max(roots, key=lambda root: (root.imag, root.real))


@pytest.mark.parametrize("first", [2.25, 15 + 0.2j, -12 + 1.2j, -0.3 + 0.01j, -3e3 + 1e3j, 1 - 2e-5 + 1e-7j])
@pytest.mark.parametrize("fraction", [0.01, 0.3, 1 / 3, 0.5, 0.9])
def test_two_parts_against_the_quadratic(first, fraction):
    assert bruggeman([first, 1], [fraction, 1 - fraction]) == pytest.approx(of_two(first, 1, fraction), rel=1e-11)


@pytest.mark.parametrize("metal", [-0.1, -2, -20])
def test_a_lossless_metal_is_the_limit_of_a_lossy_one(metal):
    for fraction in np.linspace(0, 1, 101).tolist():
        eps = bruggeman([metal, 1], [fraction, 1 - fraction])
        assert eps == pytest.approx(of_two(metal + 1e-12j, 1, fraction), abs=1e-5)
        assert eps.imag >= 0


def test_many_parts_solve_the_equation_without_gain():
    random = np.random.default_rng(1)
    for count in random.integers(2, 8, 300):
        parts = 10 ** random.uniform(-2, 6, count) * np.exp(1j * np.pi * random.beta(0.3, 0.3, count))
        fractions = random.dirichlet(np.ones(count))
        eps = bruggeman(parts.tolist(), fractions.tolist())
        assert abs(sum(fractions * (parts - eps) / (parts + 2 * eps))) < 1e-9
        assert min(np.angle(parts)) - 1e-9 <= cmath.phase(eps) <= max(np.angle(parts)) + 1e-9


def test_gain_is_the_mirror_image_of_loss():
    assert bruggeman([4 - 0.1j, 1], [0.4, 0.6]) == pytest.approx(of_two(4 + 0.1j, 1, 0.4).conjugate())


def test_a_mixture_follows_its_fraction_and_its_parts():
    problem = from_toml(POROUS.to_toml()).with_values({"f": 0.6, "wavelength": 300})
    scene = problem.to_scene()
    assert scene.structure.substrate.epsilon == pytest.approx(of_two(1.6**2, 1, 0.4))
    assert not scene.structure.substrate.absorbs
    nested = problem.with_values({"materials.wet.mix": {"porous": 0.5, "Silica": 0.5}, "substrate": "wet"})
    assert nested.to_scene().structure.substrate.epsilon == pytest.approx(of_two(of_two(2.56, 1, 0.4), 2.56, 0.5))


def test_a_part_passes_its_doubts_on():
    data = {"unit": "nm", "n": [[400, 2], [800, 2]], "doubt": "it is made up"}
    assert POROUS.with_values({"materials.silica.data": data}).to_scene().notes == ("materials.silica: it is made up.",)


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"materials.porous.mix.air": 0.2}, "porous.mix", "add up to 0.9"),
        ({"f": 1.5}, "porous.mix.air", "not a fraction"),
        ({"materials.porous.mix": ["silica", "air"]}, "porous.mix", "not a table"),
        ({"materials.porous.mix": {"silica": 0.5, "pec": 0.5}}, "porous.mix.pec", "perfect conductor"),
        ({"materials.porous.mix": {"silika": 1}}, "porous.mix.silika", "unknown"),
        ({"materials.silica.mix": {"porous": 1}}, "silica.mix.porous", '"porous" -> "silica" -> "porous"'),
        ({"materials.air": {"eps": "2-1i", "gain": True}, "materials.silica.n": "3i"}, "porous.mix", "gain"),
    ],
)
def test_refusals(refusal, changes, key, words):
    error = refusal(POROUS.with_values, {"cover": "vacuum"} | changes)
    assert error.key == f"materials.{key}"
    assert words in error.cause

"""Permittivities at complex wavelengths: equal to the real ones on the axis, and analytic off it."""

import math

import numpy as np
import pytest

from pwgrating import InputError, Problem, resonances
from pwgrating.problem.continuation import Continuation

SELLMEIER = {"unit": "um", "formula": 1, "coefficients": [0, 0.7, 0.07, 0.9, 9.9], "wavelength_range": [0.3, 2]}
LOSS = [[0.3, 0.01], [2, 0.03]]
MATERIALS = {
    "formula": {"n": "1.45 + dispersion + 0.01i*Energy"},
    "library formula": {"data": SELLMEIER},
    "tauc_lorentz": {"tauc_lorentz": {"gap": 1.2, "oscillators": [[120, 3.5, 2.4]]}},
    "mix": {"mix": {"metal": 0.6, "air": 0.4}},
    "formula with a table of k": {"data": SELLMEIER | {"k": LOSS}},
    "table": {"data": {"unit": "um", "n": [[0.3, 3.0], [2, 2.0]], "k": LOSS}},
    "abs": {"n": "abs(2 - wavelength/1e4 + 0.5i)"},
}


def problem_with(material, wavelength=600):
    return Problem(
        unit="nm",
        substrate="air",
        parameters={"dispersion": "3600/square", "square": "wavelength^2"},
        materials={"own": material, "metal": {"eps": "1 - 81/(energy*(energy + 0.07i))"}},
        incidence={"wavelength": wavelength},
        layers=[{"thickness": 3000, "material": "own"}],
    )


@pytest.mark.parametrize("kind", MATERIALS)
def test_the_mean_round_a_circle_is_the_real_value_at_its_middle(kind):
    continuation = Continuation(problem_with(MATERIALS[kind]), (500, 800))
    media = continuation.near(650, 40, 4)
    circle = [media.at(650 + 25 * np.exp(1j * math.tau * (step + 0.5) / 24))["own"] for step in range(24)]
    real = problem_with(MATERIALS[kind], 650).to_scene().structure.media["own"].permittivity
    assert np.mean(circle) == pytest.approx(real, rel=1e-11)
    assert np.ptp(np.real(circle)) > 1e-4
    assert continuation.tables == ["own"] * ("table" in kind or kind == "abs")
    assert continuation.check() == []


def test_a_table_gives_the_poles_of_the_curve_that_it_samples_and_says_how():
    rows = [[at, 2 + 9e4 / at**2] for at in range(400, 900, 10)]
    exact = resonances(problem_with({"n": "2 + 9e4/wavelength^2"}), (600, 700))
    found = resonances(problem_with({"data": {"unit": "nm", "n": rows}}), (600, 700))
    assert found.converged
    assert "materials.own: a table has no value" in found.warnings[0]
    assert len(found) == len(exact) > 2
    for own, other in zip(found, exact, strict=True):
        assert own.wavelength == pytest.approx(other.wavelength, rel=5e-5)
        assert 0 < own.table_error < 0.03
        assert other.table_error is None


def test_a_range_beyond_the_data_is_refused():
    with pytest.raises(InputError, match="outside the range"):
        resonances(problem_with(MATERIALS["table"]), (1900, 2100))


def test_a_model_whose_constants_use_the_wavelength_is_refused():
    material = {"tauc_lorentz": {"eps_inf": "wavelength/600", "gap": 1.2, "oscillators": [[120, 3.5, 2.4]]}}
    with pytest.raises(InputError, match="no continuation"):
        resonances(problem_with(material), (600, 700))


def test_a_length_that_is_a_formula_of_the_wavelength_is_held_with_a_note():
    problem = problem_with({"n": 2})
    found = resonances(problem.with_values({"layers.0.thickness": "5*wavelength"}), (610, 700))
    assert found.resonances == resonances(problem, (610, 700)).resonances
    assert "keep their values at 600" in found.warnings[0]

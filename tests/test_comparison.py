from dataclasses import replace

import numpy as np
import pytest
from thesis_problems import case, experiment

import pwgrating
from pwgrating.comparison import distance, exact_field, finer
from pwgrating.core.errors import InputError

AUTOMATIC = {"p": None, "grid": None, "h": None, "M": None, "method": "pwdg-dtn"}


@pytest.mark.parametrize("changes", [{"p": 13}, {"method": "fem-p1", "h": 0.2}], ids=["PWDG", "FEM"])
@pytest.mark.parametrize("better", [AUTOMATIC, {"p": 21, "h": 0.8, "basis": "circular"}], ids=["automatic", "by hand"])
def test_the_distance_to_a_far_better_solution_is_the_error(changes, better):
    result, reference = (pwgrating.solve(experiment(11, polarization="TM", **keys)) for keys in (changes, better))
    assert distance(result, reference) == pytest.approx(result.errors, rel=1e-3)


def test_the_distance_between_two_automatic_fields_has_its_closed_form():
    # Over whole fringes, cos ky and cos 2ky are orthogonal and equally large.
    def standing_wave(wavelength):
        layers = [{"thickness": 1, "material": "air"}]
        incidence = {"wavelength": wavelength, "polarization": "TM"}
        return pwgrating.solve(pwgrating.Problem(period=1, top=1, substrate="pec", layers=layers, incidence=incidence))

    assert distance(standing_wave(0.5), standing_wave(1)) == pytest.approx({"L2": 2**0.5, "H1": 3.5**0.5}, rel=1e-9)


def test_a_field_inside_the_others_conductor_counts():
    ridge = {"layers.1.shapes.0.material": "pec"}
    hollow, full = (pwgrating.solve(case("step-te", p=13, **changes)) for changes in (ridge, {}))
    x, y = np.meshgrid((np.arange(200) + 0.5) * np.pi / 100, (np.arange(200) + 0.5) / 50 - 2)
    sampled = np.linalg.norm(hollow.field(x, y) - full.field(x, y)) / np.linalg.norm(full.field(x, y))
    assert distance(hollow, full)["L2"] == pytest.approx(sampled, rel=0.01)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"period": 6}, "different periods"),
        ({"top": 2}, "different tops"),
        ({"layers.1.thickness": 2}, "different total thicknesses"),
        ({"polarization": "TM"}, "H_z"),
        ({"polarization": "unpolarized"}, "unpolarised"),
    ],
)
def test_fields_that_cannot_be_compared_are_refused(changes, words):
    one, other = (pwgrating.solve(experiment(11, p=3, **keys)) for keys in ({}, changes))
    with pytest.raises(InputError, match=words):
        distance(one, other)
    with pytest.raises(InputError, match="holds none"):
        distance(one, replace(one, total_field=None))


@pytest.mark.parametrize("light", [{}, {"azimuth": 37}, {"angle": 0, "azimuth": 60}])
@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_the_exact_field_of_plain_layers_is_the_stack_solvers(light, polarization):
    problem = experiment(11, substrate="air", polarization=polarization, **AUTOMATIC, **light)
    x, y = np.random.default_rng(0).uniform(-9, 9, (2, 50))
    expected = pwgrating.solve(problem).total_field.vector(x, y)
    np.testing.assert_allclose(exact_field(problem).vector(x, y), expected, atol=1e-11)


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_the_exact_field_of_a_box_is_the_wave_inside_it_only(polarization):
    found = exact_field(experiment(7, polarization=polarization)).scalar(np.array([0.3, 1.2]), np.array([0.5, 0.1]))
    np.testing.assert_allclose(found, [np.exp(8j / 2**0.5), np.nan])


def test_a_grating_has_no_exact_field():
    assert exact_field(case("step-te")) is None


@pytest.mark.parametrize(
    ("name", "settings", "parameter", "values"),
    [
        ("silica-lamellar-tm", {}, "p", [9, 27]),
        ("rods-te", {}, "p", [9, 17]),
        ("rods-te", {"p": 11}, "h", [0.4, 0.2]),
        ("rods-te", {"method": "fem-p1"}, "h", [0.04, 0.02]),
    ],
)
def test_a_finer_solution_is_far_better_than_the_finest_point(name, settings, parameter, values):
    problem = case(name, **settings)
    best = pwgrating.solve(case(name, tolerance=1e-10))
    finest = pwgrating.solve(problem.with_values({parameter: values[-1]}))
    reference = pwgrating.solve(finer(problem, parameter, values))
    assert distance(reference, best)["L2"] < distance(finest, best)["L2"] / 10


def test_for_a_sweep_over_m_only_m_differs():
    problem = case("step-te", p=9, h=1)
    reference = finer(problem, "M", [3, 40])
    assert reference.solver.M > 40
    assert reference.with_values({"M": None}) == problem

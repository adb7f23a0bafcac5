"""The designs that `optimize` finds, against closed forms and searches that use no derivative."""

import math
from dataclasses import replace

import numpy as np
import pytest
from design_problems import BEST_INDEX, GLASS, QUARTER_WAVE, WAVELENGTH, coating, reflectance, splitter
from scipy.optimize import brentq, minimize, minimize_scalar

import pwgrating
from pwgrating import InputError, cost_function, optimize

ONLY_D = {"vary": ["d"]}
QUARTER = WAVELENGTH / (4 * 1.4)


def optimum(problem, **expected):
    found = optimize(problem)
    assert found.converged, found.warnings
    assert found.parameters == pytest.approx(expected, rel=1e-4, abs=1e-6)
    return found


@pytest.mark.parametrize("aim", [{"minimize": "R"}, {"maximize": "1e6*t(0) + 5"}, {"minimize": "1e-9*R(0)"}])
def test_the_quarter_wave_coating_at_any_scale(aim):
    assert not optimum(coating(**aim), d=QUARTER_WAVE, index=BEST_INDEX).warnings


def test_several_starts_leave_a_local_optimum():
    problem = coating({"d": 190, "index": 1.9}, minimize="R")
    assert optimize(problem).objective == pytest.approx(0.04)
    found = optimum(problem.with_values({"optimize.starts": 5}), d=QUARTER_WAVE, index=BEST_INDEX)
    assert found.solves == 1 + sum(end.solves for end in found.searches) and len(found.searches) == 5


@pytest.mark.parametrize("start", [0, 2 * QUARTER])
def test_a_start_at_the_worst_design_is_left(start):
    optimum(coating({"d": start}, minimize="R", **ONLY_D), d=QUARTER)


def test_the_worst_case_is_where_the_ends_of_the_band_are_equal():
    problem = coating(minimize="R", over={"wavelength": "450:650:50"}, combine="worst")
    thickness = 1 / (2 * BEST_INDEX * (1 / 450 + 1 / 650))
    found = optimum(problem, d=thickness, index=BEST_INDEX)
    assert found.objective == pytest.approx(reflectance(thickness, BEST_INDEX, 450), rel=1e-6)
    assert len(found.response) == 5


def test_the_mean_over_a_parameter_and_a_list():
    changes = {"parameters.bias": 0, "layers.0.thickness": "d + bias"}
    problem = coating(changes, minimize="R", over={"bias": "-5,10", "wavelength": [500, 700]}, **ONLY_D)

    def mean(d):
        return np.mean([reflectance(d + bias, 1.4, each) for bias in (-5, 10) for each in (500, 700)])

    best = minimize_scalar(mean, bounds=(50, 150))
    assert optimum(problem, d=best.x).objective == pytest.approx(best.fun)


def test_bounds_and_constraints():
    optimum(coating({"index.min": 1.3}, minimize="R"), d=WAVELENGTH / 5.2, index=1.3)
    optimum(coating(minimize="R", constraints="index = 1.35"), d=WAVELENGTH / 5.4, index=1.35)
    table = {"minimize": "R", "constraints": ["20 <= path < wavelength/5"], "over": {"polarization": "TE,TM"}}
    found = optimize(coating(more={"path": "index*d"}, **table))
    best = minimize_scalar(lambda index: reflectance(110 / index, index), bounds=(1.1, 2))
    assert found.converged and found.objective == pytest.approx(best.fun)
    assert 0 <= found.constraints[1].margin < 1e-6 and found.constraints[0].margin == pytest.approx(90)


def test_the_thinnest_film_that_is_good_enough_from_a_start_that_is_not():
    thinnest = brentq(lambda d: reflectance(d, 1.4) - 0.02, 0, QUARTER)
    assert optimum(coating(minimize="d", constraints=["R <= 0.02"], **ONLY_D), d=thinnest).response.R <= 0.02


def test_a_key_varies_and_ellipsometry_needs_no_setting():
    problem = coating({"d": 0, "angle": 30}, minimize="psi^2", vary=[{"key": "angle", "min": 10, "max": 80}])
    optimum(problem, angle=math.degrees(math.atan(GLASS)))


def test_invalid_designs_are_stepped_back_from_and_slid_along():
    problem = coating({"layers.0.thickness": "d - 40*index + 30"}, minimize="(d - 10)^2/1e4 + (index - 1.5)^2 + 0*R")
    found = optimize(problem)
    index = (1.5 + 0.16) / 1.16  # the nearest point of the line d = 40 index - 30
    assert found.converged and found.parameters == pytest.approx({"d": 40 * index - 30, "index": index}, rel=0.01)
    assert "just short of invalid ones (layers.0.thickness" in found.warnings[0]
    assert any(trial.objective is None for trial in found.history)


@pytest.mark.parametrize(
    ("table", "warning"),
    [
        ({"constraints": ["R <= 0.001"], **ONLY_D}, 'No design was found that meets "R <= 0.001"'),
        ({"constraints": ["d >= 100", "d <= 90"]}, "No design was found"),
        ({"iterations": 1}, "ran out of iterations"),
        ({"minimize": "R + gain", "vary": "gain"}, "grows without end"),
    ],
)
def test_what_is_not_reached_is_said(table, warning):
    found = optimize(coating(more={"gain": 1}, **{"minimize": "R"} | table))
    assert not found.converged and warning in found.warnings[0]


def test_an_order_or_a_parameter_that_plays_no_part_is_named():
    found = optimize(coating(more={"idle": 1}, minimize="R + T(1)", vary=["d", "idle"]))
    assert "T(1) does not propagate" in found.warnings[0] and "changes with idle" in found.warnings[1]


def test_a_grating_against_a_search_without_derivatives():
    def efficiency(problem):
        return {order.order: order.efficiency for order in pwgrating.solve(problem).transmitted}[1]

    problem = splitter(maximize="T(1)").with_best_method()
    found = optimize(problem)
    best = minimize_scalar(lambda depth: -efficiency(problem.with_values({"depth": depth})), bounds=(0.4, 0.9))
    assert found.converged and found.objective == pytest.approx(-best.fun, abs=2e-5)
    assert found.objective == efficiency(found.design) and found.error_estimate <= 1e-5


def test_the_best_film_on_a_grating_is_none_where_there_is_no_derivative():
    film = {"layers.0.coatings": [{"material": "ink", "thickness": "film", "growth": "vertical"}]}
    changes = film | {"materials.ink.n": "1.5+0.5i", "parameters.film": {"value": 0.02, "min": 0, "max": 0.1}}
    optimum(splitter(changes | {"tolerance": 1e-3, "wavelength": 1.7}, minimize="A", vary=["film"]), film=0)


def test_a_last_solve_that_misses_its_tolerance_is_said(monkeypatch):
    solve = pwgrating.solver.solve
    monkeypatch.setattr("pwgrating.solver.solve", lambda *one, **keys: replace(solve(*one, **keys), converged=False))
    found = optimize(coating(minimize="R"))
    assert not found.converged and "did not meet the tolerance" in found.warnings[0]


def test_the_cost_function_has_airys_gradient_and_serves_scipy():
    cost = cost_function(coating(more={"path": "index*d"}, maximize="log10(R) - path/1e3"))

    def airy(values):
        return values[0] * values[1] / 1e3 - math.log10(reflectance(*values))

    at = np.array([110, 1.23])
    value, gradient = cost(at)
    assert value == pytest.approx(airy(at))
    assert gradient == pytest.approx([(airy(at + step) - airy(at - step)) / 2e-6 for step in 1e-6 * np.eye(2)], 1e-5)
    with pytest.raises(InputError, match="negative length"):
        cost([-1, 1.4])

    cost = cost_function(coating(minimize="1e4*R", constraints=["index >= 1.3"]))
    done = minimize(cost, cost.start, jac=True, bounds=cost.bounds, constraints=cost.constraints, tol=1e-10)
    assert cost.design(done.x).value_of("d") == pytest.approx(WAVELENGTH / 5.2, 1e-4)

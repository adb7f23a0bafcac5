"""A long, smooth spectrum is fitted from interpolated sweeps."""

import numpy as np
import pytest
from small_problems import grating

import pwgrating
from pwgrating.studies.fit import spectra
from pwgrating.studies.fit.run import FitPlan
from pwgrating.studies.fit.solves import SolvedModel

WAVELENGTHS = np.linspace(0.7, 0.8, 124)


def lines(depth):
    keys = {"parameters.depth": {"value": depth, "min": 0.2, "max": 0.4}, "layers.0.thickness": "depth"}
    return grating(period=0.3, method="modal", tolerance=1e-6, **keys, **{"layers.0.shapes.0.width": 0.15})


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    sweep = pwgrating.sweep(lines(0.3), {"wavelength": WAVELENGTHS}, interpolate=True)
    noise = np.random.default_rng(0).normal(0, 1e-3, len(sweep))
    path = tmp_path_factory.mktemp("data") / "spectrum.csv"
    rows = np.column_stack([WAVELENGTHS, noise + [result.T for result in sweep]])
    np.savetxt(path, rows, delimiter=",", header="wavelength,T", comments="")
    return [path]


def test_values_and_slopes_are_those_of_solves_from_far_fewer(data):
    plan = FitPlan.of(lines(0.29), data)
    model, few = spectra.SweptModel(plan.variables), [3, 77, 120]
    swept = model.evaluate(plan.readings, plan.variables.values, 1e-5)
    solved = SolvedModel(plan.variables).evaluate(plan.readings.in_lights(few), plan.variables.values, 1e-8)
    assert (abs(swept.model[few] - solved.model) <= swept.errors[few] + solved.errors).all()
    assert swept.slopes[few] == pytest.approx(solved.slopes, rel=3e-3)
    assert model.solves < len(WAVELENGTHS) / 3


def test_slopes_that_the_solver_does_not_confirm_are_dropped(data, monkeypatch):
    monkeypatch.setattr(spectra, "_STEP", 0.4)
    plan = FitPlan.of(lines(0.29), data)
    model = spectra.SweptModel(plan.variables)
    model.evaluate(plan.readings, plan.variables.values, 1e-3)
    assert model.solves > len(WAVELENGTHS)


def test_a_fit_takes_fewer_solves_than_two_for_each_light(data):
    found = pwgrating.fit(lines(0.29).with_values({"fit.starts": 1}), data).to_dict()
    depth = found["parameters"]["depth"]
    assert abs(depth["value"] - 0.3) < 3 * depth["sigma"] < 1e-3
    assert found["solves"] < 2 * len(WAVELENGTHS)

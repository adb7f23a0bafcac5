"""Fits to data that closed forms or much tighter solves made."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from films import FILM, TRUTH, measured, spectra
from scipy.optimize import curve_fit

import pwgrating
from pwgrating import Problem, fit
from pwgrating.studies.fit.solves import SolvedModel

LINE = Problem(
    period=1,
    substrate="glass",
    parameters={"cd": {"value": 0.43, "min": 0.2, "max": 0.8}, "height": {"value": 0.38, "min": 0.2, "max": 0.6}},
    incidence={"wavelength": 1.5, "angle": 30},
    materials={"glass": {"n": 1.5}},
    layers=[
        {
            "thickness": "height",
            "material": "air",
            "shapes": [{"kind": "rectangle", "width": "cd", "material": "glass"}],
        }
    ],
)


def says(found, words):
    return any(words in text for text in (*found.remarks, *found.warnings))


def test_values_and_errors_are_those_of_an_independent_fit():
    data = measured()

    def misfit(wavelength, depth, index):
        model = spectra(wavelength, depth=depth, index=index)
        return np.r_[(model["psi"] - data["psi"]) / 0.02, ((model["delta"] - data["delta"] + 180) % 360 - 180) / 0.1]

    values, covariance = curve_fit(misfit, data["wavelength"], np.zeros(120), [312, 1.47], absolute_sigma=True)
    sigmas, found = np.sqrt(np.diag(covariance)), fit(FILM, data)
    assert (found.converged, found.errors_scaled, found.warnings, found.tolerance) == (True, False, (), None)
    for fitted, value, sigma in zip(found.parameters.values(), values, sigmas, strict=True):
        assert abs(fitted.value - value) < fitted.numerical_error + 1e-4 * sigma < 0.01 * sigma
        assert fitted.sigma == pytest.approx(sigma, rel=1e-4)
    assert found.correlation == pytest.approx(covariance / np.outer(sigmas, sigmas), abs=1e-5)
    assert found.reduced_chi2 == pytest.approx(np.sum(misfit(data["wavelength"], *values) ** 2) / 118, rel=1e-6)
    assert found.problem.value_of("layers.0.thickness") == found.values["depth"]


def test_without_uncertainties_each_column_gets_its_own_noise():
    stated, found = (fit(FILM, measured(1, 400, (0.004, 0.3), stated)) for stated in (True, False))
    assert found.errors_scaled
    assert [found.data[0].sigma[name][0] for name in ("psi", "delta")] == pytest.approx([0.004, 0.3], rel=0.12)
    for name, fitted in found.parameters.items():
        assert fitted.sigma == pytest.approx(stated.parameters[name].sigma, rel=0.12)
        assert abs(fitted.value - stated.values[name]) < 0.2 * fitted.sigma


def test_uncertainties_that_are_too_small_are_scaled_up_and_never_down():
    data = measured()
    honest, small, large = (
        fit(FILM, data | {"sigma(psi)": 0.02 * factor, "sigma(delta)": 0.1 * factor}) for factor in (1, 0.1, 10)
    )
    sigma = honest.parameters["depth"].sigma
    assert (small.errors_scaled, large.errors_scaled, says(small, "scaled up")) == (True, False, True)
    assert small.parameters["depth"].sigma == pytest.approx(sigma * honest.reduced_chi2**0.5, rel=1e-3)
    assert large.parameters["depth"].sigma == pytest.approx(sigma * 10, rel=1e-3)


def test_data_without_noise_in_several_files_of_several_kinds():
    wavelength, angle = np.linspace(400, 800, 9), np.linspace(20, 80, 7)
    data = [
        {"energy": 1239.8419843320026 / wavelength, "R (%)": 100 * spectra(wavelength)["R"]},
        {"grazing_angle": 90 - angle, "cos(delta)": np.cos(np.radians(spectra(600, angle)["delta"]))},
        {"wavelength (um)": [0.2, 0.5], "m12": [0.9, -np.cos(np.radians(2 * spectra(500)["psi"]))]},
    ]
    found = fit(FILM.with_values({"fit.range": [300, 900]}), data)
    assert (found.values, found.converged, found.degrees_of_freedom) == (pytest.approx(TRUTH, rel=1e-9), True, 15)


def test_a_bound_and_a_wrong_model_are_put_in_words():
    found = fit(FILM.with_values({"parameters.index.max": 1.46}), measured())
    assert (found.values["index"], found.parameters["index"].at_bound, found.converged) == (1.46, "max", True)
    assert says(found, "index is at its bound")
    assert says(found, "follow a pattern")
    assert not says(fit(FILM, measured()), "follow a pattern")


def test_parameters_that_only_count_together_or_not_at_all():
    extra = {"value": 5, "min": 0, "max": 20}
    changes = {
        "parameters.cap": extra,
        "layers.0.thickness": "depth + cap",
        "parameters.turn": extra,
        "azimuth": "turn",
    }
    found = fit(FILM.with_values(changes), measured())
    assert [name for name, own in found.parameters.items() if own.determined] == ["index"]
    assert found.parameters["index"].sigma == pytest.approx(fit(FILM, measured()).parameters["index"].sigma, rel=1e-3)
    assert found.values["depth"] + found.values["cap"] == pytest.approx(312, abs=0.2)
    assert (found.converged, found.to_dict()["parameters"]["cap"]["sigma"]) == (True, None)
    assert says(found, "do not determine depth, cap and turn")


def test_one_wavelength_leaves_the_order_of_the_fringe_open():
    angle = np.array([65.0] * 3)
    data = {"angle": angle} | {name: spectra(600, angle)[name] for name in ("psi", "delta")}
    changes = {"index": 1.47, "fit": {"vary": [{"key": "depth", "min": 10, "max": 640}], "starts": 12}}
    found = fit(FILM.with_values(changes), data | {"sigma(psi)": 0.02, "sigma(delta)": 0.1})
    fringe = 300 / np.sqrt(1.48**2 - np.sin(np.radians(65)) ** 2)
    depths = sorted([found.values["depth"], *(minimum.parameters["depth"] for minimum in found.other_minima)])
    assert depths == pytest.approx([312 - fringe, 312, 312 + fringe], abs=1e-3)
    assert says(found, "Another minimum")


def test_more_starts_leave_a_wrong_minimum():
    far = FILM.with_values({"depth": 110})
    assert fit(far, measured()).reduced_chi2 > 100
    found = fit(far.with_values({"fit.starts": 8}), measured())
    assert (found.values, found.other_minima) == (pytest.approx(TRUTH, rel=1e-3), ())


@pytest.fixture(scope="module")
def line_data():
    """Two orders' efficiencies. At the wavelength 1.5, order -1 grazes the cover."""
    truth = LINE.with_values({"cd": 0.4, "height": 0.4, "method": "modal", "tolerance": 1e-9})
    results = pwgrating.sweep(truth, {"wavelength": [1.1, 1.3, 1.5, 1.7]})
    powers = {f"T({m})": [{o.order: o.efficiency for o in each.transmitted}[m] for each in results] for m in (-1, 0)}
    return {"wavelength": [1.1, 1.3, 1.5, 1.7], **powers, "sigma(T(-1))": 1e-3, "sigma(T(0))": 1e-3}


def test_a_grating_on_workers_at_a_tolerance_that_suits_the_noise(line_data):
    with ThreadPoolExecutor(2) as executor:
        found = fit(LINE, line_data, executor=executor, jobs=2)
    assert found.converged
    assert 1e-5 <= found.tolerance <= 3e-4
    for fitted in found.parameters.values():
        assert abs(fitted.value - 0.4) < fitted.numerical_error < 0.35 * fitted.sigma


def test_a_film_that_starts_with_no_thickness_and_so_has_no_derivative():
    skin = {"thickness": "skin", "material": "glass"}
    changes = {
        "parameters.skin": {"value": 0, "min": 0, "max": 0.1},
        "layers": [skin, *LINE.layers],
        "fit.vary": "skin",
    }
    problem = LINE.with_values(changes)
    truth = pwgrating.solve(problem.with_values({"skin": 0.02, "wavelength": 2.2, "method": "modal"}))
    found = fit(problem, {"wavelength": 2.2, "R": truth.R, "sigma(R)": 1e-4})
    assert abs(found.values["skin"] - 0.02) < found.parameters["skin"].numerical_error < 1e-3


def test_ctrl_c_keeps_the_best_so_far(line_data, tmp_path, monkeypatch):
    evaluate, tried = SolvedModel.evaluate, []

    def interrupted(*arguments):
        if len(tried) == 2:
            raise KeyboardInterrupt
        tried.append(evaluate(*arguments))
        return tried[-1]

    monkeypatch.setattr(SolvedModel, "evaluate", interrupted)
    with pytest.raises(KeyboardInterrupt) as caught:
        fit(LINE, line_data, output=tmp_path / "line.h5", fitted=tmp_path / "line.toml")
    best = min(tried, key=lambda point: np.linalg.norm(point.residuals))
    for found in (caught.value.fit, pwgrating.read(tmp_path / "line.h5")):
        assert (list(found.values.values()), found.converged) == (best.values.tolist(), False)
        assert says(found, "interrupted")
    assert pwgrating.load(tmp_path / "line.toml").value_of("cd") == best.values[0]


@pytest.mark.parametrize(
    ("changes", "data", "words"),
    [
        ({}, {"wavelength": [500, 600], "R": [0.1, 0.2]}, "cannot give 2 parameters"),
        ({}, {"angle": [10, 95], "R": 0.1}, "at angle = 95"),
        ({}, {"polarization": ["TE", "TX"], "R": 0.1}, "not a polarization"),
        ({}, {"angle": [10, 20], "A(gold)": 0.1}, "no material"),
        ({"fit.range": [1, 2]}, {"wavelength": [500, 600], "R": 0.1}, "fit.range"),
        ({"fit.vary": "dept"}, {"wavelength": [500, 600], "R": 0.1}, "depth"),
        ({}, [], "neither a file"),
        ({}, [__file__, __file__], "twice"),
    ],
)
def test_refusals(refusal, changes, data, words):
    assert words in str(refusal(fit, FILM.with_values(changes), data))


def test_a_film_on_an_incoherent_plate_from_either_side():
    plate = {"thickness": 1e6, "material": "glass", "incoherent": True}
    problem = FILM.with_values({"materials.glass.n": 1.9, "substrate": "air", "layers": [*FILM.layers, plate]})
    light = {"wavelength": [450, 550, 650], "side": ["above", "below", "above"]}
    true = problem.with_values(TRUTH | {"jones_matrix": True})
    results = [
        pwgrating.solve(true.with_values(dict(zip(light, row, strict=True))))
        for row in zip(*light.values(), strict=True)
    ]
    found = fit(problem, light | {name: [getattr(each, name) for each in results] for name in ("psi", "R")})
    assert found.values == pytest.approx(TRUTH, rel=1e-5)

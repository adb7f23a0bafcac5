"""Interpolated points against solves of the same problems."""

import numpy as np
import pytest
from small_problems import film, grating

import pwgrating
from pwgrating.studies.spectrum import forms


def numbers(entry, path=""):
    """A point's JSON, flat."""
    if isinstance(entry, dict | list):
        items = entry.items() if isinstance(entry, dict) else enumerate(entry)
        return {key: value for name, item in items for key, value in numbers(item, f"{path}/{name}").items()}
    return {path: entry}


def assert_like_solves(sweep, count=5):
    """At points spread over it, and at its least certain one. Returns how many were interpolated."""
    tolerance = sweep.problem.solver.tolerance
    assert all(result.converged and result.error_estimate <= tolerance for result in sweep)
    filled = [result for result in sweep if result.method == "interpolated"]
    for result in [*filled[1 :: len(filled) // count + 1], max(filled, key=lambda each: each.error_estimate)]:
        solved = pwgrating.solve(result.problem.with_values({"tolerance": tolerance / 100}))
        own, true = numbers(result.to_dict()), numbers(solved.to_dict())
        own, true = ({key: value for key, value in each.items() if "/errors" not in key} for each in (own, true))
        assert own.keys() == true.keys()
        for key in own.keys() - {"/method", "/elements", "/unknowns", "/error_estimate"}:
            bound = result.error_estimate + solved.error_estimate
            bound *= 3000 if key in ("/psi", "/delta") else 10 if "amplitude" in key or "jones" in key else 1
            is_geometry = any(word in key for word in ("angle", "azimuth", "order", "incidence"))
            assert own[key] == true[key] or abs(own[key] - true[key]) <= (1e-9 if is_geometry else bound), key
    return len(filled)


def modal(**changes):
    return grating(method="modal", **changes)


def interpolated(problem, name, low, high, count=300):
    return pwgrating.sweep(problem, {name: np.linspace(low, high, count)}, interpolate=True)


def test_a_film_follows_airys_formula_at_every_point():
    sweep = interpolated(film(angle=0), "wavelength", 0.4, 0.8, 2000)
    wavelengths, n = np.array(sweep.parameters["wavelength"]), 2 + 0.1j
    top, bottom, trip = (1 - n) / (1 + n), (n - 1.5) / (n + 1.5), np.exp(4j * np.pi * n * 0.3 / wavelengths)
    reflected = (top + bottom * trip) / (1 + top * bottom * trip)
    transmitted = 1.5 * abs((1 + top) * (1 + bottom) / (1 + top * bottom * trip)) ** 2 * abs(trip)
    found = np.array([(result.R, result.T, result.absorbed["film"], result.error_estimate) for result in sweep])
    errors = abs(found[:, :3].T - [abs(reflected) ** 2, transmitted, 1 - abs(reflected) ** 2 - transmitted])
    assert (errors <= found[:, 3]).all()
    assert found[:, 3].max() <= 1e-6
    assert sweep.solves <= 30
    assert not sweep.narrow_lines


def test_an_octave_with_anomalies_takes_few_solves():
    sweep = interpolated(modal(tolerance=1e-6, **{"materials.film.n": 1.5}), "wavelength", 0.65, 1.3, 2000)
    assert len({(len(result.reflected), len(result.transmitted)) for result in sweep}) >= 4
    assert sweep.solves == 2000 - assert_like_solves(sweep) <= 120


@pytest.mark.parametrize(
    ("changes", "name", "low", "high"),
    [
        ({"polarization": "TM", "cover": "glass", "substrate": "air", "period": 0.4}, "angle", -5, 50),
        ({"azimuth": 30, "polarization": [1, "i"], "period": 0.4, "jones_matrix": True}, "angle", -5, 25),
        ({"azimuth": 80, "polarization": "unpolarized", "period": 0.4}, "k", 7, 9),
        ({"substrate": "film", "unit": "um", "period": 0.5, "polarization": -90}, "energy", 1.5, 2),
        ({"mount": {"kind": "littrow", "order": -1}, "substrate": "pec"}, "wavelength", 0.6, 1),
        ({"materials.glass.n": "1.45+0.01/wavelength^2", "period": 0.5, "angle": 0}, "wavelength", 0.5, 0.9),
        ({"period": 0.3, "side": "below", "azimuth": 20, "polarization": 30}, "grazing_angle", 55, 85),
        ({"period": 0.4}, "bloch", 0, 0.5),
    ],
)
def test_every_number_is_that_of_a_solve(changes, name, low, high):
    sweep = interpolated(modal(**{"layers.0.shapes.0.width": 0.2} | changes), name, low, high, 160)
    assert assert_like_solves(sweep, 2) > 90


def test_a_birefringent_film():
    problem = film(tolerance=1e-5, **{"materials.film": {"n": [1.5, 1.7], "axis": [1, 1, 1]}})
    assert assert_like_solves(interpolated(problem, "wavelength", 0.5, 1, 100), 2) > 70


@pytest.mark.parametrize("shapes", [[], [{"kind": "rectangle", "width": 0.2, "material": "air"}]])
def test_powers_behind_an_incoherent_plate(shapes):
    plate = {"thickness": 1000, "material": "glass", "incoherent": True}
    layers = [{"thickness": 0.1, "material": "film", "shapes": shapes}, plate]
    problem = modal(substrate="air", period=0.5, angle=0, layers=layers, jones_matrix=not shapes)
    assert assert_like_solves(interpolated(problem, "wavelength", 0.7, 0.8, 200), 2) > 160  # orders ±1 are trapped


def test_each_material_has_its_own_absorption():
    layers = [{"thickness": 0.1, "material": name} for name in ("film", "metal")]
    problem = film(layers=layers, polarization="TM", **{"materials.metal.n": "1+1i", "materials.glass.n": "3+0.5i"})
    sweep = interpolated(problem, "wavelength", 0.5, 1)
    assert assert_like_solves(sweep, 10) > 250
    assert min(sweep[100].absorbed.values()) > 0.1


@pytest.mark.parametrize(("rows", "most_solves"), [(6, 80), (300, 120)])
def test_the_kinks_of_a_table_are_followed(rows, most_solves):
    at = np.linspace(0.45, 1.05, rows)
    n, k = (np.column_stack([at, values.round(4)]).tolist() for values in (1.8 + 0.1 / at**2, 0.1 / at))
    problem = film(unit="um", **{"materials.film": {"data": {"unit": "um", "n": n, "k": k}}})
    sweep = interpolated(problem, "wavelength", 0.5, 1, 800)
    assert assert_like_solves(sweep, 20) >= 800 - most_solves


def test_a_kink_that_nothing_announces_is_found_by_the_checks():
    sweep = interpolated(film(**{"materials.film.n": "2+sqrt((wavelength-0.71)^2)"}), "wavelength", 0.5, 1, 60)
    assert_like_solves(sweep, 30)


def test_what_no_model_follows_is_solved_at_every_point():
    problem = film(**{"materials.film.n": "2+0.01*sin(1e7*wavelength^2)"})
    sweep = interpolated(problem, "wavelength", 0.5, 1, 24)
    assert {result.method for result in sweep} == {"pwdg-dtn"}
    assert not sweep.narrow_lines


def test_results_that_the_channels_cannot_give_back_are_solved(monkeypatch):
    efficiencies = forms.Amplitudes.efficiencies
    monkeypatch.setattr(forms.Amplitudes, "efficiencies", lambda *given: 1.001 * efficiencies(*given))
    assert interpolated(film(), "wavelength", 0.5, 1, 12).solves == 12


def test_a_grid_is_interpolated_along_its_longest_spectral_axis_with_values_in_any_order():
    wavelengths = [*np.linspace(0.9, 0.6, 60).tolist(), 0.9, 0.65]
    grid = {"angle": [0, 30], "wavelength": wavelengths, "polarization": "TE,TM"}
    sweep = pwgrating.sweep(film(), grid, interpolate=True)
    assert sweep.interpolation.along == "wavelength"
    assert assert_like_solves(sweep, 15) > 170
    assert [result.incidence["wavelength"] for result in sweep] == [at["wavelength"] for at in sweep.points]


@pytest.mark.parametrize(
    ("changes", "grid", "options", "words"),
    [
        ({}, {"angle": "0:9"}, {"fields": True}, "--fields"),
        ({}, {"angle": "0:9"}, {"derivatives": ["angle"]}, "--derivative"),
        ({"p": 9, "grid": [3, 1]}, {"angle": "0:9"}, {}, "by hand"),
        ({}, {"angle": "0:9", "p": "5,7"}, {}, "convergence study"),
        ({}, {"layers.0.thickness": "0.1,0.2"}, {}, "over layers.0.thickness"),
        ({}, {"wavelength": "period/2,period"}, {}, "plain numbers"),
        ({"materials.glass": {"eps": [2, 2.2, 2.4]}}, {"angle": "0:9"}, {}, "crystal"),
        ({"bandwidth": 0.01}, {"angle": "0:9"}, {}, "bandwidth"),
    ],
)
def test_refusals(refusal, changes, grid, options, words):
    error = refusal(pwgrating.sweep, film(**changes), grid, interpolate=True, **options)
    assert error.key == "--interpolate"
    assert words in str(error)


def test_every_point_is_checked_before_any_is_solved(refusal):
    problem = film(**{"materials.film.n": "2+i*((wavelength-0.71)^2-1e-6)"})
    error = refusal(pwgrating.sweep, problem, {"wavelength": "0.5:1:0.01"}, interpolate=True)
    assert "wavelength = 0.71" in error.cause


def test_gain_in_a_graded_film_is_not_cut_off():
    """It amplifies only near 0.56, where no first solve falls."""
    laser = {"n": "1.7 + 0.1*y + i*((wavelength - 0.56)**2 - 0.0002)", "gain": True}
    keys = {"materials": {"laser": laser}, "layers": [{"thickness": 0.1, "material": "laser"}], "period": 0.25}
    problem = grating(**keys, cover="air", substrate="air", wavelength=0.561, angle=0, tolerance=1e-4)
    filled = pwgrating.sweep(problem, {"wavelength": "0.45:0.75:0.003"}, interpolate=True)[37]
    true = pwgrating.solve(problem.with_values({"tolerance": 1e-7})).A
    assert filled.method == "interpolated" and true < -2e-4
    assert pytest.approx(true, abs=filled.error_estimate) == filled.A

from dataclasses import replace

import pytest
from command_line import run
from gratings import grating, layer, polygon, rectangle

import pwgrating
from pwgrating.cli import report
from pwgrating.methods.modal import method as modal
from pwgrating.problem import from_toml

RIDGES = grating(layer(0.3, rectangle(0.4, "high")), solver={"tolerance": 1e-4})
METAL_BLAZE = grating(
    layer(0.2, polygon([[0, 0], [1, 0], [0.7, 0.2]], "gold")),
    substrate="gold",
    polarization="TM",
    solver={"tolerance": 1e-4},
)
XRAY = grating(
    layer(0.005, rectangle(0.4, "a")),
    materials={"a": {"n": "0.998+0.001i"}},
    substrate="a",
    wavelength=1e-3,
    angle=88,
    solver={"tolerance": 1e-3},
)


@pytest.mark.parametrize(
    ("problem", "method", "expected"),
    [
        (RIDGES, None, "pwdg-dtn"),
        (RIDGES, "auto", "modal"),
        (RIDGES.with_values({"M": 20}), "auto", "pwdg-dtn"),
        (RIDGES.with_values({"layers.0.shapes.0.material": "pec"}), "auto", "pwdg-dtn"),
        (RIDGES.with_values({"layers": []}), "auto", "pwdg-dtn"),
        (RIDGES.with_values({"layers.0.thickness": 300, "max_memory_gb": 0.02}), None, "modal"),
        (METAL_BLAZE, "auto", "pwdg-dtn"),
        (XRAY, None, "modal"),
    ],
)
def test_which_method_runs(problem, method, expected):
    result = pwgrating.solve(from_toml(problem.with_values({"method": method}).to_toml()))
    assert (result.method, result.converged) == (expected, True)


def test_what_cannot_be_certified_says_so():
    result = pwgrating.solve(METAL_BLAZE.with_values({"method": "modal"}))
    assert not result.converged
    assert "cannot certify" in result.warnings[0]


def test_auto_hands_over(monkeypatch):
    solve = modal.solve
    monkeypatch.setattr(modal, "solve", lambda *given: replace(solve(*given), error_estimate=0.1, warnings=("no",)))
    result = pwgrating.solve(RIDGES.with_values({"method": "auto"}))
    assert (result.method, result.converged, result.warnings) == ("pwdg-dtn", True, ())


@pytest.mark.parametrize(
    ("problem", "changes", "key"),
    [
        (RIDGES, {"method": "modal", "p": 9}, "solver.p"),
        (RIDGES, {"method": "modal", "layers.0.shapes.0.material": "pec"}, "solver.method"),
        (XRAY, {"materials.a.n": 1.5}, "incidence.wavelength"),
        (XRAY, {"substrate": "pec"}, "incidence.wavelength"),
        (XRAY, {"method": "modal", "tolerance": 1e-9, "max_memory_gb": 0.01}, "solver.max_memory_gb"),
    ],
)
def test_refusals(refusal, problem, changes, key):
    assert refusal(lambda: pwgrating.solve(problem.with_values(changes))).key == key


def test_verify_reports_and_stores_the_distance(folder):
    solved = run("solve grating.toml --verify --json").json()
    other = solved["verification"]
    assert (other["method"], other["agrees"]) == ("modal", True)
    assert 0 < other["distance"] <= solved["error_estimate"] + other["error_estimate"]
    assert run("show results/grating.h5 --json").json() == solved
    assert "they agree" in run("show results/grating.h5").out
    assert "no second method" in pwgrating.solve(METAL_BLAZE, verify=True).warnings[0]


def test_verify_catches_a_wrong_method(folder, monkeypatch):
    solve = modal.solve

    def mistaken(scene, *rest):
        return solve(replace(scene, illumination=replace(scene.illumination, angle=21)), *rest)

    monkeypatch.setattr(modal, "solve", mistaken)
    done = run("solve grating.toml --verify")
    assert done.status == 3
    assert "DISAGREE" in done.err


def test_auto_is_suggested_only_to_a_slow_file_that_names_no_method(capsys):
    for problem, seconds in (
        (RIDGES, 0.1),
        (METAL_BLAZE, 9),
        (RIDGES.with_values({"method": "pwdg-dtn"}), 9),
        (RIDGES, 9),
    ):
        assert not capsys.readouterr().err
        report.suggest_auto(pwgrating.solve(problem), seconds, seconds)
    assert capsys.readouterr().err.count('method = "auto"') == 1

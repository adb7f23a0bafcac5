"""Graded and anisotropic media in files, sweeps and derivatives, and what is refused."""

import tomllib

import numpy as np
import pytest
from command_line import run
from differences import by_differences, disagreement
from gratings import grating, layer, polygon, rectangle

import pwgrating

VALUES = {"size": 0.1, "slant": 0.3, "tilt": 0.5, "none": 0, "width": 0.4, "depth": 0.5}
MEDIA = {
    "fringes": {"n": "1.5 + size*cos(2*pi*(x + slant*y + none*y^2)) + 0.01i"},
    "crystal": {"n": ["glass", "1.6 + size"], "axis": ["cos(tilt)", "sin(tilt)", "none"]},
    "nearly": {"n": [1.5, "1.5 + none"], "axis": [1, 1, 0]},
    "glass": {"n": 1.5},
}
HOLOGRAM = [layer("depth", material="fringes")]
LINES = [layer("depth", rectangle("width", "crystal", center=0.2), material="tinted")]


def problem_of(layers, **keys):
    given = {"period": 1, "substrate": "glass", "incidence": {"wavelength": 0.8, "angle": 10, "polarization": "TM"}}
    materials = MEDIA | {"tinted": {"n": "1.2+0.1i"}}
    return pwgrating.Problem(**given | keys, parameters=VALUES, materials=materials, layers=layers)


@pytest.mark.parametrize(
    ("layers", "substrate", "keys"),
    [
        (HOLOGRAM, "glass", "size slant depth wavelength none"),
        (LINES, "glass", "tilt width depth angle"),
        ([layer("depth", material="crystal")], "crystal", "size tilt none"),
        ([layer("depth", material="nearly")], "glass", "none"),
    ],
)
def test_derivatives(layers, substrate, keys):
    problem = problem_of(layers, substrate=substrate)
    result = pwgrating.solve(problem, derivatives=keys.split())
    assert result.warnings == ()
    for key in keys.split():
        expected = by_differences(problem, key, 1e-3)
        assert disagreement(result.derivatives[key], expected) < 1e-4, key


@pytest.mark.parametrize("layers", [HOLOGRAM, LINES, [layer(0.2, polygon([[0, 0], [1, 0], [0.3, 0.2]], "fringes"))]])
def test_a_result_file_gives_back_the_field(layers, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    problem = problem_of(layers, substrate="crystal", solver={"tolerance": 1e-3})
    (tmp_path / "p.toml").write_text(problem.to_toml(), "utf-8")
    assert run("solve p.toml --set azimuth=20").status == 0
    stored, fresh = pwgrating.read("results/p.h5"), pwgrating.solve(problem.with_values({"azimuth": 20}))
    points = [0.3, 0.9, 0.5], [0.1, -0.15, -0.9]
    assert stored.field(*points) == pytest.approx(fresh.field(*points))
    assert "anisotropic" in run("check p.toml").out


def test_a_sweep_in_two_processes_follows_a_name_in_the_grading():
    problem = problem_of(HOLOGRAM)
    swept = pwgrating.sweep(problem, {"slant": [0, 0.6]}, jobs=2)
    expected = [pwgrating.solve(problem.with_values({"slant": value})).R for value in (0, 0.6)]
    assert [result.R for result in swept.results] == pytest.approx(expected, abs=1e-6)
    assert abs(np.diff(expected)) > 1e-4


def test_each_index_of_a_crystal_may_be_any_material():
    table = {"data": {"unit": "um", "n": [[0.5, 1.6], [1.0, 1.8]]}}
    plain = problem_of([layer(0.3, material="crystal")], unit="um")
    given = plain.with_values({"materials.crystal": {"n": ["glass", table], "axis": [1, 2, 0]}})
    expected = plain.with_values({"materials.crystal": {"n": [1.5, 1.72], "axis": [1, 2, 0]}})
    assert pytest.approx(pwgrating.solve(expected).R) == pwgrating.solve(given).R
    assert pwgrating.Problem(**tomllib.loads(given.to_toml())).to_scene() == given.to_scene()


@pytest.mark.parametrize(
    ("material", "where", "words"),
    [
        ({"n": "1.5 + 0.1*x"}, {}, "materials.x.n: it is not periodic in x"),
        ({"n": "1.5 + 0.1*cos(pi*x)"}, {}, "not periodic"),
        ({"n": [1.5, 1.7], "axis": ["cos(x)", 0, "sin(x)"]}, {}, "materials.x.axis: it is not periodic"),
        ({"n": "1.5 + 0.01i*cos(2*pi*x)"}, {}, "it has gain at x = 0.25"),
        ({"eps": [[2, "0.1i", 0], ["0.1i", 2, 0], [0, 0, 2]]}, {}, "materials.x.eps: it has gain"),
        ({"n": "1.5 + 1/y"}, {}, "no finite value at y = 0"),
        ({"n": [1.5, 1.7]}, {}, "materials.x.axis"),
        ({"n": [1.5, 1.7], "axis": [0, 0, 0]}, {}, "no real direction"),
        ({"n": [1.5, "x"], "axis": [1, 0, 0]}, {}, "a part of itself"),
        ({"n": [1.5, "pec"], "axis": [1, 0, 0]}, {}, "materials.x.n"),
        ({"eps": [1, 2]}, {}, "three entries"),
        ({"eps": [1, 2, 3]}, {"cover": "x"}, "cover: "),
        ({"n": "1.5 + 0.1*cos(2*pi*x)"}, {"substrate": "x"}, "a substrate cannot be graded"),
    ],
)
def test_refusals(material, where, words):
    with pytest.raises(pwgrating.InputError) as refusal:
        grating(layer(0.3, material="x"), materials={"x": material}, **where)
    assert words in str(refusal.value)

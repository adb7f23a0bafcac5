import json
import math
import pickle

import pytest

import pwgrating
from pwgrating.problem import from_toml, json_schema

TEXT = """
unit = "nm"
lines_per_mm = 2000
substrate = "glass"
[parameters]
ridge = "fill*period"
fill = { value = 0.4, min = 0.1, max = 0.9 }
h = 120
[incidence]
wavelength = 600
[materials]
glass = { n = "1.45 + 3600/wavelength^2" }
[[layers]]
thickness = "h"
material = "air"
shapes = [{ kind = "rectangle", width = "ridge", material = "glass" }]
"""
DESIGN = from_toml(TEXT)


def by_numbers(period=500, width=200, thickness=120, wavelength=600):
    return pwgrating.Problem(
        period=period,
        substrate="glass",
        incidence={"wavelength": wavelength},
        materials={"glass": {"n": 1.45 + 3600 / wavelength**2}},
        layers=[
            {
                "thickness": thickness,
                "material": "air",
                "shapes": [{"kind": "rectangle", "width": width, "material": "glass"}],
            }
        ],
    ).to_scene()


@pytest.mark.parametrize(
    ("changes", "numbers"),
    [
        ({}, {}),
        ({"fill": 0.5}, {"width": 250}),
        ({"FILL": "1/2", "h": "2*ridge"}, {"width": 250, "thickness": 500}),
        ({"lines_per_mm": 1000}, {"period": 1000, "width": 400}),
        ({"period": 250}, {"period": 250, "width": 100}),
        ({"wavelength": "2*period"}, {"wavelength": 1000}),
        ({"layers.0.thickness": "wavelength/4"}, {"thickness": 150}),
        ({"parameters.extra": 30, "layers.0.thickness": "h + extra"}, {"thickness": 150}),
    ],
)
def test_expressions_follow_their_names_and_are_stored(tmp_path, changes, numbers):
    (tmp_path / "a.toml").write_text(TEXT)
    changed = DESIGN.with_values(changes)
    stored = from_toml(changed.to_toml())
    for problem in (changed, stored, pickle.loads(pickle.dumps(changed)), pwgrating.load(tmp_path / "a.toml", changes)):
        assert problem.to_scene() == by_numbers(**numbers)
        assert problem.with_values({"fill": 0.25}).layers[0].shapes[0].width == 0.25 * problem.period
        assert problem.parameters["fill"].max == 0.9
    assert stored.to_toml() == changed.to_toml()
    assert list(stored.parameters)[:3] == ["ridge", "fill", "h"]


def test_a_parameter_wins_over_a_solver_key():
    assert DESIGN.key_of("h") == "parameters.h.value"
    assert DESIGN.with_values({"h": 50}).solver.h is None
    assert DESIGN.with_values({"solver.h": 50}).value_of("h") == 120


def test_only_what_depends_on_a_change_is_checked_again():
    assert DESIGN.with_values({"wavelength": 700}).layers[0] is DESIGN.layers[0]
    assert DESIGN.with_values({"fill": 0.3}).materials["glass"] is DESIGN.materials["glass"]


def test_energy_and_wavelength_are_one_quantity():
    problem = DESIGN.with_values({"energy": 2, "materials.glass.n": "energy"})
    assert problem.wavelength == pytest.approx(619.920992)
    assert problem.with_values({"wavelength": 1239.841984}).to_scene().structure.substrate.epsilon == pytest.approx(1)


def test_a_long_chain_of_parameters():
    chain = {f"a{j}": f"a{j + 1} + 1" for j in range(96)} | {"a96": 0, "h": "a0", "ridge": 1}
    assert DESIGN.with_values({"parameters": chain}).layers[0].thickness == 96


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"fill": "ridge/500"}, "parameters.fill", "fill -> ridge -> fill"),
        ({"period": "ridge"}, "parameters.ridge", "ridge -> period -> ridge"),
        ({"h": "2*rigde"}, "parameters.h", 'Did you mean "ridge"?'),
        ({"layers.0.thickness": "depth"}, "layers.0.thickness", '"depth" is unknown'),
        ({"fill": -1}, "layers.0.shapes.0.width", "negative"),
        ({"h": "2i"}, "layers.0.thickness", "complex"),
        ({"h": None}, "layers.0.thickness", "unknown"),
        ({"parameters.Pi": 3}, "parameters.Pi", "meaning already"),
        ({"parameters.wavelength": 3}, "parameters.wavelength", "meaning already"),
        ({"parameters": {"a b": 1}}, "parameters", "cannot be a name"),
        ({"parameters.fil": 0.3}, "parameters.fil", 'Did you mean "fill"?'),
        ({"fil": 0.3}, "fil", 'Did you mean "fill"?'),
        ({"fill.min": 2}, "parameters.fill.max", "not above"),
        ({"unit": None}, "lines_per_mm", "unit"),
        ({"unit": None, "period": 500, "energy": 2}, "incidence.energy", "unit"),
        ({"unit": None, "period": 500, "h": "energy"}, "unit", "energy"),
        ({"period": 500, "lines_per_mm": 2000}, "lines_per_mm", "both"),
    ],
)
def test_refusals(refusal, changes, key, words):
    error = refusal(DESIGN.with_values, changes)
    assert error.key == key
    assert words in str(error)


def test_the_schema_takes_a_parameter_in_both_forms():
    assert "Parameter" in json.dumps(json_schema()["properties"]["parameters"]["additionalProperties"]["anyOf"][1])


@pytest.mark.parametrize("wavelength", [10600, 1.55e-6, 1])
def test_plain_layers_need_no_period(wavelength):
    problem = pwgrating.Problem(
        substrate="glass",
        incidence={"wavelength": wavelength},
        materials={"glass": {"n": 4}, "film": {"n": 2}},
        layers=[{"thickness": "wavelength/8", "material": "film"}],
    )
    assert pytest.approx(1, abs=1e-12) == pwgrating.solve(from_toml(problem.to_toml())).T
    assert problem.period == math.tau

"""Where there is no derivative, the user is told."""

import pytest
from gratings import grating, layer, rectangle

import pwgrating
from pwgrating.core.errors import InputError

SHAPE = "layers.0.shapes.0"
RIDGE = layer(0.2, rectangle(0.4, "high"))
ROUGH = {"solver": {"tolerance": 1e-3}, "wavelength": 1.1}
HALVES = layer(0.2, rectangle(0.2, "high", center=0.3), rectangle(0.2, "high", center=0.5))


@pytest.mark.parametrize(
    ("problem", "key", "reason"),
    [
        (grating(RIDGE, **ROUGH | {"wavelength": 1, "angle": 0}), "angle", "Rayleigh anomaly"),
        (grating(HALVES, **ROUGH), f"{SHAPE}.center", "part or meet"),
        (grating(RIDGE, layer(0.1, rectangle(0.4, "gold")), **ROUGH), f"{SHAPE}.width", "part or meet"),
        (grating(layer(0.2, rectangle(0.4, "high", rounding=0)), **ROUGH), f"{SHAPE}.rounding", "part or meet"),
        (grating(RIDGE, layer(0, material="gold"), **ROUGH), "layers.1.thickness", "vanishes"),
    ],
)
def test_one_key_has_none_and_the_others_do(problem, key, reason):
    result = pwgrating.solve(problem, derivatives=[key, "layers.0.thickness"])
    assert result.to_dict()["derivatives"][key] is None
    assert abs(result.derivatives["layers.0.thickness"].R) > 1e-3
    (warning,) = result.warnings
    assert key in warning
    assert reason in warning


def test_a_table_has_a_kink_at_each_row_and_a_slope_right_beside_it(tmp_path):
    (table := tmp_path / "n.csv").write_text("wavelength_um,n,k\n0.5,1.5,0\n0.6,1.6,0\n0.7,1.9,0\n")
    problem = grating(angle=0).with_values({"unit": "um", "materials.glass": {"file": str(table)}, "period": 0.1})
    at_row, beside = (
        pwgrating.solve(problem.with_values({"wavelength": x}), derivatives=["wavelength"]) for x in (0.6, 0.6000001)
    )
    assert at_row.derivatives == {"wavelength": None}
    assert "kink" in at_row.warnings[-1]
    assert pytest.approx(3 * 4 * 0.6 / 2.6**3, rel=1e-5) == beside.derivatives["wavelength"].R


def test_a_stationary_parameter_is_no_kink():
    problem = grating(layer(0.1, material="high")).with_values({"parameters.x": 0, "layers.0.thickness": "0.1 + x^2"})
    result = pwgrating.solve(problem, derivatives=["x"])
    assert abs(result.derivatives["x"].R) < 1e-9
    assert not result.warnings


def test_a_derivative_that_vanishes_by_symmetry_is_not_doubted():
    result = pwgrating.solve(grating(RIDGE, **ROUGH | {"wavelength": 3}), derivatives=[f"{SHAPE}.center"])
    assert abs(result.derivatives[f"{SHAPE}.center"].R) <= result.derivatives[f"{SHAPE}.center"].error_estimate
    assert not result.warnings


def test_a_step_is_not_lost_to_snapping_in_a_small_unit():
    problem = grating(layer(0, material="gold"), period=1e7, wavelength=1e7)
    in_periods = grating(layer(0, material="gold"), wavelength=1)
    small, plain = (
        pwgrating.solve(own, derivatives=["layers.0.thickness"]).derivatives["layers.0.thickness"].A
        for own in (problem, in_periods)
    )
    assert 1e7 * small == pytest.approx(plain, rel=1e-4)


def test_a_value_at_its_limit_is_one_sided():
    result = pwgrating.solve(grating(layer(0, material="gold")), derivatives=["layers.0.thickness"])
    assert result.derivatives["layers.0.thickness"].side == 1
    assert "one-sided" in result.warnings[0]


@pytest.mark.parametrize(
    ("changes", "key", "cause"),
    [
        ({}, "materials.gold.n", "complex"),
        ({}, "tolerance", "no property of the grating"),
        ({}, "substrate", "not a number"),
        ({}, "wavelenght", 'Did you mean "wavelength"'),
        ({"mount": {"kind": "littrow", "order": -1}}, "mount.order", "whole"),
        ({"p": 9, "h": 0.5}, "angle", "chosen by hand"),
    ],
)
def test_refusals(changes, key, cause):
    with pytest.raises(InputError, match=cause):
        pwgrating.solve(grating(RIDGE).with_values(changes), derivatives=[key])

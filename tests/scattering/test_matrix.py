"""The scattering matrix: unitary, reciprocal, and column by column what single solves give."""

import json
from pathlib import Path

import numpy as np
import pytest
import xarray
from command_line import run
from gratings import grating, layer, polygon, rectangle

import pwgrating

STEPS = (
    layer(0.15, rectangle(0.3, "high", center=0.3)),
    layer(0.2, rectangle(0.6, "glass")),
    layer(0.1, material="high"),
)
TOOTH = (layer(0.3, polygon([[0.1, 0], [0.8, 0], [0.3, 0.3]], "glass")),)
CASES = {
    "trefftz": (TOOTH, "pwdg-dtn"),
    "polynomials": (STEPS, "modal"),
    "films": ((layer(0.13, material="high"), layer(0.2)), "pwdg-dtn"),
}


def matrix_of(*layers, method="pwdg-dtn", tolerance=1e-4, **keys):
    problem = grating(*layers, solver={"method": method, "tolerance": tolerance}, **{"wavelength": 0.8} | keys)
    result = pwgrating.solve(problem, scattering_matrix=True)
    assert result.converged, result.warnings
    assert result.scattering_matrix.error_estimate <= result.error_estimate <= tolerance
    return result.scattering_matrix


@pytest.mark.parametrize("azimuth", [0, 35])
@pytest.mark.parametrize("name", CASES)
def test_it_is_unitary_and_reciprocal(name, azimuth):
    layers, method = CASES[name]
    there, back = (matrix_of(*layers, method=method, angle=angle, azimuth=azimuth) for angle in (20, -20))
    assert {channel.side for channel in there.channels} == {"above", "below"}
    assert abs(there.matrix.conj().T @ there.matrix - np.eye(len(there.channels))).max() < 2 * there.error_estimate
    # A wave that is sent back keeps its s, and so reverses its p.
    rows = [back.channels.index((side, -order, own)) for side, order, own in there.channels]
    signs = np.array([1 if channel.polarization == "s" else -1 for channel in there.channels])
    reversed_ = back.matrix[np.ix_(rows, rows)].T * np.outer(signs, signs)
    assert abs(there.matrix - reversed_).max() < there.error_estimate + back.error_estimate


@pytest.mark.parametrize("light", [{"angle": 20, "azimuth": 35}, {"angle": 0, "azimuth": 30}])
def test_the_methods_agree_on_every_entry_within_their_estimates(light):
    layers = layer(0.2, rectangle(0.45, "tinted", center=0.3)), layer(0.05, material="gold")
    one, other = (matrix_of(*layers, method=method, **light) for method in ("pwdg-dtn", "modal"))
    assert one.channels == other.channels
    assert abs(one.matrix - other.matrix).max() < one.error_estimate + other.error_estimate


@pytest.mark.parametrize("light", [{"angle": 20, "azimuth": 35}, {"angle": 0, "azimuth": 30}, {"azimuth": 180}])
@pytest.mark.parametrize("side", ["above", "below"])
def test_a_column_is_the_jones_matrices_of_that_light(side, light):
    problem = grating(
        *STEPS[1:],
        side=side,
        wavelength=0.8,
        solver={"method": "modal", "tolerance": 1e-4, "jones_matrix": True},
        **light,
    )
    result = pwgrating.solve(problem, scattering_matrix=True)
    other = "below" if side == "above" else "above"
    for face, orders in ((side, result.reflected), (other, result.transmitted)):
        for order in orders:
            block = [[result.scattering_matrix.entry((face, order.order, a), (side, 0, b)) for b in "sp"] for a in "sp"]
            scale = np.sqrt(2 * order.mueller[0][0]) / np.linalg.norm(order.jones)
            assert np.array(block) == pytest.approx(scale * np.array(order.jones), abs=2e-4)


def test_light_from_below_has_the_same_matrix():
    inside = np.degrees(np.arcsin(np.sin(np.radians(20)) / 1.5))
    one, other = (
        matrix_of(*STEPS, method="modal", azimuth=35, **keys) for keys in ({}, {"side": "below", "angle": inside})
    )
    assert one.channels == other.channels
    assert abs(one.matrix - other.matrix).max() < 2e-4


def test_a_sheet_of_conductor_reflects_on_both_sides():
    found = matrix_of(STEPS[1], layer(0.01, material="pec"), layer(0.1, material="high"))
    is_above = np.array([channel.side == "above" for channel in found.channels])
    assert not found.matrix[np.ix_(is_above, ~is_above)].any()
    assert np.linalg.norm(found.matrix, axis=0) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize(("index", "sides", "said"), [("1.5+1e-8i", 2, "as 0"), ("1.5+0.01i", 1, "no channels")])
def test_a_lossy_substrate(index, sides, said):
    result = pwgrating.solve(grating(materials={"glass": {"n": index}}), scattering_matrix=True)
    assert len({channel.side for channel in result.scattering_matrix.channels}) == sides
    assert said in result.warnings[0]


@pytest.mark.parametrize(
    "changes", [{"p": 9}, {"M": 5}, {"bandwidth": 0.01}, {"layers.0.incoherent": True}, {"wavelength": 0.004}]
)
def test_refusals(changes, refusal):
    problem = grating(layer(0.3, material="high")).with_values(changes)
    assert refusal(pwgrating.solve, problem, scattering_matrix=True).key == "--scattering-matrix"


def test_a_solve_prints_and_stores_it(folder):
    printed = run("solve config.toml --scattering-matrix --json -o out.h5").json()
    assert printed["scattering_matrix"]["channels"][0] == {"side": "above", "order": -1, "polarization": "s"}
    assert np.shape(printed["scattering_matrix"]["matrix"]) == (12, 12, 2)
    assert run("show out.h5 --json").json() == printed
    assert "scattering matrix of 12 channels" in run("show out.h5").out


def test_a_stored_sweep_of_format_2():
    for result in pwgrating.read(Path(__file__).parents[1] / "fixtures/format-2-sweep-matrix.h5"):
        found = result.scattering_matrix
        assert abs(found.matrix.conj().T @ found.matrix - np.eye(len(found.channels))).max() < 1e-3
        specular = next(order.amplitude for order in result.reflected if order.order == 0)
        assert found.entry(("below", 0, "s"), ("below", 0, "s")) == pytest.approx(specular, abs=1e-3)


def test_a_sweep_stores_it_with_labelled_axes_and_resumes(folder):
    line = "sweep config.toml --param angle --values 0,50 --param azimuth --values 0,80 -o out.h5 --json"
    points = run(line, "--scattering-matrix").json()["points"]
    assert len({len(point["scattering_matrix"]["channels"]) for point in points}) > 1
    assert json.loads(json.dumps(pwgrating.read("out.h5").to_dict()))["points"] == points
    with xarray.open_datatree("out.h5", engine="h5netcdf") as tree:
        matrix = tree["scattering_matrix/matrix"].sel(angle=50, azimuth=80, incoming_side="above", incoming_order=0)
        powers = abs(matrix.sel(incoming_polarization="s", outgoing_side="below")) ** 2
        assert float(powers.sum()) == pytest.approx(points[-1]["T"])
        assert np.isnan(matrix.sel(outgoing_side="above", outgoing_order=1)).all()
    assert run(line, "--scattering-matrix", "--resume").json()["points"] == points
    assert "began with --scattering-matrix" in run(line, "--resume").err


@pytest.mark.parametrize("material", [{"n": [1.5, 1.7], "axis": [1, 0.5, 1]}, {"n": "1.5 + 0.1*cos(2*pi*(x + y))"}])
def test_crystals_and_holograms_are_unitary(material):
    found = matrix_of(layer(0.3, material="odd"), materials={"odd": material}, method="auto", tolerance=1e-3)
    assert abs(found.matrix.conj().T @ found.matrix - np.eye(len(found.channels))).max() < 1e-3

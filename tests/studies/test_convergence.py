import csv
import math
from dataclasses import replace
from pathlib import Path

import pytest
from command_line import run
from small_problems import film, grating

import pwgrating


def with_errors(parameters, error_at):
    """A sweep with made-up errors, whose rate is therefore known."""
    base = pwgrating.solve(film())
    results = pwgrating.Sweep(film(), parameters, (), (), {}, "exact solution")
    made_up = [replace(base, problem=film(**at), errors={"L2": error_at(**at)}) for at in results.points]
    return replace(results, results=tuple(made_up))


def test_rates_of_known_laws():
    assert with_errors({"p": (3, 5, 9)}, lambda p: math.exp(-0.7 * p)).rates() == pytest.approx([None, 0.7, 0.7])
    assert with_errors({"h": (0.1, 0.3)}, lambda h: 5 * h**2).rates() == pytest.approx([None, 2])
    assert with_errors({"grid": ([2, 1], [6, 3])}, lambda grid: grid[0] ** -3).rates() == pytest.approx([None, 3])
    assert with_errors({"p": (3, 3, 4)}, lambda p: 4 - p).rates() == [None] * 3
    two = with_errors({"h": (0.2, 0.1), "angle": (1, 3)}, lambda h, angle: h**angle)
    assert two.rates() == pytest.approx([None, None, 1, 3])


def test_finite_elements_show_rate_two_against_the_exact_solution(folder):
    assert run("sweep --set method=fem-p1 --param grid --values [20,6],[40,12],[80,24] -o fem.h5").status == 0
    rows = list(csv.DictReader(run("show fem.h5 --csv").out.splitlines()))
    assert list(rows[0]) == ["grid", "elements", "unknowns", "L2", "H1", "rate", "seconds", "reference"]
    assert [row["elements"] for row in rows] == ["240", "960", "3840"]
    assert float(rows[-1]["rate"]) == pytest.approx(2, abs=0.15)
    assert rows[0]["reference"] == "exact solution"


@pytest.mark.parametrize("name", ["p", "h", "M"])
def test_the_default_values_work_as_typed(folder, name):
    Path("config.toml").write_text(Path("grating.toml").read_text())
    done = run(f"sweep --param {name} --json")
    points = done.json()["points"]
    assert len(points) >= 5
    assert Path(f"results/config-{name}.h5").exists()
    assert points[-1]["errors"]["L2"] < points[0]["errors"]["L2"] / 4
    assert "no exact solution" in done.err


def test_without_an_exact_solution_each_slice_has_its_own_finer_one():
    notices = []
    grid = {"angle": [0, 30], "p": [5, 13]}
    results = pwgrating.sweep(grating(h=0.3), grid, progress=lambda *report: notices.append(report[2]))
    assert results.to_dict()["reference"] == "finer solution"
    assert sum("no exact solution" in notice for notice in notices) == 2
    for coarse, fine in (results[:2], results[2:]):
        assert 0 < fine.errors["L2"] < coarse.errors["L2"] / 5


def test_a_default_sweep_over_h_keeps_one_degree():
    results = pwgrating.sweep(film(wavelength=0.2), {"h": None})
    assert {result.unknowns // result.elements for result in results} == {15}

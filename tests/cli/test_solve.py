"""solve, show, check, init and the look-ups."""

import csv
import json
import math
from dataclasses import replace
from pathlib import Path

import pytest
from command_line import run
from small_problems import FILM

import pwgrating
from pwgrating import solver
from pwgrating.cli.init import examples


def test_solve_and_show_print_the_same_fresnel_reflectance(folder):
    solved = run("solve --set layers.0.material=glass --set angle=0 --json")
    assert solved.json()["R"] == pytest.approx(0.04)
    assert run("show results/config.h5 --json").json() == solved.json()
    table = run("show results/config.h5").out
    assert all(part in table for part in ("0.0400000", "0.9600000", "R + T + A - 1", "error estimate"))
    rows = list(csv.DictReader(run("show results/config.h5 --csv").out.splitlines()))
    values = {(row["quantity"], row["order"]): float(row["value"]) for row in rows}
    assert (values["reflected", "0"], values["T", ""]) == pytest.approx((0.04, 0.96))
    Path("again.toml").write_text(run("show results/config.h5 --problem").out)
    assert run("solve again.toml --json").json() == solved.json()


def test_a_missed_tolerance_is_written_and_exits_3(folder, monkeypatch):
    missed = replace(pwgrating.solve(pwgrating.load("config.toml")), converged=False, error_estimate=math.inf)
    monkeypatch.setattr(solver, "solve", lambda *_, **__: replace(missed, warnings=("it stalled",)))
    done = run("solve --json -o out.h5")
    assert done.status == 3
    assert json.loads(done.out, parse_constant=pytest.fail)["converged"] is False
    assert "Warning: it stalled" in done.err
    assert "NOT MET" in run("show out.h5").out
    assert run("sweep --param angle --values 1,2").status == 3


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve -o out.csv", "out.csv: would hold HDF5"),
        ("solve nowhere.toml", "nowhere.toml"),
        ("solve --set angle=90", "config.toml: incidence.angle"),
        ("solve --set angle", "KEY=VALUE"),
        ("solve --json --csv", "--csv"),
        ("solve -o .", "it is a folder"),
        ("solve -o config.toml", "not a result file"),
        ("solve -o config.toml/out.h5", "part of its folder is a file"),
        (f"solve -o {'x' * 300}.h5", "cannot be written"),
        ("sweep", "nothing to sweep"),
        ("sweep --param angle", "--values"),
        ("sweep --param angle --param angle --values 1 --values 2", "same thing"),
        ("sweep --values 1 --param p --param h", "no --param of its own"),
        ("sweep --param angle --values 1 -o .", "it is a folder"),
        ("sweep grating.toml --param p --set polarization=unpolarized", "no single field"),
        ("show config.toml", "not a pwgrating result file"),
        ("show nowhere.h5", "nowhere.h5"),
        ("plot a.h5 --difference", "two files"),
        ("init", "--force"),
        ("init blazd -o new.toml", "Did you mean blazed?"),
    ],
)
def test_mistakes_exit_2_before_any_solve_and_change_nothing(folder, monkeypatch, line, message):
    monkeypatch.setattr(solver, "solve", lambda *_, **__: pytest.fail("solved"))
    before = {path: path.read_bytes() for path in folder.iterdir()}
    done = run(line)
    assert (done.status, done.out) == (2, "")
    assert message in done.err
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(
    "options",
    [
        "--param Angle --values -5,5 --param M",
        "--param=Angle --values=-5,5 --param=M",
        "--param Angle --param M --values -5,5 --values 3",
    ],
)
def test_values_go_with_their_param(folder, options):
    points = run(f"sweep by-hand.toml {options} --json").json()["points"]
    assert list(points[0]["at"]) == ["Angle", "M"]
    assert (points[0]["at"]["Angle"], points[-1]["at"]["Angle"]) == (-5, 5)
    assert Path("results/by-hand-Angle-M.h5").exists()


def test_a_sweeps_csv_has_every_order_at_every_point(folder):
    done = run("sweep --param angle --values -40,40 --csv")
    rows = list(csv.DictReader(done.out.splitlines()))
    assert [row["angle"] for row in rows] == ["-40", "40"]
    assert all(float(row["R(2)"]) == float(row["R(-2)"]) == 0 < float(row["R(0)"]) for row in rows)
    assert run("show results/config-angle.h5 --csv").out == done.out


@pytest.mark.parametrize("name", ["[red]x", "a/b", r"$\x$", "=1+1", "_:smile:金"])
def test_text_stays_text(folder, name):
    Path("config.toml").write_text(FILM.replace('"film"', f"'{name}'").replace("film =", f"'{name}' ="), "utf-8")
    assert f"in {name} " in run("solve -o out.h5").out
    assert list(pwgrating.read("out.h5").absorbed) == [name]
    checked = run("check --plot")
    assert (checked.status, name in checked.out) == (0, True)
    assert name in run("sweep --param layers.0.material -o sweep.h5 --plot --values", f"{name},glass").out
    for file in ("out.h5", "sweep.h5"):
        cells = [cell for row in csv.reader(run("show --csv", file).out.splitlines()) for cell in row]
        assert name in [cell.removeprefix("'") for cell in cells]
        assert not any(cell.startswith("=") for cell in cells)


def test_check_lists_the_orders_of_the_grating_equation_without_solving(folder, monkeypatch):
    monkeypatch.setattr(solver, "solve", lambda *_, **__: pytest.fail("solved"))
    done = run("check grating.toml --set angle=0 --set wavelength=0.5001 --plot")
    assert f"{math.degrees(math.asin(0.5001)):.3f}" in done.out
    assert f"{math.degrees(math.asin(-2 * 0.5001 / 1.5)):.3f}" in done.out
    assert [path.name for path in Path("results").iterdir()] == ["grating-geometry.png"]


@pytest.mark.parametrize("example", examples())
def test_every_example_is_offered_and_solves_without_the_material_library(folder, example, monkeypatch):
    monkeypatch.setattr("pwgrating.readers.library.find_spec", lambda name: None)
    assert example in run("init --list").out
    assert run(f"init {example} --force").status == 0
    solved = run("solve --json")
    assert solved.json()["warnings"] == []
    assert sum(solved.json()[key] for key in "RTA") == pytest.approx(1, abs=1e-3)


def test_the_look_ups():
    assert run("--version").out == f"pwgrating {pwgrating.__version__}\n"
    assert "incidence" in run("schema").json()["properties"]
    pytest.importorskip("refractiveindex")
    assert "main/Ag/Johnson" in run("materials silver johnson").out

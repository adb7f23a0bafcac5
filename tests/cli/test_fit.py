"""`pwgrating fit`, and its files."""

import csv
import io
from pathlib import Path

import numpy as np
import pytest
from command_line import run
from films import FILM, TRUTH, measured, spectra, write_csv

import pwgrating


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("film.toml").write_text(FILM.to_toml())
    write_csv("spectrum.csv", measured())


def test_from_files_to_a_problem_that_solves():
    rows = (f"{w};{'--' if w == 500 else 100 * spectra(w)['R']}\n".replace(".", ",") for w in range(400, 800, 20))
    Path("=r.txt").write_text("".join(rows))
    done = run("fit film.toml --data spectrum.csv --data =r.txt --set 'fit.columns=wavelength,R (%)' --json")
    found = done.json()
    assert "=r.txt: 1 gap is skipped" in done.err
    assert {name: own["value"] for name, own in found["parameters"].items()} == pytest.approx(TRUTH, rel=1e-5)
    assert [row["points"] for row in found["residuals"]] == [60, 60, 19]
    assert run("solve results/film-fitted.toml --json").json()["R"] == pytest.approx(spectra(600)["R"], abs=1e-5)

    Path("spectrum.csv").unlink()
    assert run("show results/film-fit.h5 --json").json() == found
    table = list(csv.DictReader(io.StringIO(run("show results/film-fit.h5 --csv").out)))
    assert (len(table), table[-1]["file"], table[-1]["quantity"]) == (139, "'=r.txt", "R")
    assert [float(row["measured"]) for row in table[:60]] == pytest.approx(measured()["psi"])
    assert max(abs(float(row["residual"])) for row in table) < 0.5


def test_the_report_and_the_figures():
    done = run("fit film.toml --data spectrum.csv --plot")
    assert done.status == 0
    assert all(words in done.out for words in ("standard error", "correlation", "Reduced chi-square", "not scaled"))
    assert run("show results/film-fit.h5").out == done.out
    assert {path.name for path in Path("results").glob("*.png")} == {"film-fit-data.png", "film-fit-profile.png"}


def test_an_edited_answer_and_the_data_are_never_replaced():
    command = "fit film.toml --data spectrum.csv"
    assert [run(command).status for _ in range(2)] == [0, 0]
    answer = Path("results/film-fitted.toml")
    answer.write_text(edited := answer.read_text() + "# mine\n")
    assert (run(command).status, answer.read_text()) == (2, edited)
    assert "is the data" in run(f"{command} --force --fitted spectrum.csv").err
    assert "--data" in run("fit film.toml").err


def test_a_sweeps_own_table_on_processes():
    """A phase is left to the solver, so its points go to the workers."""
    truth = "--set depth=312 --set index=1.47 --set jones_matrix=true"
    Path("sweep.csv").write_text(run(f"sweep film.toml {truth} --param angle --values 30:70:20 --csv").out)
    phases = [pwgrating.solve(FILM.with_values(TRUTH | {"angle": a})).reflected[0].amplitude for a in (10, 50)]
    write_csv("phases.csv", {"angle": [10, 50], "phase_R(0)": np.degrees(np.angle(phases))})
    found = run("fit film.toml --data sweep.csv --data phases.csv --jobs 2 --json").json()
    assert {name: own["value"] for name, own in found["parameters"].items()} == pytest.approx(TRUTH, rel=1e-7)


def test_a_stored_fit_of_format_2():
    found = pwgrating.read(Path(__file__).parents[1] / "fixtures/format-2-fit.h5")
    (data,) = found.data
    model = spectra(data.light["wavelength"], **found.values)
    assert data.model["psi"] == pytest.approx(model["psi"], abs=1e-9)
    assert abs(found.values["depth"] - TRUTH["depth"]) < 3 * found.parameters["depth"].sigma

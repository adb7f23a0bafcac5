"""An interpolated sweep with workers, journals and failures."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from command_line import run
from small_problems import film

import pwgrating
from pwgrating import solver
from pwgrating.studies.sweep import saved_points

GRID = {"wavelength": "0.7:0.9:0.004", "angle": [0, 30]}


@pytest.fixture
def solved(monkeypatch):
    lights, solve = [], solver.solve
    monkeypatch.setattr(solver, "solve", lambda problem, **_: lights.append(problem.incidence) or solve(problem))
    return lights


@pytest.mark.parametrize(("polarization", "stop"), [("TE", 5), ("unpolarized", 56)])
def test_resuming_repeats_no_solve(folder, solved, polarization, stop):
    def interrupt(done, total, notice):
        if done >= stop:
            raise KeyboardInterrupt

    problem, options = film(polarization=polarization), {"interpolate": True, "output": "out.h5"}
    with pytest.raises(KeyboardInterrupt):
        pwgrating.sweep(problem, GRID, progress=interrupt, **options)
    assert sum(point["R"] is not None for point in run("show out.h5.journal --json").json()["points"]) >= stop
    resumed = pwgrating.sweep(problem, GRID, resume=True, **options)
    again = pwgrating.sweep(problem, GRID, resume=True, **options)
    assert len(solved) == len(set(solved)) == resumed.solves
    assert resumed.to_dict() == again.to_dict() == pwgrating.sweep(problem, GRID, interpolate=True).to_dict()
    assert all(result.psi is None for result in resumed)
    with pytest.raises(pwgrating.InputError, match="began with --interpolate"):
        pwgrating.sweep(problem, GRID, output="out.h5", resume=True)


def test_workers_give_the_same_spectrum():
    alone = pwgrating.sweep(film(), GRID, interpolate=True)
    with ThreadPoolExecutor(3) as executor:
        shared = pwgrating.sweep(film(), GRID, interpolate=True, executor=executor, jobs=3)
    for sweep in (shared, pwgrating.sweep(film(), GRID, interpolate=True, jobs=2)):
        assert [result.R for result in sweep] == pytest.approx([result.R for result in alone], abs=1e-6)
        assert sweep.solves < 50


def test_the_command_passes_its_points_through_the_journal(folder, monkeypatch):
    monkeypatch.setattr(saved_points, "_KEPT_ORDERS", 0)
    found = run("sweep --param wavelength --values 0.7:0.9:0.004 --interpolate --json").json()
    assert found == pwgrating.sweep(film(), {"wavelength": GRID["wavelength"]}, interpolate=True).to_dict()
    assert not list(Path("results").glob("*.journal"))


def test_a_failed_solve_costs_only_its_own_point(folder, monkeypatch):
    options, solve = {"interpolate": True, "output": "out.h5"}, solver.solve
    grid = {"wavelength": "0.5:0.7:0.01"}
    with monkeypatch.context() as patch:
        patch.setattr(solver, "solve", lambda problem, **_: 1 / (problem.wavelength - 0.5) and solve(problem))
        assert list(pwgrating.sweep(film(), grid, **options).failures) == [0]
    assert not pwgrating.sweep(film(), grid, resume=True, **options).failures

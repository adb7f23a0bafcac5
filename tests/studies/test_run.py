"""A sweep's points are single solves, wherever they run."""

import math
import multiprocessing
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from small_problems import efficiencies, film, grating

import pwgrating
from pwgrating import InputError, solver
from pwgrating.studies.sweep.anomalies import rayleigh_anomalies
from pwgrating.studies.sweep.slices import slices_along

GRID = {"angle": [0, 12, 25], "wavelength": [0.7, 0.95]}  # orders come and go


@pytest.fixture(scope="module")
def single_solves():
    points = [(angle, wavelength) for angle in GRID["angle"] for wavelength in GRID["wavelength"]]
    return [pwgrating.solve(grating(angle=a, wavelength=w, tolerance=1e-6)) for a, w in points]


@pytest.mark.parametrize("where", ["here", "processes", "spawned processes", "threads"])
def test_points_equal_single_solves(where, single_solves, monkeypatch):
    if where == "spawned processes":  # as on Windows and macOS
        monkeypatch.setattr(threading, "active_count", lambda: 2)
    if where == "threads":
        with ThreadPoolExecutor(3) as executor:
            results = pwgrating.sweep(grating(), GRID, executor=executor, jobs=3)
    else:
        results = pwgrating.sweep(grating(), GRID, jobs=None if where == "here" else 2)
    assert results.shape == (3, 2)
    assert results.points[1] == {"angle": 0, "wavelength": 0.95}
    assert len({tuple(efficiencies(result)) for result in results}) > 1
    for result, single in zip(results, single_solves, strict=True):
        assert result.converged
        assert result.problem.incidence == single.problem.incidence
        assert efficiencies(result) == pytest.approx(efficiencies(single), abs=1e-4)
    assert not multiprocessing.active_children()


@pytest.mark.parametrize("jobs", [1, 2, 7])
def test_every_point_is_solved_once(jobs, monkeypatch):
    solved, solve = [], solver.solve
    monkeypatch.setattr(solver, "solve", lambda problem, **_: solved.append(problem.incidence.angle) or solve(problem))
    with ThreadPoolExecutor(jobs) as executor:
        pwgrating.sweep(film(), {"angle": range(80)}, executor=executor, jobs=jobs)
    assert sorted(solved) == list(range(80))


def test_fields_are_kept_only_on_request():
    with pytest.raises(InputError, match="--fields"):
        pwgrating.sweep(film(), {"angle": [5]})[0].field(0, 0)
    kept = pwgrating.sweep(film(), {"angle": [5, 6]}, fields=True, jobs=2)
    assert kept[0].field(0.3, -0.1) == pytest.approx(pwgrating.solve(film(angle=5)).field(0.3, -0.1))


def test_every_point_is_checked_before_the_first_is_solved(monkeypatch):
    monkeypatch.setattr(solver, "solve", lambda *_, **__: pytest.fail("solved"))
    with pytest.raises(InputError, match=r"incidence\.angle.*at the point angle = 90"):
        pwgrating.sweep(film(), {"angle": "0:90:10"})


def test_a_failing_point_is_recorded_and_the_rest_are_solved(monkeypatch, tmp_path):
    solve = solver.solve
    monkeypatch.setattr(solver, "solve", lambda problem, **_: 1 / (problem.incidence.angle - 1) and solve(problem))
    results = pwgrating.sweep(film(), {"angle": [0, 1, 2]}, output=tmp_path / "out.h5")
    assert list(results.failures) == [1]
    assert "ZeroDivisionError" in results.to_dict()["points"][1]["failure"]
    assert [result.converged for result in results] == [True, False, True]
    assert results[1].R is None
    assert pwgrating.read(tmp_path / "out.h5").to_dict() == results.to_dict()


@pytest.mark.skipif(sys.platform != "linux", reason="the patched solver reaches the workers by forking")
def test_a_point_that_kills_its_process_takes_no_other_with_it(monkeypatch):
    solve, parent = solver.solve, os.getpid()

    def die_at_seven(problem, **_):
        assert os.getpid() != parent
        return os._exit(1) if problem.incidence.angle == 7 else solve(problem)

    monkeypatch.setattr(solver, "solve", die_at_seven)
    monkeypatch.setattr(threading, "active_count", lambda: 1)  # whatever other tests have left running
    results = pwgrating.sweep(film(), {"angle": range(30)}, jobs=2)
    assert list(results.failures) == [7]
    assert "died" in results.failures[7]
    with pytest.raises(InputError, match="every worker process dies"):
        pwgrating.sweep(film(), {"angle": [7] * 100}, jobs=2)


def test_anomalies_are_where_the_grating_equation_puts_them():
    results = pwgrating.sweep(grating(tolerance=1e-2), {"wavelength": [0.6, 1.0, 1.4]})
    sine = math.sin(math.radians(20))
    exact = [(index + sign * sine) / order for index in (1, 1.5) for sign in (1, -1) for order in (1, 2, 3)]
    found = rayleigh_anomalies(results, "wavelength", slices_along(results, "wavelength")[0], 40)
    assert found == pytest.approx(sorted(place for place in exact if 0.6 < place < 1.4), abs=1e-4)


@pytest.mark.parametrize("options", [{"jobs": 0}, {"resume": True}, {"jobs": 2, "scheduler": "unused"}])
def test_options_that_make_no_sense(options):
    with pytest.raises(InputError, match=next(reversed(options))):
        pwgrating.sweep(film(), {"angle": [0]}, **options)

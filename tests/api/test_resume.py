"""Finished points survive whatever ends a sweep."""

import json
import os
import shutil
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest
from command_line import PROGRAM, run, run_python
from small_problems import efficiencies, film

import pwgrating
from pwgrating import InputError, solver

ANGLES = {"angle": [0, 10, 20, 30, 40]}
JOURNAL = Path("out.h5.journal")
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and limits")


def interrupted(problem, parameters=ANGLES, **options):
    def stop_after_three(done, total, notice):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pwgrating.sweep(problem, parameters, output="out.h5", progress=stop_after_three, **options)


@pytest.fixture
def solved_angles(monkeypatch):
    angles, solve = [], solver.solve
    monkeypatch.setattr(solver, "solve", lambda problem, **_: angles.append(problem.incidence.angle) or solve(problem))
    return angles


@pytest.mark.parametrize("fields", [False, True])
def test_only_the_rest_is_solved_and_the_whole_equals_an_unbroken_sweep(folder, solved_angles, fields):
    problem = film(jones_matrix=True)
    interrupted(problem, fields=fields)
    assert not Path("out.h5").exists()
    resumed = pwgrating.sweep(problem, ANGLES, output="out.h5", resume=True, fields=fields)
    assert solved_angles == ANGLES["angle"]
    assert not JOURNAL.exists()
    unbroken = pwgrating.sweep(problem, ANGLES, fields=fields)
    assert resumed.to_dict() == unbroken.to_dict() == pwgrating.read("out.h5").to_dict()
    assert resumed[0].reflected == unbroken[0].reflected
    if fields:
        assert resumed[1].field(0.2, -0.1) == unbroken[1].field(0.2, -0.1)


def test_a_torn_last_line_costs_one_point(folder, solved_angles):
    interrupted(film())
    JOURNAL.write_bytes(JOURNAL.read_bytes()[:-40])
    interrupted(film(), resume=True)
    pwgrating.sweep(film(), ANGLES, output="out.h5", resume=True)
    assert solved_angles == [0, 10, 20, 20, 30, 40]


def test_resuming_a_finished_sweep_solves_only_its_failed_points(folder, solved_angles, monkeypatch):
    with monkeypatch.context() as patch:
        solve = solver.solve
        patch.setattr(solver, "solve", lambda problem, **_: 1 / problem.incidence.angle and solve(problem))
        assert list(pwgrating.sweep(film(), ANGLES, output="out.h5").failures) == [0]
    assert not pwgrating.sweep(film(), ANGLES, output="out.h5", resume=True).failures
    assert solved_angles == [10, 20, 30, 40, 0]


@pytest.mark.parametrize("is_finished", [False, True])
@pytest.mark.parametrize(
    ("problem", "parameters", "fields", "cause"),
    [
        (film(wavelength=0.71), ANGLES, False, "problem"),
        (film(), {"angle": [0, 10, 20, 30, 41]}, False, "values"),
        (film(), ANGLES, True, "without --fields"),
    ],
)
def test_a_changed_sweep_is_refused_and_nothing_is_lost(folder, is_finished, problem, parameters, fields, cause):
    pwgrating.sweep(film(), ANGLES, output="out.h5") if is_finished else interrupted(film())
    before = {path: path.read_bytes() for path in folder.iterdir()}
    with pytest.raises(InputError, match=cause):
        pwgrating.sweep(problem, parameters, output="out.h5", resume=True, fields=fields)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_swept_material_files_are_stored_and_watched(folder):
    for name, index in {"a.csv": 1.4, "b.csv": 1.6}.items():
        Path(name).write_text(f"wl,n\n0.5,{index}\n0.9,{index}\n")
    problem, files = film(unit="um"), {"materials.film.file": ["a.csv", "b.csv"]}
    results = pwgrating.sweep(problem, files, output="out.h5")
    Path("b.csv").write_text("wl,n\n0.5,1.7\n0.9,1.7\n")
    with pytest.raises(InputError, match="swept over has changed"):
        pwgrating.sweep(problem, files, output="out.h5", resume=True)
    Path("a.csv").unlink()
    assert pwgrating.read("out.h5")[1].problem.to_scene() == results[1].problem.to_scene()


def test_an_unfinished_sweep_can_be_shown_and_is_not_lost_to_a_forgotten_resume(folder):
    interrupted(pwgrating.load("config.toml"))
    shown = run("show out.h5 --json")
    assert ["failure" in point for point in shown.json()["points"]] == [False] * 3 + [True] * 2
    assert "--resume" in shown.err
    assert "out.h5.old.journal" in run("sweep --param angle --values 1,2 -o out.h5").err
    assert run("show out.h5.old.journal --json").json() == shown.json()


@posix_only
@pytest.mark.parametrize(("ending", "jobs"), [("SIGKILL", 1), ("SIGKILL", 2), ("SIGINT", 2)])
def test_a_killed_sweep_resumes_to_the_unbroken_one_and_leaves_no_worker(folder, ending, jobs):
    line = f"sweep grating.toml --param wavelength --values 0.7:0.94:0.01 -o out.h5 --json --jobs {jobs}"
    line += " --set tolerance=1e-9 --set azimuth=1e-3"  # slow enough to be caught halfway
    heeding = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a shell's background jobs ignore it
    with subprocess.Popen(
        [*PROGRAM, *line.split()], stderr=subprocess.PIPE, text=True, start_new_session=True, preexec_fn=heeding
    ) as child:
        while not (JOURNAL.exists() and JOURNAL.read_bytes().count(b"\n") >= 3):
            assert child.poll() is None
            time.sleep(0.002)
        (os.killpg if ending == "SIGINT" else os.kill)(child.pid, getattr(signal, ending))
        messages = child.communicate(timeout=60)[1]  # returns only when no worker holds the pipe
    if ending == "SIGINT":
        assert child.returncode == 130
        assert "--resume" in messages
        assert "Traceback" not in messages
    kept = JOURNAL.read_bytes().count(b"\n") - 1
    resumed = run(f"{line} --resume --jobs 1")
    assert f"{kept} of 25 points are already solved" in resumed.err
    unbroken = pwgrating.sweep(pwgrating.load("grating.toml"), {"wavelength": "0.7:0.94:0.01"})
    for result, expected in zip(pwgrating.read("out.h5"), unbroken, strict=True):
        assert efficiencies(result) == pytest.approx(efficiencies(expected), abs=2e-4)


@posix_only
@pytest.mark.parametrize(("room", "full_file"), [(5_000, "out.h5.journal"), (20_000, "out.h5")])
def test_a_full_disk_keeps_the_finished_points_and_the_older_file(folder, room, full_file):
    line = "sweep --param angle --values 0:40:5 -o out.h5"
    pwgrating.save(pwgrating.solve(film()), "out.h5")
    older = Path("out.h5").read_bytes()
    limit = f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({room}, {room}))"
    full = run_python(f"import sys, pwgrating.cli; {limit}; sys.argv[1:] = {line.split()}; pwgrating.cli.main()")
    assert full.status == 2
    assert f"{full_file}: cannot be written" in full.err
    assert Path("out.h5").read_bytes() == older
    assert not list(folder.glob(".*"))
    resumed = run(f"{line} --resume --json")
    assert "Resuming: 0 " not in resumed.err
    assert resumed.json() == run(f"{line} --json").json()


@pytest.mark.parametrize("fields", [False, True])
def test_a_journal_of_format_1_resumes(folder, solved_angles, fields):
    shutil.copy(Path(__file__).parents[1] / f"fixtures/format-1-sweep{'-fields' * fields}.journal", JOURNAL)
    ridge = {"kind": "rectangle", "width": 0.5, "material": "glass"}
    problem = pwgrating.Problem(
        period=1,
        substrate="glass",
        incidence={"wavelength": 1.2, "angle": 20},
        materials={"glass": {"n": 1.5}},
        layers=[{"thickness": 0.5, "material": "air", "shapes": [ridge]}],
        solver={"tolerance": 1e-3, "jones_matrix": not fields},
    )
    resumed = pwgrating.sweep(problem, {"angle": "0:30:10"}, output="out.h5", resume=True, fields=fields)
    assert solved_angles == [20, 30]
    for result, expected in zip(resumed, pwgrating.sweep(problem, {"angle": "0:30:10"}, fields=fields), strict=True):
        assert efficiencies(result) == pytest.approx(efficiencies(expected), abs=2e-3)
        if fields:
            assert result.field(0.3, -0.2) == pytest.approx(expected.field(0.3, -0.2), abs=0.05)


def test_forgetting_resume_again_and_again_loses_no_point(folder, solved_angles):
    def stopped(after, parameters=ANGLES):
        def stop(done, total, notice):
            if done == after:
                raise KeyboardInterrupt

        with pytest.raises(KeyboardInterrupt):
            pwgrating.sweep(film(), parameters, output="out.h5", progress=stop)

    stopped(4)
    stopped(1)
    stopped(2)
    stopped(1, {"angle": [7, 8]})
    solved_angles.clear()
    resumed = pwgrating.sweep(film(), ANGLES, output="out.h5", resume=True)
    assert solved_angles == [40]
    assert resumed.to_dict() == pwgrating.sweep(film(), ANGLES).to_dict()
    (other,) = folder.glob("*.journal")
    assert ["failure" in point for point in run("show --json", other).json()["points"]] == [False, True]

    with pytest.raises(InputError, match="move this file away"):  # the finished sweep is not given up for it
        pwgrating.sweep(film(), {"angle": [7, 8]}, output="out.h5", resume=True)
    Path("out.h5").rename("first.h5")
    solved_angles.clear()
    pwgrating.sweep(film(), {"angle": [7, 8]}, output="out.h5", resume=True)
    assert solved_angles == [8]
    assert not list(folder.glob("*.journal"))


def test_resuming_only_adds_to_the_journal(folder):
    interrupted(film())
    before = JOURNAL.read_bytes() + b'["a line of a later version"]\n'
    JOURNAL.write_bytes(before)
    interrupted(film(), resume=True)
    assert JOURNAL.read_bytes().startswith(before)


@pytest.mark.parametrize("is_finished", [False, True])
def test_more_memory_does_not_prevent_a_resume(folder, solved_angles, is_finished):
    pwgrating.sweep(film(), ANGLES, output="out.h5") if is_finished else interrupted(film())
    pwgrating.sweep(film(max_memory_gb=16), ANGLES, output="out.h5", resume=True)
    assert solved_angles == ANGLES["angle"]


def test_a_swept_file_is_read_once_and_stored_once(folder):
    for name, index in {"a.csv": 1.4, "b.csv": 1.6}.items():
        Path(name).write_text(f"wl,n\n0.5,{index}\n0.9,{index}\n")
    problem, grid = film(unit="um"), {"angle": [0, 10, 20], "materials.film.file": ["a.csv", "b.csv"]}
    interrupted(problem, grid)
    assert len(json.loads(JOURNAL.read_text().splitlines()[0])["point_texts"]) == 2
    pwgrating.sweep(problem, grid, output="out.h5", resume=True)
    stored = pwgrating.read("out.h5")
    for at, result in zip(stored.points, stored, strict=True):
        assert result.problem == problem.with_values(at)
        assert efficiencies(result) == pytest.approx(efficiencies(solver.solve(result.problem)))


def test_a_journal_of_format_2_resumes(folder, solved_angles):
    shutil.copy(Path(__file__).parents[1] / "fixtures/format-2-sweep.journal", JOURNAL)
    problem = pwgrating.read(Path(__file__).parents[1] / "fixtures/format-2-sweep.h5").problem
    resumed = pwgrating.sweep(problem, {"R": "0.2,0.3,0.4"}, output="out.h5", resume=True)
    assert len(solved_angles) == 1
    for result, expected in zip(resumed, pwgrating.sweep(problem, {"R": "0.2,0.3,0.4"}), strict=True):
        assert efficiencies(result) == pytest.approx(efficiencies(expected), abs=2e-3)

"""`pwgrating optimize`: its files, its workers, and what an interruption leaves."""

import csv
import json
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from command_line import PROGRAM, run
from design_problems import BEST_INDEX, QUARTER_WAVE, coating, reflectance, splitter

import pwgrating

pytestmark = pytest.mark.usefixtures("folder")
FIXTURES = Path(__file__).parents[1] / "fixtures"
OUTPUT, DESIGN = Path("results/ar-optimize.h5"), Path("results/ar-optimized.toml")
JOURNAL = Path(f"{OUTPUT}.journal")
BAND = {"minimize": "R", "over": {"wavelength": "450:650:100"}, "combine": "worst", "constraints": "d <= 150"}


def write(problem):
    Path("ar.toml").write_text(problem.to_toml())


def interrupting(after):
    def progress(status):
        if status.solves >= after:
            raise KeyboardInterrupt

    return progress


def test_the_design_and_the_result_file_say_what_was_printed():
    write(coating(minimize="R", starts=3))
    printed = run("optimize ar.toml --json").json()
    assert printed["parameters"] == pytest.approx({"d": QUARTER_WAVE, "index": BEST_INDEX}, 1e-4)
    assert run(f"solve {DESIGN} --json").json()["R"] == printed["objective"] and printed["converged"] is True
    assert run(f"show {OUTPUT} --json").json() == printed and not JOURNAL.exists()
    best, *searches = csv.DictReader(run(f"show {OUTPUT} --csv").out.splitlines())
    assert float(best["d"]) == printed["parameters"]["d"] and len(searches) == 3
    assert "Converged after" in run(f"show {OUTPUT}").out


def test_check_finds_a_slip_in_the_objective():
    write(coating(minimize="R + indx"))
    refused = run("check ar.toml")
    assert refused.status == 2 and 'ar.toml: optimize.minimize: "indx" is neither' in refused.err


def test_a_band_is_stored_whole_and_drawn():
    found = pwgrating.optimize(coating(**BAND), output="band.h5")
    stored = pwgrating.read("band.h5")
    assert stored.to_dict() == found.to_dict() and stored.history == found.history and stored.design == found.design
    assert run("plot band.h5").status == 0
    assert {path.stem for path in Path().glob("*.png")} == {"band-history", "band-design", "band-efficiencies"}


def test_a_users_file_is_not_replaced_and_a_search_that_falls_short_exits_with_3():
    write(coating(minimize="R"))
    DESIGN.parent.mkdir()
    DESIGN.write_text("mine")
    refused = run("optimize ar.toml")
    assert refused.status == 2 and "--force" in refused.err and DESIGN.read_text() == "mine" and not OUTPUT.exists()
    assert run("optimize ar.toml --design ar.toml").status == 2
    short = run("optimize ar.toml --design other.toml --set optimize.iterations=1")
    assert short.status == 3 and "NOT CONVERGED" in short.out and pwgrating.load("other.toml").value_of("d") != 50


@pytest.mark.parametrize("starts", [1, 2])
def test_workers_find_the_same_design_by_the_same_steps(starts, monkeypatch):
    monkeypatch.setattr("pwgrating.studies.optimize.run._LEG_SECONDS", 0.01)
    problem = coating(starts=starts, **BAND)
    alone = pwgrating.optimize(problem)
    with ThreadPoolExecutor(2) as threads:
        shared = pwgrating.optimize(problem, executor=threads, jobs=2)
    # Threads have been seen to change the round-off, which a flat optimum magnifies.
    assert shared.parameters == pytest.approx(alone.parameters, rel=1e-8)
    assert shared.objective == pytest.approx(alone.objective, abs=1e-14)
    assert pwgrating.optimize(problem, jobs=2).to_dict() == alone.to_dict()


def test_an_interrupted_run_keeps_its_best_and_resumes_without_solving_again():
    problem = coating(starts=2, **BAND)
    whole = pwgrating.optimize(problem)
    with pytest.raises(KeyboardInterrupt):
        pwgrating.optimize(problem, output=OUTPUT, design=DESIGN, progress=interrupting(12))
    shown = run(f"show {OUTPUT} --json").json()
    assert shown["objective"] == min(trial.objective for trial in whole.history[:4]) and not shown["converged"]
    assert pwgrating.load(DESIGN) == problem.with_values(shown["parameters"])
    write(problem)
    changed = run("optimize ar.toml --resume --set materials.glass.n=1.6")
    assert changed.status == 2 and "have changed" in changed.err
    resumed = run("optimize ar.toml --resume --json")
    assert resumed.json() == json.loads(json.dumps(whole.to_dict())) and "12 solves are done" in resumed.err


@pytest.mark.skipif(sys.platform == "win32", reason="no such signal")
def test_a_killed_run_leaves_its_best_design():
    write(splitter(maximize="T(1)", starts=200))
    with subprocess.Popen([*PROGRAM, "optimize", "ar.toml"]) as process:
        while not DESIGN.exists():
            assert process.poll() is None
            time.sleep(0.05)
        process.send_signal(signal.SIGKILL)
    assert "unfinished" in DESIGN.read_text() and run(f"check {DESIGN}").status == 0
    assert run(f"show {JOURNAL} --json").json()["objective"] > 0


def test_stored_files_keep_opening_and_resuming():
    stored = pwgrating.read(FIXTURES / "format-2-optimize.h5")
    worst = max(reflectance(*stored.parameters.values(), wavelength) for wavelength in (450, 550, 650))
    assert stored.objective == pytest.approx(worst) == max(result.R for result in stored.response)
    shutil.copy(FIXTURES / "format-2-optimize.journal", "again.h5.journal")
    resumed = pwgrating.optimize(stored.problem, output="again.h5", resume=True)
    assert resumed.history[:3] == stored.history[:3] and resumed.objective == pytest.approx(worst)

"""A sweep that passes through its journal and its file in blocks is the sweep that Python holds whole."""

import csv
import gc
import os
import signal
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from command_line import run, run_python
from small_problems import film

import pwgrating
from pwgrating import InputError, solver
from pwgrating.output.kinds import sweep as sweep_kind
from pwgrating.output.labelled import boxes
from pwgrating.studies.sweep import saved_points, stored_problems


@pytest.fixture
def little_memory(monkeypatch):
    monkeypatch.setattr(sweep_kind, "_BLOCK_ORDERS", 30)
    monkeypatch.setattr(sweep_kind, "_BLOCK_HEAVY_POINTS", 2)
    monkeypatch.setattr(saved_points, "_KEPT_ORDERS", 0)
    monkeypatch.setattr(stored_problems, "_KEPT_PICKLE_BYTES", 0)


@pytest.mark.parametrize("size", [1, 4, 5, 11, 30, 1000])
def test_boxes_cover_a_grid_in_order(size):
    indices = np.arange(30).reshape(2, 3, 5)
    found = [(list(points), indices[box].ravel().tolist()) for points, box in boxes(indices.shape, size)]
    assert all(points == inside and len(points) <= size for points, inside in found)
    assert [point for points, _ in found for point in points] == list(range(30))


def test_blocks_with_different_arrays_make_one_sweep(folder, little_memory, monkeypatch):
    solve = solver.solve
    monkeypatch.setattr(solver, "solve", lambda problem, **_: 1 / problem.incidence.angle and solve(problem))
    grid = {"polarization": "unpolarized,TM", "substrate": "pec,glass", "angle": "0,-40,10,40"}
    line = " ".join(f"--param {name} --values {values}" for name, values in grid.items())
    whole = pwgrating.sweep(film(jones_matrix=True), grid)
    done = run(f"sweep --set jones_matrix=true {line} -o out.h5 --csv")
    assert done.status == 3
    assert pwgrating.read("out.h5").results == whole.results
    assert run("show out.h5 --json").json() == whole.to_dict()
    for row, result in zip(csv.DictReader(done.out.splitlines()), whole, strict=True):
        expected = {order.order: order.efficiency for order in result.transmitted}.get(0, 0.0)
        assert row["T(0)"] == ("" if row["failure"] else repr(expected))
    with h5py.File(
        "out.h5"
    ) as file:  # under a conductor nothing is transmitted, and at a failed point nothing is known
        np.testing.assert_equal(file["transmitted/efficiency"][0, 0, :, 0], [np.nan, 0, 0, 0])


@pytest.mark.parametrize("options", ["--json", "--csv --fields", "--fields"])
def test_the_command_holds_only_a_block_of_results_at_a_time(folder, little_memory, monkeypatch, options):
    counts, to_columns = [], sweep_kind.to_columns

    def alive():
        return sum(type(each).__name__ in ("Order", "Problem", "TotalField") for each in gc.get_objects())

    def counting(block, summary):
        if block[0].incidence["angle"] > 27 and not counts:
            counts.append(alive())
        return to_columns(block, summary)

    monkeypatch.setattr(sweep_kind, "to_columns", counting)
    gc.collect()
    before = alive()
    assert run(f"sweep --param angle --values 0:30 -o out.h5 {options}").status == 0
    assert counts[0] - before < 40  # the whole sweep has over 200 orders


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits")
def test_a_disk_that_fills_at_any_moment_of_a_save_leaves_the_older_file(folder):
    pwgrating.save(pwgrating.solve(film()), "out.h5")
    older = Path("out.h5").read_bytes()
    done = run_python("""
import os, resource, pwgrating
results = pwgrating.sweep(pwgrating.load("config.toml"), {"angle": range(4)}, fields=True)
pwgrating.save(results, "whole.h5")
size = os.path.getsize("whole.h5")
for room in (size - 1, *range(size - 1000, 0, -size // 6), 0):
    resource.setrlimit(resource.RLIMIT_FSIZE, (room, room))
    try:
        pwgrating.save(results, "out.h5")
    except pwgrating.InputError as error:
        print(error.cause)
""")
    assert (done.status, done.err) == (0, "")
    assert done.out.splitlines() == ["cannot be written: file too large"] * 8
    assert Path("out.h5").read_bytes() == older
    assert not list(folder.glob(".*"))


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_during_the_save_keeps_the_journal(folder, little_memory, monkeypatch):
    to_columns = sweep_kind.to_columns
    with monkeypatch.context() as patch:
        patch.setattr(sweep_kind, "to_columns", lambda *each: os.kill(os.getpid(), signal.SIGINT) or to_columns(*each))
        previous = signal.signal(signal.SIGINT, signal.default_int_handler)
        assert run("sweep --param angle --values 0:9 -o out.h5").status == 130
        signal.signal(signal.SIGINT, previous)
    assert [path.name for path in folder.glob("*out*")] == ["out.h5.journal"]
    assert "10 of 10 points are already" in run("sweep --param angle --values 0:9 -o out.h5 --resume").err


def test_a_result_that_another_program_holds_open_is_read_and_replaced(folder):
    solved = run("solve -o out.h5 --json").json()
    script = "import h5py; file = h5py.File('out.h5', 'r+'); print(flush=True); input()"
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE, stdout=subprocess.PIPE) as viewer:
        viewer.stdout.readline()
        assert run("show out.h5 --json").json() == solved
        assert sys.platform == "win32" or run("solve -o out.h5").status == 0
        viewer.communicate(b"\n")


@pytest.mark.parametrize("wrong", [lambda result: [result], lambda result: result.problem, lambda result: None])
def test_save_refuses_what_is_not_a_result(folder, wrong):
    with pytest.raises(InputError, match="is not a result"):
        pwgrating.save(wrong(pwgrating.solve(film())), "new/out.h5")
    assert not Path("new").exists()

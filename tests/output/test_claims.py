"""An output never costs the user another file, and only one run writes it at a time."""

import os
import stat
import subprocess
import sys
from pathlib import Path

import h5py
import pytest
from command_line import PROGRAM, run, run_python
from small_problems import film

import pwgrating
from pwgrating import InputError, solver

COMMANDS = ["solve", "sweep --param angle --values 0,10"]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX permissions and processes")


def foreign_file(kind):
    if kind == "text":
        Path("measured.h5").write_text("three weeks of beam time")
    else:
        with h5py.File("measured.h5", "w") as file:
            file["counts"] = range(1000)
        if kind == "truncated":
            os.truncate("measured.h5", 900)
    return Path("measured.h5").read_bytes()


@pytest.mark.parametrize("kind", ["text", "hdf5", "truncated"])
@pytest.mark.parametrize("command", COMMANDS)
def test_a_file_that_is_not_ours_is_replaced_only_with_force(folder, command, kind):
    content = foreign_file(kind)
    refused = run(f"{command} -o measured.h5")
    assert (refused.status, "--force" in refused.err) == (2, True)
    assert Path("measured.h5").read_bytes() == content
    assert run(f"{command} -o measured.h5 --force").status == 0
    assert run(f"{command} -o measured.h5").status == 0
    assert not list(folder.glob(".*"))


def test_python_needs_force_too_except_for_an_empty_file(folder):
    result = pwgrating.solve(film())
    for write in (
        lambda **force: pwgrating.save(result, "measured.h5", **force),
        lambda **force: pwgrating.sweep(film(), {"angle": [0]}, output="measured.h5", **force),
    ):
        foreign_file("hdf5")
        with pytest.raises(InputError, match="force=True"):
            write()
        write(force=True)
        Path("measured.h5").write_bytes(b"")
        write()
        assert pwgrating.read("measured.h5").problem == film()


@pytest.mark.parametrize("name", ["figure.png", "figure.pdf", "figure.svg"])
def test_a_figure_replaces_only_a_figure(folder, name):
    run("solve -o out.h5")
    Path(name).write_bytes(b"a micrograph")
    line = f"plot out.h5 --only efficiencies -o {name}"
    assert (run(line).status, Path(name).read_bytes()) == (2, b"a micrograph")
    assert (run(f"{line} --force").status, run(line).status) == (0, 0)


@posix_only
@pytest.mark.parametrize("mode", [0o600, 0o664])
@pytest.mark.parametrize("command", COMMANDS)
def test_a_replaced_file_keeps_its_permissions(folder, command, mode):
    Path("out.h5").touch()
    Path("out.h5").chmod(mode)
    assert run(f"{command} -o out.h5").status == 0
    assert stat.S_IMODE(Path("out.h5").stat().st_mode) == mode


def test_nothing_else_writes_the_output_of_a_running_sweep(folder):
    refusals = []

    def intrude(done, total, notice):
        if done == 1:
            refusals.extend(
                run(f"{command} -o out.h5 --force").err for command in [*COMMANDS, f"{COMMANDS[1]} --resume"]
            )
            other = subprocess.run([*PROGRAM, "solve", "-o", folder / "out.h5"], capture_output=True, text=True)
            refusals.append(other.stderr)

    pwgrating.sweep(film(), {"angle": [1, 2, 3]}, output="out.h5", progress=intrude)
    assert ["another run" in refusal for refusal in refusals] == [True] * 4
    assert pwgrating.read("out.h5").shape == (3,)
    assert [path.name for path in folder.iterdir() if path.suffix != ".toml"] == ["out.h5"]


@posix_only
def test_a_killed_run_blocks_nothing_though_its_forked_child_lives(folder):
    script = """
import os, pathlib, sys
from pwgrating.core.files import replacing
from pwgrating.core.locks import locked
with locked(pathlib.Path("out.h5")), replacing(pathlib.Path("out.h5")):
    if os.fork():
        os.kill(os.getpid(), 9)
    sys.stdin.read()
    os._exit(0)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdin=subprocess.PIPE) as killed:
        assert killed.wait() == -9
        assert len(list(folder.glob(".*"))) == 2
        assert run("solve -o out.h5").status == 0
    assert not list(folder.glob(".*"))


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs a device that is always full")
@pytest.mark.parametrize("line", ["solve -o out.h5", "sweep --param angle --values 0:80 --csv -o out.h5", "--version"])
def test_a_full_disk_on_standard_output(folder, line):
    with Path("/dev/full").open("w") as full:
        done = subprocess.run([*PROGRAM, *line.split()], stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert done.stderr.splitlines()[-1].startswith("Error: standard output cannot be written: no space")
    assert "Traceback" not in done.stderr
    assert Path("out.h5").exists() == ("-o" in line)


def test_running_out_of_memory_is_a_sentence(folder, monkeypatch):
    monkeypatch.setattr(solver, "solve", lambda *_, **__: bytearray(2**62))
    done = run("solve -o out.h5")
    assert (done.status, "ran out of memory" in done.err) == (2, True)


def test_without_pythoncdt_only_triangles_by_hand_are_refused(folder):
    done = run_python(
        "import sys; sys.modules['pythoncdt'] = None; from pwgrating import load, solve\n"
        "print(solve(load('grating.toml')).converged); solve(load('grating.toml', {'p': 7, 'h': 0.3}))"
    )
    assert done.out == "True\n"
    assert "InputError: grating.toml: solver.h: a triangle mesh chosen by hand needs pythoncdt" in done.err

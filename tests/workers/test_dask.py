"""Against a real scheduler and two workers, all started here on 127.0.0.1."""

import json
import re
import socket
import subprocess
import sys
import time
from contextlib import ExitStack

import pytest
from command_line import PROGRAM, run
from manual import ROOT, commands_in
from small_problems import efficiencies, film, grating

import pwgrating
from pwgrating import InputError

distributed = pytest.importorskip("distributed")


@pytest.fixture
def cluster(tmp_path):
    """The address, and the processes: the scheduler's, then the workers'."""
    contact = tmp_path / "scheduler.json"
    common = [
        "--host",
        "127.0.0.1",
        "--no-dashboard",
        "--dashboard-address",
        "127.0.0.1:0",
        "--scheduler-file",
        contact,
    ]
    worker = ["worker", "--nthreads", "1", "--no-nanny", "--local-directory", tmp_path]
    with ExitStack() as stack:
        processes = []
        for arguments in (["scheduler", "--port", "0"], worker, worker):
            line = [sys.executable, "-m", "dask", *arguments, *common]
            processes.append(stack.enter_context(subprocess.Popen(line, cwd=tmp_path, stderr=subprocess.DEVNULL)))
            stack.callback(processes[-1].kill)
        while not (contact.exists() and contact.read_text().rstrip().endswith("}")):
            assert processes[0].poll() is None
            time.sleep(0.05)
        address = json.loads(contact.read_text())["address"]
        assert address.startswith("tcp://127.0.0.1:")
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, timeout=120)
        yield address, processes


def killing(process, after):
    def progress(done, total, notice):
        if done == after:
            process.kill()

    return progress


def test_a_cluster_that_loses_a_worker_and_then_its_scheduler(cluster, folder):
    address, (scheduler, worker, _) = cluster
    (documented,) = (line for line in commands_in(ROOT / "docs/sweeps.md") if "--scheduler" in line)
    assert run(re.sub(r"^pwgrating |(?<=--scheduler )\S+", "", documented), address).status == 0

    wavelengths = [0.7, 0.74, 0.78, 0.82, 0.86, 0.9, 0.94, 0.98]
    results = pwgrating.sweep(grating(), {"wavelength": wavelengths}, scheduler=address, progress=killing(worker, 1))
    assert worker.wait(10) != 0
    for result, wavelength in zip(results, wavelengths, strict=True):
        single = pwgrating.solve(grating(wavelength=wavelength))
        assert efficiencies(result) == pytest.approx(efficiencies(single), abs=2e-4)

    angles, output = {"angle": range(60)}, folder / "out.h5"
    with pytest.raises(InputError, match=r"connection .* was lost"):
        pwgrating.sweep(film(), angles, scheduler=address, output=output, progress=killing(scheduler, 3))
    counts = []
    resumed = pwgrating.sweep(film(), angles, output=output, resume=True, progress=lambda done, *_: counts.append(done))
    assert counts[0] >= 3
    assert resumed.to_dict() == pwgrating.sweep(film(), angles).to_dict()


def test_a_process_with_another_pwgrating_or_none_is_named(cluster, folder):
    address, _ = cluster
    line = f"sweep --param angle --values 0:20 -o out.h5 --scheduler {address}"

    with distributed.Client(address, set_as_default=False) as client:
        worker = min(client.nthreads())
        for code, cause in [
            ("import pwgrating; pwgrating.__version__ = '0.0.7'", "has version 0.0.7 of pwgrating"),
            ("import sys; sys.modules['pwgrating'] = None", "cannot import pwgrating"),
        ]:
            client.run(exec, code, workers=[worker])
            done = run(line)
            assert (done.status, f"the worker at {worker} {cause}" in done.err) == (2, True)
        client.run_on_scheduler(exec, code)
    assert f"the scheduler at {address} cannot import pwgrating" in run(line).err
    assert not list(folder.glob("*out*"))


def test_a_command_whose_scheduler_dies_ends_with_a_sentence(cluster, folder):
    address, (scheduler, *_) = cluster
    line = f"sweep --param angle --values 0:60:0.1 -o out.h5 --scheduler {address}"
    with subprocess.Popen([*PROGRAM, *line.split()], stderr=subprocess.PIPE, text=True) as child:
        while not ((journal := folder / "out.h5.journal").exists() and journal.read_bytes().count(b"\n") > 3):
            assert child.poll() is None
            time.sleep(0.01)
        scheduler.kill()
        messages = child.communicate(timeout=120)[1]
    assert child.returncode == 2
    kept, error = (line for line in messages.splitlines() if not line.startswith("..."))
    assert ("--resume" in kept, "was lost" in error) == (True, True)


@pytest.fixture
def silent_address():
    """A port that is ours, and on which nothing listens."""
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        yield f"tcp://127.0.0.1:{reserved.getsockname()[1]}"


def test_a_scheduler_that_is_not_there(folder, silent_address, monkeypatch):
    monkeypatch.setattr("pwgrating.workers.cluster.CONNECT_SECONDS", 0.3)
    done = run("sweep --param angle --values 0,1 -o out.h5 --scheduler", silent_address)
    assert done.status == 2
    assert f"no Dask scheduler answers at {silent_address}" in done.err
    assert not list(folder.glob("out*"))


@pytest.mark.parametrize("address", ["", "tcp://", "tcp://:8786", "8786", "tcp://127.0.0.1:99999"])
def test_an_incomplete_address_is_refused_before_dask_can_guess_the_rest(folder, address, monkeypatch):
    monkeypatch.setattr(distributed, "Client", lambda *_, **__: pytest.fail("connected"))
    done = run("sweep --param angle --values 0,1 --scheduler", address)
    assert done.status == 2
    assert "HOST:PORT" in done.err


def test_a_missing_extra_names_its_install_command(folder, silent_address, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    done = run("sweep --param angle --values 0,1 --scheduler", silent_address)
    assert done.status == 2
    assert "pip install" in done.err

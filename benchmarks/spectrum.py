"""Time a 200-point spectrum of aluminium-blazed-tm on one core and on two, with and without Python's start-up."""

import json
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial

from measures import CASES

import pwgrating

CASE = CASES / "aluminium-blazed-tm.toml"
WAVELENGTHS = "0.4:0.798:0.002"
REPEATS = 5


def as_command(jobs: int) -> list[dict]:
    command = [sys.executable, "-m", "pwgrating", "sweep", CASE, "--param", "wavelength", "--values", WAVELENGTHS]
    with tempfile.TemporaryDirectory() as folder:
        done = subprocess.run([*command, "--json", f"--jobs={jobs}"], cwd=folder, capture_output=True, check=True)
    return json.loads(done.stdout)["points"]


def as_call(jobs: int) -> list[dict]:
    return pwgrating.sweep(pwgrating.load(CASE), {"wavelength": WAVELENGTHS}, jobs=jobs).to_dict()["points"]


def seconds_of(run: Callable[[], list[dict]]) -> float:
    start = time.perf_counter()
    points = run()
    assert len(points) == 200 and all(point["converged"] for point in points)
    return time.perf_counter() - start


if __name__ == "__main__":
    print("| Run as | One job | Two jobs | Gain |\n|---|---|---|---|")
    for name, run in (("`pwgrating.sweep`", as_call), ("a whole command", as_command)):
        # In turns, so that a drift in the machine's speed falls on both alike.
        times = [[seconds_of(partial(run, jobs)) for jobs in (1, 2)] for _ in range(REPEATS)]
        one, two = (sorted(column)[REPEATS // 2] for column in zip(*times, strict=True))
        print(f"| {name} | {one:.1f} s | {two:.1f} s | {one / two:.2f} |")

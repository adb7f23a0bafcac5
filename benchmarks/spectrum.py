"""Time a 200-point spectrum of aluminium-blazed-tm as a whole process, on one core and on two.

python benchmarks/spectrum.py [--repeats N]
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

CASE = Path(__file__).resolve().parents[1] / "tests/cases/aluminium-blazed-tm.toml"
WAVELENGTHS = "0.4:0.798:0.002"


def spectrum(jobs: int) -> tuple[float, list[dict]]:
    """The seconds that the command takes, and its points."""
    command = [sys.executable, "-m", "pwgrating", "sweep", CASE, "--param", "wavelength", "--values", WAVELENGTHS]
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        done = subprocess.run([*command, "--json", f"--jobs={jobs}"], cwd=folder, env=environment, capture_output=True)
        seconds = time.perf_counter() - start
    if done.returncode:
        sys.exit(f"The sweep exited with status {done.returncode}:\n{done.stderr.decode(errors='replace')}")
    return seconds, json.loads(done.stdout)["points"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--repeats", type=int, default=3, help="the best of this many runs counts")
    repeats = parser.parse_args().repeats
    best, efficiencies = {}, {}
    for jobs in (1, 2):
        best[jobs], points = min((spectrum(jobs) for _ in range(repeats)), key=lambda run: run[0])
        efficiencies[jobs] = [order["efficiency"] for point in points for order in point["reflected"]]
        estimate = max(point["error_estimate"] for point in points)
        print(f"--jobs {jobs}: {len(points)} points in {best[jobs]:.2f} s, largest error estimate {estimate:.1e}")
    gap = max(abs(one - two) for one, two in zip(efficiencies[1], efficiencies[2], strict=True))
    print(f"Two cores are {best[1] / best[2]:.2f} times as fast; the efficiencies differ by at most {gap:.1e}")


if __name__ == "__main__":
    main()

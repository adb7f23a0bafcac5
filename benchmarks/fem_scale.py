"""Time and peak memory of the largest hand-chosen solves, each in a process of its own. Needs Linux or macOS."""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pwgrating

CONFIGS = Path(__file__).resolve().parents[1] / "configs" / "thesis"
RUNS = [
    ("01-fem-flat", {"grid": [448, 448]}),
    ("03-fem-step", {"h": 0.012}),
    ("03-fem-step", {"h": 0.012, "polarization": "TM", "substrate": "lossy"}),
    ("12-dtn-h-version", {"grid": [128, 128]}),
]


def measure(name: str, changes: dict[str, object]) -> str:
    problem = pwgrating.load(CONFIGS / f"{name}.toml").with_values(changes)
    start = time.perf_counter()
    result = pwgrating.solve(problem)
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    settings = ", ".join(f"{key} = {value}" for key, value in changes.items())
    return f"| {name} | {settings} | {result.unknowns:,} | {seconds:.1f} s | {peak / 1e9:.2f} GB |"


if __name__ == "__main__":
    print("| Problem | Changed | Unknowns | Time | Peak memory |\n" + "|---" * 5 + "|")
    for run in RUNS:
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process:
            print(process.submit(measure, *run).result(), flush=True)

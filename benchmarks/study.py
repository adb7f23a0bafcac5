"""Does the error estimate hold? Random gratings, each against a far finer solve or hp finite elements.

Usage: study.py [COUNT [FIRST_SEED]]. Prints a table, draws docs/images/study.png, and fails if a target is missed.
"""

import json
import statistics
import sys
import time
from collections.abc import Sequence
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
from measures import CASES, IMAGES, Efficiencies, efficiencies, gap, stored
from random_gratings import random_finished_grating, random_grating

import pwgrating

TOLERANCES = (1e-3, 1e-6)
FINE = 1e-9


class Run(NamedTuple):
    group: str
    seed: int
    tolerance: float
    converged: bool
    estimate: float
    error: float
    uncertainty: float  # of the reference
    seconds: float

    @property
    def is_covered(self) -> bool:
        return bool(self.error - self.uncertainty <= self.estimate)

    @property
    def is_false_promise(self) -> bool:
        return self.converged and self.error - self.uncertainty > 3 * self.tolerance


def runs_of(group: str, seed: int, keys: dict[str, Any], reference: tuple[Efficiencies, float] | None) -> list[Run]:
    problem = pwgrating.Problem(**keys)
    if reference is None:
        fine = pwgrating.solve(problem.with_values({"tolerance": FINE}))
        reference = efficiencies(fine), fine.error_estimate
    return runs_against(reference, problem, TOLERANCES, group, seed)


def runs_against(
    reference: tuple[Efficiencies, float],
    problem: pwgrating.Problem,
    tolerances: Sequence[float],
    group: str,
    seed: int,
) -> list[Run]:
    """The reference comes with its uncertainty."""
    runs = []
    for tolerance in tolerances:
        start = time.process_time()
        result = pwgrating.solve(problem.with_values({"tolerance": tolerance}))
        seconds = time.process_time() - start
        error = gap(efficiencies(result), reference[0])
        runs.append(Run(group, seed, tolerance, result.converged, result.error_estimate, error, reference[1], seconds))
    return runs


def jobs(count: int, first: int) -> list[tuple]:
    seeds = range(first, first + count)
    listed: list[tuple] = [("in the plane, finer solve", seed, random_grating(seed), None) for seed in seeds]
    listed += [("conical, finer solve", seed, random_grating(seed, conical=True), None) for seed in seeds[: count // 8]]
    listed += [
        ("rounded and coated, finer solve", seed, random_finished_grating(seed, conical=seed % 7 == 0), None)
        for seed in seeds[: count // 2]
    ]
    for case in map(json.loads, (CASES / "random.jsonl").read_text().splitlines()):
        mount = "conical" if "azimuth" in case["problem"]["incidence"] else "in the plane"
        listed.append((f"{mount}, hp elements", case["seed"], case["problem"], (stored(case), 2 * case["uncertainty"])))
    return listed


def report(runs: list[Run]) -> None:
    print("| Gratings, reference | Tolerance | Runs | Converged | Error ≤ estimate | Worst error / tolerance ", end="")
    print("| Median estimate / error | Median time |\n" + "|---" * 8 + "|")
    for group, tolerance in dict.fromkeys((run.group, run.tolerance) for run in runs):
        chosen = [run for run in runs if (run.group, run.tolerance) == (group, tolerance)]
        cells = (
            group,
            f"{tolerance:.0e}",
            len(chosen),
            sum(run.converged for run in chosen),
            sum(run.is_covered for run in chosen),
            f"{max(run.error for run in chosen if run.converged) / tolerance:.2f}",
            f"{statistics.median(run.estimate / (run.error + 1e-16) for run in chosen):.0f}",
            f"{statistics.median(run.seconds for run in chosen) * 1e3:.0f} ms",
        )
        print("|", " | ".join(map(str, cells)), "|")
    for run in runs:
        if not (run.converged and run.is_covered) or run.uncertainty > 0.3 * run.tolerance:
            print(run)


def draw(runs: list[Run]) -> None:
    figure, axes = plt.subplots(figsize=(6.4, 5), layout="constrained")
    for group in dict.fromkeys(run.group for run in runs):
        resolved = [run for run in runs if run.group == group and run.error > run.uncertainty]
        axes.loglog([run.estimate for run in resolved], [run.error for run in resolved], ".", ms=4, label=group)
    axes.axline((1e-9, 1e-9), (1e-3, 1e-3), color="black", linewidth=1, label="error = estimate")
    axes.set(xlabel="error estimate", ylabel="largest error of an efficiency")
    axes.legend()
    figure.savefig(IMAGES / "study.png", dpi=100)


def main(count: int = 400, first: int = 0) -> bool:
    with ProcessPoolExecutor() as pool:
        runs = [run for found in pool.map(runs_of, *zip(*jobs(count, first), strict=True)) for run in found]
    report(runs)
    draw(runs)
    return (
        statistics.mean(run.converged for run in runs) >= 0.98
        and statistics.mean(run.is_covered for run in runs) >= 0.99
        and not any(run.is_false_promise for run in runs)
    )


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))

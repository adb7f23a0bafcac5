"""Does the estimate of an interpolated point hold? Random gratings, against far finer solves of single points.

Usage: interpolation_study.py [COUNT [FIRST_SEED]]. Each sweep has 1,000 points. It is checked at random ones, at the
least certain, and beside each anomaly and each narrow line. Each narrow line is checked at its top, too.
"""

import random
import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
from measures import efficiencies, gap
from random_gratings import random_grating

import pwgrating

POINTS, RANDOM_CHECKS, MOST_OTHER_CHECKS = 1000, 8, 6


class Checked(NamedTuple):
    group: str
    seed: int
    tolerance: float
    solves: int
    points: list[tuple[float, float]]  # each one's error, beyond the reference's own, and its estimate
    line_errors: list[float]


def guide_of(seed: int) -> tuple[str, pwgrating.Problem, dict[str, np.ndarray]]:
    """Shallow grooves on a film that guides light, whose lines are mostly narrower than the step."""
    rng = random.Random(seed)
    ridge = {"kind": "rectangle", "width": rng.uniform(0.1, 0.4), "material": "film"}
    problem = pwgrating.Problem(
        period=0.5,
        substrate="glass",
        incidence={"wavelength": 0.8, "angle": rng.uniform(0, 10), "polarization": rng.choice(["TE", "TM"])},
        materials={"glass": {"n": 1.45}, "film": {"n": rng.uniform(1.7, 2.3)}},
        layers=[
            {"thickness": 0.001 * 10 ** rng.random(), "material": "air", "shapes": [ridge]},
            {"thickness": rng.uniform(0.15, 0.5), "material": "film"},
        ],
        solver={"method": "auto", "tolerance": (1e-4, 1e-6)[seed % 2]},
    )
    return "wavelength, on a waveguide", problem, {"wavelength": np.linspace(0.75, 1.05, POINTS)}


def sweep_of(seed: int) -> tuple[str, pwgrating.Problem, dict[str, np.ndarray]]:
    rng, keys = random.Random(seed), random_grating(seed, conical=seed % 5 == 0)
    wavelength = keys["incidence"]["wavelength"]
    problem = pwgrating.Problem(**keys).with_values({"method": "auto", "tolerance": (1e-4, 1e-6)[seed % 2]})
    if seed % 3 == 0:
        start = rng.uniform(-30, 45)
        return "angle, over 40°", problem, {"angle": np.linspace(start, start + 40, POINTS)}
    used = problem.to_scene().structure.media
    has_table = any(material.data for name, material in problem.materials.items() if name in used)
    low = min(wavelength, 1.0)
    return (
        f"wavelength, {'tables' if has_table else 'constant n'}",
        problem,
        {"wavelength": np.linspace(low, 1.4 * low, POINTS)},
    )


def distance(result: pwgrating.Result, reference: pwgrating.Result) -> float:
    powers = [{"R": each.R, "T": each.T, "A": each.A} | each.absorbed for each in (result, reference)]
    return max(gap(efficiencies(result), efficiencies(reference)), gap(*powers))


def check(seed: int, is_guide: bool) -> Checked:
    group, problem, grid = guide_of(seed) if is_guide else sweep_of(seed)
    sweep, ((name, values),) = pwgrating.sweep(problem, grid, interpolate=True), grid.items()
    tolerance, rng = problem.solver.tolerance, random.Random(seed)
    filled = [point for point, result in enumerate(sweep) if result.method == "interpolated"]
    counts = np.array([len(result.reflected) + len(result.transmitted) for result in sweep])
    hard = [*(int(np.searchsorted(values, line.at)) for line in sweep.narrow_lines), *np.flatnonzero(np.diff(counts))]
    chosen = {min(filled, key=lambda point: abs(point - place)) for place in hard[:MOST_OTHER_CHECKS] if filled}
    chosen |= {*rng.sample(filled, min(RANDOM_CHECKS, len(filled)))}
    chosen |= {*sorted(filled, key=lambda point: sweep[point].error_estimate)[-1:]}
    points, line_errors = [], []
    for result in (sweep[point] for point in sorted(chosen)):
        reference = pwgrating.solve(result.problem.with_values({"tolerance": tolerance / 100}))
        points.append((max(0.0, distance(result, reference) - reference.error_estimate), result.error_estimate))
    for line in sweep.narrow_lines[:MOST_OTHER_CHECKS]:
        middle = len(line.positions) // 2
        solved = efficiencies(pwgrating.solve(problem.with_values({name: line.positions[middle]})))
        line_errors.append(
            max(
                abs(line.powers.get(f"{side[0].upper()}({n})", [0] * 99)[middle] - own)
                for (side, n), own in solved.items()
            )
        )
    return Checked(group, seed, tolerance, sweep.solves, points, line_errors)


def report(runs: list[Checked]) -> bool:
    print("| Along | Tolerance | Sweeps | Median, most solves | Points checked | Covered | Worst error / tolerance |")
    print("|---|---|---|---|---|---|---|")
    for group, tolerance in sorted({(run.group, run.tolerance) for run in runs}):
        own = [run for run in runs if (run.group, run.tolerance) == (group, tolerance)]
        solves, points = [run.solves for run in own], [point for run in own for point in run.points]
        covered, worst = sum(error <= estimate for error, estimate in points), max(points, default=[0])[0] / tolerance
        cells = f"{statistics.median(solves):.0f}, {max(solves)} | {len(points)} | {covered} | {worst:.2f}"
        print(f"| {group} | {tolerance:g} | {len(own)} | {cells} |")
    lines = [error for run in runs for error in run.line_errors]
    print(f"{len(lines)} narrow lines, whose tops are wrong by at most {max(lines, default=0):.0e}.")
    uncovered = [run.seed for run in runs for error, estimate in run.points if error > estimate]
    broken = {run.seed for run in runs for error, _ in run.points if error > run.tolerance}
    print(f"Seeds with an error above the estimate: {sorted(set(uncovered))}; above the tolerance: {sorted(broken)}")
    return len(uncovered) <= 0.005 * sum(len(run.points) for run in runs) and not broken


def main(count: int = 30, first: int = 1000) -> bool:
    """The constants were chosen on the seeds below 1000."""
    seeds = [*range(first, first + count), *range(first, first + count // 3)]
    with ProcessPoolExecutor() as pool:
        return report(list(pool.map(check, seeds, [place >= count for place in range(len(seeds))])))


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))

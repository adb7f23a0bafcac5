"""What a loose tolerance, a small step of the geometry and a rounded corner cost, each beside a plain solve."""

import statistics
import time
from collections.abc import Callable
from functools import partial

from measures import CASES

import pwgrating

STEPS, STEP = 20, 0.002  # of a sweep, and in periods


def ratio(one: Callable[[], object], other: Callable[[], object], rounds: int = 5) -> float:
    """Of their times, taken in turns so that a drift in the machine's speed falls on both alike."""
    ratios = []
    for _ in range(rounds):
        marks = [time.perf_counter()]
        for work in (one, other):
            work()
            marks.append(time.perf_counter())
        ratios.append((marks[1] - marks[0]) / (marks[2] - marks[1]))
    return statistics.median(ratios)


def ridge(material: str, polarization: str, **shape: object) -> pwgrating.Problem:
    shapes = [{"kind": "trapezoid", "width": 0.45, "wall_angle": 85, "material": material} | shape]
    return pwgrating.Problem(
        period=1,
        substrate=material if material == "gold" else "glass",
        incidence={"wavelength": 0.8, "angle": 20, "polarization": polarization},
        materials={"glass": {"n": 1.5}, "silicon": {"n": "3.7+0.01i"}, "gold": {"n": "0.15+4.9i"}},
        layers=[{"thickness": 0.3, "material": "air", "shapes": shapes}],
    )


def solves(problem: pwgrating.Problem) -> Callable[[], object]:
    return partial(pwgrating.solve, problem)


def step_cost(problem: pwgrating.Problem, key: str) -> float:
    """A whole sweep, against the same problems solved one by one."""
    values = [problem.value_of(key) + STEP * step for step in range(STEPS)]
    return ratio(
        lambda: pwgrating.sweep(problem, {key: values}),
        lambda: [pwgrating.solve(problem.with_values({key: value})) for value in values],
        rounds=3,
    )


def main() -> None:
    problems = [pwgrating.load(path) for path in sorted(CASES.glob("*.toml"))]
    loose = [ratio(solves(problem.with_values({"tolerance": 1e-3})), solves(problem)) for problem in problems]
    print(f"1e-3 / 1e-6 on {len(loose)} gratings: geometric mean {statistics.geometric_mean(loose):.2f}\n")
    print("| Ridge | Step of width | Step of height | Top rounded | Foot too |\n" + "|---" * 5 + "|")
    for material in ("glass", "silicon", "gold"):
        for polarization in ("TE", "TM"):
            sharp = ridge(material, polarization)
            cells = [step_cost(sharp, key) for key in ("layers.0.shapes.0.width", "layers.0.thickness")]
            for rounding in (0.04, [0.04, 0.02]):
                cells.append(ratio(solves(ridge(material, polarization, rounding=rounding)), solves(sharp)))
            print(f"| {material}, {polarization} |", " | ".join(f"{cell:.2f}" for cell in cells), "|", flush=True)


if __name__ == "__main__":
    main()

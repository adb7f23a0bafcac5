"""How time and memory grow with the period, what a further angle costs, and how long a noisy scan takes."""

import time
import tracemalloc
from functools import partial
from timeit import timeit

import numpy as np
from measures import CASES, timed

import pwgrating


def on_glass(period: float, thickness: float, shape: dict, **incidence: object) -> pwgrating.Problem:
    layers = [{"thickness": thickness, "material": "air", "shapes": [shape | {"material": "glass"}]}]
    return pwgrating.Problem(
        period=period, substrate="glass", incidence=incidence, materials={"glass": {"n": 1.5}}, layers=layers
    )


def periods() -> None:
    problems = {
        period: on_glass(
            period, 4, {"kind": "polygon", "points": [[0, 0], [period, 0], [period, 4]]}, wavelength=1, angle=7
        )
        for period in (10, 20, 50, 100)
    }
    # In turns, so that a drift in the machine's speed falls on all alike.
    rounds = [[timeit(partial(pwgrating.solve, problem), number=1) for problem in problems.values()] for _ in range(5)]
    print("| Period / wavelength | Orders | Unknowns | Time | Arrays at their peak |\n" + "|---" * 5 + "|")
    for (period, problem), seconds in zip(problems.items(), np.median(rounds, axis=0), strict=True):
        tracemalloc.start()
        result = pwgrating.solve(problem)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert result.converged
        orders = len(result.reflected) + len(result.transmitted)
        print(f"| {period} | {orders} | {result.unknowns} | {seconds:.3f} s | {peak / 1e6:.0f} MB |")


def angles() -> None:
    problem, values = pwgrating.load(CASES / "gold-lamellar-tm.toml"), np.linspace(0, 80, 201).tolist()
    single, swept = (
        timed(lambda: pwgrating.solve(problem))[0],
        timed(lambda: pwgrating.sweep(problem, {"angle": values}))[0],
    )
    print(f"gold-lamellar-tm: {single * 1e3:.0f} ms alone, {swept / len(values) * 1e3:.1f} ms an angle in a sweep")


def scan() -> None:
    x = np.linspace(0, 1, 1000, endpoint=False)
    y = 0.15 + 0.1 * np.cos(2 * np.pi * x) + np.random.default_rng(0).normal(0, 1e-3, len(x))
    for polarization in ("TE", "TM"):
        profile = {"kind": "profile", "points": np.column_stack([x, y]).tolist()}
        problem = on_glass(1, 0.3, profile, wavelength=0.633, angle=20, polarization=polarization)
        start = time.perf_counter()
        result = pwgrating.solve(problem.with_values({"tolerance": 1e-4}))
        print(f"noisy scan of 1,000 points, {polarization}: {time.perf_counter() - start:.0f} s, {result!r}")


if __name__ == "__main__":
    periods()
    angles()
    scan()

"""Do the estimates hold for every entry of a scattering matrix, on plates, and with light from below?

Usage: both_sides.py [COUNT [FIRST_SEED]]. The reference is a Trefftz solve at a far lower tolerance. For light from
below, it is a column of the scattering matrix of the structure as it stands, which checks the turning over too.
"""

import math
import random
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from modal_gratings import upright_grating
from random_gratings import Table, random_finished_grating, random_grating
from study import Run, report

import pwgrating

TOLERANCES, FINE = (1e-3, 1e-5), 3e-7
GROUPS = ("matrix, Trefftz", "matrix, modal", "plate, Trefftz", "plate, modal", "from below, coated or rounded")


def problem_of(group: str, seed: int) -> pwgrating.Problem:
    rng, is_conical = random.Random(f"sides {seed}"), seed % 4 == 3
    draw = random_finished_grating if "below" in group else random_grating
    keys: Table = upright_grating(seed) if "modal" in group else draw(seed, is_conical)
    index = rng.uniform(1.4, 2.0)
    keys["materials"] |= {"clear": {"n": index}, "plate": {"n": f"{index!r}+{rng.choice([0, 1e-6, 3e-5])!r}i"}}
    keys |= {"substrate": "clear", "solver": {"method": "modal" if "modal" in group else "pwdg-dtn"}}
    if "plate" in group:
        plate = {"thickness": 1000, "material": "plate", "incoherent": True}
        keys["layers"].insert(rng.choice([0, len(keys["layers"]), len(keys["layers"])]), plate)
        keys["substrate"] = "air"
    if "below" in group:
        keys["incidence"] |= {"side": "below", "angle": keys["incidence"]["angle"] / 3}  # short of total reflection
    return pwgrating.Problem(**keys)


def numbers(result: pwgrating.Result) -> np.ndarray:
    if (found := result.scattering_matrix) is not None:
        return np.array([found.matrix, abs(found.matrix) ** 2])
    return np.array([order.efficiency for order in (*result.reflected, *result.transmitted)])


def column_from_below(problem: pwgrating.Problem) -> tuple[np.ndarray, float] | None:
    """None if no light from above has that direction along the surface."""
    scene = problem.to_scene()
    ratio = math.sqrt(scene.structure.cover.epsilon.real / scene.structure.substrate.epsilon.real)
    if abs(sine := ratio * math.sin(math.radians(scene.illumination.angle))) >= 1:
        return None
    upright = problem.with_values({"side": None, "angle": math.degrees(math.asin(sine))})
    found = pwgrating.solve(upright, scattering_matrix=True).scattering_matrix
    column = found.channels.index(("below", 0, "s" if scene.illumination.jones[0] else "p"))
    powers = (abs(found.matrix[:, column]) ** 2).reshape(-1, 2).sum(axis=1)
    return np.roll(powers, -sum(channel.side == "above" for channel in found.channels) // 2), 2 * found.error_estimate


def runs_of(group: str, seed: int) -> list[Run]:
    """No runs if the reference is too large for its memory limit, or is unsure."""
    problem, wants_matrix = problem_of(group, seed), "matrix" in group
    finer = problem.with_values({"method": "pwdg-dtn", "tolerance": FINE, "max_memory_gb": 0.3})
    try:
        if "below" in group:
            reference = column_from_below(finer)
        else:
            fine = pwgrating.solve(finer, scattering_matrix=wants_matrix)
            reference = numbers(fine), fine.error_estimate
    except pwgrating.InputError:
        return []
    runs = []
    for tolerance in TOLERANCES if reference and reference[1] < min(TOLERANCES) else ():
        start = time.perf_counter()
        result = pwgrating.solve(problem.with_values({"tolerance": tolerance}), scattering_matrix=wants_matrix)
        seconds, error = time.perf_counter() - start, float(abs(numbers(result) - reference[0]).max())
        estimate = (result.scattering_matrix or result).error_estimate
        runs.append(Run(group, seed, tolerance, result.converged, estimate, error, reference[1], seconds))
    return runs


def main(count: int = 20, first: int = 1000) -> bool:
    jobs = [(group, first + j) for group in GROUPS for j in range(count)]
    with ProcessPoolExecutor() as pool:
        runs = [run for found in pool.map(runs_of, *zip(*jobs, strict=True)) for run in found]
    report(runs)
    return np.mean([run.is_covered for run in runs]) >= 0.99 and not any(run.is_false_promise for run in runs)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))

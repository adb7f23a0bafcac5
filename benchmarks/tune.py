"""Seek the constants of the Trefftz solver's first guess that take the least time on random gratings.

Usage: tune.py [ROUNDS [FIRST_SEED [JOBS]]]. Prints them, for pwgrating/methods/trefftz/mesh/tuning.py. A round takes
about 15 s of one core. Each grating is solved twice, with some constants moved one way and then the other, so that the
machine's drift cancels; the mean logarithm of the time then descends by Adam's rule. Needs a POSIX timer.
"""

import contextlib
import math
import random
import signal
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import asdict
from functools import partial

import numpy as np
from hard_gratings import faceted_line, narrow_gap, thin_cap, wide_period
from modal_gratings import xray_grating
from random_gratings import random_finished_grating, random_grating

import pwgrating
from pwgrating.methods.trefftz.mesh.tuning import TUNING

KINDS = {
    random_grating: 60,
    partial(random_grating, conical=True): 7,
    random_finished_grating: 16,
    thin_cap: 4,
    narrow_gap: 4,
    faceted_line: 4,
    wide_period: 2,
    partial(xray_grating, longest=40): 3,
}
TOLERANCES = {1e-3: 3, 1e-4: 2, 1e-6: 11, 1e-8: 1}
GRATINGS_A_ROUND, TRIALS_A_GRATING, LONGEST_SECONDS = 80, 3, 0.7

START = asdict(TUNING)
# Offsets in digits or points step by a fixed amount, and may take either sign.
OFFSETS = {
    name for name in START if name.endswith(("_offset", "_digits", "_highest")) or name.startswith(("in_", "if_"))
}
OFFSETS = OFFSETS - {"crowding_digits"} | {"darkest", "beside_metal", "tip_in_curve", "tip_in_te"}
SLOPES = {name for name in START if "per_log" in name} | {"tip_crowding", "focus_waves", "contrast_weight", "per_dent"}
STEPS = np.array([0.4 if n in OFFSETS else 0.15 if n in SLOPES else 0.13 * abs(own) for n, own in START.items()])
# Round-off and quadrature, which fail rarely but dearly, set these limits.
LIMITS = {"radians_with_tips": (8, 22), "depths_with_tips": (8, 20), "radians": (16, 40), "depths": (10, 28)}
LIMITS |= {"deepest_dent": (1, 4), "pinch": (0.06, 1), "points_per_function": (1.3, 3), "points_offset": (1.5, 9)}
LIMITS |= {"outlier_step": (0.25, 1.5), "refine_offset": (0.1, 3), "refine_goal": (0.1, 0.6), "darkest": (-2, 0.5)}
LOWEST, HIGHEST = np.array(
    [LIMITS.get(name, (-math.inf if name in OFFSETS | SLOPES else 0.3 * own, math.inf)) for name, own in START.items()]
).T


def _expire(*_: object) -> None:
    raise TimeoutError


def log_seconds(problem: pwgrating.Problem, values: np.ndarray) -> float:
    """A solve that fails counts as the longest."""
    vars(TUNING).update(zip(START, values.tolist(), strict=True))
    signal.signal(signal.SIGALRM, _expire)
    start, converged = time.process_time(), False
    with contextlib.suppress(TimeoutError, pwgrating.InputError):
        try:
            signal.setitimer(signal.ITIMER_REAL, LONGEST_SECONDS)
            converged = bool(pwgrating.solve(problem).converged)
        finally:
            signal.setitimer(signal.ITIMER_REAL, 0)
    return math.log(time.process_time() - start if converged else LONGEST_SECONDS)


def slopes(values: np.ndarray, seed: int) -> np.ndarray:
    """Of the logarithm of one grating's time, by each constant in its steps. Very noisy."""
    rng, found = random.Random(f"tune {seed}"), np.zeros(len(values))
    problem = pwgrating.Problem(**rng.choices(list(KINDS), list(KINDS.values()))[0](seed))
    for _ in range(TRIALS_A_GRATING):
        tolerance = rng.choices(list(TOLERANCES), list(TOLERANCES.values()))[0]
        trial = problem.with_values({"tolerance": tolerance, "method": "pwdg-dtn"})
        trial.to_scene()
        move = np.array(rng.choices([-1, 0, 1], [1, 16, 1], k=len(values)))
        times = [log_seconds(trial, values + sign * STEPS * move) for sign in (1, -1)]
        found += move * np.clip(times[0] - times[1], -1.2, 1.2)
        if min(times) > math.log(0.3 * LONGEST_SECONDS):  # one such trial costs as much as ten others
            break
    return found


def main(rounds: int = 60, first: int = 100_000, jobs: int = 2) -> None:
    values, mean, square = np.array(list(START.values())), 0.0, 0.0
    with ProcessPoolExecutor(jobs) as pool:
        for done in range(1, rounds + 1):
            seeds = range(first + (done - 1) * GRATINGS_A_ROUND, first + done * GRATINGS_A_ROUND)
            slope = sum(pool.map(partial(slopes, values), seeds))
            mean, square = 0.6 * mean + 0.4 * slope, 0.95 * square + 0.05 * slope**2
            rate = 0.3 * min(1, 1.6 * (1.1 - done / rounds))
            values = np.clip(values - rate * STEPS * mean / np.sqrt(square / (1 - 0.95**done) + 1e-9), LOWEST, HIGHEST)
            print(done, {name: float(f"{own:.3g}") for name, own in zip(START, values, strict=True)}, flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

"""How complete and how accurate are resonances? `python benchmarks/resonances.py [FIRST_SEED] [COUNT]`.

Each random grating is searched twice: at the default tolerance, and a hundred times finer over a wider range with a
lower least Q and the light reversed. So the second search has other boxes, meshes and probes, and by reciprocity the
same poles.
"""

import math
import sys
import time

import numpy as np
from random_gratings import random_grating

import pwgrating

MIN_Q = 5
SPREAD = 1.08


def problem_of(seed: int) -> tuple[pwgrating.Problem, pwgrating.Problem]:
    """The first search's and the second's. Two in three hold `bloch`, up to beyond the light line."""
    problem = pwgrating.Problem(**random_grating(seed, conical=seed % 7 == 3))
    problem = problem.with_values(
        {"wavelength": max(problem.wavelength, (1.5 if seed % 7 == 3 else 0.85) * problem.period)}
    )
    key, value = ("angle", problem.incidence.degrees) if seed % 3 == 0 else ("bloch", round(0.618 * seed % 0.6, 1))
    return problem.with_values({key: value}), problem.with_values({key: -value, "tolerance": 1e-8})


def main(first: int, count: int) -> None:
    ratios, errors, seconds, unmatched, warned = [], [], [], 0, 0
    for seed in range(first, first + count):
        problem, finer = problem_of(seed)
        shortest, longest = problem.wavelength / SPREAD, problem.wavelength * SPREAD
        start = time.process_time()
        found = pwgrating.resonances(problem, (shortest, longest), min_q=MIN_Q)
        seconds.append(time.process_time() - start)
        wider = pwgrating.resonances(finer, (0.97 * shortest, 1.02 * longest), min_q=0.8 * MIN_Q)
        known = [e for e in wider if shortest <= e.wavelength.real <= longest and abs(e.Q or math.inf) >= MIN_Q]
        line = f"seed {seed}: {len(found)} and {len(known)} poles, {seconds[-1]:.1f} s"
        if not (found.converged and wider.points[0].is_complete):
            warned += 1
            line += f", warned: {(found.warnings + wider.warnings)[0][:100]}"
        elif len(found) != len(known):
            unmatched += 1
            line += ", UNMATCHED"
        for own, other in zip(found, known, strict=True) if found.converged and len(found) == len(known) else ():
            error = abs(own.wavelength - other.wavelength)
            error = max(0.0, error - 0.01 * (own.table_error or 0))  # the two centre their fits a little apart
            errors.append(error / own.wavelength.real)
            ratios.append(error / (own.error_estimate + other.error_estimate))
            line += f", {errors[-1]:.0e} ({ratios[-1]:.2f})"
        print(line, flush=True)
    print(f"{count} gratings, {len(errors)} poles compared; counts differ in {unmatched}; warnings in {warned}")
    print(f"relative error: median {np.median(errors):.1e}, largest {max(errors):.1e}")
    print(f"error over the two estimates: median {np.median(ratios):.2f}, largest {max(ratios):.2f}")
    print(f"CPU seconds a search: median {np.median(seconds):.1f}, largest {max(seconds):.1f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:])) if sys.argv[1:] else main(0, 60)

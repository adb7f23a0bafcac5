"""How complete and how accurate are resonances? `python benchmarks/resonances.py [COUNT]`.

Each random grating is searched twice: at the default tolerance, and a hundred times finer over a wider range with a
lower least Q and the light reversed. So the second search has other boxes, meshes and probes, and by reciprocity the
same poles. Then the count on random lamellar gratings in TE is compared with that of the tests' Fourier modes.
"""

import itertools
import math
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from random_gratings import random_grating

import pwgrating

MIN_Q = 4
SPREAD = 1.12


def problems() -> Iterator[tuple[int, pwgrating.Problem, pwgrating.Problem]]:
    """The first search's and the second's, for periods near the wavelength. Two in three hold `bloch`.

    Tables give way to their values in the middle, since two fits to a table differ by more than the tolerance.
    """
    for seed in itertools.count():
        problem = pwgrating.Problem(**random_grating(seed, conical=seed % 7 == 3))
        if 0.45 < problem.period / problem.wavelength < 1.2:
            media = problem.to_scene().structure.media
            constants = {name: {"eps": media[name].epsilon} for name in problem.materials if name in media}
            key, value = ("bloch", round(0.618 * seed % 0.6, 1)) if seed % 3 else ("angle", problem.incidence.degrees)
            problem = problem.with_values({"materials": constants, key: value})
            yield seed, problem, problem.with_values({key: -value, "tolerance": 1e-8})


def compare_counts(count: int) -> None:
    sys.path.append(str(Path(__file__).parents[1] / "tests"))
    import fourier_modes

    totals = []
    for seed in range(count):
        ridge, fill, depth, index, bloch = np.random.default_rng(seed).uniform(
            (2, 0.2, 0.1, 1, 0), (13, 0.8, 1, 1.6, 0.5)
        )
        problem = pwgrating.Problem(
            period=1,
            substrate="glass",
            incidence={"wavelength": 1, "bloch": bloch},
            materials={"ridge": {"eps": ridge}, "glass": {"n": index}},
            layers=[
                {
                    "thickness": depth,
                    "material": "air",
                    "shapes": [{"kind": "rectangle", "width": fill, "material": "ridge"}],
                }
            ],
        )
        found = pwgrating.resonances(problem, (1.1, 2.2), min_q=5)
        anomalies = (n / abs(bloch + order) for n in (1, index) for order in range(-2, 2))
        cuts = sorted([1.1, 2.2, *(at for at in anomalies if 1.1 < at < 2.2)])
        keys = {"bloch": bloch, "ridge": ridge, "fill": fill, "depth": depth, "substrate": index**2}
        known = sum(
            fourier_modes.count(a + 1e-9, b - 1e-9, 0.1, halvings=5, **keys) for a, b in itertools.pairwise(cuts)
        )
        totals.append((sum(each.wavelength.imag < 0.1 for each in found), known))
        print(f"lamellar {seed}: {totals[-1][0]} poles, and {known} by Fourier modes", *found.warnings, flush=True)
    differ = sum(own != known for own, known in totals)
    print(f"{count} lamellar gratings with {sum(known for _, known in totals)} poles; counts differ in {differ}")


def compare_searches(count: int) -> None:
    ratios, errors, seconds, unmatched, warned = [], [], [], 0, 0
    for seed, problem, finer in itertools.islice(problems(), count):
        shortest, longest = problem.wavelength / SPREAD, problem.wavelength * SPREAD
        start = time.process_time()
        found = pwgrating.resonances(problem, (shortest, longest), min_q=MIN_Q)
        seconds.append(time.process_time() - start)
        wider = pwgrating.resonances(finer, (0.98 * shortest, 1.01 * longest), min_q=0.9 * MIN_Q)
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
            errors.append(error / own.wavelength.real)
            ratios.append(error / (own.error_estimate + other.error_estimate))
            line += f", {errors[-1]:.0e} ({ratios[-1]:.2f})"
        print(line, flush=True)
    print(f"{count} gratings, {len(errors)} poles compared; counts differ in {unmatched}; warnings in {warned}")
    print(f"relative difference: median {np.median(errors):.1e}, largest {max(errors):.1e}")
    print(f"difference over the two estimates: median {np.median(ratios):.2f}, largest {max(ratios):.2f}")
    print(f"CPU seconds a search: median {np.median(seconds):.1f}, largest {max(seconds):.1f}")


if __name__ == "__main__":
    for compare in (compare_searches, compare_counts):
        compare(int(sys.argv[1]) if sys.argv[1:] else 12)

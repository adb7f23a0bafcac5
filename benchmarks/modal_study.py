"""Does the modal method's estimate hold? Random gratings, each against the Trefftz solver at a far lower tolerance.

Usage: modal_study.py [COUNT [FIRST_SEED]]. Periods too long for that solver are held against a far finer modal solve.
"""

import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from measures import efficiencies
from modal_gratings import upright_grating, xray_grating
from study import Run, report, runs_against

import pwgrating

# The gratings, their share of COUNT, the reference's method and tolerance, and the tolerances under test.
GROUPS = {
    "upright walls, Trefftz": (upright_grating, 1.0, "pwdg-dtn", 3e-8, (1e-3, 1e-4, 1e-5)),
    "X-rays and EUV, Trefftz": (partial(xray_grating, longest=80), 0.3, "pwdg-dtn", 2e-7, (1e-3, 1e-4)),
    "X-rays, long periods, finer solve": (partial(xray_grating, longest=20_000), 0.1, "modal", 1e-5, (1e-3,)),
}


def runs_of(group: str, seed: int) -> list[Run]:
    """No runs if the reference is too large for its memory limit."""
    grating, _, method, fine, tolerances = GROUPS[group]
    problem = pwgrating.Problem(**grating(seed))
    try:
        reference = pwgrating.solve(problem.with_values({"method": method, "tolerance": fine, "max_memory_gb": 0.5}))
    except pwgrating.InputError:
        return []
    known = efficiencies(reference), reference.error_estimate
    return runs_against(known, problem.with_values({"method": "modal"}), tolerances, group, seed)


def main(count: int = 200, first: int = 1000) -> bool:
    """The method's constants were chosen on the seeds below 1000."""
    jobs = [(group, first + j) for group, (_, share, *_) in GROUPS.items() for j in range(round(share * count))]
    with ProcessPoolExecutor() as pool:
        runs = [run for found in pool.map(runs_of, *zip(*jobs, strict=True)) for run in found]
    report(runs)
    return statistics.mean(run.is_covered for run in runs) >= 0.995 and not any(run.is_false_promise for run in runs)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))

"""Does the estimate hold on 10,000 gratings of every kind? Usage: large_study.py [COUNT [FIRST_SEED]].

Each is solved once, at a tolerance drawn from its kind's, and compared with a solve 20 times finer than its estimate.
Prints each miss as it comes and then a table, and fails if a target is missed. It takes about 40 minutes on two cores.
"""

import math
import random
import statistics
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import NamedTuple

from hard_gratings import faceted_line, narrow_gap, near_anomaly, sharp_line, thin_cap, wide_period
from measures import efficiencies, gap
from modal_gratings import upright_grating, xray_grating
from random_gratings import Table, random_finished_grating, random_grating
from study import Run
from tensor_study import crystals, graded, sheared

import pwgrating
from pwgrating.methods.choice import fresh_groups, modal_seconds

TREFFTZ, MODAL = "pwdg-dtn", "modal"
LONGEST_SECONDS = 600  # predicted, of a reference
USUAL = (1e-3, 1e-4, 1e-6, 1e-6)


class Kind(NamedTuple):
    share: float  # per cent
    draw: Callable[[int], Table | tuple[Table, Table]]  # with its reference's grating, if that is another
    method: str = TREFFTZ
    tolerances: tuple[float, ...] = USUAL
    reference_method: str = TREFFTZ
    finest: float = 1e-10  # that a reference is asked for


def _finished(seed: int) -> Table:
    return random_finished_grating(seed, conical=seed % 7 == 0)


KINDS = {
    "any shape, in the plane": Kind(35, random_grating),
    "any shape, conical": Kind(5, partial(random_grating, conical=True), finest=1e-9),
    "rounded and coated": Kind(10, _finished, finest=1e-9),
    "thin caps": Kind(5, thin_cap),
    "narrow gaps": Kind(5, narrow_gap),
    "near anomalies": Kind(6, near_anomaly),
    "sharp lines": Kind(2.5, sharp_line),
    "faceted lines": Kind(2, faceted_line, finest=1e-9),
    "wide periods": Kind(1, wide_period, finest=1e-9),
    "upright walls": Kind(17, upright_grating, MODAL, (1e-3, 1e-4, 1e-5)),
    "X-rays and EUV": Kind(4.5, partial(xray_grating, longest=80), MODAL, (1e-3, 1e-4), finest=1e-7),
    "X-rays, long periods": Kind(1, partial(xray_grating, longest=20_000), MODAL, (1e-3,), MODAL, 1e-5),
    "sheared crystals": Kind(2.5, sheared, MODAL, (1e-3, 1e-4)),
    "crystals": Kind(1.5, crystals, MODAL, (1e-2, 1e-3), MODAL, 3e-5),
    "graded media": Kind(2, graded, MODAL, (1e-3, 1e-6), MODAL, 1e-9),
}


def reference_of(problem: pwgrating.Problem) -> pwgrating.Result | None:
    """None if it would pass its memory limit or take far too long."""
    scene = problem.to_scene()
    if scene.settings.method == MODAL and LONGEST_SECONDS < modal_seconds(scene, fresh_groups(scene)) < math.inf:
        return None
    try:
        return pwgrating.solve(problem)
    except pwgrating.InputError:
        return None


def run_of(group: str, seed: int) -> tuple[Run, bool]:
    """And whether the modal method handed over, as it does under "auto" where it cannot certify its answer."""
    kind = KINDS[group]
    drawn, tolerance = kind.draw(seed), random.Random(f"tolerance {seed}").choice(kind.tolerances)
    problem, twin = (pwgrating.Problem(**keys) for keys in (drawn if isinstance(drawn, tuple) else (drawn, drawn)))
    start = time.process_time()
    result = pwgrating.solve(problem.with_values({"method": kind.method, "tolerance": tolerance}))
    if kind.method == MODAL and not result.converged:
        result = pwgrating.solve(problem.with_values({"method": "auto", "tolerance": tolerance}))
    seconds, estimate = time.process_time() - start, result.error_estimate
    finer = {"tolerance": max(kind.finest, min(estimate, tolerance) / 20), "max_memory_gb": 1}
    reference = reference_of(twin.with_values(finer | {"method": kind.reference_method}))
    error = gap(efficiencies(result), efficiencies(reference)) if reference else 0.0
    uncertainty = reference.error_estimate if reference else 1.0
    run = Run(group, seed, tolerance, result.converged, estimate, error, uncertainty, seconds)
    return run, result.method != kind.method


def attempt(group: str, seed: int) -> tuple[Run, bool]:
    """A refusal or a crash counts as a run that did not converge."""
    try:
        return run_of(group, seed)
    except Exception as error:
        print(group, seed, repr(error), flush=True)
        return Run(group, seed, 0.0, False, 1.0, 0.0, 1.0, 0.0), False


def report(found: list[tuple[Run, bool]]) -> None:
    print("| Gratings | Method | Runs | Handed over | Converged | Error ≤ estimate | Reference 3 times finer ", end="")
    print("| Worst error / tolerance | Median estimate / error |\n" + "|---" * 9 + "|")
    for group in (*KINDS, "all"):
        chosen = [pair for pair in found if group in (pair[0].group, "all")]
        runs = [run for run, _ in chosen]
        sharp = [run for run in runs if 3 * run.uncertainty < run.estimate]
        cells = (
            group,
            KINDS[group].method if group in KINDS else "",
            len(runs),
            sum(handed for _, handed in chosen),
            sum(run.converged for run in runs),
            sum(run.is_covered for run in runs),
            len(sharp),
            f"{max((run.error / run.tolerance for run in sharp if run.converged), default=0):.2f}",
            f"{statistics.median([run.estimate / (run.error + 1e-16) for run in sharp] or [0]):.0f}",
        )
        print("|", " | ".join(map(str, cells)), "|")


def main(count: int = 10_000, first: int = 2_000_000) -> bool:
    """No constant of either method was chosen on seeds from two million on."""
    groups = [group for group, kind in KINDS.items() for _ in range(round(kind.share * count / 100))]
    jobs = [(group, first + number) for number, group in enumerate(groups)]
    random.Random(0).shuffle(jobs)
    found = []
    with ProcessPoolExecutor() as pool:
        for run, handed in pool.map(attempt, *zip(*jobs, strict=True)):
            found.append((run, handed))
            if not (run.converged and run.is_covered):
                print(len(found), run, flush=True)
    report(found)
    runs = [run for run, _ in found]
    converged, covered = (statistics.mean(map(test, runs)) for test in (lambda r: r.converged, lambda r: r.is_covered))
    return converged >= 0.998 and covered >= 0.999 and not any(run.is_false_promise for run in runs)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))

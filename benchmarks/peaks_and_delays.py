"""How accurate are the peak of |E|² and the group delay at the default tolerance? Random gratings, against fine solves.

Usage: peaks_and_delays.py [COUNT [FIRST_SEED]]. Prints one table.
"""

import math
import statistics
import sys
import warnings
from collections.abc import Iterator

import numpy as np
from random_gratings import random_finished_grating

import pwgrating
from pwgrating.geometry.outline import media_at
from pwgrating.physics.peaks import intensity

FINE = 1e-9
STEP = 1e-4  # of the wavelength, for the reference of the delay
LIGHT_SPEED = 0.299792458  # µm/fs


def peak_errors(result: pwgrating.Result, fine: pwgrating.Result) -> Iterator[float]:
    """The reference is also searched by brute force, so that a crest that both searches miss is counted."""
    scene = fine.problem.to_scene()
    heights = np.linspace(scene.structure.bottom * scene.period, 0, 150)[1:-1]
    x, y = np.meshgrid(np.linspace(0, scene.period, 150), heights)
    values, (media, owners) = intensity(fine.total_field, x, y), media_at(scene, x, y)
    sampled = {f"peak({medium.name})": values[owners == index].max(initial=0) for index, medium in enumerate(media)}
    found = result.quantities("peak")
    for name, peak in fine.quantities("peak").items():
        if 0.01 < peak < math.inf:
            yield abs(found[name] / max(peak, sampled[name]) - 1)


def delay_errors(result: pwgrating.Result, fine: pwgrating.Result) -> Iterator[float]:
    """Of the orders with 1% of the power, as a share of the delay or of one period of the light, whichever is more."""
    wavelengths = result.problem.wavelength * np.array([1 - STEP, 1 + STEP])
    ends = pwgrating.sweep(fine.problem, {"wavelength": wavelengths})
    sides = {"R": result.reflected, "T": result.transmitted}
    for name in (f"{side}({each.order})" for side, own in sides.items() for each in own if each.efficiency > 0.01):
        phases = np.unwrap(np.radians(ends.quantities(f"phase_{name}")[f"phase_{name}"]))
        (expected,) = np.diff(phases) / np.diff(math.tau * LIGHT_SPEED / wavelengths)
        error = abs(result.quantities(f"delay_{name}")[f"delay_{name}"] - expected)
        yield error / max(abs(expected), result.problem.wavelength / LIGHT_SPEED)


def main(count: int = 40, first: int = 0) -> None:
    warnings.filterwarnings("ignore", ".*unbounded")
    errors: dict[str, list[float]] = {"Peak, TE": [], "Peak, TM": [], "Delay": []}
    for seed in range(first, first + count):
        try:
            problem = pwgrating.Problem(**random_finished_grating(seed))
            result = pwgrating.solve(problem, derivatives=["wavelength"])
            fine = pwgrating.solve(problem.with_values({"tolerance": FINE}))
        except pwgrating.InputError as error:
            print(f"seed {seed}: {error}", file=sys.stderr)
            continue
        if not (result.converged and fine.error_estimate < 10 * FINE):
            print(f"seed {seed}: no reference", file=sys.stderr)
            continue
        peaks, delays = list(peak_errors(result, fine)), list(delay_errors(result, fine))
        errors[f"Peak, {problem.incidence.polarization}"] += peaks
        errors["Delay"] += delays
        print(f"seed {seed}: {max(peaks, default=0):.0e}, {max(delays, default=0):.0e}", file=sys.stderr, flush=True)
    print("| Quantity | Values | Median error | Worst error |\n|---|---|---|---|")
    for name, own in errors.items():
        if own:
            print(f"| {name} | {len(own)} | {statistics.median(own):.0e} | {max(own):.0e} |")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))

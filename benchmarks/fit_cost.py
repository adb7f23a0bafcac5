"""Time a fit of a rounded, coated line against one of its spectra, and a fit of plain films to 3,000 points."""

import sys
import time

import numpy as np
from fit_coverage import NOISE, noisy
from measures import ROOT

import pwgrating
from pwgrating import Problem

LINE = pwgrating.load(ROOT / "configs/examples/rounded-line.toml")
# The true value, and the bounds. Each fit starts from the file's own value.
LINE_VALUES = {
    "cd": (31.8, 20, 40),
    "height": (77.1, 60, 100),
    "wall": (86.1, 82, 90),
    "cap": (6.9, 2, 11),
    "spacer": (8.9, 4, 12),
}
FILM_VALUES = {"rough": (2.6, 0, 10), "a_si": (57, 30, 90), "gap": (1.62, 1, 2), "strength": (128, 50, 300)}
FILM_VALUES |= {"oxide": (311, 250, 350), "index": (1.462, 1.4, 1.5)}
FILMS = LINE.with_values(
    {
        "parameters": {"rough": 2, "a_si": 60, "gap": 1.5, "strength": 120, "oxide": 300, "index": 1.45},
        "materials.amorphous.tauc_lorentz": {"gap": "gap", "oscillators": [["strength", 3.5, 2.3]]},
        "materials.surface.mix": {"amorphous": 0.5, "air": 0.5},
        "materials.glass.n": "index + 3600/wavelength^2",
        "layers": [
            {"thickness": "rough", "material": "surface"},
            {"thickness": "a_si", "material": "amorphous"},
            {"thickness": "oxide", "material": "glass"},
        ],
    }
)


def timed_fit(problem: Problem, values: dict, grid: dict) -> tuple[pwgrating.Fit, float, Problem]:
    """On noisy data. Also the CPU seconds, and the true problem."""
    true = problem.with_values({name: own[0] for name, own in values.items()})
    results = pwgrating.sweep(true.with_values({"tolerance": 1e-6}), grid)
    data = {key: np.array([each.incidence[key] for each in results]) for key in grid}
    data |= {name: np.array([getattr(each, name) for each in results]) for name in NOISE}
    varied = [{"key": name, "min": low, "max": high} for name, (_, low, high) in values.items()]
    start = time.process_time()
    found = pwgrating.fit(problem.with_values({"fit.vary": varied}), noisy(data, 0, True))
    seconds = time.process_time() - start
    worst = max(abs(own.value - values[name][0]) / own.sigma for name, own in found.parameters.items())
    assert found.converged and worst < 4, found
    print(f"{len(values)} values to {len(results):,} points: {seconds:.1f} s, {found.solves:,} solves;", end=" ")
    print(f"the worst is {worst:.1f} standard errors from the truth")
    return found, seconds, true


if __name__ == "__main__":
    if "line" not in sys.argv:
        timed_fit(FILMS, FILM_VALUES, {"angle": [55, 65, 75], "wavelength": np.linspace(400, 800, 1000)})
    if "films" not in sys.argv:
        spectrum = {"wavelength": np.linspace(400, 800, 100)}
        found, seconds, true = timed_fit(LINE, LINE_VALUES, spectrum)
        start = time.process_time()
        pwgrating.sweep(true.with_values({"tolerance": found.tolerance}).with_best_method(), spectrum)
        once = time.process_time() - start
        print(f"A spectrum at its tolerance, {found.tolerance:g}: {once:.1f} s. The fit costs {seconds / once:.1f}.")

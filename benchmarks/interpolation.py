"""Time 2,000 points over an octave, interpolated and solved one by one, and compare them at every point."""

import sys
import time

import numpy as np
from measures import CASES, ROOT, efficiencies, gap

import pwgrating

POINTS, MOST_SOLVES, MOST_SHARE = 2000, 120, 0.1
EXAMPLES = ROOT / "configs" / "examples"
# The file, its method, and the shortest wavelength.
SPECTRA = {
    "Glass grooves, five anomalies": (EXAMPLES / "lamellar.toml", "pwdg-dtn", 0.6),
    "The same": (EXAMPLES / "lamellar.toml", "modal", 0.6),
    "Resonance filter on Sellmeier silica": (EXAMPLES / "resonance-filter.toml", "modal", 600),
    "Aluminium blaze, TM, constant n": (CASES / "aluminium-blazed-tm.toml", "pwdg-dtn", 0.4),
}


def timed_sweep(problem: pwgrating.Problem, shortest: float, interpolate: bool) -> tuple[float, pwgrating.Sweep]:
    start = time.perf_counter()
    sweep = pwgrating.sweep(problem, {"wavelength": np.linspace(1, 2, POINTS) * shortest}, interpolate=interpolate)
    return time.perf_counter() - start, sweep


def main() -> bool:
    print("| Grating | Method | Solves | Interpolated | Every point | Ratio | Largest difference |")
    print("|---|---|---|---|---|---|---|")
    is_met = True
    for name, (path, method, shortest) in SPECTRA.items():
        problem = pwgrating.load(path, {"method": method, "tolerance": 1e-6})
        pwgrating.sweep(problem, {"wavelength": [shortest]}, interpolate=True)  # the imports
        (quick, filled), (slow, solved) = (timed_sweep(problem, shortest, interpolate) for interpolate in (True, False))
        worst = max(gap(efficiencies(one), efficiencies(other)) for one, other in zip(filled, solved, strict=True))
        times = f"{quick:.1f} s | {slow:.0f} s | {quick / slow:.3f}"
        print(f"| {name} | `{method}` | {filled.solves} | {times} | {worst:.0e} |")
        is_met &= filled.solves <= MOST_SOLVES and quick <= MOST_SHARE * slow and worst <= 2e-6
    return is_met


if __name__ == "__main__":
    sys.exit(not main())

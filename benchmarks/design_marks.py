"""Run the examples of `pwgrating optimize`, and fail unless each reaches its mark.

The deflector's mark is the best that 30 random starts of a Fourier-modal solver found. The others must beat every point
of a grid over their bounds. Each design is also judged again, by plain Trefftz solves.
"""

import itertools
import sys
import time

import numpy as np
from measures import ROOT

import pwgrating
from pwgrating.core.quantities import Quantity

GRIDS = {"transmission-design": 12, "blaze-design": 16}  # points along each parameter
DEFLECTOR_MARK = 0.876
GRID_TOLERANCE = 1e-3


def objective(problem: pwgrating.Problem) -> float:
    settings = problem.optimize
    results = pwgrating.sweep(problem, settings.over) if settings.over else [pwgrating.solve(problem)]
    values = [Quantity.named(settings.maximize).value(result) for result in results]
    return min(values) if settings.combine == "worst" else float(np.mean(values))


def best_of_grid(problem: pwgrating.Problem, points: int) -> float:
    axes = {name: np.linspace(own.min, own.max, points) for name, own in problem.parameters.items()}
    rough = problem.with_values({"method": "auto", "tolerance": GRID_TOLERANCE})
    designs = (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))
    return max(objective(rough.with_values(design)) for design in designs)


def main(names: list[str]) -> int:
    print("| Example | Design | Objective | By plain solves | Mark | Solves | CPU seconds |\n" + "|---" * 7 + "|")
    misses = []
    for name in names:
        problem = pwgrating.load(ROOT / "configs/examples" / f"{name}.toml")
        start = time.process_time()
        found = pwgrating.optimize(problem)
        seconds = time.process_time() - start
        again = objective(found.design)
        mark, doubt = (best_of_grid(problem, GRIDS[name]), GRID_TOLERANCE) if name in GRIDS else (DEFLECTOR_MARK, 0)
        design = ", ".join(f"{key} = {value:.4g}" for key, value in found.parameters.items())
        figures = f"{found.objective:.6f} | {again:.6f} | {mark:.4f} | {found.solves} | {seconds:.0f}"
        print(f"| `{name}` | {design} | {figures} |", flush=True)
        agrees = abs(again - found.objective) <= 2 * problem.solver.tolerance
        misses += [name] * (not (found.converged and agrees and again >= mark - doubt))
    print(f"MISSED: {', '.join(misses)}" if misses else "All reach their marks.")
    return bool(misses)


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or ["deflector", *GRIDS]))

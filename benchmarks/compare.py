"""Error against time for pwgrating, its FEM-P1, NGSolve and meent, on one thread. Draws docs/images/compare.png."""

import json
import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import pairwise

import matplotlib.pyplot as plt
import peers
from measures import CASES, IMAGES, Efficiencies, efficiencies, gap, stored, timed
from threadpoolctl import threadpool_limits

import pwgrating

NAMES = (
    "rayleigh-te",
    "silica-lamellar-te",
    "dielectric-lamellar-tm",
    "gold-lamellar-tm",
    "aluminium-blazed-tm",
    "wide-blazed-te",
)
GOAL, PATIENCE = 1e-6, 2.5  # a ladder ends with its first run that takes this many seconds

Run = Callable[[], Efficiencies]
Point = tuple[float, float]  # seconds, error


def ours(problem: pwgrating.Problem, **keys: object) -> Run:
    changed = problem.with_values(keys)
    return lambda: efficiencies(pwgrating.solve(changed))


def ladders(problem: pwgrating.Problem) -> Iterator[tuple[str, Iterable[Run]]]:
    """Each solver's settings, coarse to fine. NGSolve has one ladder for each depth of corner grading."""
    scene = problem.to_scene()
    yield "pwgrating", [ours(problem, tolerance=10.0**-digits) for digits in range(2, 10)]
    wavelength = scene.period * math.tau / scene.illumination.wavenumber
    yield "pwgrating fem-p1", (ours(problem, method="fem-p1", h=wavelength / 8 / 2**step) for step in range(7))
    cell, seam = peers.padded_cell(scene)
    for levels in (0, 1, 2, 3, 5):
        yield "NGSolve", [partial(peers.hp_elements, scene, cell, seam, degree, levels) for degree in range(3, 12)]
    upright = all(
        len({x for x, _ in shape.points}) == 2 and len(shape.points) == 4 for shape in scene.structure.layers[0].shapes
    )
    least = int(0.3 * scene.illumination.wavenumber)
    counts = [least + round(5 * 1.41**step) for step in range(12)]
    yield "meent", [partial(peers.rcwa, scene, count, 1 if upright else count) for count in counts]


def climb(runs: Iterable[Run], wanted: Efficiencies) -> list[Point]:
    points: list[Point] = []
    for run in runs:
        seconds, found = timed(run)
        points.append((seconds, gap(found, wanted)))
        if seconds > PATIENCE or (points[-1][1] < 1e-9 and len(points) > 4):
            break
    return points


def trusted_time(solver: str, points: list[Point]) -> float:
    """pwgrating is asked for the goal. A peer stops where the true error says so, and pays for the run before too."""
    if solver == "pwgrating":
        return points[4][0]
    costs = (now + before for (before, _), (now, error) in pairwise(points) if error <= GOAL)
    return min(costs, default=float("inf"))


def frontier(points: list[Point]) -> list[Point]:
    return [point for point in sorted(points) if not any(t < point[0] and e < point[1] for t, e in points)]


def main() -> None:
    figure, panels = plt.subplots(2, 3, figsize=(11, 6.5), sharey=True, layout="constrained")
    print("| Grating | pwgrating | NGSolve | meent | pwgrating / faster peer |\n" + "|---" * 5 + "|")
    for name, axes in zip(NAMES, panels.flat, strict=True):
        wanted = stored(json.loads((CASES / f"{name}.json").read_text()))
        curves: dict[str, list[Point]] = {}
        best: dict[str, float] = {}
        for solver, runs in ladders(pwgrating.load(CASES / f"{name}.toml")):
            points = climb(runs, wanted)
            curves.setdefault(solver, []).extend(points)
            best[solver] = min(best.get(solver, float("inf")), trusted_time(solver, points))
        for solver, points in curves.items():
            axes.loglog(*zip(*frontier(points), strict=True), "o-", markersize=3, label=solver)
        axes.axhline(GOAL, color="grey", linewidth=0.7)
        axes.set_title(name)
        cells = [
            f"{best[s] * 1e3:.0f} ms" if best[s] < 1e9 else "not reached" for s in ("pwgrating", "NGSolve", "meent")
        ]
        print(
            "|",
            " | ".join([name, *cells, f"{best['pwgrating'] / min(best['NGSolve'], best['meent']):.2f}"]),
            "|",
            flush=True,
        )
    figure.supxlabel("time of one run (s)")
    figure.supylabel("largest error of an efficiency")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside upper center", ncols=4)
    figure.savefig(IMAGES / "compare.png", dpi=90)


if __name__ == "__main__":
    warnings.simplefilter("ignore")  # meent warns at a Rayleigh anomaly
    with threadpool_limits(1):
        main()

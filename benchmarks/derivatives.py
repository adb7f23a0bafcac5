"""Are the derivatives right, and what do they cost? Random gratings, against extrapolated differences of fine solves.

Usage: derivatives.py [COUNT [FIRST_SEED]]. Prints four tables, and fails if the Trefftz solver misses a target or
the modal method its accuracy.
"""

import math
import random
import statistics
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from typing import Any, NamedTuple

import numpy as np
from modal_gratings import upright_grating
from random_gratings import Table, random_grating

import pwgrating

TARGET = 1e-4  # of the largest derivative by one key
FINE = 1e-9
KINDS = ("shape", "height", "index", "wavelength", "angle", "azimuth", "period")


class Run(NamedTuple):
    key: str
    seed: int
    is_conical: bool
    error: float  # these three are fractions of the largest derivative
    estimate: float
    uncertainty: float  # of the reference


def with_parameters(keys: Table, seed: int) -> pwgrating.Problem:
    """`shape` moves every number of the shapes at its own rate, `height` stretches them, `index` scales an n."""
    rng, layer = random.Random(seed), keys["layers"][0]

    def moved(x: float, size: float = keys["period"]) -> str:
        return f"{x!r} + ({rng.uniform(-0.5, 0.5) * size!r})*shape"

    def point(x: float, y: float, is_free: bool = True) -> list[Any]:
        return [moved(x) if is_free else f"{x / keys['period']!r}*period", f"{y!r}*height"]

    for shape in layer["shapes"]:
        for key, value in shape.items():
            if key == "points":
                shape[key] = [point(x, y, 1e-9 < x % keys["period"] < keys["period"] - 1e-9) for x, y in value]
            elif key in ("center", "radii") and isinstance(value, list):
                shape[key] = point(*value)
            elif isinstance(value, float):
                shape[key] = moved(value, abs(value) if key == "radius" else keys["period"])
    layer["thickness"] = f"{layer['thickness']!r}*height"
    for material in keys["materials"].values():
        if "library" in material and not material["library"].endswith("Green-2008"):
            plain = pwgrating.Problem(
                **keys | {"layers": [], "substrate": "it", "materials": {"it": material}, "cover": "air"}
            )
            material.clear()
            material["n"] = str(plain.to_scene().structure.substrate.epsilon ** 0.5).replace("j", "i")
        elif "library" in material:  # a table's kinks would spoil the reference
            material.clear()
            material["n"] = "3.4 + 0.2/wavelength^2 + 0.002i/wavelength^4"
    for material in list(keys["materials"].values())[:1]:
        material["n"] = f"({material['n']})*index"
    return pwgrating.Problem(**keys, parameters={"shape": 0, "height": 1, "index": 1})


def numbers(found: Any) -> np.ndarray:
    """The efficiencies and totals of a result or of a derivative."""
    orders = [order.efficiency for order in (*found.reflected, *found.transmitted)]
    return np.array([*orders, found.R, found.T, found.A, *(found.absorbed[name] for name in sorted(found.absorbed))])


def reference(problem: pwgrating.Problem, key: str) -> tuple[np.ndarray, float] | None:
    """Richardson's extrapolation of two central differences, and how far it may be wrong."""
    value = problem.value_of(key)
    step = 0.02 if key in ("angle", "azimuth") else 3e-4 * (value or 1)
    try:
        solved = [
            pwgrating.solve(problem.with_values({key: value + j * step, "tolerance": FINE})) for j in (1, -1, 2, -2)
        ]
        above, below, far_above, far_below = np.array([numbers(result) for result in solved])
    except ValueError:  # no such grating, or an order comes or goes
        return None
    near, far = (above - below) / (2 * step), (far_above - far_below) / (4 * step)
    best = (4 * near - far) / 3
    noise = max(result.error_estimate for result in solved) / step
    return best, noise + 4 * abs(near - far).max() ** 2 / (abs(best).max() + 1e-300)


def keys_of(seed: int) -> list[str]:
    return ["shape", random.Random(seed).choice(KINDS[1:])]


def runs_of(seed: int, is_conical: bool) -> list[Run]:
    problem = with_parameters(random_grating(seed, is_conical), seed)
    result = pwgrating.solve(problem, derivatives=keys_of(seed))
    runs = []
    for key, derivative in result.derivatives.items():
        known = reference(problem, key)
        if known is not None and (largest := abs(known[0]).max()) > known[1] / (0.3 * TARGET):
            error = math.inf if derivative is None else abs(numbers(derivative) - known[0]).max()
            estimate = 0.0 if derivative is None else derivative.error_estimate
            runs.append(Run(key, seed, is_conical, *(float(x / largest) for x in (error, estimate, known[1]))))
    return runs


def modal_runs_of(seed: int) -> list[Run]:
    """Upright walls for which "auto" takes the modal method, against the Trefftz solver's derivatives at 1e-8."""
    keys = upright_grating(seed)
    keys["layers"].sort(key=lambda layer: "shapes" not in layer)
    problem = with_parameters(keys, seed).with_values({"method": "auto"})
    is_conical = "azimuth" in keys["incidence"]
    names = [key for key in KINDS if is_conical or key != "azimuth"]
    result = pwgrating.solve(problem, derivatives=names)
    if result.method != "modal":
        return []
    known = pwgrating.solve(problem.with_values({"method": "pwdg-dtn", "tolerance": 1e-8}), derivatives=names)
    runs = []
    for key, expected in known.derivatives.items():
        if expected and (largest := abs(numbers(expected)).max()) > expected.error_estimate / (0.3 * TARGET):
            found = result.derivatives[key]
            error = math.inf if found is None else abs(numbers(found) - numbers(expected)).max()
            sizes = error, 0.0 if found is None else found.error_estimate, expected.error_estimate
            runs.append(Run(key, seed, is_conical, *(float(x / largest) for x in sizes)))
    return runs


def report(runs: list[Run]) -> None:
    print("| By | Derivatives | Within 1e-4 | Median error | Worst error | Error ≤ estimate |\n" + "|---" * 6 + "|")
    for key in KINDS:
        if own := [run for run in runs if run.key == key]:
            errors = [run.error for run in own]
            covered = sum(run.error - run.uncertainty <= run.estimate for run in own)
            cells = f"{statistics.median(errors):.0e} | {max(errors):.0e} | {covered}"
            print(f"| {key} | {len(own)} | {sum(error <= TARGET for error in errors)} | {cells} |")
    for run in runs:
        if run.error > TARGET:
            print(run)


def twenty_parameters() -> dict[str, tuple[pwgrating.Problem, list[str]]]:
    def problem(period: float, substrate: str, layers: list[Table], **light: Any) -> pwgrating.Problem:
        materials = {"silicon": {"n": 3.57}, "glass": {"n": 1.45}, "gold": {"n": "0.2+3.4i"}}
        light = {"wavelength": 1, "angle": 11, "polarization": "TM"} | light
        return pwgrating.Problem(
            period=period, substrate=substrate, materials=materials, layers=layers, incidence=light
        )

    def layer(thickness: float, *shapes: Table, material: str = "silicon") -> Table:
        return {"thickness": thickness, "material": "air", "shapes": [own | {"material": material} for own in shapes]}

    ridges = [layer(0.3, *({"kind": "rectangle", "center": 0.3 * j, "width": 0.08 + 0.012 * j} for j in range(10)))]
    of_ridges = [f"layers.0.shapes.{j}.{key}" for j in range(10) for key in ("center", "width")]
    points = [[0.12 * j, 0.2 + 0.12 * math.sin(1.3 * j)] for j in range(10)]
    relief = [layer(0.4, {"kind": "polygon", "points": [*points, [1.1, 0], [-0.02, 0]]}, material="gold")]
    of_relief = [f"layers.0.shapes.0.points.{j}.{axis}" for j in range(10) for axis in (0, 1)]
    steps = [layer(0.05, {"kind": "rectangle", "width": 0.2 + 0.06 * j}) for j in range(10)]
    of_steps = [f"layers.{j}.{key}" for j in range(10) for key in ("thickness", "shapes.0.width")]
    return {
        "Ten silicon ridges: centres and widths": (problem(3, "glass", ridges), of_ridges),
        "The same, conical": (problem(3, "glass", ridges, azimuth=30), of_ridges),
        "A gold polygon: ten points": (problem(1.3, "gold", relief), of_relief),
        "Ten steps: heights and widths": (problem(0.9, "glass", steps), of_steps),
    }


def seconds(problem: pwgrating.Problem, keys: list[str]) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        pwgrating.solve(problem, derivatives=keys)
        times.append(time.process_time() - start)
    return min(times)


def modal_twenty_parameters() -> dict[str, tuple[pwgrating.Problem, list[str]]]:
    return {
        f"{name}, modal at 1e-4": (problem.with_values({"method": "modal", "tolerance": 1e-4}), keys)
        for name, (problem, keys) in twenty_parameters().items()
        if name.startswith("Ten silicon")
    }


def costs(cases: dict[str, tuple[pwgrating.Problem, list[str]]]) -> list[float]:
    print("\n| Twenty parameters | Solve | With derivatives | Extra / solve |\n|---|---|---|---|")
    ratios = []
    for name, (problem, keys) in cases.items():
        plain, whole = seconds(problem, []), seconds(problem, keys)
        ratios.append(whole / plain - 1)
        print(f"| {name} | {plain * 1e3:.0f} ms | {whole * 1e3:.0f} ms | {ratios[-1]:.2f} |")
    return ratios


def main(count: int = 120, first: int = 0) -> bool:
    seeds = range(first, first + count)
    jobs = [(seed, False) for seed in seeds] + [(seed, True) for seed in seeds[: count // 6]]
    with ProcessPoolExecutor() as pool:
        runs = [run for found in pool.map(runs_of, *zip(*jobs, strict=True)) for run in found]
        modal_runs = [run for found in pool.map(modal_runs_of, seeds) for run in found]
    report(runs)
    print("\nBy the modal method:\n")
    report(modal_runs)
    shares = [statistics.mean(run.error <= TARGET for run in own) for own in (runs, modal_runs)]
    costs(modal_twenty_parameters())
    return max(costs(twenty_parameters())) <= 1 and min(shares) >= 0.98


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))

"""Does the estimate hold among graded and anisotropic media? Usage: tensor_study.py [COUNT [FIRST_SEED]].

A shear turns slanted isotropic lines in TM into upright crystals, so the Trefftz solver is their reference. The
others are held against a far finer solve.
"""

import statistics
import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np
from measures import efficiencies
from study import Run, report, runs_against

import pwgrating

Keys = dict[str, Any]


def _scene(random: np.random.Generator, layers: list[Keys], materials: Keys, polarization: str | None = None) -> Keys:
    light: Keys = {"wavelength": random.uniform(0.45, 1.6), "angle": random.uniform(-60, 60)}
    if polarization is None and random.random() < 0.25:
        light["azimuth"] = random.uniform(0, 180)
    light["polarization"] = polarization or str(random.choice(["TE", "TM"]))
    materials = {"glass": {"n": random.uniform(1.3, 1.8)}} | materials
    return {"period": 1, "substrate": "glass", "incidence": light, "materials": materials, "layers": layers}


def _lines(random: np.random.Generator, lean: float = 0.0, taper: float = 0.0, gaps: str = "air") -> list[Keys]:
    width, height = random.uniform(0.2, 0.8), random.uniform(0.1, 0.7)
    top = [[lean * height + width * (1 - taper), height], [lean * height + width * taper, height]]
    shape = {"kind": "polygon", "points": [[0, 0], [width, 0], *top], "material": "x"}
    return [{"thickness": height, "material": gaps, "shapes": [shape]}]


def sheared(seed: int) -> tuple[Keys, Keys]:
    random = np.random.default_rng(seed)
    slope, inside = random.uniform(-0.7, 0.7), complex(random.choice([2.1, 4, 6 + 1j, 12 + 0.1j, -12 + 1.5j, -40 + 5j]))
    shear = np.array([[1 + slope**2, -slope, 0], [-slope, 1, 0], [0, 0, 1]])
    crystals = {"x": {"eps": (inside * shear).tolist()}, "gaps": {"eps": shear.tolist()}}
    keys = _scene(random, _lines(np.random.default_rng([seed, 1]), gaps="gaps"), crystals, "TM")
    slanted = _lines(np.random.default_rng([seed, 1]), lean=slope)
    return keys, keys | {"layers": slanted, "materials": keys["materials"] | {"x": {"eps": inside}}}


def crystals(seed: int) -> tuple[Keys, Keys]:
    random = np.random.default_rng(seed)
    index = random.uniform(1.4, 2.2) + 0.05j * (random.random() < 0.3)
    axis = random.normal(size=3) * [1, 1, random.random() < 0.3]
    crystal = {"x": {"n": [index, index + random.uniform(-0.25, 0.25)], "axis": axis.tolist()}}
    keys = _scene(random, _lines(random, taper=float(random.choice([0, 0, 0.2]))), crystal)
    keys["substrate"] = str(random.choice(["glass", "x"]))
    return keys, keys


def graded(seed: int) -> tuple[Keys, Keys]:
    random = np.random.default_rng(seed)
    size, slant, height = 10 ** random.uniform(-2, -0.5), random.uniform(-1, 1), 10 ** random.uniform(-0.7, 0.4)
    phase = f"pi*(x + ({slant})*y{random.choice(['', ' + 0.3*y^2'])})"
    material = [
        {"n": f"1.6 + {size}*cos(2*{phase})"},
        {"n": f"1.6 + {size}*exp(3*cos(2*{phase}) - 3 - y) + 0.003i"},
        {"n": [1.5, 1.5 + size], "axis": [f"cos({phase})", 0, f"sin({phase})"]},
    ][seed % 3]
    keys = _scene(random, [{"thickness": height, "material": "x"}], {"x": material})
    return keys, keys


# The gratings and their references' gratings, the references' tolerance, and the tolerances under test.
GROUPS = {
    "sheared crystals, Trefftz": (sheared, 1e-7, (1e-3, 1e-4, 1e-5)),
    "crystals, finer solve": (crystals, 3e-5, (1e-2, 1e-3)),
    "graded media, finer solve": (graded, 1e-8, (1e-3, 1e-6)),
}


def runs_of(group: str, seed: int) -> list[Run]:
    pair, fine, tolerances = GROUPS[group]
    keys, twin = pair(seed)
    reference = pwgrating.solve(pwgrating.Problem(**twin, solver={"tolerance": fine}))
    known = efficiencies(reference), reference.error_estimate
    return runs_against(known, pwgrating.Problem(**keys), tolerances, group, seed)


def main(count: int = 60, first: int = 1000) -> bool:
    jobs = [(group, first + j) for group in GROUPS for j in range(count)]
    with ProcessPoolExecutor() as pool:
        runs = [run for found in pool.map(runs_of, *zip(*jobs, strict=True)) for run in found]
    report(runs)
    return statistics.mean(run.is_covered for run in runs) >= 0.99 and not any(run.is_false_promise for run in runs)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:])))

"""Seeded random gratings for the modal method: upright walls at any contrast, and X-ray and EUV gratings."""

import math
import random

from random_gratings import Table, random_material

_HC = 1239.842  # eV nm


def _ridges(rng: random.Random, period: float, count: int, names: list[str]) -> list[Table]:
    if count == 1:
        width = rng.choice([rng.uniform(0.15, 0.85), rng.uniform(0.02, 0.98), 0.5]) * period
        center = rng.choice([period / 2, rng.uniform(0, period)])
        return [{"kind": "rectangle", "width": width, "center": center, "material": names[0]}]
    walls = sorted(rng.uniform(0, period) for _ in range(2 * count))
    return [
        {"kind": "rectangle", "width": right - left, "center": (left + right) / 2, "material": rng.choice(names)}
        for left, right in zip(walls[::2], walls[1::2], strict=True)
    ]


def upright_grating(seed: int) -> Table:
    """One to four layers of one to eight ridges, thin and deep, with normal, Littrow and conical light among them."""
    rng = random.Random(seed)
    wavelength = rng.uniform(0.45, 1.4)
    period = wavelength * math.exp(rng.uniform(math.log(0.2), math.log(5)))
    materials = {name: random_material(rng, conductors=False) for name in ("a", "b", "c")}
    depth = rng.choice([1, 1, 1, 2, 4])
    layers = [
        {
            "thickness": wavelength * math.exp(rng.uniform(math.log(0.02), math.log(2.5 / depth))),
            "material": rng.choice(["air", "air", "air", "b"]),
            "shapes": _ridges(rng, period, rng.choice([1, 1, 1, 2, 8 // depth]), ["a", "a", "c"]),
        }
        for _ in range(depth)
    ]
    if rng.random() < 0.3:
        film = {"thickness": rng.uniform(0.01, 0.6) * wavelength, "material": rng.choice("bc")}
        layers.insert(rng.choice([len(layers), len(layers), 1]), film)
    littrow = math.degrees(math.asin(min(0.98, wavelength / period / 2)))
    angle = rng.choice([0, littrow, *(rng.uniform(-80, 80) for _ in range(4))])
    incidence = {"wavelength": wavelength, "angle": angle, "polarization": ("TE", "TM")[seed % 2]}
    if seed % 5 == 0:
        incidence["azimuth"] = rng.uniform(-180, 180)
    return {
        "period": period,
        "unit": "um",
        "cover": "glass" if rng.random() < 0.15 else "air",
        "substrate": rng.choice(["a", "a", "b", "glass", "glass", "air", "pec"]),
        "incidence": incidence,
        "materials": materials | {"glass": {"n": 1.5}},
        "layers": layers,
    }


def _weak_index(rng: random.Random, wavelength: float) -> Table:
    """δ grows as the wavelength squared, as it does away from absorption edges."""
    delta = min(0.12, rng.uniform(0.15, 1.2) * 1e-3 * wavelength**2)
    return {"n": f"{1 - delta!r}+{delta * rng.uniform(0.03, 0.9)!r}i"}


def xray_grating(seed: int, longest: float = 120) -> Table:
    """Laminar, blazed, sinusoidal and multilayer gratings. The period is at most `longest` wavelengths in the plane."""
    rng = random.Random(seed)
    wavelength = _HC / math.exp(rng.uniform(math.log(30), math.log(10_000)))
    materials = {name: _weak_index(rng, wavelength) for name in ("a", "b")}
    critical = math.sqrt(2 * min(0.12, 1e-3 * wavelength**2))
    grazing = min(1.5, critical * math.exp(rng.uniform(math.log(0.3), math.log(3))))
    period = wavelength * math.exp(rng.uniform(math.log(longest / 8), math.log(longest)))
    incidence = {
        "wavelength": wavelength,
        "grazing_angle": math.degrees(grazing),
        "polarization": ("TE", "TM")[seed % 2],
    }
    if seed % 7 == 0:
        incidence["azimuth"] = rng.choice([90, rng.uniform(60, 120), rng.uniform(-180, 180)])
        period = min(period, wavelength * rng.uniform(1, 5) / critical) if incidence["azimuth"] == 90 else period
    depth = min(0.3 * period, wavelength / math.sin(grazing) * rng.uniform(0.08, 0.5))
    width = rng.uniform(0.25, 0.6) * period
    shape = rng.choice(
        [
            {"kind": "rectangle", "width": width},
            {"kind": "trapezoid", "bottom_width": width, "top_width": max(0, width - depth * rng.uniform(0.5, 8))},
            {"kind": "polygon", "points": [[0, 0], [period, 0], [rng.uniform(0.7, 0.97) * period, depth]]},
            {"kind": "polygon", "points": [[0, 0], [period, 0], [rng.uniform(0.03, 0.3) * period, depth]]},
            {"kind": "sinusoid"},
        ]
    )
    layer = {"thickness": depth, "material": "air", "shapes": [shape | {"material": "a"}]}
    if rng.random() < 0.35:
        growth = rng.choice(["conformal", "vertical"])
        films = [{"material": name, "thickness": depth * rng.uniform(0.2, 0.6), "growth": growth} for name in "ba"]
        layer["coatings"] = (films * 3)[: rng.choice([1, 2, 6])]
    return {"period": period, "substrate": "a", "incidence": incidence, "materials": materials, "layers": [layer]}

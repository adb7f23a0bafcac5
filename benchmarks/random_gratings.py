"""Seeded random gratings: every kind of shape, in dielectrics, real metals and perfect conductors."""

import math
import random
from typing import Any

# refractiveindex.info pages (CC0): Johnson and Christy 1972 and 1974, Rakić 1995, Green 2008.
METALS = ("main/Au/Johnson", "main/Ag/Johnson", "main/Cu/Johnson", "main/Cr/Johnson", "main/Al/Rakic")
SILICON = "main/Si/Green-2008"
KINDS = ("rectangle", "trapezoid", "blaze", "polygon", "circle", "ellipse", "sinusoid", "profile", "coated", "pair")

Table = dict[str, Any]


def random_material(rng: random.Random, conductors: bool = True) -> Table | None:
    """None is a perfect conductor."""
    draw = rng.random()
    if draw < 0.3:
        return {"library": rng.choice(METALS)}
    if draw < 0.42:
        return {"library": SILICON}
    if draw < 0.5 and conductors:
        return None
    return {"n": f"{rng.uniform(1.3, 2.6):.3f}+{rng.choice([0, 0, 0, 0.01, 0.2])}i"}


def _shapes(rng: random.Random, kind: str, period: float, depth: float) -> list[Table]:
    uniform = rng.uniform
    center, width = uniform(0, period), uniform(0.15, 0.85) * period
    if kind == "rectangle":
        return [{"kind": kind, "center": center, "width": width}]
    if kind == "trapezoid":
        top, shift = uniform(0.2, 1.1) * width, uniform(-0.15, 0.15) * period
        return [{"kind": kind, "center": center, "bottom_width": width, "top_width": top, "shift": shift}]
    if kind == "blaze":
        return [{"kind": "polygon", "points": [[0, 0], [period, 0], [uniform(0.5, 1) * period, depth]]}]
    if kind == "polygon":
        count = rng.randint(3, 7)
        turns = [2 * math.pi * (j + uniform(-0.2, 0.2)) / count for j in range(count)]
        sizes = [uniform(0.25, 0.5) for _ in turns]
        points = [
            [center + r * width * math.cos(t), depth * (0.5 + r * math.sin(t))]
            for r, t in zip(sizes, turns, strict=True)
        ]
        return [{"kind": kind, "points": points}]
    if kind == "circle":
        return [{"kind": kind, "center": [center, depth / 2], "radius": uniform(0.3, 0.48) * min(depth, 0.9 * period)}]
    if kind == "ellipse":
        return [{"kind": kind, "center": [center, depth / 2], "radii": [width / 2, uniform(0.25, 0.5) * depth]}]
    if kind == "sinusoid":
        return [{"kind": kind, "center": center}]
    if kind == "profile":
        count = rng.randint(4, 9)
        heights = [uniform(0.1, 1) * depth for _ in range(count)]
        return [{"kind": kind, "points": [[period * j / count, heights[j % count]] for j in range(count + 1)]}]
    if kind == "coated":
        film, top = uniform(0.05, 0.2) * min(width, depth), uniform(0.5, 1) * width
        core = [
            [-width / 2 + film, 0],
            [width / 2 - film, 0],
            [top / 2 - film, depth - film],
            [film - top / 2, depth - film],
        ]
        return [
            {"kind": "trapezoid", "center": center, "bottom_width": width, "top_width": top},
            {"kind": "polygon", "points": [[center + x, y] for x, y in core]},
        ]
    return _shapes(rng, "rectangle", period, depth) + _shapes(rng, rng.choice(["trapezoid", "circle"]), period, depth)


def random_grating(seed: int, conical: bool = False) -> Table:
    """The keys of a problem. Seeds go round the kinds of shape, and then round the polarisations."""
    rng = random.Random(seed)
    kind = KINDS[seed % len(KINDS)]
    wavelength = rng.uniform(0.45, 1.4)
    period = wavelength * math.exp(rng.uniform(math.log(0.25), math.log(3)))
    depth = period * math.exp(rng.uniform(math.log(0.1), math.log(1.2)))
    depth = min(depth, 1.5 * wavelength)
    materials: Table = {}

    def named(material: Table | None) -> str:
        if material is None:
            return "pec"
        materials[f"m{len(materials)}"] = material
        return f"m{len(materials) - 1}"

    shapes = [shape | {"material": named(random_material(rng))} for shape in _shapes(rng, kind, period, depth)]
    layers = [{"thickness": depth, "material": "air", "shapes": shapes}]
    substrate = shapes[0]["material"] if rng.random() < 0.5 else named(random_material(rng))
    if rng.random() < 0.25:
        layers.append(
            {"thickness": rng.uniform(0.03, 0.6) * wavelength, "material": named(random_material(rng, False))}
        )
    incidence = {
        "wavelength": wavelength,
        "angle": rng.uniform(-80, 80),
        "polarization": ("TE", "TM")[seed // len(KINDS) % 2],
    }
    if conical:
        incidence["azimuth"] = rng.uniform(-180, 180)
    cover = named({"n": 1.5}) if rng.random() < 0.1 else "air"
    return {
        "period": period,
        "unit": "um",
        "cover": cover,
        "substrate": substrate,
        "incidence": incidence,
        "materials": materials,
        "layers": layers,
    }


def _rounded(rng: random.Random, kind: str, period: float, depth: float) -> Table:
    """A shape whose radii, from a five-hundredth of what surely fits to all of it, may round its foot too."""
    width = rng.uniform(0.3, 0.6) * period
    if kind == "blazed":
        shape = {"kind": kind, "blaze_angle": math.degrees(math.asin(min(1.8 * depth / period, 0.95))) / 2}
        room = 0.4 * depth if depth < 0.5 * period else 0.2 * period
    else:
        lean = math.degrees(math.atan(0.25 * min(1, width / depth)))
        walls = [90 + rng.choice([0, rng.uniform(-lean, lean)]) for _ in range(2)]
        shape = {"kind": "trapezoid", "center": rng.uniform(0, period), "width": width, "wall_angle": walls}
        room = 0.27 * min(width, period - width, depth)
    top, foot = (room * 500 ** -(rng.random() ** 2) for _ in range(2))
    return shape | {"rounding": rng.choice([top, [top, foot]]) if kind != "blazed" else [top, foot]}


def random_finished_grating(seed: int, conical: bool = False) -> Table:
    """One of those gratings, rounded, coated with one or two films, or both."""
    keys, rng = random_grating(seed, conical), random.Random(f"finish {seed}")
    layer, period = keys["layers"][0], keys["period"]
    kind, material = KINDS[seed % len(KINDS)], layer["shapes"][0]["material"]
    is_rounded = kind in ("rectangle", "trapezoid", "blaze", "coated")
    if is_rounded:
        shape = _rounded(rng, "blazed" if kind == "blaze" else "trapezoid", period, layer["thickness"])
        layer["shapes"] = [shape | {"material": material}]
    layer["coatings"] = []
    for number in range(rng.choice([0, 0, 1, 2] if is_rounded else [1, 1, 2])):
        keys["materials"][f"film{number}"] = random_material(rng, conductors=False)
        thickness = min(period, keys["incidence"]["wavelength"]) * math.exp(
            rng.uniform(math.log(0.003), math.log(0.25))
        )
        growth = rng.choice(["conformal", "conformal", "vertical"])
        layer["coatings"].append({"material": f"film{number}", "thickness": thickness, "growth": growth})
    return keys

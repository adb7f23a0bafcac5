"""Seeded random gratings of the kinds that strain a solver: thin caps, narrow gaps, near-anomalies and sharp lines."""

import cmath
import math
import random

from random_gratings import Table, random_grating, random_material

import pwgrating


def _between(rng: random.Random, low: float, high: float) -> float:
    """Evenly in the logarithm."""
    return low * (high / low) ** rng.random()


def _lit(rng: random.Random, seed: int, materials: Table, layers: list[Table]) -> Table:
    """With a period of 1 µm. One in six is conical."""
    polarization = ("TE", "TM")[seed % 2]
    light = {"wavelength": rng.uniform(0.5, 1.4), "angle": rng.uniform(-70, 70), "polarization": polarization}
    if rng.random() < 1 / 6:
        light["azimuth"] = rng.uniform(-180, 180)
    materials = materials | {"glass": {"n": 1.46}}
    substrate = rng.choice(["glass", "glass", "line"])
    return {
        "period": 1,
        "unit": "um",
        "substrate": substrate,
        "incidence": light,
        "materials": materials,
        "layers": layers,
    }


def thin_cap(seed: int) -> Table:
    """A line under a cap of 0.1% to 3% of the period, which ends flush, overhangs a little or stops a little short."""
    rng = random.Random(f"cap {seed}")
    width = rng.uniform(0.25, 0.7)
    overhang = rng.choice([0, 1, -1]) * _between(rng, 2e-3, 5e-2)
    parts = (("cap", _between(rng, 1e-3, 3e-2), width + overhang), ("line", rng.uniform(0.08, 0.5), width))
    layers = [
        {"thickness": height, "material": "air", "shapes": [{"kind": "rectangle", "width": wide, "material": name}]}
        for name, height, wide in parts
    ]
    return _lit(rng, seed, {name: random_material(rng, conductors=False) for name in ("cap", "line")}, layers)


def narrow_gap(seed: int) -> Table:
    """Ridges, trapezoids or rods that miss each other by 0.1% to 3% of the period."""
    rng = random.Random(f"gap {seed}")
    gap, height, kind = _between(rng, 1e-3, 3e-2), rng.uniform(0.08, 0.5), rng.randrange(4)
    radius = rng.uniform(0.3, 0.45) * height
    shapes = [
        [{"kind": "rectangle", "width": 1 - gap}],
        [{"kind": "trapezoid", "bottom_width": 1 - gap, "top_width": rng.uniform(0.4, 0.95)}],
        [{"kind": "rectangle", "width": 0.3, "center": x} for x in (0.3, 0.6 + gap)],
        [{"kind": "circle", "radius": radius, "center": [x, height / 2]} for x in (0.25, 0.25 + 2 * radius + gap)],
    ][kind]
    layer = {"thickness": height, "material": "air", "shapes": [shape | {"material": "line"} for shape in shapes]}
    return _lit(rng, seed, {"line": random_material(rng, conductors=False)}, [layer])


def faceted_line(seed: int) -> Table:
    """A line whose shoulders are polygons of 2 to 8 facets, as drawing programs export them, bare or under a film."""
    rng = random.Random(f"facets {seed}")
    width, height, facets = rng.uniform(0.25, 0.6), rng.uniform(0.3, 1), rng.randint(2, 8)
    radius, film = rng.uniform(0.15, 0.45) * width, rng.choice([0, _between(rng, 0.015, 0.08)])

    def outline(more: float, material: str) -> Table:
        turns = [math.pi / 2 * j / facets for j in range(facets + 1)]
        shoulder = [complex(width / 2 - radius, height - radius) + cmath.rect(radius + more, turn) for turn in turns]
        right = [complex(width / 2 + more), *shoulder]
        points = [[0.5 + z.real, z.imag] for z in (*right, *(-z.conjugate() for z in reversed(right)))]
        return {"kind": "polygon", "points": points, "material": material}

    shapes = [*([outline(film, "film")] if film else []), outline(0, "line")]
    materials = {"line": random_material(rng, conductors=False), "film": {"n": rng.uniform(1.4, 2.1)}}
    keys = _lit(rng, seed, materials, [{"thickness": height + film + 1e-3, "material": "air", "shapes": shapes}])
    return keys if rng.random() < 0.5 else _shrunk(keys, 0.1)


def _shrunk(keys: Table, factor: float) -> Table:
    """Far below the wavelength, as the lines of a chip are."""
    (layer,) = keys["layers"]
    shapes = [shape | {"points": [[factor * x, factor * y] for x, y in shape["points"]]} for shape in layer["shapes"]]
    return keys | {"period": factor, "layers": [layer | {"thickness": factor * layer["thickness"], "shapes": shapes}]}


def wide_period(seed: int) -> Table:
    """A dielectric sawtooth or ridge of 3 to 20 wavelengths."""
    rng = random.Random(f"wide {seed}")
    period, depth = _between(rng, 3, 20), rng.uniform(0.3, 3)
    tooth = {"kind": "polygon", "points": [[0, 0], [period, 0], [rng.uniform(0.5, 1) * period, depth]]}
    shape = rng.choice([tooth, {"kind": "rectangle", "width": rng.uniform(0.2, 0.8) * period}]) | {"material": "line"}
    layers = [{"thickness": depth, "material": "air", "shapes": [shape]}]
    return _lit(rng, seed, {"line": {"n": rng.uniform(1.3, 1.8)}}, layers) | {"period": period}


def near_anomaly(seed: int) -> Table:
    """A random grating, lit so that an order grazes the cover: exactly, or but for 1e-10 to 1e-2 in its sine."""
    keys, rng = random_grating(seed), random.Random(f"anomaly {seed}")
    index = 1 if keys["cover"] == "air" else 1.5
    step = keys["incidence"]["wavelength"] / keys["period"] / index
    if step > 1.95:  # no order but 0 can travel, so the whole grating is too fine
        return near_anomaly(seed + 10**9)
    sines = [1 - order * step for order in range(1, 12) if abs(1 - order * step) < 0.98]
    offset = rng.choice([0, 1, 1, -1, -1]) * _between(rng, 1e-10, 1e-2)
    keys["incidence"]["angle"] = rng.choice([1, -1]) * math.degrees(math.asin(rng.choice(sines) + offset))
    return keys


def sharp_line(seed: int) -> Table:
    """A shallow grating on a waveguide, lit on the peak or the flank of its line. Q runs from about 1e2 to 1e6."""
    rng = random.Random(f"line {seed}")
    ridge = {"kind": "rectangle", "width": rng.uniform(0.25, 0.75), "material": "guide"}
    layers = [
        {"thickness": _between(rng, 1.5e-3, 0.12), "material": "air", "shapes": [ridge]},
        {"thickness": rng.uniform(0.3, 0.45), "material": "guide"},
    ]
    angle = rng.uniform(2, 12)
    light = {"wavelength": 1.8, "angle": angle, "polarization": ("TE", "TM")[seed % 2]}
    materials = {"glass": {"n": 1.45}, "guide": {"n": rng.uniform(1.95, 2.2)}}
    keys = {"period": 1, "substrate": "glass", "incidence": light, "materials": materials, "layers": layers}
    # Order -1 meets the guided mode at an effective index between the substrate's and the guide's.
    problem, sine = pwgrating.Problem(**keys, solver={"tolerance": 1e-5}), math.sin(math.radians(angle))
    found = pwgrating.resonances(problem, (1.47 + sine, 2.1 + sine))
    if not len(found):  # the mode is barely guided
        found = pwgrating.resonances(problem, (1.451 + sine, 1.47 + sine))
    pole = max((each.wavelength for each in found), key=abs)
    light["wavelength"] = pole.real + rng.uniform(-2, 2) * pole.imag
    return keys

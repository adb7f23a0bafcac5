"""Small design problems whose answers are known."""

import math

from pwgrating import Problem

GLASS, WAVELENGTH = 1.5, 550
BEST_INDEX = math.sqrt(GLASS)
QUARTER_WAVE = WAVELENGTH / (4 * BEST_INDEX)


def coating(changes=None, more=None, **table):
    """One film on glass. `more` are further parameters."""
    return Problem(
        substrate="glass",
        parameters={"d": {"value": 50, "min": 0, "max": 200}, "index": {"value": 1.4, "min": 1.1, "max": 2}}
        | (more or {}),
        incidence={"wavelength": WAVELENGTH},
        materials={"glass": {"n": GLASS}, "film": {"n": "index"}},
        layers=[{"thickness": "d", "material": "film"}],
        optimize=table,
    ).with_values(changes or {})


def reflectance(thickness, index, wavelength=WAVELENGTH):
    """Airy's formula for `coating`."""
    cosine, sine = (function(math.tau * index * thickness / wavelength) ** 2 for function in (math.cos, math.sin))
    below, above = ((1 + way * GLASS) ** 2 * cosine + (GLASS / index + way * index) ** 2 * sine for way in (-1, 1))
    return below / above


def splitter(changes=None, **table):
    """A glass grating with transmitted orders -2 to 2."""
    ridge = {"kind": "rectangle", "width": "width", "material": "glass"}
    return Problem(
        period=1,
        substrate="glass",
        parameters={"depth": {"value": 0.5, "min": 0.2, "max": 1}, "width": 0.4},
        incidence={"wavelength": 0.7},
        materials={"glass": {"n": GLASS}},
        layers=[{"thickness": "depth", "material": "air", "shapes": [ridge]}],
        solver={"tolerance": 1e-5},
        optimize=table,
    ).with_values(changes or {})

"""Short ways to write down gratings for the automatic mode's tests."""

import json
import math

from measures import CASES, efficiencies, gap

import pwgrating

MATERIALS = {
    "glass": {"n": 1.5},
    "high": {"n": 2.3},
    "silicon": {"n": "3.88+0.02i"},
    "gold": {"n": "0.2+3.4i"},
    "tinted": {"n": "1.7+0.2i"},
}


def layer(thickness, *shapes, material="air"):
    return {"thickness": thickness, "material": material, "shapes": list(shapes)}


def rectangle(width, material, **keys):
    return {"kind": "rectangle", "width": width, "material": material, **keys}


def polygon(points, material):
    return {"kind": "polygon", "points": points, "material": material}


def circle(x, y, radius, material):
    return {"kind": "circle", "center": [x, y], "radius": radius, "material": material}


def sinusoid(material, center=0.5):
    return {"kind": "sinusoid", "center": center, "material": material}


def grating(*layers, period=1.0, substrate="glass", cover="air", top=0.0, materials=None, solver=None, **incidence):
    return pwgrating.Problem(
        period=period,
        top=top,
        cover=cover,
        substrate=substrate,
        materials=MATERIALS | (materials or {}),
        incidence={"wavelength": 0.633, "angle": 20} | incidence,
        layers=list(layers),
        solver=solver or {},
    )


def solved(*layers, **keys):
    """The result, which must have converged and must account for all the light."""
    result = pwgrating.solve(grating(*layers, **keys))
    assert result.converged, result.warnings
    assert abs(result.R + result.T + result.A - 1) < 5 * result.problem.to_scene().settings.tolerance
    return result


def assert_agree(one, other):
    assert gap(efficiencies(one), efficiencies(other)) <= one.error_estimate + other.error_estimate


def order(orders, number):
    return next(found for found in orders if found.order == number)


def reference(name):
    return json.loads((CASES / f"{name}.json").read_text())


def fresnel(upper, lower, angle):
    """(r_s, r_p, t_s, t_p) of E at one interface between two indices."""
    before = math.cos(math.radians(angle))
    after = complex(1 - (upper * math.sin(math.radians(angle)) / lower) ** 2) ** 0.5
    s, p = upper * before + lower * after, lower * before + upper * after
    return (
        (upper * before - lower * after) / s,
        (lower * before - upper * after) / p,
        2 * upper * before / s,
        2 * upper * before / p,
    )

"""Layers drawn from their keys, and the same regions in Shapely, whose operations share nothing with ours."""

import numpy as np
import shapely
from shapely.affinity import translate

from pwgrating import Problem
from pwgrating.core.scene import Ellipse, Sinusoid
from pwgrating.geometry.cell import paint_cell
from pwgrating.geometry.painting import paint, shape_arcs

MATERIALS = {"glass": {"n": 1.5}, "oxide": {"n": 2}, "nitride": {"n": 2.4}, "metal": {"n": "0.6+4i"}}


def problem_of(*layers, **keys):
    light = {"wavelength": 1.3, "angle": 17, "polarization": "TM"}
    base = {"period": 1, "substrate": "glass", "incidence": light, "materials": MATERIALS}
    return Problem(
        **base | keys, layers=[{"material": "air"} | layer if "layers" not in layer else layer for layer in layers]
    )


def structure_of(*layers):
    return problem_of(*layers).to_scene().structure


def names_at(structure, points):
    """y is from the bottom of the layers."""
    media, found = paint(structure, np.asarray(points) + 1j * structure.bottom)
    return np.array([medium.name for medium in media])[found]


def interfaces(structure):
    """The arcs between materials, each with the names on its left and right. y is from the bottom of the layers."""
    cell = paint_cell(structure, 1.0, structure.bottom - 1)
    names = [region.medium.name for region in cell.regions]
    inner = (edge for edge in cell.edges if min(edge.left, edge.right) >= 0)
    return [(edge.arc.shifted(-1j * structure.bottom), names[edge.left], names[edge.right]) for edge in inner]


def area_of(structure, name):
    """-∮ y dx round a material, by Gauss's rule."""
    nodes, weights = np.polynomial.legendre.leggauss(40)
    area = 0.0
    for arc, left, right in interfaces(structure):
        offsets, velocities = arc.sample((nodes + 1) / 2)
        area += ((right == name) - (left == name)) * ((arc.start + offsets).imag * velocities.real) @ weights / 2
    return area


def _region(shape, thickness):
    t = np.linspace(0, 1, 401)
    if isinstance(shape, Ellipse):
        x, y = np.array(shape.center)[:, None] + np.array(shape.radii)[:, None] * [
            np.cos(t * 2 * np.pi),
            np.sin(t * 2 * np.pi),
        ]
        return shapely.Polygon(np.column_stack([x, y])[:-1])
    if isinstance(shape, Sinusoid):
        crest = np.column_stack([shape.center + t, thickness * (1 + np.cos(2 * np.pi * t)) / 2])
        return shapely.Polygon([(shape.center, -0.1), *crest, (shape.center + 1, -0.1)])
    points = np.concatenate([arc.polyline(1e-5) for arc in shape_arcs(shape, 0, thickness)])
    points = (
        np.concatenate([[points[0].real - 0.1j], points, [points[-1].real - 0.1j]])
        if points[0] != points[-1]
        else points
    )
    return shapely.make_valid(shapely.Polygon(np.column_stack([points.real, points.imag]))).buffer(0)


def solid_of(layer):
    """The floor and all that is not background, over several periods."""
    solid = floor = shapely.box(-2, -1, 3, 0)
    for shape in layer.shapes:
        region = _region(shape, layer.thickness).buffer(1e-9, join_style="mitre")  # so that copies which touch merge
        copies = shapely.union_all([translate(region, shift) for shift in range(-3, 4)])
        solid = (solid - copies) | floor if shape.medium == layer.medium else solid | copies
    return solid.buffer(-1e-7, join_style="mitre").buffer(1e-7, join_style="mitre")  # without what round-off left


def swept_up(solid, rise):
    rings = shapely.get_rings(shapely.get_parts(solid))
    sides = np.concatenate([np.stack([xy[:-1], xy[1:]], 1) for xy in map(shapely.get_coordinates, rings)])
    sides = sides[(sides[..., 0].max(1) > -0.6) & (sides[..., 0].min(1) < 1.6) & (np.ptp(sides[..., 0], axis=1) > 1e-9)]
    bands = shapely.polygons(np.concatenate([sides, sides[:, ::-1] + [0, rise]], axis=1))
    return shapely.union_all([solid, *bands]).buffer(1e-7, join_style="mitre")

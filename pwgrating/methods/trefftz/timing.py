"""How long a solve should take, from the geometry alone. It is right within a factor of about two."""

import math

import numpy as np

from pwgrating.core.scene import Medium, Scene
from pwgrating.geometry.painting import shape_arcs
from pwgrating.methods.interface import Polarizations
from pwgrating.methods.trefftz.mesh.slabs import transverse

# Seconds for each of the features below, fitted on random gratings at 1e-4.
_SECONDS = (1.7e-3, 4.6e-6, 8.5e-5, 8e-5, 2e-10)


def _features(scene: Scene) -> list[float]:
    """Corners; the area in squared radians; interfaces in radians; and the orders, and their cube."""
    structure = scene.structure

    def kappa(medium: Medium) -> float:
        return abs(transverse(scene, medium))

    corners = area = outline = 0.0
    for layer in structure.layers:
        area += bool(layer.shapes) * layer.thickness * kappa(layer.medium) ** 2
        for shape in layer.shapes:
            sides = [arc.end - arc.start for arc in shape_arcs(shape, 0.0, layer.thickness)]
            corners += len(sides)
            outline += min(sum(map(abs, sides)), 2 + 2 * layer.thickness / len(layer.shapes) ** 0.5) * kappa(
                shape.medium
            )
    orders = kappa(structure.cover) + kappa(structure.substrate) * ((structure.substrate.permittivity or 0).real > 0)
    return [corners, area, outline, orders, orders**3]


def predicted_seconds(scene: Scene, polarizations: Polarizations) -> float:
    if scene.structure.is_flat:
        return 0.0
    digits = math.log10(1 / scene.settings.tolerance)
    coupling = 2.6 if len(polarizations) == 2 else 1.3 if "p" in polarizations else 1.0
    return coupling * 1.13 ** (digits - 4) * float(np.dot(_SECONDS, _features(scene)))

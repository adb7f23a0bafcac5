"""What a mesh will cost, known before its memory is allocated."""

import math
from functools import partial

from pwgrating.core.scene import Scene
from pwgrating.geometry.painting import shape_arcs
from pwgrating.methods.interface import Cost
from pwgrating.methods.trefftz.mesh.layout import Layout
from pwgrating.methods.trefftz.mesh.slabs import Slab, transverse

_BYTES_PER_SQUARED_COUNT = 400  # an element's traces, blocks and share of the factors, measured
_BYTES_PER_WAVE = 600  # for each function: the traces of one more solution and its adjoint


def most_squares(scene: Scene) -> float:
    """A mesh whose elements' squared sizes add up to more cannot fit."""
    return scene.settings.max_memory_gb * 1e9 / _BYTES_PER_SQUARED_COUNT


def needed_bytes(scene: Scene, layouts: list[Layout], reaches: list[float], components: int) -> float:
    elements = [element for layout in layouts for element in layout.elements]
    counts = [element.size for element in elements]
    on_ports = sum(c for c, e in zip(counts, elements, strict=True) if any(side.beyond < -1 for side in e.face.sides))
    orders = sum(reaches) / math.pi
    fill = max(1.0, 0.2 * math.log2(len(elements)))
    folded = 200 * len(scene.structure.layers) * max(reaches) / math.pi
    waves = sum(map(len, scene.illumination.arrivals or ()))
    return components**2 * (
        _BYTES_PER_SQUARED_COUNT * fill * sum(count**2 for count in counts)
        + 16 * orders * (5 * orders + 4 * on_ports)
        + folded
        + _BYTES_PER_WAVE * waves * sum(counts)
    )


def least_cost(scene: Scene, slabs: list[Slab]) -> Cost:
    """A low estimate that needs no mesh: from the wavelengths in each layer and the skin depths along each outline."""
    structure, kappa = scene.structure, partial(transverse, scene)
    margins = (medium for slab in slabs for margin in slab[2:] for _, medium in margin.layers)
    elements = sum(abs(kappa(medium)) / 20 for medium in margins)
    for layer, bottom in zip(structure.layers, structure.levels[1:], strict=True):
        if layer.shapes and slabs and bottom >= slabs[-1].bottom:
            media = [layer.medium, *(shape.medium for shape in layer.shapes)]
            across = min((kappa(medium).real for medium in media if not medium.is_conductor), default=0) / 10
            elements += max(2.0, across) * layer.thickness * across
            for shape in layer.shapes:
                arcs = [
                    arc for arc in shape_arcs(shape, bottom, layer.thickness) if (arc.start + arc.end).imag > 2 * bottom
                ]
                length = sum(abs(arc.end - arc.start) for arc in arcs)
                elements += length * abs(kappa(shape.medium) - kappa(layer.medium)) / 40 + len(arcs) / 20
    return Cost(0.0, elements * _BYTES_PER_SQUARED_COUNT * 25**2 / 1e9)

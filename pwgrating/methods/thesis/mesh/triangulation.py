"""The meshes that can be chosen by hand: a structured grid, and triangles of a given size that follow the shapes."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import FloatArray, IntArray
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Contour, Layer, Medium, Structure
from pwgrating.geometry.cell import Region, paint_cell
from pwgrating.geometry.painting import shape_arcs, stands_on_floor
from pwgrating.methods.thesis.mesh.triangles import NEAR, Triangles

_PADDING = 0.3  # of the period or of the wavelength, whichever is less


class MeshedCell(NamedTuple):
    mesh: Triangles
    regions: tuple[Region, ...]
    region_of: IntArray  # (element,)


class Span(NamedTuple):
    """The heights between which a structure is meshed."""

    top: float
    bottom: float
    below: Medium  # the substrate, or the first plain conducting layer, under which all is dark
    clearance: float  # from the nearest shape to a DtN line


def _margins(layer: Layer) -> tuple[float, float]:
    """The gaps between a layer's shapes and its top and bottom."""
    heights = [end.imag for shape in layer.shapes for arc in shape_arcs(shape, 0, layer.thickness) for end in arc[:2]]
    heights += [0.0 for shape in layer.shapes if isinstance(shape, Contour) and stands_on_floor(shape)]
    return layer.thickness - max(heights, default=0.0), min(heights, default=0.0)


def mesh_span(structure: Structure, wavenumber: float) -> Span:
    """The layers as written, padded where a shape touches a DtN line or no layer lies open to the light."""
    layers, levels = structure.layers, structure.levels
    lit = next((j for j, layer in enumerate(layers) if layer.medium.is_conductor and not layer.shapes), len(layers))
    below = layers[lit].medium if lit < len(layers) else structure.substrate
    above_gap = below_gap = math.inf
    for number, layer in enumerate(layers[:lit]):
        if layer.shapes:
            upper, lower = _margins(layer)
            above_gap = min(above_gap, upper - levels[number])
            below_gap = min(below_gap, lower + levels[number + 1] - levels[lit])

    def padding(medium: Medium) -> float:
        return _PADDING * min(1.0, 2 * math.pi / (wavenumber * math.sqrt(abs(medium.epsilon))))

    is_bare = levels[lit] > -NEAR
    top = padding(structure.cover) if is_bare or above_gap < NEAR or layers[0].medium.is_conductor else 0.0
    if below.is_conductor:
        return Span(top, levels[lit], below, above_gap + top)
    under = padding(below) if is_bare or below_gap < NEAR or layers[-1].medium.is_conductor else 0.0
    return Span(top, levels[lit] - under, below, min(above_gap + top, below_gap + under))


def strips(structure: Structure, span: Span) -> list[tuple[float, float, Layer]]:
    """The top and bottom of each layer of the span, the padding included."""
    levels = [span.top, *structure.levels, span.bottom]
    layers = [Layer(span.top, structure.cover), *structure.layers, Layer(levels[-2] - span.bottom, structure.substrate)]
    found = zip(levels, levels[1:], layers, strict=False)
    return [(high, low, layer) for high, low, layer in found if high - low > NEAR and low > span.bottom - NEAR]


def _share_rows(heights: FloatArray, rows: int) -> IntArray:
    """At least one row for each strip, and the rest so that the tallest row is as low as can be."""
    counts = np.maximum(1, (heights / heights.sum() * (rows - len(heights))).astype(int))
    for _ in range(rows - counts.sum()):
        counts[np.argmax(heights / counts)] += 1
    return counts


def structured_mesh(structure: Structure, span: Span, columns: int, rows: int) -> MeshedCell:
    """Rectangles, each cut from its lower left to its upper right corner, in rows that follow the layers."""
    found = strips(structure, span)
    if rows < len(found):
        cause = f"{rows} rows cannot follow the boundaries of {len(found)} layers"
        raise InputError(cause, "solver.grid", f"Give at least {len(found)} rows.")
    counts = _share_rows(np.array([high - low for high, low, _ in found]), rows)
    parts = [np.linspace(high, low, count + 1)[1:] for (high, low, _), count in zip(found, counts, strict=True)]
    heights = np.concatenate([[span.top], *parts])
    heights[-1] = span.bottom
    vertices = (np.linspace(0, 1, columns + 1) + 1j * heights[:, None]).ravel()
    upper_left = (np.arange(rows)[:, None] * (columns + 1) + np.arange(columns)).reshape(-1, 1)
    corners = (upper_left + np.array([columns + 1, columns + 2, 1, columns + 1, 1, 0])).reshape(-1, 3)
    regions = tuple(Region(layer.medium, layer.medium.absorbs and high <= structure.bottom) for high, _, layer in found)
    region_of = np.repeat(np.arange(len(found)), 2 * columns * counts)
    permittivity = np.array([region.medium.epsilon for region in regions], complex)[region_of]
    return MeshedCell(Triangles(vertices, corners, permittivity, {}, 0.0, span.top, span.bottom), regions, region_of)


def _seam(structure: Structure) -> float:
    """Where to put the cell's sides: at 0 if that is well clear of every corner, else as far from them as can be."""
    arcs = [arc for layer in structure.layers for shape in layer.shapes for arc in shape_arcs(shape, 0, 1)]
    if not arcs:
        return 0.0
    corners = np.sort([arc.start.real % 1 for arc in arcs])
    gaps = np.diff(corners, append=corners[0] + 1)
    if min(corners[0], 1 - corners[-1]) > gaps.max() / 4:
        return 0.0
    return float(corners[gaps.argmax()] + gaps.max() / 2) % 1


def fitted_mesh(structure: Structure, span: Span, size: Callable[[Medium], float]) -> MeshedCell:
    """A periodic mesh that follows every interface, with sides of about `size` in each medium."""
    from pwgrating.methods.thesis.mesh.delaunay import triangulate

    seam = _seam(structure)
    cell = paint_cell(structure, span.top, span.bottom, seam)
    mesh, region_of = triangulate(cell, seam, [size(region.medium) for region in cell.regions])
    return MeshedCell(mesh, cell.regions, region_of)

"""The highest |E|² in each material, over that of the incident wave. Points are x + iy of the scene."""

import cmath
import math
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pwgrating.core import limits
from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Scene
from pwgrating.geometry.cell import CONDUCTOR, angle_between, fans, paint_cell
from pwgrating.geometry.curves import Arc
from pwgrating.geometry.painting import paint, shape_arcs
from pwgrating.physics.orders import flux_coefficient, is_conical
from pwgrating.physics.total_field import TotalField
from pwgrating.physics.wedges import singular_exponents, wedges

_PER_WAVELENGTH = 10  # so that a sample comes within a fifth of the crest of any fringe
_RIVALS, _MOST_RIVALS = 0.75, 60  # samples above this share of a material's best are all climbed from
_CLIMBS = 12
_INSIDE = 2e-8  # periods from an interface, for the value on one side of it
_COMPASS = np.array([0, 1, -1, 1j, -1j, 1 + 1j, 1 - 1j, -1 + 1j, -1 - 1j])

Probe = Callable[[ComplexArray], tuple[FloatArray, IntArray]]  # |E|², and the index of the material


class Peak(NamedTuple):
    value: float  # infinite at a sharp corner
    x: float  # where, in the user's coordinates
    y: float


def intensity(field: TotalField, x: FloatArray, y: FloatArray) -> FloatArray:
    """|E|² for an incident |E| of 1. That of unpolarised light is the mean of its halves'."""
    halves = [field.vector(x, y, half) for half in (("s", "p") if field.scene.illumination.jones is None else (None,))]
    return np.mean([(np.abs(half[:3]) ** 2).sum(axis=0) for half in halves], axis=0)


def has_field_in_plane(scene: Scene) -> bool:
    """Whether E has a part across the grooves, which alone can be singular."""
    light, textures = scene.illumination, (medium.texture for medium in scene.structure.textured)
    if light.jones is None or is_conical(scene) or any(texture and texture.coupling - {"xy"} for texture in textures):
        return True
    cosine, sine = light.plane
    return abs(cosine * light.jones[1] - sine * light.jones[0]) > 1e-12


def sharp_corners(scene: Scene) -> dict[str, complex]:
    """For each material that touches one, a corner at which E can grow as r^(λ - 1) with Re λ < 1."""
    if scene.structure.is_flat or not has_field_in_plane(scene):
        return {}
    cell = paint_cell(scene.structure, 1.0, scene.structure.bottom - 1.0)
    found: dict[str, complex] = {}
    for numbered in fans([edge for edge in cell.edges if min(edge.left, edge.right) >= CONDUCTOR]).values():
        fan = [edge for _, edge in numbered]
        angles = [angle_between(edge.arc, after.arc) for edge, after in zip(fan, fan[1:] + fan[:1], strict=True)]
        if len(fan) < 2 or (len(fan) == 2 and abs(angles[0] - math.pi) < 1e-7):
            continue
        media = [cell.regions[edge.left].medium if edge.left >= 0 else None for edge in fan]
        sectors = [
            (angle, medium.permittivity if medium else None) for angle, medium in zip(angles, media, strict=True)
        ]
        exponents = (
            singular_exponents([(angle, flux_coefficient(each, "p")) for angle, each in run], "p" if walled else None)
            for run, walled in wedges(sectors)
        )
        # A texture's permittivity is only a scale, and a corner that is harmless is the rare exception.
        if any(medium and medium.texture for medium in media) or any(
            roots and roots[0].real < 1 - 1e-6 for roots in exponents
        ):
            corner = fan[0].arc.start
            middles = [cmath.phase(edge.arc.velocity(0)) + angle / 2 for edge, angle in zip(fan, angles, strict=True)]
            ring = np.exp(1j * np.concatenate([middles, np.arange(0.1, math.tau, 0.4)]))
            painted, indices = paint(scene.structure, corner + 10 * _INSIDE * ring)
            found = {painted[index].name: corner for index in indices if not painted[index].is_conductor} | found
    return found


def peak_intensities(field: TotalField) -> dict[str, Peak]:
    """By material, in the layers and as far above and below them as one fringe of the standing wave reaches."""
    scene = field.scene
    names = [name for name, medium in scene.structure.media.items() if not medium.is_conductor]
    best = {name: (math.inf, corner) for name, corner in sharp_corners(scene).items()}
    wanted = [index for index, name in enumerate(names) if name not in best]
    heights, step = _heights(scene)

    def probe(points: ComplexArray) -> tuple[FloatArray, IntArray]:
        flat = points.ravel()
        media, found = paint(scene.structure, flat)
        owners = np.array([names.index(medium.name) if medium.name in names else -1 for medium in media])[found]
        values = np.full(len(flat), -1.0)
        rows = np.flatnonzero(np.isin(owners, wanted) & (flat.imag >= heights[0]) & (flat.imag <= heights[-1]))
        for block in np.array_split(rows, 1 + len(rows) // 20_000) if len(rows) else ():
            values[block] = intensity(field, flat[block].real * scene.period, scene.users_y(flat[block].imag))
        return values.reshape(points.shape), owners.reshape(points.shape)

    if wanted:
        columns = 1 if scene.structure.is_flat else max(16, math.ceil(1 / step))
        _check_size(columns * len(heights))
        grid = (np.arange(columns) + 0.37) / columns + 1j * heights[:, None]
        walls = _wall_crests(scene, step, probe)
        starts = np.concatenate([_rivals(grid, *probe(grid)), walls])
        places = _climb(starts, min(step, 1 / columns), probe)
        values, owners = probe(places)
        for index in np.intersect1d(wanted, owners):
            top = np.argmax(np.where(owners == index, values, -1))
            best[names[index]] = float(values[top]), complex(places[top])
    return {
        name: Peak(best[name][0], best[name][1].real % 1 * scene.period, scene.users_y(best[name][1].imag))
        for name in names
        if name in best
    }


def _check_size(samples: float) -> None:
    if samples > limits.MAX_PEAK_SAMPLES:
        cause = f"the search for the peak of |E|² would take more than {limits.MAX_PEAK_SAMPLES:,} samples"
        raise InputError(
            cause, remedy="The cell is too many wavelengths large. Sample a part with result.fields(x, y)."
        )


def _heights(scene: Scene) -> tuple[FloatArray, float]:
    """The rows of samples, rising, with one just inside each face of every layer; and the finest step of all."""
    structure, light = scene.structure, scene.illumination
    wavelength = math.tau / light.wavenumber
    media = [medium for medium in structure.media.values() if not medium.is_conductor]
    largest = max(max(map(abs, each.texture.extremes)) if each.texture else abs(each.epsilon.real) for each in media)
    step = wavelength / math.sqrt(largest) / _PER_WAVELENGTH
    fringe = wavelength / math.sqrt(structure.cover.epsilon.real) / math.cos(math.radians(light.angle)) / 2
    margin = max(1.01 * fringe, wavelength)
    _check_size((2 * margin - structure.bottom) / step)
    levels = [margin, *structure.levels, structure.bottom - margin][::-1]
    rows = []
    for low, high in pairwise(levels):
        inset = min(_INSIDE * min(1, wavelength), (high - low) / 4)
        rows.append(np.linspace(low + inset, high - inset, 3 + math.ceil((high - low) / step)))
    return np.concatenate(rows), step


def _rivals(points: ComplexArray, values: FloatArray, owners: IntArray) -> ComplexArray:
    """Of a (row, column) array: the samples that no neighbour in their material tops, and that might hide its peak."""
    is_crest = values >= 0
    for axis in (0, 1):
        for shift in (1, -1):
            is_crest &= (values >= np.roll(values, shift, axis)) | (owners != np.roll(owners, shift, axis))
    return points.ravel()[_strongest(np.where(is_crest, values, -1).ravel(), owners.ravel())]


def _strongest(values: FloatArray, owners: IntArray) -> IntArray:
    chosen = [np.arange(0)]
    for owner in np.unique(owners[values >= 0]):
        rows = np.flatnonzero((owners == owner) & (values >= _RIVALS * values[owners == owner].max()))
        chosen.append(rows[np.argsort(-values[rows])[:_MOST_RIVALS]])
    return np.concatenate(chosen)


def _climb(points: ComplexArray, step: float, probe: Probe) -> ComplexArray:
    """From each point uphill within its material, by steps that shrink."""
    owners = probe(points)[1]
    for size in step * 0.6 ** np.arange(1, _CLIMBS + 1):
        trials = points[:, None] + size * _COMPASS
        values, found = probe(trials)
        points = trials[np.arange(len(points)), np.where(found == owners[:, None], values, -2).argmax(axis=1)]
    return points


def _wall_crests(scene: Scene, step: float, probe: Probe) -> ComplexArray:
    """The highest points along both sides of the outlines, where a climb over the plane would stall."""
    structure = scene.structure
    arcs = [
        arc
        for layer, bottom in zip(structure.layers, structure.levels[1:], strict=True)
        for shape in layer.shapes
        for arc in shape_arcs(shape, bottom, layer.thickness)
    ]
    if not arcs:
        return np.empty(0, complex)
    counts = np.array([math.ceil(2 * abs(arc.end - arc.start) / step) + (3 if arc.is_straight else 9) for arc in arcs])
    _check_size(2 * counts.sum())
    which = np.tile(np.repeat(np.arange(len(arcs)), counts), 2)
    places = np.tile(np.concatenate([(np.arange(count) + 0.5) / count for count in counts]), 2)
    sides = np.repeat([1, -1], counts.sum())
    values, owners = probe(_beside(arcs, which, places[:, None], sides))
    kept = _strongest(values[:, 0], owners[:, 0])
    which, places, sides, owners = which[kept], places[kept], sides[kept], owners[kept]
    for size in 0.6 ** np.arange(1, _CLIMBS + 1):
        trials = np.clip(places[:, None] + np.outer(size / counts[which], [0, 1, -1]), 0, 1)
        values, found = probe(_beside(arcs, which, trials, sides))
        places = trials[np.arange(len(places)), np.where(found == owners, values, -2).argmax(axis=1)]
    return _beside(arcs, which, places[:, None], sides)[:, 0]


def _beside(arcs: list[Arc], which: IntArray, places: FloatArray, sides: IntArray) -> ComplexArray:
    """Points just to the left (1) or the right (-1) of arcs, at fractions (row, any) along them."""
    points = np.empty(places.shape, complex)
    for index in np.unique(which):
        rows = which == index
        offsets, rates = arcs[index].sample(places[rows])
        points[rows] = arcs[index].start + offsets + 1j * _INSIDE * sides[rows, None] * np.exp(1j * np.angle(rates))
    return points

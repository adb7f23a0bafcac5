"""A strip with sloped walls as thin slices, each constant in y.

A step is two half slices, whose shares of the media are the step's mean plus and minus four times its first moment in
y. That is the commutator-free Magnus method of order four (Blanes and Moan, Appl. Numer. Math. 56, 1519, 2006). The
moments are integrated along the true walls, so a wall may cross many pixels within one step.
"""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.methods.modal.fourier import LEVEL, Fourier, FourierSection, WallPoints, antiderivatives
from pwgrating.methods.modal.strips import Sloped, Wall
from pwgrating.physics.norms import gauss_rule

_STRONGEST_CONTRAST = 5  # in p, beyond which shares outside [0, 1] could make a slice's ε vanish


class Steps(NamedTuple):
    """How sloped strips are cut."""

    length: float = 1.0  # of the longest step, before it is divided
    width: float = 1.0  # by which a wall of the mean slope may move in one step
    division: float = 1.0  # so that refinement gives more steps to every part of a strip, however thin
    as_level: bool = False  # the walls are so shallow, and the contrast so weak, that their tilt does not count


def step_levels(strip: Sloped, steps: Steps) -> FloatArray:
    """From the bottom up. Steps end on level interfaces, and on the ends of walls if those are few."""
    ends = {y for wall in strip.walls if not wall.is_seam for y in (wall.arc.start.imag, wall.arc.end.imag)}
    spans = [wall.arc.end - wall.arc.start for wall in strip.walls if not wall.is_seam]
    slope = sum(span.imag for span in spans) / (sum(abs(span.real) for span in spans) + 1e-300)
    length, fixed = min(steps.length, steps.width * slope or math.inf), [0.0]
    for y in sorted({*strip.ledges, *(ends if len(ends) < 12 else ())}):
        if fixed[-1] + 1e-12 < y < strip.thickness - 1e-12:
            fixed.append(y)
    parts = pairwise([*fixed, strip.thickness])
    inner = (
        np.linspace(low, high, math.ceil(math.ceil((high - low) / length) * steps.division) + 1)[1:]
        for low, high in parts
    )
    return np.concatenate([[0.0], *inner])


def _pieces(wall: Wall, levels: FloatArray) -> list[tuple[int, float, float]]:
    """The steps that a wall crosses, with the fractions of it at which it enters and leaves each."""
    arc = wall.arc
    low, high = arc.start.imag, arc.end.imag
    first = int(np.clip(np.searchsorted(levels, low + 1e-13) - 1, 0, len(levels) - 2))
    inner = levels[first + 1 : max(first + 1, int(np.searchsorted(levels[:-1], high - 1e-13)))].tolist()
    cuts = [(y - low) / (high - low) if arc.is_straight else arc.crossings(1j * y, 1)[0] for y in inner]
    return [(step, *span) for step, span in enumerate(pairwise([0.0, *cuts, 1.0]), first)]


def _wall_points(strip: Sloped, levels: FloatArray, count: int) -> list[list[tuple[Wall, np.ndarray]]]:
    """For each step, Gauss points on each wall in it, and the pieces of the wall that they stand for."""
    by_step: list[list[tuple[Wall, np.ndarray]]] = [[] for _ in levels[1:]]
    for wall in strip.walls:
        for step, start, end in _pieces(wall, levels):
            width = abs((wall.arc.at(end) - wall.arc.at(start)).real)
            # Off round numbers, so that a neighbouring scene has as many points.
            nodes, weights = gauss_rule(int((2 if wall.arc.is_straight else 3) * count * width + 0.0137) + 6)
            offsets, velocities = wall.arc.sample(start + (end - start) * nodes)
            by_step[step].append((wall, np.array([wall.arc.start + offsets, velocities * weights * (end - start)])))
    return by_step


def _has_order_four(strip: Sloped, polarizations: tuple[str, ...]) -> bool:
    values = [medium.epsilon for medium in strip.media]
    return polarizations == ("s",) or max(map(abs, values)) < _STRONGEST_CONTRAST * min(value.real for value in values)


def slices_of(
    strip: Sloped, basis: Fourier, steps: Steps, levels: FloatArray | None = None
) -> list[tuple[float, FourierSection]]:
    """(thickness, section) from the bottom up."""
    levels, count = step_levels(strip, steps) if levels is None else levels, len(basis.alphas)
    values = np.array([medium.epsilon for medium in strip.media])
    is_order_four = _has_order_four(strip, basis.polarizations)
    # The normal is that of the nearest strong wall. Any wall of a graded or anisotropic medium counts.
    contrasts = np.array(
        [[abs(a.epsilon - b.epsilon) ** 2 + 0.1 * (a.texture != b.texture) for a in strip.media] for b in strip.media]
    )
    slices = []
    for (low, high), found in zip(pairwise(levels.tolist()), _wall_points(strip, levels, count), strict=True):
        points, pieces = np.hstack([part for _, part in found])
        left, right, is_seam = np.repeat(
            [(wall.left, wall.right, wall.is_seam) for wall, _ in found], [part.shape[1] for _, part in found], axis=0
        ).T
        media = np.arange(len(values))[:, None]
        rises = pieces.imag / (high - low)
        tilts = 4 * (points.imag - (low + high) / 2) / (high - low)
        factors = np.array([1 - tilts, 1 + tilts] if is_order_four else [1 + 0 * tilts])[:, None] * rises
        series = (factors * (1.0 * (left == media) - (right == media))) @ antiderivatives(points.real, count)
        series[..., 0] += (factors * (left == media)) @ is_seam
        walls = LEVEL
        if not steps.as_level and (weights := abs(pieces) * contrasts[left, right]).any():
            along = pieces / abs(pieces)
            walls = WallPoints(points.real, weights, np.array([along.imag**2, -along.real * along.imag]))
        slices += [((high - low) / len(series), FourierSection(basis, strip.media, half, walls)) for half in series]
    return slices

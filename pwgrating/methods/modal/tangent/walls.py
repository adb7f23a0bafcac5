"""How upright walls and the faces between strips move in a step. A wall may begin to lean."""

from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.scene import Layer, Nudge, Polygon
from pwgrating.methods.modal.march import Grating
from pwgrating.methods.modal.strips import NEAR, lit_layers, strips_of

_FAR = 1e-3  # periods: no step moves a point so far


class Motion(NamedTuple):
    shifts: FloatArray  # (face, wall), along x
    growths: FloatArray  # of each strip's thickness


def _points(layer: Layer) -> FloatArray:
    return np.array([p for shape in layer.shapes if isinstance(shape, Polygon) for p in shape.points]).reshape(-1, 2)


class Walls:
    def __init__(self, grating: Grating) -> None:
        self.positions = grating.walls
        self.layers, self.faces = lit_layers(grating.scene.structure)[0], len(grating.strips) + 1
        self.heights = [
            np.cumsum([0, *(strip.thickness for strip in strips_of((layer,))[::-1])])[::-1] for layer in self.layers
        ]
        self.firsts = np.cumsum([0, *(len(heights) - 1 for heights in self.heights)]).tolist()
        self.marks: dict[tuple[int, float], int] = {}  # by face and x: the places at which upright sides meet faces
        self.sides = [self._sides(number) for number in range(len(self.layers))]
        faces, x = np.array(list(self.marks)).T
        gaps = abs((x[:, None] - self.positions + 0.5) % 1 - 0.5)
        # For each wall, weights that give its shift on every face: its own mark's there, or that of the nearest ones.
        self.spread = np.zeros((self.faces, len(self.positions), len(x)))
        for wall in range(len(self.positions)):
            own = np.flatnonzero(gaps[:, wall] < NEAR)
            own = own[np.argsort(faces[own])]
            for mark, unit in zip(own, np.eye(len(own)), strict=True):
                self.spread[:, wall, mark] = np.interp(np.arange(self.faces), faces[own], unit)

    def _sides(self, number: int) -> list[tuple[int, int, int, float]]:
        """For each upright side and each face that it meets: the mark, the side's two points, and how far along."""
        found, start = [], 0
        for shape in self.layers[number].shapes:
            assert isinstance(shape, Polygon)
            for one, (x, low) in enumerate(shape.points):
                high = shape.points[other := (one + 1) % len(shape.points)][1]
                for face, y in enumerate(self.heights[number].tolist(), self.firsts[number]):
                    if abs(high - low) > 1e-12 and min(low, high) - 1e-12 < y < max(low, high) + 1e-12:
                        mark = self.marks.setdefault((face, round(x % 1 + 1.234e-11, 10) % 1), len(self.marks))
                        found.append((mark, start + one, start + other, (y - low) / (high - low)))
            start += len(shape.points)
        return found

    def motion(self, nudge: Nudge) -> Motion | None:
        """None if corners that meet part, a level side tilts, or a shape is no longer the same polygon."""
        ends = [lit_layers(scene.structure)[0] for scene in nudge]
        if not len(ends[0]) == len(ends[1]) == len(self.layers):
            return None
        marks, shifts, growths, misfit, largest = [], [], [], 0.0, 0.0
        for layer, heights, sides, before, after in zip(self.layers, self.heights, self.sides, *ends, strict=True):
            rises = np.zeros(len(heights))
            rises[0] = after.thickness - before.thickness
            moves = [[0.0, 0.0]] * (max((max(side[1:3]) for side in sides), default=0) + 1)
            if not before == after == layer:
                own, old, new = (_points(each) for each in (layer, before, after))
                if not len(own) == len(old) == len(new) or len(layer.shapes) != len(before.shapes):
                    return None
                change = new - old - np.round(new - old) * [1, 0]
                points, faces = np.nonzero(abs(own[:, 1:] - heights) < 2e-12)
                is_inner = (faces > 0) & (faces < len(heights) - 1)
                rises[faces[is_inner]] = change[points[is_inner], 1]
                misfit = max(misfit, abs(rises[faces] - change[points, 1]).max(initial=0))
                hidden = np.delete(change[:, 1], points)  # level sides within a strip, which must stay level
                misfit = max(misfit, np.ptp(hidden) if len(hidden) else 0)
                largest, moves = max(largest, abs(change).max(initial=0)), change.tolist()
            growths += (rises[:-1] - rises[1:]).tolist()
            marks += [side[0] for side in sides]
            shifts += [(1 - along) * moves[one][0] + along * moves[other][0] for _, one, other, along in sides]
        by_mark = np.bincount(marks, shifts) / np.bincount(marks)
        if max(misfit, abs(by_mark[marks] - shifts).max()) > 1e-5 * largest + 1e-14 or largest > _FAR:
            return None
        found = self.spread @ by_mark
        is_upright = np.ptp(found, axis=0) < 1e-7 * largest  # but for round-off
        return Motion(np.where(is_upright, found[0], found), np.array(growths))

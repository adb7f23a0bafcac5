"""The elements of one slab: cut as the survey asks, and improved where a solve found them wanting."""

import math
from dataclasses import dataclass, field

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.geometry.cell import Cell
from pwgrating.geometry.curves import SNAP
from pwgrating.methods.trefftz.mesh.chords import Chord, chord_across, chord_from
from pwgrating.methods.trefftz.mesh.faces import Face, FaceMesh
from pwgrating.methods.trefftz.mesh.figure import Figure, measure
from pwgrating.methods.trefftz.mesh.survey import Element, Surveyor
from pwgrating.methods.trefftz.mesh.tuning import TUNING


@dataclass
class Layout:
    mesh: FaceMesh
    surveyor: Surveyor
    most_squares: float  # cutting stops when the elements' squared sizes add up to this, and cannot fit in memory
    first_cell: Cell  # for which the faces were first cut
    elements: list[Element] = field(default_factory=list)

    def divide(self, faces: list[Face], digits: float) -> list[Element]:
        """Cut faces until each is fit to be an element."""
        done: list[Element] = []
        waiting, squares = list(faces), 0
        while waiting:
            survey, may_cut = self.surveyor.survey(waiting.pop(), digits), squares <= self.most_squares
            is_tried = may_cut and survey.pieces > 1
            chord = self._chord(survey.figure, survey.pieces, survey.reflex_vertex) if is_tried else None
            if chord is None:
                element, is_unfit = self.surveyor.equip(survey)
                chord = self._chord(survey.figure) if is_unfit and may_cut and not is_tried else None
            if chord is None:
                done.append(element)
                squares += element.size**2
            else:
                waiting += self.mesh.cut(survey.figure.face, *chord)
        return done

    def improve(self, element: Element, gain: float) -> list[Element]:
        """What replaces an element whose share of the error should fall by exp(-gain).

        A higher degree is tried first. If that did not do, the survey has missed a singularity, and the face is cut.
        """
        more = min(4.0, TUNING.refine_slope * gain) + TUNING.refine_offset
        is_stubborn = element.raised >= (1 if gain > 2 else 2)
        if is_stubborn and (chord := self._chord(measure(element.face))):
            parts = self._halves(element.face, chord, element.digits + 0.8 * more)
            return [part._replace(raised=int(gain > 4)) for part in parts]
        parts = self.divide([element.face], element.digits + more)
        if len(parts) > 1:
            return parts
        return [parts[0]._replace(degree=max(parts[0].degree, element.degree + 1), raised=element.raised + 1)]

    def halve(self, element: Element) -> list[Element]:
        """For an element whose functions no rule integrates."""
        chord = self._chord(measure(element.face))
        return self._halves(element.face, chord, element.digits) if chord else [element]

    def _halves(self, face: Face, chord: Chord, digits: float, depth: int = 3) -> list[Element]:
        """A part with very many sides has far finer neighbours, and would only be found wanting again."""
        parts = []
        for part in self.divide(list(self.mesh.cut(face, *chord)), digits):
            again = self._chord(measure(part.face)) if depth and len(part.face.sides) > 10 else None
            parts += self._halves(part.face, again, digits, depth - 1) if again else [part]
        return parts

    def _chord(self, figure: Figure, pieces: float = 2.0, reflex_vertex: int | None = None) -> Chord | None:
        corners = self.surveyor.corners
        if figure.radius < 15 * SNAP:
            return None
        if reflex_vertex is not None and (chord := chord_from(figure.face, reflex_vertex, corners)):
            return chord
        count = math.ceil(min(pieces, 1e6))
        return chord_across(figure, corners, (count // 2) / count)


def fair_share(errors: FloatArray, goal: float) -> float:
    """The level to which the largest errors must be cut for all to add up to `goal`."""
    rising = np.sort(errors)
    below = np.cumsum(rising) - rising
    return float(((goal - below) / np.arange(len(errors), 0, -1)).max())

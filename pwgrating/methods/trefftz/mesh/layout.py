"""The elements of one slab: cut as the survey asks, and improved where a solve found them wanting."""

import math
from dataclasses import dataclass, field

from pwgrating.geometry.curves import SNAP
from pwgrating.methods.trefftz.mesh.chords import Chord, chord_across, chord_from
from pwgrating.methods.trefftz.mesh.faces import Face, FaceMesh
from pwgrating.methods.trefftz.mesh.survey import Element, Survey, Surveyor


@dataclass
class Layout:
    mesh: FaceMesh
    surveyor: Surveyor
    most_squares: float  # cutting stops when the elements' squared sizes add up to this, and cannot fit in memory
    elements: list[Element] = field(default_factory=list)

    def divide(self, faces: list[Face], digits: float) -> list[Element]:
        """Cut faces until each is fit to be an element."""
        done: list[Element] = []
        waiting, squares = list(faces), 0
        while waiting:
            survey = self.surveyor.survey(waiting.pop(), digits)
            chord = self._chord(survey) if squares <= self.most_squares else None
            if chord is None:
                done.append(survey.element)
                squares += survey.element.size**2
            else:
                waiting += self.mesh.cut(survey.element.face, *chord)
        return done

    def improve(self, element: Element, gain: float) -> list[Element]:
        """What replaces an element whose share of the error should fall by exp(-gain).

        A higher degree is tried first. If that did not do, the survey has missed a singularity, and the face is cut.
        """
        more = min(4.0, 0.5 * gain) + 0.3
        is_stubborn = element.raised >= (1 if gain > 2 else 2)
        if is_stubborn and (chord := self._chord(Survey(element, 2.0))):
            parts = self._halves(element.face, chord, element.digits + 0.8 * more)
            return [part._replace(raised=int(gain > 4)) for part in parts]
        parts = self.divide([element.face], element.digits + more)
        if len(parts) > 1:
            return parts
        return [parts[0]._replace(degree=max(parts[0].degree, element.degree + 1), raised=element.raised + 1)]

    def _halves(self, face: Face, chord: Chord, digits: float, depth: int = 3) -> list[Element]:
        """A part with very many sides has far finer neighbours, and would only be found wanting again."""
        parts = []
        for part in self.divide(list(self.mesh.cut(face, *chord)), digits):
            again = self._chord(Survey(part, 2.0)) if depth and len(part.face.sides) > 10 else None
            parts += self._halves(part.face, again, digits, depth - 1) if again else [part]
        return parts

    def _chord(self, survey: Survey) -> Chord | None:
        face, corners = survey.element.face, self.surveyor.corners
        if survey.pieces <= 1 or survey.element.radius < 15 * SNAP:
            return None
        if survey.reflex_vertex is not None and (chord := chord_from(face, survey.reflex_vertex, corners)):
            return chord
        count = math.ceil(min(survey.pieces, 1e6))
        return chord_across(face, corners, (count // 2) / count)

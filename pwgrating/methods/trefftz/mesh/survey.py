"""What a face needs, judged from the geometry alone: its degree, its corner waves, and whether to cut it."""

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from pwgrating.geometry.cell import BELOW, CONDUCTOR, Cell, Edge
from pwgrating.methods.trefftz.mesh.corners import Corner
from pwgrating.methods.trefftz.mesh.faces import Face
from pwgrating.methods.trefftz.mesh.figure import Figure, measure
from pwgrating.methods.trefftz.mesh.plasmons import Ripple, ripple_degree
from pwgrating.methods.trefftz.mesh.singularities import WIDEST_VIEW, Singularities, Tip, bernstein_rate
from pwgrating.methods.trefftz.mesh.tuning import TUNING

DARK = -1  # the degree of an element so deep in a metal that it needs no unknowns

_SHALLOW_DENT = 1.4  # radians of concave turning; under a right angle, so that branch cuts surely stay outside
_USUAL_DIGITS = 7.5
_MOST_TIPS = 16


class Element(NamedTuple):
    face: Face
    center: complex
    radius: float
    permittivity: complex
    digits: float  # -ln of the field error that it aims for
    degree: int = DARK  # the circular waves run from -degree to degree
    tips: tuple[Tip, ...] = ()
    raised: int = 0  # how often refinement has found it wanting

    @property
    def size(self) -> int:
        return max(0, 2 * self.degree + 1) + 2 * sum(len(tip.exponents) for tip in self.tips)


class Survey(NamedTuple):
    """What a face's shape and media say, before any function is chosen."""

    figure: Figure
    digits: float  # asked of the face
    left: float  # what remains of them, after its size and the metal before it
    kappa: complex  # with waves that reach in from a denser neighbour
    contrast: float  # its size, in radians of the densest medium about it
    pieces: float = 0.0  # above 1, the face is about this many times too long
    reflex_vertex: int | None = None  # one to cut from
    is_dark: bool = False


@dataclass(frozen=True)
class Surveyor:
    cell: Cell
    corners: dict[int, Corner]
    wavenumber: float
    digits: float  # -ln of the field error that the tolerance allows
    lit_from_below: bool
    gamma: float = 0.0  # along the grooves; near grazing it leaves only long waves across them
    has_tm: bool = True

    @cached_property
    def _media(self) -> list[tuple[complex, complex, float]]:
        """Of each region: ε, κ, and the κ of the waves that it may guide."""
        square, along = self.wavenumber**2, self.gamma**2
        permittivities = [region.medium.epsilon for region in self.cell.regions]
        return [(e, cmath.sqrt(square * e - along), cmath.sqrt(square * e.real - along).real) for e in permittivities]

    @cached_property
    def _singularities(self) -> Singularities:
        return Singularities(self.cell, self.corners, self.wavenumber)

    def survey(self, face: Face, digits: float) -> Survey:
        figure, (permittivity, kappa, _) = measure(face), self._media[face.region]
        beside = {self._media[region] for region in {face.region, *(side.beyond for side in face.sides)} if region >= 0}
        left = digits + TUNING.per_log_size * math.log(min(1.0, figure.radius / 0.3))
        if abs(kappa.imag) * figure.radius > 1 and len(beside) == 1:
            left -= abs(kappa.imag) * self._depth(face)
            if left < TUNING.darkest:
                return Survey(figure, digits, left, kappa, 0.0, is_dark=True)
        if permittivity.real < 0:
            left += TUNING.in_metal_tm if self.has_tm else TUNING.in_metal
        corners = sum([side.tail in self.corners for side in face.sides])
        if len(figure.ring) > len(face.sides):
            left += TUNING.if_curved if self.corners else TUNING.if_smooth
        left += TUNING.per_log_tips * math.log1p(corners / 2)
        if permittivity.real > 0 > min([medium[0].real for medium in beside]):
            left += TUNING.beside_metal
        left = max(0.5, left + TUNING.per_dent * min(figure.dent, 3))
        guided = TUNING.wave_guided * max(0.0, max([medium[2] for medium in beside]) - abs(kappa))
        contrast = figure.capacity * max([abs(medium[1]) for medium in beside])
        kappa = complex(kappa.real + guided, abs(kappa.imag))
        if sharp := [j for j, angle in enumerate(figure.angles) if angle > math.pi + 0.3]:
            vertex = min(sharp, key=lambda j: abs(face.sides[j].arc.start - figure.center))
            return Survey(figure, digits, left, kappa, contrast, 2.0, vertex)
        is_unfit = corners > _MOST_TIPS or figure.dent > TUNING.deepest_dent
        pieces = max(_pieces(figure, kappa, digits, corners > 0), 2.0 * is_unfit)
        return Survey(figure, digits, left, kappa, contrast, pieces)

    def equip(self, survey: Survey) -> tuple[Element, bool]:
        """The face as an element, and whether it would be better cut."""
        figure, digits, kappa = survey.figure, survey.left, survey.kappa
        face, permittivity = figure.face, self._media[figure.face.region][0]
        measures = face, figure.center, figure.radius, permittivity, survey.digits
        if survey.is_dark:
            return Element(*measures), False
        tips = self._singularities.tips(figure, digits, survey.contrast)
        if len(tips) > _MOST_TIPS:
            return Element(*measures, 2), True
        decays = [self._media[side.beyond][1].imag for side in face.sides if side.beyond >= 0]
        skin = 1 / max([1e-9, *decays]) if permittivity.real > 0 else math.inf
        singular, outliers = self._singularities.degree_and_outliers(figure, permittivity, tips, digits, skin)
        for ripple in self._ripples:
            singular = max(singular, ripple_degree(ripple, figure, digits, self.wavenumber))
        size = math.hypot(kappa.real, TUNING.wave_damping * kappa.imag) * figure.capacity
        size = min(TUNING.wave_size * size, TUNING.large_wave_size * size + TUNING.large_wave_offset)
        waves, norm = _wave_degree(size + 1e-9, digits + TUNING.wave_digits), TUNING.degree_norm
        most = TUNING.most_degree * max(digits, self.digits)
        degree = min((waves**norm + singular**norm) ** (1 / norm), waves + most)
        element = Element(*measures, max(2, round(degree)), (*tips, *outliers))
        functions = element.size - 2 * element.degree - 1
        return element, (
            singular > most
            or functions > TUNING.most_functions + TUNING.most_functions_per_digit * max(digits, self.digits)
            or any(bernstein_rate(tip.point, side.arc) < TUNING.pinch for tip in element.tips for side in face.sides)
            or (figure.dent > _SHALLOW_DENT and any(_cuts_through(figure, tip) for tip in tips))
            or (bool(outliers) and _pieces(figure, kappa, survey.digits, has_tips=True) > 1)
        )

    @cached_property
    def _ripples(self) -> list[Ripple]:
        return [ripple for corner in self.corners.values() for ripple in corner.ripples]

    def _depth(self, face: Face) -> float:
        """How far from the light the face begins."""
        if any(side.tail in self._lit_vertices or self._is_lit(side.beyond, face.region) for side in face.sides):
            return 0.0
        ring = np.array([side.arc.start for side in (*face.sides, face.sides[0])])
        distances = self._lit_boundary.query_nearest(shapely.linestrings(ring.real, ring.imag), return_distance=True)[1]
        return float(distances[0])

    @cached_property
    def _lit_edges(self) -> list[Edge]:
        """Those through which light may enter a metal."""
        return [edge for edge in self.cell.edges if self._is_lit(edge.left, edge.right)]

    @cached_property
    def _lit_vertices(self) -> set[int]:
        return {vertex for edge in self._lit_edges for vertex in (edge.tail, edge.head)}

    @cached_property
    def _lit_boundary(self) -> shapely.STRtree:
        """The lit edges in the periods nearby."""
        lines = [edge.arc.polyline(1e-4) - math.floor(edge.arc.start.real) for edge in self._lit_edges]
        ends = np.concatenate([np.column_stack([line[:-1], line[1:]]) for line in lines])
        ends = (ends + np.arange(-2, 3)[:, None, None]).reshape(-1, 2)
        return shapely.STRtree(shapely.linestrings(ends.real, ends.imag))

    def _is_lit(self, left: int, right: int) -> bool:
        beyond, regions = min(left, right), self.cell.regions
        if beyond < 0:
            return beyond != CONDUCTOR and (beyond != BELOW or self.lit_from_below)
        return regions[left].medium.permittivity != regions[right].medium.permittivity


def _cuts_through(figure: Figure, tip: Tip) -> bool:
    """Whether a corner wave's branch cut comes near the element."""
    middle, half_angle = figure.view(tip.point)
    return abs(cmath.phase(middle / tip.inward)) + half_angle > WIDEST_VIEW


def _wave_degree(size: float, digits: float) -> int:
    """The last order m for which J_m(size) matters, by Debye's estimate."""
    order = int(size) + 1
    while order * math.acosh(order / size) - math.sqrt(order**2 - size**2) + 0.5 * math.log(6 * order) < digits:
        order += 1
    return order - 1


def _pieces(figure: Figure, kappa: complex, digits: float, has_tips: bool) -> float:
    """Into how many pieces a face should go along its length. Corner waves cancel sooner than circular ones."""
    radians, depths = (
        (TUNING.radians_with_tips, TUNING.depths_with_tips) if has_tips else (TUNING.radians, TUNING.depths)
    )
    stretch = 1 + TUNING.longer_per_digit_less * (_USUAL_DIGITS - min(digits, 12))
    diagonal = stretch / max(kappa.real / radians, kappa.imag / depths, 1e-9)
    length, width = figure.box.right - figure.box.left, figure.box.high - figure.box.low
    if math.hypot(length, width) <= diagonal:
        return 0.0
    rows = max(1, math.ceil(width / (0.8 * diagonal)))
    return max(1.01, length / math.sqrt(diagonal**2 - (width / rows) ** 2))

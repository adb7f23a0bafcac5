"""How a corner's exponents change with its angles and its media.

The change of r^ν is r^ν log r, which no function of the mesh imitates. The efficiencies forgive that, but beside a
strong metal corner the absorbed power does not.
"""

import cmath
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, IntArray
from pwgrating.geometry.cell import CONDUCTOR, angle_between
from pwgrating.methods.trefftz.assembly.basis import evaluate
from pwgrating.methods.trefftz.assembly.system import Interior

_STRONG = 0.9  # the exponents below this are followed
_STEP = 1e-5


class Exponent(NamedTuple):
    """δν = by_turns · (how far some sides turn at the corner) + by_permittivities · (δε of some elements)."""

    points: IntArray  # of the skeleton, next to the corner on those sides
    by_turns: ComplexArray
    elements: IntArray
    by_permittivities: ComplexArray

    def change(self, strains: ComplexArray, permittivities: ComplexArray) -> ComplexArray:
        """From (point, step) and (element, step) to (step,)."""
        return self.by_turns @ strains[self.points].imag + self.by_permittivities @ permittivities[self.elements]


class StrongWave(NamedTuple):
    element: int
    fan: int
    number: int  # among the fan's exponents
    exponent: Exponent


def _wedge(interior: Interior, first: int, previous: IntArray) -> tuple[list[int], bool]:
    """The sides that leave the same vertex as `first`, anticlockwise, and whether they lie between conductors."""
    skeleton, following = interior.skeleton, np.argsort(previous)
    sides = [first]
    while skeleton.sides[previous[sides[-1]]].twin is not None:
        if (side := int(skeleton.side_twins[previous[sides[-1]]])) == first:
            return sides, False
        sides.append(side)
    while skeleton.sides[sides[0]].twin is not None:
        sides.insert(0, int(following[skeleton.side_twins[sides[0]]]))
    return sides, skeleton.sides[sides[0]].beyond == CONDUCTOR


def _defect(numbers: ComplexArray, is_walled: bool, is_s: bool) -> complex:
    """Of ν, the angles and then the permittivities: 0 if r^ν Φ(φ) closes round the corner, or fits between walls."""
    (nu,), angles, permittivities = (part.tolist() for part in np.split(numbers, [1, 1 + len(numbers) // 2]))
    a, b, c, d = 1 + 0j, 0j, 0j, 1 + 0j
    for angle, permittivity in zip(angles, permittivities, strict=True):
        cosine, sine, over = cmath.cos(nu * angle), cmath.sin(nu * angle), 1 if is_s else permittivity
        a, b, c, d = (
            cosine * a + sine * over * c,
            cosine * b + sine * over * d,
            cosine * c - sine / over * a,
            cosine * d - sine / over * b,
        )
    return (b if is_s else c) if is_walled else a + d - 2


def _exponent_at(interior: Interior, side: int, nu: complex, previous: IntArray) -> tuple[list[int], Exponent | None]:
    """At the start of a side, with the sides that share it. None unless ν is a simple root.

    `previous` gives each side's predecessor in its element.
    """
    skeleton = interior.skeleton
    sides, is_walled = _wedge(interior, side, previous)
    elements = skeleton.side_elements[sides]
    angles = [angle_between(skeleton.sides[j].arc, skeleton.sides[previous[j]].arc.reversed()) for j in sides]
    numbers = np.array([nu, *angles, *(interior.bases[j].permittivity for j in elements)], complex)
    for is_s in (name == "s" for name in interior.light.polarizations):
        own = _defect(numbers, is_walled, is_s)
        slopes = (
            np.array([_defect(numbers + step, is_walled, is_s) - own for step in 1e-7 * np.eye(len(numbers))]) / 1e-7
        )
        if abs(own) < 1e-4 * abs(slopes[0]) and abs(slopes[0]) > 1e-3:
            by_angles, by_permittivities = np.split(-slopes[1:] / slopes[0], 2)
            # An edge's points run along the first of its two sides.
            both = np.concatenate([sides, previous[sides]])
            is_first = (skeleton.side_twins[both] >= both) == (np.arange(len(both)) < len(sides))
            points = np.where(is_first, skeleton.side_starts[both], skeleton.side_starts[both + 1] - 1)
            return sides, Exponent(points, np.concatenate([-by_angles, by_angles]), elements, by_permittivities)
    return sides, None


def by_exponent(interior: Interior, waves: Sequence[StrongWave]) -> Iterator[tuple[StrongWave, ComplexArray]]:
    """∂/∂ν of each pair of corner waves on its element's boundary, (part of Waves, sign, point), in any order."""
    skeleton, light, pairs = interior.skeleton, interior.light, []
    for wave in waves:
        basis = interior.bases[wave.element]
        fan = basis.fans[wave.fan]
        nu = fan.exponents[wave.number]
        pairs.append(basis._replace(degree=0, fans=(fan._replace(exponents=(nu - _STEP, nu + _STEP)),)))
    rows = [slice(*skeleton.element_starts[wave.element : wave.element + 2]) for wave in waves]
    anchors, offsets = [skeleton.anchors[row] for row in rows], [skeleton.offsets[row] for row in rows]
    for which, found in evaluate(pairs, anchors, offsets, light.wavenumber, light.gamma):
        yield waves[which], np.array([part[3:] - part[1:3] for part in found]) / (2 * _STEP)


def strong_waves(interior: Interior) -> Iterator[StrongWave]:
    skeleton = interior.skeleton
    firsts = np.searchsorted(skeleton.side_elements, np.arange(len(interior.bases) + 1))
    previous = np.arange(len(skeleton.sides)) - 1
    previous[firsts[:-1]] = firsts[1:] - 1
    known: dict[tuple[int, complex], Exponent | None] = {}
    for element, basis in enumerate(interior.bases):
        for number, fan in enumerate(basis.fans):
            vertices = [arc.start for arc in interior.outlines[element]]
            for index, nu in enumerate(nu for nu in fan.exponents if nu.real < _STRONG and fan.point in vertices):
                side = int(firsts[element]) + vertices.index(fan.point)
                if (side, nu) not in known:
                    sides, exponent = _exponent_at(interior, side, nu, previous)
                    known |= {(other, nu): exponent for other in sides}
                if (exponent := known[side, nu]) is not None:
                    yield StrongWave(element, number, index, exponent)

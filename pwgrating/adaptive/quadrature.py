"""Gauss rules on the edges of the mesh, crowded towards corners, and each element's view of their points."""

import cmath
import math
from dataclasses import dataclass

import numpy as np
from scipy.special import betainc, betaln, eval_legendre

from pwgrating.adaptive.corners import Corner
from pwgrating.adaptive.layout import DARK, Element, Layout
from pwgrating.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.geometry.cell import ABOVE, BELOW
from pwgrating.geometry.faces import Side

Q = dict(over=1.1, plus=3, share=0.6, kerr=1.0, stretch=0.5, bern=0.5)


@dataclass(frozen=True)
class Skeleton:
    """Points on the boundary of each element, element by element and side by side.

    An interior edge's points stand twice, in the same order: `opposite` pairs them. A point is `anchors + offsets`,
    the anchor being the nearer end of its side, so that its distance from a corner suffers no cancellation.
    """

    sides: list[Side]
    side_starts: IntArray  # (side + 1,)
    side_elements: IntArray  # (side,)
    side_twins: IntArray  # (side,), the side itself on a boundary
    element_starts: IntArray  # (element + 1,)
    anchors: ComplexArray  # (point,)
    offsets: ComplexArray
    normals: ComplexArray  # outward
    weights: FloatArray
    opposite: IntArray

    def per_point(self, per_side: np.ndarray) -> np.ndarray:
        return np.repeat(per_side, np.diff(self.side_starts), axis=0)

    def rows(self, side: int) -> slice:
        return slice(self.side_starts[side], self.side_starts[side + 1])


def gauss_rules(counts: IntArray) -> tuple[FloatArray, FloatArray]:
    """Gauss-Legendre nodes and weights on [0, 1] for each count, end to end: Newton's method from Tricomi's guess."""
    n = np.repeat(counts, counts)
    index = np.arange(len(n)) - np.repeat(np.cumsum(counts) - counts, counts)
    x = -np.cos(np.pi * (index + 0.75) / (n + 0.5)) * (1 - (n - 1) / (8.0 * n**3))
    for _ in range(3):
        value = eval_legendre(n, x)
        slope = n * (eval_legendre(n - 1, x) - x * value) / (1 - x * x)
        step = value / slope
        slope -= 2 * x * step * slope / (1 - x * x)  # Legendre's equation carries the slope to the new point
        x -= step
    return 0.5 * (1 + x), 1 / ((1 - x * x) * slope**2)


def crowding(corner: Corner, count: int, error: float) -> float:
    """The smallest power k for which s = t^k lets a Gauss rule in t integrate the corner's flux to within `error`.

    The rule's error on t^(β-1) is about 2 |sin πβ| Γ(β)² / count^(2β), so a whole β = kν is free.
    """
    exponents = (1, *corner.exponents[:2])
    lowest = max(0.1, corner.exponents[0].real)
    powers = sorted({1.0, 2.0, 3.0, 4.0, 5.0, 6.0, *(j / lowest for j in (2, 3, 4) if 1 < j / lowest < 21)})
    for power in powers:
        products = [power * nu + 1e-12 for nu in exponents]
        found = sum(
            abs(cmath.sin(math.pi * beta)) * math.exp(2 * (math.lgamma(beta.real) - beta.real * math.log(count)))
            for beta in products
        )
        if found * corner.strength < error:
            break
    return power


def _points_for_tips(side: Side, element: Element, digits: float) -> int:
    """Enough for the element's corner waves about other vertices, by the Bernstein ellipse through the corner."""
    start, chord = side.arc.start, side.arc.end - side.arc.start
    count = 0
    for tip in element.tips:
        along = (tip.point - start) / chord
        if min(abs(along), abs(along - 1)) > 1e-7:
            count = max(count, int(Q["bern"] * digits / math.acosh(1.002 * (abs(along) + abs(along - 1)))))
    return count


def _points_for_degree(side: Side, element: Element, degree: int) -> float:
    share = min(1.0, abs(side.arc.end - side.arc.start) / (2 * element.radius))
    return Q["over"] * degree * share ** Q["share"] * (1 + 0.2 * abs(side.arc.turning)) + Q["plus"]


def build_skeleton(layouts: list[Layout], port_reach: list[dict[int, float]]) -> Skeleton:
    """`port_reach` holds, for each slab, the largest |α_n| on the lines ABOVE and BELOW it."""
    elements = [element for layout in layouts for element in layout.elements]
    element_of = {element.face: number for number, element in enumerate(elements)}
    sides = [side for element in elements for side in element.face.sides]
    number_of = {side: number for number, side in enumerate(sides)}
    twins = [number_of[side.twin or side] for side in sides]

    rules: dict[tuple[int, float, float], int] = {}
    rule_of = [0] * len(sides)
    for layout, reach in zip(layouts, port_reach, strict=True):
        powers: dict[tuple[tuple[complex, ...], float, int], float] = {}
        error = Q["kerr"] * math.exp(-2 * layout.digits)
        for element in layout.elements:
            following = element.face.sides[1:] + element.face.sides[:1]
            for side, after in zip(element.face.sides, following, strict=True):
                number = number_of[side]
                if twins[number] < number:
                    continue
                views = [(side, element)]
                if side.twin is not None:
                    views.append((side.twin, elements[element_of[side.twin.face]]))
                count = max(_points_for_degree(s, e, e.degree + bool(e.tips)) if e.degree != DARK else 2 for s, e in views)
                count = max(count, *(_points_for_tips(s, e, 2 * layout.digits) for s, e in views))
                if side.beyond in (ABOVE, BELOW):
                    count = max(count, 0.5 * reach[side.beyond] * abs(side.arc.end - side.arc.start) + 4)
                ends = [1.0, 1.0]
                for which, vertex in enumerate((side.tail, after.tail)):
                    corner = layout.corners.get(vertex)
                    if corner and any(tip.corner is corner for _, e in views for tip in e.tips):
                        key = corner.exponents[:2], corner.strength, 4 * round(count * 0.35 + 1)
                        if key not in powers:
                            powers[key] = crowding(corner, key[2], error)
                        ends[which] = powers[key]
                count *= (0.5 * sum(ends)) ** Q["stretch"]
                rule_of[number] = rule_of[twins[number]] = rules.setdefault((math.ceil(count), *ends), len(rules))
    owners = np.array([element_of[side.face] for side in sides])
    return _place_points(sides, owners, np.array(twins), list(rules), np.array(rule_of))


def _crowded_rules(rules: list[tuple[int, float, float]]) -> tuple[FloatArray, FloatArray, np.ndarray]:
    """Each node's fraction from its nearer end, its weight, and whether that end is the last.

    The map is the incomplete beta function, which goes like t^a and 1 - (1 - t)^b and stretches the middle little.
    """
    counts = np.array([rule[0] for rule in rules])
    distinct, which = np.unique(counts, return_inverse=True)
    nodes, weights = gauss_rules(distinct)
    index = _ranges((np.cumsum(distinct) - distinct)[which], counts)
    t, weights = nodes[index], weights[index]
    powers = np.array([rule[1:] for rule in rules])
    a, b = np.repeat(powers, counts, axis=0).T
    weights *= np.exp((a - 1) * np.log(t) + (b - 1) * np.log1p(-t) - np.repeat(betaln(*powers.T), counts))
    late = t > a / (a + b)
    return betainc(np.where(late, b, a), np.where(late, a, b), np.where(late, 1 - t, t)), weights, late


def _ranges(starts: IntArray, counts: IntArray) -> IntArray:
    """arange(start, start + count) for each pair, end to end."""
    return np.arange(counts.sum()) + np.repeat(starts - (np.cumsum(counts) - counts), counts)


def _place_points(
    sides: list[Side], owners: IntArray, twins: IntArray, rules: list[tuple[int, float, float]], rule_of: IntArray
) -> Skeleton:
    rule_counts = np.array([rule[0] for rule in rules])
    counts = rule_counts[rule_of]
    starts = np.append(0, np.cumsum(counts))
    index = _ranges((np.cumsum(rule_counts) - rule_counts)[rule_of], counts)
    fractions, weights, late = (values[index] for values in _crowded_rules(rules))
    late ^= np.repeat(twins < np.arange(len(sides)), counts)  # a rule runs along the first of its two sides

    ends = np.repeat(np.array([side.arc[:2] for side in sides]), counts, axis=0)
    velocities = ends[:, 1] - ends[:, 0]
    offsets = np.where(late, -fractions, fractions) * velocities
    for number, side in enumerate(sides):
        if not side.arc.is_straight:
            rows = slice(starts[number], starts[number + 1])
            forwards, backwards = side.arc.sample(fractions[rows]), side.arc.reversed().sample(fractions[rows])
            offsets[rows] = np.where(late[rows], backwards[0], forwards[0])
            velocities[rows] = np.where(late[rows], -backwards[1], forwards[1])
    speeds = abs(velocities)
    return Skeleton(
        sides=sides,
        side_starts=starts,
        side_elements=owners,
        side_twins=twins,
        element_starts=starts[np.searchsorted(owners, np.arange(owners[-1] + 2))],
        anchors=np.where(late, ends[:, 1], ends[:, 0]),
        offsets=offsets,
        normals=-1j * velocities / speeds,
        weights=weights * speeds,
        opposite=_ranges(starts[twins], counts),
    )

"""Gauss rules on the edges of the mesh, crowded towards corners, and each element's view of their points."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, betaln, eval_legendre

from pwgrating.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray, index_ranges
from pwgrating.geometry.curves import Arc
from pwgrating.methods.trefftz.mesh.corners import Corner
from pwgrating.methods.trefftz.mesh.faces import Side
from pwgrating.methods.trefftz.mesh.layout import Layout
from pwgrating.methods.trefftz.mesh.survey import DARK, Element

STRONGEST_CROWDING = 24  # any more, and the squared distance of the first point from its corner would underflow
_STRETCH = 0.45  # crowding by the power k thins a rule's middle by about k to this power
_LEAST_POINTS_PER_FUNCTION = 1.4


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
    is_late: BoolArray  # whether the anchor is the end of the side
    fractions: FloatArray  # of the side, from the anchor
    normals: ComplexArray  # outward
    weights: FloatArray
    opposite: IntArray

    def per_point(self, per_side: np.ndarray) -> np.ndarray:
        return np.repeat(per_side, np.diff(self.side_starts), axis=0)

    def points_of(self, sides: list[int]) -> IntArray:
        return index_ranges(self.side_starts[sides], np.diff(self.side_starts)[sides])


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

    The rule's error on t^(β-1) is about 2 |sin πβ| Γ(β)² / count^(2β), so a whole β = kν is free. A ν near a whole
    number stands for a logarithm, which is never free.
    """
    exponents = (1, *corner.exponents[:2])
    lowest = max(2 / STRONGEST_CROWDING, corner.exponents[0].real)
    powers = sorted(
        {1.0, 2.0, 3.0, 4.0, 5.0, 6.0, *(j / lowest for j in (2, 3, 4) if 1 < j / lowest <= STRONGEST_CROWDING)}
    )
    for power in powers:
        products = [power * nu + 1e-12 for nu in exponents]
        found = sum(
            (1 if 0 < abs(nu - round(nu.real)) < 0.1 else abs(cmath.sin(math.pi * beta)))
            * math.exp(2 * (math.lgamma(beta.real) - beta.real * math.log(count)))
            for nu, beta in zip(exponents, products, strict=True)
        )
        if found < error:
            break
    return power


class Rule(NamedTuple):
    """A number of points, and the powers by which they are crowded towards the start and the end of a side."""

    points: float
    start_power: float
    end_power: float


def _points_for_other_tips(arc: Arc, element: Element, digits: float) -> float:
    """Enough for the element's corner waves about other vertices, by the Bernstein ellipse through the corner."""
    count = 0.0
    for tip in element.tips:
        along = (tip.point - arc.start) / (arc.end - arc.start)
        if min(abs(along), abs(along - 1)) > 1e-10:
            count = max(count, 0.35 * digits / math.acosh(1.002 * (abs(along) + abs(along - 1))))
    return count


def _element_rules(element: Element, oversampling: float, power: Callable[[Corner, int, float], float]) -> list[Rule]:
    """What the element's own functions need on each of its sides."""
    sides = element.face.sides
    if element.degree == DARK:
        return [Rule(2, 1, 1)] * len(sides)
    tip_at = {tip.point: tip for tip in element.tips}
    error = 10 ** round(math.log10(math.exp(-2 * max(element.digits, 6.5)) / oversampling**8))
    rules = []
    for side, following in zip(sides, sides[1:] + sides[:1], strict=True):
        arc = side.arc
        share = min(1.0, abs(arc.end - arc.start) / (2 * element.radius))
        count = 0.9 * element.degree * share**0.75 * (1 + 0.2 * abs(arc.turning)) + 2
        tips = [tip_at.get(arc.start), tip_at.get(following.arc.start)]
        powers = [power(tip.corner, 4 * round(0.35 * count + 1.5), error) if tip else 1.0 for tip in tips]
        if element.tips:
            count = max(count + 1, _points_for_other_tips(arc, element, 2 * element.digits))
            count = count * (0.5 * sum(powers)) ** _STRETCH + 0.7 * sum(len(t.exponents) for t in tips if t)
        rules.append(Rule(count, *powers))
    scale = oversampling * max(1.0, _LEAST_POINTS_PER_FUNCTION * element.size / sum(rule.points for rule in rules))
    return [Rule(scale * count, *powers) for count, *powers in rules]


def build_skeleton(layouts: list[Layout], port_reach: list[dict[int, float]], oversampling: float) -> Skeleton:
    """`port_reach` holds, for each slab, the largest |α_n| on the lines ABOVE and BELOW it."""
    power = cache(crowding)
    sides: list[Side] = []
    owners: list[int] = []
    wanted: list[Rule] = []
    elements = [
        (element, reach) for layout, reach in zip(layouts, port_reach, strict=True) for element in layout.elements
    ]
    for number, (element, reach) in enumerate(elements):
        for side, rule in zip(element.face.sides, _element_rules(element, oversampling, power), strict=True):
            sides.append(side)
            owners.append(number)
            for_orders = (
                0.5 * reach[side.beyond] * abs(side.arc.end - side.arc.start) + 4 if side.beyond in reach else 0
            )
            wanted.append(
                Rule(oversampling * for_orders, *rule[1:]) if oversampling * for_orders > rule.points else rule
            )
    number_of = {side: number for number, side in enumerate(sides)}
    twins = [number_of[side.twin or side] for side in sides]
    rules: dict[tuple[int, float, float], int] = {}
    rule_of: list[int] = []
    for number, (own, twin) in enumerate(zip(wanted, twins, strict=True)):
        if twin < number:
            rule_of.append(rule_of[twin])
        else:
            rule_of.append(
                rules.setdefault(
                    _shared(own, wanted[twin]) if twin != number else (math.ceil(own.points), *own[1:]), len(rules)
                )
            )
    return _place_points(sides, np.array(owners), np.array(twins), list(rules), np.array(rule_of))


def _shared(own: Rule, twin: Rule) -> tuple[int, float, float]:
    """One rule for both sides of an edge. Crowding that one side adds thins out the other's points."""
    powers = max(own.start_power, twin.end_power), max(own.end_power, twin.start_power)
    count = max(rule.points * (sum(powers) / sum(rule[1:])) ** _STRETCH for rule in (own, twin))
    return math.ceil(count), *powers


def _crowded_rules(rules: list[tuple[int, float, float]]) -> tuple[FloatArray, FloatArray, np.ndarray]:
    """Each node's fraction from its nearer end, its weight, and whether that end is the last.

    The map is the incomplete beta function, which goes like t^a and 1 - (1 - t)^b and stretches the middle little.
    """
    counts = np.array([rule[0] for rule in rules])
    distinct, which = np.unique(counts, return_inverse=True)
    nodes, weights = gauss_rules(distinct)
    index = index_ranges((np.cumsum(distinct) - distinct)[which], counts)
    t, weights = nodes[index], weights[index]
    powers = np.array([rule[1:] for rule in rules])
    a, b = np.repeat(powers, counts, axis=0).T
    weights *= np.exp((a - 1) * np.log(t) + (b - 1) * np.log1p(-t) - np.repeat(betaln(*powers.T), counts))
    late = t > a / (a + b)
    return betainc(np.where(late, b, a), np.where(late, a, b), np.where(late, 1 - t, t)), weights, late


def _place_points(
    sides: list[Side], owners: IntArray, twins: IntArray, rules: list[tuple[int, float, float]], rule_of: IntArray
) -> Skeleton:
    rule_counts = np.array([rule[0] for rule in rules])
    counts = rule_counts[rule_of]
    starts = np.append(0, np.cumsum(counts))
    index = index_ranges((np.cumsum(rule_counts) - rule_counts)[rule_of], counts)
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
        is_late=late,
        fractions=fractions,
        normals=-1j * velocities / speeds,
        weights=weights * speeds,
        opposite=index_ranges(starts[twins], counts),
    )

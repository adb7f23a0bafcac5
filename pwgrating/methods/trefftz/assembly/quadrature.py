"""Which rule each edge of the mesh gets, and each element's view of their points."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray, index_ranges
from pwgrating.methods.trefftz.assembly.funnels import MOUTH, WEAKEST, funnel_exponents
from pwgrating.methods.trefftz.assembly.rules import EdgeRule, Nodes, crowding, edge_nodes
from pwgrating.methods.trefftz.mesh.faces import Side
from pwgrating.methods.trefftz.mesh.layout import Layout
from pwgrating.methods.trefftz.mesh.singularities import bernstein_rate
from pwgrating.methods.trefftz.mesh.survey import DARK, Element
from pwgrating.methods.trefftz.mesh.tuning import TUNING


@dataclass(frozen=True)
class Skeleton:
    """Points on the boundary of each element, element by element and side by side.

    An interior edge's points stand twice, in the same order: `opposite` pairs them. A point is `anchors + offsets`,
    the anchor being the nearer end of its side, so that its distance from a corner suffers no cancellation.
    """

    sides: list[Side]
    side_starts: IntArray  # (side + 1,)
    side_counts: IntArray  # (side,)
    side_elements: IntArray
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
        return per_side.repeat(self.side_counts, axis=0)

    def points_of(self, sides: list[int]) -> IntArray:
        return index_ranges(self.side_starts[sides], self.side_counts[sides])


class Rule(NamedTuple):
    """A number of points, and the powers by which they are crowded towards the start and the end of a side."""

    points: float
    start_power: float
    end_power: float


def _funnels_at_ends(layout: Layout) -> list[tuple[tuple[complex, ...], ...]]:
    """For each side of each element."""
    deep = {vertex: own for vertex, corner in layout.surveyor.corners.items() if (own := funnel_exponents(corner))}
    rings = [element.face.sides for element in layout.elements]
    if not deep:
        return [()] * sum(map(len, rings))
    ends = [(one.tail, other.tail) for ring in rings for one, other in pairwise([*ring, ring[0]])]
    return [(deep.get(tail, ()), deep.get(head, ())) for tail, head in ends]


def _demands(element: Element) -> list[tuple[complex, float]]:
    """The origins of the element's corner waves, each with the points that a side needs at a Bernstein rate of 1."""
    digits, found = element.digits, []
    for tip in element.tips:
        outlying = TUNING.points_near_outlier * digits + TUNING.points_per_outlier_exponent * len(tip.exponents)
        found.append((tip.point, TUNING.points_near_tip * digits if tip.corner else outlying))
    return found


def _element_rules(element: Element, oversampling: float, power: Callable[..., float]) -> list[Rule]:
    """What the element's own functions need on each of its sides."""
    arcs = [side.arc for side in element.face.sides]
    if element.degree == DARK:
        return [Rule(2, 1, 1)] * len(arcs)
    tip_at = {tip.point: tip for tip in element.tips if tip.corner}
    at_vertices, demands = [tip_at.get(arc.start) for arc in (*arcs, arcs[0])], _demands(element)
    error = math.exp(-round(TUNING.crowding_digits * element.digits + TUNING.crowding_offset)) / oversampling**8
    counts, powers = [], []
    for number, arc in enumerate(arcs):
        share = min(1.0, abs(arc.end - arc.start) / (2 * element.radius)) ** TUNING.points_by_share
        count = TUNING.points_per_degree * element.degree * share * (1 + 0.2 * abs(arc.turning)) + TUNING.points_offset
        ends, exponents = [1.0, 1.0], 0
        if demands:
            for end in (0, 1):
                if (tip := at_vertices[number + end]) and tip.corner:
                    if tip.corner.exponents[0].real >= WEAKEST:
                        ends[end] = power(tip.corner.exponents[:2], 4 * round(0.35 * count + 1.5), error)
                    else:  # a funnel takes over, at whose mouth the corner is near
                        count = max(count, 1.2 * element.digits / math.acosh(1 + 2 * MOUTH))
                    exponents += len(tip.exponents)
            count = max(
                count + TUNING.points_per_tip_offset,
                *[need / max(0.06, bernstein_rate(point, arc)) for point, need in demands],
            )
            count = count * (0.5 * sum(ends)) ** TUNING.points_by_crowding + TUNING.points_per_exponent * exponents
        counts.append(count)
        powers.append(ends)
    scale = oversampling * max(1.0, TUNING.points_per_function * element.size / sum(counts))
    return [Rule(scale * count, *ends) for count, ends in zip(counts, powers, strict=True)]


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
            least = 0.0
            if side.beyond in reach:
                radians = reach[side.beyond] * abs(side.arc.end - side.arc.start)
                least = oversampling * (TUNING.points_for_orders * radians + TUNING.points_for_orders_offset)
            sides.append(side)
            owners.append(number)
            wanted.append(Rule(least, *rule[1:]) if least > rule.points else rule)
    funnels = [pair for layout in layouts for pair in _funnels_at_ends(layout)]
    number_of = {side: number for number, side in enumerate(sides)}
    twins = [number_of[side.twin or side] for side in sides]
    rules: dict[EdgeRule, int] = {}
    rule_of: list[int] = []
    for number, (own, twin) in enumerate(zip(wanted, twins, strict=True)):
        if twin < number:
            rule_of.append(rule_of[twin])
        else:
            shared = _shared(own, wanted[twin]) if twin != number else (math.ceil(own.points), *own[1:])
            rule_of.append(rules.setdefault(EdgeRule(*shared, funnels[number]), len(rules)))
    nodes = edge_nodes(list(rules), oversampling)
    return _place_points(sides, np.array(owners), np.array(twins), nodes, np.array(rule_of))


def _shared(own: Rule, twin: Rule) -> tuple[int, float, float]:
    """One rule for both sides of an edge. Crowding that one side adds thins out the other's points."""
    powers = max(own.start_power, twin.end_power), max(own.end_power, twin.start_power)
    count = max(rule.points * (sum(powers) / sum(rule[1:])) ** TUNING.points_by_crowding for rule in (own, twin))
    return math.ceil(count), *powers


def _place_points(sides: list[Side], owners: IntArray, twins: IntArray, nodes: Nodes, rule_of: IntArray) -> Skeleton:
    counts = nodes.counts[rule_of]
    starts = np.append(0, counts.cumsum())
    index = index_ranges((nodes.counts.cumsum() - nodes.counts)[rule_of], counts)
    fractions, weights, late = nodes.fractions[index], nodes.weights[index], nodes.is_late[index]
    late ^= (twins < np.arange(len(sides))).repeat(counts)  # a rule runs along the first of its two sides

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
        side_counts=counts,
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

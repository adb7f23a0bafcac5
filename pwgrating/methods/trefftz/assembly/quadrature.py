"""Gauss rules on the edges of the mesh, crowded towards corners, and each element's view of their points."""

import cmath
import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, betaln, eval_legendre

from pwgrating.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray, index_ranges
from pwgrating.methods.trefftz.assembly.funnels import MOUTH, WEAKEST, Funnel, funnel, funnel_exponents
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


def gauss_rules(counts: IntArray) -> tuple[FloatArray, FloatArray]:
    """Gauss-Legendre nodes and weights on [0, 1] for each count, end to end: Halley's method from Tricomi's guess."""
    n = counts.repeat(counts)
    angles = np.pi * (index_ranges(0 * counts, counts) + 0.75) / (n + 0.5)
    x = -np.cos(angles) * (1 - (n - 1) / (8.0 * n**3) - (39 - 28 / np.sin(angles) ** 2) / (384.0 * n**4))
    for _ in range(2):
        value, across = eval_legendre(n, x), 1 - x * x
        slope = n * (eval_legendre(n - 1, x) - x * value) / across
        # Legendre's equation gives the curvature, for Halley's step, and carries the slope to the new point.
        bend = (2 * x * slope - n * (n + 1) * value) / across
        step = value / (slope - 0.5 * bend * value / slope)
        slope -= step * bend
        x -= step
    return 0.5 * (1 + x), 1 / ((1 - x * x) * slope**2)


def crowding(lowest_two: tuple[complex, ...], count: int, error: float) -> float:
    """The smallest power k for which s = t^k lets a Gauss rule in t integrate a corner's flux to within `error`.

    The rule's error on t^(β-1) is about 2 |sin πβ| Γ(β)² / count^(2β), so a whole β = kν is free. A ν near a whole
    number stands for a logarithm, which is never free.
    """
    lowest, log_count = lowest_two[0].real, math.log(count)
    exponents = [(nu, 0 < abs(nu - round(nu.real)) < 0.1) for nu in (1, *lowest_two)]
    for power in sorted({1.0, 2.0, 3.0, 4.0, 5.0, 6.0, *(j / lowest for j in (2, 3, 4) if j > lowest)}):
        found = 0.0
        for nu, is_logarithm in exponents:
            beta = power * nu + 1e-12
            size = math.exp(2 * (math.lgamma(beta.real) - beta.real * log_count))
            if (found := found + size * (1 if is_logarithm else abs(cmath.sin(math.pi * beta)))) >= error:
                break
        else:
            break
    return power


class Rule(NamedTuple):
    """A number of points, and the powers by which they are crowded towards the start and the end of a side."""

    points: float
    start_power: float
    end_power: float


class _EdgeRule(NamedTuple):
    points: int
    start_power: float
    end_power: float
    funnels: tuple[tuple[complex, ...], ...]  # the exponents at its start and at its end, or ()


class _Nodes(NamedTuple):
    """Of some rules, end to end."""

    counts: IntArray
    fractions: FloatArray  # from the nearer end
    weights: FloatArray
    is_late: BoolArray  # whether that end is the last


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
    rules: dict[_EdgeRule, int] = {}
    rule_of: list[int] = []
    for number, (own, twin) in enumerate(zip(wanted, twins, strict=True)):
        if twin < number:
            rule_of.append(rule_of[twin])
        else:
            shared = _shared(own, wanted[twin]) if twin != number else (math.ceil(own.points), *own[1:])
            rule_of.append(rules.setdefault(_EdgeRule(*shared, funnels[number]), len(rules)))
    nodes = _with_funnels(_crowded_rules(list(rules)), list(rules), oversampling)
    return _place_points(sides, np.array(owners), np.array(twins), nodes, np.array(rule_of))


def _shared(own: Rule, twin: Rule) -> tuple[int, float, float]:
    """One rule for both sides of an edge. Crowding that one side adds thins out the other's points."""
    powers = max(own.start_power, twin.end_power), max(own.end_power, twin.start_power)
    count = max(rule.points * (sum(powers) / sum(rule[1:])) ** TUNING.points_by_crowding for rule in (own, twin))
    return math.ceil(count), *powers


def _crowded_rules(rules: list[_EdgeRule]) -> _Nodes:
    """By the incomplete beta function, which goes like t^a and 1 - (1 - t)^b and stretches the middle little."""
    counts = np.array([rule[0] for rule in rules])
    distinct = np.array(sorted({rule.points for rule in rules}))
    which = distinct.searchsorted(counts)
    nodes, weights = gauss_rules(distinct)
    index = index_ranges((np.cumsum(distinct) - distinct)[which], counts)
    t, weights = nodes[index], weights[index]
    powers = np.array([rule[1:3] for rule in rules])
    a, b = np.repeat(powers, counts, axis=0).T
    weights *= np.exp((a - 1) * np.log(t) + (b - 1) * np.log1p(-t) - np.repeat(betaln(*powers.T), counts))
    late = t > a / (a + b)
    fractions = betainc(np.where(late, b, a), np.where(late, a, b), np.where(late, 1 - t, t))
    return _Nodes(counts, fractions, weights, late)


def _with_funnels(nodes: _Nodes, rules: list[_EdgeRule], oversampling: float) -> _Nodes:
    """Each rule shrunk to make room for the funnels at its ends."""
    if not any(any(rule.funnels) for rule in rules):
        return nodes
    made = {own: funnel(own, oversampling) for own in {own for rule in rules for own in rule.funnels if own}}
    parts = []
    for rule, *own in zip(rules, *(np.split(part, nodes.counts.cumsum()[:-1]) for part in nodes[1:]), strict=True):
        first, last = (made.get(end, Funnel(np.empty(0), np.empty(0), 0.0)) for end in rule.funnels or ((), ()))
        before, after = (MOUTH * bool(len(end.weights)) for end in (first, last))
        fractions, weights = (
            np.where(own[2], after, before) + (1 - before - after) * own[0],
            (1 - before - after) * own[1],
        )
        parts.append(
            (
                np.concatenate([first.fractions, fractions, last.fractions[::-1]]),
                np.concatenate([first.weights, weights, last.weights[::-1]]),
                np.concatenate([np.zeros(len(first.weights), bool), own[2], np.ones(len(last.weights), bool)]),
            )
        )
    return _Nodes(np.array([len(part[0]) for part in parts]), *map(np.concatenate, zip(*parts, strict=True)))


def _place_points(sides: list[Side], owners: IntArray, twins: IntArray, nodes: _Nodes, rule_of: IntArray) -> Skeleton:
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

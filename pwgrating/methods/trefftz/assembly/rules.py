"""Gauss rules on [0, 1], crowded towards the corners at their ends."""

import cmath
import math
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, betaln, eval_legendre

from pwgrating.core.arrays import BoolArray, FloatArray, IntArray, index_ranges
from pwgrating.methods.trefftz.assembly.funnels import MOUTH, Funnel, funnel


class EdgeRule(NamedTuple):
    points: int
    start_power: float
    end_power: float
    funnels: tuple[tuple[complex, ...], ...]  # the exponents at its start and at its end, or ()


class Nodes(NamedTuple):
    """Of some rules, end to end."""

    counts: IntArray
    fractions: FloatArray  # from the nearer end
    weights: FloatArray
    is_late: BoolArray  # whether that end is the last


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


def edge_nodes(rules: list[EdgeRule], oversampling: float) -> Nodes:
    nodes = _crowded_rules(rules)
    return _with_funnels(nodes, rules, oversampling) if any(any(rule.funnels) for rule in rules) else nodes


def _crowded_rules(rules: list[EdgeRule]) -> Nodes:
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
    return Nodes(counts, fractions, weights, late)


def _with_funnels(nodes: Nodes, rules: list[EdgeRule], oversampling: float) -> Nodes:
    """Each rule shrunk to make room for the funnels at its ends."""
    made = {own: funnel(own, oversampling) for own in {own for rule in rules for own in rule.funnels if own}}
    parts, pieces = [], (np.split(part, nodes.counts.cumsum()[:-1]) for part in nodes[1:])
    for rule, fractions, weights, is_late in zip(rules, *pieces, strict=True):
        first, last = (made.get(end, Funnel(np.empty(0), np.empty(0), 0.0)) for end in rule.funnels or ((), ()))
        before, after = (MOUTH * bool(len(end.weights)) for end in (first, last))
        rest = 1 - before - after
        middle = np.where(is_late, after, before) + rest * fractions
        parts.append(
            (
                np.concatenate([first.fractions, middle, last.fractions[::-1]]),
                np.concatenate([first.weights, rest * weights, last.weights[::-1]]),
                np.concatenate([np.zeros(len(first.weights), bool), is_late, np.ones(len(last.weights), bool)]),
            )
        )
    return Nodes(np.array([len(part[0]) for part in parts]), *map(np.concatenate, zip(*parts, strict=True)))

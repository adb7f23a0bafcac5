"""The Schur complement of a matrix of dense blocks on a graph, by multifrontal elimination in minimum-degree order.

Pivoting stays inside the block being eliminated. That is safe because every set of elements, with impedance
conditions round it, is a well-posed problem.
"""

import heapq
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from pwgrating.core.arrays import ComplexArray, IntArray

Blocks = dict[tuple[int, int], ComplexArray]

# Nanoseconds, roughly. Only their ratios matter, which decide how many fronts there are and not what they give.
_PER_FRONT = 70_000
_PER_ENTRY = 2.5  # of a front, to clear it and to fill it
_PER_PRODUCT = 0.18  # of two complex numbers, in a product of matrices
_PER_SUBSTITUTION = 0.36  # the same in a factorisation or a triangular solve


class _Step(NamedTuple):
    """Nodes that are eliminated together, and the later ones that they are coupled to by then."""

    pivots: list[int]
    later: list[int]


class _Front(NamedTuple):
    pivots: IntArray
    later: IntArray
    lu: ComplexArray  # of the pivot block
    swaps: IntArray
    lower: ComplexArray  # (later, pivot)
    upper: ComplexArray  # (pivot, later)

    def transposed(self) -> "_Front":
        return _Front(self.pivots, self.later, self.lu, self.swaps, self.upper.T, self.lower.T)


class _Span(NamedTuple):
    """Where unknowns lie in a front: among its pivots (part 0) or its later ones (part 1)."""

    part: int
    rows: slice


@dataclass(frozen=True)
class Factors:
    """Unknowns and loads are (unknown, column), with the eliminated ones first and then the kept ones."""

    fronts: list[_Front]
    eliminated: int
    is_transposed: bool = False

    @cached_property
    def transposed(self) -> "Factors":
        return Factors([front.transposed() for front in self.fronts], self.eliminated, not self.is_transposed)

    def _solved(self, front: _Front, loads: ComplexArray) -> ComplexArray:
        return lapack.zgetrs(front.lu, front.swaps, loads, trans=not self.is_transposed)[0]

    def extend(self, kept: ComplexArray) -> ComplexArray:
        """The eliminated unknowns from the kept ones, where their equations have no load."""
        return self.extend_loaded(np.zeros((self.eliminated, kept.shape[1]), complex), kept)

    def extend_transposed(self, kept: ComplexArray) -> ComplexArray:
        return self.transposed.extend(kept)

    def reduce(self, loads: ComplexArray, kept: int) -> ComplexArray:
        """Forward elimination of loads on the eliminated unknowns. The last rows are the loads on the kept ones."""
        x = np.concatenate([loads, np.zeros((kept, loads.shape[1]), complex)])
        for front in self.fronts:
            x[front.later] -= front.lower @ self._solved(front, x[front.pivots])
        return x

    def extend_loaded(self, reduced: ComplexArray, kept: ComplexArray) -> ComplexArray:
        x = np.concatenate([reduced[: self.eliminated], kept])
        for front in reversed(self.fronts):
            x[front.pivots] = self._solved(front, x[front.pivots] - front.upper @ x[front.later])
        return x[: self.eliminated]


def _plan(sizes: list[int], pairs: list[tuple[int, int]], first_kept: int) -> list[_Step]:
    neighbours: list[set[int]] = [set() for _ in sizes]
    for one, other in pairs:
        if one != other:
            neighbours[one].add(other)
    degrees = [sum(sizes[other] for other in near) for near in neighbours]
    queue = [(degrees[node], node) for node in range(first_kept) if sizes[node]]
    heapq.heapify(queue)
    position = {node: node for node in range(first_kept, len(sizes))}
    steps, done = [], 0
    while queue:
        degree, node = heapq.heappop(queue)
        if node in position or degree != degrees[node]:
            continue
        front = neighbours[node] | {node}
        pivots = [node, *(near for near in sorted(neighbours[node]) if near < first_kept and neighbours[near] <= front)]
        later = front.difference(pivots)
        position.update(zip(pivots, range(done, done + len(pivots)), strict=True))
        done += len(pivots)
        for other in later:
            if other < first_kept:
                near = neighbours[other]
                near |= later
                near.difference_update(pivots, (other,))
                degrees[other] = sum(map(sizes.__getitem__, near))
                heapq.heappush(queue, (degrees[other], other))
        steps.append((pivots, later))
    return _amalgamated(sizes, [_Step(pivots, sorted(later, key=position.__getitem__)) for pivots, later in steps])


def _nanoseconds(pivots: int, later: int) -> float:
    substitutions = pivots**2 * (pivots / 3 + later)
    copying = _PER_ENTRY * ((pivots + later) ** 2 + later**2)
    return _PER_FRONT + copying + _PER_SUBSTITUTION * substitutions + _PER_PRODUCT * pivots * later**2


def _amalgamated(sizes: list[int], steps: list[_Step]) -> list[_Step]:
    """Hand a step's pivots to the next where that adds less arithmetic than it saves in copying and in calls."""
    step_of = {node: step for step in steps for node in step.pivots}
    kept = []
    for step in steps:
        if step.later and (parent := step_of.get(step.later[0])):
            own, near, more, far = (sum(map(sizes.__getitem__, nodes)) for nodes in (*step, *parent))
            if _nanoseconds(own + more, far) < _nanoseconds(own, near) + _nanoseconds(more, far):
                parent.pivots[:0] = step.pivots
                continue
        kept.append(step)
    return _children_first(kept)


def _children_first(steps: list[_Step]) -> list[_Step]:
    """Each branch whole before the next, so that few updates wait in memory at a time."""
    number_of = {node: number for number, step in enumerate(steps) for node in step.pivots}
    children: list[list[int]] = [[] for _ in range(len(steps) + 1)]
    for number, step in enumerate(steps):
        children[number_of.get(step.later[0], -1) if step.later else -1].append(number)
    order, waiting = [], children[-1]
    while waiting:
        order.append(steps[number := waiting.pop()])
        waiting += children[number]
    return order[::-1]


def condense(sizes: list[int], blocks: Blocks, first_kept: int) -> tuple[Factors, ComplexArray]:
    """Eliminate the nodes before `first_kept`, using up the blocks, whose pattern is symmetric.

    Unknowns are numbered node by node.
    """
    starts = np.cumsum([0, *sizes]).tolist()
    numbers = np.arange(starts[-1])
    steps = [*_plan(sizes, list(blocks), first_kept), _Step([], list(range(first_kept, len(sizes))))]
    step_of = dict.fromkeys(steps[-1].later, len(steps) - 1)
    step_of |= {node: number for number, step in enumerate(steps) for node in step.pivots}
    entering: list[list[tuple[int, int]]] = [[] for _ in steps]
    for pair in blocks:
        entering[min(step_of[pair[0]], step_of[pair[1]])].append(pair)
    updates: dict[int, list[tuple[list[int], ComplexArray]]] = {}
    fronts = []
    for number, step in enumerate(steps):
        own = {pair: blocks.pop(pair) for pair in entering[number]}
        (square, upper), (lower, rest) = _assemble(step, sizes, own, updates.pop(number, []))
        if step.pivots:
            lu, swaps, _ = lapack.zgetrf(square.T, overwrite_a=True)
            if step.later:
                update = blas.zgemm(-1, upper.T, _times_inverse(lower, lu, swaps), 1, rest.T, overwrite_c=True).T
                updates.setdefault(step_of[step.later[0]], []).append((step.later, update))
            index = np.concatenate([numbers[starts[node] : starts[node + 1]] for node in (*step.pivots, *step.later)])
            fronts.append(_Front(index[: len(lu)], index[len(lu) :], lu, swaps, lower, upper))
    return Factors(fronts, starts[first_kept]), rest


def _times_inverse(lower: ComplexArray, lu: ComplexArray, swaps: IntArray) -> ComplexArray:
    """All transposed, as LAPACK reads them. A product with the inverse is twice as fast as two triangular solves."""
    if len(lower) < 1.5 * len(lu):
        return lapack.zgetrs(lu, swaps, lower.T)[0]
    return (lower @ lapack.zgetri(lu, swaps, lwork=64 * len(lu))[0].T).T


def _assemble(
    step: _Step, sizes: list[int], blocks: Blocks, updates: list[tuple[list[int], ComplexArray]]
) -> list[list[ComplexArray]]:
    """A front, as the four blocks between its pivots and its later unknowns."""
    spans, counts = {}, [0, 0]
    for part, nodes in enumerate(step):
        for node in nodes:
            spans[node] = _Span(part, slice(counts[part], counts[part] + sizes[node]))
            counts[part] += sizes[node]
    if not step.pivots and [nodes for nodes, _ in updates] == [step.later] and not blocks:
        return [[np.empty(0, complex)] * 2, [np.empty(0, complex), updates[0][1]]]  # the complement needs no copy
    front = [[np.zeros((rows, columns), complex) for columns in counts] for rows in counts]
    for (row, column), block in blocks.items():
        (part, rows), (other, columns) = spans[row], spans[column]
        front[part][other][rows, columns] = block
    for nodes, update in updates:
        runs = _runs([spans[node] for node in nodes])
        for (part, rows), from_rows in runs:
            for (other, columns), from_columns in runs:
                front[part][other][rows, columns] += update[from_rows, from_columns]
    return front


def _runs(spans: list[_Span]) -> list[tuple[_Span, slice]]:
    """Join adjacent spans of a front, and pair each run with its place in the update that fills it."""
    joined: list[list[int]] = []
    for part, rows in spans:
        if joined and joined[-1][0] == part and joined[-1][2] == rows.start:
            joined[-1][2] = rows.stop
        else:
            joined.append([part, rows.start, rows.stop])
    runs, offset = [], 0
    for part, start, stop in joined:
        runs.append((_Span(part, slice(start, stop)), slice(offset, offset + stop - start)))
        offset += stop - start
    return runs

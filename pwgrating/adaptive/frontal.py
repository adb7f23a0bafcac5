"""LU factors of a matrix of dense blocks on a graph, by multifrontal elimination in minimum-degree order.

Pivoting stays inside the block being eliminated. That is safe because every set of elements, with impedance
conditions round it, is a well-posed problem.
"""

import heapq
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import lapack

from pwgrating.arrays import ComplexArray, IntArray

Blocks = dict[tuple[int, int], ComplexArray]


class Step(NamedTuple):
    """Nodes that are eliminated together, and the later ones that they are coupled to by then."""

    pivots: list[int]
    later: list[int]


class _Front(NamedTuple):
    pivots: IntArray
    later: IntArray
    inverse: ComplexArray  # of the pivot block
    lower: ComplexArray  # (later, pivot)
    upper: ComplexArray  # inverse times the (pivot, later) block


def plan_elimination(sizes: list[int], pairs: list[tuple[int, int]]) -> list[Step]:
    neighbours: list[set[int]] = [set() for _ in sizes]
    for one, other in pairs:
        if one != other:
            neighbours[one].add(other)
            neighbours[other].add(one)
    degrees = [sum(sizes[other] for other in near) for near in neighbours]
    queue = [(degree, node) for node, degree in enumerate(degrees) if sizes[node]]
    heapq.heapify(queue)
    position: dict[int, int] = {}
    steps = []
    while queue:
        degree, node = heapq.heappop(queue)
        if node in position or degree != degrees[node]:
            continue
        front = neighbours[node] | {node}
        pivots = [node, *(other for other in sorted(neighbours[node]) if neighbours[other] <= front)]
        later = front.difference(pivots)
        for pivot in pivots:
            position[pivot] = len(position)
        for other in later:
            near = neighbours[other]
            near |= later
            near.difference_update(pivots, (other,))
            degrees[other] = sum(map(sizes.__getitem__, near))
            heapq.heappush(queue, (degrees[other], other))
        steps.append((pivots, later))
    return [Step(pivots, sorted(later, key=position.__getitem__)) for pivots, later in steps]


def factor_entries(sizes: list[int], steps: list[Step]) -> int:
    """How many complex numbers the factors and the largest fronts take."""
    shapes = [(sum(sizes[n] for n in step.pivots), sum(sizes[n] for n in step.later)) for step in steps]
    return sum(p * (p + 2 * r) for p, r in shapes) + 3 * max(((p + r) ** 2 for p, r in shapes), default=0)


@dataclass(frozen=True)
class Factors:
    fronts: list[_Front]

    def solve(self, loads: ComplexArray) -> ComplexArray:
        """loads: (unknown, column)."""
        x = loads.astype(complex)
        for front in self.fronts:
            x[front.pivots] = part = front.inverse @ x[front.pivots]
            x[front.later] -= front.lower @ part
        for front in reversed(self.fronts):
            x[front.pivots] -= front.upper @ x[front.later]
        return x

    def solve_transposed(self, loads: ComplexArray) -> ComplexArray:
        x = loads.astype(complex)
        for front in self.fronts:
            x[front.later] -= front.upper.T @ x[front.pivots]
        for front in reversed(self.fronts):
            x[front.pivots] = front.inverse.T @ (x[front.pivots] - front.lower.T @ x[front.later])
        return x


def _invert(matrix: ComplexArray) -> ComplexArray:
    lu, order, _ = lapack.zgetrf(matrix.T)
    return lapack.zgetri(lu, order, lwork=64 * len(matrix), overwrite_lu=True)[0].T


def factorise(sizes: list[int], blocks: Blocks, steps: list[Step]) -> Factors:
    """Unknowns are numbered node by node."""
    starts = np.cumsum([0, *sizes]).tolist()
    numbers = np.arange(starts[-1])
    step_of = {node: number for number, step in enumerate(steps) for node in step.pivots}
    entering: list[list[tuple[int, int]]] = [[] for _ in steps]
    for pair in blocks:
        entering[min(step_of[pair[0]], step_of[pair[1]])].append(pair)
    updates: dict[int, list[tuple[list[int], ComplexArray]]] = {}
    fronts = []
    for number, (pivots, later) in enumerate(steps):
        spans, size = {}, 0
        for node in (*pivots, *later):
            spans[node] = slice(size, size + sizes[node])
            size += sizes[node]
        front = np.zeros((size, size), complex)
        for row, column in entering[number]:
            front[spans[row], spans[column]] = blocks[row, column]
        for nodes, update in updates.pop(number, ()):
            runs = _runs([spans[node] for node in nodes])
            for rows, from_rows in runs:
                for columns, from_columns in runs:
                    front[rows, columns] += update[from_rows, from_columns]
        count = spans[pivots[-1]].stop
        inverse = _invert(front[:count, :count])
        lower, upper = front[count:, :count].copy(), inverse @ front[:count, count:]
        if later:
            update = lower @ upper
            updates.setdefault(step_of[later[0]], []).append((later, np.subtract(front[count:, count:], update, out=update)))
        index = np.concatenate([numbers[starts[node] : starts[node + 1]] for node in spans])
        fronts.append(_Front(index[:count], index[count:], inverse, lower, upper))
    return Factors(fronts)


def _runs(spans: list[slice]) -> list[tuple[slice, slice]]:
    """Join adjacent spans of a front, and pair each run with its place in the update that fills it."""
    joined: list[list[int]] = []
    for span in spans:
        if joined and joined[-1][1] == span.start:
            joined[-1][1] = span.stop
        else:
            joined.append([span.start, span.stop])
    runs, offset = [], 0
    for start, stop in joined:
        runs.append((slice(start, stop), slice(offset, offset + stop - start)))
        offset += stop - start
    return runs

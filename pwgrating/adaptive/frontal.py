"""LU factors of a matrix of dense blocks on a graph, by multifrontal elimination in minimum-degree order.

Pivoting stays inside the block being eliminated. That is safe because every set of elements, with impedance
conditions round it, is a well-posed problem.
"""

import heapq
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.linalg import blas, lapack

from pwgrating.arrays import ComplexArray, IntArray

Blocks = dict[tuple[int, int], ComplexArray]


class Step(NamedTuple):
    """Nodes that are eliminated together, and the later ones that they are coupled to by then."""

    pivots: list[int]
    later: list[int]


class _Front(NamedTuple):
    pivots: IntArray
    later: IntArray
    lu: ComplexArray  # of the transposed pivot block, which is how LAPACK reads a NumPy array
    order: IntArray
    lower: ComplexArray  # the (later, pivot) block times the pivot block's inverse
    upper: ComplexArray  # (pivot, later)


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
    return _amalgamate(sizes, [Step(pivots, sorted(later, key=position.__getitem__)) for pivots, later in steps])


def _amalgamate(sizes: list[int], steps: list[Step]) -> list[Step]:
    """Hand a few pivots with a wide front to the next step: moving their update would cost more than computing it."""
    step_of = {node: step for step in steps for node in step.pivots}
    kept = []
    for step in steps:
        if step.later:
            parent = step_of[step.later[0]]
            own, joint, width, wider = (
                sum(map(sizes.__getitem__, nodes)) for nodes in (step.pivots, parent.pivots, step.later, parent.later)
            )
            if own + joint < 0.3 * width and joint + wider < 1.2 * width:
                parent.pivots[:0] = step.pivots
                continue
        kept.append(step)
    return kept


@dataclass(frozen=True)
class Factors:
    fronts: list[_Front]

    def solve(self, loads: ComplexArray) -> ComplexArray:
        """loads: (unknown, column)."""
        x = loads.astype(complex)
        for front in self.fronts:
            x[front.later] -= front.lower @ x[front.pivots]
        for front in reversed(self.fronts):
            rest = x[front.pivots] - front.upper @ x[front.later]
            x[front.pivots] = lapack.zgetrs(front.lu, front.order, rest, trans=1)[0]
        return x

    def solve_transposed(self, loads: ComplexArray) -> ComplexArray:
        x = loads.astype(complex)
        for front in self.fronts:
            x[front.pivots] = part = lapack.zgetrs(front.lu, front.order, x[front.pivots])[0]
            x[front.later] -= front.upper.T @ part
        for front in reversed(self.fronts):
            x[front.pivots] -= front.lower.T @ x[front.later]
        return x


class _Span(NamedTuple):
    """Where unknowns lie in a front: among its pivots (part 0) or its later ones (part 1)."""

    part: int
    rows: slice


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
    for number, step in enumerate(steps):
        spans, counts = {}, [0, 0]
        for part, nodes in enumerate(step):
            for node in nodes:
                spans[node] = _Span(part, slice(counts[part], counts[part] + sizes[node]))
                counts[part] += sizes[node]
        front = [[np.zeros((rows, columns), complex) for columns in counts] for rows in counts]
        for row, column in entering[number]:
            (part, rows), (other, columns) = spans[row], spans[column]
            front[part][other][rows, columns] = blocks[row, column]
        for nodes, update in updates.pop(number, ()):
            runs = _runs([spans[node] for node in nodes])
            for (part, rows), from_rows in runs:
                for (other, columns), from_columns in runs:
                    front[part][other][rows, columns] += update[from_rows, from_columns]
        (square, upper), (lower, rest) = front
        lu, order, _ = lapack.zgetrf(square.T, overwrite_a=True)
        if step.later:
            lower = lapack.zgetrs(lu, order, lower.T, overwrite_b=True)[0].T
            update = blas.zgemm(-1, upper.T, lower.T, 1, rest.T, overwrite_c=True).T
            updates.setdefault(step_of[step.later[0]], []).append((step.later, update))
        index = np.concatenate([numbers[starts[node] : starts[node + 1]] for node in spans])
        fronts.append(_Front(index[: counts[0]], index[counts[0] :], lu, order, lower, upper))
    return Factors(fronts)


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

"""A sparse system with low-rank couplings, solved without forming them.

(A + C R) x = b becomes [[A, C], [R, -I]] [x, s] = [b, 0]. For a DtN map, s holds the Fourier coefficients.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from pwgrating.core.arrays import ComplexArray
from pwgrating.core.errors import InputError
from pwgrating.methods.thesis.dtn_lines import Coupling

_EPSILON = float(np.finfo(float).eps)
_REFINEMENTS = 3
_STABLE = 1e-13  # a backward error that needs no second attempt
_DIAGONAL_PIVOTS = {"diag_pivot_thresh": 0.0, "options": {"SymmetricMode": True}}


class System(NamedTuple):
    matrix: sparse.sparray
    load: ComplexArray
    couplings: Sequence[Coupling]  # their loads are added to `load`
    is_ordered: bool = False  # whether the unknowns come in a good order for elimination


class Solved(NamedTuple):
    coefficients: ComplexArray
    noise: ComplexArray  # a first-order estimate of what round-off does to the coefficients
    residual: float  # relative to the load


def bordered(system: System) -> tuple[sparse.csc_array, ComplexArray]:
    size = len(system.load)
    matrix, columns, rows, load = sparse.csc_array(system.matrix), [], [], system.load.copy()
    for coupling in system.couplings:
        count = len(coupling.unknowns)
        gather = sparse.csr_array((np.ones(count), (np.arange(count), coupling.unknowns)), shape=(count, size))
        load += gather.T @ coupling.load
        if count <= len(coupling.rows):  # the rank is not low, and the product is smaller than its factors
            matrix = matrix + gather.T @ sparse.csr_array(coupling.columns @ coupling.rows) @ gather
        else:
            columns.append(gather.T @ sparse.csc_array(coupling.columns))
            rows.append(sparse.csr_array(coupling.rows) @ gather)
    if not rows:
        return sparse.csc_array(matrix), load
    rank = sum(part.shape[0] for part in rows)
    blocks = [[matrix, sparse.hstack(columns)], [sparse.vstack(rows), -sparse.eye_array(rank)]]
    return sparse.block_array(blocks, format="csc"), np.append(load, np.zeros(rank))


def _rounding_errors(sizes: ComplexArray) -> ComplexArray:
    return _EPSILON * sizes * np.exp(2j * np.pi * np.random.default_rng(0).random(len(sizes)))


def rounded_again(system: System) -> System:
    """The system with other last digits on its diagonal."""
    return system._replace(matrix=system.matrix + sparse.diags_array(_rounding_errors(2 * system.matrix.diagonal())))


def _attempt(matrix: sparse.csc_array, load: ComplexArray, options: dict[str, Any]) -> tuple[Solved, float] | None:
    """A solution and its backward error, or None if the factorisation breaks down."""
    try:
        factors = splu(matrix, **options)
    except RuntimeError:
        return None
    solution = factors.solve(load)
    if not np.isfinite(solution).all():
        return None
    residual = load - matrix @ solution
    for _ in range(_REFINEMENTS):
        better = solution + factors.solve(residual)
        left = load - matrix @ better
        if not np.linalg.norm(left) < np.linalg.norm(residual) / 2:
            break
        solution, residual = better, left
    sizes, error = np.abs(matrix) @ np.abs(solution) + np.abs(load), float(np.linalg.norm(residual))
    noise = factors.solve(_rounding_errors(sizes) + residual)
    return Solved(solution, noise, error / float(np.linalg.norm(load) or 1)), error / float(np.linalg.norm(sizes) or 1)


def solve_system(system: System) -> Solved:
    """Solve, check the residual, and factorise again with more care if it is too large."""
    matrix, load = bordered(system)
    found = []
    # Pivots from the diagonal keep the fill of a symmetric ordering. Row exchanges are several times dearer.
    quick = {"permc_spec": "NATURAL" if system.is_ordered else "MMD_AT_PLUS_A", **_DIAGONAL_PIVOTS}
    for options in (quick, {"permc_spec": "COLAMD"}):
        attempt = _attempt(matrix, load, options)
        if attempt is not None:
            found.append(attempt[0])
            if attempt[1] < _STABLE:
                break
    if not found:
        raise InputError("this discretisation gives a singular matrix", "solver", "Change p, h or M.")
    best = min(found, key=lambda solved: solved.residual)
    return Solved(best.coefficients[: len(system.load)], best.noise[: len(system.load)], best.residual)

"""`pwgrating.cost_function`: a problem's [optimize] table, for any optimiser."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pwgrating.core.arrays import FloatArray
from pwgrating.core.errors import InputError
from pwgrating.problem import Problem
from pwgrating.solver import Reuse
from pwgrating.studies.optimize.evaluation import Evaluation, evaluate
from pwgrating.studies.optimize.goal import Goal


class CostFunction:
    """Call it with one value for each of `names`, to get the cost and its gradient."""

    def __init__(self, goal: Goal) -> None:
        self.names: tuple[str, ...] = goal.variables.names
        self.start: FloatArray = goal.variables.values.copy()
        self.bounds = list(zip(goal.variables.lower.tolist(), goal.variables.upper.tolist(), strict=True))
        self.solves = 0
        self._goal, self._reuse = goal, Reuse()
        self._latest: Evaluation | None = None

    def __call__(self, values: ArrayLike) -> tuple[float, FloatArray]:
        """In a worst case, the gradient is that of the worst condition. An invalid design raises InputError."""
        found, goal = self._at(values), self._goal
        costs, gradients = goal.sign * found.terms[:, 0], goal.sign * found.gradients[:, 0]
        gradient = gradients[costs.argmax()] if goal.is_worst_case else gradients.mean(0)
        return goal.sign * goal.combined(found.terms[:, 0]), gradient

    @property
    def constraints(self) -> list[dict[str, Any]]:
        """As `scipy.optimize.minimize` takes them. They share the cost's solves."""
        return [self._constraint(index) for index in range(1, len(self._goal.terms))]

    def design(self, values: ArrayLike) -> Problem:
        return self._goal.variables.problem_at(self._checked(values))

    def _constraint(self, index: int) -> dict[str, Any]:
        term = self._goal.terms[index]
        rows = slice(1 if term.is_equality and not term.quantities else None)  # SLSQP refuses one that is repeated
        return {
            "type": "eq" if term.is_equality else "ineq",
            "fun": lambda values: self._at(values).terms[rows, index].copy(),
            "jac": lambda values: self._at(values).gradients[rows, index].copy(),
        }

    def _checked(self, values: ArrayLike) -> FloatArray:
        if (array := np.array(values, float, ndmin=1)).shape != self.start.shape:
            raise InputError(f"the values have the shape {array.shape}", remedy=f"Give one for each of {self.names}.")
        return array

    def _at(self, values: ArrayLike) -> Evaluation:
        array, problem = self._checked(values), self._goal.problem
        if self._latest is None or not np.array_equal(array, self._latest.values):
            self._latest = evaluate(self._goal, array, problem.solver.tolerance, self._reuse)
            self.solves += self._latest.solves
        if self._latest.failure:
            raise InputError(self._latest.failure, file=problem.source)
        return self._latest


def cost_function(problem: Problem) -> CostFunction:
    """What to minimise: the objective of `problem`'s [optimize], negated for `maximize`, at the problem's tolerance."""
    goal = Goal.of(problem)
    goal.check_orders([goal.variables.values])
    return CostFunction(goal)

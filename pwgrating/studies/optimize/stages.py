"""How accurately a search works, and so which of two designs it counts as the better."""

from dataclasses import dataclass

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.studies.optimize.evaluation import Evaluation
from pwgrating.studies.optimize.goal import Goal

LOOSE_TOLERANCE = 1e-3
_PLAIN_ACCURACIES = (1e-6, 1e-10)  # plain layers are exact whatever the tolerance

Rank = tuple[float, float]  # how far the constraints are missed, then the cost


@dataclass(frozen=True, eq=False)
class Stage:
    """Every start is followed at a loose tolerance. The final stage takes up the best at the user's."""

    goal: Goal
    is_final: bool

    @property
    def tolerance(self) -> float:
        return max(self.goal.problem.solver.tolerance, 0.0 if self.is_final else LOOSE_TOLERANCE)

    @property
    def accuracy(self) -> float:
        is_plain = self.goal.base.to_scene().structure.is_flat and not any(own.shapes for own in self.goal.base.layers)
        return min(self.tolerance, _PLAIN_ACCURACIES[self.is_final]) if is_plain else self.tolerance

    def slacks(self, evaluation: Evaluation) -> FloatArray:
        """(condition, term): a change too small to matter."""
        steepness = np.linalg.norm(evaluation.gradients * self.goal.variables.scales, axis=-1)
        return 0.1 * self.accuracy * evaluation.sensitivities + max(1e-3 * self.accuracy, 1e-11) * steepness

    def rank(self, evaluation: Evaluation) -> Rank:
        if evaluation.failure:
            return np.inf, np.inf
        margins = np.where([term.is_equality for term in self.goal.terms], -abs(evaluation.terms), evaluation.terms)
        missed = np.maximum(0, -margins - 10 * self.slacks(evaluation))[:, 1:]
        return float(missed.sum()), self.goal.sign * self.goal.combined(evaluation.terms[:, 0])

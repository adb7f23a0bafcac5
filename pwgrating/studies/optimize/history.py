"""Every design that the searches have tried, and the best of them."""

from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np

from pwgrating.studies.optimize.evaluation import Evaluation
from pwgrating.studies.optimize.goal import Goal
from pwgrating.studies.optimize.stages import Rank, Stage


class Trial(NamedTuple):
    """One design that a search tried."""

    search: int  # from 0, which starts from the problem's own values
    is_final: bool  # whether it was solved at the problem's tolerance
    parameters: dict[str, float]
    objective: float | None  # None where the design is invalid
    is_feasible: bool  # whether it meets the constraints
    solves: int


class History:
    def __init__(self, goal: Goal) -> None:
        self.goal = goal
        self.trials: list[Trial] = []
        self.evaluations: dict[tuple[int, bool], list[Evaluation]] = defaultdict(list)  # until their search ends
        self.solves = 0
        self.matters = np.zeros(len(goal.variables.names), bool)  # whether anything has changed with each
        self.best: Trial | None = None
        self._best_rank: tuple[bool, bool, Rank] | None = None

    def add(self, search: int, is_final: bool, evaluation: Evaluation) -> None:
        rank = Stage(self.goal, is_final).rank(evaluation)
        objective = None if evaluation.failure else self.goal.sign * rank[1]
        parameters = self.goal.variables.named(evaluation.values)
        self.trials.append(Trial(search, is_final, parameters, objective, rank[0] == 0, evaluation.solves))
        self.evaluations[search, is_final].append(evaluation)
        self.solves += evaluation.solves
        if not evaluation.failure:
            self.matters |= evaluation.gradients.any(axis=(0, 1))
        order = (rank[0] > 0, not is_final, rank)
        if not evaluation.failure and (self._best_rank is None or order < self._best_rank):
            self.best, self._best_rank = self.trials[-1], order

    def add_entry(self, entry: list[Any]) -> None:
        """From a journal."""
        search, is_final, evaluation = entry
        self.add(search, is_final, Evaluation.from_entry(evaluation))

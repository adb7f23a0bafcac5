"""Follow every start, here or on workers, then refine the best.

Workers search in legs of a few seconds. Each leg replays its search from the designs that are known already, and
sends back the new ones. So progress is seen and kept as it is made, and resuming is one more replay.
"""

import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.errors import InputError
from pwgrating.methods.threads import one_blas_thread
from pwgrating.solver import Reuse
from pwgrating.studies.optimize.evaluation import Evaluation, Part, evaluate, evaluate_part
from pwgrating.studies.optimize.goal import Goal
from pwgrating.studies.optimize.history import History
from pwgrating.studies.optimize.search import FAILED, Ending, search
from pwgrating.studies.optimize.stages import Stage
from pwgrating.workers.dispatch import Workers, run_points
from pwgrating.workers.tasks import Scratch

_LEG_SECONDS = 2.0
_LEG_GROWTH = 1.2  # so that a search ends even on workers whose round-off differs, where no replay is exact
_MOST_FINALISTS = 4


class _Leg(NamedTuple):
    stage: Stage
    start: FloatArray
    curvature: float
    known: Sequence[Evaluation]
    seconds: float


class _OutOfTime(Exception): ...


@dataclass
class Searches:
    """`record` is given each new evaluation, once the history has it."""

    history: History
    workers: Workers | None
    record: Callable[[int, bool, Evaluation], None]
    endings: dict[int, Ending] = field(default_factory=dict)  # by search, the latest

    def run(self, starts: Sequence[FloatArray]) -> int:
        """Returns the search that ended best."""
        goal = self.history.goal
        loose, final = Stage(goal, False), Stage(goal, True)
        self._follow(loose, {index: (start, 0.0) for index, start in enumerate(starts)})
        finalists = {index: self.endings[index] for index in self._finalists(loose)}
        self._follow(final, {index: (own.best.values, own.curvature) for index, own in finalists.items()})
        best = min(finalists, key=lambda index: final.rank(self.endings[index].best))
        if (ending := self.endings[best]).status == FAILED:
            self.endings[best] = ending._replace(best=finalists[best].best)
        return best

    def _finalists(self, stage: Stage) -> list[int]:
        """The best, and its rivals if the loose tolerance leaves the objective in real doubt."""
        ranks = {index: stage.rank(ending.best) for index, ending in sorted(self.endings.items())}
        ranked = sorted(ranks, key=ranks.__getitem__)
        if (best := self.endings[ranked[0]].best).failure:
            where = "the start" if len(ranked) == 1 else "any start"
            remedy = "Give values at which the problem can be solved and the objective has a slope."
            raise InputError(
                f"no search can begin from {where}: {best.failure}", "optimize", remedy, stage.goal.problem.source
            )
        (missed, cost), doubt = ranks[ranked[0]], stage.accuracy * best.sensitivities[:, 0].max()
        finalists, scaled = ranked[:1], stage.goal.variables.scaled
        for index in ranked[1:] if doubt > 0.01 * abs(cost) else ():
            if ranks[index] <= (missed, cost + doubt) and len(finalists) < _MOST_FINALISTS:
                others = np.array([scaled(self.endings[each].best.values) for each in finalists])
                finalists += [index] * bool(abs(others - scaled(self.endings[index].best.values)).max(1).min() > 0.02)
        return finalists

    def _follow(self, stage: Stage, starts: Mapping[int, tuple[FloatArray, float]]) -> None:
        waiting, seconds = sorted(starts), _LEG_SECONDS

        def leg(index: int) -> _Leg:
            return _Leg(stage, *starts[index], tuple(self.history.evaluations[index, stage.is_final]), seconds)

        if self.workers is None or len(starts) < min(self.workers.count(), len(stage.goal.conditions)):
            for index in waiting:
                self._end(stage, index, _replay(leg(index), self._evaluator(stage, index)))
            return
        while waiting:
            unfinished = []
            for outcome in run_points(_run_leg, waiting, leg, self.workers):
                failed = Ending(Evaluation(starts[outcome.point][0], None, 0, outcome.failure), FAILED, outcome.failure)
                evaluations, ending = outcome.result or ([], failed)
                for evaluation in evaluations:
                    self._add(outcome.point, stage, evaluation)
                if ending is None:
                    unfinished.append(outcome.point)
                else:
                    self._end(stage, outcome.point, ending)
            waiting, seconds = sorted(unfinished), seconds * _LEG_GROWTH

    def _evaluator(self, stage: Stage, index: int) -> Callable[[FloatArray], Evaluation]:
        """For a search in this process. Any workers share the conditions."""
        goal, reuse = stage.goal, Reuse(is_search=True)

        def evaluated(values: FloatArray) -> Evaluation:
            if self.workers is None:
                found = evaluate(goal, values, stage.tolerance, reuse)
            else:
                points = range(len(goal.conditions))
                outcomes = run_points(
                    _run_part, points, lambda point: (goal, point, values, stage.tolerance), self.workers
                )
                parts = {each.point: each.result or Part(None, 0, each.failure) for each in outcomes}
                found = Evaluation.of(values, [parts[point] for point in points])
            self._add(index, stage, found)
            return found

        return evaluated

    def _add(self, index: int, stage: Stage, evaluation: Evaluation) -> None:
        self.history.add(index, stage.is_final, evaluation)
        self.record(index, stage.is_final, evaluation)

    def _end(self, stage: Stage, index: int, ending: Ending) -> None:
        self.endings[index] = ending
        del self.history.evaluations[index, stage.is_final]


def _replay(leg: _Leg, evaluated: Callable[[FloatArray], Evaluation]) -> Ending:
    def key(values: FloatArray) -> bytes:
        return (leg.stage.goal.variables.scaled(values).round(12) + 0.0).tobytes()

    known = {key(evaluation.values): evaluation for evaluation in leg.known}

    def remembered(values: FloatArray) -> Evaluation:
        if key(values) not in known:
            known[key(values)] = evaluated(values)
        return known[key(values)]

    with one_blas_thread():  # or the optimiser's round-off would depend on what other threads are doing
        return search(leg.stage, leg.start, leg.curvature, remembered)


def _run_leg(leg: _Leg, _scratch: Scratch) -> tuple[tuple[list[Evaluation], Ending | None], float]:
    began, reuse = time.perf_counter(), Reuse(is_search=True)
    found: list[Evaluation] = []

    def evaluated(values: FloatArray) -> Evaluation:
        if found and time.perf_counter() - began > leg.seconds:
            raise _OutOfTime
        found.append(evaluate(leg.stage.goal, values, leg.stage.tolerance, reuse))
        return found[-1]

    try:
        ending = _replay(leg, evaluated)
    except _OutOfTime:
        ending = None
    return (found, ending), time.perf_counter() - began


def _run_part(task: tuple[Goal, int, FloatArray, float], scratch: Scratch) -> tuple[Part, float]:
    began = time.perf_counter()
    return evaluate_part(*task, scratch.setdefault("reuse", Reuse(is_search=True))), time.perf_counter() - began

"""One local search, by SciPy's SLSQP. Given the same evaluations it takes the same steps, so it can be replayed.

It works on the scaled values u. The worst case of the costs f_j(u) is not smooth, so it becomes the least t for which
every t - f_j(u) >= 0.
"""

import warnings
from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from pwgrating.core.arrays import FloatArray
from pwgrating.core.errors import InputError
from pwgrating.studies.optimize.evaluation import Evaluation, beside, cause_of
from pwgrating.studies.optimize.stages import Stage
from pwgrating.studies.optimize.walls import Wall, find_wall

CONVERGED, OUT_OF_STEPS, BLOCKED, STALLED, FAILED = "converged", "out of iterations", "blocked", "stalled", "failed"
RAN_AWAY = "ran away"
_FARTHEST = 1e6  # scaled
_FIRST_STEP = 0.1  # scaled
_NEAR = 0.02  # an invalid design this near is slid along, and one further off is only stepped back from
_MOST_RESTARTS = 20
_PATIENCE = 15  # designs in a row that come no nearer to constraints that none has met


class Ending(NamedTuple):
    best: Evaluation
    status: str
    cause: str = ""  # why the designs next to it are invalid, if they are
    curvature: float = 0.0  # of the cost, by the scaled values


class _Stop(Exception):
    def __init__(self, status: str) -> None:
        self.status = status


def search(stage: Stage, start: FloatArray, curvature: float, evaluate: Callable[[FloatArray], Evaluation]) -> Ending:
    if (first := evaluate(start)).failure:
        return Ending(first, FAILED, first.failure)
    state = _Search(stage, evaluate, first)
    if not stage.is_final and stage.goal.terms[0].quantities and state.is_level():
        # Symmetry makes the slope vanish at the worst design too.
        aside = state.visit(state.variables.scaled(beside(stage.goal, start, 0.03)))
        state.current = first if aside.failure else aside
    for _ in range(_MOST_RESTARTS):
        walls, before = len(state.walls), state.best
        status = state.descend(max(curvature, state.curvature()))
        missed, cost = stage.rank(state.current)
        is_best = missed == 0 and (cost <= stage.rank(state.best)[1] + state.noise or state.is_beside_best())
        if status == CONVERGED and is_best:  # this one keeps to the constraints more strictly
            state.best = state.current
            break
        if status in (OUT_OF_STEPS, RAN_AWAY) or (state.best is before and len(state.walls) == walls):
            break
        state.current, status = state.best, STALLED
    scaled = state.variables.scaled(state.best.values)
    cause = next((wall.cause for wall in state.walls if wall.is_near(scaled)), "")
    return Ending(state.best, status, state.refusal if status == BLOCKED else cause, state.curvature())


class _Search:
    def __init__(self, stage: Stage, evaluate: Callable[[FloatArray], Evaluation], first: Evaluation) -> None:
        self.stage, self.goal, self.variables, self._evaluate = stage, stage.goal, stage.goal.variables, evaluate
        self.current = self.best = first
        self.path = [first]  # the accepted steps
        self.walls: list[Wall] = []
        self.refusal, self.noise = "", 0.0  # the first is of any design that failed in the last two steps
        self._refused_at = self._misses = 0

    def visit(self, scaled: FloatArray) -> Evaluation:
        values = self.variables.unscaled(scaled)
        for bounds in (self.variables.lower, self.variables.upper):  # or round-off leaves a film of 1e-16
            values = np.where(abs(values - bounds) < 1e-10 * self.variables.scales, bounds, values)
        found = self._evaluate(values)
        rank, best = self.stage.rank(found), self.stage.rank(self.best)
        self.best = found if rank < best else self.best
        self._misses = self._misses + 1 if 0 < 0.999 * best[0] < rank[0] else 0
        if self._misses > _PATIENCE:
            raise _Stop(STALLED)
        if found.failure:
            self.refusal, self._refused_at = found.failure, len(self.path)
        return found

    def costs(self, evaluation: Evaluation) -> tuple[FloatArray, FloatArray]:
        """One for each condition in a worst case, and otherwise one; and their gradients by the scaled values."""
        costs = self.goal.sign * evaluation.terms[:, 0]
        slopes = self.goal.sign * evaluation.gradients[:, 0] * self.variables.scales
        return (costs, slopes) if self.goal.is_worst_case else (costs.mean(keepdims=True), slopes.mean(0)[None])

    def steepness(self) -> float:
        """Of the cost, in the directions that the bounds leave open."""
        costs, slopes = self.costs(self.current)
        slope, values = slopes[costs.argmax()], self.current.values
        is_held = (
            np.where(slope > 0, values - self.variables.lower, self.variables.upper - values)
            < 1e-9 * self.variables.scales
        )
        return float(np.linalg.norm(slope[~is_held]) or np.linalg.norm(slope))

    def is_level(self) -> bool:
        return _FIRST_STEP * self.steepness() <= 0.1 * self.stage.slacks(self.current)[:, 0].max()

    def is_beside_best(self) -> bool:
        return bool(
            abs((self.best.values - self.current.values) / self.variables.scales).max() < self.stage.accuracy**0.5
        )

    def curvature(self) -> float:
        """A low guess, from the latest steps that were long beside the errors."""
        found = []
        for one, other in pairwise(self.path):
            if (step := np.linalg.norm((other.values - one.values) / self.variables.scales)) > 1e-3:
                found.append(np.linalg.norm(self.costs(other)[1] - self.costs(one)[1], axis=1).mean() / step)
        return 0.3 * float(np.median(found[-8:])) if found else 0.0

    def descend(self, curvature: float) -> str:
        """One run of SLSQP from the current design. Its first guess of the Hessian is 1, which sets the cost's unit."""
        stage, variables, first, count = self.stage, self.variables, self.current, len(self.variables.names)
        unit = max(self.steepness() / _FIRST_STEP, curvature) or 1.0
        noise = stage.accuracy * first.sensitivities[:, 0].mean() * (0.01 if stage.is_final else 0.1)
        precision = float(np.clip(noise / unit, 1e-4 * stage.accuracy, 0.01 * _FIRST_STEP**2))
        self.noise, offset, is_worst = precision * unit, self.costs(first)[0].max(), self.goal.is_worst_case
        # SLSQP has one precision, so each constraint is scaled for that to be its slack. The final design is aimed
        # a slack inside, and so ends inside.
        rows, is_equality = self._constraint_rows()
        slacks = np.maximum(stage.slacks(first)[rows], 1e-13 * (1 + abs(first.terms[rows])))
        inset, weights = slacks * stage.is_final * ~is_equality, precision / slacks
        start = np.r_[variables.scaled(first.values), [0.0] * is_worst]
        accepted, tried = start, {start[:count].tobytes(): first}

        def at(point: FloatArray) -> Evaluation:
            if (key := point[:count].tobytes()) not in tried:
                if len(tried) > 1:
                    self._stop_if_futile(point[:count])
                tried[key] = self.visit(point[:count])
                if tried[key].failure:
                    self._stop_if_at_wall(point[:count])
            return tried[key]

        def cost(point: FloatArray) -> float:
            if at(point).failure:  # half as bad as it promised to be good, so that the next step is a third as long
                return cost(accepted) + 0.5 * abs(gradient_at(accepted) @ (point - accepted)) + 2 * precision
            return float(point[-1] if is_worst else (self.costs(at(point))[0][0] - offset) / unit)

        def gradient_at(point: FloatArray) -> FloatArray:
            return np.r_[np.zeros(count), 1.0] if is_worst else self.costs(at(point))[1][0] / unit

        def gradient(point: FloatArray) -> FloatArray:
            """SLSQP asks for it just where it accepts a step."""
            nonlocal accepted, tried
            if (found := at(point)).failure:
                raise _Stop(BLOCKED)
            accepted, tried = point.copy(), {point[:count].tobytes(): found}
            if found is not self.current:
                self.current = found
                self.path.append(found)
                self.refusal = self.refusal if len(self.path) <= self._refused_at + 1 else ""
                if len(self.path) > self.goal.settings.iterations:
                    raise _Stop(OUT_OF_STEPS)
                if abs(point[:count]).max() > _FARTHEST:
                    raise _Stop(RAN_AWAY)
            return gradient_at(point)

        def constraints(point: FloatArray, equal: bool) -> FloatArray:
            """Each row is a margin, then its gradient."""
            point = accepted if at(point).failure else point
            found, scaled = at(point), point[:count]
            own = np.c_[found.terms[rows] - inset, found.gradients[rows] * variables.scales] * weights[:, None]
            table = np.array(
                [
                    *own[is_equality == equal],
                    *(np.r_[wall.margin(scaled), wall.normal] for wall in self.walls if not equal),
                ]
            )
            table = np.pad(table.reshape(-1, 1 + count), ((0, 0), (0, int(is_worst))))
            if is_worst and not equal:
                costs, slopes = self.costs(found)
                table = np.r_[table, np.c_[point[-1] - (costs - offset) / unit, -slopes / unit, np.ones(len(costs))]]
            return table

        kinds = [
            {
                "type": kind,
                "fun": lambda point, equal: constraints(point, equal)[:, 0],
                "jac": lambda point, equal: constraints(point, equal)[:, 1:],
                "args": (equal,),
            }
            for kind, equal in (("eq", True), ("ineq", False))
            if len(constraints(start, equal))
        ]
        lower, upper = variables.scaled(variables.lower), variables.scaled(variables.upper)
        bounds = Bounds(np.r_[lower, [-np.inf] * is_worst], np.r_[upper, [np.inf] * is_worst])
        options = {"ftol": precision, "maxiter": self.goal.settings.iterations + 1}
        try:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Values in x were outside bounds")
                done = minimize(
                    cost, start, method="SLSQP", jac=gradient, bounds=bounds, constraints=kinds, options=options
                )
            if done.success and not (last := tried.get(done.x[:count].tobytes(), self.current)).failure:
                self.current = last
            status = CONVERGED if done.success else STALLED
        except _Stop as stop:
            status = stop.status
        return BLOCKED if self.refusal and status in (CONVERGED, STALLED) else status

    def _constraint_rows(self) -> tuple[tuple[np.ndarray, np.ndarray], np.ndarray]:
        """The (condition, term) of each, and whether it is an equality. One that `over` leaves alone counts once."""
        terms, table, rows = self.goal.terms, self.current.table, {}
        assert table is not None
        for condition, term in np.ndindex(len(table), len(terms)):
            if term:
                rows[term, condition if terms[term].quantities else table[condition, term].tobytes()] = condition, term
        conditions, indices = np.array(list(rows.values()), int).reshape(-1, 2).T
        return (conditions, indices), np.array([terms[index].is_equality for index in indices], bool)

    def _stop_if_futile(self, scaled: FloatArray) -> None:
        """A step that has been shortened until it promises less than the noise is not worth a solve."""
        costs, slopes = self.costs(self.current)
        promised = costs.max() - (costs + slopes @ (scaled - self.variables.scaled(self.current.values))).max()
        if abs(promised) < self.noise and self.stage.rank(self.current)[0] == 0:
            raise _Stop(CONVERGED)

    def _stop_if_at_wall(self, scaled: FloatArray) -> None:
        variables, here = self.variables, self.variables.scaled(self.current.values)

        def fault(point: FloatArray) -> InputError | None:
            """Also beyond the bounds, which must not bend the wall."""
            return self.goal.fault(self.current.values + (point - here) * variables.scales)

        if np.linalg.norm(scaled - here) < _NEAR and (error := fault(scaled)) is not None:
            self.walls.append(find_wall(lambda point: fault(point) is None, here, scaled, cause_of(error)))
            self.refusal = ""
            raise _Stop(STALLED)

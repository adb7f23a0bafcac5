"""From one start down to its minimum, in as few evaluations as will do: each gives the slopes too."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.errors import InputError
from pwgrating.studies.fit.readings import Evaluation, Model, Readings
from pwgrating.studies.fit.statistics import Linear, usual_sigmas
from pwgrating.studies.variables import Variables

_FIRST_REACH = 0.1  # of a variable's scale: about the first radius of trust
_SHORT = 0.03  # of a variable's scale: a step for which no region of trust is needed
_ON_BOUND = 1e-6  # a value this near is put on its bound, so that no sliver of a layer is meshed
_MOST_SHORT_STEPS = 10
_IN_LINE = 0.7  # the cosine between two steps
_MOST_STRETCH = 10


class _ArrivedError(Exception):
    """Ends `least_squares`, whose own tests know nothing of standard errors."""


@dataclass
class Descent:
    model: Model
    variables: Variables
    announce: Callable[[Linear], None]
    best: Linear | None = None  # of the points with the most readings, by the usual weights: what Ctrl-C leaves
    obstacle: InputError | None = None  # what last turned a step back

    def evaluate(self, readings: Readings, values: FloatArray, tolerance: float) -> Evaluation:
        variables = self.variables
        for bound in (variables.lower, variables.upper):
            values = np.where(abs(values - bound) < _ON_BOUND * variables.scales, bound, values)
        point = self.model.evaluate(readings, np.clip(values, variables.lower, variables.upper), tolerance)
        found = Linear(point, usual_sigmas(readings), variables)
        if self.best is None or (-len(readings), found.chi2) < (-len(self.best.sigma), self.best.chi2):
            self.best = found
        self.announce(found)
        return point

    def descend(self, here: Linear, goal: float) -> Linear:
        """Until the minimum is within `goal` standard errors, or nothing more is gained. The weights are held."""
        self.obstacle = None
        here = self._trusting(here, lambda at: at.distance <= goal or abs(at.step).max() <= _SHORT)
        here = self._stepping(here, goal)
        return self._trusting(here, lambda at: at.distance <= max(goal, min(at.blur / at.scatter, 1.0)))

    def _stepping(self, here: Linear, goal: float) -> Linear:
        """Gauss and Newton's steps. With large residuals they creep along a valley, and are then stretched."""
        stretch = 1.0
        for _ in range(_MOST_SHORT_STEPS):
            if here.distance * max(stretch, 1) <= goal or abs(here.step).max() > _SHORT:
                break
            there = self._at(here, here.point.values + stretch * here.step * self.variables.scales)
            if there is not None and stretch > 2 and there.distance > here.distance:  # back to the valley's floor
                there = self._at(here, there.point.values + there.step * self.variables.scales)
            # So near, the solver's error may hide the fall of χ², but not that of its gradient.
            if there is None or there.chi2 > here.chi2 + min(2 * here.blur, here.scatter) * here.scatter:
                break
            last, following = here.jacobian @ here.step, here.jacobian @ there.step
            if abs(last @ following) > _IN_LINE * np.linalg.norm(last) * np.linalg.norm(following):
                gained = 1 - float(last @ following / (last @ last))
                stretch = max(stretch / max(gained, stretch / _MOST_STRETCH), 0.2)
            elif there.distance > 0.8 * here.distance:
                return min(here, there, key=lambda at: at.chi2)
            else:
                stretch = 1.0
            here = there
        return here

    def _at(self, near: Linear, values: FloatArray) -> Linear | None:
        try:
            return Linear(self.evaluate(near.point.readings, values, near.point.tolerance), near.sigma, self.variables)
        except InputError as error:
            if not error.key:  # the workers are at fault, not the values
                raise
            self.obstacle = error
            return None

    def _trusting(self, start: Linear, is_there: Callable[[Linear], bool]) -> Linear:
        """By SciPy's reflective trust region, whose first radius is the length of the start: so that is all ones."""
        if is_there(start):
            return start
        from scipy.optimize import least_squares

        origin, reach = start.point.values, _FIRST_REACH * self.variables.scales
        here = trial = start

        def residuals(place: FloatArray) -> FloatArray:
            nonlocal trial
            found = start if abs(place - 1).max() < 1e-9 else self._at(start, origin + (place - 1) * reach)
            trial = found or trial
            return np.full(len(start.sigma), np.inf) if found is None else found.residuals / start.scatter

        def jacobian(_place: FloatArray) -> FloatArray:
            nonlocal here
            if is_there(here := trial):  # SciPy asks for the slopes of just those trials that it accepts
                raise _ArrivedError
            return here.jacobian * _FIRST_REACH / start.scatter

        bounds = [1 + (bound - origin) / reach for bound in (self.variables.lower, self.variables.upper)]
        ends = {"ftol": 1e-3 / len(start.sigma), "xtol": 1e-7, "gtol": None, "max_nfev": 40 + 10 * len(origin)}
        with suppress(_ArrivedError):
            least_squares(residuals, np.ones(len(origin)), jacobian, bounds, **ends)
        return here

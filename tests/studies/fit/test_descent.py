"""The descent on a model whose minimum is known."""

import numpy as np
import pytest
from films import FILM

from pwgrating.studies.fit.descent import Descent
from pwgrating.studies.fit.readings import Evaluation
from pwgrating.studies.fit.run import FitPlan
from pwgrating.studies.fit.statistics import Linear


class Valley:
    """The residuals are x and 1 - rate x² / 2, so plain Gauss-Newton steps shrink x by only `rate` each."""

    def __init__(self, rate):
        self.rate, self.solves = rate, 0

    def evaluate(self, readings, values, tolerance):
        self.solves += 1
        x = (values[0] - 300) / 10
        model, slopes = np.array([x, 1 - self.rate * x**2 / 2]), np.array([[0.1], [-0.1 * self.rate * x]])
        return Evaluation(readings, values, tolerance, model, slopes, np.zeros(2), np.ones(2))


@pytest.mark.parametrize("rate", [0.9, -0.9, 0.2])
def test_large_residuals_do_not_make_it_creep(rate):
    plan = FitPlan.of(FILM.with_values({"fit.vary": "depth"}), {"angle": [0, 1], "R": 0.0, "sigma(R)": 1.0})
    descent = Descent(model := Valley(rate), plan.variables, lambda at: None)
    start = descent.evaluate(plan.readings, np.array([303.0]), 1e-6)
    end = descent.descend(Linear(start, np.ones(2), plan.variables), 1e-3)
    assert abs(end.point.values[0] - 300) < 0.03  # 0.003 standard errors
    assert model.solves <= 7

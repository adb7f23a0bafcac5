"""The fit. Each start is followed on a few of the lights at a loose tolerance, and the best minima then on all."""

import math
from collections.abc import Callable
from contextlib import AbstractContextManager
from dataclasses import dataclass, field

import numpy as np

from pwgrating.core.errors import InputError
from pwgrating.problem import Problem
from pwgrating.problem.fit import Fitting
from pwgrating.readers.measured.measurement import Measurement
from pwgrating.studies.fit.channels import difference
from pwgrating.studies.fit.data import Data, load_data
from pwgrating.studies.fit.descent import Descent
from pwgrating.studies.fit.films import FilmModel, is_plain
from pwgrating.studies.fit.readings import Evaluation, Readings
from pwgrating.studies.fit.report import Ending, fit_of
from pwgrating.studies.fit.results import Fit
from pwgrating.studies.fit.solves import SolvedModel
from pwgrating.studies.fit.spectra import SweptModel
from pwgrating.studies.fit.statistics import Linear, noise_of, usual_sigmas
from pwgrating.studies.variables import Variables
from pwgrating.workers.dispatch import Workers

Progress = Callable[[str], None]
StartWorkers = Callable[[int], AbstractContextManager[Workers | None]]  # for so many points at a time

# In standard errors.
_SEARCH_GOAL, _GOAL, _FILM_GOAL = 0.5, 0.05, 1e-3  # how near the minimum each stage stops
_NEGLIGIBLE = 0.25  # what a tolerance may cost at the very worst; this adds 3 % to an error
_APART = 4  # minima that are nearer are one

_FOR_PHASES, _LOOSEST = 1e-4, 1e-3  # tolerances of the search
_FINEST, _FINEST_WITHOUT_SIGMAS = 1e-8, 1e-6  # data without noise must not ask for ever more
_MOST_MINIMA = 4


@dataclass
class FitPlan:
    """What is known, and checked, before any solve."""

    problem: Problem
    table: Fitting
    variables: Variables
    files: list[Measurement]
    readings: Readings
    notes: list[str]
    model: FilmModel | SolvedModel = field(init=False)

    @staticmethod
    def of(problem: Problem, data: Data) -> "FitPlan":
        if not isinstance(problem, Problem):
            raise TypeError("fit takes a problem, not a path: write fit(load(path), data)")
        table = problem.fit or Fitting.checked({})
        variables = Variables.of(problem.with_best_method(), table, "fit")
        files, notes = load_data(variables.problem_at(variables.values), data)
        readings, count = Readings.of(files), len(variables.names)
        if len(readings) < count + np.isnan(readings.sigma).any():
            cause = f"{len(readings)} measured values cannot give {count} parameters and their errors"
            raise InputError(cause, "fit.vary", "Vary fewer, or give more data or their uncertainties.", problem.source)
        return FitPlan(problem, table, variables, files, readings, [*variables.notes, *notes])


def run_fit(plan: FitPlan, start_workers: StartWorkers, progress: Progress) -> Fit:
    """After Ctrl-C, the best fit so far, if there is one."""
    stage = _Stage(progress)
    plan.model = model = _film_model(plan) or SweptModel(plan.variables, report=stage.count)
    descent = Descent(model, plan.variables, stage.note)
    try:
        with start_workers(len(plan.readings.lights) * isinstance(model, SolvedModel)) as workers:
            if isinstance(model, SolvedModel):
                model.workers = workers
            minima = _search(plan, descent, stage)
            stage.name = "all the data"
            endings = [_settle(plan, descent, minimum) for minimum in minima]
    except KeyboardInterrupt:
        if descent.best is None:
            raise
        endings = [Ending(_weighed(descent.best.point, plan), is_interrupted=True)]
    endings.sort(key=lambda ending: _misfit(ending.at))
    best = endings[0].at
    others = _distinct([Linear(ending.at.point, best.sigma, plan.variables) for ending in endings])[1:]
    is_closed = isinstance(model, FilmModel) and not model.has_beam(
        plan.variables.problem_at(best.point.values), plan.readings
    )
    return fit_of(plan.problem, plan.files, endings[0], others, model.solves, is_closed, plan.notes)


@dataclass
class _Stage:
    progress: Progress
    name: str = ""
    state: str = ""

    def note(self, at: Linear) -> None:
        self.state = ", ".join(f"{name} {value:.6g}" for name, value in at.variables.named(at.point.values).items())
        self.progress(f"{self.name}: tried {self.state}")

    def count(self, done: int, total: int) -> None:
        self.progress(f"{self.name}: {done} of {total} points" + f", after {self.state}" * bool(self.state))


def _film_model(plan: FitPlan) -> FilmModel | None:
    """If it can take the problem, and agrees with the solver in a few of the lights."""
    variables = plan.variables
    if not is_plain(variables.problem, plan.readings):
        return None
    few = plan.readings.thinned(3)
    solved, direct = (kind(variables).evaluate(few, variables.values, 1e-5) for kind in (SolvedModel, FilmModel))
    allowed = 3 * (solved.errors + direct.errors) + 1e-9 * solved.gains
    if (abs(difference(solved.model, direct.model, few.is_periodic)) > allowed).any():
        return None
    plan.notes += solved.warnings
    return FilmModel(variables)


def _weighed(point: Evaluation, plan: FitPlan) -> Linear:
    return Linear(point, noise_of(point), plan.variables)


def _misfit(at: Linear) -> float:
    """Minus twice the log-likelihood, which compares fits whose noise was estimated."""
    return at.chi2 + 2 * float(np.log(at.sigma).sum())


def _search(plan: FitPlan, descent: Descent, stage: _Stage) -> list[Linear]:
    """The minima that are worth following on all the data."""
    readings, variables = plan.readings, plan.variables
    enough = max(20, 4 * len(variables.names))
    if isinstance(plan.model, SolvedModel) and len(readings.lights) >= 2 * enough:
        readings = readings.thinned(enough)
    peaks = [abs(readings.measured[readings.column == column]).max() for column in np.unique(readings.column)]
    rough = min(
        0.01 * peak if of.channel.is_power else _FOR_PHASES for peak, of in zip(peaks, readings.series, strict=True)
    )
    tolerance = max(float(f"{np.clip(rough, _FINEST_WITHOUT_SIGMAS, _LOOSEST):.0e}"), plan.table.tolerance or 0)
    found, starts = [], variables.starts(plan.table.starts, plan.table.seed)
    for place, start in enumerate(starts):
        stage.name = f"start {place + 1} of {len(starts)}" if len(starts) > 1 else "search"
        try:
            point = descent.evaluate(readings, start, tolerance)
        except InputError as error:
            if not place or not error.key:
                raise
            continue
        found.append(descent.descend(Linear(point, usual_sigmas(readings), variables), _SEARCH_GOAL))
    found = _distinct(sorted(found, key=lambda minimum: minimum.chi2))
    most = 2 * found[0].chi2 + 25 * found[0].scatter ** 2 + found[0].blur ** 2
    return [minimum for minimum in found if minimum.chi2 <= most][:_MOST_MINIMA]


def _distinct(minima: list[Linear]) -> list[Linear]:
    """Without those that lie in the valley of an earlier one."""
    kept: list[Linear] = []
    for minimum in minima:
        moves = ((one, (minimum.point.values - one.point.values) / one.variables.scales) for one in kept)
        if all(np.linalg.norm(one.jacobian @ move) > _APART * one.scatter for one, move in moves):
            kept.append(minimum)
    return kept


def _settle(plan: FitPlan, descent: Descent, minimum: Linear) -> Ending:
    """On all the data, with their noise, and at the tolerance that this needs."""
    readings, goal = plan.readings, _GOAL if isinstance(plan.model, SolvedModel) else _FILM_GOAL
    finest = _FINEST_WITHOUT_SIGMAS if np.isnan(readings.sigma).any() else _FINEST
    finest = min(finest, plan.problem.solver.tolerance)

    def needed(at: Linear) -> float:
        share = at.share(at.point.gains) * math.sqrt(len(readings) / len(at.sigma))
        return plan.table.tolerance or float(f"{np.clip(_NEGLIGIBLE / max(share, 1e-30), finest, _LOOSEST):.0e}")

    here = _weighed(minimum.point, plan)
    tolerance = needed(here)
    for attempt in range(8):
        point = here.point
        if point.readings is not readings or tolerance < point.tolerance:
            here = _weighed(descent.evaluate(readings, point.values, tolerance), plan)
        elif attempt and (here.distance <= goal or point is minimum.point):
            break
        minimum = here
        here = _weighed(descent.descend(here, goal).point, plan)
        if here.share(here.point.errors) > _NEGLIGIBLE and not here.point.missed:
            tolerance = min(tolerance, needed(here))
        if np.ptp(np.log(here.sigma / minimum.sigma)) < 0.02:
            minimum = here  # the weights keep their ratios, so another descent would end where this one did
    return Ending(here, descent.obstacle)

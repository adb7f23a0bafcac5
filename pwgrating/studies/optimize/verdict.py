"""Solve the best design afresh, and say all that is doubtful about it."""

import time
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from pwgrating import solver
from pwgrating.core.arrays import FloatArray
from pwgrating.core.errors import InputError
from pwgrating.core.result import Result
from pwgrating.core.wording import quoted
from pwgrating.problem import Problem
from pwgrating.studies.optimize.evaluation import inputs_of, sensitivity
from pwgrating.studies.optimize.goal import Goal, is_missing
from pwgrating.studies.optimize.history import History
from pwgrating.studies.optimize.results import Constraint, Optimization, SearchEnd
from pwgrating.studies.optimize.run import Searches
from pwgrating.studies.optimize.search import BLOCKED, CONVERGED, FAILED, OUT_OF_STEPS, RAN_AWAY, STALLED, Ending
from pwgrating.studies.optimize.stages import Stage
from pwgrating.studies.sweep.results import Sweep
from pwgrating.workers.dispatch import Workers, run_points
from pwgrating.workers.tasks import Scratch

_ENDINGS = {
    OUT_OF_STEPS: "The search ran out of iterations. Raise iterations, or go on from the design.",
    RAN_AWAY: "The objective goes on improving as a value grows without end. Give that a min and a max.",
    STALLED: "The search stalled short of an optimum. The objective may have a kink or a jump there.",
    BLOCKED: "The search stopped next to designs that it cannot use ({}). Exclude them by a bound or a constraint.",
    FAILED: "The best design could not be refined at the problem's tolerance ({}).",
}


def conclude(searches: Searches, best: int) -> Optimization:
    history, ending = searches.history, searches.endings[best]
    goal, values = history.goal, ending.best.values
    response = _response(goal, values, searches.workers)
    results = [response] if isinstance(response, Result) else list(response)
    known = [inputs_of(goal, condition, values, result) for condition, result in enumerate(results)]
    terms = np.array([[term.value(own) for term in goal.terms] for own in known])
    errors = np.array(
        [
            [sensitivity(term, own, result) * (result.error_estimate or 0.0) for term in goal.terms]
            for own, result in zip(known, results, strict=True)
        ]
    )
    is_equality = np.array([term.is_equality for term in goal.terms])
    margins = np.where(is_equality, -abs(terms), terms)
    holds = (margins >= -errors - 10 * Stage(goal, True).slacks(ending.best)).all(0)
    constraints = tuple(
        Constraint(term.text, float(margins[:, index].min()), bool(holds[index]))
        for index, term in enumerate(goal.terms)
        if index
    )
    is_solved = all(result.converged for result in results)
    return Optimization(
        problem=goal.problem,
        parameters=goal.variables.named(values),
        objective=goal.combined(terms[:, 0]),
        error_estimate=float(errors[:, 0].max() if goal.is_worst_case else errors[:, 0].mean()),
        converged=ending.status == CONVERGED and is_solved and bool(holds[1:].all()),
        solves=history.solves + len(results),
        constraints=constraints,
        searches=_search_ends(searches),
        history=tuple(history.trials),
        response=response,
        warnings=(*goal.variables.notes, *_doubts(searches, ending, constraints, results)),
    )


def unfinished(history: History) -> Optimization:
    """The best so far, as the search saw it."""
    if (best := history.best) is None or best.objective is None:
        raise InputError("no design has been solved yet", remedy="Run the same command again with --resume.")
    notes = ["The objective is from a solve at a loose tolerance."] * (not best.is_final)
    notes += ["No design has met the constraints yet."] * (not best.is_feasible)
    trials = tuple(history.trials)
    return Optimization(
        history.goal.problem,
        best.parameters,
        best.objective,
        None,
        False,
        history.solves,
        (),
        (),
        trials,
        None,
        (*notes,),
    )


def _solve_afresh(task: tuple[Problem, bool], _scratch: Scratch) -> tuple[Result, float]:
    (problem, keep_field), began = task, time.perf_counter()
    result = solver.solve(problem)
    return result if keep_field else replace(result, total_field=None), time.perf_counter() - began


def _response(goal: Goal, values: FloatArray, workers: Workers | None) -> Result | Sweep:
    points = range(len(goal.conditions))
    solving = run_points(_solve_afresh, points, lambda point: (goal.problem_at(point, values), not goal.grid), workers)
    _, seconds, results, failures = zip(*sorted(solving), strict=True)
    if any(failures):
        cause = f"the best design cannot be solved at the problem's tolerance: {max(failures)}"
        raise InputError(cause, "optimize", file=goal.problem.source)
    if not goal.grid:
        return results[0]
    return Sweep(goal.base.with_values(goal.variables.named(values)), goal.grid, results, seconds, {})


def _search_ends(searches: Searches) -> tuple[SearchEnd, ...]:
    goal, ends = searches.history.goal, []
    solves: Counter[int] = Counter()
    for trial in searches.history.trials:
        solves[trial.search] += trial.solves
    for index, (best, status, *_) in sorted(searches.endings.items()):
        missed, cost = Stage(goal, False).rank(best)
        objective = None if best.failure else goal.sign * cost
        ends.append(SearchEnd(goal.variables.named(best.values), objective, missed == 0, status, solves[index]))
    return tuple(ends)


def _doubts(
    searches: Searches, ending: Ending, constraints: Sequence[Constraint], results: Sequence[Result]
) -> Iterator[str]:
    goal, missed = searches.history.goal, [each for each in constraints if not each.holds]
    for each in missed:
        yield f"No design was found that meets {quoted(each.constraint)}: this one misses it by {-each.margin:.3g}."
    if ending.status != CONVERGED and not (missed and ending.status == STALLED):
        yield _ENDINGS[ending.status].format(ending.cause)
    elif ending.cause:
        yield f"The design lies just short of invalid ones ({ending.cause}). Give the limit you want as a constraint."
    if not all(result.converged for result in results):
        yield "The last solve of the design did not meet the tolerance, so the objective is less certain than asked."
    for quantity in goal.quantities:
        if count := sum(is_missing(quantity, result.problem) for result in results):
            where = f" at {count} of the {len(results)} points" * (len(results) > 1)
            yield f"The order of {quantity} does not propagate{where}, and counts as 0."
    for name, matters in zip(goal.variables.names, searches.history.matters, strict=True):
        if not matters:
            yield f"Neither the objective nor a constraint changes with {name}, so its value is arbitrary."
    if (count := len(searches.endings)) < goal.settings.starts:
        yield f"Only {count} of {goal.settings.starts} starts were made: hardly any values within the bounds are valid."
    if failed := [own.cause for own in searches.endings.values() if own.status == FAILED and own is not ending]:
        yield f"{len(failed)} of {count} searches failed. The first: {failed[0]}."

"""`pwgrating.resonances`."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from typing import Any

from pwgrating.api.runs import Run
from pwgrating.problem import Problem
from pwgrating.studies.resonances.results import Resonances
from pwgrating.studies.resonances.run import assemble, plan_search
from pwgrating.studies.resonances.search import search_box
from pwgrating.workers.choice import WorkerChoice
from pwgrating.workers.dispatch import run_points


def resonances(
    problem: Problem,
    between: Sequence[float] | str,
    *,
    min_q: float = 10.0,
    parameters: Mapping[str, Iterable[Any] | str | None] | None = None,
    fields: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    output: str | os.PathLike[str] | None = None,
    force: bool = False,
    progress: Callable[[int, int, str], None] | None = None,
) -> Resonances:
    """Every pole whose wavelength has its real part in a range, with `bloch` held if it is given and else the angle.

    between: the shortest and the longest wavelength, in the problem's unit.
    min_q: the lowest Q that is sought.
    parameters: one key and its values, as for `sweep`, along which each resonance is followed.
    fields: keep the modes' fields at every value. Without `parameters` they are always kept.
    progress: called with the parts of the search that are done, the parts in all, and a notice, mostly empty.
    The rest are as for `sweep`.
    """
    if isinstance(problem, str | os.PathLike):
        raise TypeError("resonances takes a problem, not a path: write resonances(load(path), ...)")
    run = Run(output, force, False, WorkerChoice(jobs, executor, scheduler))
    plan = plan_search(problem, between, min_q, parameters, fields)
    outcomes: list[Any] = []

    def announce(notice: str = "") -> None:
        if progress is not None:
            progress(len(outcomes), len(plan.tasks), notice)

    with run:
        with (
            run.choice.start(len(plan.tasks), announce) as workers,
            closing(
                run_points(search_box, range(len(plan.tasks)), lambda task: plan.tasks[task][1], workers)
            ) as running,
        ):
            announce()
            for outcome in running:
                outcomes.append(outcome)
                announce()
        results = assemble(plan, outcomes)
        run.save(results)
    return results

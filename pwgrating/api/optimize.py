"""`pwgrating.optimize`."""

import os
import time
import tomllib
from collections.abc import Callable
from concurrent.futures import Executor
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from pwgrating.api.runs import Run
from pwgrating.core.errors import InputError
from pwgrating.output.problem_files import check_problem_path, write_problem
from pwgrating.problem import Problem, from_toml
from pwgrating.studies.optimize.evaluation import Evaluation
from pwgrating.studies.optimize.goal import Goal
from pwgrating.studies.optimize.history import History, Trial
from pwgrating.studies.optimize.results import Optimization
from pwgrating.studies.optimize.run import Searches
from pwgrating.studies.optimize.verdict import conclude, unfinished
from pwgrating.workers.choice import WorkerChoice
from pwgrating.workers.journal import Journal, open_journal, unreadable

_SAVE_SECONDS = 1.0  # between writes of the best design so far


class Status(NamedTuple):
    """How far an optimisation has come."""

    searches_done: int
    searches: int
    solves: int
    best: Trial | None
    notice: str  # mostly empty


def optimize(
    problem: Problem,
    *,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    output: str | os.PathLike[str] | None = None,
    design: str | os.PathLike[str] | None = None,
    resume: bool = False,
    force: bool = False,
    progress: Callable[[Status], None] | None = None,
) -> Optimization:
    """Find the design that `problem`'s [optimize] table asks for.

    jobs, executor, scheduler: as for `sweep`. They share the starts, or the points of `over` if starts are few.
    output: write this HDF5 file, and keep every design that is tried beside it meanwhile, for `resume`.
    design: keep the best design so far in this problem file.
    force: replace files that pwgrating did not write.
    progress: called after each design that is tried.
    """
    run = Run(output, force, resume, WorkerChoice(jobs, executor, scheduler))
    goal = Goal.of(problem)
    goal.check_orders(starts := goal.starts())
    history = History(goal)
    keeper = _DesignFile(None if design is None else Path(design), force, history)
    if keeper.path and run.output and keeper.path.resolve() == run.output.resolve():
        raise InputError("is the result file too", "--design", "Give it a name of its own.", str(design))
    searches: Searches | None = None

    def announce(notice: str = "") -> None:
        if progress is not None:
            progress(
                Status(len(searches.endings) if searches else 0, len(starts), history.solves, history.best, notice)
            )

    def record(search: int, is_final: bool, evaluation: Evaluation) -> None:
        if journal is not None:
            journal.append([search, is_final, evaluation.as_entry()])
        keeper.update(_SAVE_SECONDS)
        announce()

    with run:
        earlier = run.earlier_journals(lambda stored: _difference(stored, problem))
        with run.choice.start(max(len(starts), len(goal.conditions)), announce) as workers:
            journal = run.start_journal({"study": "optimize", "problem": problem.to_toml()}, earlier, announce)
            if resume and journal is not None:
                _take_up(history, journal)
                announce(f"Resuming: {history.solves} solves are done already.")
            searches = Searches(history, workers, record)
            try:
                found = conclude(searches, searches.run(starts))
            except BaseException:
                with suppress(InputError):
                    keeper.update(0.0)
                raise
        keeper.write(
            found.parameters, f"{found.aim} = {found.objective:.10g}" + ", not converged" * (not found.converged)
        )
        run.save(found)
    return found


def unfinished_optimization(path: Path) -> Optimization:
    """From its journal."""
    with open_journal(path) as journal:
        if not isinstance(text := journal.header().get("problem"), str):
            raise unreadable(path)
        _take_up(history := History(Goal.of(from_toml(text))), journal)
    return unfinished(history)


def _take_up(history: History, journal: Journal) -> None:
    try:
        for _, entry in journal.entries():
            history.add_entry(entry)
    except (LookupError, TypeError, ValueError, AssertionError):
        raise unreadable(journal.path) from None


def _difference(header: dict[str, Any], problem: Problem) -> str:
    """The designs that are known stay true with more starts or iterations, or more memory."""
    if header.get("study") != "optimize":
        return "this is not the journal of an optimisation"
    with suppress(InputError, LookupError, TypeError):
        if _essentials(from_toml(header["problem"])) == _essentials(problem):
            return ""
    return "the problem or its material data have changed since this optimisation began"


def _essentials(problem: Problem) -> dict[str, Any]:
    free = dict.fromkeys(("optimize.starts", "optimize.iterations", "solver.max_memory_gb"))
    keys = tomllib.loads(problem.with_values(free).to_toml())
    keys["optimize"]["over"] = list(keys["optimize"].get("over", {}).items())
    return keys | {"fit": None, "parameters": list(keys.get("parameters", {}).items())}  # their order counts


class _DesignFile:
    def __init__(self, path: Path | None, force: bool, history: History) -> None:
        self.path, self._force, self._history = path, force, history
        self._written: Trial | None = None
        self._written_at = time.monotonic()
        if path is not None:
            check_problem_path(path, force)

    def update(self, patience: float) -> None:
        best = self._history.best
        if best is not None and best is not self._written and time.monotonic() - self._written_at >= patience:
            missed = " It misses a constraint." * (not best.is_feasible)
            self.write(
                best.parameters, f"The best design of an unfinished run, with about {best.objective:.6g}.{missed}"
            )
            self._written, self._written_at = best, time.monotonic()

    def write(self, parameters: dict[str, float], remark: str) -> None:
        if self.path is not None:
            write_problem(self._history.goal.problem.with_values(parameters), self.path, [remark], self._force)

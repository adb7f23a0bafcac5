"""`pwgrating.sweep`."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import closing
from typing import Any

from pwgrating.api.resume import start_journal
from pwgrating.api.runs import Run
from pwgrating.core.errors import InputError
from pwgrating.problem import Problem
from pwgrating.studies.sweep.grid import solving_order
from pwgrating.studies.sweep.headers import Header
from pwgrating.studies.sweep.results import Sweep, describe
from pwgrating.studies.sweep.run import plan_sweep, solve_points
from pwgrating.studies.sweep.saved_points import SavedPoints
from pwgrating.workers.choice import WorkerChoice

Progress = Callable[[int, int, str], None]
GivenValues = Mapping[str, Iterable[Any] | str | None]


def sweep(
    problem: Problem,
    parameters: GivenValues,
    *,
    derivatives: Sequence[str] = (),
    fields: bool = False,
    interpolate: bool = False,
    scattering_matrix: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    output: str | os.PathLike[str] | None = None,
    resume: bool = False,
    force: bool = False,
    progress: Progress | None = None,
) -> Sweep:
    """Solve `problem` at every combination of the parameters' values, the last varying fastest.

    parameters: for each key, its values, a SPEC such as "0:60:5", or None for the defaults of p, h and M.
    derivatives: keys or parameters by which every point is differentiated.
    fields: keep every point's field.
    interpolate: along the wavelength or the angle, solve few points and fill in the rest to the tolerance.
    scattering_matrix: find every point's scattering matrix.
    jobs: the number of local processes; with `executor`, the number of workers to keep busy.
    executor, scheduler: solve on any executor, or on the Dask scheduler at this address.
    output: write this HDF5 file, and keep finished points beside it meanwhile, for `resume`.
    force: replace an output that pwgrating did not write.
    progress: called with the points done, the points in all, and a notice, which is mostly empty.
    """
    run = Run(output, force, resume, WorkerChoice(jobs, executor, scheduler))
    return run_sweep(problem, parameters, fields, run, progress, True, derivatives, interpolate, scattering_matrix)


def run_sweep(
    problem: Problem,
    parameters: GivenValues,
    fields: bool,
    run: Run,
    progress: Progress | None,
    in_memory: bool,
    derivatives: Sequence[str] = (),
    interpolate: bool = False,
    scattering_matrix: bool = False,
) -> Sweep:
    """Unless `in_memory`, the points pass through the journal into the output, and only that has them afterwards."""
    if interpolate and scattering_matrix:
        raise InputError("cannot be combined with --scattering-matrix", "--interpolate", "Leave one of them out.")
    plan = plan_sweep(problem, parameters, in_memory, derivatives, not interpolate, scattering_matrix, fields)
    if interpolate:
        from pwgrating.studies.spectrum.axis import interpolated_axis
        from pwgrating.studies.spectrum.run import Filling, Scans

        scans = Scans(plan, interpolated_axis(problem, plan.grid, fields, derivatives))
    points = SavedPoints(plan.problems, in_memory)

    def announce(notice: str = "") -> None:
        if progress is not None:
            progress(points.count, len(plan.problems), notice)

    def open_journal() -> None:
        options = fields, plan.reference, plan.derivatives, interpolate, scattering_matrix
        header = Header(plan.problem.to_toml(), plan.grid, plan.problems.texts(), *options)
        points.use(start_journal(run, header, announce))

    if plan.held:
        announce(f"So that one thing varies, the discretisation is held at {describe(plan.held)}.")
    with run:
        if run.resume:
            open_journal()
            announce(f"Resuming: {points.count} of {len(plan.problems)} points are already solved.")
        remaining = [point for point in solving_order(plan.problem, plan.grid) if not points.is_solved(point)]
        with (
            run.choice.start(len(remaining), announce) as workers,
            closing(solve_points(plan, [] if interpolate else remaining, fields, workers, announce)) as solving,
        ):
            if run.output and not run.resume:  # only now, so that a run that cannot start sets nothing aside
                open_journal()
            announce()
            for outcome in solving:
                points.add(outcome)
                announce()
            interpolation = Filling(scans, points, announce).run(workers) if interpolate else None
        results = points.as_sweep(plan.reference, interpolation)
        results = results.loaded() if in_memory else results
        run.save(results)
    return results

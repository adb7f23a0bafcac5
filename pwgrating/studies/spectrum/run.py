"""Follow every scan of a sweep, with the solves of several stretches shared among the workers.

Besides the points, the journal gets a note of each solve that a model uses, and of each finished scan. A resumed run
asks for the same solves again, and finds them there.
"""

import math
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from pwgrating import solver
from pwgrating.core.errors import InputError
from pwgrating.methods.threads import one_blas_thread
from pwgrating.problem import Problem
from pwgrating.studies.spectrum.axis import check_model_holds, interpolated_axis
from pwgrating.studies.spectrum.light import Light
from pwgrating.studies.spectrum.lines import drawn
from pwgrating.studies.spectrum.sampling import Followed, Following, Purpose, Wanted, follow
from pwgrating.studies.spectrum.scan import Scan
from pwgrating.studies.spectrum.solves import Solve, as_asked_for, run_solve
from pwgrating.studies.spectrum.stretches import Stretch
from pwgrating.studies.sweep.narrow_lines import Interpolation, NarrowLine
from pwgrating.studies.sweep.results import Sweep
from pwgrating.studies.sweep.run import SweepPlan, at_point, plan_sweep
from pwgrating.studies.sweep.saved_points import SavedPoints, entry_of, outcome_of
from pwgrating.studies.sweep.slices import Slice, slices_of
from pwgrating.workers.dispatch import Session, Workers, run_points
from pwgrating.workers.tasks import Outcome

_KEPT_POINTS = 100_000  # whose light is kept from the check
_PREFLIGHTS = 8  # in a scan: what a method can take changes slowly along it


class Scans:
    """The lines through a sweep's grid along one parameter. Making it checks every point."""

    def __init__(self, plan: SweepPlan, name: str) -> None:
        self.plan, self.name, self.slices = plan, name, slices_of(plan.grid, name)
        given = np.array(plan.grid[name], float)
        self._values, self._first, inverse = np.unique(given, return_index=True, return_inverse=True)
        self._places: list[list[int]] = [[] for _ in self._values]  # a value may be given twice
        for place, own in enumerate(inverse.tolist()):
            self._places[own].append(place)
        lights = enumerate(map(self._light, self.slices))
        self._lights = {index: light for index, light in lights if index * len(given) < _KEPT_POINTS}

    def scan(self, index: int) -> Scan:
        piece = self.slices[index]
        light = self._lights.pop(index, None) or self._light(piece)
        return Scan(self.plan.problems[int(piece.points[0])], self.name, self._values, light)

    def points_at(self, index: int, place: int) -> list[int]:
        """In the sweep, of one of a scan's values."""
        points = self.slices[index].points
        return [int(points[own]) for own in self._places[place]]

    def _light(self, piece: Slice) -> Light:
        return Light.of(self._checked(piece.points[self._first].tolist()))

    def _checked(self, points: list[int]) -> Iterator[Problem]:
        stride = math.ceil(len(points) / _PREFLIGHTS)
        for place, point in enumerate(points):
            try:
                problem = self.plan.problems[point]
                if place % stride == 0 or point == points[-1] or problem.to_scene().illumination.is_evanescent:
                    check_model_holds(problem)
                    solver.preflight(problem)
            except InputError as error:
                raise at_point(error, self.plan.grid, point) from None
            yield problem


@dataclass
class _Job:
    index: int
    scan: Scan
    unfinished: int = 1  # stretches
    solves: int = 0
    lines: list[NarrowLine] = field(default_factory=list)


class _Request(NamedTuple):
    job: _Job
    value: float
    purpose: Purpose


class Filling:
    """Puts every point into `points`, solved or interpolated."""

    def __init__(self, scans: Scans, points: SavedPoints, announce: Callable[[], None]) -> None:
        self._scans, self._points, self._announce, self._session = scans, points, announce, Session()
        self._known: dict[tuple[int, float], Any] = {}
        self._finished: dict[int | None, Interpolation] = {}  # by scan; None stands for all, from a finished file
        for note in points.notes():
            if "interpolation" in note:
                self._finished[note["scan"]] = Interpolation.of_plain(note["interpolation"])
            elif "solve" in note:
                self._known[note["scan"], note["value"]] = note["solve"]

    def run(self, workers: Workers | None) -> Interpolation:
        scans, is_solved = self._scans, self._points.is_solved
        if (whole := self._finished.pop(None, None)) and self._points.count == len(scans.plan.problems):
            return whole
        jobs = (
            _Job(index, scans.scan(index))
            for index, piece in enumerate(scans.slices)
            if index not in self._finished or not all(map(is_solved, piece.points.tolist()))
        )
        self._follow(jobs, workers)
        parts = [self._finished[index] for index in range(len(scans.slices))]
        lines = tuple(line for part in parts for line in part.narrow_lines)
        return Interpolation(scans.name, sum(part.solves for part in parts), lines)

    def _follow(self, jobs: Iterator[_Job], workers: Workers | None) -> None:
        """In rounds, with as many stretches under way as there are workers."""
        waiting: deque[tuple[_Job, Following]] = deque()

        def batch() -> int:
            """The solves that one stretch should ask for, to keep the workers busy."""
            return math.ceil(width / max(1, under_way))

        width = under_way = 1
        while True:
            width = 1 if workers is None else max(1, workers.count())
            requests: list[_Request] = []
            going_on: list[tuple[_Job, Following]] = []
            while len(going_on) < width:
                if not waiting and (new := next(jobs, None)):
                    waiting.append((new, follow(Stretch.whole(new.scan), batch)))
                if not waiting:
                    break
                job, following = waiting.popleft()
                try:
                    with one_blas_thread():
                        requests += self._requests(job, next(following))
                    going_on.append((job, following))
                except StopIteration as end:
                    waiting.extendleft((job, follow(part, batch)) for part in reversed(end.value.parts))
                    self._finish(job, end.value)
            if not (under_way := len(going_on)):
                return
            waiting.extendleft(reversed(going_on))
            self._solve(requests, workers)

    def _requests(self, job: _Job, wanted: Wanted) -> list[_Request]:
        """Those that no earlier run has answered."""
        requests = []
        for value in wanted.values:
            if value in job.scan.samples:
                continue
            request, place = _Request(job, value, wanted.purpose), job.scan.place_of(value)
            job.solves += 1
            if (entry := self._known.pop((job.index, value), None)) is not None:
                self._take(request, outcome_of(entry))
            elif wanted.purpose != Purpose.RESULT or place is None or self._unsolved(job, place):
                requests.append(request)
        return requests

    def _solve(self, requests: list[_Request], workers: Workers | None) -> None:
        def task_at(number: int) -> Solve:
            job, value, purpose = requests[number]
            aim = job.scan.aim if purpose == Purpose.MODEL else None
            return Solve(job.scan.problem, job.scan.name, value, aim, purpose != Purpose.RESULT)

        with closing(run_points(run_solve, range(len(requests)), task_at, workers, self._session)) as outcomes:
            for outcome in outcomes:
                request = requests[outcome.point]
                if request.purpose != Purpose.RESULT and outcome.result is not None:
                    self._points.note({"scan": request.job.index, "value": request.value, "solve": entry_of(outcome)})
                self._take(request, outcome)
                self._announce()

    def _take(self, request: _Request, outcome: Outcome) -> None:
        (job, value, purpose), found = request, outcome.result
        place = job.scan.place_of(value)
        if purpose != Purpose.RESULT:
            job.scan.samples[value] = found
        for point in [] if place is None else self._unsolved(job, place):
            self._points.add(outcome._replace(point=point, result=found and as_asked_for(found, job.scan.problem)))

    def _unsolved(self, job: _Job, place: int) -> list[int]:
        return [point for point in self._scans.points_at(job.index, place) if not self._points.is_solved(point)]

    def _finish(self, job: _Job, followed: Followed) -> None:
        stretch = followed.stretch
        if followed.model is not None:
            for place, numbers in enumerate(followed.filled_in(), stretch.start):
                for point in self._unsolved(job, place):
                    self._points.add(Outcome(point, 0.0, numbers))
            others = self._scans.slices[job.index].others
            job.lines += [drawn(followed.model, pole, others) for pole in followed.poles]
            self._announce()
        for value in [] if followed.parts else stretch.sampled():
            del job.scan.samples[value]
        job.unfinished += len(followed.parts) - 1
        if not job.unfinished:
            found = Interpolation(job.scan.name, job.solves, tuple(sorted(job.lines, key=lambda line: line.at)))
            self._finished[job.index] = found
            self._points.note({"scan": job.index, "interpolation": found.to_plain()})


def interpolated_sweep(problem: Problem, name: str, values: Iterable[float], workers: Workers | None = None) -> Sweep:
    """For other studies: a spectrum in memory, with no journal."""
    plan = plan_sweep(problem, {name: values}, keep=True, check=False)
    scans, points = Scans(plan, interpolated_axis(problem, plan.grid, False, ())), SavedPoints(plan.problems, keep=True)
    interpolation = Filling(scans, points, lambda: None).run(workers)
    return points.as_sweep(None, interpolation)

"""A sweep's finished points, as its journal holds them."""

import base64
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from pwgrating.core.arrays import Labelled
from pwgrating.core.derivative import Derivative, OrderDerivative
from pwgrating.core.result import Order, Result
from pwgrating.core.scattering import ScatteringMatrix
from pwgrating.core.scene import Scene
from pwgrating.problem import from_toml
from pwgrating.studies.sweep.deferred import DeferredResult, OnDemand
from pwgrating.studies.sweep.headers import Header
from pwgrating.studies.sweep.narrow_lines import Interpolation
from pwgrating.studies.sweep.results import UNSOLVED, Sweep, failed_result, without_problem
from pwgrating.studies.sweep.stored_problems import PointProblems
from pwgrating.studies.sweep.summary import SIDES
from pwgrating.workers.journal import Journal, open_journal, unreadable
from pwgrating.workers.tasks import Outcome

_KEPT_ORDERS = 50_000  # about 30 MB
_NOTE = "note"


class SavedPoints:
    """Where in the journal each result is. The first few stay in memory as well, or with `keep` all new ones."""

    def __init__(self, problems: PointProblems, keep: bool = False) -> None:
        self.count = 0  # of the points that need no more work in this run
        self._problems, self._keep, self._room = problems, keep, _KEPT_ORDERS
        self._journal: Journal | None = None
        self._places = np.full(len(problems), -1, np.int64)
        self._seconds = np.zeros(len(problems))
        self._failures: dict[int, str] = {}
        self._kept: dict[int, dict[str, Any]] = {}

    def use(self, journal: Journal | None) -> None:
        """Take up a journal's points, and add to it from now on. Those that failed get another try."""
        self._journal = journal
        for place, entry in journal.entries() if journal else ():
            try:
                outcome = outcome_of(entry)
                if outcome.result is not None or not self.is_solved(outcome.point):
                    self._place(outcome, place)
            except (ValueError, LookupError, TypeError):
                continue
        self.count = int((self._places >= 0).sum())

    def is_solved(self, point: int) -> bool:
        return self._places[point] >= 0

    def add(self, outcome: Outcome) -> None:
        self._place(outcome, self._journal.append(entry_of(outcome)) if self._journal else 0)
        if (result := outcome.result) is not None:
            self._room -= (4 + sum(len(result[side]) for side in SIDES)) * (1 + len(result.get("derivatives") or ()))
            if matrix := result.get("scattering_matrix"):
                self._room -= matrix.matrix.size // 30
            if self._keep or (self._room > 0 and result["total_field"] is None):
                self._kept[outcome.point] = result
        self.count += 1

    def note(self, entries: dict[str, Any]) -> None:
        """Put something other than a point into the journal."""
        if self._journal:
            self._journal.append({_NOTE: entries})

    def notes(self) -> Iterator[dict[str, Any]]:
        entries = self._journal.entries() if self._journal else ()
        return (entry[_NOTE] for _, entry in entries if isinstance(entry, dict) and _NOTE in entry)

    def as_sweep(self, reference: str | None, interpolation: Interpolation | None = None) -> Sweep:
        """It reads from the journal, which must stay open. A point without an outcome counts as failed."""
        problems, missing = self._problems, np.flatnonzero(self._places < 0).tolist()
        failures = {point: self._failures.get(point, UNSOLVED) for point in missing}
        results, seconds = OnDemand(len(problems), self._result_at), tuple(self._seconds.tolist())
        return Sweep(problems.problem, problems.parameters, results, seconds, failures, reference, interpolation)

    def _place(self, outcome: Outcome, place: int) -> None:
        self._seconds[outcome.point] = outcome.seconds
        if outcome.result is None:
            self._failures[outcome.point] = outcome.failure
        else:
            self._places[outcome.point] = place

    def _result_at(self, point: int) -> Result:
        if not self.is_solved(point):
            return failed_result(self._problems[point], self._failures.get(point, UNSOLVED))
        if point in self._kept:
            numbers = dict(self._kept[point])
            field = numbers.pop("total_field")
            return DeferredResult(numbers, lambda: self._problems[point], field and (lambda scene: field))
        assert self._journal is not None
        numbers = outcome_of(self._journal.entry_at(int(self._places[point]))).result
        record = numbers.pop("total_field")
        return DeferredResult(numbers, lambda: self._problems[point], record and partial(_field, record))


@contextmanager
def unfinished_sweep(path: Path) -> Iterator[Sweep]:
    """The sweep so far, from its journal."""
    with open_journal(path) as journal:
        if (header := Header.of_entries(journal.header())) is None:
            raise unreadable(path)
        points = SavedPoints(PointProblems(from_toml(header.problem), header.parameters, header.point_texts))
        points.use(journal)
        yield points.as_sweep(header.reference)


def finished_entries(sweep: Sweep) -> Iterator[Any]:
    """A journal's entries for a sweep that has ended."""
    for point, result in enumerate(sweep):
        if point not in sweep.failures:
            yield entry_of(Outcome(point, sweep.seconds[point], without_problem(result)))
    if sweep.interpolation is not None:
        yield {_NOTE: {"scan": None, "interpolation": sweep.interpolation.to_plain()}}


def entry_of(outcome: Outcome) -> list[Any]:
    result = outcome.result
    if result is not None:
        result = _with_orders_listed(result)
        if derivatives := result.get("derivatives"):
            result["derivatives"] = {key: own and _with_orders_listed(vars(own)) for key, own in derivatives.items()}
        if matrix := result.pop("scattering_matrix", None):
            result["scattering_matrix"] = matrix.to_dict()
        if result["total_field"] is not None:
            result["total_field"] = _tag_arrays(result["total_field"].to_record())
    return [outcome.point, outcome.seconds, result, outcome.failure]


def _with_orders_listed(numbers: dict[str, Any]) -> dict[str, Any]:
    return numbers | {side: [list(vars(order).values()) for order in numbers[side]] for side in SIDES}


def _with_orders_as(kind: type, numbers: dict[str, Any]) -> dict[str, Any]:
    return numbers | {side: tuple(kind(*map(_decode, order)) for order in numbers[side]) for side in SIDES}


def outcome_of(entry: list[Any]) -> Outcome:
    """Its field is still a record."""
    point, seconds, result, failure = entry
    if result is not None:
        result = _with_orders_as(Order, result)
        for key, own in (result.get("derivatives") or {}).items():
            result["derivatives"][key] = own and Derivative(**_with_orders_as(OrderDerivative, own))
        if matrix := result.get("scattering_matrix"):
            result["scattering_matrix"] = ScatteringMatrix.from_dict(matrix)
        result["warnings"] = tuple(result["warnings"])
        result["total_field"] = _untag_arrays(result["total_field"])
    return Outcome(point, seconds, result, failure)


def _field(record: dict[str, Any], scene: Scene) -> Any:
    from pwgrating.methods.stored_fields import field_from_record

    return field_from_record(record, scene)


def _decode(value: Any) -> Any:
    kind = type(value)
    return complex(value) if kind is str else tuple(map(_decode, value)) if kind is list else value


def _tag_arrays(item: Any) -> Any:
    """A record holds no lists, so a list can stand for an array."""
    if isinstance(item, Labelled):
        values = np.asarray(item.values)
        return [item.axes, values.dtype.str, values.shape, base64.b64encode(values.tobytes()).decode()]
    return {key: _tag_arrays(value) for key, value in item.items()} if isinstance(item, dict) else item


def _untag_arrays(item: Any) -> Any:
    if isinstance(item, list):
        axes, dtype, shape, text = item
        return Labelled(tuple(axes), np.frombuffer(base64.b64decode(text), dtype).reshape(shape).copy())
    return {key: _untag_arrays(value) for key, value in item.items()} if isinstance(item, dict) else item

"""A sweep as its journal holds it: a header that says which sweep it is, and an entry for each point."""

import base64
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from pwgrating.core.arrays import Labelled
from pwgrating.core.result import Order
from pwgrating.problem import Problem, from_toml
from pwgrating.studies.sweep.results import Parameters, Sweep
from pwgrating.studies.sweep.stored_problems import point_problems
from pwgrating.workers import journal
from pwgrating.workers.tasks import Outcome


@dataclass(frozen=True)
class Header:
    """What must be the same for a sweep to be resumed."""

    problem: str  # TOML, with the material data
    parameters: Parameters
    point_texts: list[str]
    fields: bool
    reference: str | None


def read_unfinished(path: Path) -> Sweep:
    """The sweep so far."""
    header = read_header(path)
    problem = from_toml(header.problem)
    problems = point_problems(problem, header.parameters, header.point_texts)
    return Sweep.of_outcomes(problem, header.parameters, problems, read_outcomes(path, problems), header.reference)


def read_header(path: Path) -> Header:
    entries = journal.read_header(path)
    try:
        entries["parameters"] = {name: tuple(row) for name, row in entries["parameters"].items()}
        return Header(**entries)
    except (LookupError, TypeError, AttributeError):
        raise journal.unreadable(path) from None


def read_outcomes(path: Path, problems: Sequence[Problem]) -> dict[int, Outcome]:
    """`problems` has one problem a point."""
    outcomes = {}
    for entry in journal.read_entries(path):
        try:
            outcome = _outcome(entry, problems)
        except (ValueError, LookupError, TypeError):
            continue
        outcomes[outcome.point] = outcome
    return outcomes


def entry_of(outcome: Outcome) -> list[Any]:
    result = outcome.result
    if result is not None:
        result = result | {
            side: [list(vars(order).values()) for order in result[side]] for side in ("reflected", "transmitted")
        }
        if result["total_field"] is not None:
            result["total_field"] = _tag_arrays(result["total_field"].to_record())
    return [outcome.point, outcome.seconds, result, outcome.failure]


def _outcome(entry: list[Any], problems: Sequence[Problem]) -> Outcome:
    point, seconds, result, failure = entry
    if result is not None:
        for side in ("reflected", "transmitted"):
            result[side] = tuple(Order(*map(_decode, order)) for order in result[side])
        result["warnings"] = tuple(result["warnings"])
        if result["total_field"] is not None:
            from pwgrating.methods.stored_fields import field_from_record

            record = _untag_arrays(result["total_field"])
            result["total_field"] = field_from_record(record, problems[point].to_scene())
    return Outcome(point, seconds, result, failure)


def _decode(value: Any) -> Any:
    if isinstance(value, list):
        return tuple(map(_decode, value))
    return complex(value) if isinstance(value, str) else value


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

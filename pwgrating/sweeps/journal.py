"""The file that keeps a sweep's finished points until its HDF5 file is written.

It is lines of JSON: a header that says which sweep it is, then one line a point. Lines are only ever appended, so a
crash or a full disk can spoil only the last, which is then ignored.
"""

import base64
import json
import os
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np

from pwgrating.arrays import Labelled
from pwgrating.errors import InputError
from pwgrating.output.files import reason, write_whole
from pwgrating.problem import Problem, from_toml
from pwgrating.result import Order
from pwgrating.sweeps.results import Outcome, Parameters, Sweep
from pwgrating.sweeps.stored_problems import point_problems

SUFFIX = ".journal"
_FORMAT = "pwgrating journal 1"
_SYNC_SECONDS = 2.0  # against power cuts; what is written already survives the process


@dataclass(frozen=True)
class Header:
    """What must be the same for a sweep to be resumed."""

    problem: str  # TOML, with the material data
    parameters: Parameters
    point_texts: list[str]
    fields: bool
    reference: str | None


class Journal:
    def __init__(self, path: Path, file: IO[bytes]) -> None:
        self._path, self._file, self._synced_at = path, file, time.monotonic()

    def append(self, outcome: Outcome) -> None:
        line = memoryview(_line(outcome))
        try:
            while line:  # a nearly full disk takes part of it
                line = line[self._file.write(line) :]
            if time.monotonic() - self._synced_at > _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced_at = time.monotonic()
        except OSError as error:
            remedy = "Free some space."
            raise InputError(f"cannot be written: {reason(error)}", file=str(self._path), remedy=remedy) from None


def journal_path(output: Path) -> Path:
    return output.with_name(output.name + SUFFIX)


@contextmanager
def start_journal(path: Path, header: Header, finished: Iterable[Outcome]) -> Iterator[Journal]:
    """A new journal that begins with the points already finished."""
    first = json.dumps({"format": _FORMAT, **vars(header)}).encode() + b"\n"
    write_whole(path, first + b"".join(map(_line, finished)))
    with path.open("ab", buffering=0) as file:
        yield Journal(path, file)


def read_header(path: Path) -> Header:
    try:
        with path.open("rb") as file:
            entries = json.loads(file.readline())
        if entries.pop("format") != _FORMAT:
            raise ValueError
        return Header(**entries | {"parameters": {name: tuple(row) for name, row in entries["parameters"].items()}})
    except OSError as error:
        raise InputError(f"cannot be read: {reason(error)}", file=str(path), remedy="Check the name.") from None
    except (ValueError, LookupError, TypeError, AttributeError):
        remedy = "Run the sweep again without --resume."
        raise InputError("is not a journal that this pwgrating can read", file=str(path), remedy=remedy) from None


def read_outcomes(path: Path, problems: Sequence[Problem]) -> dict[int, Outcome]:
    """Every point whose line is whole. `problems` has one problem a point."""
    outcomes = {}
    with path.open("rb") as file:
        file.readline()
        for line in file:
            try:
                outcome = _outcome(line, problems)
            except (ValueError, LookupError, TypeError):
                continue
            outcomes[outcome.point] = outcome
    return outcomes


def read_unfinished(path: Path) -> Sweep:
    """The sweep so far."""
    header = read_header(path)
    problem = from_toml(header.problem)
    problems = point_problems(problem, header.parameters, header.point_texts)
    return Sweep.of_outcomes(problem, header.parameters, problems, read_outcomes(path, problems), header.reference)


def _line(outcome: Outcome) -> bytes:
    result = outcome.result
    if result is not None and result["total_field"] is not None:
        result = result | {"total_field": _tag_arrays(result["total_field"].to_record())}
    return json.dumps([outcome.point, outcome.seconds, result, outcome.failure], default=_encode).encode() + b"\n"


def _outcome(line: bytes, problems: Sequence[Problem]) -> Outcome:
    point, seconds, result, failure = json.loads(line)
    if result is not None:
        for side in ("reflected", "transmitted"):
            result[side] = tuple(Order(*map(_decode, order)) for order in result[side])
        result["warnings"] = tuple(result["warnings"])
        if result["total_field"] is not None:
            from pwgrating.total_field import TotalField

            record = _untag_arrays(result["total_field"])
            result["total_field"] = TotalField.from_record(record, problems[point].to_scene())
    return Outcome(point, seconds, result, failure)


def _encode(value: Any) -> Any:
    if isinstance(value, Order):
        return list(vars(value).values())
    if isinstance(value, complex):
        return repr(complex(value))
    return value.item()  # a NumPy scalar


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

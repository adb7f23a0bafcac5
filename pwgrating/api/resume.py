"""Find what an earlier run of a sweep left: its journal, or its finished file."""

from collections.abc import Callable, Sequence
from pathlib import Path

from pwgrating.core.errors import InputError
from pwgrating.problem import Problem
from pwgrating.studies.sweep.results import Sweep, without_problem
from pwgrating.studies.sweep.saved_points import Header, read_header, read_outcomes
from pwgrating.studies.sweep.stored_problems import point_texts
from pwgrating.workers.journal import journal_path
from pwgrating.workers.tasks import Outcome


def finished_points(output: Path, header: Header, problems: Sequence[Problem]) -> dict[int, Outcome]:
    """The points that need not be solved again. Those that failed get another try."""
    journal = journal_path(output)
    if journal.exists():
        _check_same(read_header(journal), header, journal)
        outcomes = read_outcomes(journal, problems)
        return {point: outcome for point, outcome in outcomes.items() if outcome.result is not None}
    if not output.exists():
        return {}
    from pwgrating.output.hdf5 import read

    stored = read(output)
    if not isinstance(stored, Sweep):
        raise InputError("holds a single solve, not a sweep", "--resume", "Choose another output.", str(output))
    solved = [point for point in range(len(stored)) if point not in stored.failures]
    fields = stored[solved[0]].total_field is not None if solved else header.fields
    texts = point_texts(stored.parameters, [result.problem for result in stored])
    _check_same(Header(stored.problem.to_toml(), stored.parameters, texts, fields, stored.reference), header, output)
    return {point: Outcome(point, stored.seconds[point], without_problem(stored[point])) for point in solved}


def set_aside(journal: Path, announce: Callable[[str], None]) -> None:
    """Forgetting --resume must not cost the points of an unfinished sweep."""
    if journal.exists():
        aside = journal.with_name(f"{journal.stem}.old{journal.suffix}")
        journal.replace(aside)
        announce(f"Starting afresh, as --resume was not given. The unfinished sweep's journal is now {aside}.")


def _check_same(stored: Header, wanted: Header, file: Path) -> None:
    if stored.problem != wanted.problem:
        cause = "the problem or its material data have changed since this sweep began"
    elif list(stored.parameters.items()) != list(wanted.parameters.items()):
        cause = "the parameters or their values have changed since this sweep began"
    elif stored.point_texts != wanted.point_texts:
        cause = "a file that is swept over has changed since this sweep began"
    elif stored.fields != wanted.fields:
        cause = f"this sweep began {'with' if stored.fields else 'without'} --fields"
    else:
        return
    raise InputError(cause, "--resume", "Undo the change, or leave out --resume to start afresh.", str(file))

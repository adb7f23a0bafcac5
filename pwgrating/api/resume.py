"""Take up what earlier runs of a sweep left: their journals, or the finished file."""

from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

from pwgrating.api.runs import Run
from pwgrating.core.errors import InputError
from pwgrating.output.claims import holds_result
from pwgrating.studies.sweep.headers import Header, difference, header_of
from pwgrating.studies.sweep.results import Sweep
from pwgrating.studies.sweep.saved_points import finished_entries
from pwgrating.workers.journal import Journal, journal_path

_MOVE_IT = "choose another output, or move this file away."


def start_journal(run: Run, header: Header, announce: Callable[[str], None]) -> Journal | None:
    """The sweep's journal, which on resuming holds every point that was finished."""
    earlier = run.earlier_journals(lambda stored: difference(stored, header))
    with ExitStack() as stack:
        finished = None
        if run.resume and run.output and holds_result(run.output) and not _was_given_up(run.output, earlier):
            from pwgrating.output.hdf5 import opened

            stored = _same_sweep(stack.enter_context(opened(run.output)), header, run.output)
            finished = finished_entries(stored)
        return run.start_journal(vars(header), earlier, announce, finished)


def _was_given_up(output: Path, journals: list[Path]) -> bool:
    """Whether this sweep was begun afresh while the file was there, which asked for it to be replaced."""
    return any(path == journal_path(output) or path.stat().st_mtime > output.stat().st_mtime for path in journals)


def _same_sweep(stored: object, header: Header, file: Path) -> Sweep:
    if not isinstance(stored, Sweep):
        raise InputError("holds a result that is not a sweep", "--resume", _MOVE_IT.capitalize(), str(file))
    if cause := difference(
        vars(header_of(stored, header.fields, header.derivatives, header.scattering_matrix)), header
    ):
        raise InputError(cause, "--resume", f"Undo the change, {_MOVE_IT}", str(file))
    return stored

"""What any study needs around its work: a guarded output, a journal and workers. It knows no study.

with Run(output, force, resume, WorkerChoice(jobs, executor, scheduler)) as run:
    journal = run.start_journal(header, run.earlier_journals(difference), announce)
    with run.choice.start(count, announce) as workers:
        for outcome in run_points(work, points, task_at, workers):
            journal.append(...)
    run.save(results)

A study that is not resumed leaves out the journal, and one without an output gets none.
"""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack, suppress
from pathlib import Path
from typing import Any, Self

from pwgrating.core.errors import InputError
from pwgrating.output.claims import claimed
from pwgrating.workers.choice import WorkerChoice
from pwgrating.workers.earlier_runs import Difference, matching_journals, prepare_journal
from pwgrating.workers.journal import Journal, journal_path


class Run:
    """Entering it checks the output, and keeps other runs from it until the end."""

    def __init__(self, output: str | os.PathLike[str] | None, force: bool, resume: bool, choice: WorkerChoice) -> None:
        if resume and output is None:
            raise InputError("there is no file to resume from", "resume", "Give the earlier run's `output`.")
        self.output = None if output is None else Path(output)
        self.force, self.resume, self.choice = force, resume, choice
        self._stack, self._is_saved = ExitStack(), False

    def __enter__(self) -> Self:
        if self.output is not None:
            self._stack.enter_context(claimed(self.output, self.force))
        return self

    def __exit__(self, *_error: object) -> None:
        self._stack.close()

    def earlier_journals(self, difference: Difference) -> list[Path]:
        """The journals to resume from, if that was asked for. This changes nothing."""
        return matching_journals(self.output, difference) if self.output and self.resume else []

    def start_journal(
        self,
        header: Mapping[str, Any],
        earlier: Sequence[Path],
        announce: Callable[[str], None],
        finished: Iterable[Any] | None = None,
    ) -> Journal | None:
        """A journal that begins with the entries of the `earlier` ones, and any that are `finished`."""
        if self.output is None:
            return None
        if (aside := prepare_journal(self.output, header, earlier, finished)) is not None:
            why = "" if self.resume else "Starting afresh, as --resume was not given. "
            announce(f"{why}An unfinished run's journal is now {aside}; --resume finds it there.")
        journal = Journal(journal_path(self.output))
        self._stack.callback(self._end, journal)
        return journal

    def save(self, results: Any) -> None:
        """Write the output, if there is one. The journal is then removed at the end of the run."""
        if self.output is not None:
            from pwgrating.output.hdf5 import write

            write(results, self.output)
            self._is_saved = True

    def _end(self, journal: Journal) -> None:
        is_spent = self._is_saved or journal.is_empty()
        journal.close()
        if is_spent:
            with suppress(OSError):
                journal.path.unlink()

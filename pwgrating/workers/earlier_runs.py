"""The journals that earlier runs left for one output: the current one, and any that were set aside.

None is ever overwritten. One goes only when its lines are in another, or when its study's result is written.
"""

import glob
import itertools
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pwgrating.core.errors import InputError
from pwgrating.core.files import unwritable
from pwgrating.workers.journal import SUFFIX, journal_path, line_of, open_journal, write_journal

Difference = Callable[[dict[str, Any]], str]  # how a stored header differs from this run's; "" if it does not


def matching_journals(output: Path, difference: Difference) -> list[Path]:
    """Those of this study, the current one last. It is refused if there is only another study's."""
    found = []
    for aside in sorted(output.parent.glob(f"{glob.escape(output.name)}.old*{SUFFIX}")):
        with suppress(InputError), open_journal(aside) as journal:
            found += [] if difference(journal.header()) else [aside]
    if (current := journal_path(output)).exists():
        with open_journal(current) as journal:
            cause = difference(journal.header())
        if not cause:
            found.append(current)
        elif not found:
            remedy = "Undo the change, or leave out --resume to start afresh, which sets this journal aside."
            raise InputError(cause, "--resume", remedy, str(current))
    return found


def prepare_journal(
    output: Path, header: Mapping[str, Any], earlier: Sequence[Path], finished: Iterable[Any] | None
) -> Path | None:
    """Make the current journal hold the `earlier` journals' lines and the `finished` entries, and no others.

    Returns the new name of a journal that was in the way.
    """
    current = journal_path(output)
    if list(earlier) == [current] and finished is None:
        with open_journal(current) as journal:
            if journal.is_of_this_format():
                return None
    aside = None if current in earlier else _set_aside(current)
    write_journal(current, header, itertools.chain(*map(_whole_lines, earlier), map(line_of, finished or ())))
    for merged in set(earlier) - {current}:
        with suppress(OSError):
            merged.unlink()
    return aside


def _whole_lines(path: Path) -> Iterator[bytes]:
    with open_journal(path) as journal:
        yield from (line.rstrip(b"\n") + b"\n" for _, line in journal.lines())


def _set_aside(current: Path) -> Path | None:
    if not current.exists():
        return None
    with open_journal(current) as journal:
        if journal.is_empty():
            return None
    names = (f"{current.stem}.old{number if number > 1 else ''}{SUFFIX}" for number in itertools.count(1))
    try:
        return current.rename(next(path for path in map(current.with_name, names) if not path.exists()))
    except OSError as error:
        raise unwritable(current, error) from None

"""Read what the command line names: a problem with its --set changes, or stored results."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from pwgrating.core.errors import InputError
from pwgrating.core.result import Result
from pwgrating.problem import Problem, load
from pwgrating.studies.sweep.results import Sweep

RESULTS = Path("results")


def load_problem(config: Path, overrides: Sequence[str]) -> Problem:
    changes: dict[str, str] = {}
    for override in overrides:
        key, equals, value = override.partition("=")
        if not equals or not key.strip():
            raise InputError(f"{override!r} is not KEY=VALUE", "--set", "Write it as in --set angle=30.")
        changes.pop(key.strip(), None)  # the last one given is applied last
        changes[key.strip()] = value.strip()
    return load(config, changes)


@contextmanager
def blaming(file: Path) -> Iterator[None]:
    """Name `file` in any error about one of its keys."""
    try:
        yield
    except InputError as error:
        raise error if error.key.startswith("--") else error.in_file(str(file)) from None


def read_results(path: Path) -> Result | Sweep:
    """A result file, or the journal of an unfinished sweep."""
    from pwgrating.output.hdf5 import read
    from pwgrating.output.messages import say
    from pwgrating.studies.sweep.saved_points import read_unfinished
    from pwgrating.workers.journal import SUFFIX, journal_path

    journal = path if path.suffix == SUFFIX else journal_path(path)
    if path != journal and (path.exists() or not journal.exists()):
        if journal.exists():
            say(f"Warning: {path} is from an earlier run. The points of an unfinished sweep are in {journal}.")
        return read(path)
    with blaming(journal):
        unfinished = read_unfinished(journal)
    say(f"Warning: this sweep is unfinished; these are the points in {journal}. Run it again with --resume.")
    return unfinished

"""Read what the command line names: a problem with its --set changes, or stored results."""

from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import Any

from pwgrating.core.errors import InputError
from pwgrating.problem import Problem, load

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


@contextmanager
def stored_results(path: Path) -> Iterator[Any]:
    """A result file, or the journal of an unfinished sweep. A sweep's points stay there until they are used."""
    from pwgrating.output.hdf5 import opened
    from pwgrating.output.messages import say
    from pwgrating.studies.sweep.saved_points import unfinished_sweep
    from pwgrating.workers.journal import SUFFIX, journal_path

    journal = path if path.suffix == SUFFIX else journal_path(path)
    with ExitStack() as stack:
        if path != journal and (path.exists() or not journal.exists()):
            if journal.exists():
                say(f"Warning: {path} is from an earlier run. The points of an unfinished sweep are in {journal}.")
            yield stack.enter_context(opened(path))
            return
        with blaming(journal):
            unfinished = stack.enter_context(unfinished_sweep(journal))
        say(f"Warning: this sweep is unfinished; these are the points in {journal}. Run it again with --resume.")
        yield unfinished

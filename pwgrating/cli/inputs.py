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
    """A result file, or the journal of an unfinished run. A sweep's points stay there until they are used."""
    from pwgrating.output.hdf5 import opened
    from pwgrating.output.messages import say
    from pwgrating.studies.sweep.saved_points import unfinished_sweep
    from pwgrating.workers.journal import SUFFIX, journal_path, open_journal

    journal = path if path.suffix == SUFFIX else journal_path(path)
    with ExitStack() as stack:
        if path != journal and (path.exists() or not journal.exists()):
            if journal.exists():
                say(f"Warning: {path} is from an earlier run. The points of an unfinished one are in {journal}.")
            yield stack.enter_context(opened(path))
            return
        with blaming(journal):
            with open_journal(journal) as own:
                study = "optimisation" if own.header().get("study") == "optimize" else "sweep"
            if study == "sweep":
                unfinished: Any = stack.enter_context(unfinished_sweep(journal))
            else:
                from pwgrating.api.optimize import unfinished_optimization

                unfinished = unfinished_optimization(journal)
        say(f"Warning: this {study} is unfinished; these are the points in {journal}. Run it again with --resume.")
        yield unfinished

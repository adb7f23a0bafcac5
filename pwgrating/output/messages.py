"""Warnings, notices and progress, all on standard error."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager

_QUIET_SECONDS = 1.5  # a solve shorter than this shows no progress
_LOG_SECONDS = 10.0  # between lines of a sweep's progress in a log file
_REDRAW_SECONDS = 0.1
_CONTROL_CHARACTERS = {code: f"\\x{code:02x}" for code in (*range(32), *range(127, 160)) if chr(code) not in "\n\t"}


def printable(text: str) -> str:
    """Text from a file must not drive the terminal."""
    return text.translate(_CONTROL_CHARACTERS)


def say(text: str) -> None:
    print(printable(text), file=sys.stderr, flush=True)


@contextmanager
def solve_progress() -> Iterator[Callable[[str], None]]:
    """A callback that prints a solve's steps, once the solve has proved to be long."""
    latest, is_long = "solving", False

    def report(step: str) -> None:
        nonlocal latest
        latest = step
        if is_long:
            say(f"... {step}")

    def begin() -> None:
        nonlocal is_long
        is_long = True
        report(latest)

    timer = threading.Timer(_QUIET_SECONDS, begin)
    timer.start()
    try:
        yield report
    finally:
        timer.cancel()
        timer.join()


def sweep_progress() -> AbstractContextManager[Callable[[int, int, str], None]]:
    """A callback for `sweep`: a bar on a terminal, and a line now and then in a log."""
    return _bar() if sys.stderr.isatty() else _lines()


@contextmanager
def _lines() -> Iterator[Callable[[int, int, str], None]]:
    shown_at = time.monotonic()

    def report(done: int, total: int, notice: str) -> None:
        nonlocal shown_at
        if notice:
            say(notice)
        elif time.monotonic() - shown_at > _LOG_SECONDS:
            say(f"... {done} of {total} points")
            shown_at = time.monotonic()

    yield report


@contextmanager
def _bar() -> Iterator[Callable[[int, int, str], None]]:
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(), progress.MofNCompleteColumn(), "points,", progress.TimeRemainingColumn(), "left"
    shown_at = 0.0
    # No refreshing thread: with one, worker processes could not be forked.
    with progress.Progress(
        *columns, console=Console(stderr=True), auto_refresh=False, transient=True, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=None)

        def report(done: int, total: int, notice: str) -> None:
            nonlocal shown_at
            if notice:
                bar.console.out(printable(notice), highlight=False)
            if time.monotonic() - shown_at > _REDRAW_SECONDS or done == 0:
                bar.update(task, completed=done, total=total, refresh=True)
                shown_at = time.monotonic()

        yield report

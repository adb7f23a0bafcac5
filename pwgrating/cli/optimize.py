"""`pwgrating optimize`."""

import shutil
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pwgrating.api.optimize import Status, optimize
from pwgrating.cli.inputs import RESULTS, blaming, load_problem
from pwgrating.cli.report import Format, report_new
from pwgrating.core.errors import InputError
from pwgrating.output.messages import say
from pwgrating.workers.journal import journal_path

_LOG_SECONDS, _REDRAW_SECONDS = 5.0, 0.2


def run(
    config: Path,
    overrides: Sequence[str],
    output: Path | None,
    design: Path | None,
    how: dict[str, Any],
    plot: bool,
    form: Format,
) -> int:
    """`how` holds the keywords of `optimize` for the workers and the journal."""
    problem = load_problem(config, overrides)
    output = output or RESULTS / f"{config.stem}-optimize.h5"
    design = design or RESULTS / f"{config.stem}-optimized.toml"
    line = _ProgressLine()
    try:
        with blaming(config):
            found = optimize(problem, output=output, design=design, progress=line.show, **how)
    except (InputError, KeyboardInterrupt, MemoryError):
        line.clear()
        if line.latest and (best := line.latest.best) and journal_path(output).exists():
            say(f"The best design so far, with about {best.objective:.6g}, is kept in {design}.")
            say(f"All that were tried are in {journal_path(output)}. To go on, run the same command with --resume.")
        raise
    line.clear()
    try:
        return report_new(found, output, plot, form)
    finally:
        say(f"Wrote {design}")


class _ProgressLine:
    """Redrawn on a terminal, and repeated now and then in a log."""

    def __init__(self) -> None:
        self.latest: Status | None = None
        self._shown_at, self._width = time.monotonic(), 0

    def show(self, status: Status) -> None:
        self.latest, is_terminal = status, sys.stderr.isatty()
        if status.notice:
            self.clear()
            say(status.notice)
        elif time.monotonic() - self._shown_at > (_REDRAW_SECONDS if is_terminal else _LOG_SECONDS):
            self._shown_at, text = time.monotonic(), _describe(status)
            if is_terminal:
                text = text[: shutil.get_terminal_size().columns - 1]
                print(end=f"\r{text:{self._width}}", file=sys.stderr, flush=True)
                self._width = len(text)
            else:
                say(text)

    def clear(self) -> None:
        if self._width:
            print(end=f"\r{'':{self._width}}\r", file=sys.stderr, flush=True)
            self._width = 0


def _describe(status: Status) -> str:
    done, count, best = status.searches_done, status.searches, status.best
    stage = "refining" if done == count else f"{done} of {count} searches done" if count > 1 else "searching"
    found = f"best so far {best.objective:.6g}" if best and best.is_feasible else "no design meets the constraints yet"
    return f"... {stage}, {status.solves} solves, {found}"

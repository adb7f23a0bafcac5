"""`pwgrating fit`."""

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from pwgrating.api.fit import FitInterrupted, fit
from pwgrating.cli.inputs import RESULTS, blaming, load_problem
from pwgrating.cli.report import Format, report_new
from pwgrating.core.errors import InputError
from pwgrating.output.messages import say

_PROGRESS_SECONDS = 3.0


def run(
    config: Path,
    overrides: Sequence[str],
    data: Sequence[Path],
    output: Path | None,
    fitted: Path | None,
    how: dict[str, Any],
    plot: bool,
    form: Format,
) -> int:
    """`how` holds the keywords of `fit` for the workers and for replacing files."""
    if not data:
        raise InputError("there is nothing to fit to", "--data", "Name each file, as in --data spectrum.csv.")
    problem = load_problem(config, overrides)
    output = output or RESULTS / f"{config.stem}-fit.h5"
    fitted = fitted or RESULTS / f"{config.stem}-fitted.toml"
    shown_at = time.monotonic()

    def progress(step: str) -> None:
        nonlocal shown_at
        if time.monotonic() - shown_at > _PROGRESS_SECONDS:
            say(f"... {step}")
            shown_at = time.monotonic()

    try:
        with blaming(config):
            found = fit(problem, data, output=output, fitted=fitted, progress=progress, **how)
    except FitInterrupted as interruption:
        report_new(interruption.fit, output, False, form)
        say(f"Wrote {fitted}")
        raise
    try:
        return report_new(found, output, plot, form)
    finally:
        say(f"Wrote {fitted}")

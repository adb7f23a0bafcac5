"""Print results in the chosen format, with their warnings, and say how a command should exit."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import Literal

from pwgrating.core.errors import InputError
from pwgrating.core.result import Result
from pwgrating.output import tables
from pwgrating.output.formats import print_csv, print_json
from pwgrating.output.messages import say
from pwgrating.studies.sweep.results import Sweep, describe

Format = Literal["table", "json", "csv"]
INCOMPLETE = 3
_MOST_WARNINGS = 12


def choose_format(json: bool, csv: bool) -> Format:
    if json and csv:
        raise InputError("cannot be combined with --csv", "--json", "Choose one; `pwgrating show` prints the other.")
    return "json" if json else "csv" if csv else "table"


def print_results(results: Result | Sweep, form: Format) -> None:
    if form == "json":
        print_json(results.to_dict())
    elif form == "csv":
        print_csv(_csv_table(results))
    else:
        from pwgrating.output.terminal import print_result, print_sweep

        print_sweep(results) if isinstance(results, Sweep) else print_result(results)
    print(end="", flush=True)  # the warnings come after the table in a shared log, too
    for warning in _sweep_warnings(results) if isinstance(results, Sweep) else results.warnings:
        say(f"Warning: {warning}")


def report_new(results: Result | Sweep, output: Path, plot: bool, form: Format) -> int:
    """Finish a solve or a sweep whose file is written. Returns the exit status."""
    print_results(results, form)
    say(f"Wrote {output}")
    if plot:
        from pwgrating.cli.plot import draw_all

        draw_all(results, output)
    each: Sequence[Result] = results if isinstance(results, Sweep) else [results]
    return INCOMPLETE if any(result.converged is False for result in each) else 0


def _csv_table(results: Result | Sweep) -> tables.Table:
    if isinstance(results, Result):
        return tables.solve_table(results)
    if results.reference is None:
        return tables.sweep_table(results)
    reference = {"reference": [results.reference] * len(results)}
    return tables.convergence_table(results) | reference | tables.failure_table(results)


def _sweep_warnings(sweep: Sweep) -> list[str]:
    """Each kind of warning once: those that differ only in their numbers are one kind."""
    kinds: dict[str, list[str]] = {}
    for at, result in zip(sweep.points, sweep, strict=True):
        for warning in result.warnings:
            kinds.setdefault(re.sub(r"[-+]?\d[\d.,e+-]*", "#", warning), []).append(f"at {describe(at)}: {warning}")
    lines = [first + (f" (And similarly at {len(rest)} more.)" if rest else "") for first, *rest in kinds.values()]
    if len(lines) > _MOST_WARNINGS:
        lines[_MOST_WARNINGS:] = [f"{len(lines) - _MOST_WARNINGS} more kinds: `pwgrating show FILE.h5 --json` has all."]
    missed = sum(result.converged is False for result in sweep) - len(sweep.failures)
    lines += [f"the tolerance was not met at {missed} of {len(sweep)} points."] * (missed > 0)
    return lines + [f"{len(sweep.failures)} of {len(sweep)} points have no result."] * bool(sweep.failures)

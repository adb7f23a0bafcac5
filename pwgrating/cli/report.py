"""Print results in the chosen format, with their warnings, and say how a command should exit."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from pwgrating.core.errors import InputError
from pwgrating.core.result import Result
from pwgrating.output.formats import print_csv, print_json
from pwgrating.output.kinds import kind_of
from pwgrating.output.messages import say
from pwgrating.output.view import USUAL, View

if TYPE_CHECKING:
    from pwgrating.output.chosen import Chosen

Format = Literal["table", "json", "csv"]
INCOMPLETE = 3
_LONG_SECONDS = 1.5


def choose_format(json: bool, csv: bool) -> Format:
    if json and csv:
        raise InputError("cannot be combined with --csv", "--json", "Choose one; `pwgrating show` prints the other.")
    return "json" if json else "csv" if csv else "table"


def print_results(results: Any, form: Format, quantities: Sequence[str] = ()) -> "Chosen | None":
    """Of any kind in `output.kinds`. Chosen quantities replace the usual table or CSV, and join the JSON."""
    kind, chosen = kind_of(results), None
    if quantities:
        from pwgrating.output import chosen_tables
        from pwgrating.output.chosen import choose

        chosen = choose(results, quantities)
    if form == "json":
        print_json(kind.json_content(results) | (chosen_tables.chosen_json(chosen) if chosen else {}))
    elif form == "csv":
        print_csv(chosen_tables.chosen_rows(chosen) if chosen else kind.csv_rows(results))
    elif chosen:
        chosen_tables.print_chosen(chosen)
    else:
        kind.print_table(results)
    print(end="", flush=True)  # the warnings come after the table in a shared log, too
    for warning in (*kind.warnings(results), *(chosen.warnings if chosen else ())):
        say(f"Warning: {warning}")
    return chosen


def report_new(results: Any, output: Path, plot: bool, form: Format, view: View = USUAL) -> int:
    """Finish a command whose file is written. Returns the exit status."""
    try:
        chosen = print_results(results, form, view.quantities)
    finally:
        say(f"Wrote {output}")
    if plot or view.log:
        from pwgrating.cli.plot import draw_all

        draw_all(results, output, chosen, view.log)
    return 0 if kind_of(results).is_complete(results) else INCOMPLETE


def suggest_auto(result: Result, seconds: float, total_seconds: float) -> None:
    """`seconds` is what this result took, of a run that took `total_seconds`."""
    if total_seconds < _LONG_SECONDS or result.method != "pwdg-dtn" or result.scattering_matrix:
        return
    from pwgrating.preview import seconds_by_auto

    if (
        gain := seconds / (1.5 * seconds_by_auto(result.problem) + 1e-3)
    ) >= 3:  # first guesses often need one more level
        say(f'Note: method = "auto" under [solver] should solve this about {gain:.0f} times sooner.')

"""`pwgrating show`."""

from pathlib import Path

from pwgrating.cli.inputs import blaming, stored_results
from pwgrating.cli.report import Format, print_results
from pwgrating.core.errors import InputError
from pwgrating.output.formats import use_utf8
from pwgrating.output.view import View


def run(file: Path, form: Format, problem: bool, view: View) -> None:
    if problem and form != "table":
        raise InputError(f"cannot be combined with --{form}", "--problem", "Choose one of them.")
    with stored_results(file) as results:
        if problem:
            use_utf8()
            print(results.problem.to_toml(), end="")
        else:
            with blaming(file):
                print_results(results, form, view.quantities)

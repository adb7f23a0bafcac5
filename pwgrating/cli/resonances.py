"""`pwgrating resonances`."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pwgrating.cli.inputs import RESULTS, blaming, load_problem
from pwgrating.cli.report import Format, report_new
from pwgrating.cli.startup import importing
from pwgrating.core.errors import InputError
from pwgrating.output.messages import sweep_progress


def followed(names: Sequence[str], specs: Sequence[str]) -> dict[str, str | None]:
    if len(names) > 1 or len(specs) > len(names):
        raise InputError("resonances are followed along one key", "--param", "Write --param NAME --values SPEC once.")
    return dict.fromkeys(names, specs[0] if specs else None)


def run(
    config: Path,
    overrides: Sequence[str],
    between: str,
    options: Mapping[str, Any],
    output: Path | None,
    plot: bool,
    form: Format,
) -> int:
    """`options` are passed on to `pwgrating.resonances`."""
    with importing():
        from pwgrating.api.resonances import resonances
        from pwgrating.studies.resonances.run import read_range

    ends = read_range(between)
    try:
        problem = load_problem(config, overrides)
    except InputError as error:
        if (error.key, error.cause) != ("incidence.wavelength", "the key is missing"):
            raise
        problem = load_problem(config, [f"incidence.wavelength={sum(ends) / 2!r}", *overrides])
    names = (re.sub(r"[^\w.]+", "_", name) for name in options["parameters"])
    output = output or RESULTS / f"{'-'.join([config.stem, 'resonances', *names])}.h5"
    with blaming(config), sweep_progress() as progress:
        results = resonances(problem, ends, output=output, progress=progress, **options)
    return report_new(results, output, plot, form)

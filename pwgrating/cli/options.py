"""The arguments and options that several commands share."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

Config = Annotated[Path, typer.Argument(metavar="CONFIG", help="The problem file.")]
Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="FILE.h5", help="The result file.  [default: under results/]")
]
Overrides = Annotated[
    list[str] | None, typer.Option("--set", metavar="KEY=VALUE", help="Change a key, as in angle=30. Repeatable.")
]
Plot = Annotated[bool, typer.Option("--plot", help="Draw PNG figures beside the result file.")]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, and nothing else, on standard output.")]
Csv = Annotated[bool, typer.Option("--csv", help="Print CSV, and nothing else, on standard output.")]
Force = Annotated[bool, typer.Option("--force", help="Replace an output that pwgrating did not write.")]
Derivatives = Annotated[
    list[str] | None,
    typer.Option("--derivative", metavar="KEY", help="Also differentiate by this key or parameter. Repeatable."),
]
Jobs = Annotated[int | None, typer.Option("--jobs", "-j", metavar="N", help="Solve on N local processes.")]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Solve on this Dask scheduler's workers.")
]
Resume = Annotated[bool, typer.Option("--resume", help="Solve only what an earlier run left unsolved.")]
Matrix = Annotated[
    bool, typer.Option("--scattering-matrix", help="Also find the amplitudes between all orders, from both sides.")
]
Quantities = Annotated[
    list[str] | None,
    typer.Option(
        "--quantity",
        "-q",
        metavar="NAME",
        help="Show these: R(-1), phase_T(0), psi, m12, r_sp(0), delay_R(0), gdd_R(0), peak. Repeatable.",
    ),
]
Log = Annotated[bool, typer.Option("--log", help="Draw powers and |E|^2 on a logarithmic scale.")]
DEFAULT_CONFIG = Path("config.toml")


class Figure(StrEnum):
    field = "field"
    intensity = "intensity"
    components = "components"
    quantities = "quantities"
    efficiencies = "efficiencies"
    mesh = "mesh"
    convergence = "convergence"
    data = "data"
    profile = "profile"
    resonances = "resonances"
    history = "history"
    design = "design"

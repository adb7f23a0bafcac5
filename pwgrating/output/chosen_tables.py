"""Chosen quantities for the terminal, CSV and JSON."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from pwgrating.output import tables, terminal
from pwgrating.output.chosen import PEAK, POWER, Chosen
from pwgrating.output.order_tables import power_text
from pwgrating.output.printing import print_table
from pwgrating.studies.sweep.results import Sweep


def print_chosen(chosen: Chosen) -> None:
    formats: dict[str, Callable[[float], str]] = {}
    for column in chosen.columns:
        formats |= {column.name: _format(column.axis), f"error({column.name})": "{:.1e}".format}
    if isinstance(chosen.of, Sweep):
        terminal.print_points(chosen.of, chosen.table(), formats)
        return
    cells = ["" if own[0] is None else formats[name](own[0]) for name, own in chosen.table().items()]
    kinds = [column.axis if column.axis != column.name else "" for column in chosen.columns]
    print_table({"quantity": list(chosen.table()), "value": cells, "": kinds}, {}, after_text=False)
    terminal.print_estimate(chosen.of)


def _format(axis: str) -> Callable[[float], str]:
    if axis == POWER:
        return partial(power_text, form=".7f")
    if axis == PEAK:
        return lambda value: "unbounded" if math.isinf(value) else f"{value:#.5g}"
    return ("{:z.4f}" if axis.endswith("(degrees)") else "{:z#.6g}").format


def chosen_rows(chosen: Chosen) -> list[Sequence[Any]]:
    """The header, then one row a point."""
    points = chosen.of if isinstance(chosen.of, Sweep) else [chosen.of]
    table = chosen.table() | tables.attributes(points, "error_estimate", "converged")
    if not isinstance(points, Sweep):
        return tables.rows_of(table)
    if points.failures:
        table["failure"] = [points.failures.get(point) for point in range(len(points))]
    return tables.rows_of(tables.with_parameters(points, range(len(points)), table))


def chosen_json(chosen: Chosen) -> dict[str, Any]:
    """A list over the points of a sweep. JSON has no infinity, and null means that there is no value."""
    table = {name: ["unbounded" if x == math.inf else x for x in own] for name, own in chosen.table().items()}
    return {"quantities": table if isinstance(chosen.of, Sweep) else {name: own[0] for name, own in table.items()}}

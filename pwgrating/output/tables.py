"""Results as named columns of plain values, which the terminal and CSV both print. None is an empty cell."""

from collections.abc import Sequence
from typing import Any

from pwgrating.core.result import Result
from pwgrating.output.columns import NORMS, SIDES, absorbing_materials, order_numbers
from pwgrating.studies.sweep.results import Sweep

Table = dict[str, list[Any]]


def order_label(side: str, number: int) -> str:
    return f"{side[0].upper()}({number})"


def efficiencies(results: Sequence[Result]) -> Table:
    """A column for each order that propagates at some point. It is 0 where the order does not."""
    table = {}
    for side in SIDES:
        found = [{order.order: order.efficiency for order in getattr(result, side)} for result in results]
        for number in order_numbers(results, side):
            table[order_label(side, number)] = [
                None if result.R is None else orders.get(number, 0.0)
                for result, orders in zip(results, found, strict=True)
            ]
    return table


def strongest(table: Table, count: int) -> Table:
    """The `count` columns with the highest peaks, in their old order. Plain layers leave most orders dark."""
    peaks = {name: max(value or 0 for value in values) for name, values in table.items()}
    ranked = sorted(filter(peaks.__getitem__, table), key=peaks.__getitem__, reverse=True)
    return {name: values for name, values in table.items() if name in ranked[:count]}


def parameter_table(sweep: Sweep) -> Table:
    points = sweep.points
    return {name: [at[name] for at in points] for name in sweep.parameters}


def attributes(results: Sequence[Result], *names: str) -> Table:
    """Columns of the results' attributes, without those that are empty throughout."""
    return _filled({name: [getattr(result, name) for result in results] for name in names})


def sweep_table(sweep: Sweep) -> Table:
    """One row a point, with every order."""
    absorbed = {f"A({name})": [result.absorbed.get(name) for result in sweep] for name in absorbing_materials(sweep)}
    angles = {f"ellipsometric_{name}": values for name, values in attributes(sweep, "psi", "delta").items()}
    return (
        parameter_table(sweep)
        | attributes(sweep, "R", "T", "A")
        | efficiencies(sweep)
        | absorbed
        | angles
        | attributes(sweep, "error_estimate", "converged", "unknowns")
        | error_table(sweep)
        | failure_table(sweep)
    )


def convergence_table(sweep: Sweep) -> Table:
    """One row a point: its size, its relative errors, the observed rate and its time."""
    return (
        parameter_table(sweep)
        | attributes(sweep, "elements", "unknowns")
        | error_table(sweep)
        | {"rate": sweep.rates(), "seconds": [round(seconds, 4) for seconds in sweep.seconds]}
    )


def failure_table(sweep: Sweep) -> Table:
    return _filled({"failure": [sweep.failures.get(index) for index in range(len(sweep))]})


def solve_table(result: Result) -> Table:
    """One row for each order and each absorbing material, then the totals, the estimate and any errors."""
    rows = []
    for side in SIDES:
        for order in getattr(result, side):
            row = {"quantity": side, "order": order.order, "value": order.efficiency}
            row |= {name: getattr(order, name) for name in ("angle", "azimuth", "efficiency_s", "efficiency_p")}
            for name in ("amplitude", "amplitude_s", "amplitude_p"):
                if (amplitude := getattr(order, name)) is not None:
                    row |= {f"{name}_re": amplitude.real, f"{name}_im": amplitude.imag}
            rows.append(row)
    rows += [{"quantity": "absorbed", "material": name, "value": power} for name, power in result.absorbed.items()]
    totals = attributes([result], "R", "T", "A", "psi", "delta", "error_estimate") | error_table([result])
    rows += [{"quantity": name, "value": value} for name, (value,) in totals.items()]
    names = dict.fromkeys(["quantity", "order", "material", "value", *(name for row in rows for name in row)])
    return {name: [row.get(name) for row in rows] for name in names}


def error_table(results: Sequence[Result]) -> Table:
    return _filled({norm: [(result.errors or {}).get(norm) for result in results] for norm in NORMS})


def _filled(table: Table) -> Table:
    return {name: values for name, values in table.items() if any(value is not None for value in values)}

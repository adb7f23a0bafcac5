"""Results as named columns of plain values, which the terminal and CSV both print. None is an empty cell."""

from collections.abc import Container, Iterable, Iterator, Mapping, Sequence
from typing import Any

from pwgrating.core.result import Result
from pwgrating.output.derivative_tables import derivative_cells, heading, quantities_of, row_derivatives
from pwgrating.problem import Problem
from pwgrating.studies.sweep.results import Sweep, point_at, points_of
from pwgrating.studies.sweep.summary import NORMS, SIDES, Summary

Table = dict[str, list[Any]]
DARK = 1e-24  # an efficiency below this may be the square of round-off


def rows_of(table: Table) -> list[Sequence[Any]]:
    """The header, then the rows."""
    return [list(table), *zip(*table.values(), strict=True)]


def order_label(side: str, number: int) -> str:
    return f"{side[0].upper()}({number})"


def order_peaks(summary: Summary) -> dict[str, float]:
    """The highest efficiency of each order that propagates at some point, by its label."""
    return {order_label(side, number): peak for side in SIDES for number, peak in summary.peaks[side].items()}


def strongest_orders(results: Iterable[Result], summary: Summary, count: int, share: float) -> Table:
    """Efficiencies of the `count` orders with the highest peaks, if these have a `share` of the very highest.

    Order 0 needs none if it is the only one on its side with any light, as behind a polariser.
    """
    peaks = {(side, number): peak for side in SIDES for number, peak in summary.peaks[side].items()}
    floor = share * max(peaks.values(), default=0)
    alone = {(side, 0) for side in SIDES if [n for n, peak in summary.peaks[side].items() if peak] == [0]}
    lit = [order for order, peak in peaks.items() if peak > floor or order in alone]
    ranked = set(sorted(lit, key=peaks.__getitem__, reverse=True)[:count])
    chosen = {side: [number for number in summary.peaks[side] if (side, number) in ranked] for side in SIDES}
    table: Table = {order_label(side, number): [] for side in SIDES for number in chosen[side]}
    for result in results:
        for values, value in zip(table.values(), _efficiencies(result, chosen), strict=True):
            values.append(value)
    return table


def parameter_name(name: str, taken: Container[str]) -> str:
    """As it was typed. Only one of [parameters] can have the name of something else, and it then gets its full key."""
    return f"parameters.{name}" if name in taken else name


def with_parameters(sweep: Sweep, points: Iterable[int], table: Table) -> Table:
    """A table of these points, after columns with the parameters' values."""
    values = [point_at(sweep.parameters, point) for point in points]
    return {parameter_name(name, table): [at[name] for at in values] for name in sweep.parameters} | table


def angle_key(problem: Problem) -> str | None:
    """The key that sets the angle of incidence, if the angle is not given itself."""
    given = problem.incidence.given()
    return next((key for key in ("grazing_angle", "mount", "bloch") if key in given), None)


def attributes(results: Sequence[Result], *names: str) -> Table:
    """Columns of the results' attributes, without those that are empty throughout."""
    return _filled({name: [getattr(result, name) for result in results] for name in names})


def sweep_rows(sweep: Sweep) -> Iterator[list[Any]]:
    """The header, then one row a point, with every order."""
    summary = sweep.summary
    totals, angles, estimates, norms = (
        [name for name in names if name in summary.numbers]
        for names in ("RTA", ("psi", "delta"), ("error_estimate", "converged"), NORMS)
    )
    light = ["angle"] if angle_key(sweep[0].problem) else []
    failure = ["failure"] if sweep.failures else []
    names = [*light, *totals, *order_peaks(summary), *(f"A({name})" for name in summary.materials)]
    names += [*(f"ellipsometric_{name}" for name in angles), *estimates, "unknowns", *norms, *failure]
    quantities = quantities_of(summary)
    names += [heading(quantity, key) for key in summary.derivative_keys for quantity in quantities]
    yield [*(parameter_name(name, names) for name in sweep.parameters), *names]
    for point, (at, result) in enumerate(zip(points_of(sweep.parameters), sweep, strict=True)):
        yield [
            *at.values(),
            *(result.incidence[name] for name in light),
            *(getattr(result, name) for name in totals),
            *_efficiencies(result, summary.peaks),
            *map(result.absorbed.get, summary.materials),
            *(getattr(result, name) for name in (*angles, *estimates, "unknowns")),
            *map((result.errors or {}).get, norms),
            *(sweep.failures.get(point) for _ in failure),
            *derivative_cells(result, quantities, summary.derivative_keys),
        ]


def convergence_table(sweep: Sweep) -> Table:
    """One row a point: its size, its relative errors, the observed rate and its time."""
    return (
        attributes(sweep, "elements", "unknowns")
        | error_table(sweep)
        | {"rate": sweep.rates(), "seconds": [round(seconds, 4) for seconds in sweep.seconds]}
    )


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
    if (other := result.verification) is not None:
        totals |= {"verification_distance": [other.distance], "verification_error_estimate": [other.error_estimate]}
    rows += [{"quantity": name, "value": value} for name, (value,) in totals.items()]
    rows = [row | row_derivatives(result, row) for row in rows]
    names = dict.fromkeys(["quantity", "order", "material", "value", *(name for row in rows for name in row)])
    names = dict.fromkeys(sorted(names, key=lambda name: name.startswith("d(")))
    return {name: [row.get(name) for row in rows] for name in names}


def error_table(results: Sequence[Result]) -> Table:
    return _filled({norm: [(result.errors or {}).get(norm) for result in results] for norm in NORMS})


def _efficiencies(result: Result, numbers: Mapping[str, Iterable[int]]) -> list[float | None]:
    """Of these orders on each side: 0 where one does not propagate, and None at a point that failed."""
    row: list[float | None] = []
    for side in SIDES:
        found = {order.order: order.efficiency for order in getattr(result, side)}
        row += [None if result.R is None else found.get(number, 0.0) for number in numbers[side]]
    return row


def _filled(table: Table) -> Table:
    return {name: values for name, values in table.items() if any(value is not None for value in values)}

"""Derivatives as named columns, for the terminal and CSV. None is an empty cell."""

from collections.abc import Iterable, Sequence
from typing import Any

from pwgrating.core.quantities import Quantity
from pwgrating.core.result import Result
from pwgrating.studies.sweep.summary import SIDES, Summary


def heading(name: object, key: str) -> str:
    return f"d({name})/d({key})"


def quantities_of(summary: Summary) -> list[Quantity]:
    """Every power, and the ellipsometric angles if there are any."""
    return [
        *(Quantity(side[0].upper(), number) for side in SIDES for number in summary.peaks[side]),
        *map(Quantity, "RTA"),
        *(Quantity("A", material=name) for name in summary.materials),
        *(Quantity(name) for name in ("psi", "delta") if name in summary.numbers),
    ]


def derivative_cells(result: Result, quantities: Sequence[Quantity], keys: Iterable[str]) -> list[float | None]:
    """Key by key. A point that failed has no derivatives."""
    return [quantity.derivative(result, key) if result.derivatives else None for key in keys for quantity in quantities]


def derivative_table(result: Result, summary: Summary) -> dict[str, list[Any]]:
    """One row a quantity and one column a key, or the other way round if there are many keys."""
    derivatives, quantities = result.derivatives or {}, quantities_of(summary)
    names = [*map(str, quantities), "error estimate"]
    cells = {
        key: [*derivative_cells(result, quantities, [key]), own and float(f"{own.error_estimate or 0:.1e}")]
        for key, own in derivatives.items()
    }
    if len(cells) <= max(4, len(names)):
        return {"derivative of": names} | {f"by {key}": column for key, column in cells.items()}
    return {"derivative by": list(cells)} | dict(zip(names, map(list, zip(*cells.values(), strict=True)), strict=True))


def row_derivatives(result: Result, row: dict[str, Any]) -> dict[str, float | None]:
    """The further cells of one row of a solve's CSV. That of the error estimate has the derivatives' own."""
    cells: dict[str, float | None] = {}
    kind = row["quantity"]
    for key, derivative in (result.derivatives or {}).items():
        order = None
        if kind in SIDES:
            order = next((own for own in getattr(derivative, kind, ()) if own.order == row["order"]), None)
            value = order and order.efficiency
        elif kind == "absorbed":
            value = derivative.absorbed.get(row["material"]) if derivative else None
        else:
            value = getattr(derivative, kind, None)
        cells[heading("value", key)] = value
        for name in ("amplitude", "amplitude_s", "amplitude_p"):
            if (amplitude := getattr(order, name, None)) is not None:
                cells |= {heading(f"{name}_re", key): amplitude.real, heading(f"{name}_im", key): amplitude.imag}
    return cells

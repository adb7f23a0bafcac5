"""Results as labelled arrays with one axis per swept parameter, and back. A single solve has no such axes.

NaN stands for a number that does not exist at a point. An array that exists at no point is left out.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from pwgrating.core.arrays import Labelled, Record
from pwgrating.core.result import Order, Result

if TYPE_CHECKING:
    from pwgrating.problem import Problem

SIDES = ("reflected", "transmitted")
NORMS = ("L2", "H1")
# Attribute: name in the file. They differ where a swept parameter could have the attribute's name.
_NUMBERS = {
    "R": "R",
    "T": "T",
    "A": "A",
    "error_estimate": "error_estimate",
    "psi": "ellipsometric_psi",
    "delta": "ellipsometric_delta",
}
_ORDER_NUMBERS = {
    "angle": "order_angle",
    "azimuth": "order_azimuth",
    **{name: name for name in ("efficiency", "efficiency_s", "efficiency_p")},
    **{name: name for name in ("amplitude", "amplitude_s", "amplitude_p", "jones")},
}
_CONVERGED = {True: 1, False: 0, None: -1}


def to_columns(results: Sequence[Result], axes: Mapping[str, int]) -> Record:
    """`axes` gives each parameter's name and length; the last varies fastest along `results`."""
    numbers = {name: [getattr(result, key) for result in results] for key, name in _NUMBERS.items()}
    numbers |= {f"error_{norm}": [(result.errors or {}).get(norm) for result in results] for norm in NORMS}
    record: Record = {
        name: column(np.array(values, float), axes)
        for name, values in numbers.items()
        if any(value is not None for value in values)
    }
    record["method_used"] = column([result.method for result in results], axes)
    record["elements"] = column([result.elements for result in results], axes)
    record["unknowns"] = column([result.unknowns for result in results], axes)
    record["converged"] = column(np.array([_CONVERGED[result.converged] for result in results], np.int8), axes)
    if materials := absorbing_materials(results):
        record["material"] = Labelled(("material",), np.array(materials, object))
        powers = [[result.absorbed.get(name, np.nan) for name in materials] for result in results]
        record["absorbed"] = column(powers, axes, "material")
    if most := max(len(result.warnings) for result in results):
        padded = [[*result.warnings, *[""] * (most - len(result.warnings))] for result in results]
        record["warnings"] = column(np.array(padded, object), axes, "warning")
    for side in SIDES:
        if order_numbers(results, side):
            record[side] = _order_columns(results, side, axes)
    return record


def from_columns(record: Record, position: tuple[int, ...], problem: "Problem") -> Result:
    """The result at one position of the parameters' grid, without its field."""
    errors = {norm: _entry(record, f"error_{norm}", position) for norm in NORMS}
    absorbed = {}
    if "absorbed" in record:
        powers = zip(record["material"].values, record["absorbed"].values[position], strict=True)
        absorbed = {name: float(power) for name, power in powers if not np.isnan(power)}
    reflected, transmitted = (_orders(record[side], position) if side in record else () for side in SIDES)
    return Result(
        problem=problem,
        method=str(record["method_used"].values[position]),
        elements=int(record["elements"].values[position]),
        unknowns=int(record["unknowns"].values[position]),
        reflected=reflected,
        transmitted=transmitted,
        absorbed=absorbed,
        converged={code: state for state, code in _CONVERGED.items()}[int(record["converged"].values[position])],
        errors={norm: error for norm, error in errors.items() if error is not None} or None,
        warnings=tuple(filter(None, record["warnings"].values[position])) if "warnings" in record else (),
        **{key: _entry(record, name, position) for key, name in _NUMBERS.items()},
    )


def column(values: Any, axes: Mapping[str, int], *inner_axes: str) -> Labelled:
    """Fold the first axis of `values`, one entry a point, into the parameters' grid."""
    values = np.asarray(values)
    return Labelled((*axes, *inner_axes), values.reshape((*axes.values(), *values.shape[1:])))


def order_numbers(results: Iterable[Result], side: str) -> list[int]:
    """Every order that propagates at some point."""
    return sorted({order.order for result in results for order in getattr(result, side)})


def absorbing_materials(results: Iterable[Result]) -> list[str]:
    return list(dict.fromkeys(name for result in results for name in result.absorbed))


def _order_columns(results: Sequence[Result], side: str, axes: Mapping[str, int]) -> Record:
    numbers = order_numbers(results, side)
    place = {number: index for index, number in enumerate(numbers)}
    found = [(point, order) for point, result in enumerate(results) for order in getattr(result, side)]
    propagating = np.zeros((len(results), len(numbers)), np.int8)
    for point, order in found:
        propagating[point, place[order.order]] = 1
    record: Record = {
        "order": Labelled(("order",), np.array(numbers)),
        "propagating": column(propagating, axes, "order"),
    }
    for key, name in _ORDER_NUMBERS.items():
        known = [(point, order) for point, order in found if getattr(order, key) is not None]
        if not known:
            continue
        inner_axes = ("outgoing", "incident") if key == "jones" else ()
        kind = complex if key.startswith(("amplitude", "jones")) else float
        values = np.full(propagating.shape + (2,) * len(inner_axes), np.nan, kind)
        if key.startswith("efficiency"):  # an evanescent order carries no power
            values[[result.R is not None for result in results]] = 0
        for point, order in known:
            values[point, place[order.order]] = getattr(order, key)
        record |= {axis: Labelled((axis,), np.array(["s", "p"])) for axis in inner_axes}
        record[name] = column(values, axes, "order", *inner_axes)
    return record


def _orders(record: Record, position: tuple[int, ...]) -> tuple[Order, ...]:
    return tuple(
        Order(int(number), **{key: _entry(record, name, (*position, index)) for key, name in _ORDER_NUMBERS.items()})
        for index, number in enumerate(record["order"].values)
        if record["propagating"].values[(*position, index)]
    )


def _entry(record: Record, name: str, position: tuple[int, ...]) -> Any:
    """A Python number, a Jones matrix, or None."""
    if name not in record:
        return None
    value = record[name].values[position]
    if np.isnan(value).any():
        return None
    return tuple(map(tuple, value.tolist())) if value.ndim else value.item()

"""Results as labelled arrays, a block of points at a time, and back. A single solve is a block of one.

NaN stands for a number that does not exist at a point. An array that exists at no point is left out.
To store another attribute of `Result` or `Order`, add it to `_NUMBERS` or `_ORDER_ARRAYS`.
"""

import itertools
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from pwgrating.core.arrays import Labelled, Record
from pwgrating.core.derivative import Derivative, OrderDerivative
from pwgrating.core.result import Order, Result
from pwgrating.output import matrix_columns
from pwgrating.output.labelled import POINT, Block
from pwgrating.studies.sweep.summary import NORMS, SIDES, Summary


class _Array(NamedTuple):
    name: str  # in the file; not the attribute's where a swept key could have that name
    kind: type = float
    axes: tuple[str, ...] = ()  # of one value, which is then nested tuples


_AXES: dict[str, list[Any]] = {
    **{axis: ["s", "p"] for axis in ("outgoing", "incident")},
    **{axis: [1, 2, 3, 4] for axis in ("mueller_row", "mueller_column")},
}
_NUMBERS = {
    **{name: _Array(name) for name in ("R", "T", "A", "error_estimate")},
    **{name: _Array(f"ellipsometric_{name}") for name in ("psi", "delta")},
}
_ORDER_ARRAYS = {
    **{name: _Array(f"order_{name}") for name in ("angle", "azimuth")},
    **{name: _Array(name) for name in ("efficiency", "efficiency_s", "efficiency_p")},
    **{name: _Array(name, complex) for name in ("amplitude", "amplitude_s", "amplitude_p")},
    "jones": _Array("jones", complex, ("outgoing", "incident")),
    "mueller": _Array("mueller", float, ("mueller_row", "mueller_column")),
}
_BY = "derivative_by"  # the axis of the keys
_DERIVATIVE_NUMBERS = _NUMBERS | {"side": _Array("derivative_side")}
_DERIVATIVE_ARRAYS = {key: array for key, array in _ORDER_ARRAYS.items() if key != "azimuth"}
# Attributes that are tables of numbers, and each entry's array.
_TABLES = {
    "errors": {norm: _Array(f"error_{norm}") for norm in NORMS},
    "incidence": {key: _Array(f"incidence_{key}") for key in ("wavelength", "angle", "azimuth")},
}
_ALWAYS = {"method": "method_used", "elements": "elements", "unknowns": "unknowns"}
_CONVERGED = {True: 1, False: 0, None: -1}
# No swept parameter's axis may have one of these names.
TAKEN_NAMES = {
    *(array.name for arrays in (_NUMBERS, _ORDER_ARRAYS, *_TABLES.values()) for array in arrays.values()),
    *(*_AXES, *SIDES, *_ALWAYS.values(), _BY, "derivatives", "derivative_side"),
    *(matrix_columns.GROUP, *matrix_columns.AXES, "matrix"),
    *("converged", "material", "absorbed", "warning", "warnings", "order", "propagating"),
}


def to_columns(results: Sequence[Result], whole: Summary) -> Record:
    """`whole` is of all blocks together, and gives the axes that they share."""
    record: Record = {}
    everywhere = (np.arange(len(results)),)
    for key, array in _NUMBERS.items():
        record |= _placed(array, [getattr(result, key) for result in results], everywhere, {POINT: len(results)})
    for key, arrays in _TABLES.items():
        tables = [getattr(result, key) or {} for result in results]
        for entry, array in arrays.items():
            record |= _placed(array, [table.get(entry) for table in tables], everywhere, {POINT: len(results)})
    record |= {name: column([getattr(result, key) for result in results]) for key, name in _ALWAYS.items()}
    record["converged"] = column(np.array([_CONVERGED[result.converged] for result in results], np.int8))
    if materials := list(whole.materials):
        record["material"] = Labelled(("material",), np.array(materials, object))
        powers = [[result.absorbed.get(name, np.nan) for name in materials] for result in results]
        record["absorbed"] = column(np.array(powers, float), "material")
    if most := whole.most_warnings:
        padded = [[*result.warnings, *[""] * (most - len(result.warnings))] for result in results]
        record["warnings"] = column(np.array(padded, object), "warning")
    if whole.derivative_keys:
        record["derivatives"] = _derivative_columns(results, whole)
    if whole.channels:
        matrices = [result.scattering_matrix for result in results]
        record[matrix_columns.GROUP] = matrix_columns.matrix_columns(matrices, whole.channels)
    return record | {
        side: _order_columns(results, side, list(whole.peaks[side])) for side in SIDES if whole.peaks[side]
    }


def from_columns(block: Block) -> list[dict[str, Any]]:
    """Each point's attributes, without its problem and its field."""
    columns = {key: block[name].tolist() for key, name in _ALWAYS.items()}
    count, states = len(columns["method"]), {code: state for state, code in _CONVERGED.items()}
    columns["converged"] = [states[code] for code in block["converged"].tolist()]
    columns |= {key: _entries(block, array.name, ..., count) for key, array in _NUMBERS.items()}
    for key, arrays in _TABLES.items():
        rows = zip(*(_entries(block, array.name, ..., count) for array in arrays.values()), strict=True)
        columns[key] = [_table(list(arrays), row) or None for row in rows]
    materials = block.labels("material")
    columns["absorbed"] = [_table(materials, row) for row in _rows(block, "absorbed", count)]
    columns["warnings"] = [tuple(filter(None, row)) for row in _rows(block, "warnings", count)]
    columns |= {side: _orders(block, side) if side in block else [()] * count for side in SIDES}
    if "derivatives" in block:
        columns["derivatives"] = _derivatives(block, columns["R"])
    if matrix_columns.GROUP in block:
        columns["scattering_matrix"] = matrix_columns.stored_matrices(block)
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def column(values: Any, *inner_axes: str) -> Labelled:
    """An array whose first axis has one entry a point."""
    return Labelled((POINT, *inner_axes), np.asarray(values))


def _placed(array: _Array, values: list[Any], places: tuple[np.ndarray, ...], axes: dict[str, int]) -> Record:
    """The array with each value at its place, and the labels of its own axes. Nothing if there is no value."""
    known = np.array([value is not None for value in values], bool)
    if not known.any():
        return {}
    filled: np.ndarray = np.full((*axes.values(), *(len(_AXES[axis]) for axis in array.axes)), np.nan, array.kind)
    filled[tuple(place[known] for place in places)] = list(itertools.compress(values, known.tolist()))
    labels = {axis: Labelled((axis,), np.array(_AXES[axis])) for axis in array.axes}
    return labels | {array.name: Labelled((*axes, *array.axes), filled)}


def _order_columns(results: Sequence[Result], side: str, numbers: list[int]) -> Record:
    orders = [order for result in results for order in getattr(result, side)]
    points = np.repeat(np.arange(len(results)), [len(getattr(result, side)) for result in results])
    places = points, np.searchsorted(numbers, [order.order for order in orders])
    axes = {POINT: len(results), "order": len(numbers)}
    propagating = np.zeros(tuple(axes.values()), np.int8)
    propagating[places] = 1
    record: Record = {"order": Labelled(("order",), np.array(numbers)), "propagating": column(propagating, "order")}
    is_dark = np.array([[result.R is not None] for result in results]) & (propagating == 0)
    for key, array in _ORDER_ARRAYS.items():
        record |= _placed(array, [getattr(order, key) for order in orders], places, axes)
        if key.startswith("efficiency"):  # an evanescent order carries no power
            record.setdefault(array.name, column(np.full(propagating.shape, np.nan), "order")).values[is_dark] = 0
    return record


def _orders(block: Block, side: str) -> list[tuple[Order, ...]]:
    propagating = block[f"{side}/propagating"] != 0
    numbers = np.array(block.labels(f"{side}/order"))[propagating.nonzero()[1]].tolist()
    columns = [_entries(block, f"{side}/{array.name}", propagating, len(numbers)) for array in _ORDER_ARRAYS.values()]
    orders = (
        Order(number, **dict(zip(_ORDER_ARRAYS, row, strict=True)))
        for number, *row in zip(numbers, *columns, strict=True)
    )
    return [tuple(itertools.islice(orders, count)) for count in propagating.sum(axis=1).tolist()]


def _derivative_columns(results: Sequence[Result], whole: Summary) -> Record:
    """The same arrays as the values have, with one more axis. An order that does not propagate is NaN in all."""
    keys, materials = list(whole.derivative_keys), list(whole.materials)
    each = [(result.derivatives or {}).get(key) for result in results for key in keys]
    axes = {POINT: len(results), _BY: len(keys)}
    places = np.divmod(np.arange(len(each)), len(keys))
    record: Record = {_BY: Labelled((_BY,), np.array(keys, object))}
    for key, array in _DERIVATIVE_NUMBERS.items():
        record |= _placed(array, [own and getattr(own, key) for own in each], places, axes)
    if materials:
        powers = [[own.absorbed.get(name, np.nan) if own else np.nan for name in materials] for own in each]
        record["absorbed"] = column(np.reshape(powers, (*axes.values(), -1)), _BY, "material")
    for side in filter(whole.peaks.get, SIDES):
        numbers, listed = list(whole.peaks[side]), [getattr(own, side, ()) for own in each]
        orders = [order for own in listed for order in own]
        at = (
            *(np.repeat(place, list(map(len, listed))) for place in places),
            np.searchsorted(numbers, [order.order for order in orders]),
        )
        record[side] = {"order": Labelled(("order",), np.array(numbers))}
        for key, array in _DERIVATIVE_ARRAYS.items():
            values = [getattr(order, key) for order in orders]
            record[side] |= _placed(array, values, at, axes | {"order": len(numbers)})
    return record


def _derivatives(block: Block, totals: list[float | None]) -> list[dict[str, Derivative | None] | None]:
    """`totals` are None at the points that failed."""
    keys, materials = block.labels(f"derivatives/{_BY}"), block.labels("material")
    everywhere = np.ones((len(totals), len(keys)), bool)
    count = everywhere.size
    columns = {
        key: _entries(block, f"derivatives/{array.name}", everywhere, count)
        for key, array in _DERIVATIVE_NUMBERS.items()
    }
    columns["side"] = [(side and int(side)) or 0 for side in columns["side"]]
    powers = block["derivatives/absorbed"][everywhere].tolist() if materials else [[]] * count
    columns["absorbed"] = [_table(materials, row) for row in powers]
    for side in SIDES:
        columns[side], group = [()] * count, f"derivatives/{side}"
        if f"{group}/efficiency" in block:
            known = ~np.isnan(block[f"{group}/efficiency"])
            numbers = np.array(block.labels(f"{group}/order"))[known.nonzero()[2]].tolist()
            parts = [
                _entries(block, f"{group}/{array.name}", known, len(numbers)) for array in _DERIVATIVE_ARRAYS.values()
            ]
            orders = (
                OrderDerivative(number, **dict(zip(_DERIVATIVE_ARRAYS, row, strict=True)))
                for number, *row in zip(numbers, *parts, strict=True)
            )
            columns[side] = [tuple(itertools.islice(orders, size)) for size in known.sum(axis=2).ravel().tolist()]
    rows = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    each = (None if row["R"] is None else Derivative(**row) for row in rows)
    by_point = [dict(zip(keys, each, strict=False)) for _ in totals]
    return [None if total is None else own for total, own in zip(totals, by_point, strict=True)]


def _entries(block: Block, name: str, chosen: Any, count: int) -> list[Any]:
    """Python numbers, nested tuples of them, or None."""
    if name not in block:
        return [None] * count
    values = block[name][chosen]
    entries = values.tolist() if values.ndim == 1 else list(map(_tuples, values.tolist()))
    for index in np.flatnonzero(np.isnan(values).any(axis=tuple(range(1, values.ndim)))).tolist():
        entries[index] = None
    return entries


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _rows(block: Block, name: str, count: int) -> list[list[Any]]:
    return block[name].tolist() if name in block else [[]] * count


def _table(names: Sequence[str], row: Sequence[float | None]) -> dict[str, float]:
    return {name: value for name, value in zip(names, row, strict=True) if value is not None and value == value}

"""A result as the flat variables of an xarray Dataset: the arrays of its file, named by their groups."""

import io
from dataclasses import replace
from typing import Any

import h5py
import numpy as np

from pwgrating.core.arrays import Labelled, Record
from pwgrating.core.result import Result
from pwgrating.output.kinds import kind_of
from pwgrating.output.labelled import GroupWriter, read_group
from pwgrating.studies.sweep.results import Sweep
from pwgrating.studies.sweep.summary import SIDES

Variables = dict[str, tuple[tuple[str, ...], np.ndarray]]
_LEFT_OUT = ("problem", "point_problem", "field", "solution")


def flattened(results: Any) -> tuple[Variables, dict[str, str]]:
    """The variables, among them the coordinates; and the texts."""
    with h5py.File(io.BytesIO(), "w", track_order=True) as file:
        kind_of(results).write(_without_fields(results), GroupWriter(file, {}, lambda: None))
        record = read_group(file)
    variables: Variables = {}
    texts: dict[str, str] = {}
    _collect(record, "", {}, variables, texts)
    return variables, texts


def _without_fields(results: Any) -> Any:
    if isinstance(results, Sweep):
        return replace(results, results=tuple(map(_without_fields, results)))
    return replace(results, total_field=None) if isinstance(results, Result) else results


def _collect(record: Record, prefix: str, axes: dict[str, str], variables: Variables, texts: dict[str, str]) -> None:
    """`axes` holds the Dataset's names for those of the groups above."""
    items = {name: item for name, item in record.items() if name not in _LEFT_OUT}
    arrays = {name: item for name, item in items.items() if isinstance(item, Labelled)}
    axes = dict(axes)
    for name in [name for name, array in arrays.items() if array.axes == (name,)]:
        values = arrays.pop(name).values
        side = next((f"{side}_" for side in SIDES if prefix.endswith(f"{side}_")), "")
        known = variables.get(side + name)
        axes[name] = (side if known is None or np.array_equal(known[1], values) else prefix) + name
        variables[axes[name]] = (axes[name],), values
    for name, array in arrays.items():
        variables[prefix + name] = tuple(axes.setdefault(axis, prefix + axis) for axis in array.axes), array.values
    for name, item in items.items():
        if isinstance(item, dict):
            _collect(item, f"{prefix}{name}_", axes, variables, texts)
        elif isinstance(item, str):
            texts[prefix + name] = item
        elif not isinstance(item, Labelled):
            variables[prefix + name] = (), np.array(item)

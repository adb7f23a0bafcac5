"""A `Record` as an HDF5 group in which every axis has a dimension scale, as xarray needs.

Arrays become datasets, records become groups, and scalars become attributes. An array that is named after its only
axis labels that axis, in its own group and in those below. Any other axis is labelled 0, 1, 2, ...
"""

import os
from collections.abc import Callable, Mapping
from urllib.parse import unquote

import h5py
import numpy as np

from pwgrating.core.arrays import Labelled, Record

_COUNTER = "counter"  # the attribute that marks a scale made up here


def file_image(record: Record) -> bytes:
    """The bytes of an HDF5 file. It is built in memory because HDF5 does not recover from a full disk."""
    with h5py.File(os.urandom(8).hex(), "w", driver="core", backing_store=False, track_order=True) as file:
        _write_group(file, record, {})
        file.flush()
        return file.id.get_file_image()


def read_group(group: h5py.Group) -> Record:
    """The record that `file_image` stored."""
    record = {key: value.item() if isinstance(value, np.generic) else value for key, value in group.attrs.items()}
    for name, item in group.items():
        if isinstance(item, h5py.Group):
            record[unquote(name)] = read_group(item)
        elif _COUNTER not in item.attrs:
            values = np.asarray(item.asstr()[()], object) if item.dtype.kind == "O" else np.asarray(item[()])
            scales = [name] if item.is_scale else [axis[0].name.rpartition("/")[2] for axis in item.dims]
            record[unquote(name)] = Labelled(tuple(unquote(scale).rstrip("_") for scale in scales), values)
    return record


def with_axes_renamed(record: Record, rename: Callable[[str], str]) -> Record:
    def renamed(item: object) -> object:
        if isinstance(item, Labelled):
            return Labelled(tuple(map(rename, item.axes)), item.values)
        return with_axes_renamed(item, rename) if isinstance(item, dict) else item

    return {name: renamed(item) for name, item in record.items()}


def _write_group(group: h5py.Group, record: Record, inherited: Mapping[str, h5py.Dataset]) -> None:
    scales = dict(inherited)
    arrays = {name: item for name, item in record.items() if isinstance(item, Labelled)}
    for name in [name for name, array in arrays.items() if array.axes == (name,) and name not in inherited]:
        scales[name] = _create(group, name, arrays.pop(name).values)
        scales[name].make_scale(_link_name(name))
    for name, array in arrays.items():
        dataset = _create(group, name, array.values)
        used: list[str] = []
        for position, (axis, length) in enumerate(zip(array.axes, dataset.shape, strict=True)):
            # xarray wants one length for a name all the way down the tree, and no name twice in an array.
            while axis in used or (scales[axis].shape != (length,) if axis in scales else axis in record):
                axis += "_"
            if axis not in scales:
                scales[axis] = _create(group, axis, np.arange(length, dtype=np.int32))
                scales[axis].make_scale(_link_name(axis))
                scales[axis].attrs[_COUNTER] = 1
            h5py.h5ds.attach_scale(dataset.id, scales[axis].id, position)
            used.append(axis)
    for name, item in record.items():
        if isinstance(item, dict):
            _write_group(group.create_group(_link_name(name), track_order=True), item, scales)
        elif not isinstance(item, Labelled):
            group.attrs[name] = item


def _create(group: h5py.Group, name: str, values: np.ndarray) -> h5py.Dataset:
    values = np.asarray(values)
    if values.dtype.kind in "OU":
        return group.create_dataset(_link_name(name), data=values.astype(object), dtype=h5py.string_dtype())
    return group.create_dataset(_link_name(name), data=values.astype(np.int8) if values.dtype == bool else values)


def _link_name(name: str) -> str:
    """A slash in a parameter's name would start a new group."""
    return name.replace("%", "%25").replace("/", "%2F")

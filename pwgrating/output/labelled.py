"""A `Record` as an HDF5 group in which every axis has a dimension scale, as xarray needs.

Arrays become datasets, records become groups, and scalars become attributes. An array that is named after its only
axis labels that axis, in its own group and in those below. Any other axis is labelled 0, 1, 2, ...

Arrays over a grid of points are written and read a box of the grid at a time, with one first axis, `POINT`.
"""

import copy
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import h5py
import numpy as np

from pwgrating.core.arrays import Labelled, Record
from pwgrating.core.errors import InputError
from pwgrating.core.files import replacing
from pwgrating.output.guarded_file import guarded

POINT = "…"
Box = tuple[slice, ...]
_COUNTER = "counter"  # the attribute that marks a scale made up here
_CACHE_BYTES = 2**20  # of HDF5's metadata, which takes many times as much memory


def boxes(shape: Sequence[int], size: int) -> Iterator[tuple[range, Box]]:
    """Cut a grid into boxes of at most `size` consecutive points. Gives each with its points' indices."""
    axis = next(axis for axis in range(len(shape)) if math.prod(shape[axis + 1 :]) <= size)
    inner, start = math.prod(shape[axis + 1 :]), 0
    for outer in np.ndindex(*shape[:axis]):
        for low in range(0, shape[axis], size // inner):
            high = min(low + size // inner, shape[axis])
            box = (*(slice(at, at + 1) for at in outer), slice(low, high), *(slice(0, n) for n in shape[axis + 1 :]))
            yield range(start, start := start + (high - low) * inner), box


@contextmanager
def new_file(path: Path) -> Iterator["GroupWriter"]:
    """The root of an HDF5 file that is written whole or not at all."""
    with replacing(path, buffering=0) as raw, guarded(raw) as guard, h5py.File(guard, "w", track_order=True) as file:
        _limit_cache(file)
        yield GroupWriter(file, {}, guard.check)


class GroupWriter:
    def __init__(self, group: h5py.Group, inherited: Mapping[str, h5py.Dataset], check: Callable[[], None]) -> None:
        self._group, self._scales, self._check = group, dict(inherited), check
        self._names: set[str] = set()
        self._in_blocks: dict[str, Any] = {}  # the datasets and groups that take more blocks

    def child(self, name: str) -> "GroupWriter":
        return GroupWriter(self._group.create_group(_link_name(name), track_order=True), self._scales, self._check)

    def write(self, record: Record) -> None:
        self._names |= {name for name, item in record.items() if isinstance(item, Labelled | dict)}
        arrays = {name: item for name, item in record.items() if isinstance(item, Labelled)}
        for name in [name for name, array in arrays.items() if array.axes == (name,) and name not in self._scales]:
            self._scales[name] = self._create(name, arrays.pop(name).values)
            self._scales[name].make_scale(_link_name(name))
        for name, array in arrays.items():
            self._label(self._create(name, array.values), array.axes)
        for name, item in record.items():
            if isinstance(item, dict):
                self.child(name).write(item)
            elif not isinstance(item, Labelled):
                self._group.attrs[name] = item

    def write_block(self, record: Record, axes: Mapping[str, int], box: Box) -> None:
        """One box of a grid with these `axes`. An array is NaN in the boxes that lack it."""
        parts = {name: item for name, item in record.items() if isinstance(item, dict) or _is_by_point(item)}
        self.write({name: item for name, item in record.items() if name not in parts and name not in self._names})
        self._names |= record.keys()
        lengths = [side.stop - side.start for side in box]
        for name, item in parts.items():
            if isinstance(item, dict):
                self._in_blocks[name] = self._in_blocks.get(name) or self.child(name)
                self._in_blocks[name].write_block(item, axes, box)
                continue
            values = item.values.reshape(*lengths, *item.values.shape[1:]) if box else item.values[0, ...]
            if name not in self._in_blocks:
                shape = (*axes.values(), *item.values.shape[1:])
                self._in_blocks[name] = self._create(name, values, shape)
                self._label(self._in_blocks[name], (*axes, *item.axes[1:]))
            if self._in_blocks[name].shape != values.shape:
                self._in_blocks[name][box] = _storable(values)
            self._check()

    def _create(self, name: str, values: Any, shape: tuple[int, ...] | None = None) -> h5py.Dataset:
        """With the values if they fill it."""
        self._check()
        values = _storable(values)
        dtype = h5py.string_dtype() if values.dtype == object else values.dtype
        if shape in (None, values.shape):
            return self._group.create_dataset(_link_name(name), data=values, dtype=dtype)
        fill = np.array(np.nan, dtype) if values.dtype.kind in "fc" else None
        return self._group.create_dataset(_link_name(name), shape, dtype, fillvalue=fill)

    def _label(self, dataset: h5py.Dataset, axes: Sequence[str]) -> None:
        scales, used = self._scales, []
        for position, (axis, length) in enumerate(zip(axes, dataset.shape, strict=True)):
            # xarray wants one length for a name all the way down the tree, and no name twice in an array.
            while axis in used or (scales[axis].shape != (length,) if axis in scales else axis in self._names):
                axis += "_"
            if axis not in scales:
                scales[axis] = self._create(axis, np.arange(length, dtype=np.int32))
                scales[axis].make_scale(_link_name(axis))
                scales[axis].attrs[_COUNTER] = 1
            h5py.h5ds.attach_scale(dataset.id, scales[axis].id, position)
            used.append(axis)


class Source:
    """An open result file."""

    def __init__(self, file: h5py.File, fault: Callable[[Exception], InputError], path: Path) -> None:
        _limit_cache(file)
        self.file, self._fault, self._path = file, fault, path
        self._datasets: dict[str, h5py.Dataset | None] = {}

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Blame the file for whatever goes wrong."""
        try:
            yield
        except InputError as error:
            raise error.in_file(str(self._path)) from None
        except (OSError, RuntimeError, LookupError, ValueError, TypeError, AttributeError) as error:
            raise self._fault(error) from None

    def within(self, group: str) -> "Source":
        """A group that is laid out as a file is."""
        inner = copy.copy(self)
        inner.file, inner._datasets = self.file[group], {}
        return inner

    def block(self, box: Box) -> "Block":
        return Block(self._dataset, box)

    def _dataset(self, name: str) -> h5py.Dataset | None:
        if name not in self._datasets:
            self._datasets[name] = self.file.get(name)
        return self._datasets[name]


class Block:
    """One box of a file's grid. Names are paths, such as "reflected/efficiency"."""

    def __init__(self, dataset: Callable[[str], h5py.Dataset | None], box: Box) -> None:
        self._dataset, self._box = dataset, box

    def __contains__(self, name: str) -> bool:
        return self._dataset(name) is not None

    def __getitem__(self, name: str) -> np.ndarray:
        """The array, with one first axis for the box's points."""
        if (dataset := self._dataset(name)) is None:
            raise KeyError(name)
        values = _values(dataset, self._box)
        return values.reshape(math.prod(values.shape[: len(self._box)]), *values.shape[len(self._box) :])

    def labels(self, name: str) -> list[Any]:
        return [] if (dataset := self._dataset(name)) is None else _values(dataset, ()).tolist()


def read_group(group: h5py.Group, inherited: Mapping[Any, str] | None = None) -> Record:
    """The record that `GroupWriter.write` stored."""
    record = {key: value.item() if isinstance(value, np.generic) else value for key, value in group.attrs.items()}
    items = dict(group.items())
    # HDF5 searches the whole file for the name of a scale, so those at hand are known by their identity.
    known = {**(inherited or {}), **{item.id: name for name, item in items.items()}}
    for name, item in items.items():
        if isinstance(item, h5py.Group):
            record[unquote(name)] = read_group(item, known)
        elif _COUNTER not in item.attrs:
            scales = [item] if item.is_scale else [axis[0] for axis in item.dims]
            names = (known.get(scale.id) or scale.name.rpartition("/")[2] for scale in scales)
            record[unquote(name)] = Labelled(tuple(unquote(each).rstrip("_") for each in names), _values(item, ()))
    return record


def with_axes_renamed(record: Record, rename: Callable[[str], str]) -> Record:
    def renamed(item: object) -> object:
        if isinstance(item, Labelled):
            return Labelled(tuple(map(rename, item.axes)), item.values)
        return with_axes_renamed(item, rename) if isinstance(item, dict) else item

    return {name: renamed(item) for name, item in record.items()}


def _is_by_point(item: object) -> bool:
    return isinstance(item, Labelled) and item.axes[:1] == (POINT,)


def _values(dataset: h5py.Dataset, box: Box) -> np.ndarray:
    return np.asarray(dataset.asstr()[box], object) if dataset.dtype.kind == "O" else np.asarray(dataset[box])


def _storable(values: Any) -> np.ndarray:
    values = np.asarray(values)
    return values.astype(object if values.dtype.kind == "U" else np.int8) if values.dtype.kind in "Ub" else values


def _limit_cache(file: h5py.File) -> None:
    config = file.id.get_mdc_config()
    config.set_initial_size = True
    config.initial_size = config.min_size = config.max_size = _CACHE_BYTES
    file.id.set_mdc_config(config)


def _link_name(name: str) -> str:
    """A slash in a parameter's name would start a new group."""
    return name.replace("%", "%25").replace("/", "%2F")

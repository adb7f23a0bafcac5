"""Lines and planes through a sweep's grid."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import IntArray
from pwgrating.studies.sweep.results import Sweep, Value, points_of


class Slice(NamedTuple):
    others: dict[str, Value]  # the parameters that are held fixed
    points: IntArray  # indices into the sweep, with an axis for each parameter that varies


def slices_along(sweep: Sweep, *names: str) -> list[Slice]:
    axes = [list(sweep.parameters).index(name) for name in names]
    indices = np.moveaxis(np.arange(len(sweep)).reshape(sweep.shape), axes, range(-len(axes), 0))
    others = points_of({name: values for name, values in sweep.parameters.items() if name not in names})
    blocks = indices.reshape(-1, *indices.shape[-len(axes) :])
    return [Slice(at, points) for at, points in zip(others, blocks, strict=True)]


def is_numeric(values: Sequence[Value]) -> bool:
    return all(isinstance(value, int | float) for value in values)

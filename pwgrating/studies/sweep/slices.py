"""Lines and planes through a sweep's grid."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import IntArray
from pwgrating.studies.sweep.results import Parameters, Sweep, Value, points_of

COLOUR_KEYS = ("incidence.wavelength", "incidence.energy", "incidence.k")
# Along these, amplitudes have only poles and Rayleigh anomalies.
SPECTRAL_KEYS = (*COLOUR_KEYS, *(f"incidence.{key}" for key in ("angle", "grazing_angle", "theta", "bloch")))


class Slice(NamedTuple):
    others: dict[str, Value]  # the parameters that are held fixed
    points: IntArray  # indices into the sweep, with an axis for each parameter that varies


def slices_along(sweep: Sweep, *names: str) -> list[Slice]:
    return slices_of(sweep.parameters, *names)


def slices_of(parameters: Parameters, *names: str) -> list[Slice]:
    axes, shape = [list(parameters).index(name) for name in names], [len(values) for values in parameters.values()]
    indices = np.moveaxis(np.arange(math.prod(shape)).reshape(shape), axes, range(-len(axes), 0))
    others = points_of({name: values for name, values in parameters.items() if name not in names})
    blocks = indices.reshape(-1, *indices.shape[-len(axes) :])
    return [Slice(at, points) for at, points in zip(others, blocks, strict=True)]


def is_numeric(values: Sequence[Value]) -> bool:
    return all(isinstance(value, int | float) for value in values)

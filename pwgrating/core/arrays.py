"""Array types, and the labelled form in which the numerics hand their data over for storage."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

FloatArray = NDArray[np.floating[Any]]
ComplexArray = NDArray[np.inexact[Any]]
IntArray = NDArray[np.integer[Any]]
BoolArray = NDArray[np.bool_]


class Labelled(NamedTuple):
    """A real, complex or integer array with a name for each axis. Within one `Record`, a name has one length."""

    axes: tuple[str, ...]
    values: NDArray[Any]


# A tree of plain data: each value is a Labelled array, a str, an int, a float or another Record.
Record = dict[str, Any]


def index_ranges(starts: IntArray, counts: IntArray) -> IntArray:
    """arange(start, start + count) for each pair, end to end."""
    return np.arange(counts.sum()) + (starts + counts - counts.cumsum()).repeat(counts)

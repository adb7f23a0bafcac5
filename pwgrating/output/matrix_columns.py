"""Scattering matrices as one labelled array, which is NaN wherever a channel is closed, and back."""

from collections.abc import Collection, Sequence

import numpy as np

from pwgrating.core.arrays import Labelled, Record
from pwgrating.core.scattering import Channel, ScatteringMatrix
from pwgrating.output.labelled import POINT, Block

GROUP = "scattering_matrix"
AXES = tuple(f"{way}_{part}" for way in ("outgoing", "incoming") for part in Channel._fields)


def matrix_columns(matrices: Sequence[ScatteringMatrix | None], everywhere: Collection[Channel]) -> Record:
    """`everywhere` are the channels that are open at any point of the sweep."""
    labels = [sorted({channel[part] for channel in everywhere}, reverse=part == 2) for part in range(3)]
    shape = [len(own) for own in labels]
    values = np.full((len(matrices), np.prod(shape), np.prod(shape)), np.nan, complex)
    places = {channel: place for place, channel in enumerate(_every_channel(labels))}
    for point, own in enumerate(matrices):
        if own is not None:
            rows = [places[channel] for channel in own.channels]
            values[point][np.ix_(rows, rows)] = own.matrix
    estimates = [np.nan if own is None else own.error_estimate for own in matrices]
    return {
        **{axis: Labelled((axis,), np.array(own)) for axis, own in zip(AXES, 2 * labels, strict=True)},
        "matrix": Labelled((POINT, *AXES), values.reshape(-1, *shape, *shape)),
        "error_estimate": Labelled((POINT,), np.array(estimates)),
    }


def stored_channels(block: Block) -> list[Channel]:
    return _every_channel([block.labels(f"{GROUP}/{axis}") for axis in AXES[:3]])


def stored_matrices(block: Block) -> list[ScatteringMatrix | None]:
    channels, found = stored_channels(block), list[ScatteringMatrix | None]()
    matrices = block[f"{GROUP}/matrix"].reshape(-1, len(channels), len(channels))
    for matrix, estimate in zip(matrices, block[f"{GROUP}/error_estimate"].tolist(), strict=True):
        rows = np.flatnonzero(~np.isnan(matrix.diagonal()))
        own = tuple(channels[row] for row in rows)
        found.append(ScatteringMatrix(own, matrix[np.ix_(rows, rows)], estimate) if own else None)
    return found


def _every_channel(labels: Sequence[Sequence]) -> list[Channel]:
    sides, orders, names = labels
    return [Channel(side, order, name) for side in sides for order in orders for name in names]

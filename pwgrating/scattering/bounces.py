"""The sum over all bounces between coherent pieces, in Stokes vectors.

Light is (order x Stokes component, column), with a column for each Stokes component of the incident wave.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.physics.mueller import mueller_matrices, stokes_rows
from pwgrating.scattering.views import Response

_LEAK = 1e-14  # so that an order that is trapped for ever, and therefore dark, makes no matrix singular


class Bounced(NamedTuple):
    """Mueller matrices (order, 4, 4), and powers as rows (4,) that take the incident Stokes vector."""

    reflected: FloatArray
    transmitted: FloatArray  # through the last piece
    absorbed: list[dict[str, FloatArray]]  # by piece
    taken: FloatArray  # by each plate, and by what lies under the last piece besides its orders: (piece, 4)
    exposure: FloatArray  # the most power that falls on each piece, in all orders and from both sides
    faintest: float  # the least power of any order, which is negative if the sum does not converge


def bounce(pieces: Sequence[Response], passing: Sequence[FloatArray], reflected: int) -> Bounced:
    """passing: the share of each order's power that crosses each plate once. reflected: the orders in the cover."""
    shares = [np.repeat(part, 4)[:, None] * (1 - _LEAK) for part in passing]
    from_above = [4, *map(len, shares)]
    matrices = [mueller_matrices(piece.jones).swapaxes(1, 2) for piece in pieces]
    matrices = [part.reshape(4 * len(part), -1) for part in matrices]
    to_above = [4 * reflected, *map(len, shares)]

    # Upwards: what all that lies under a plate sends back to its top, and what then enters it.
    echo, steps = matrices[-1][: to_above[-1]], []
    for j in reversed(range(len(shares))):
        (top, up), (down, bottom) = (np.hsplit(part, [from_above[j]]) for part in np.vsplit(matrices[j], [to_above[j]]))
        returned = shares[j] * echo * shares[j].T
        entering = np.linalg.solve(np.eye(len(bottom)) - bottom @ returned, down)
        steps.append((entering, returned))
        echo = top + up @ returned @ entering

    falling, lights = np.eye(4), []
    for share, (entering, returned) in zip(shares, reversed(steps), strict=True):
        lights.append(np.vstack([falling, returned @ entering @ falling]))
        falling = share * (entering @ falling)
    lights.append(falling)

    leaving = [matrix @ light for matrix, light in zip(matrices, lights, strict=True)]
    beyond = [stokes_rows(piece.beyond).reshape(2, -1) @ light for piece, light in zip(pieces, lights, strict=True)]
    taken = [own[1] for own in beyond]
    for j, share in enumerate(passing):
        crossing = leaving[j][to_above[j] :: 4] + leaving[j + 1][: to_above[j + 1] : 4]
        taken[j] = taken[j] + (1 - share) @ crossing + beyond[j + 1][0]
    absorbed = [
        {name: stokes_rows(form).ravel() @ light for name, form in piece.absorbed.items()}
        for piece, light in zip(pieces, lights, strict=True)
    ]
    powers = [light[::4] for light in lights]
    exposure = [abs(own[:, 0]).sum() + np.linalg.norm(own[:, 1:].sum(axis=0)) for own in powers]
    transmitted = leaving[-1][to_above[-1] :].reshape(-1, 4, 4)
    return Bounced(
        echo.reshape(-1, 4, 4),
        transmitted,
        absorbed,
        np.array(taken),
        np.array(exposure),
        float(min(own[:, 0].min() for own in powers)),
    )

"""Where valid problems end, as a plane that a search can slide along. Finding one takes no solve."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import FloatArray

_CLEARANCE = 1e-3  # scaled; any nearer, and the solver would meet slivers
_SPREAD = 2e-3
_HALVINGS = 20


class Wall(NamedTuple):
    """In scaled values."""

    point: FloatArray
    normal: FloatArray  # of length 1, towards the valid side
    cause: str

    def margin(self, scaled: FloatArray) -> float:
        return float(self.normal @ (scaled - self.point)) - _CLEARANCE

    def is_near(self, scaled: FloatArray) -> bool:
        return self.margin(scaled) < _CLEARANCE


def find_wall(is_valid: Callable[[FloatArray], bool], inside: FloatArray, outside: FloatArray, cause: str) -> Wall:
    """From where the line between the two points crosses it, and where lines beside that one do."""
    length = float(np.linalg.norm(outside - inside))
    along = (outside - inside) / length

    def crossing(origin: FloatArray, near: float, far: float) -> float:
        for _ in range(_HALVINGS):
            middle = (near + far) / 2
            near, far = (middle, far) if is_valid(origin + middle * along) else (near, middle)
        return near

    point = inside + crossing(inside, 0, length) * along
    normal = -along
    for axis, step in enumerate(_SPREAD * np.eye(len(inside))):
        for way, reach in ((1, 3), (-1, 3), (1, 100), (-1, 100)):
            origin, far = point + way * step, reach * _SPREAD
            if is_valid(origin - far * along) and not is_valid(origin + far * along):
                normal[axis] = way * crossing(origin, -far, far) / _SPREAD
                break
    return Wall(point, normal / np.linalg.norm(normal), cause)

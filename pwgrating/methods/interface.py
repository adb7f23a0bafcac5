"""What `solver` asks of a method. Each method's folder has a `method.py` with these four functions."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

from pwgrating.core.arrays import FloatArray
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Polarization, Scene
from pwgrating.physics.solution import Progress, Solution

Polarizations = tuple[Polarization, ...]  # one, or both where they are coupled


@dataclass
class Carried:
    """What a method leaves for its next solve of a like scene. Another method may have left it."""

    plan: Any = None
    prepared: Any = None  # by `cost`, for the `solve` of the same scene
    scene: Scene | None = None  # the last that was solved
    keeps_factors: bool = False  # the plan serves any other angle in the plane
    patience: float = math.inf  # the predicted seconds past which another method would be sooner


class Cost(NamedTuple):
    """Of one solve, roughly. Seconds serve only to rank methods; the gigabytes are a low estimate."""

    seconds: float
    gigabytes: float
    subject: str = "this grating needs"  # how a refusal begins
    remedy: str = "Check the units of the lengths, loosen the tolerance, or raise the limit."
    is_doubtful: bool = False  # it would give an answer, but could not certify it


class MeshPreview(NamedTuple):
    elements: int
    lines: FloatArray  # (segment, end, xy)
    warnings: tuple[str, ...] = ()


class Method(Protocol):
    def obstacle(self, scene: Scene) -> InputError | None:
        """Why the method cannot take this scene, if it cannot."""

    def cost(self, scene: Scene, polarizations: Polarizations, carried: Carried) -> Cost:
        """Quick to find, and without allocating much."""

    def preview(self, scene: Scene, polarizations: Polarizations) -> MeshPreview:
        """The first mesh, and the warnings that need no solve."""

    def solve(self, scene: Scene, polarizations: Polarizations, report: Progress, carried: Carried) -> Solution:
        """The fields of incident waves whose u is 1 at the origin."""

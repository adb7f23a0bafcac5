"""What can be said of a problem without solving it."""

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

from pwgrating.core.arrays import FloatArray
from pwgrating.geometry.outline import to_user_units
from pwgrating.methods.choice import (
    candidates,
    fresh_groups,
    modal_seconds,
    separate_problems,
)
from pwgrating.physics.orders import directions, propagating
from pwgrating.solver import preflight

if TYPE_CHECKING:
    from pwgrating.problem import Problem


@dataclass(frozen=True)
class Preview:
    """What is known before solving. Orders are (number, angle)."""

    method: str
    reflected: list[tuple[int, float]]
    transmitted: list[tuple[int, float]]
    elements: int
    mesh_lines: FloatArray
    warnings: tuple[str, ...]


def preview(problem: "Problem") -> Preview:
    """The orders and the (first) mesh."""
    preflight(problem)
    scene = problem.to_scene()
    chosen = next(candidates(scene, fresh_groups(scene)))
    elements, lines, warnings = chosen.method.preview(scene, separate_problems(scene)[-1])
    sides = []
    for medium in (scene.structure.cover, scene.structure.substrate):
        orders = propagating(scene, medium)
        listed = zip(orders.numbers.tolist(), directions(orders, medium)[0].tolist(), strict=True)
        sides.append(list(listed) if scene.bounded is None else [])
    return Preview(chosen.name, sides[0], sides[1], elements, to_user_units(scene, lines), (*scene.notes, *warnings))


def seconds_by_auto(problem: "Problem") -> float:
    """For a problem that names no method: roughly what the modal method would take, or infinity."""
    scene = problem.to_scene()
    is_open = scene.settings.is_open and scene.settings.method != "auto" and scene.settings.M is None
    return modal_seconds(scene, fresh_groups(scene)) if is_open and not scene.structure.plates else math.inf

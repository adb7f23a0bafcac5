"""Sweeps over the discretisation: their default values, and the solutions that their errors are measured against."""

import json
import math
from collections.abc import Mapping, Sequence

from pwgrating.core.errors import InputError
from pwgrating.core.scene import Scene
from pwgrating.physics.orders import propagating_orders
from pwgrating.problem import Problem
from pwgrating.studies.sweep.refinement import refined_parameters
from pwgrating.studies.sweep.results import Parameters, Value, points_of


def holds_for_default_study(problem: Problem, given: Mapping[str, object]) -> dict[str, Value]:
    """Keys to fix when M or h alone is swept over its default values.

    The lowest M would miss any tolerance, and the default p would follow h.
    """
    refined, scene = refined_parameters(problem, given), problem.to_scene()
    settings, key = scene.settings, next(iter(refined.values()), "")
    if len(refined) != 1 or given[next(iter(refined))] is not None:
        return {}
    if scene.illumination.azimuth or "incidence.azimuth" in map(problem.key_of, given):
        return {}
    lacks_p = settings.p is None and settings.method != "fem-p1"
    is_needed = (key == "M" and settings.is_automatic) or (key == "h" and lacks_p)
    return {"p": 15, "basis": problem.solver.basis or "circular"} if is_needed else {}


def default_values(scene: Scene, key: str) -> list[Value]:
    """From coarse to fine, and few enough to take seconds on a usual problem."""
    if key == "p":
        return list(range(3, 28, 2))
    if key == "M":
        highest = max((abs(order) for side in propagating_orders(scene) for order in side), default=0)
        return [int(highest) + extra for extra in (0, 1, 2, 4, 8, 16, 32)]
    middle = scene.settings.h or min(1 / 4, shortest_wavelength(scene)) / (
        10 if scene.settings.method == "fem-p1" else 1
    )
    return [float(f"{middle * scene.period * 2 ** (power / 2):.3g}") for power in (2, 1, 0, -1, -2)]


def shortest_wavelength(scene: Scene) -> float:
    """In periods, among the cover and the layers' media. A field that only decays in a metal does not count."""
    structure = scene.structure
    media = [structure.cover, *(part.medium for layer in structure.layers for part in (layer, *layer.shapes))]
    index = max((complex(medium.epsilon) ** 0.5).real for medium in media if not medium.is_conductor)
    return 2 * math.pi / (scene.illumination.wavenumber * index)


def finer_problems(parameters: Parameters, problems: Sequence[Problem]) -> list[Problem | None]:
    """For each point, the problem to measure it against, or None where it has an exact solution.

    Points that differ only in their discretisation share one object.
    """
    from pwgrating.comparison import exact_field, finer

    refined = refined_parameters(problems[0], parameters)
    swept = {key: list(dict.fromkeys(getattr(each.solver, key) for each in problems)) for key in refined.values()}
    shared: dict[str, Problem | None] = {}
    found = []
    for at, problem in zip(points_of(parameters), problems, strict=True):
        others = json.dumps([value for name, value in at.items() if name not in refined])
        if others not in shared:
            shared[others] = None
            if exact_field(problem) is None:
                if problem.to_scene().illumination.jones is None:
                    cause = "unpolarised light has no single field to compare with a finer one"
                    raise InputError(cause, "incidence.polarization", "Add --param polarization --values TE,TM.")
                for key, values in swept.items():
                    problem = finer(problem, key, values)
                shared[others] = problem
        found.append(shared[others])
    return found

"""One problem to one result, by the method that it names."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from importlib import import_module
from os import PathLike
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.errors import InputError
from pwgrating.core.result import Result
from pwgrating.core.scene import Scene
from pwgrating.geometry.outline import to_user_units
from pwgrating.methods.checks import check_memory
from pwgrating.methods.interface import Carried, Method, Polarizations
from pwgrating.methods.threads import one_blas_thread
from pwgrating.physics.efficiencies import observe
from pwgrating.physics.orders import directions, is_conical, propagating
from pwgrating.physics.solution import Progress, Solution
from pwgrating.physics.total_field import TotalField, excitation_weights

if TYPE_CHECKING:
    from pwgrating.problem import Problem


@dataclass(frozen=True)
class Reuse:
    """What one solve leaves for the next of a sweep. It changes the work, and the results within the tolerance only."""

    by_polarizations: dict[Polarizations, Carried] = field(default_factory=dict)


@dataclass(frozen=True)
class Preview:
    """What is known before solving. Orders are (number, angle)."""

    reflected: list[tuple[int, float]]
    transmitted: list[tuple[int, float]]
    elements: int
    mesh_lines: FloatArray
    warnings: tuple[str, ...]


def _separate_problems(scene: Scene) -> list[Polarizations]:
    """The polarisations to solve for, grouped as they are coupled."""
    if is_conical(scene):
        return [("s", "p")]
    jones = scene.illumination.jones
    both: list[Polarizations] = [("s",), ("p",)]
    if jones is None or scene.settings.jones_matrix:
        return both
    return [names for names in both if (excitation_weights(scene, names) @ np.array(jones)).any()]


def solve(
    problem: "Problem",
    *,
    derivatives: Sequence[str] = (),
    progress: Progress | None = None,
    reuse: Reuse | None = None,
) -> Result:
    """Solve a problem, with its derivatives by any keys or parameters. `progress` is told of each step of long work."""
    if isinstance(problem, str | PathLike):
        raise TypeError("solve takes a problem, not a path: write solve(load(path))")
    scene = problem.to_scene()
    report = progress or (lambda step: None)
    try:
        with one_blas_thread():
            if not derivatives:
                return _result(problem, scene, _solutions(scene, (), report, reuse))
            from pwgrating.derivatives.plan import DerivativePlan

            plan = DerivativePlan.of(problem, derivatives)
            solutions = _solutions(scene, plan.neighbours(), report, reuse)
            report("finding the derivatives")
            found, warnings = plan.carry_out(solutions, partial(_solutions, report=report, reuse=None))
    except InputError as error:
        raise error.in_file(problem.source) from None
    result = _result(problem, scene, solutions)
    return replace(result, derivatives=found, warnings=(*result.warnings, *warnings))


def _solutions(scene: Scene, neighbours: Sequence[Scene], report: Progress, reuse: Reuse | None) -> list[Solution]:
    """Given neighbouring scenes, the solutions can `vary` to them."""
    carried = reuse.by_polarizations if reuse else {}
    if neighbours:
        scene = replace(scene, settings=replace(scene.settings, differentiable=True))
    method = _method(scene)
    lights = {each.illumination: each for each in (scene, *neighbours)}.values()
    groups = dict.fromkeys(names for each in lights for names in _separate_problems(each))
    return [method.solve(scene, names, report, carried.setdefault(names, Carried())) for names in groups]


def _result(problem: "Problem", scene: Scene, solutions: Sequence[Solution]) -> Result:
    numbers: dict[str, Any] = {"reflected": (), "transmitted": (), "R": None, "T": None, "A": None, "absorbed": {}}
    if scene.bounded is None:
        numbers = observe(scene, solutions)._asdict()
    estimates = [solution.error_estimate for solution in solutions if solution.error_estimate is not None]
    warnings = [*scene.notes, *(text for solution in solutions for text in solution.warnings)]
    errors = [solution.errors for solution in solutions if solution.errors is not None]
    return Result(
        problem=problem,
        method=scene.settings.method,
        elements=max(solution.elements for solution in solutions),
        unknowns=sum(solution.unknowns for solution in solutions),
        error_estimate=max(estimates, default=None),
        converged=max(estimates) <= scene.settings.tolerance if estimates else None,
        errors={norm: max(found[norm] for found in errors) for norm in errors[0]} if errors else None,
        warnings=tuple(dict.fromkeys(warnings)),
        total_field=TotalField(scene, tuple(solution.solved for solution in solutions)),
        **numbers,
    )


def _method(scene: Scene) -> Method:
    """The method that the scene names, if it can take it. Each is imported on use, for start-up's sake."""
    if scene.illumination.is_evanescent:
        cause = f"no incident wave has bloch = {scene.illumination.bloch:g}: it lies beyond the cover's light line"
        raise InputError(cause, "incidence.bloch", "Lower it, or shorten the wavelength.")
    folder = "trefftz" if scene.settings.is_automatic else "thesis"
    method = cast(Method, import_module(f"pwgrating.methods.{folder}.method"))
    if (obstacle := method.obstacle(scene)) is not None:
        raise obstacle
    return method


def preflight(problem: "Problem") -> None:
    """Refuse, before anything is allocated, a problem that its method cannot take or that cannot fit in memory."""
    scene = problem.to_scene()
    try:
        check_memory(scene, _method(scene).cost(scene))
    except InputError as error:
        raise error.in_file(problem.source) from None


def preview(problem: "Problem") -> Preview:
    """The orders and the (first) mesh."""
    preflight(problem)
    scene = problem.to_scene()
    elements, lines, warnings = _method(scene).preview(scene, _separate_problems(scene)[-1])
    sides = []
    for medium in (scene.structure.cover, scene.structure.substrate):
        orders = propagating(scene, medium)
        listed = zip(orders.numbers.tolist(), directions(orders, medium)[0].tolist(), strict=True)
        sides.append(list(listed) if scene.bounded is None else [])
    return Preview(sides[0], sides[1], elements, to_user_units(scene, lines), (*scene.notes, *warnings))

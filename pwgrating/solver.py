"""One problem to one result, by the method that it names."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from pwgrating.adaptive import refine
from pwgrating.arrays import FloatArray
from pwgrating.errors import InputError
from pwgrating.geometry.outline import to_user_units
from pwgrating.physics.efficiencies import diffracted_orders, ellipsometric_angles, power_balance
from pwgrating.physics.orders import directions, is_conical, propagating
from pwgrating.result import Result
from pwgrating.scene import Polarization, Scene
from pwgrating.solution import Progress, Solution
from pwgrating.threads import one_blas_thread
from pwgrating.total_field import TotalField, excitation_weights

if TYPE_CHECKING:
    from pwgrating.problem import Problem


@dataclass(frozen=True)
class Reuse:
    """What one solve leaves for the next of a sweep. It changes the work, and the results within the tolerance only."""

    by_polarizations: dict[tuple[Polarization, ...], refine.Memory] = field(default_factory=dict)


@dataclass(frozen=True)
class Preview:
    """What is known before solving. Orders are (number, angle)."""

    reflected: list[tuple[int, float]]
    transmitted: list[tuple[int, float]]
    elements: int
    mesh_lines: FloatArray
    warnings: tuple[str, ...]


def _separate_problems(scene: Scene) -> list[tuple[Polarization, ...]]:
    """The polarisations to solve for, grouped as they are coupled."""
    if is_conical(scene):
        return [("s", "p")]
    jones = scene.illumination.jones
    both: list[tuple[Polarization, ...]] = [("s",), ("p",)]
    if jones is None or scene.settings.jones_matrix:
        return both
    return [names for names in both if (excitation_weights(scene, names) @ np.array(jones)).any()]


def solve(problem: "Problem", *, progress: Progress | None = None, reuse: Reuse | None = None) -> Result:
    """Solve a problem. `progress` is told of each step of long work."""
    if isinstance(problem, str | PathLike):
        raise TypeError("solve takes a problem, not a path: write solve(load(path))")
    scene = problem.to_scene()
    report = progress or (lambda step: None)
    solutions = []
    try:
        with one_blas_thread():
            for names in _separate_problems(scene):
                if scene.settings.is_automatic:
                    memory = reuse.by_polarizations.setdefault(names, refine.Memory()) if reuse else None
                    solutions.append(refine.solve_to_tolerance(scene, names, report, memory))
                else:
                    from pwgrating.by_hand import solve as by_hand

                    solutions.append(by_hand.solve_as_asked(scene, names[0], report))
    except InputError as error:
        raise error.in_file(problem.source) from None
    return _result(problem, scene, solutions)


def _result(problem: "Problem", scene: Scene, solutions: Sequence[Solution]) -> Result:
    numbers: dict[str, Any] = {"reflected": (), "transmitted": (), "R": None, "T": None, "A": None, "absorbed": {}}
    if scene.bounded is None:
        reflected = diffracted_orders(scene, solutions, upwards=True)
        balance = power_balance(scene, solutions)
        numbers = {
            "reflected": reflected,
            "transmitted": diffracted_orders(scene, solutions, upwards=False),
            "R": sum(order.efficiency for order in reflected),
            "T": balance.transmitted,
            "A": sum(balance.absorbed.values(), 0.0),
            "absorbed": balance.absorbed,
        }
        specular = next(order.jones for order in reflected if order.order == 0)
        if specular is not None:
            numbers["psi"], numbers["delta"] = ellipsometric_angles(specular)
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


def preflight(problem: "Problem") -> None:
    """Refuse, before anything is allocated, a problem that cannot fit in its memory limit."""
    scene = problem.to_scene()
    try:
        if scene.settings.is_automatic:
            refine.preflight(scene)
        else:
            from pwgrating.by_hand import solve as by_hand

            by_hand.preflight(scene)
    except InputError as error:
        raise error.in_file(problem.source) from None


def preview(problem: "Problem") -> Preview:
    """The orders and the (first) mesh."""
    preflight(problem)
    scene = problem.to_scene()
    if scene.settings.is_automatic:
        elements, lines, warnings = refine.first_mesh(scene, _separate_problems(scene)[-1])
    else:
        from pwgrating.by_hand import solve as by_hand

        elements, lines, warnings = by_hand.first_mesh(scene)
    sides = []
    for medium in (scene.structure.cover, scene.structure.substrate):
        orders = propagating(scene, medium)
        listed = zip(orders.numbers.tolist(), directions(orders, medium)[0].tolist(), strict=True)
        sides.append(list(listed) if scene.bounded is None else [])
    return Preview(sides[0], sides[1], elements, to_user_units(scene, lines), (*scene.notes, *warnings))


def propagating_orders(scene: Scene) -> tuple[list[int], list[int]]:
    """The numbers of the reflected and of the transmitted orders."""
    if scene.bounded is not None:
        return [], []
    structure = scene.structure
    return propagating(scene, structure.cover).numbers.tolist(), propagating(
        scene, structure.substrate
    ).numbers.tolist()


def distance(result: Result, reference: Result) -> dict[str, float]:
    """The relative "L2" and "H1" distance between two fields, on any two meshes."""
    from pwgrating import comparison

    return comparison.distance(result, reference)


def exact_field(problem: "Problem") -> TotalField | None:
    """The exact solution, where one is known."""
    from pwgrating import comparison

    return comparison.exact_field(problem)


def finer(problem: "Problem", parameter: str, values: Sequence[Any]) -> "Problem":
    """A problem to measure a sweep over p, h, grid or M against."""
    from pwgrating import comparison

    return comparison.finer(problem, parameter, values)

"""The modal solver as a `Method`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pwgrating.core.errors import InputError
from pwgrating.core.scene import Scene
from pwgrating.methods.checks import check_memory
from pwgrating.methods.interface import Carried, Cost, MeshPreview, Polarizations
from pwgrating.methods.modal.field import ModalField, absorbed_powers, mesh_lines
from pwgrating.methods.modal.march import Grating, Marched, Resolution
from pwgrating.methods.modal.polynomials import Elements
from pwgrating.methods.modal.refine import Refined, Route, best_route, refine
from pwgrating.methods.modal.strips import has_conducting_pattern, lit_layers
from pwgrating.methods.plain_layers import flat_solution
from pwgrating.physics.arrivals import ONE_WAVE, arrivals_of
from pwgrating.physics.rayleigh_field import RayleighField
from pwgrating.physics.solution import Progress, Solution, SolvedField
from pwgrating.physics.stack import stack_between

_BEYOND_TWO_LEVELS = 2.0  # the time of a solve in polynomials over that of its first two levels, on random gratings


class _Boldness(NamedTuple):
    """The factor on the tolerance at which the first guess should aim, as a neighbouring scene showed."""

    factor: float


def boldness_of(carried: Carried) -> float:
    return carried.plan.factor if isinstance(carried.plan, _Boldness) else 1.0


def obstacle(scene: Scene) -> InputError | None:
    if has_conducting_pattern(scene.structure):
        remedy = 'Use method = "pwdg-dtn" or "auto".'
        return InputError("the modal method takes pec only as a plain layer or the substrate", "solver.method", remedy)
    if scene.settings.differentiable and (case := _without_derivatives(scene)):
        cause = f"the modal method has no derivatives {case}"
        return InputError(cause, "solver.method", 'Use method = "pwdg-dtn" or "auto".')
    return None


def _without_derivatives(scene: Scene) -> str:
    grating = Grating(scene, ("s",))
    if arrivals_of(scene) != ONE_WAVE:
        return "for several incident waves at once"
    if not (grating.patterned or scene.structure.is_flat):
        return "where light meets no pattern"
    return ""


def _route(scene: Scene, polarizations: Polarizations, carried: Carried) -> Route | None:
    """None if light meets no pattern."""
    route = carried.prepared
    if not (isinstance(route, Route) and route.grating.scene is scene):
        route = carried.prepared = best_route(Grating(scene, polarizations), boldness_of(carried))
    return route


def cost(scene: Scene, polarizations: Polarizations, carried: Carried) -> Cost:
    route = _route(scene, polarizations, carried)
    if route is None:
        return Cost(0.0, 0.0)
    found = route.cost._replace(is_doubtful=bool(route.sequence.doubt))
    if isinstance(route.fine.resolution, Elements):
        found = found._replace(seconds=_BEYOND_TWO_LEVELS * found.seconds)
    if not scene.settings.differentiable:
        return found
    # Against what derivatives add to the Trefftz solver. In the Fourier basis, keys share little of the work.
    losses = max(sum(medium.absorbs for medium in strip.media) for strip in route.grating.strips)
    factor = 1.5 * max(1, losses) if isinstance(route.fine.resolution, Elements) else 8
    return found._replace(seconds=factor * found.seconds, gigabytes=2 * found.gigabytes)


def _element_count(grating: Grating, resolution: Resolution) -> int:
    across = len(resolution.degrees) if isinstance(resolution, Elements) else 1
    return across * len(grating.strips) if across > 1 else len(mesh_lines(grating, resolution)) - 1


def preview_of(route: Route) -> MeshPreview:
    doubt = f"The modal method will not certify its answer: {route.sequence.doubt}."
    lines = mesh_lines(route.grating, route.fine.resolution)
    return MeshPreview(
        _element_count(route.grating, route.fine.resolution), lines, (doubt,) * bool(route.sequence.doubt)
    )


def preview(scene: Scene, polarizations: Polarizations) -> MeshPreview:
    route = _route(scene, polarizations, Carried())
    return MeshPreview(0, np.empty((0, 2, 2))) if route is None else preview_of(route)


def _outer_field(scene: Scene, marched: Marched, upwards: bool) -> RayleighField:
    """The orders on the top or the bottom of the layers."""
    structure, basis = scene.structure, marched.basis
    bottom = structure.levels[len(lit_layers(structure)[0])]
    stack = stack_between(structure, None, 0.0) if upwards else stack_between(structure, bottom, None)
    values = marched.values(0 if upwards else -1)[None]
    return RayleighField(stack, basis.orders, basis.polarizations, values, np.zeros_like(values))


def solution_of(grating: Grating, marched: Marched, kind: type[ModalField] = ModalField) -> Solution:
    above, below = (_outer_field(grating.scene, marched, upwards) for upwards in (True, False))
    return Solution(
        SolvedField(grating.polarizations, kind.of(grating, marched), (above, below)),
        elements=_element_count(grating, marched.resolution),
        unknowns=marched.states[:, :, 0].size,
        absorbed=absorbed_powers(marched, kind.losses),
        absorbed_by_padding=marched.power_down(-1) - below.entering_substrate(),
    )


def follow(
    route: Route, report: Progress, carried: Carried, kind: type[ModalField], remedy: str
) -> tuple[Solution, Refined]:
    tolerance = route.grating.scene.settings.tolerance
    check_memory(route.grating.scene, route.cost)
    refined = refine(route, report, carried.patience)
    boldness = route.boldness * (0.3 * tolerance / refined.first_estimate) ** 0.7
    carried.plan = _Boldness(float(np.clip(boldness, 1e-3, 100)))
    warning = f"The modal method cannot certify the tolerance {tolerance:g}: {refined.shortfall}. {remedy}"
    solution = solution_of(route.grating, refined.marched, kind)
    solution = replace(solution, error_estimate=refined.estimate, warnings=(warning,) if refined.shortfall else ())
    if not isinstance(refined.marched.resolution, Elements):  # each digit takes tens of times as long
        solution = replace(solution, affordable_gain=5.0)
    return solution, refined


def solve(scene: Scene, polarizations: Polarizations, report: Progress, carried: Carried) -> Solution:
    route, carried.prepared = _route(scene, polarizations, carried), None
    if route is None:
        return flat_solution(Grating(scene, polarizations).as_plain_layers(), polarizations)
    solution, refined = follow(route, report, carried, ModalField, 'Use method = "auto" or "pwdg-dtn".')
    if not refined.marched.factors:
        return solution
    from pwgrating.methods.modal.tangent.vary import Tangent

    tangent = Tangent(route.grating, refined.coarse, refined.marched, refined.factor, solution.absorbed)
    return replace(solution, vary=tangent)

"""The modal solver as a `Method`."""

from typing import NamedTuple

import numpy as np

from pwgrating.core.errors import InputError
from pwgrating.core.scene import Scene
from pwgrating.methods.checks import check_memory
from pwgrating.methods.interface import Carried, Cost, MeshPreview, Polarizations
from pwgrating.methods.modal.field import ModalField, absorbed_powers, mesh_lines
from pwgrating.methods.modal.march import Grating, Marched
from pwgrating.methods.modal.polynomials import Elements
from pwgrating.methods.modal.refine import Route, best_route, refine
from pwgrating.methods.modal.strips import lit_layers
from pwgrating.methods.plain_layers import flat_solution
from pwgrating.physics.rayleigh_field import RayleighField
from pwgrating.physics.solution import Progress, Solution, SolvedField
from pwgrating.physics.stack import stack_between


class _Boldness(NamedTuple):
    """The factor on the tolerance at which the first guess should aim, as a neighbouring scene showed."""

    factor: float


def obstacle(scene: Scene) -> InputError | None:
    layers = lit_layers(scene.structure)[0]
    if any(part.medium.is_conductor for layer in layers for part in (layer, *layer.shapes)):
        remedy = 'Use method = "pwdg-dtn" or "auto".'
        return InputError("the modal method takes pec only as a plain layer or the substrate", "solver.method", remedy)
    if scene.settings.differentiable:
        return InputError("the modal method has no derivatives", "solver.method", 'Use method = "pwdg-dtn" or "auto".')
    return None


def _route(scene: Scene, polarizations: Polarizations, carried: Carried) -> Route | None:
    """None if light meets no pattern."""
    route = carried.prepared
    if not (isinstance(route, Route) and route.grating.scene is scene):
        boldness = carried.plan.factor if isinstance(carried.plan, _Boldness) else 1.0
        route = carried.prepared = best_route(Grating(scene, polarizations), boldness)
    return route


def cost(scene: Scene, polarizations: Polarizations, carried: Carried) -> Cost:
    route = _route(scene, polarizations, carried)
    return Cost(0.0, 0.0) if route is None else route.cost._replace(is_doubtful=bool(route.sequence.doubt))


def _element_count(route: Route, marched: Marched | None = None) -> int:
    resolution = marched.resolution if marched else route.fine.resolution
    across = len(resolution.degrees) if isinstance(resolution, Elements) else 1
    return across * len(route.grating.strips) if across > 1 else len(mesh_lines(route.grating, resolution)) - 1


def preview(scene: Scene, polarizations: Polarizations) -> MeshPreview:
    if (route := _route(scene, polarizations, Carried())) is None:
        return MeshPreview(0, np.empty((0, 2, 2)))
    doubt = f"The modal method will not certify its answer: {route.sequence.doubt}."
    lines = mesh_lines(route.grating, route.fine.resolution)
    return MeshPreview(_element_count(route), lines, (doubt,) * bool(route.sequence.doubt))


def _outer_field(scene: Scene, marched: Marched, upwards: bool) -> RayleighField:
    """The orders on the top or the bottom of the layers."""
    structure, basis = scene.structure, marched.basis
    bottom = structure.levels[len(lit_layers(structure)[0])]
    stack = stack_between(structure, None, 0.0) if upwards else stack_between(structure, bottom, None)
    values = marched.values(0 if upwards else -1)[None]
    return RayleighField(stack, basis.orders, basis.polarizations, values, np.zeros_like(values))


def solve(scene: Scene, polarizations: Polarizations, report: Progress, carried: Carried) -> Solution:
    route, carried.prepared = _route(scene, polarizations, carried), None
    if route is None:
        return flat_solution(Grating(scene, polarizations).as_plain_layers(), polarizations)
    check_memory(scene, route.cost)
    marched, estimate, shortfall, first_estimate = refine(route, report, carried.patience)
    tolerance = scene.settings.tolerance
    carried.plan = _Boldness(float(np.clip(route.boldness * (0.3 * tolerance / first_estimate) ** 0.7, 1e-3, 100)))
    above, below = (_outer_field(scene, marched, upwards) for upwards in (True, False))
    remedy = 'Use method = "auto" or "pwdg-dtn".'
    return Solution(
        SolvedField(polarizations, ModalField.of(route.grating, marched), (above, below)),
        elements=_element_count(route, marched),
        unknowns=marched.states[:, :, 0].size,
        absorbed=absorbed_powers(marched),
        absorbed_by_padding=marched.power_down(-1) - below.entering_substrate(),
        error_estimate=estimate,
        warnings=(f"The modal method cannot certify the tolerance {tolerance:g}: {shortfall}. {remedy}",)
        * bool(shortfall),
    )

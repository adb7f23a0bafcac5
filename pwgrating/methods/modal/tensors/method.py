"""The modal solver for graded and anisotropic media, as a `Method`."""

from dataclasses import replace
from functools import partial

from pwgrating.core.errors import InputError
from pwgrating.core.scene import Scene
from pwgrating.methods.interface import Carried, Cost, MeshPreview, Polarizations
from pwgrating.methods.modal.method import boldness_of, follow, preview_of
from pwgrating.methods.modal.refine import Route, best_route, route_in
from pwgrating.methods.modal.sequence import Sequence
from pwgrating.methods.modal.strips import has_conducting_pattern
from pwgrating.methods.modal.tensors.field import TensorField
from pwgrating.methods.modal.tensors.grating import TensorGrating
from pwgrating.methods.modal.tensors.neighbours import varied, with_crystal_floor
from pwgrating.methods.modal.tensors.sequences import TensorGradings, TensorWindows
from pwgrating.physics.solution import Progress, Solution


def obstacle(scene: Scene) -> InputError | None:
    if has_conducting_pattern(scene.structure):
        cause = "beside a graded or anisotropic material, pec can only be a plain layer or the substrate"
        return InputError(cause, "layers", "Use a real metal.")
    return None


def _first_route(grating: TensorGrating, boldness: float) -> Route:
    is_plain = grating.polarizations == ("s",) and not any(map(grating.needs_tensors, grating.strips))
    if is_plain and (route := best_route(grating, boldness)):
        return route
    sequence: Sequence = TensorGradings(grating) if grating.suits_polynomials else TensorWindows(grating)
    return route_in(sequence, grating, boldness)


def _route(scene: Scene, polarizations: Polarizations, carried: Carried) -> Route:
    if not (isinstance(route := carried.prepared, Route) and route.grating.scene is scene):
        route = carried.prepared = _first_route(TensorGrating(scene, polarizations), boldness_of(carried))
    return route


def cost(scene: Scene, polarizations: Polarizations, carried: Carried) -> Cost:
    return _route(scene, polarizations, carried).cost


def preview(scene: Scene, polarizations: Polarizations) -> MeshPreview:
    return preview_of(_route(scene, polarizations, Carried()))


def solve(scene: Scene, polarizations: Polarizations, report: Progress, carried: Carried) -> Solution:
    route, carried.prepared = _route(scene, polarizations, carried), None
    grating = route.grating
    assert isinstance(grating, TensorGrating)
    solution, refined = follow(route, report, carried, TensorField, "Raise solver.tolerance.")
    marched = refined.marched
    solution = with_crystal_floor(solution, marched)
    return replace(solution, vary=partial(varied, grating, marched)) if scene.settings.differentiable else solution

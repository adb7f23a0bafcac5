"""The automatic Trefftz solver as a `Method`."""

from pwgrating.core.errors import InputError
from pwgrating.core.scene import Scene
from pwgrating.geometry.outline import arc_segments
from pwgrating.methods.interface import Carried, Cost, MeshPreview, Polarizations
from pwgrating.methods.plain_layers import flat_solution
from pwgrating.methods.trefftz.diagnosis import missing_orders
from pwgrating.methods.trefftz.mesh.budget import least_cost
from pwgrating.methods.trefftz.mesh.slabs import plan_slabs
from pwgrating.methods.trefftz.plan import Plan, first_plan
from pwgrating.methods.trefftz.refine import solve_to_tolerance
from pwgrating.methods.trefftz.timing import predicted_seconds
from pwgrating.physics.solution import Progress, Solution


def obstacle(scene: Scene) -> InputError | None:
    return None


def cost(scene: Scene, polarizations: Polarizations, carried: Carried) -> Cost:
    least = least_cost(scene, plan_slabs(scene))
    return least._replace(seconds=predicted_seconds(scene, polarizations)) if scene.lets_cost_decide else least


def preview(scene: Scene, polarizations: Polarizations) -> MeshPreview:
    plan = first_plan(scene, polarizations)
    elements = plan.elements if plan else []
    lines = arc_segments(side.arc for element in elements for side in element.face.sides)
    return MeshPreview(len(elements), lines, tuple(missing_orders(scene)))


def solve(scene: Scene, polarizations: Polarizations, report: Progress, carried: Carried) -> Solution:
    # Refinement changes a plan's faces, so the earlier one is no use if this solve fails.
    earlier, carried.plan = carried.plan, None
    plan = first_plan(scene, polarizations, earlier if isinstance(earlier, Plan) else None)
    if plan is None:
        return flat_solution(scene, polarizations)
    solution = solve_to_tolerance(plan, report)
    if (solution.error_estimate or 0.0) <= scene.settings.tolerance:
        carried.plan, carried.keeps_factors = plan, True
    return solution

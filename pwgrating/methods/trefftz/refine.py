"""Solve, estimate and refine until the tolerance is met, or until it is plain that it will not be."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.scene import Polarization, Scene
from pwgrating.geometry.cell import paint_cell
from pwgrating.methods.checks import check_memory, fits_in_memory
from pwgrating.methods.interface import Cost
from pwgrating.methods.trefftz import diagnosis
from pwgrating.methods.trefftz.assembly.condensed import Condensed
from pwgrating.methods.trefftz.assembly.discrete import Outcome, discretise, gap_reaches, solve_discrete
from pwgrating.methods.trefftz.assembly.estimate import Estimate
from pwgrating.methods.trefftz.assembly.seam import condense_for_any_angle
from pwgrating.methods.trefftz.assembly.system import Interior
from pwgrating.methods.trefftz.assembly.traces import Light
from pwgrating.methods.trefftz.mesh import budget
from pwgrating.methods.trefftz.mesh.corners import find_corners
from pwgrating.methods.trefftz.mesh.faces import FaceMesh
from pwgrating.methods.trefftz.mesh.layout import Layout
from pwgrating.methods.trefftz.mesh.slabs import Slab, plan_slabs, same_margins, wanted_decay
from pwgrating.methods.trefftz.mesh.survey import Element, Surveyor
from pwgrating.physics.orders import rayleigh_orders
from pwgrating.physics.solution import Progress, Solution

_MOST_PASSES = 40
_PATIENCE = 4  # passes in which the estimate must halve
_MESH_DRIFT = 1.15  # a sweep keeps its mesh while the wavelength stays within this factor


@dataclass
class Plan:
    """A discretisation, as refinement changes it."""

    scene: Scene
    light: Light
    slabs: list[Slab]
    layouts: list[Layout]
    decay: float  # orders that fall by more than exp(-decay) across a margin are left out
    meshed_for: float  # the wavenumber for which the faces were first cut
    oversampling: float = 1.0  # of the quadrature
    seam_share: float = 1.0  # of the tolerance, for which an angle sweep's seam is compressed
    interior: Interior | None = None
    condensed: Condensed | None = None

    @property
    def elements(self) -> list[Element]:
        return [element for layout in self.layouts for element in layout.elements]

    @property
    def reaches(self) -> list[float]:
        return gap_reaches(self.scene, self.slabs, self.decay)

    @property
    def gigabytes(self) -> float:
        return budget.needed_bytes(self.scene, self.layouts, self.reaches, len(self.light.polarizations)) / 1e9


def _layout(scene: Scene, light: Light, slab: Slab, is_last: bool, earlier: Layout | None = None) -> Layout:
    """On the faces of an `earlier` layout, if that had the same geometry."""
    cell = paint_cell(scene.structure, slab.top, slab.bottom)
    digits = 0.5 * math.log(1 / scene.settings.tolerance) + 0.7
    # Nearly along the grooves, little power arrives for the field's size, and errors count against that power.
    across = 1 - (light.gamma / light.wavenumber) ** 2 / scene.structure.cover.epsilon.real
    digits += 0.5 * math.log(max(1.0, 0.09 / max(across, 1e-6)))
    surveyor = Surveyor(
        cell, find_corners(cell, light.polarizations), light.wavenumber, digits, not is_last, light.gamma
    )
    if earlier is not None and earlier.surveyor.cell.edges == cell.edges:
        layout = Layout(earlier.mesh, surveyor, earlier.most_squares)
        layout.elements = [part for old in earlier.elements for part in layout.divide([old.face], old.digits)]
    else:
        layout = Layout(FaceMesh(cell), surveyor, budget.most_squares(scene))
        layout.elements = layout.divide(layout.mesh.faces, digits)
    return layout


def first_plan(scene: Scene, polarizations: tuple[Polarization, ...], earlier: Plan | None = None) -> Plan | None:
    """None if there is nothing to mesh."""
    orders = rayleigh_orders(scene, np.arange(0))
    light = Light(polarizations, orders.wavenumber, orders.gamma)
    if earlier is not None and earlier.scene.settings == scene.settings:
        if earlier.scene.structure == scene.structure and earlier.light == light:
            return replace(earlier, scene=scene)
        slabs = same_margins(earlier.slabs, earlier.scene.structure, scene.structure)
        if slabs and 1 / _MESH_DRIFT < light.wavenumber / earlier.meshed_for < _MESH_DRIFT:
            pairs = zip(slabs, earlier.layouts, strict=True)
            layouts = [_layout(scene, light, slab, slab is slabs[-1], layout) for slab, layout in pairs]
            plan = Plan(scene, light, slabs, layouts, earlier.decay, earlier.meshed_for)
            if fits_in_memory(scene, plan.gigabytes):
                return plan
    slabs = plan_slabs(scene)
    if not slabs:
        return None
    check_memory(scene, budget.least_cost(scene, slabs))
    layouts = [_layout(scene, light, slab, slab is slabs[-1]) for slab in slabs]
    plan = Plan(scene, light, slabs, layouts, wanted_decay(scene.settings.tolerance), light.wavenumber)
    # Meshing may have been cut short, and then the figure is no more than a sign of excess.
    check_memory(scene, Cost(0.0, min(plan.gigabytes, 2 * scene.settings.max_memory_gb)))
    return plan


def _solve(plan: Plan) -> Outcome:
    scene, reaches = plan.scene, plan.reaches
    tolerance = scene.settings.tolerance
    if plan.interior is None:
        plan.interior = discretise(scene, plan.light, plan.slabs, plan.layouts, reaches, plan.oversampling)
        return solve_discrete(scene, plan.interior, reaches)
    # Only the angle has changed.
    if scene.settings.differentiable:  # that needs the factors, which a compressed seam does not keep
        return solve_discrete(scene, plan.interior, reaches)
    plan.condensed = plan.condensed or condense_for_any_angle(plan.interior, reaches, tolerance * plan.seam_share)
    outcome = solve_discrete(scene, plan.interior, reaches, plan.condensed)
    if outcome.estimate.total > tolerance:
        outcome = solve_discrete(scene, plan.interior, reaches)
        if outcome.estimate.total <= tolerance and plan.seam_share > 1e-5:  # the seam was to blame, not the mesh
            plan.condensed, plan.seam_share = None, plan.seam_share / 100
    return outcome


def _fair_share(errors: FloatArray, goal: float) -> float:
    """The level to which the largest errors must be cut for all to add up to `goal`."""
    rising = np.sort(errors)
    below = np.cumsum(rising) - rising
    return float(((goal - below) / np.arange(len(errors), 0, -1)).max())


def refine(plan: Plan, estimate: Estimate) -> None:
    tolerance, errors = plan.scene.settings.tolerance, estimate.by_element
    approximation = float(errors.sum())
    if estimate.quadrature > max(0.2 * tolerance, 0.1 * approximation):
        plan.oversampling = min(3.0, 1.3 * plan.oversampling)
    if estimate.truncation > max(0.1 * tolerance, 0.1 * approximation):
        plan.decay = min(20.0, plan.decay + min(2.5, 0.5 * math.log(estimate.truncation / (0.03 * tolerance))))
    # One bad element pollutes the rest, so those far better than the worst wait for the next pass.
    share = max(_fair_share(errors, 0.3 * tolerance), 1e-4 * float(errors.max()))
    gains = iter(np.log(errors / share + 1e-300).tolist())
    for layout in plan.layouts:
        layout.elements = [
            part
            for element, gain in zip(layout.elements, gains, strict=False)
            for part in (layout.improve(element, gain) if gain > 0 else [element])
        ]
    plan.interior = plan.condensed = None


def _has_stalled(history: list[float], sizes: list[int]) -> bool:
    """Whether the best estimate has failed to halve, over many passes or over a few that cost ever more."""
    since = next(step for step, error in enumerate(history) if error <= 2 * history[-1])
    passes = len(history) - 1 - since
    # Until a short wave is resolved at all, the estimate stays large and refinement shows no gain.
    small = 40_000 if history[-1] > 1e-3 else 6000
    if sizes[-1] > max(2 * sizes[since], small):
        return passes >= _PATIENCE
    return passes >= _PATIENCE * (3 if sizes[-1] < 4 * sizes[since] else 5)


def solve_to_tolerance(plan: Plan, report: Progress) -> Solution:
    """Changes the plan as it goes."""
    scene = plan.scene
    tolerance, floor = scene.settings.tolerance, diagnosis.error_floor(scene, plan.layouts)
    best: Outcome | None = None
    history: list[float] = []
    sizes: list[int] = []
    noisy = 0  # passes in a row whose error is round-off, which a finer mesh does not cure
    while True:
        so_far = f", error {history[-1]:.0e} so far" if history else ""
        report(f"solving on {len(plan.elements)} elements{so_far}")
        outcome = _solve(plan)
        if best is None or outcome.estimate.total < best.estimate.total:
            best = outcome
        history.append(best.estimate.total)
        sizes.append(outcome.solution.unknowns)
        if history[-1] + floor <= tolerance:
            return replace(best.solution, error_estimate=history[-1] + floor)
        worst = plan.elements[outcome.estimate.by_element.argmax()]
        out_of_memory = False
        is_futile = floor >= tolerance and (min(1.0, history[-1]) <= floor or len(history) > _PATIENCE)
        noisy = noisy + 1 if diagnosis.is_round_off(outcome.estimate) else 0
        if is_futile or noisy > _PATIENCE or _has_stalled(history, sizes) or len(history) >= _MOST_PASSES:
            break
        refine(plan, outcome.estimate)
        if out_of_memory := not fits_in_memory(scene, plan.gigabytes):
            break
    reason = diagnosis.shortfall(scene, plan.layouts, best.estimate, worst.center, out_of_memory)
    bound = min(1.0, history[-1] + floor)  # no efficiency is wrong by more than 1
    return replace(best.solution, error_estimate=bound, warnings=(*diagnosis.missing_orders(scene), reason))

"""Solve, estimate and refine until the tolerance is met, or until it is plain that it will not be."""

import math
from dataclasses import replace

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.methods.checks import fits_in_memory
from pwgrating.methods.trefftz import diagnosis
from pwgrating.methods.trefftz.assembly.discrete import Outcome, discretise, solve_discrete
from pwgrating.methods.trefftz.assembly.estimate import Estimate
from pwgrating.methods.trefftz.assembly.seam import condense_for_any_angle
from pwgrating.methods.trefftz.mesh.layout import fair_share
from pwgrating.methods.trefftz.mesh.tuning import TUNING
from pwgrating.methods.trefftz.plan import Plan
from pwgrating.physics.solution import Progress, Solution

_MOST_PASSES = 40
_PATIENCE = 4  # passes in which the estimate must halve


def _solve(plan: Plan) -> Outcome:
    scene, reaches = plan.scene, plan.reaches
    tolerance = scene.settings.tolerance
    if plan.interior is None:
        plan.interior = discretise(scene, plan.light, plan.slabs, plan.layouts, reaches, plan.oversampling)
        return solve_discrete(scene, plan.interior, reaches)
    # Only the angle has changed.
    if scene.settings.differentiable:  # that needs the factors, which a compressed seam does not keep
        return solve_discrete(scene, plan.interior, reaches)
    if plan.condensed is None:
        grazing = plan.light.wavenumber * math.sqrt(scene.structure.cover.epsilon.real)
        widest = [max(reach, grazing) for reach in reaches]
        plan.condensed = condense_for_any_angle(plan.interior, widest, tolerance * plan.seam_share)
    outcome = solve_discrete(scene, plan.interior, reaches, plan.condensed)
    if outcome.estimate.total > tolerance:
        outcome = solve_discrete(scene, plan.interior, reaches)
        if outcome.estimate.total <= tolerance and plan.seam_share > 1e-5:  # the seam was to blame, not the mesh
            plan.condensed, plan.seam_share = None, plan.seam_share / 100
    return outcome


def _halve_roughest(plan: Plan, defects: FloatArray) -> bool:
    """More points everywhere will not mend an element that comes too near a singularity of its own functions."""
    count, is_culprit = len(plan.elements), iter((defects > 0.1 * defects.max()).tolist())
    for layout in plan.layouts:
        pairs = zip(layout.elements, is_culprit, strict=False)
        layout.elements = [part for each, guilty in pairs for part in (layout.halve(each) if guilty else [each])]
    plan.interior = plan.condensed = None
    return len(plan.elements) > count


def refine(plan: Plan, estimate: Estimate) -> None:
    tolerance, errors = plan.scene.settings.tolerance, estimate.by_element
    approximation = float(errors.sum())
    is_rough = estimate.quadrature > max(0.2 * tolerance, 0.1 * approximation)
    is_far_the_worst = estimate.quadrature > 10 * (approximation + estimate.round_off)
    is_past_more_points = plan.oversampling > 1.5 or estimate.quadrature > 0.1
    if is_rough and is_far_the_worst and is_past_more_points and _halve_roughest(plan, estimate.defects):
        return
    if is_rough:
        plan.oversampling = min(3.0, 1.3 * plan.oversampling)
    if estimate.truncation > max(0.1 * tolerance, 0.1 * approximation):
        plan.decay = min(20.0, plan.decay + min(2.5, 0.5 * math.log(estimate.truncation / (0.03 * tolerance))))
    # One bad element pollutes the rest, so those far better than the worst wait for the next pass.
    is_near_miss = approximation < TUNING.near_miss * tolerance
    goal = TUNING.near_miss_goal if is_near_miss else TUNING.refine_goal
    share = max(fair_share(errors, goal * tolerance), 1e-4 * float(errors.max()))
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


def _is_noise(estimate: Estimate, history: list[float], tolerance: float) -> bool:
    """Whether round-off rules a pass. One that is far worse than the best has some other fault."""
    is_stuck = len(history) > 1 and history[-1] > 0.5 * history[-2] and estimate.round_off > tolerance
    return (is_stuck or diagnosis.is_round_off(estimate)) and estimate.total < 100 * history[-1]


def solve_to_tolerance(plan: Plan, report: Progress) -> Solution:
    """Changes the plan as it goes."""
    scene = plan.scene
    tolerance, floor = scene.settings.tolerance, diagnosis.error_floor(scene, plan.layouts)
    best: Outcome | None = None
    history: list[float] = []
    sizes: list[int] = []
    noisy = 0  # passes whose error is round-off, which a finer mesh does not cure
    while True:
        so_far = f", error {history[-1]:.0e} so far" if history else ""
        report(f"solving on {len(plan.elements)} elements{so_far}")
        outcome = _solve(plan)
        if best is None or outcome.estimate.total < best.estimate.total:
            best = outcome
        history.append(best.estimate.total)
        sizes.append(outcome.solution.unknowns)
        if history[-1] + floor <= tolerance:
            plan.estimate, plan.failures = outcome.estimate, plan.failures + (plan.is_trimmed and len(history) > 1)
            warnings = tuple(diagnosis.trapping_corners(scene, plan.layouts))
            return replace(best.solution, error_estimate=history[-1] + floor, warnings=warnings)
        worst = plan.elements[outcome.estimate.by_element.argmax()]
        out_of_memory = False
        is_futile = floor >= tolerance and (min(1.0, history[-1]) <= floor or len(history) > _PATIENCE)
        noisy += _is_noise(outcome.estimate, history, tolerance)
        if is_futile or noisy > _PATIENCE or _has_stalled(history, sizes) or len(history) >= _MOST_PASSES:
            break
        refine(plan, outcome.estimate)
        if out_of_memory := not fits_in_memory(scene, plan.gigabytes):
            break
    reason = diagnosis.shortfall(scene, plan.layouts, best.estimate, worst.center, out_of_memory, noisy > _PATIENCE)
    bound = min(1.0, history[-1] + floor)  # no efficiency is wrong by more than 1
    return replace(best.solution, error_estimate=bound, warnings=(*diagnosis.missing_orders(scene), reason))

"""Check a search for resonances, cut it into tasks, and put their findings together."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pwgrating.core import limits
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Scene
from pwgrating.core.wording import dotted, quoted
from pwgrating.methods.interface import Polarizations
from pwgrating.methods.resonator import check_resonator
from pwgrating.physics.total_field import excitation_weights
from pwgrating.problem import Problem, evaluate
from pwgrating.problem.continuation import Continuation
from pwgrating.studies.resonances.boxes import plan_boxes
from pwgrating.studies.resonances.branches import with_branches
from pwgrating.studies.resonances.polish import HIGHEST_Q, WIDTH_SHARE, meshing_scene
from pwgrating.studies.resonances.results import Resonance, ResonancePoint, Resonances
from pwgrating.studies.resonances.search import Task
from pwgrating.studies.sweep.grid import resolve_parameters
from pwgrating.studies.sweep.results import describe
from pwgrating.studies.sweep.slices import COLOUR_KEYS
from pwgrating.workers.tasks import Outcome


class _Point(NamedTuple):
    at: dict[str, Any]
    problem: Problem


@dataclass(frozen=True)
class SearchPlan:
    """A search whose every point has been checked."""

    problem: Problem
    between: tuple[float, float]
    min_q: float
    parameter: str | None
    points: list[_Point]
    tasks: list[tuple[int, Task]]  # each with its point
    notes: list[str]


def read_range(given: Any) -> tuple[float, float]:
    """From two numbers, or a text such as "600:700"."""
    remedy = "Give the shortest and the longest wavelength, as in --between 600:700 or between=(600, 700)."
    try:
        parts = given.split(":") if isinstance(given, str) else given
        shortest, longest = sorted(float(evaluate(end) if isinstance(end, str) else end) for end in parts)  # type: ignore[arg-type]
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{quoted(given)} is not a range of wavelengths", "--between", remedy) from None
    if not 0 < shortest * (1 + limits.MIN_RESONANCE_RANGE) < longest < math.inf:
        raise InputError(f"{shortest:g} to {longest:g} is not a range of wavelengths", "--between", remedy)
    if longest > limits.MAX_RESONANCE_RATIO * shortest:
        cause = f"its ends are more than the limit of {limits.MAX_RESONANCE_RATIO} times apart"
        raise InputError(cause, "--between", "Take a narrower range.")
    return shortest, longest


def plan_search(
    problem: Problem, between: Any, min_q: float, parameters: Mapping[str, Any] | None, fields: bool
) -> SearchPlan:
    between = read_range(between)
    if not (isinstance(min_q, int | float | np.number) and limits.MIN_Q <= min_q < math.inf):
        raise InputError(f"{quoted(min_q)} is not a Q of {limits.MIN_Q} or more", "--min-q", "The default is 10.")
    parameter, values = _followed(problem, parameters or {})
    plan = SearchPlan(problem, between, float(min_q), parameter, [], [], [])
    for at in [{parameter: value} for value in values] if parameter else [{}]:
        try:
            _add_point(plan, _Point(at, problem.with_values(at) if at else problem), fields or not at)
        except InputError as error:
            cause = f"{error.cause.rstrip('.')} (at {describe(at)})" if at else error.cause
            file = "" if error.key.startswith("--") else error.file or problem.source
            raise InputError(cause, error.key, error.remedy, file) from None
    return plan


def _followed(problem: Problem, parameters: Mapping[str, Any]) -> tuple[str | None, Sequence[Any]]:
    if not parameters:
        return None, ()
    (name, given), *others = parameters.items()
    if others:
        raise InputError("resonances are followed along one key", "--param", "Fix the others with --set.")
    if problem.key_of(name) in COLOUR_KEYS:
        raise InputError("the wavelength is what is sought", "--param", "Follow bloch, the angle or a parameter.")
    if given is None:
        raise InputError(f"{quoted(name)} has no values", "--param", "Give them, as in --values 0:0.5:0.05.")
    values = resolve_parameters(problem, parameters)[name]
    if len(values) > limits.MAX_FOLLOWED_POINTS:
        cause = f"there are more than the limit of {limits.MAX_FOLLOWED_POINTS:,} values"
        raise InputError(cause, "--values", "Take a longer step.")
    return name, values


def _polarizations(scene: Scene) -> list[Polarizations]:
    """Those that the light holds, grouped as they are coupled."""
    light = scene.illumination
    both: list[Polarizations] = [("s",), ("p",)]
    is_oblique = bool(light.angle or light.bloch) and light.plane[1] != 0
    if is_oblique and not scene.structure.is_flat:
        return [("s", "p")]
    jones = np.array(light.jones or (1, 1j))
    held = jones if is_oblique else [(excitation_weights(scene, names) @ jones).any() for names in both]
    return [names for names, is_held in zip(both, held, strict=True) if is_held]


def _add_point(plan: SearchPlan, point: _Point, keeps_fields: bool) -> None:
    problem, scene = point.problem, point.problem.to_scene()
    if scene.bounded is not None or not scene.settings.is_automatic:
        remedy = "Remove [exact], and method, p, h and grid from [solver]."
        raise InputError("resonances are found only by the automatic Trefftz solver", "solver", remedy)
    if scene.structure.plates:
        remedy = "Make the plate the substrate or the cover, or remove incoherent."
        raise InputError("an incoherent plate has no phase, and so no resonances", "layers", remedy)
    if textured := scene.structure.textured:
        cause = "resonances are found only in isotropic, uniform materials"
        raise InputError(cause, dotted("materials", textured[0].name), "Sweep the wavelength instead.")
    groups = _polarizations(scene)
    check_resonator(meshing_scene(scene, plan.between[0], groups[0], scene.settings.tolerance), groups[0])
    continuation = Continuation(problem, plan.between)
    plan.notes.extend([*scene.notes, *continuation.check(), *_notes(problem, continuation)])
    # At a fixed angle, a mode that outruns the trace of the incident wave has its pole on the side of gain.
    light = scene.illumination
    is_slow = light.bloch is None and scene.structure.cover.epsilon.real * math.sin(math.radians(light.angle)) ** 2 > 1
    may_grow = is_slow or any(material.gain for material in problem.materials.values())
    boxes = plan_boxes(scene, continuation, plan.min_q, may_grow)
    for names in groups:
        tasks = (Task(problem, plan.between, plan.min_q, names, box, keeps_fields) for box in boxes)
        plan.tasks.extend((len(plan.points), task) for task in tasks)
    plan.points.append(point)


def _notes(problem: Problem, continuation: Continuation) -> Iterable[str]:
    if continuation.tables:
        names = ", ".join(dotted("materials", name) for name in continuation.tables)
        yield (
            f"{names}: a table has no value at a complex wavelength, so a parabola was fitted to the index across "
            "each line, over Re ± 2 Im. The table error is how far the pole moves with a fit twice as wide. It is not "
            "part of the error estimate."
        )
    keys = [*problem.layers, problem.incidence]
    inputs = [name for table in keys for name in table.formula_inputs] + list(getattr(problem.period, "inputs", ()))
    if continuation.varies(inputs):
        yield f"Lengths and angles that are formulas of the wavelength keep their values at {problem.wavelength:g}."
    if problem.solver.method == "modal" or problem.solver.M is not None:
        yield "solver.method and solver.M are ignored: resonances are found by the automatic Trefftz solver."
    if any(layer.medium.is_conductor and not layer.shapes for layer in problem.to_scene().structure.layers[:-1]):
        yield "Modes under a perfectly conducting layer are not sought."


def assemble(plan: SearchPlan, outcomes: Iterable[Outcome]) -> Resonances:
    found: list[list[Resonance]] = [[] for _ in plan.points]
    doubts: list[list[str]] = [[] for _ in plan.points]
    shortest, longest = plan.between
    for outcome in sorted(outcomes, key=lambda outcome: outcome.point):
        number, task = plan.tasks[outcome.point]
        if outcome.failure:
            doubts[number].append(
                f"the search from {task.box.left:.6g} to {task.box.right:.6g} failed: {outcome.failure.rstrip('.')}"
            )
            continue
        found[number] += [each for each in outcome.result.resonances if shortest <= each.wavelength.real <= longest]
        if ranges := outcome.result.doubtful:
            doubts[number].append(
                f"the count from {min(ranges)[0]:.6g} to {max(ranges)[1]:.6g} could not be confirmed, so resonances "
                "may be missing or spurious there. They crowd without end near a pole of ε, and in TM where a metal's "
                "ε is near minus its neighbour's. Raise --min-q, or narrow the range"
            )
    ordered: Iterable[list[Resonance]] = (sorted(own, key=lambda each: each.wavelength.real) for own in found)
    points, warnings = [], list(dict.fromkeys(plan.notes))
    for (at, problem), own, doubt in zip(
        plan.points, with_branches(ordered) if plan.parameter else ordered, doubts, strict=True
    ):
        scene = problem.to_scene()
        points.append(ResonancePoint(at, tuple(replace(each, shape=None, scene=scene) for each in own), not doubt))
        for text in doubt + [_shortfall(each, scene) for each in own if not each.converged]:
            warnings.append(f"At {describe(at)}, {text}." if at else f"{text[0].upper()}{text[1:]}.")
    return Resonances(plan.problem, plan.between, plan.min_q, plan.parameter, tuple(points), tuple(warnings))


def _shortfall(resonance: Resonance, scene: Scene) -> str:
    where, error, tolerance = resonance.wavelength.real, resonance.error_estimate, scene.settings.tolerance
    if error > tolerance * where:
        return f"the resonance at {where:.8g} did not meet the tolerance {tolerance:g}: its error may be {error:.1e}"
    known = (
        f"is not known to {WIDTH_SHARE:.0%}"
        if resonance.Q
        else f"is below {2 * error:.1e}, which allows a Q under {HIGHEST_Q:g}"
    )
    return f"the width of the resonance at {where:.8g} {known}"

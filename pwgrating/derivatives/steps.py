"""A tiny step of one key, to the scenes on either side; or the reason why no step will do."""

from typing import NamedTuple

from pwgrating.core.errors import InputError
from pwgrating.core.scene import Nudge, Scene
from pwgrating.derivatives.distance import grazing_order, scene_change
from pwgrating.problem import Problem

# Of a step, as `scene_change` measures it: far above round-off and the snapping of points, yet as good as linear.
_SMALLEST, _BEST, _LARGEST = 1e-8, 2e-7, 1e-5
_GRAZING = 1e-2  # the relative change of a β² over which its root is linear to 1e-5
TORN = "outlines part or meet there, or a shape or a layer vanishes. Move the value a little"


class Step(NamedTuple):
    nudge: Nudge
    length: float  # of the key, from one scene to the other
    side: int  # 1 or -1 if the step goes only up or only down from the key's value
    size: float  # the scene's change from the key's value to an end


class _Trial(NamedTuple):
    step: Step
    bend: float  # the second difference, which shows a kink


def _try(problem: Problem, name: str, value: float, half: float, one_way: bool) -> _Trial | InputError:
    scene, ends = problem.to_scene(), []
    for moved in (value - half * (not one_way), value + half):
        if moved == value and one_way:
            ends.append((value, scene))
            continue
        try:
            other = problem.with_values({name: moved}).to_scene()
            ends.append((value, scene) if other.illumination.is_evanescent else (moved, other))
        except InputError as error:
            ends.append((value, scene))
            refusal = error
    (low, before), (high, after) = ends
    if low == high:
        return _try(problem, name, value, half, False) if one_way else refusal
    side = (low == value) - (high == value)
    up = scene_change(scene, after)
    down = up if one_way else scene_change(scene, before)
    bend = float(abs(up.numbers + down.numbers).max()) if not side and up.is_whole and down.is_whole else 0.0
    size = float(max(abs(up.numbers).max(), abs(down.numbers).max()))
    return _Trial(Step(Nudge(before, after), high - low, side * (not one_way), size), bend)


def _has_other_layers(scene: Scene, other: Scene) -> bool:
    own, others = ([bool(layer.shapes) for layer in each.structure.layers] for each in (scene, other))
    return own != others and (any(own) or any(others))


def find_step(problem: Problem, name: str, value: float, one_way: bool = False) -> Step | str:
    """A step, or why there is no derivative. A step `one_way` is half the work, and cannot see a kink."""
    scene = problem.to_scene()
    scale = min(1.0, scene.period)
    half = 1e-6 * max(abs(value), 1e-6 * scale) if value else 1e-6 * scale
    trial = _try(problem, name, value, half, one_way)
    for _ in range(2):
        if isinstance(trial, InputError) or _SMALLEST <= trial.step.size <= _LARGEST:
            break
        if trial.step.size > 1e-15:
            half = max(half * min(_BEST / trial.step.size, 1e5), 1e-12 * abs(value))
        elif half < (ample := 1e-6 * max(1.0, scene.period)):  # a length may have been snapped back
            half = ample
        else:  # the key does nothing
            break
        trial = _try(problem, name, value, half, one_way)
    # What is amiss may lie within the step, and yet not at the value itself.
    earlier_bend, reason = 0.0, ""
    for attempt in range(3):
        if attempt:
            half /= 30
            trial = _try(problem, name, value, half, one_way)
        if isinstance(trial, InputError):
            return reason or f"the problem is refused on both sides of its value ({trial.key}: {trial.cause})"
        grazing, order, side = grazing_order(scene, *trial.step.nudge)
        is_kinked = trial.bend > max(1e-4 * trial.step.size + 2e-15 * (1 - scene.structure.bottom), 3e-3 * earlier_bend)
        earlier_bend = trial.bend
        if any(_has_other_layers(scene, end) for end in trial.step.nudge):
            return TORN
        if grazing > _GRAZING:
            reason = f"{side} order {order} grazes the surface there (a Rayleigh anomaly). Move the value a little"
        elif is_kinked:
            reason = "the problem has a kink there, such as a row of a material's table. Move the value a little"
            if attempt:
                break
        else:
            return trial.step
    return reason

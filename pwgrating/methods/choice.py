"""Which method solves a scene, and which takes over if that one cannot."""

import math
from collections.abc import Iterator
from importlib import import_module
from typing import NamedTuple, cast

import numpy as np

from pwgrating.core.errors import InputError
from pwgrating.core.scene import Scene
from pwgrating.core.wording import quoted
from pwgrating.methods.checks import check_memory, fits_in_memory
from pwgrating.methods.interface import Carried, Cost, Method, Polarizations
from pwgrating.physics.orders import is_conical
from pwgrating.physics.solution import Progress, Solution
from pwgrating.physics.total_field import excitation_weights

TREFFTZ, MODAL = "pwdg-dtn", "modal"
_SHARE_OF_A_NEW_ANGLE = 0.15  # of a Trefftz solve's time
_SECOND_TRY_SECONDS = 5.0  # predicted, that a second method may take where the first has missed the tolerance

Groups = dict[Polarizations, Carried]  # the separate problems of a scene


class Candidate(NamedTuple):
    name: str  # as a result gives it
    method: Method
    cost: Cost


class Solved(NamedTuple):
    name: str
    solutions: list[Solution]

    @property
    def estimate(self) -> float:
        return max(solution.error_estimate or 0.0 for solution in self.solutions)


def _method(folder: str) -> Method:
    """Each is imported on use, for start-up's sake."""
    return cast(Method, import_module(f"pwgrating.methods.{folder}.method"))


def candidate(name: str, scene: Scene, groups: Groups) -> Candidate | InputError:
    folder = "thesis" if not scene.settings.is_automatic else "modal" if name == MODAL else "trefftz"
    if scene.structure.textured or scene.settings.as_tensors:
        if folder != "modal":
            cause = f"{name} takes only isotropic, uniform materials"
            cause += "".join(f", and {quoted(medium.name)} is not one" for medium in scene.structure.textured[:1])
            key = "solver.method" if scene.settings.is_automatic else "solver"
            return InputError(cause, key, 'Use method = "modal" or "auto", without p, h, grid and M.')
        folder = "modal.tensors"
    method = _method(folder)
    if (obstacle := method.obstacle(scene)) is not None:
        return obstacle
    costs = [method.cost(scene, names, carried) for names, carried in groups.items()]
    largest = max(costs, key=lambda cost: cost.gigabytes)
    seconds, is_doubtful = sum(cost.seconds for cost in costs), any(cost.is_doubtful for cost in costs)
    if folder == "trefftz" and all(_has_only_turned(own.scene, scene) for own in groups.values()):
        seconds *= _SHARE_OF_A_NEW_ANGLE
    return Candidate(name, method, largest._replace(seconds=seconds, is_doubtful=is_doubtful))


def _has_only_turned(last: Scene | None, scene: Scene) -> bool:
    """Whether this is a sweep over the angle in the plane, in which the Trefftz solver keeps its factors."""
    if last is None or scene.settings.differentiable or is_conical(scene) or scene.illumination.is_evanescent:
        return False
    if last.settings != scene.settings:
        return False
    return last.illumination.wavenumber == scene.illumination.wavenumber and last.structure == scene.structure


def candidates(scene: Scene, groups: Groups, ranked: bool = True) -> Iterator[Candidate]:
    """Those that can take the scene and should fit in memory, the best first. With none, it is refused."""
    settings = scene.settings
    if scene.illumination.is_evanescent:
        cause = f"no incident wave has bloch = {scene.illumination.bloch:g}: it lies beyond the cover's light line"
        raise InputError(cause, "incidence.bloch", "Lower it, or find its guided modes with `resonances`.")
    names = [TREFFTZ if settings.method == "auto" else settings.method]
    names += [MODAL] * (
        settings.is_open and settings.M is None and (settings.as_tensors or not scene.structure.is_flat)
    )
    found: Iterator[Candidate | InputError] = (candidate(name, scene, groups) for name in names)
    if ranked and scene.lets_cost_decide:
        found = iter(sorted(found, key=_rank))
    refused: list[Candidate | InputError] = []
    for each in found:
        is_second_best = isinstance(each, Candidate) and each.cost.is_doubtful and len(names) > 1
        if isinstance(each, Candidate) and fits_in_memory(scene, each.cost.gigabytes) and not is_second_best:
            yield each
        else:
            refused.append(each)
    if len(refused) == len(names):
        for each in sorted(refused, key=_rank):
            if isinstance(each, InputError):
                raise each
            check_memory(scene, each.cost)


def check_possible(scene: Scene, groups: Groups) -> None:
    next(candidates(scene, groups, ranked=False))


def _rank(found: Candidate | InputError) -> tuple[bool, float]:
    return (True, math.inf) if isinstance(found, InputError) else (found.cost.is_doubtful, found.cost.seconds)


def solve_by(chosen: Candidate, scene: Scene, groups: Groups, report: Progress, patience: float = math.inf) -> Solved:
    for carried in groups.values():
        carried.patience, carried.scene, carried.keeps_factors = patience, scene, False
    return Solved(chosen.name, [chosen.method.solve(scene, names, report, own) for names, own in groups.items()])


def _needs_no_pricing(scene: Scene, groups: Groups) -> bool:
    """Whether it is a further angle on kept factors. To price the methods again would take a good part of its time."""
    return all(own.keeps_factors and _has_only_turned(own.scene, scene) for own in groups.values())


def solve_scene(scene: Scene, groups: Groups, report: Progress) -> Solved:
    """If cost decides, a method that misses the tolerance hands over. Otherwise only one that refuses does."""
    if _needs_no_pricing(scene, groups):
        solved = solve_by(Candidate(TREFFTZ, _method("trefftz"), Cost(0.0, 0.0)), scene, groups, report)
        if not scene.lets_cost_decide or solved.estimate <= scene.settings.tolerance:
            return solved
    is_free, waiting = scene.lets_cost_decide, candidates(scene, groups)
    listed = list(waiting) if is_free else []
    best: Solved | None = None
    refusal: InputError | None = None
    for place, chosen in enumerate(listed or waiting):
        is_dear = bool(listed) and chosen.cost.seconds > max(_SECOND_TRY_SECONDS, 5 * listed[0].cost.seconds)
        if best is not None and chosen.name == MODAL and is_dear:
            break
        patience = listed[place + 1].cost.seconds if place + 1 < len(listed) else math.inf
        try:
            solved = solve_by(chosen, scene, groups, report, patience if best is None else _SECOND_TRY_SECONDS)
        except InputError as error:
            refusal = refusal or error
            if best is not None:  # the first gave up only because this one promised to be sooner
                best = solve_by(listed[0], scene, groups, report)
            continue
        best = solved if best is None or solved.estimate < best.estimate else best
        if not is_free or best.estimate <= scene.settings.tolerance:
            break
    if best is None:
        assert refusal is not None
        raise refusal
    return best


def modal_seconds(scene: Scene, groups: Groups) -> float:
    """What the modal method should take, or infinity if it could not certify an answer."""
    is_doubtful, seconds = _rank(candidate(MODAL, scene, groups))
    return math.inf if is_doubtful or scene.structure.is_flat else seconds


def separate_problems(scene: Scene) -> list[Polarizations]:
    """The polarisations to solve for, grouped as they are coupled."""
    textures = [medium.texture for medium in scene.structure.textured if medium.texture]
    if is_conical(scene) or any(texture.coupling - {"xy"} for texture in textures):
        return [("s", "p")]
    jones = scene.illumination.jones
    both: list[Polarizations] = [("s",), ("p",)]
    if jones is None or scene.settings.jones_matrix:
        return both
    if scene.illumination.plane == (1, 0):
        return [names for names, part in zip(both, jones, strict=True) if part]
    return [names for names in both if (excitation_weights(scene, names) @ np.array(jones)).any()]


def fresh_groups(scene: Scene) -> Groups:
    return {names: Carried() for names in separate_problems(scene)}

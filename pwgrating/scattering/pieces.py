"""One coherent structure, lit in many orders from above and from below."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pwgrating.core import limits
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Medium, Nudge, Scene, Sides, Structure
from pwgrating.methods.checks import check_memory
from pwgrating.methods.choice import MODAL, TREFFTZ, Groups, Solved, candidates, solve_scene
from pwgrating.methods.interface import Cost
from pwgrating.methods.plain_layers import flat_solution
from pwgrating.physics.orders import propagating, rayleigh_orders
from pwgrating.physics.solution import Progress
from pwgrating.scattering.views import Response, View

# For each of a scene's solves, by any name, its separate problems with what earlier ones have left.
GroupsFor = Callable[[Hashable], Groups]
_FEW_WAVES = 4  # for which a modal solve each is sooner than one Trefftz solve
_BYTES_PER_VALUE = 100  # of the field on one level of a plain stack, with its flux and their temporaries


@dataclass(frozen=True)
class Piece:
    views: list[View]  # one for each solve
    scenes: list[Scene]
    solves: list[Solved]
    response: Response

    @property
    def estimate(self) -> float:
        """Of any entry of the response, and of its squared modulus."""
        return float(max(solved.estimate for solved in self.solves))

    def varied(self, nudges: Sequence[Nudge], parts: Sequence[Sequence[Structure]]) -> list["Change | None"]:
        """`parts` are the piece at both ends of each nudge of the whole scene."""
        found: list[list[tuple[list[Response], float]] | None] = [[] for _ in nudges]
        for view, solved in zip(self.views, self.solves, strict=True):
            own = [Nudge(*map(view.scene, nudge, pair)) for nudge, pair in zip(nudges, parts, strict=True)]
            by_solution = [solution.vary(own) for solution in solved.solutions if solution.vary]
            for step, (nudge, ends, *each) in enumerate(zip(nudges, own, *by_solution, strict=True)):
                if (so_far := found[step]) is None or not all(each) or _frames_jump(ends):
                    found[step] = None
                    continue
                responses = [view.response(nudge[end], ends[end], [pair[end] for pair in each]) for end in (0, 1)]
                so_far.append((responses, max(pair.error_estimate or 0.0 for pair in each)))
        return [
            None
            if each is None
            else ([_joined([pair[end] for pair, _ in each]) for end in (0, 1)], max(error for _, error in each))
            for each in found
        ]


Change = tuple[list[Response], float]  # at both ends of a nudge, and the error of their difference


def _frames_jump(nudge: Nudge) -> bool:
    """Whether some arriving wave's s and p differ between the ends, so that a method cannot follow it."""
    arrivals = nudge.before.illumination.arrivals
    if arrivals is None or all(scene.structure.is_flat for scene in nudge):
        return False
    one, other = (rayleigh_orders(scene, np.array(arrivals.above + arrivals.below)).frame[:2] for scene in nudge)
    return bool(np.abs(np.subtract(one, other)).max() > 1e-2)


def _joined(parts: Sequence[Response]) -> Response:
    """For all their arriving waves, in turn."""
    if len(parts) == 1:
        return parts[0]
    names = dict.fromkeys(name for part in parts for name in part.absorbed)
    return Response(
        np.concatenate([part.jones for part in parts], axis=1),
        {name: np.concatenate([part.absorbed.get(name, 0 * part.beyond[0]) for part in parts]) for name in names},
        np.concatenate([part.beyond for part in parts], axis=1),
    )


def travelling(scene: Scene, medium: Medium) -> tuple[int, ...]:
    return tuple(propagating(scene, medium).numbers.tolist())


def check_channels(waves: Sides, subject: str, key: str, remedy: str) -> None:
    if (count := 2 * sum(map(len, waves))) > limits.MAX_CHANNELS:
        cause = f"{subject} has {count} channels (orders and polarisations), above the limit of {limits.MAX_CHANNELS}"
        raise InputError(cause, key, remedy)


def _view(whole: Scene, is_turned: bool, arriving: Sides, leaving: Sides) -> View:
    steepest = np.abs(rayleigh_orders(whole, np.array(arriving.above)).alphas).argmin()
    return View(is_turned, arriving.above[steepest], arriving, leaving)


def _views(whole: Scene, piece: Structure, arriving: Sides, leaving: Sides, groups: GroupsFor) -> list[View]:
    """The Trefftz solver takes all waves at once. The modal method takes one side's, and differentiates only one."""
    sides = [(False, arriving.above, leaving), (True, arriving.below, Sides(*leaving[::-1]))]
    by_side = [_view(whole, is_turned, Sides(own, ()), away) for is_turned, own, away in sides if own]
    count = sum(map(len, arriving))
    if count > 1 and (whole.settings.as_tensors or not piece.is_flat):
        by_wave = [_view(whole, is_turned, Sides((n,), ()), away) for is_turned, own, away in sides for n in own]
        probe = by_wave[0] if whole.settings.differentiable else by_side[0]
        able = candidates(probe.scene(whole, piece), groups(probe[:2]))
        if next(able).name == MODAL:
            if not whole.settings.differentiable:
                return by_side
            if count <= _FEW_WAVES or next(able, None) is None:
                return by_wave
    is_shielded = any(layer.medium.is_conductor and not layer.shapes for layer in piece.layers)
    return by_side if is_shielded else [_view(whole, False, arriving, leaving)]


def _solve(scene: Scene, groups: Groups, report: Progress) -> Solved:
    assert scene.illumination.arrivals is not None
    waves = sum(map(len, scene.illumination.arrivals)) * len(next(iter(groups)))
    gigabytes = _BYTES_PER_VALUE * (len(scene.structure.layers) + 1) * waves**2 / 1e9
    check_memory(scene, Cost(0.0, gigabytes, "light in so many orders needs", "Use fewer layers, or raise the limit."))
    if scene.structure.is_flat and not scene.settings.as_tensors:
        return Solved(MODAL if scene.settings.method == MODAL else TREFFTZ, [flat_solution(scene, g) for g in groups])
    if scene.illumination.arrivals.below:  # it must not hand over to the modal method
        scene = replace(scene, settings=replace(scene.settings, method="pwdg-dtn", names_method=True))
    return solve_scene(scene, groups, report)


def solve_piece(
    whole: Scene, piece: Structure, arriving: Sides, leaving: Sides, groups: GroupsFor, report: Progress
) -> Piece:
    """Some order must arrive from above."""
    views = _views(whole, piece, arriving, leaving, groups)
    scenes = [view.scene(whole, piece) for view in views]
    solves = [_solve(scene, groups(view[:2]), report) for view, scene in zip(views, scenes, strict=True)]
    parts = zip(views, scenes, solves, strict=True)
    return Piece(views, scenes, solves, _joined([view.response(whole, own, s.solutions) for view, own, s in parts]))


def with_tolerance(scene: Scene, tolerance: float) -> Scene:
    return replace(scene, settings=replace(scene.settings, tolerance=max(tolerance, limits.MIN_TOLERANCE)))

"""From the keys that the user names to their derivatives, with a warning for each that is missing or doubtful."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

from pwgrating.core.derivative import Derivative
from pwgrating.core.scene import Scene
from pwgrating.derivatives.differences import difference
from pwgrating.derivatives.general_position import Coincidences, ended_by, without
from pwgrating.derivatives.keys import starting_values
from pwgrating.derivatives.steps import TORN, Step, find_step
from pwgrating.physics.efficiencies import observe
from pwgrating.physics.solution import Solution
from pwgrating.problem import Problem

Solver = Callable[[Scene, Sequence[Scene]], list[Solution]]  # of a scene, for all the light that its neighbours hold


@dataclass(frozen=True)
class DerivativePlan:
    scene: Scene
    steps: dict[str, Step | str]  # by key: its step, or why it has no derivative
    groups: dict[Coincidences, list[str]]  # the keys that one solve serves

    @staticmethod
    def of(problem: Problem, names: Sequence[str]) -> "DerivativePlan":
        scene = problem.to_scene()
        steps = {name: find_step(problem, name, value) for name, value in starting_values(problem, names).items()}
        ended = {name: ended_by(scene, step.nudge) for name, step in steps.items() if isinstance(step, Step)}
        media = frozenset().union(*(own.media for own in ended.values()))
        groups: dict[Coincidences, list[str]] = {}
        for name, own in ended.items():
            groups.setdefault(Coincidences(own.in_plane, media if own.media else own.media), []).append(name)
        return DerivativePlan(scene, steps, groups)

    def neighbours(self, coincidences: Coincidences = Coincidences(False, frozenset())) -> list[Scene]:  # noqa: B008
        return [scene for step in self._steps(coincidences).values() for scene in step.nudge]

    def _steps(self, coincidences: Coincidences) -> dict[str, Step]:
        return {name: step for name in self.groups.get(coincidences, ()) if isinstance(step := self.steps[name], Step)}

    def carry_out(self, solutions: list[Solution], solve: Solver) -> tuple[dict[str, Derivative | None], list[str]]:
        """The derivatives and their warnings, given the scene's own solutions."""
        own = observe(self.scene, solutions)
        found: dict[str, Derivative | str] = {
            name: TORN if isinstance(step, Step) else step for name, step in self.steps.items()
        }
        for group in self.groups:
            steps = self._steps(group)
            parts = solve(without(self.scene, group), self.neighbours(group)) if any(group) else solutions
            varied = []
            for part in parts:
                assert part.vary is not None
                varied.append(part.vary([step.nudge for step in steps.values()]))
            for (name, step), *each in zip(steps.items(), *varied, strict=True):
                if all(each):
                    before, after = (observe(step.nudge[end], [pair[end] for pair in each]) for end in (0, 1))
                    errors = [pair.error_estimate for pair in each if pair.error_estimate is not None]
                    found[name] = difference(own, before, after, step, max(errors, default=None))
        warnings = [text for name, outcome in found.items() for text in self._warnings(name, outcome)]
        return {name: None if isinstance(outcome, str) else outcome for name, outcome in found.items()}, warnings

    def _warnings(self, name: str, outcome: Derivative | str) -> list[str]:
        if isinstance(outcome, str):
            return [f"There is no derivative by {name}: {outcome}. Move the value a little."]
        warnings = []
        if outcome.side:
            limit, way = ("lower", "above") if outcome.side > 0 else ("upper", "below")
            warnings.append(f"The derivative by {name} is one-sided, from {way}: the value is at its {limit} limit.")
        orders = (*outcome.reflected, *outcome.transmitted)
        if not self.scene.structure.is_flat and any(order.efficiency_s is None for order in orders):
            warnings.append(
                f"The s and p directions of some order jump with {name}, so its amplitudes have no derivative."
            )
        return warnings

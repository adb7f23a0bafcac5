"""From the keys that the user names to their derivatives, with a warning for each that is missing or doubtful."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from operator import attrgetter

from pwgrating.core.derivative import Derivative
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Scene
from pwgrating.derivatives.differences import difference
from pwgrating.derivatives.general_position import Coincidences, ended_by, straight_points, without
from pwgrating.derivatives.keys import starting_values
from pwgrating.derivatives.steps import TORN, Step, find_step
from pwgrating.physics.efficiencies import observe
from pwgrating.physics.solution import Observables, Solution
from pwgrating.problem import Problem

Solver = Callable[[Scene, Sequence[Scene]], list[Solution]]  # of a scene, for all the light that its neighbours hold

_LOOSER = 150  # than the tolerance: an estimate's share of the largest derivative. Errors are several times less.
_FINEST, _ROUGHEST = 1e-10, 1e-5  # tolerances. Whoever asks for a rougher one wants speed.
_UNFOLLOWED = (
    "outlines part or meet there, or a side tilts in a way that the modal method cannot follow. "
    'Move the value a little, or use method = "auto"'
)


@dataclass(frozen=True)
class DerivativePlan:
    scene: Scene
    steps: dict[str, Step | str]  # by key: its step, or why it has no derivative
    groups: dict[Coincidences, list[str]]  # the keys that one solve serves

    @staticmethod
    def of(problem: Problem, names: Sequence[str], one_way: bool = False) -> "DerivativePlan":
        scene = problem.to_scene()
        steps = {
            name: find_step(problem, name, value, one_way) for name, value in starting_values(problem, names).items()
        }
        straight = straight_points(scene)
        ended = {name: ended_by(scene, step.nudge, straight) for name, step in steps.items() if isinstance(step, Step)}
        media = frozenset().union(*(own.media for own in ended.values()))
        points = frozenset().union(*(own.points for own in ended.values()))
        groups: dict[Coincidences, list[str]] = {}
        for name, own in ended.items():
            shared = Coincidences(own.in_plane, media, points) if own.media or own.points else own
            groups.setdefault(shared, []).append(name)
        return DerivativePlan(scene, steps, groups)

    def neighbours(self, coincidences: Coincidences = Coincidences()) -> list[Scene]:  # noqa: B008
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
            scene, steps = without(self.scene, group) if any(group) else self.scene, self._steps(group)
            parts = solve(scene, self.neighbours(group)) if any(group) else solutions
            first = _differentiate(own, parts, steps)
            found |= first
            # A derivative may be small beside the numbers that it is of, and then it needs a finer solve.
            excess = {name: _relative_error(first[name], steps[name]) / self._allowed for name in first}
            rough = {name: steps[name] for name in first if excess[name] > 1}
            reached = max(part.error_estimate or 0.0 for part in parts)
            if rough and _FINEST < reached <= scene.settings.tolerance <= _ROUGHEST and not scene.structure.is_flat:
                factor = min(5 * max(excess.values()), *(part.affordable_gain for part in parts))
                finer = replace(scene, settings=replace(scene.settings, tolerance=max(_FINEST, reached / factor)))
                with suppress(InputError):  # it may not fit in memory
                    second = _differentiate(own, solve(finer, self.neighbours(group)), rough)
                    found |= {
                        name: min(better, first[name], key=attrgetter("error_estimate"))
                        for name, better in second.items()
                    }
            if missing := {name: step for name, step in steps.items() if name not in first}:
                found |= self._by_trefftz(own, scene, missing, solve)
        warnings = [text for name, outcome in found.items() for text in self._warnings(name, outcome)]
        return {name: None if isinstance(outcome, str) else outcome for name, outcome in found.items()}, warnings

    @property
    def _allowed(self) -> float:
        return max(_LOOSER * self.scene.settings.tolerance, 1e-5)

    def _by_trefftz(
        self, own: Observables, scene: Scene, steps: dict[str, Step], solve: Solver
    ) -> Mapping[str, Derivative | str]:
        """Its mesh follows some motions that the modal method's strips cannot."""
        if scene.settings.method == "modal" and not scene.structure.is_flat:
            return dict.fromkeys(steps, _UNFOLLOWED)
        if scene.settings.method == "auto":
            other = replace(scene, settings=replace(scene.settings, method="pwdg-dtn", names_method=True))
            with suppress(InputError):  # it may not take this grating
                return _differentiate(own, solve(other, [end for step in steps.values() for end in step.nudge]), steps)
        return {}

    def _warnings(self, name: str, outcome: Derivative | str) -> list[str]:
        if isinstance(outcome, str):
            return [f"There is no derivative by {name}: {outcome}."]
        warnings = []
        if outcome.side:
            limit, way = ("lower", "above") if outcome.side > 0 else ("upper", "below")
            warnings.append(f"The derivative by {name} is one-sided, from {way}: the value is at its {limit} limit.")
        if isinstance(step := self.steps[name], Step) and _relative_error(outcome, step) > 30 * self._allowed:
            warnings.append(f"The derivatives by {name} may be wrong by as much as {outcome.error_estimate:.0e}.")
        orders = (*outcome.reflected, *outcome.transmitted)
        if not self.scene.structure.is_flat and any(order.efficiency_s is None for order in orders):
            warnings.append(
                f"The s and p directions of some order jump with {name}, so its amplitudes have no derivative."
            )
        return warnings


def _largest(derivative: Derivative) -> float:
    orders = (*derivative.reflected, *derivative.transmitted)
    powers = (derivative.R, derivative.T, *derivative.absorbed.values(), *(order.efficiency for order in orders))
    return max(map(abs, powers))


def _relative_error(derivative: Derivative, step: Step) -> float:
    """Beside the largest derivative of a power. If they all vanish, as by symmetry, beside that of the scene."""
    error, largest = derivative.error_estimate or 0.0, _largest(derivative)
    scale = largest if largest > 3 * error else max(largest, 2 * max(step.size, 1e-9) / step.length)
    return error / scale


def _differentiate(own: Observables, solutions: list[Solution], steps: dict[str, Step]) -> dict[str, Derivative]:
    """By the keys whose steps tear no outline."""
    varied, found = [], {}
    for solution in solutions:
        assert solution.vary is not None
        varied.append(solution.vary([step.nudge for step in steps.values()]))
    reached = max(solution.error_estimate or 0.0 for solution in solutions)
    for (name, step), *each in zip(steps.items(), *varied, strict=True):
        if all(each):
            before, after = (observe(step.nudge[end], [pair[end] for pair in each]) for end in (0, 1))
            errors = [pair.error_estimate for pair in each if pair.error_estimate is not None]
            derivative = difference(own, before, after, step, max(errors, default=0.0))
            # The power that goes missing is an error for certain, and the solve's own error changes with the key.
            missing = abs(derivative.R + derivative.T + derivative.A)
            estimate = (derivative.error_estimate or 0.0) + 2 * missing + 30 * reached * _largest(derivative)
            found[name] = replace(derivative, error_estimate=estimate)
    return found

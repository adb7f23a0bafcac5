"""From guesses to resonances: on meshes of their own, refined until wavelength and width are both known."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pwgrating.core.scene import Illumination, Scene
from pwgrating.methods.interface import Polarizations
from pwgrating.methods.resonator import Defect, Resonator, resonator_for
from pwgrating.problem.continuation import Continuation
from pwgrating.studies.resonances.boxes import Box, Chart, light_at
from pwgrating.studies.resonances.secant import LostPoleError, Pole, settle

WIDTH_SHARE, HIGHEST_Q = 0.01, 1e7  # the width is found to this share, up to this Q
_FINEST = 0.8 * WIDTH_SHARE / (2 * HIGHEST_Q)
_HEADROOM = 20  # a mesh for efficiencies to some tolerance mostly gives a pole this much better
_ROUND_OFF, _FIT_ROUND_OFF = 2e-14, 1e-11
_MOST_PASSES, _PATIENCE, _MOST_CHECKS = 14, 3, 3


class Polished(NamedTuple):
    """Errors are relative to the wavelength."""

    pole: Pole
    chart: Chart
    defect: Defect
    error: float
    goal: float
    is_bound: bool
    table_error: float | None = None

    @property
    def wavelength(self) -> complex:
        return self.chart.wavelength(self.pole.s)


def meshing_scene(scene: Scene, wavelength: float, polarizations: Polarizations, tolerance: float) -> Scene:
    """The mesh hardly depends on the direction of the light, so any will do that has no symmetry."""
    light = Illumination(math.tau * scene.period / wavelength, 17.0, 40.0 * (len(polarizations) == 2))
    settings = replace(scene.settings, method="pwdg-dtn", tolerance=tolerance, M=None, differentiable=False)
    return replace(scene, illumination=light, settings=settings)


@dataclass(frozen=True)
class Polisher:
    scene: Scene
    continuation: Continuation
    box: Box
    polarizations: Polarizations
    farthest: float  # from its guess, relatively, that a pole is looked for

    def polish(self, chart: Chart, guesses: list[complex], uncertainty: float) -> list[Polished]:
        """The guesses lie close together, and far from all others."""
        found, resonator = self._refined(chart, guesses, uncertainty)
        if found and _excess(found) <= 1:
            found = self._cross_checked(found, resonator)
        return self._with_table_errors(found, resonator) if found and self.continuation.tables else found

    def _refined(self, chart: Chart, guesses: list[complex], uncertainty: float) -> tuple[list[Polished], Resonator]:
        """Until the method's own estimate meets the goals, or stalls."""
        meshed_for, goal = math.inf, min(self._goal(chart, s, 0.1 * uncertainty) for s in guesses)
        history: list[float] = []
        best: list[Polished] = []
        for step in range(_MOST_PASSES):
            center = sum(guesses) / len(guesses)
            chart = self._chart_near(chart.wavelength(center), uncertainty)
            if goal < 0.03 * meshed_for:
                scene = meshing_scene(self.scene, chart.wavelength(center).real, self.polarizations, _HEADROOM * goal)
                resonator = resonator_for(scene, chart.light(center), self.polarizations, len(guesses) + 3)
                meshed_for = goal
            found = [self._judged(chart, pole) for pole in self._settled(resonator, chart, guesses, uncertainty, goal)]
            if not found:
                return [], resonator
            moved = max(min(abs(each.pole.s - s) for s in guesses) for each in found) / chart.scale(center)
            # The fit to a table is centred on the guess, and so must be made again until that is the pole.
            width = abs(found[0].wavelength.imag) / found[0].wavelength.real
            is_centered = not self.continuation.tables or max(moved, 0.01 * uncertainty) < max(1e-6, 5e-3 * width)
            history.append(_excess(found))
            best = found if history[-1] <= max(1, min(history)) else best or found
            guesses, goal = [each.pole.s for each in found], min(each.goal for each in found)
            uncertainty = min(uncertainty, max(*(each.error for each in found), 1e-12, 0.0 if is_centered else moved))
            if history[-1] <= 1:
                if is_centered:
                    break
            elif step >= _PATIENCE and min(history) > 0.5 * min(history[:-_PATIENCE]):
                break
            elif not step and moved > 0.1 * math.sqrt(goal) and self._is_dispersive(chart):
                meshed_for = math.inf  # the corners' exponents were those of another wavelength
            elif goal >= 0.03 * meshed_for and not resonator.refine([_weighed(each) for each in found]):
                break
        return best, resonator

    def _cross_checked(self, found: list[Polished], resonator: Resonator) -> list[Polished]:
        """On a richer discretisation, with the change added to the error.

        Where a mode is its own adjoint, the method's estimate is blind to quadrature and round-off.
        """
        chart, attempts = found[0].chart, []
        for _ in range(_MOST_CHECKS):
            if not resonator.enrich():
                break
            guesses, goal = [each.pole.s for each in found], min(each.goal for each in found)
            poles = self._settled(resonator, chart, guesses, min(1e-4, max(each.error for each in found)), goal)
            found = [self._judged(chart, pole, min(abs(pole.s - s) for s in guesses)) for pole in poles]
            attempts.append(found)
            if _excess(found) <= 1 or _excess(found) > 100:
                break
        return min(attempts, key=_excess, default=found)

    def _settled(
        self, resonator: Resonator, chart: Chart, guesses: list[complex], uncertainty: float, goal: float
    ) -> list[Pole]:
        goal = 1e-12 if self.scene.structure.is_flat else goal  # there, digits cost nothing
        scale = chart.scale(guesses[0])
        return settle(lambda s: resonator.respond(chart.light(s)), guesses, uncertainty, goal, scale, self.farthest)

    def _chart_near(self, wavelength: complex, uncertainty: float, stretch: float = 1.0) -> Chart:
        """A table is fitted across the line."""
        half_width = max(2 * abs(wavelength.imag), 3 * max(uncertainty, 1e-6) * wavelength.real)
        return Chart(self.scene, self.continuation.near(wavelength.real, stretch * half_width, 2), self.box)

    def _is_dispersive(self, chart: Chart) -> bool:
        return chart.media.at(self.box.left) != chart.media.at(self.box.right)

    def _is_bound(self, chart: Chart, s: complex) -> bool:
        """Whether nothing absorbs and no order can leave, so that the mode cannot decay."""
        wavelength, structure = chart.wavelength(s).real, self.scene.structure
        light = light_at(self.scene, wavelength, chart.media.at(wavelength))
        slowest = 0 if structure.is_flat else round(-light.alpha.real / math.tau)
        sides = (side.name for side in (structure.cover, structure.substrate) if not side.is_conductor)
        is_lossless = not any(epsilon.imag for epsilon in light.permittivities.values())
        return is_lossless and all(light.normal_squared(name, slowest).real < 0 for name in sides)

    def _goal(self, chart: Chart, s: complex, error: float) -> float:
        tolerance, wavelength = self.scene.settings.tolerance, chart.wavelength(s)
        for_width = max(_FINEST, 0.8 * WIDTH_SHARE * (abs(wavelength.imag) / wavelength.real - error))
        return min(tolerance, 3e-5, math.inf if self._is_bound(chart, s) else for_width)

    def _judged(self, chart: Chart, pole: Pole, change: float = 0.0) -> Polished:
        defect = pole.response.defect(pole.receiver, pole.source)
        error = _relative(chart, pole, change + pole.error + defect.total * pole.sensitivity)
        error += _FIT_ROUND_OFF if self.continuation.tables else _ROUND_OFF
        return Polished(pole, chart, defect, error, self._goal(chart, pole.s, error), self._is_bound(chart, pole.s))

    def _with_table_errors(self, found: list[Polished], resonator: Resonator) -> list[Polished]:
        """How far each pole moves when the tables are fitted over twice the span."""
        center = sum(each.wavelength for each in found) / len(found)
        chart, guesses = self._chart_near(center, 0.0, stretch=2.0), [each.pole.s for each in found]
        try:
            poles = self._settled(resonator, chart, guesses, max(chart.media.misfit, 1e-9), 1e-6)
        except LostPoleError:
            poles = []
        others = np.array([math.inf, *(chart.wavelength(pole.s) for pole in poles)])
        return [each._replace(table_error=float(abs(others - each.wavelength).min() / center.real)) for each in found]


def _relative(chart: Chart, pole: Pole, error_in_s: float) -> float:
    return error_in_s * chart.slope(pole.s) / chart.wavelength(pole.s).real


def _excess(found: list[Polished]) -> float:
    return max((each.error / each.goal for each in found), default=0.0)


def _weighed(found: Polished) -> tuple[Defect, float]:
    return found.defect, _relative(found.chart, found.pole, found.pole.sensitivity) / found.goal

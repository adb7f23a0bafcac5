"""One task of a worker: every resonance in one box."""

import time
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from pwgrating.core.scene import Scene
from pwgrating.methods.interface import Polarizations
from pwgrating.methods.resonator import Resonator, resonator_for
from pwgrating.methods.threads import one_blas_thread
from pwgrating.problem import Problem
from pwgrating.problem.continuation import Continuation
from pwgrating.studies.resonances.boxes import Box, Chart, light_at
from pwgrating.studies.resonances.census import NO_CENSUS, Census, take_census
from pwgrating.studies.resonances.modes import as_resonance
from pwgrating.studies.resonances.polish import Polished, Polisher, meshing_scene
from pwgrating.studies.resonances.results import Resonance
from pwgrating.studies.resonances.secant import APART, clusters
from pwgrating.workers.tasks import Scratch

_PROBES, _MOST_PROBES = 4, 32
_TOLERANCES = (1e-3, 1e-6)  # of the mesh on which poles are counted: at first, and if polishing contradicts it
_UNCERTAINTY = 1e-4  # of a counted pole's wavelength
_MOST_CUTS = 3
_MOST_CHANGE = 1.0
_STRONG = 5e-3  # a weaker pole may be one of the mesh alone, and is no loss if another mesh lacks it
_FARTHEST = 0.05


class Task(NamedTuple):
    problem: Problem
    between: tuple[float, float]
    min_q: float
    polarizations: Polarizations
    box: Box
    keeps_fields: bool


class Findings(NamedTuple):
    resonances: list[Resonance]
    doubtful: list[tuple[float, float]]  # ranges of wavelength in which the count is not confirmed


def search_box(task: Task, scratch: Scratch) -> tuple[Findings, float]:
    start = time.perf_counter()
    with one_blas_thread(), np.errstate(all="ignore"):
        search = _Search(task, task.problem.to_scene(), Continuation(task.problem, task.between))
        found, doubtful = search.within(task.box)
        resonances = [as_resonance(each, task.problem, task.keeps_fields) for each in found]
    return Findings(resonances, doubtful + search.continua), time.perf_counter() - start


@dataclass(frozen=True)
class _Search:
    task: Task
    scene: Scene
    continuation: Continuation
    continua: list[tuple[float, float]] = field(default_factory=list)  # ranges in which no count means anything

    def within(
        self, box: Box, probes: int = _PROBES, level: int = 0, cuts: int = 0
    ) -> tuple[list[Polished], list[tuple[float, float]]]:
        half_width = max(0.55 * (box.right - box.left), 2 * min(box.high, 0.25 * box.right))
        chart = Chart(self.scene, self.continuation.near(box.middle, half_width, 4), box)
        uncertainty = min(max(_UNCERTAINTY, 0.3 * chart.media.misfit), 2e-3, box.spacing / (6 * APART))
        may_cut = cuts < _MOST_CUTS
        census = (
            NO_CENSUS if may_cut and self._outgrows_mesh(chart) else self._census(chart, uncertainty, probes, level)
        )
        if may_cut and not census.is_confirmed:
            parts = [self.within(part, probes, level, cuts + 1) for part in box.parts()]
            return [each for found, _ in parts for each in found], [each for _, doubts in parts for each in doubts]

        margin = 0.5 * APART * uncertainty
        counted = zip(census.poles.tolist(), census.strengths.tolist(), strict=True)
        strengths = {s: strength for s, strength in counted if self._is_wanted(chart, s, margin)}
        radius = APART * uncertainty * max(map(chart.scale, strengths), default=0.0)
        if any(len(tight) >= probes for tight in clusters(list(strengths), 0.1 * radius)) and probes < _MOST_PROBES:
            return self.within(box, 2 * probes, level, cuts)  # a pole's multiplicity shows only up to the probes

        groups = sorted(clusters(list(strengths), radius), key=lambda group: -max(map(strengths.__getitem__, group)))
        found: list[Polished] = []
        is_consistent = True
        for group in groups:
            strong = [s for s in group if strengths[s] > _STRONG]
            polished = self._polished(chart, group, uncertainty, _FARTHEST if strong == group else 3 * margin)
            if polished is None and strong != group:
                polished = self._polished(chart, strong, uncertainty, _FARTHEST)
            new = [each for each in polished or () if not any(_coincide(each, other) for other in found)]
            has_strayed = not self.continuation.tables and self._has_strayed(chart, new, group, margin)
            is_consistent &= polished is not None and (len(new) == len(polished) or not strong) and not has_strayed
            found += new
        if not is_consistent and census.is_confirmed and level + 1 < len(_TOLERANCES):
            return self.within(box, probes, level + 1, cuts)
        owned = [each for each in found if self._is_wanted(each.chart, each.pole.s, 0.0)]
        return owned, [] if is_consistent and census.is_confirmed else [(box.left, box.right)]

    def _outgrows_mesh(self, chart: Chart) -> bool:
        """Whether some permittivity changes too much across the box for one mesh."""
        box, known = chart.box, chart.guide.permittivities
        corners = (chart.media.at(complex(x, y)) for x in chart.edges for y in (max(box.low, 0), box.high))
        changes = (abs(media[name] - own) / (abs(own) + 1) for media in corners for name, own in known.items())
        return not self.scene.structure.is_flat and max(changes) > _MOST_CHANGE

    def _census(self, chart: Chart, uncertainty: float, probes: int, level: int) -> Census:
        names = self.task.polarizations
        meshing = meshing_scene(self.scene, chart.box.left, names, _TOLERANCES[level])
        resonator = resonator_for(meshing, chart.guide, names, probes, is_adapted=True)
        if self._has_continuum(chart, resonator):
            self.continua.append((chart.box.left, chart.box.right))
        contour = chart.contour(APART * uncertainty)
        origin = complex(contour[20] + 0.3j * (contour[21] - contour[19]))  # just inside, and off the real axis
        try:
            return take_census(lambda s: resonator.respond(chart.light(s)).matrix, contour, origin)
        except (ArithmeticError, np.linalg.LinAlgError):
            return NO_CENSUS

    def _has_continuum(self, chart: Chart, resonator: Resonator) -> bool:
        """A critical corner has a whole line of singularities, where the complex wavelength undoes the metal's loss."""
        for x in np.linspace(*chart.edges, 5).tolist() if "p" in self.task.polarizations else ():
            on_axis, deep = chart.media.at(x), chart.media.at(complex(x, chart.box.high))
            is_undone = any(own.real < 0 and own.imag * deep[name].imag <= 0 for name, own in on_axis.items())
            if is_undone and resonator.has_critical_corner(light_at(self.scene, x, on_axis)):
                return True
        return False

    def _polished(
        self, chart: Chart, guesses: list[complex], uncertainty: float, farthest: float
    ) -> list[Polished] | None:
        polisher = Polisher(self.scene, self.continuation, chart.box, self.task.polarizations, farthest)
        try:
            return polisher.polish(chart, guesses, uncertainty) if guesses else []
        except (ArithmeticError, np.linalg.LinAlgError):
            return None

    def _is_wanted(self, chart: Chart, s: complex, margin: float) -> bool:
        if not chart.holds(s, margin):
            return False
        wavelength = chart.wavelength(s)
        return abs(wavelength.imag) / wavelength.real <= 0.5 / self.task.min_q + margin

    @staticmethod
    def _has_strayed(chart: Chart, polished: list[Polished], guesses: list[complex], margin: float) -> bool:
        """So far that another pole could have been counted outside the box."""
        return any(min(abs(each.pole.s - s) / chart.scale(s) for s in guesses) > margin for each in polished)


def _coincide(one: Polished, other: Polished) -> bool:
    return abs(one.wavelength - other.wavelength) < (1e-12 + one.error + other.error) * one.wavelength.real

"""What the search for resonances asks of a method: its response at complex wavelength to sources near everything.

The response is a small matrix, [receiver][source], analytic in the light but for a pole at every mode.
"""

import importlib
from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np

from pwgrating.core.arrays import ComplexArray, Record
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Scene
from pwgrating.methods.checks import check_memory
from pwgrating.methods.choice import TREFFTZ, candidate
from pwgrating.methods.interface import Carried, Polarizations
from pwgrating.physics.complex_light import ComplexLight
from pwgrating.physics.mode_field import UnlitField, mode_from_record
from pwgrating.physics.solution import SolvedField
from pwgrating.physics.stack import stack_between
from pwgrating.physics.stack_probes import driven_waves, random_probes

_MESHED = "pwgrating.methods.trefftz.modes.resonator"


class Defect(NamedTuple):
    """The estimated error of receiver · response · source."""

    total: float
    detail: Any = None  # for the method's own `refine`


class Response(Protocol):
    @property
    def matrix(self) -> ComplexArray: ...

    def defect(self, receiver: ComplexArray, source: ComplexArray) -> Defect: ...

    def field(self, source: ComplexArray) -> SolvedField: ...


class Resonator(Protocol):
    """One discretisation."""

    def respond(self, light: ComplexLight) -> Response:
        """Raises an ArithmeticError in light that it cannot bear."""

    def refine(self, defects: list[tuple[Defect, float]]) -> bool:
        """Aim for each defect, times its factor, to be below 1. False if nothing more can be done."""

    def enrich(self) -> bool:
        """Make every part of the discretisation a little finer. False if there is none, or no room."""

    def has_critical_corner(self, light: ComplexLight) -> bool:
        """Whether a plasmon would run into some corner without end, but for loss."""


def check_resonator(scene: Scene, polarizations: Polarizations) -> None:
    """Refuse, before anything is allocated, what has no resonator or cannot fit."""
    found = candidate(TREFFTZ, scene, {polarizations: Carried()})
    if isinstance(found, InputError):
        raise found
    check_memory(scene, found.cost)


def resonator_for(
    scene: Scene, light: ComplexLight, polarizations: Polarizations, probes: int, is_adapted: bool = False
) -> Resonator:
    """Discretised for the scene's wavenumber and tolerance, in the media of `light` and round its α₀.

    is_adapted: refined until it solves the scene, whose media must then be those of a real wavelength.
    """
    if not scene.structure.is_flat:
        meshed = importlib.import_module(_MESHED).meshed_resonator(scene, light, polarizations, probes, is_adapted)
        if meshed is not None:
            return meshed
    return _PlainLayers(scene, polarizations, probes)


def stored_mode(record: Record, scene: Scene) -> SolvedField:
    return mode_from_record(record, scene, lambda *given: importlib.import_module(_MESHED).mesh_from_record(*given))


class _PlainLayers:
    """They have no period by which a mode could fold, so there is only order 0."""

    def __init__(self, scene: Scene, polarizations: Polarizations, probes: int) -> None:
        self.stack, self.polarizations = stack_between(scene.structure, None, None), polarizations
        shape = (2, len(self.stack.levels), 1, len(polarizations), probes)
        self.sources, self.receivers = random_probes(np.random.default_rng(0), 2, *shape)

    def respond(self, light: ComplexLight) -> Response:
        stack, orders = light.stack(self.stack), light.orders(np.arange(1), self.stack)
        reference = np.ones(len(self.polarizations))
        waves = driven_waves(stack, orders, self.polarizations, reference, self.sources)
        matrix = np.tensordot(self.receivers, waves, (range(4), range(4)))
        return _PlainResponse(matrix, waves, (stack, orders, self.polarizations, reference))

    def refine(self, defects: list[tuple[Defect, float]]) -> bool:
        return False

    def enrich(self) -> bool:
        return False

    def has_critical_corner(self, light: ComplexLight) -> bool:
        return False


@dataclass(frozen=True)
class _PlainResponse:
    matrix: ComplexArray
    waves: ComplexArray
    setting: tuple[Any, Any, Polarizations, Any]

    def defect(self, receiver: ComplexArray, source: ComplexArray) -> Defect:
        return Defect(0.0)

    def field(self, source: ComplexArray) -> SolvedField:
        return SolvedField(self.setting[2], None, (UnlitField.from_waves(*self.setting, self.waves @ source),))

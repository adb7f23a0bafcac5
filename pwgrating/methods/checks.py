"""What every method must check, in the same way."""

import cmath
import math

import numpy as np

from pwgrating.core.arrays import IntArray
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Medium, Scene
from pwgrating.methods.interface import Cost
from pwgrating.physics.orders import propagating


def fits_in_memory(scene: Scene, gigabytes: float) -> bool:
    return gigabytes <= scene.settings.max_memory_gb


def check_memory(scene: Scene, cost: Cost) -> None:
    if not fits_in_memory(scene, cost.gigabytes):
        limit = scene.settings.max_memory_gb
        cause = f"{cost.subject} about {cost.gigabytes:.3g} GB or more, above the limit of {limit:g} GB"
        raise InputError(cause, "solver.max_memory_gb", cost.remedy)


def orders_past(scene: Scene, highest: int | None, below: Medium) -> IntArray | None:
    """The numbers of all propagating orders if a sum over -highest..highest would miss one of them."""
    if highest is None:
        return None
    numbers = np.concatenate([propagating(scene, side).numbers for side in (scene.structure.cover, below)])
    return numbers if abs(numbers).max(initial=0) > highest else None


def phase_round_off(scene: Scene) -> float:
    """The last digit of the wavelength, times the radians that light gathers in the layers before it dies out."""
    k = scene.illumination.wavenumber
    phases = (k * layer.thickness * cmath.sqrt(layer.medium.permittivity or 0) for layer in scene.structure.layers)
    return 2e-15 * sum(abs(phase) * math.exp(-abs(phase.imag)) for phase in phases)


def round_off_shortfall(scene: Scene) -> str:
    return f"The tolerance {scene.settings.tolerance:g} was not met: round-off stops further progress. Loosen it."

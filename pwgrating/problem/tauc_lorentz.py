"""The Tauc-Lorentz model of amorphous semiconductors and dielectrics. All energies are in eV.

Above the gap, each oscillator adds ε2 = A E0 C (E - gap)² / (E Q(E)), with Q(E) = (E² - E0²)² + C² E².
ε1 follows by the Kramers-Kronig relation.
"""

import cmath
import math
from typing import Annotated, Any

from pydantic import Field

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_OSCILLATOR_ENERGY, MAX_OSCILLATORS, MIN_OSCILLATOR_ENERGY
from pwgrating.problem import values
from pwgrating.problem.table import Table
from pwgrating.problem.values import Real, bounded, read_by, within

_FORM = "[[amplitude, center, width], ...]"
_LEAST_SPLIT = 3e-6  # of poles that merge, over E0: ε errs by its square, and round-off grows as its inverse


def _oscillator(value: Any) -> tuple[float, ...]:
    if len(entries := values.items(value, 3, _FORM)) != 3:
        raise InputError(f"an oscillator has 3 numbers, not {len(entries)}", remedy=f"Write {_FORM}, in eV.")
    lows = (0.0, MIN_OSCILLATOR_ENERGY, MIN_OSCILLATOR_ENERGY)
    return tuple(within(at, values.between(lows[at], MAX_OSCILLATOR_ENERGY), entries[at]) for at in range(3))


def _oscillators(value: Any) -> tuple[tuple[float, ...], ...]:
    if not (oscillators := values.list_of(_oscillator, MAX_OSCILLATORS, _FORM)(value)):
        raise InputError("there are no oscillators", remedy=f"Write {_FORM}, in eV.")
    return oscillators


_SCHEMA = {"type": "array", "items": {"type": "array", "items": values.NUMBER_SCHEMA, "minItems": 3, "maxItems": 3}}


class TaucLorentz(Table):
    """Oscillators that share a band gap."""

    hints = dict.fromkeys(("amplitude", "center", "width"), f"Write oscillators = {_FORM}.")

    eps_inf: Real = Field(1.0, description="The permittivity far above the oscillators.")
    gap: Annotated[float, bounded(0, MAX_OSCILLATOR_ENERGY)] = Field(description="The band gap, in eV.")
    oscillators: Annotated[tuple[tuple[float, ...], ...], read_by(_oscillators, _SCHEMA)] = Field(
        description=f"{_FORM}, in eV."
    )

    def permittivity(self, energy: complex) -> complex:
        """A complex energy gives the analytic continuation from the real one with the same real part."""
        return self.eps_inf + sum(_susceptibility(energy, self.gap, *entry) for entry in self.oscillators)

    def permittivities(self, energies: Any) -> Any:
        """At an array of real energies."""
        return self.eps_inf + sum(_susceptibilities(energies, self.gap, *entry) for entry in self.oscillators)


def _poles(center: float, width: float) -> tuple[complex, ...]:
    """The roots ±α ± iC/2 of Q."""
    alpha = cmath.sqrt((center - width / 2) * (center + width / 2))  # imaginary if the oscillator is overdamped
    if abs(alpha) < _LEAST_SPLIT * center:
        alpha = complex(_LEAST_SPLIT * center)
    pole = alpha + 0.5j * width
    twin = -alpha + 0.5j * width if alpha.real else -(center**2) / pole  # the same, without cancellation
    return pole, twin, -pole, -twin


def _susceptibilities(energies: Any, gap: float, amplitude: float, center: float, width: float) -> Any:
    """`_susceptibility` on the real axis, where the poles ±E have real residues."""
    import numpy as np

    poles, quartic = _poles(center, width), (energies**2 - center**2) ** 2 + (width * energies) ** 2
    integral = 0.0
    for at, p in enumerate(poles):
        residue = (p - gap) ** 2 / math.prod(p - q for other, q in enumerate(poles) if other != at)
        integral -= (residue * cmath.log(gap - p) / (p**2 - energies**2)).real
    for p in (energies, -energies):
        integral -= (p - gap) ** 2 * np.log(abs(gap - p) + 1e-300) / (2 * p * quartic)
    loss = np.maximum(energies - gap, 0) ** 2 / (energies * quartic)
    return amplitude * center * width * (2 * integral / math.pi + 1j * loss)


def _susceptibility(energy: complex, gap: float, amplitude: float, center: float, width: float) -> complex:
    """(2 A E0 C / π) ∫ (ξ - gap)² / (Q(ξ) (ξ² - E²)) dξ from the gap up, by partial fractions.

    Each of the six poles p, ±E and the roots of Q, gives minus its residue times log(gap - p).
    """
    poles = (*_poles(center, width), complex(energy), -complex(energy))
    integral = 0j
    for at, p in enumerate(poles):
        if p != gap:
            log = cmath.log(p - gap) - 1j * math.pi if at == 4 and p.real > gap else cmath.log(gap - p)
            integral -= (p - gap) ** 2 * log / math.prod(p - q for other, q in enumerate(poles) if other != at)
    strength = amplitude * center * width
    susceptibility = 2 * strength * integral / math.pi
    if energy.imag:
        return susceptibility
    e = energy.real  # round-off must leave neither loss nor gain below the gap
    loss = strength * max(e - gap, 0) ** 2 / (e * ((e**2 - center**2) ** 2 + (width * e) ** 2))
    return complex(susceptibility.real, loss)

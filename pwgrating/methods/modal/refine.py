"""Solve at two resolutions, bound what is left of the error from their difference, and refine until that is small.

If refinement leaves at most a share ρ of the error, the finer solve is within ρ / (1 - ρ) of the difference. The
sequence knows ρ from the corners' exponents and the walls' spectrum. Two errors may still be alike by chance, so
complex amplitudes are compared of every order, there is a margin, and the model of the errors sets a floor.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Scene
from pwgrating.methods.checks import fits_in_memory, phase_round_off
from pwgrating.methods.interface import Cost
from pwgrating.methods.modal.gradings import Gradings
from pwgrating.methods.modal.march import Grating, Marched, march
from pwgrating.methods.modal.polynomials import Elements
from pwgrating.methods.modal.sequence import Sequence
from pwgrating.methods.modal.strips import Upright
from pwgrating.methods.modal.windows import Windows
from pwgrating.physics.arrivals import arrivals_of, excitation_powers
from pwgrating.physics.solution import Progress

_MARGIN = 2.5
_LEAST_FACTOR = 0.75
_BY_MODEL = 3.0  # times the model's error; an estimate below that is low by chance
# What a change of the amplitudes counts for, without and with a phase that all orders share.
_FOR_PHASES, _FOR_FEW_ORDERS, _FOR_MANY_ORDERS = (1.0, 0.5), (0.5, 0.15), (0.15, 0.03)
_MOST_LEVELS = 8
_LONGEST_SECONDS = 30.0  # predicted, of a level beyond the first two


@dataclass(frozen=True)
class Route:
    """A basis, and the first two levels in it."""

    grating: Grating
    boldness: float  # the factor on the tolerance at which the first level aims
    sequence: Sequence
    coarse: Any
    fine: Any

    @cached_property
    def cost(self) -> Cost:
        coarse, fine = self.sequence.cost(self.coarse), self.sequence.cost(self.fine)
        return Cost(coarse.seconds + fine.seconds, fine.gigabytes)


def route_in(sequence: Sequence, grating: Grating, boldness: float) -> Route:
    scene = grating.scene
    aim = scene.settings.tolerance / (3 if scene.settings.jones_matrix or scene.illumination.arrivals else 1)
    coarse = sequence.first(max(boldness * aim, 3e-3 * bool(sequence.doubt)))
    return Route(grating, boldness, sequence, coarse, sequence.finer(coarse, 1))


def best_route(grating: Grating, boldness: float) -> Route | None:
    """None if light meets no pattern."""
    if not grating.patterned:
        return None
    windows = Windows(grating)
    sequences: list[Sequence] = [windows]
    if all(isinstance(strip, Upright) for strip in grating.strips) and not windows.is_partial:
        # Derivatives by a wall's place converge more slowly in Fourier orders, and cost more.
        is_unfit = windows.doubt or grating.scene.settings.differentiable
        sequences = [Gradings(grating)] if is_unfit else [Gradings(grating), windows]
    return min((route_in(sequence, grating, boldness) for sequence in sequences), key=lambda route: route.cost.seconds)


class _Waves(NamedTuple):
    """Scaled so that a squared modulus is an efficiency, where the order travels."""

    first: int  # the number of the first order
    amplitudes: ComplexArray  # (side, order, polarization, excitation)
    travels: np.ndarray  # (side, order)
    powers: ComplexArray  # going down through the top and through the bottom of the layers

    @property
    def efficiencies(self) -> FloatArray:
        return (self.travels * (np.abs(self.amplitudes) ** 2).sum(axis=2).max(axis=2)).sum(axis=0)


def _waves(grating: Grating, marched: Marched) -> _Waves:
    orders, names, cover = marched.basis.orders, grating.polarizations, grating.scene.structure.cover
    scales = excitation_powers(grating.scene, names) ** -0.5
    amplitudes = np.zeros((2, len(orders.numbers), len(names), len(scales)), complex)
    for side, medium in enumerate((cover, grating.below)):
        if not medium.is_conductor:
            values = marched.values(-side).swapaxes(0, 1)
            for wave, number in enumerate(() if side else arrivals_of(grating.scene).above):
                values[number - orders.numbers[0], :, wave * len(names) : (wave + 1) * len(names)] -= np.eye(len(names))
            admittances = np.array([orders.admittance(medium.epsilon, name).real for name in names]).T
            amplitudes[side] = values * np.sqrt(np.abs(admittances))[..., None] * scales
    travels = np.array([orders.propagates(medium) for medium in (cover, grating.below)])
    powers = np.array([marched.power_down(face) for face in (0, -1)]) * np.outer(scales, scales)
    return _Waves(int(orders.numbers[0]), amplitudes, travels, powers)


def _difference(coarse: _Waves, fine: _Waves, scene: Scene) -> float:
    """The change of any efficiency, of T or of A; and a share of what the amplitudes' change could have meant."""
    after, before = fine.amplitudes * fine.travels[..., None, None], np.zeros_like(fine.amplitudes)
    start = coarse.first - fine.first
    before[:, start : start + coarse.amplitudes.shape[1]] = coarse.amplitudes * coarse.travels[..., None, None]
    if scene.illumination.arrivals is not None:
        largest = max(2 * np.abs(after - before).max(), np.abs(np.diagonal(fine.powers - coarse.powers, 0, 1, 2)).max())
        return float(largest) if math.isfinite(largest) else math.inf
    sizes, needs_phases = np.linalg.norm(after, axis=2), scene.settings.jones_matrix
    # A weak order counts as if it were stronger, so that its amplitude is right too.
    weights = 2 * np.sqrt(sizes**2 + 0.03 * (sizes**2).max(axis=(0, 1)) * sizes / (sizes.max() + 1e-300))
    overlap = (before.conj() * after).sum(axis=(1, 2, 3), keepdims=True)
    turned = before * np.exp(1j * np.angle(overlap))
    changes = [(weights * np.linalg.norm(after - other, axis=2)).max() for other in (turned, before)]
    is_bright = sizes.max(axis=2) > 0.02 * sizes.max()
    shares = _FOR_PHASES if needs_phases else _FOR_MANY_ORDERS if is_bright.sum() > 3 else _FOR_FEW_ORDERS
    forms = [np.einsum("sope,sopf->soef", waves.conj(), waves) for waves in (before, after)]
    found = max(
        np.abs(forms[1] - forms[0]).sum(axis=3).max(),
        0.5 * np.abs(fine.powers - coarse.powers).max(),
        *np.multiply(shares, changes),
    )
    return float(found) if math.isfinite(found) else math.inf


class Refined(NamedTuple):
    marched: Marched
    estimate: float
    shortfall: str  # why the tolerance was not met, or ""
    first_estimate: float
    coarse: Marched  # without its slabs, unless derivatives are wanted
    factor: float  # on the difference of the two levels


def _lightened(marched: Marched) -> Marched:
    return marched if marched.factors else marched._replace(slabs=[])


def refine(route: Route, report: Progress, seconds: float) -> Refined:
    """It gives up rather than begin a further level that should take longer than `seconds`."""
    grating, sequence, levels = route.grating, route.sequence, [route.coarse, route.fine]
    scene = grating.scene
    tolerance, floor = scene.settings.tolerance, phase_round_off(scene)
    coarse = march(grating, route.coarse.resolution)
    before, coarse = _waves(grating, coarse), _lightened(coarse)
    estimates: list[float] = []
    best: Refined | None = None
    while True:
        report(
            f"solving in {levels[-1].resolution.size} modes"
            + (f", error {estimates[-1]:.0e} so far" if estimates else "")
        )
        fine = march(grating, levels[-1].resolution)
        after, left = _waves(grating, fine), sequence.contraction(*levels[-2:])
        factor = sequence.caution * max(_LEAST_FACTOR, _MARGIN * left / (1 - min(left, 0.95)))
        unseen = sequence.unseen(coarse, fine, after.efficiencies)
        seen = max(factor * _difference(before, after, scene), _BY_MODEL * sequence.expected(levels[-1]))
        estimates.append(float(seen + unseen + floor))
        if sequence.doubt:
            return Refined(fine, 1.0, sequence.doubt, estimates[0], coarse, factor)
        if estimates[-1] <= tolerance:
            return Refined(fine, estimates[-1], "", estimates[0], coarse, factor)
        if best is None or estimates[-1] < best.estimate:
            best = Refined(fine, min(1.0, estimates[-1]), "", estimates[0], coarse, factor)
        # The next estimate measures this level, so a longer stride helps only the one after it.
        levels.append(sequence.finer(levels[-1], min(1e3, estimates[-1] / tolerance * left * 2)))
        cost, shortfall = sequence.cost(levels[-1]), ""
        if isinstance(fine.resolution, Elements) and unseen > tolerance:
            shortfall = "the elements at its corners are so small that round-off takes over"
        elif not fits_in_memory(scene, cost.gigabytes):
            shortfall = f"more modes would pass solver.max_memory_gb = {scene.settings.max_memory_gb:g}"
        elif len(levels) > _MOST_LEVELS or (len(estimates) > 3 and estimates[-1] > 0.5 * estimates[-4]):
            shortfall = "more modes do not lower the error" + ", for round-off" * bool(min(estimates) < 1e-7)
        elif cost.seconds > min(seconds, _LONGEST_SECONDS):
            shortfall = f"it converges too slowly, and {levels[-1].resolution.size} modes would not be the end"
        if shortfall:
            return best._replace(shortfall=shortfall)
        before, coarse = after, _lightened(fine)

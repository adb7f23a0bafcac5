"""Layers without shapes need no mesh: the whole structure folds into one stack."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.scene import Nudge, Polarization, Scene
from pwgrating.geometry.painting import permittivity_at
from pwgrating.methods.checks import phase_round_off, round_off_shortfall
from pwgrating.physics.arrivals import arrivals_of, stack_sources
from pwgrating.physics.exact import layered_solution
from pwgrating.physics.norms import gauss_rule, relative_distances
from pwgrating.physics.orders import rayleigh_orders
from pwgrating.physics.rayleigh_field import RayleighField
from pwgrating.physics.solution import Solution, SolvedField, Varied
from pwgrating.physics.stack import stack_between, stack_waves


def solve_flat(scene: Scene, polarizations: tuple[Polarization, ...], admittance: float = 1.0) -> SolvedField:
    """Any `admittance` of the pseudo-waves gives the same field, with other round-off."""
    stack = stack_between(scene.structure, None, None)
    arrivals = arrivals_of(scene)
    numbers = [*arrivals.above, *arrivals.below]
    orders = rayleigh_orders(scene, np.arange(min(numbers), max(numbers) + 1))
    reference = np.full(len(polarizations), admittance)
    sources = stack_sources(stack, orders, arrivals, polarizations, reference)
    waves = stack_waves(stack, orders, polarizations, reference)
    field = RayleighField.from_sources(stack, orders, polarizations, reference, waves, sources)
    return SolvedField(polarizations, None, (field,))


def _errors(scene: Scene, field: RayleighField) -> dict[str, float]:
    """Against the transfer-matrix solution, which shares no code with the stack's."""
    structure, k, orders, polarizations = (
        scene.structure,
        scene.illumination.wavenumber,
        field.orders,
        field.polarizations,
    )
    tangential = math.hypot(orders.alpha, orders.gamma)
    heights, weights = _sample_heights(field.stack.levels, k)
    sampled = field.sample(1j * heights)
    x, z, _ = (float(part[0]) for part in orders.frame)
    errors = {"L2": 0.0, "H1": 0.0}
    for excitation, name in enumerate(polarizations):
        exact, exact_slope = layered_solution(structure, k, tangential, name, heights)
        own, other = np.roll(sampled[..., excitation], 0 if name == "s" else 3, axis=0).reshape(2, 3, -1)
        curl = 1j * k * (1 if name == "s" else -permittivity_at(structure, 1j * heights))
        value, slope = x * own[2] - z * own[0], curl * (x * other[0] + z * other[2])
        pairs = [(u, np.array([1j * tangential * u, by_y])) for u, by_y in ((value, slope), (exact, exact_slope))]
        found = relative_distances([(weights, pairs[0], pairs[1])], k)
        errors = {norm: max(error, found[norm]) for norm, error in errors.items()}
    return errors


def flat_solution(scene: Scene, polarizations: tuple[Polarization, ...]) -> Solution:
    solved = solve_flat(scene, polarizations)
    field = solved.stacks[0]
    errors = None if scene.illumination.arrivals else _errors(scene, field)
    # Round-off is all that is left: in the recursion, and in the phase across thick layers.
    other_way = solve_flat(scene, polarizations, admittance=1.7).stacks[0]
    change = float(abs(field.values[[0, -1]] - other_way.values[[0, -1]]).max())
    estimate = 1e-13 + 10 * change + phase_round_off(scene)
    warnings = (round_off_shortfall(scene),) if estimate > scene.settings.tolerance else ()
    vary = partial(_vary, solved, 1e-15 + change + phase_round_off(scene)) if scene.settings.differentiable else None
    return Solution(solved, 0, 0, error_estimate=estimate, errors=errors, warnings=warnings, vary=vary)


def _vary(solved: SolvedField, round_off: float, nudges: Sequence[Nudge]) -> list[Varied | None]:
    """The recursion through the layers costs no more than its derivative would, so it is run at both ends."""
    found: list[Varied | None] = []
    for nudge in nudges:
        before, after = (solve_flat(scene, solved.polarizations) for scene in nudge)
        own, low, high = (field.stacks[0].values[[0, -1]] for field in (solved, before, after))
        span, bend = float(abs(high - low).max()), float(abs(high - 2 * own + low).max())
        # A central difference is wrong by the square of the relative bend, a one-sided one by about the span.
        is_central = bend < 0.5 * span
        error = 4 * round_off + (4 * bend**2 / span if is_central else min(span, 30 * span**2))
        is_jump = span > 0.01 and not is_central  # a conductor has come or gone
        found.append(None if is_jump else Varied(Solution(before, 0, 0), Solution(after, 0, 0), error))
    return found


def _sample_heights(levels: tuple[float, ...], wavenumber: float) -> tuple[FloatArray, FloatArray]:
    """A Gauss rule in each layer and in one wavelength of the cover. The errors are round-off, so it may be coarse."""
    nodes, weights = gauss_rule(8)
    bounds = np.array([2 * np.pi / wavenumber, *levels])
    depths = -np.diff(bounds)[:, None]
    return (bounds[1:, None] + depths * nodes).ravel(), (depths * weights).ravel()

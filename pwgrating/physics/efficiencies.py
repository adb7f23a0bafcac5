"""From the solved fields to the orders' amplitudes and efficiencies and the power balance, for every method."""

import cmath
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.derivative import JonesMatrix
from pwgrating.core.result import Order
from pwgrating.core.scene import Medium, Scene
from pwgrating.physics.mueller import mueller_matrices
from pwgrating.physics.orders import Orders, directions, incident_power, propagating, rayleigh_orders
from pwgrating.physics.solution import Observables, Solution
from pwgrating.physics.total_field import excitation_weights, pure_polarization


class Balance(NamedTuple):
    transmitted: float
    absorbed: dict[str, float]


def observe(scene: Scene, solutions: Sequence[Solution]) -> Observables:
    if solutions[0].observed is not None:
        return solutions[0].observed
    reflected, transmitted = (diffracted_orders(scene, solutions, upwards) for upwards in (True, False))
    total, absorbed = power_balance(scene, solutions)
    specular = next(order.jones for order in reflected if order.order == 0)
    angles = (None, None) if specular is None else ellipsometric_angles(specular)
    sums = sum(order.efficiency for order in reflected), total, sum(absorbed.values(), 0.0)
    return Observables(reflected, transmitted, *sums, absorbed, *angles)


def _coherent_parts(scene: Scene) -> ComplexArray:
    """Jones vectors whose powers add up to the incident light's: (s or p, part)."""
    jones = scene.illumination.jones
    return np.eye(2, dtype=complex) / math.sqrt(2) if jones is None else np.array(jones, complex)[:, None]


def _listed(scene: Scene, solutions: Sequence[Solution], upwards: bool) -> Orders:
    """The orders that propagate. Of the tens of thousands of an X-ray grating, only those that were computed."""
    medium = scene.structure.cover if upwards else scene.structure.substrate
    if not scene.illumination.is_wide:
        return propagating(scene, medium)
    held = [solution.solved.stacks[0 if upwards else -1].orders.numbers for solution in solutions]
    orders = rayleigh_orders(scene, np.arange(min(own[0] for own in held), max(own[-1] for own in held) + 1))
    return orders.chosen(orders.propagates(medium))


def _crystal_normals(medium: Medium, orders: Orders, amplitudes: ComplexArray) -> FloatArray:
    """A crystal's orders come as those of a plain medium that carry the same power, but go their own ways."""
    from pwgrating.physics.crystals import brighter_wave_normals, crystal_waves, equivalent_scales

    normal, k = orders.normal(medium.epsilon), orders.wavenumber
    scales = equivalent_scales(np.array([1 + 0 * normal, normal / medium.epsilon]), np.array([normal, 1 + 0 * normal]))
    waves = crystal_waves(medium, orders.alphas / k, orders.gamma / k, orders.frame[:2])
    return brighter_wave_normals(waves, (amplitudes / scales[..., None]).swapaxes(0, 1))


def diffracted_orders(scene: Scene, solutions: Sequence[Solution], upwards: bool) -> tuple[Order, ...]:
    structure = scene.structure
    medium = structure.cover if upwards else structure.substrate
    own = _listed(scene, solutions, upwards)
    if not len(own.numbers):
        return ()
    index = cmath.sqrt(medium.epsilon)
    jones = np.zeros((2, len(own.numbers), 2), complex)  # outgoing E along s and p, order, incident
    for solution in solutions:
        names, stacks = solution.solved.polarizations, solution.solved.stacks
        found = stacks[0 if upwards else -1].outgoing(upwards, 0.0 if upwards else structure.bottom, own)
        jones[["sp".index(name) for name in names]] = found @ excitation_weights(scene, names)
    crystal_normals = _crystal_normals(medium, own, jones @ _coherent_parts(scene)) if medium.texture else None
    jones[1] /= index

    orders = own
    if scene.illumination.plane != own.plane:
        orders = replace(own, plane=scene.illumination.plane)
        cosine, sine = orders.frame[0][:, None], orders.frame[1][:, None] * (1 if upwards else -1)
        jones = np.array([cosine * jones[0] + sine * jones[1], cosine * jones[1] - sine * jones[0]])

    amplitudes = jones @ _coherent_parts(scene)
    normal = own.normal(medium.epsilon)
    carried = np.array([normal.real, (normal / medium.epsilon).real * abs(medium.epsilon)]) / incident_power(scene)
    efficiency_s, efficiency_p = (carried * (np.abs(amplitudes) ** 2).sum(axis=-1)).tolist()
    coherent = scene.illumination.jones
    amplitude_s, amplitude_p = amplitudes[..., 0].tolist() if coherent else [[None] * len(normal)] * 2
    main = [None] * len(normal)
    if pure_polarization(scene) == "s":
        main = jones[0, :, 0].tolist()
    elif pure_polarization(scene) == "p":
        main = (jones[1, :, 1] * index / math.sqrt(structure.cover.epsilon.real)).tolist()
    angles, azimuths = (values.tolist() for values in directions(orders, medium))
    if crystal_normals is not None:
        angles = np.copysign(np.degrees(np.arctan2(np.abs(own.frame[2]), np.abs(crystal_normals))), angles).tolist()
    wanted = scene.settings.jones_matrix
    mueller = mueller_matrices((np.sqrt(abs(carried))[..., None] * jones).swapaxes(0, 1)).tolist() if wanted else []
    return tuple(
        Order(
            number,
            angles[j],
            scene.illumination.users_azimuth(azimuths[j]),
            efficiency_s[j] + efficiency_p[j],
            efficiency_s[j],
            efficiency_p[j],
            main[j],
            amplitude_s[j],
            amplitude_p[j],
            _matrix(jones[:, j]) if wanted else None,
            tuple(map(tuple, mueller[j])) if wanted else None,
        )
        for j, number in enumerate(own.numbers.tolist())
        if not math.isnan(angles[j])
    )


def _matrix(jones: ComplexArray) -> JonesMatrix:
    (ss, sp), (ps, pp) = jones.tolist()
    return (ss, sp), (ps, pp)


def power_balance(scene: Scene, solutions: Sequence[Solution]) -> Balance:
    structure = scene.structure
    media = [part.medium for layer in structure.layers for part in (layer, *layer.shapes)]
    absorbed = {medium.name: 0.0 for medium in media if medium.absorbs}
    transmitted = 0.0
    for solution in solutions:
        weights = excitation_weights(scene, solution.solved.polarizations) @ _coherent_parts(scene)
        density = weights.conj() @ weights.T / incident_power(scene)
        stacks = solution.solved.stacks
        transmitted += float((density * (stacks[-1].entering_substrate() + solution.absorbed_by_padding)).sum().real)
        folded = [(medium.name, form) for stack in stacks for medium, form in stack.absorbed()]
        for name, form in (*solution.absorbed.items(), *folded):
            absorbed[name] = absorbed.get(name, 0.0) + float((density * form).sum().real)
    return Balance(transmitted, absorbed)


def ellipsometric_angles(jones: JonesMatrix) -> tuple[float, float]:
    """Ψ and Δ in degrees, with r_pp / r_ss = tan Ψ exp(-iΔ): the sign that ellipsometers, with exp(+iωt), report."""
    ss, pp = jones[0][0], jones[1][1]
    return math.degrees(math.atan2(abs(pp), abs(ss))), math.degrees(cmath.phase(ss) - cmath.phase(pp)) % 360

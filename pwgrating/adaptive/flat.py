"""Layers without shapes need no mesh: the whole structure folds into one stack."""

import numpy as np

from pwgrating.physics.orders import rayleigh_orders
from pwgrating.physics.rayleigh_field import RayleighField, incident_amplitudes
from pwgrating.physics.stack import stack_between, stack_waves
from pwgrating.scene import Polarization, Scene
from pwgrating.solution import SolvedField


def solve_flat(scene: Scene, polarizations: tuple[Polarization, ...], admittance: float = 1.0) -> SolvedField:
    """Any `admittance` of the pseudo-waves gives the same field, with other round-off."""
    stack = stack_between(scene.structure, None, None)
    orders = rayleigh_orders(scene, np.arange(1))
    reference = np.full(len(polarizations), admittance)
    incident = incident_amplitudes(orders, scene.structure.cover, 0.0, len(polarizations))
    waves = stack_waves(stack, orders, polarizations, reference)
    field = RayleighField.from_sources(
        stack, orders, polarizations, reference, waves, np.array([incident, 0 * incident])
    )
    return SolvedField(polarizations, None, (field,))

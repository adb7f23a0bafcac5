"""Between the six components and the one along the grooves, with its gradient."""

import numpy as np

from pwgrating.core.arrays import ComplexArray
from pwgrating.core.scene import Polarization


def six_components(
    polarization: Polarization,
    values: ComplexArray,
    gradients: ComplexArray,
    permittivity: ComplexArray,
    wavenumber: float,
) -> ComplexArray:
    """E and Z₀H in the plane, (6, ...), from E_z ("s") or Z₀H_z ("p") and its gradients (xy, ...)."""
    fields = np.zeros((6, *values.shape), complex)
    own, other, curl = (0, 3, -1j / wavenumber) if polarization == "s" else (3, 0, 1j / (wavenumber * permittivity))
    fields[own + 2], fields[other], fields[other + 1] = values, curl * gradients[1], -curl * gradients[0]
    return fields


def axial_gradient(
    polarization: Polarization, fields: ComplexArray, permittivity: ComplexArray, wavenumber: float, gamma: float
) -> ComplexArray:
    """The gradient (xy, ...) of E_z ("s") or Z₀H_z ("p"), from the six components."""
    own, other, curl = (0, 3, -wavenumber) if polarization == "s" else (3, 0, wavenumber * permittivity)
    return 1j * np.array(
        [gamma * fields[own] + curl * fields[other + 1], gamma * fields[own + 1] - curl * fields[other]]
    )

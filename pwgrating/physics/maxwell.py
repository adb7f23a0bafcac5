"""All six components from the two along the grooves."""

import numpy as np

from pwgrating.arrays import ComplexArray
from pwgrating.scene import Polarization


def six_components(
    polarizations: tuple[Polarization, ...],
    values: ComplexArray,
    gradients: ComplexArray,
    permittivity: ComplexArray | complex,
    wavenumber: float,
    gamma: float = 0.0,
) -> ComplexArray:
    """E and Z₀H from E_z ("s"), Z₀H_z ("p") or both, for fields that vary as exp(iγz).

    values: (polarization, ...); gradients: (polarization, xy, ...); ε broadcasts against (...). Returns (6, ...).
    """
    fields = np.zeros((6, *values.shape[1:]), complex)
    scale = 1j / (wavenumber**2 * permittivity - gamma**2)
    for name, u, (along_x, along_y) in zip(polarizations, values, gradients, strict=True):
        own, other, curl = (0, 3, -wavenumber * permittivity) if name == "s" else (3, 0, wavenumber)
        fields[own] += scale * gamma * along_x
        fields[own + 1] += scale * gamma * along_y
        fields[own + 2] = u
        fields[other] += scale * curl * along_y
        fields[other + 1] -= scale * curl * along_x
    return fields


def axial_gradient(
    polarization: Polarization, fields: ComplexArray, permittivity: ComplexArray, wavenumber: float, gamma: float
) -> ComplexArray:
    """The gradient (xy, ...) of E_z ("s") or Z₀H_z ("p"), from the six components."""
    own, other, curl = (0, 3, -wavenumber) if polarization == "s" else (3, 0, wavenumber * permittivity)
    return 1j * np.array(
        [gamma * fields[own] + curl * fields[other + 1], gamma * fields[own + 1] - curl * fields[other]]
    )

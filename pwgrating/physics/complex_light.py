"""Light of complex wavelength, in which each order's root is continued from the real axis.

β_n of a half-space has two signs. Between two Rayleigh anomalies the one that holds at a real wavelength, the
`guide`, continues to β_n = β_guide √(β_n² / β_guide²), whose cut points away from the strip above that interval.
"""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray
from pwgrating.core.scene import Medium, Structure
from pwgrating.physics.orders import Orders, outgoing_root
from pwgrating.physics.stack import Stack


class ComplexLight(NamedTuple):
    """Wavenumbers are per period."""

    wavenumber: complex
    alpha: complex
    gamma: complex
    permittivities: dict[str, complex]  # by the medium's name; conductors have none
    guide: "ComplexLight | None" = None

    def normal_squared(self, name: str, numbers: IntArray | int) -> Any:
        """(β_n / k)² in a medium."""
        along = (self.alpha + 2 * np.pi * numbers) ** 2 + self.gamma**2
        return self.permittivities[name] - along / self.wavenumber**2

    def medium(self, medium: Medium) -> Medium:
        return medium if medium.is_conductor else replace(medium, permittivity=self.permittivities[medium.name])

    def stack(self, stack: Stack) -> Stack:
        above, below = (side and self.medium(side) for side in (stack.above, stack.below))
        return Stack(stack.levels, tuple(map(self.medium, stack.media)), above, below)

    def structure(self, structure: Structure) -> Structure:
        layers = tuple(
            replace(
                layer,
                medium=self.medium(layer.medium),
                shapes=tuple(replace(shape, medium=self.medium(shape.medium)) for shape in layer.shapes),
            )
            for layer in structure.layers
        )
        return Structure(self.medium(structure.cover), layers, self.medium(structure.substrate))

    def orders(self, numbers: IntArray, stack: Stack) -> "ComplexOrders":
        """With the continued roots of the stack's half-spaces."""
        light: Any = self  # the fields of `Orders` are declared real
        orders = ComplexOrders(numbers, light.wavenumber, light.alpha, light.gamma, (1.0, 0.0), 1.0, 1.0)
        for side in (stack.above, stack.below):
            if side is not None and not side.is_conductor:
                known = (self.guide or self).normal_squared(side.name, numbers)
                continued = outgoing_root(known) * np.sqrt(self.normal_squared(side.name, numbers) / known + 0j)
                orders.fix_normal(self.permittivities[side.name], continued)
        return orders


@dataclass(frozen=True)
class ComplexOrders(Orders):
    """`plane`, `cover` and `incident_normal` mean nothing here: there is no incident wave."""

    def fix_normal(self, permittivity: complex, normal: ComplexArray) -> None:
        self._normals[permittivity] = normal

    def normal_squared(self, permittivity: complex) -> ComplexArray:
        return permittivity - (self.alphas**2 + self.gamma**2) / self.wavenumber**2 + 0j

    def root(self, square: ComplexArray) -> ComplexArray:
        """In a layer either sign will do, and the one that decays cannot overflow."""
        root = np.sqrt(square + 0j)
        return np.where((self.wavenumber * root).imag < 0, -root, root)

    @cached_property
    def frame(self) -> tuple[FloatArray, FloatArray, FloatArray]:
        if not self.gamma:
            return np.ones(len(self.numbers)), np.zeros(len(self.numbers)), self.alphas / self.wavenumber
        along: Any = np.sqrt(self.alphas**2 + self.gamma**2 + 0j)
        return self.alphas / along, self.gamma / along, along / self.wavenumber

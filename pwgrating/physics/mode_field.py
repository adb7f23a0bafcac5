"""The field of a mode: what `SolvedField` is to a solve, with no incident wave and at a complex wavelength."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray, Labelled, Record
from pwgrating.core.scene import Medium, Polarization, Scene
from pwgrating.physics.complex_light import ComplexLight
from pwgrating.physics.orders import Orders, flux_coefficient
from pwgrating.physics.rayleigh_field import RayleighField
from pwgrating.physics.solution import MeshField, SolvedField
from pwgrating.physics.stack import Stack, stack_between

MeshReader = Callable[[Record, Scene, ComplexLight, tuple[Polarization, ...]], MeshField]


@dataclass(frozen=True)
class UnlitField(RayleighField):
    """Every excitation holds the same mode."""

    @staticmethod
    def from_waves(
        stack: Stack, orders: Orders, names: tuple[Polarization, ...], reference: FloatArray, waves: ComplexArray
    ) -> "UnlitField":
        """waves: (down or up, level, order, polarization)."""
        down, up = np.repeat(waves.swapaxes(2, 3)[..., None], len(names), axis=-1)
        root = np.sqrt(reference)[:, None, None]
        return UnlitField(stack, orders, names, (up + down) / root, 1j * root * (up - down))

    def _profiles(self, layer: int, medium: Medium, heights: FloatArray) -> tuple[ComplexArray, ComplexArray]:
        if layer:
            return super()._profiles(layer, medium, heights)
        normal = self.orders.normal(medium.epsilon)[:, None]
        rise = self.orders.wavenumber * (heights[:, None, None] - self.stack.levels[0])
        up = self.values[0][:, None] * np.exp(1j * normal * rise)
        weight = np.array([flux_coefficient(medium.epsilon, name) for name in self.polarizations])
        return up, 1j * weight[:, None, None, None] * normal * up


def _names(scene: Scene) -> list[str]:
    return sorted(name for name, medium in scene.structure.media.items() if not medium.is_conductor)


def mode_record(field: SolvedField, light: ComplexLight, scene: Scene) -> Record:
    """The light is k, α₀, γ and each medium's ε in the order of their names; its guide's follow in a second row."""
    rows = [
        [*each[:3], *(each.permittivities[name] for name in _names(scene))] for each in (light, light.guide or light)
    ]
    return field.to_record() | {"light": Labelled(("row", "entry"), np.array(rows, complex))}


def mode_from_record(record: Record, scene: Scene, read_mesh: MeshReader) -> SolvedField:
    own, guide = (
        ComplexLight(k, alpha, gamma, dict(zip(_names(scene), rest, strict=True)))
        for k, alpha, gamma, *rest in record["light"].values.tolist()
    )
    light, names = own._replace(guide=guide), tuple(record["polarizations"])
    stacks = []
    for part in (record[f"stack_{number}"] for number in range(record["stacks"])):
        top, *_, bottom = 2 * part["levels"].values.tolist()
        stack = stack_between(
            scene.structure, top if part["mesh_above"] else None, bottom if part["mesh_below"] else None
        )
        orders = light.orders(part["orders"].values, stack)
        stacks.append(UnlitField(light.stack(stack), orders, names, part["values"].values, part["fluxes"].values))
    interior = read_mesh(record["mesh"], scene, light, names) if "mesh" in record else None
    return SolvedField(names, interior, tuple(stacks))

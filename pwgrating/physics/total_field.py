"""The field of the light that the user asked for, in the user's coordinates."""

import math
from dataclasses import dataclass

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray, Record
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Polarization, Scene
from pwgrating.geometry.outline import to_user_units
from pwgrating.geometry.painting import permittivity_at
from pwgrating.physics.maxwell import axial_gradient
from pwgrating.physics.orders import incident_power, is_conical, rayleigh_orders
from pwgrating.physics.solution import SolvedField


def excitation_weights(scene: Scene, polarizations: tuple[Polarization, ...]) -> ComplexArray:
    """The excitations that make up an s and a p wave of |E| = 1: (excitation, s or p)."""
    index = math.sqrt(scene.structure.cover.epsilon.real)
    weights = np.array([[1, 0], [0, index]], complex)
    if is_conical(scene):
        return weights
    # A solve in the plane has its own frame, with s along z, whatever the azimuth of a normal incidence.
    cosine, sine = scene.illumination.plane
    turned = np.array([[cosine, sine], [-index * sine, index * cosine]], complex)
    return turned[["sp".index(name) for name in polarizations]]


def pure_polarization(scene: Scene) -> Polarization | None:
    jones = scene.illumination.jones
    return None if jones is None or all(jones) else "s" if jones[0] else "p"


@dataclass(frozen=True)
class TotalField:
    """One coupled field, or one scalar field for each polarisation that the light holds."""

    scene: Scene
    parts: tuple[SolvedField, ...]

    def vector(self, x: FloatArray, y: FloatArray, polarization: Polarization | None = None) -> ComplexArray:
        """E and Z₀H for an incident |E| of 1: (component, ...)."""
        points = self.scene.point_at(x, y)
        flat = points.ravel()
        finite = np.isfinite(flat)
        fields = np.full((6, len(flat)), np.nan, complex)
        fields[:, finite] = self._sample(flat[finite], self._jones(polarization))
        if self.scene.illumination.from_below:  # the half turn reverses y and z, and the incident s and p too
            fields[[0, 3]] *= -1
        return fields.reshape(6, *points.shape)

    def scalar(self, x: FloatArray, y: FloatArray) -> ComplexArray:
        """H_z for TM light and E_z for any other, for an incident amplitude of 1."""
        _, component, scale = self._main_component()
        return self.vector(x, y)[component] * scale

    def scalar_with_gradient(self, points: ComplexArray) -> tuple[ComplexArray, ComplexArray]:
        """`scalar` (point,) and its gradient (xy, point), at points x + iy of the scene and per period."""
        name, component, scale = self._main_component()
        if name == "p" and self.scene.structure.textured:
            cause = "in TM, a distance needs uniform, isotropic materials"
            raise InputError(cause, "materials", "Compare the efficiencies, or the values of result.fields.")
        fields = self._sample(points, self._jones(None)) * scale
        orders = rayleigh_orders(self.scene, np.arange(0))
        permittivity = permittivity_at(self.scene.structure, points)
        return fields[component], axial_gradient(name, fields, permittivity, orders.wavenumber, orders.gamma)

    def _main_component(self) -> tuple[Polarization, int, float]:
        if pure_polarization(self.scene) == "p":
            return "p", 5, 1 / math.sqrt(self.scene.structure.cover.epsilon.real)
        return "s", 2, 1.0

    def _jones(self, polarization: Polarization | None) -> ComplexArray:
        if polarization is None:
            if self.scene.illumination.jones is None:
                raise InputError(
                    "unpolarised light has no single field", remedy='Ask for result.fields(x, y, "s") or "p".'
                )
            return np.array(self.scene.illumination.jones, complex)
        if polarization not in ("s", "p"):
            raise InputError(f'{polarization!r} is neither "s" nor "p"', "polarization")
        jones = np.array([polarization == "s", polarization == "p"], complex)
        solved = {name for part in self.parts for name in part.polarizations}
        if any(name not in solved and excitation_weights(self.scene, (name,)) @ jones for name in ("s", "p")):
            raise InputError(f"this problem was not solved for {polarization} light", "polarization")
        return jones

    def _sample(self, points: ComplexArray, jones: ComplexArray) -> ComplexArray:
        scene = self.scene
        fields = np.zeros((6, len(points)), complex)
        for part in self.parts:
            weights = excitation_weights(scene, part.polarizations) @ jones
            if weights.any():
                fields += part.sample(points) @ weights
        if scene.bounded is not None:
            return fields
        # The solvers put the incident wave's zero of phase at the top of the layers, the user at the origin.
        return fields * np.exp(-1j * scene.illumination.wavenumber * incident_power(scene) * scene.top)

    def mesh_lines(self) -> FloatArray:
        """The first part's mesh: (segment, end, xy)."""
        interior = self.parts[0].interior
        return np.empty((0, 2, 2)) if interior is None else to_user_units(self.scene, interior.mesh_lines())

    def to_record(self) -> Record:
        return {"parts": len(self.parts)} | {f"part_{j}": part.to_record() for j, part in enumerate(self.parts)}

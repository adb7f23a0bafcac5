"""A plan as a `Resonator`. Its points, admittances and exponents stay fixed, so the response is analytic."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from pwgrating.core.arrays import ComplexArray, Record
from pwgrating.core.scene import Scene
from pwgrating.geometry.cell import paint_cell
from pwgrating.methods.checks import fits_in_memory
from pwgrating.methods.interface import Polarizations
from pwgrating.methods.resonator import Defect
from pwgrating.methods.trefftz.assembly.discrete import discretise
from pwgrating.methods.trefftz.assembly.estimate import Estimate
from pwgrating.methods.trefftz.assembly.field import PolygonField, from_record
from pwgrating.methods.trefftz.assembly.system import Interior
from pwgrating.methods.trefftz.assembly.traces import Light
from pwgrating.methods.trefftz.mesh.corners import find_corners
from pwgrating.methods.trefftz.mesh.survey import DARK
from pwgrating.methods.trefftz.modes.gaps import ProbedGap, light_gap
from pwgrating.methods.trefftz.modes.response import MeshResponse
from pwgrating.methods.trefftz.modes.traces import relit
from pwgrating.methods.trefftz.plan import Plan, first_plan
from pwgrating.methods.trefftz.refine import refine, solve_to_tolerance
from pwgrating.physics.complex_light import ComplexLight
from pwgrating.physics.stack import stack_between
from pwgrating.physics.stack_probes import guided_reach, random_probes

# A solve's bolder mixing leaves noise in the response: 1e-6, which passes for poles, and 1e-10 in a pole's place.
_LARGEST_MIXING = 3e8
_MOST_GROWTH = 20  # of a mesh's memory by refinement; each of a search's many poles may ask for as much


def _mesh_light(light: ComplexLight, polarizations: Polarizations) -> Light:
    numbers: Any = light  # the assembly is declared for real light, and holds for any
    return Light(polarizations, numbers.wavenumber, numbers.gamma)


def _edge_probes(interior: Interior, generator: np.random.Generator, count: int) -> ComplexArray:
    """A smooth random wave of norm 1 on each side: (source or receiver, point, polarization, probe).

    So the smallest feature is heard as well as the largest, and the functions that round-off spoils hardly at all.
    """
    skeleton, light = interior.skeleton, interior.light
    lengths = np.add.reduceat(skeleton.weights, skeleton.side_starts[:-1])
    indices = np.sqrt([abs(basis.permittivity) for basis in interior.bases])[skeleton.side_elements]
    shape = (len(lengths), 2, len(light.polarizations), count)
    turns = (abs(light.wavenumber) * indices * lengths + 5)[:, None, None, None] * generator.uniform(-1, 1, shape)
    along = np.where(skeleton.is_late, 1 - skeleton.fractions, skeleton.fractions)[:, None, None, None]
    waves = skeleton.per_point(random_probes(generator, *shape)) * np.exp(1j * skeleton.per_point(turns) * along)
    return waves.swapaxes(0, 1) * np.sqrt(skeleton.weights / skeleton.per_point(lengths))[:, None, None]


class MeshedResonator:
    def __init__(self, plan: Plan, light: ComplexLight, probes: int) -> None:
        self.plan, self.light, self.count = plan, light, probes
        self.most_gigabytes = max(0.2, _MOST_GROWTH * plan.gigabytes)
        self._discretise()

    def _discretise(self) -> None:
        plan, names, k = self.plan, self.plan.light.polarizations, self.plan.light.wavenumber
        ends = zip(
            [None, *(slab.bottom for slab in plan.slabs)], [*(slab.top for slab in plan.slabs), None], strict=True
        )
        guided = [guided_reach(stack_between(plan.scene.structure, *pair), k, names) for pair in ends]
        alpha = self.light.alpha.real
        drift = min(0.2 * abs(alpha), math.pi)  # of α₀ with the wavelength, at a fixed angle
        reaches = [max(*pair, math.pi) + drift for pair in zip(plan.reaches, guided, strict=True)]
        light = _mesh_light(self.light, names)._replace(wavenumber=k)
        real_light = light._replace(gamma=light.gamma.real)
        self.interior = discretise(plan.scene, real_light, plan.slabs, plan.layouts, reaches, plan.oversampling)
        self.interior = relit(self.interior, light, self.light.permittivities, _LARGEST_MIXING)
        generator = np.random.default_rng(0)
        self.probes = _edge_probes(self.interior, generator, self.count)
        self.gaps = []
        for gap, reach in zip(self.interior.gaps, reaches, strict=True):
            numbers = np.arange(math.ceil((-reach - alpha) / math.tau), math.floor((reach - alpha) / math.tau) + 1)
            shape = (2, len(gap.stack.levels), len(numbers), len(names), self.count)
            # A bare half-space holds no mode that the mesh does not hear.
            self.gaps.append(ProbedGap(gap, numbers, *(bool(gap.stack.media) * random_probes(generator, 2, *shape))))

    def respond(self, light: ComplexLight) -> MeshResponse:
        names = self.plan.light.polarizations
        if any(
            abs(light.permittivities[name]) > 100 * (abs(own) + 1) for name, own in self.light.permittivities.items()
        ):
            raise FloatingPointError("too near a pole of a permittivity for this mesh")
        interior = relit(self.interior, _mesh_light(light, names), light.permittivities)
        gaps = [light_gap(gap, light, names, interior.skeleton) for gap in self.gaps]
        return MeshResponse(self.plan.scene.structure, light, interior, gaps, self.probes)

    def refine(self, defects: list[tuple[Defect, float]]) -> bool:
        plan = self.plan
        scaled = [
            [part * factor * plan.scene.settings.tolerance for part in defect.detail] for defect, factor in defects
        ]
        worst = Estimate(*(np.max(parts, axis=0) for parts in zip(*scaled, strict=True)))
        if not math.isfinite(worst.total):
            return False
        refine(plan, worst)
        return self._renewed()

    def enrich(self) -> bool:
        plan = self.plan
        plan.oversampling, plan.decay = 1.25 * plan.oversampling, plan.decay + 0.5
        for layout in plan.layouts:
            layout.elements = [each._replace(degree=each.degree + (each.degree != DARK)) for each in layout.elements]
        return self._renewed()

    def has_critical_corner(self, light: ComplexLight) -> bool:
        structure = light.structure(self.plan.scene.structure)
        cells = (paint_cell(structure, slab.top, slab.bottom) for slab in self.plan.slabs)
        corners = (corner for cell in cells for corner in find_corners(cell, self.plan.light.polarizations).values())
        return any((corner.exponents[0] ** 2).real < 0 for corner in corners)

    def _renewed(self) -> bool:
        size = self.plan.gigabytes
        if fits := size < self.most_gigabytes and fits_in_memory(self.plan.scene, size):
            self._discretise()
        return fits


def meshed_resonator(
    scene: Scene, light: ComplexLight, polarizations: Polarizations, probes: int, is_adapted: bool
) -> MeshedResonator | None:
    """None if a conductor hides every shape."""
    plan = first_plan(replace(scene, structure=light.structure(scene.structure)), polarizations)
    if plan is not None and is_adapted:
        solve_to_tolerance(plan, lambda step: None)
    return None if plan is None else MeshedResonator(plan, light, probes)


def mesh_from_record(record: Record, scene: Scene, light: ComplexLight, polarizations: Polarizations) -> PolygonField:
    changes: dict[str, Any] = {"light": _mesh_light(light, polarizations), "alpha": light.alpha}
    return replace(from_record(record, scene, polarizations), structure=light.structure(scene.structure), **changes)

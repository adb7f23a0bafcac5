"""The first discretisation of a scene: made afresh, or carried over from a neighbouring scene."""

import math
from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.scene import Polarization, Scene, Settings
from pwgrating.geometry.cell import Cell, paint_cell
from pwgrating.methods.checks import check_memory, fits_in_memory
from pwgrating.methods.interface import Cost
from pwgrating.methods.trefftz.assembly.condensed import Condensed
from pwgrating.methods.trefftz.assembly.discrete import gap_reaches
from pwgrating.methods.trefftz.assembly.estimate import Estimate
from pwgrating.methods.trefftz.assembly.system import Interior
from pwgrating.methods.trefftz.assembly.traces import Light
from pwgrating.methods.trefftz.mesh import budget
from pwgrating.methods.trefftz.mesh.corners import find_corners
from pwgrating.methods.trefftz.mesh.faces import FaceMesh
from pwgrating.methods.trefftz.mesh.layout import Layout, fair_share
from pwgrating.methods.trefftz.mesh.moving import has_drifted, moved_faces
from pwgrating.methods.trefftz.mesh.slabs import Slab, plan_slabs, same_margins, wanted_decay
from pwgrating.methods.trefftz.mesh.survey import Element, Surveyor
from pwgrating.methods.trefftz.mesh.tuning import TUNING
from pwgrating.physics.orders import along_grooves

_MESH_DRIFT = 1.15  # a sweep keeps its mesh while the wavelength stays within this factor
_FOR_DERIVATIVES = 0.5  # more digits, without which they would often ask for a second solve


@dataclass
class Plan:
    """A discretisation, as refinement changes it."""

    scene: Scene
    light: Light
    slabs: list[Slab]
    layouts: list[Layout]
    decay: float  # orders that fall by more than exp(-decay) across a margin are left out
    meshed_for: float  # the wavenumber for which the faces were first cut
    oversampling: float = 1.0  # of the quadrature
    seam_share: float = 1.0  # of the tolerance, for which an angle sweep's seam is compressed
    interior: Interior | None = None
    condensed: Condensed | None = None
    estimate: Estimate | None = None  # of the solve that met the tolerance
    is_trimmed: bool = False  # its degrees were lowered to what the last scene needed
    failures: int = 0  # of trimmed plans before it, to meet the tolerance at once

    @property
    def elements(self) -> list[Element]:
        return [element for layout in self.layouts for element in layout.elements]

    @property
    def reaches(self) -> list[float]:
        return gap_reaches(self.scene, self.slabs, self.decay)

    @property
    def gigabytes(self) -> float:
        return budget.needed_bytes(self.scene, self.layouts, self.reaches, len(self.light.polarizations)) / 1e9


def _needs_slack(settings: Settings) -> bool:
    """Derivatives do, unless a rough tolerance says that speed matters more."""
    return settings.differentiable and settings.tolerance < 1e-5


def _first_digits(scene: Scene, light: Light, cell: Cell) -> float:
    """An efficiency's error is the product of two field errors, so about half the tolerance's digits will do."""
    names, k, gamma = light
    densest = max([1.0, *(region.medium.epsilon.real for region in cell.regions)])
    digits = 6.9 + TUNING.digits_offset + TUNING.digits_slope * 0.5 * math.log(1e-6 / scene.settings.tolerance)
    digits += TUNING.per_log_edges * math.log(min(len(cell.edges), 100) / 8)
    digits += TUNING.per_log_wavenumber * math.log(min(max(k, 0.5), 6) / 6)
    digits += TUNING.per_log_index * 0.5 * math.log(min(densest, 20) / 4)
    digits += TUNING.per_log_depth * math.log(2 * min(max(cell.top - cell.bottom, 0.1), 2.5))
    digits += TUNING.in_conical if len(names) == 2 else TUNING.in_tm * ("p" in names)
    digits += _FOR_DERIVATIVES * _needs_slack(scene.settings)
    # Nearly along the grooves, little power arrives for the field's size, and errors count against that power.
    across = 1 - (gamma / k) ** 2 / scene.structure.cover.epsilon.real
    return max(1.5, digits + 0.5 * math.log(max(1.0, 0.09 / max(across, 1e-6))))


def _surveyor(scene: Scene, light: Light, slab: Slab, is_last: bool) -> Surveyor:
    cell, (names, k, gamma) = paint_cell(scene.structure, slab.top, slab.bottom), light
    digits = _first_digits(scene, light, cell)
    return Surveyor(cell, find_corners(cell, names, k), k, digits, not is_last, gamma, "p" in names)


def _fresh_layout(scene: Scene, surveyor: Surveyor) -> Layout:
    layout = Layout(FaceMesh(surveyor.cell), surveyor, budget.most_squares(scene), surveyor.cell)
    layout.elements = layout.divide(layout.mesh.faces, surveyor.digits)
    return layout


def _spare_digits(plan: Plan) -> FloatArray:
    """What each element could do without, by the last solve. A first guess errs on the safe side; a next need not."""
    settings, estimate = plan.scene.settings, plan.estimate
    goal = 0.4 * settings.tolerance / 2**plan.failures
    if estimate is None or _needs_slack(settings) or estimate.total > 0.5 * goal:
        return np.zeros(len(plan.elements))
    errors = estimate.by_element + 1e-300
    share = min(fair_share(np.minimum(30 * errors, goal), goal), goal)
    return np.clip(0.3 * np.log(share / errors) - 0.1, 0, 0.9)


def _carried_over(earlier: Plan, scene: Scene, light: Light) -> Plan | None:
    """On the earlier plan's faces, moved with the structure if need be. None if the scenes are too far apart."""
    if not 1 / _MESH_DRIFT < light.wavenumber / earlier.meshed_for < _MESH_DRIFT:
        return None
    slabs = same_margins(earlier.slabs, earlier.scene.structure, scene.structure) or plan_slabs(scene)
    if len(slabs) != len(earlier.slabs):
        return None
    plan = Plan(scene, light, slabs, [], earlier.decay, earlier.meshed_for, failures=earlier.failures)
    spare = iter(_spare_digits(earlier).tolist())
    for slab, old in zip(slabs, earlier.layouts, strict=True):
        surveyor = _surveyor(scene, light, slab, slab is slabs[-1])
        layout, savings = replace(old, surveyor=surveyor), list(islice(spare, len(old.elements)))
        faces = [element.face for element in old.elements]
        if old.surveyor.cell.edges == surveyor.cell.edges:
            savings = [0.0] * len(faces)  # a spectrum's differences would feel the noise
        elif not has_drifted(old.first_cell, surveyor.cell) and (moved := moved_faces(old.mesh, surveyor.cell, faces)):
            (layout.mesh, faces), plan.oversampling = moved, earlier.oversampling
        else:
            plan.layouts.append(_fresh_layout(scene, surveyor))
            continue
        layout.elements = [
            part
            for face, element, saving in zip(faces, old.elements, savings, strict=True)
            for part in layout.divide([face], max(element.digits - saving, 0.5 * surveyor.digits))
        ]
        plan.is_trimmed |= any(savings)
        plan.layouts.append(layout)
    return plan if fits_in_memory(scene, plan.gigabytes) else None


def first_plan(scene: Scene, polarizations: tuple[Polarization, ...], earlier: Plan | None = None) -> Plan | None:
    """None if there is nothing to mesh."""
    light = Light(polarizations, scene.illumination.wavenumber, along_grooves(scene))
    if earlier is not None and earlier.scene.settings == scene.settings:
        if earlier.scene.structure == scene.structure and earlier.light == light:
            return replace(earlier, scene=scene)
        if plan := _carried_over(earlier, scene, light):
            return plan
    slabs = plan_slabs(scene)
    if not slabs:
        return None
    check_memory(scene, budget.least_cost(scene, slabs))
    layouts = [_fresh_layout(scene, _surveyor(scene, light, slab, slab is slabs[-1])) for slab in slabs]
    plan = Plan(scene, light, slabs, layouts, wanted_decay(scene.settings.tolerance), light.wavenumber)
    # Meshing may have been cut short, and then the figure is no more than a sign of excess.
    check_memory(scene, Cost(0.0, min(plan.gigabytes, 2 * scene.settings.max_memory_gb)))
    return plan

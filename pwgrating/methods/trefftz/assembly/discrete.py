"""One solve on given layouts, with its error estimate."""

import math
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Scene
from pwgrating.geometry.cell import ABOVE, BELOW, Region
from pwgrating.methods.trefftz.assembly.basis import element_basis
from pwgrating.methods.trefftz.assembly.condensed import ClosedSystem, Condensed, condense_for_junctions
from pwgrating.methods.trefftz.assembly.estimate import (
    Estimate,
    Exchange,
    adjoint_loads,
    estimate_error,
    exchange,
    mismatch_norms,
)
from pwgrating.methods.trefftz.assembly.field import PolygonField
from pwgrating.methods.trefftz.assembly.ports import Gap, connect, sensitivities, stack_field
from pwgrating.methods.trefftz.assembly.quadrature import build_skeleton
from pwgrating.methods.trefftz.assembly.system import Interior
from pwgrating.methods.trefftz.assembly.tangent import Tangent, with_absorbed
from pwgrating.methods.trefftz.assembly.traces import Light, edge_admittances, element_traces
from pwgrating.methods.trefftz.mesh.layout import Layout
from pwgrating.methods.trefftz.mesh.slabs import Slab
from pwgrating.physics.arrivals import arrivals_of, excitation_powers
from pwgrating.physics.orders import Orders, along_grooves, orders_up_to, rayleigh_orders
from pwgrating.physics.solution import Solution, SolvedField
from pwgrating.physics.stack import stack_between


class Outcome(NamedTuple):
    solution: Solution
    estimate: Estimate


def gap_reaches(scene: Scene, slabs: list[Slab], decay: float) -> list[float]:
    """The largest |α_n| that each gap keeps: every order that travels away, and every one that a margin passes."""
    k, structure = scene.illumination.wavenumber, scene.structure
    index = math.sqrt(structure.cover.epsilon.real)
    if scene.settings.M is not None:
        return [2 * math.pi * scene.settings.M + k * index] * (len(slabs) + 1)
    gamma, outer = along_grooves(scene), (structure.cover, structure.substrate)
    cover, substrate = (math.sqrt(max(0.0, k**2 * (medium.permittivity or 0).real - gamma**2)) for medium in outer)
    above = [cover, *(slab.lower.reach(k, gamma, decay) for slab in slabs)]
    below = [*(slab.upper.reach(k, gamma, decay) for slab in slabs), substrate]
    return [max(pair) for pair in zip(above, below, strict=True)]


def gap_orders(scene: Scene, reach: float) -> Orders:
    limit = scene.settings.M
    return orders_up_to(scene, reach) if limit is None else rayleigh_orders(scene, np.arange(-limit, limit + 1))


def discretise(
    scene: Scene, light: Light, slabs: list[Slab], layouts: list[Layout], reaches: list[float], oversampling: float
) -> Interior:
    skeleton = build_skeleton(
        layouts, [{ABOVE: reaches[j], BELOW: reaches[j + 1]} for j in range(len(slabs))], oversampling
    )
    bases = [element_basis(element) for layout in layouts for element in layout.elements]
    admittances = edge_admittances(bases, skeleton, light)
    slab_of = [number for number, layout in enumerate(layouts) for _ in layout.elements]
    borders: list[tuple[list[int], list[int]]] = [([], []) for _ in reaches]
    for number, (side, element) in enumerate(zip(skeleton.sides, skeleton.side_elements.tolist(), strict=True)):
        if side.beyond == ABOVE:
            borders[slab_of[element]][1].append(number)
        elif side.beyond == BELOW:
            borders[slab_of[element] + 1][0].append(number)
    gaps = []
    tops, bottoms = [None, *(slab.bottom for slab in slabs)], [*(slab.top for slab in slabs), None]
    for top, bottom, sides in zip(tops, bottoms, borders, strict=True):
        for along in sides:  # neighbours together make for few, large copies between fronts
            along.sort(key=lambda side: skeleton.sides[side].arc.start.real)
        points = tuple(skeleton.points_of(along) for along in sides)
        rows = np.concatenate(points)
        # Orders pass a line separately only if ξ is constant on it; s and p do only if ξ_s ξ_p = 1 too.
        reference: FloatArray = admittances[rows].min(axis=0) if len(rows) else np.ones(admittances.shape[1])
        if len(reference) == 2:
            reference = math.sqrt(reference[0] / reference[1]) ** np.array([1.0, -1.0])
        admittances[rows] = reference
        gaps.append(Gap(stack_between(scene.structure, top, bottom), sides, points, reference))
    regions = [layout.surveyor.cell.regions[element.face.region] for layout in layouts for element in layout.elements]
    outlines = [[side.arc for side in element.face.sides] for layout in layouts for element in layout.elements]
    return Interior(
        light,
        regions,
        outlines,
        bases,
        skeleton,
        element_traces(bases, skeleton, admittances, light, oversampling),
        gaps,
        admittances,
        [layout.surveyor.cell for layout in layouts],
        np.array(slab_of),
    )


def solve_discrete(
    scene: Scene, interior: Interior, reaches: list[float], condensed: Condensed | None = None
) -> Outcome:
    """`condensed`, if given, holds for any angle."""
    names, is_apart = interior.light.polarizations, scene.illumination.arrivals is not None
    junctions = [
        connect(gap, gap_orders(scene, reach), names, interior.skeleton, arrivals_of(scene))
        for gap, reach in zip(interior.gaps, reaches, strict=True)
    ]
    alpha = junctions[0].orders.alpha
    system = ClosedSystem(condensed or condense_for_junctions(interior, junctions), junctions)
    coefficients, leaving, entering = system.solve()
    stacks = tuple(stack_field(junction, names, part) for junction, part in zip(junctions, leaving, strict=True))

    scales = excitation_powers(scene, names) ** -0.5
    rows, amplitudes = zip(*(sensitivities(scene, *pair) for pair in zip(junctions, stacks, strict=True)), strict=True)
    adjoint_coefficients, adjoint_entering = system.solve_adjoint(
        adjoint_loads(rows, np.concatenate(amplitudes) * scales, is_apart)
    )
    traces = interior.on_skeleton(np.hstack([coefficients * scales, adjoint_coefficients]))
    primal = exchange(
        interior, junctions, traces[..., : len(scales)], [part * scales for part in entering], adjoint=False
    )
    adjoint = exchange(interior, junctions, traces[..., len(scales) :], adjoint_entering, adjoint=True)
    estimate = estimate_error(interior, primal, adjoint, is_apart)

    by_element = zip(interior.traces, pairwise(interior.starts), strict=True)
    unmixed: list[ComplexArray] = [own.mixing.T @ coefficients[start:stop] for own, (start, stop) in by_element]
    field = PolygonField(scene.structure, interior.light, alpha, interior.outlines, interior.bases, unmixed)
    absorbed = {region: form / np.outer(scales, scales) for region, form in _absorbed(interior, primal).items()}
    tangent = None
    if scene.settings.differentiable:
        unscaled = Exchange(primal.entering / scales, primal.leaving / scales, primal.sent / scales, primal.unmatched)
        norms = mismatch_norms(interior, adjoint.entering - adjoint.sent, is_apart)
        tangent = Tangent(scene, interior, system, unmixed, unscaled, leaving, norms)
    solution = Solution(SolvedField(names, field, stacks), len(interior.bases), len(coefficients), vary=tangent)
    return Outcome(with_absorbed(solution, absorbed), estimate)


def _absorbed(interior: Interior, primal: Exchange) -> dict[Region, ComplexArray]:
    """The power that crosses into each lossy region."""
    found = {}
    for region, border in interior.lossy_borders.items():
        sent, leaving = (part[border].reshape(-1, part.shape[2]) for part in (primal.sent, primal.leaving))
        found[region] = sent.conj().T @ sent - leaving.conj().T @ leaving
    return found

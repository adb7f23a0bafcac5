"""One solve on given layouts, with its error estimate."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from pwgrating.adaptive.basis import element_basis
from pwgrating.adaptive.estimate import Estimate, Exchange, adjoint_loads, estimate_error, exchange
from pwgrating.adaptive.field import PolygonField
from pwgrating.adaptive.frontal import Factors, factorise, plan_elimination
from pwgrating.adaptive.layout import Layout
from pwgrating.adaptive.ports import Gap, Junction, connect, excitation_powers, sensitivities, stack_field
from pwgrating.adaptive.quadrature import build_skeleton
from pwgrating.adaptive.slabs import Slab
from pwgrating.adaptive.system import Interior, add_junction, interior_blocks
from pwgrating.adaptive.traces import Light, edge_admittances, element_traces
from pwgrating.arrays import ComplexArray
from pwgrating.geometry.cell import ABOVE, BELOW, Region
from pwgrating.physics.orders import Orders, orders_up_to, rayleigh_orders
from pwgrating.physics.stack import stack_between
from pwgrating.scene import Scene
from pwgrating.solution import Solution, SolvedField


class Solver(Protocol):
    """Each solve returns the elements' coefficients (unknown, column) and, for each junction, its amplitudes."""

    def primal(self) -> tuple[ComplexArray, list[ComplexArray]]:
        """For the incident waves. The amplitudes are those that leave the mesh."""

    def adjoint(self, loads: list[ComplexArray]) -> tuple[ComplexArray, list[ComplexArray]]:
        """For loads on the junctions' unknowns. The amplitudes are those that enter the mesh."""


@dataclass(frozen=True)
class DirectSolver:
    junctions: list[Junction]
    factors: Factors
    loads: ComplexArray

    @staticmethod
    def build(interior: Interior, junctions: list[Junction]) -> "DirectSolver":
        sizes = [*interior.sizes, *(junction.size for junction in junctions)]
        blocks = interior_blocks(interior, junctions[0].orders.alpha)
        loads = np.zeros((sum(sizes), len(interior.light.polarizations)), complex)
        for node, junction in enumerate(junctions, len(interior.sizes)):
            add_junction(interior, junction, node, blocks, loads)
        return DirectSolver(junctions, factorise(sizes, blocks, plan_elimination(sizes, list(blocks))), loads)

    def _split(self, x: ComplexArray) -> tuple[ComplexArray, list[ComplexArray]]:
        sizes = [junction.size for junction in self.junctions]
        first, *rest = np.split(x, len(x) - sum(sizes) + np.cumsum([0, *sizes[:-1]]))
        shapes = [(*junction.source.shape[:3], x.shape[1]) for junction in self.junctions]
        return first, [part.reshape(shape) for part, shape in zip(rest, shapes, strict=True)]

    def primal(self) -> tuple[ComplexArray, list[ComplexArray]]:
        return self._split(self.factors.solve(self.loads))

    def adjoint(self, loads: list[ComplexArray]) -> tuple[ComplexArray, list[ComplexArray]]:
        on_elements = np.zeros((len(self.loads) - sum(map(len, loads)), loads[0].shape[1]))
        return self._split(self.factors.solve_transposed(np.concatenate([on_elements, *loads])))


class Outcome(NamedTuple):
    solution: Solution
    estimate: Estimate


def gap_reaches(scene: Scene, slabs: list[Slab], decay: float) -> list[float]:
    """The largest |α_n| that each gap keeps: every order that travels away, and every one that a margin passes."""
    k, structure = scene.illumination.wavenumber, scene.structure
    index = math.sqrt(structure.cover.epsilon.real)
    if scene.settings.M is not None:
        return [2 * math.pi * scene.settings.M + k * index] * (len(slabs) + 1)
    above = [k * index, *(slab.lower.reach(k, decay) for slab in slabs)]
    below = [*(slab.upper.reach(k, decay) for slab in slabs), k * math.sqrt(max(0.0, (structure.substrate.permittivity or 0).real))]
    return [max(pair) for pair in zip(above, below, strict=True)]


def gap_orders(scene: Scene, reach: float) -> Orders:
    limit = scene.settings.M
    return orders_up_to(scene, reach) if limit is None else rayleigh_orders(scene, np.arange(-limit, limit + 1))


def discretise(scene: Scene, light: Light, slabs: list[Slab], layouts: list[Layout], reaches: list[float], richness: float) -> Interior:
    skeleton = build_skeleton(layouts, [{ABOVE: reaches[j], BELOW: reaches[j + 1]} for j in range(len(slabs))], richness)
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
        rows = [skeleton.rows(side) for side in (*sides[0], *sides[1])]
        # Orders pass a line separately only if ξ is constant on it; s and p do only if ξ_s ξ_p = 1 too.
        reference = np.min([admittances[row].min(axis=0) for row in rows] or [np.ones(admittances.shape[1])], axis=0)
        if len(reference) == 2:
            reference = math.sqrt(reference[0] / reference[1]) ** np.array([1.0, -1.0])
        for row in rows:
            admittances[row] = reference
        gaps.append(Gap(stack_between(scene.structure, top, bottom), sides, reference))
    return Interior(light, bases, skeleton, element_traces(bases, skeleton, admittances, light), gaps)


def solve_discrete(
    scene: Scene,
    interior: Interior,
    regions: list[Region],
    reaches: list[float],
    make_solver: Callable[[Interior, list[Junction]], Solver] = DirectSolver.build,
) -> Outcome:
    """`regions` has one entry for each element."""
    names = interior.light.polarizations
    junctions = [
        connect(gap, gap_orders(scene, reach), names, interior.skeleton)
        for gap, reach in zip(interior.gaps, reaches, strict=True)
    ]
    solver = make_solver(interior, junctions)
    coefficients, leaving = solver.primal()
    stacks = tuple(stack_field(junction, names, part) for junction, part in zip(junctions, leaving, strict=True))
    entering = [junction.scatter(part) + junction.source for junction, part in zip(junctions, leaving, strict=True)]
    primal = exchange(interior, junctions, coefficients, entering, adjoint=False)

    scales = excitation_powers(scene, names) ** -0.5
    rows, amplitudes = zip(*(sensitivities(scene, *pair) for pair in zip(junctions, stacks, strict=True)), strict=True)
    loads = adjoint_loads(list(rows), [part * scales for part in amplitudes])
    adjoint = exchange(interior, junctions, *solver.adjoint(loads), adjoint=True)
    scaled = Exchange(*(part * scales for part in primal[:3]), primal.unmatched * scales**2)
    estimate = estimate_error(interior, scaled, adjoint)

    starts, skeleton = interior.starts, interior.skeleton
    outlines: list[list] = [[] for _ in regions]
    for side, element in zip(skeleton.sides, skeleton.side_elements.tolist(), strict=True):
        outlines[element].append(side.arc)
    raw = [traces.mixing.T @ coefficients[starts[j] : starts[j + 1]] for j, traces in enumerate(interior.traces)]
    field = PolygonField(scene.structure, interior.light, junctions[0].orders.alpha, outlines, interior.bases, raw)
    absorbed = _absorbed(interior, regions, primal)
    solution = Solution(
        SolvedField(names, field, stacks),
        elements=len(regions),
        unknowns=len(coefficients),
        absorbed={region.medium.name: form for region, form in absorbed.items() if not region.is_lossy_substrate},
        absorbed_by_padding=sum(form for region, form in absorbed.items() if region.is_lossy_substrate),
        error_estimate=estimate.total,
    )
    return Outcome(solution, estimate)


def _absorbed(interior: Interior, regions: list[Region], primal: Exchange) -> dict[Region, ComplexArray]:
    """The power that crosses into each lossy region. What edges inside it pass on cancels."""
    skeleton = interior.skeleton
    found = {}
    for region in dict.fromkeys(region for region in regions if region.medium.absorbs):
        inside = skeleton.per_point(np.array([other == region for other in regions])[skeleton.side_elements])
        sent, leaving = (part[inside].reshape(-1, part.shape[2]) for part in (primal.sent, primal.leaving))
        found[region] = sent.conj().T @ sent - leaving.conj().T @ leaving
    return found

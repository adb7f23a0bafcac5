"""Both PWDG methods on a given mesh: solve, and read from the sides what the field absorbs and how sound it is."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Scene
from pwgrating.methods.thesis.bordered import rounded_again, solve_system
from pwgrating.methods.thesis.dtn_lines import DtnLine, energy_defect
from pwgrating.methods.thesis.pwdg.assembly import absorbing_system, dtn_system, robin_dirichlet_system
from pwgrating.methods.thesis.pwdg.field import TrefftzField
from pwgrating.methods.thesis.pwdg.space import TrefftzSpace, batches
from pwgrating.methods.thesis.triangle_field import MeshSolution
from pwgrating.physics.exact import has_exact_solution
from pwgrating.physics.solution import Progress

_NOISE_SHARE = 0.5  # of the jumps, above which round-off limits the result
_HARMLESS_NOISE = 1e-12
_COARSE_JUMPS = 0.1
_COARSE_DEFECT = 0.01


class _Sides(NamedTuple):
    absorbed: FloatArray  # (element,)
    jumps: float  # of u between elements, relative to u
    noise: float  # in u, relative to u

    @property
    def is_noisy(self) -> bool:
        return self.noise > max(_NOISE_SHARE * self.jumps, _HARMLESS_NOISE)


def _read_sides(space: TrefftzSpace, alpha: float, coefficients: ComplexArray, noise: ComplexArray) -> _Sides:
    """A Trefftz field solves its equation exactly, so an element absorbs just the power that enters it."""
    mesh = space.mesh
    sides = np.arange(3 * len(mesh))
    count = space.gauss_count(sides)
    u, q, shaken = np.empty((3, len(sides), count), complex)
    weights = np.empty(u.shape)
    for rows in batches(len(sides), space.p * count):
        elements = sides[rows] // 3
        points, normals, weights[rows] = space.side_rule(sides[rows], count)
        traces = space.traces(elements, points, normals)
        u[rows], q[rows] = (coefficients[elements, None] @ traces)[:, :, 0]
        shaken[rows] = (noise[elements, None] @ traces[0])[:, 0]
    inner = sides[mesh.across >= 0]
    jumps = u[inner] - np.exp(1j * alpha * mesh.periods_across(inner))[:, None] * u[mesh.across[inner], ::-1]
    size = float((weights * abs(u) ** 2).sum()) or 1.0
    return _Sides(
        -(weights * (u.conj() * q).imag).reshape(len(mesh), -1).sum(axis=1) / space.wavenumber,
        math.sqrt((weights[inner] * abs(jumps) ** 2).sum() / size),
        math.sqrt((weights * abs(shaken) ** 2).sum() / size),
    )


def _warnings(space: TrefftzSpace, scene: Scene, sides: _Sides, defect: float) -> list[str]:
    if sides.is_noisy:
        remedy = 'Use basis = "circular", a lower p or larger elements.' if space.basis == "plane" else "Use a lower p."
        return [
            f"Round-off, not resolution, limits this result: {space.p} {space.basis} waves are nearly dependent on "
            f"these elements, which disturbs the field by about {sides.noise:.0e} of its size. {remedy}"
        ]
    if has_exact_solution(scene):
        return []  # the errors themselves are reported
    if sides.jumps > _COARSE_JUMPS:
        return [f"The field is not resolved: it jumps by {sides.jumps:.0%} between elements. Raise p or lower h."]
    if abs(defect) > _COARSE_DEFECT:
        return [f"The field is not resolved: R + T + A misses 1 by {abs(defect):.2g}. Raise p or lower h."]
    return []


def solve_pwdg(space: TrefftzSpace, scene: Scene, lines: Sequence[DtnLine], report: Progress) -> MeshSolution:
    report(f"assembling {len(space.mesh) * space.p} unknowns")
    if scene.settings.method == "pwdg-dtn":
        system = dtn_system(space, scene, lines)
    elif has_exact_solution(scene):
        system = robin_dirichlet_system(space, scene)
    else:
        system = absorbing_system(space, scene, lines)
    report("solving")
    solved = solve_system(system)
    coefficients, noise = (part.reshape(-1, space.p) for part in (solved.coefficients, solved.noise))
    alpha = lines[0].orders.alpha if lines else 0.0
    sides = _read_sides(space, alpha, coefficients, noise)
    if sides.is_noisy:
        # That estimate errs on the high side, by up to a thousand times. Solving again tells the truth.
        report("checking round-off")
        again = solve_system(rounded_again(system)).coefficients.reshape(-1, space.p)
        sides = _read_sides(space, alpha, coefficients, again - coefficients)
    spectra = [
        space.modes(line.sides, line.orders.alphas).values @ coefficients[line.sides // 3].ravel() for line in lines
    ]
    defect = energy_defect(lines, spectra, float(sides.absorbed.sum())) if scene.settings.method == "pwdg-dtn" else 0.0
    field = TrefftzField(scene, space.polarization, space.mesh, space.basis, coefficients)
    warnings = _warnings(space, scene, sides, defect)
    return MeshSolution(field, coefficients.size, spectra, sides.absorbed, solved.residual, warnings)

"""The thesis's three methods as one `Method`, on a discretisation chosen by hand."""

from dataclasses import replace

import numpy as np

from pwgrating.core.arrays import ComplexArray
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Scene
from pwgrating.methods.checks import orders_past
from pwgrating.methods.interface import Carried, Cost, MeshPreview, Polarizations
from pwgrating.methods.thesis.discretisation import Discretisation
from pwgrating.methods.thesis.dtn_lines import dtn_lines
from pwgrating.methods.thesis.mesh.quadrature import duffy_count, duffy_rule
from pwgrating.methods.thesis.triangle_field import TriangleField
from pwgrating.physics.exact import exact_solution, has_exact_solution, singular_point
from pwgrating.physics.norms import relative_distances
from pwgrating.physics.orders import rayleigh_orders
from pwgrating.physics.rayleigh_field import half_space_field
from pwgrating.physics.solution import Progress, Solution, SolvedField

_LARGEST_RESIDUAL = 1e-6


def obstacle(scene: Scene) -> InputError | None:
    return Discretisation(scene).obstacle()


def cost(scene: Scene, polarizations: Polarizations, carried: Carried) -> Cost:
    chosen = Discretisation(scene)
    return chosen.cost(chosen.estimated_elements())


def preview(scene: Scene, polarizations: Polarizations) -> MeshPreview:
    chosen = Discretisation(scene)
    mesh = chosen.meshed().mesh
    return MeshPreview(len(mesh), mesh.lines(), tuple(_boundary_warnings(chosen)))


def _boundary_warnings(chosen: Discretisation) -> list[str]:
    scene, highest = chosen.scene, chosen.highest_order
    if scene.settings.method == "pwdg-impedance":
        approximate = (
            "pwdg-impedance is approximate on a grating: its first-order condition reflects every order that does not "
            "leave along the normal, and no refinement removes that error. Use pwdg-dtn for efficiencies."
        )
        return [] if has_exact_solution(scene) else [approximate]
    if (travelling := orders_past(scene, highest, chosen.span.below)) is None:
        return []
    return [
        f"M = {highest} LEAVES OUT PROPAGATING ORDERS: orders {travelling.min()} to {travelling.max()} propagate. "
        f"Those beyond ±{highest} cannot leave and are listed as 0, so the other efficiencies may be wrong too. "
        f"Set M to at least {abs(travelling).max()}, or remove it."
    ]


def _errors(field: TriangleField) -> dict[str, float]:
    scene = field.scene
    exact, wavenumber = exact_solution(scene, field.polarization), scene.illumination.wavenumber
    rule = duffy_rule(field.mesh, duffy_count(field.mesh, wavenumber, field.degree), singular_point(scene))
    pairs = ((weights, field.on_elements(elements, points), exact(points)) for elements, points, weights in rule)
    return relative_distances(pairs, wavenumber)


def solve(scene: Scene, polarizations: Polarizations, report: Progress, carried: Carried) -> Solution:
    """The field of an incident wave whose u is 1 at the origin, or of the [exact] problem."""
    (polarization,) = polarizations
    settings, chosen = scene.settings, Discretisation(scene)
    report("meshing")
    mesh, regions, region_of = chosen.meshed()
    if settings.method == "pwdg-impedance" and has_exact_solution(scene):
        mesh = replace(mesh, periodic=False)
    orders = rayleigh_orders(scene, np.arange(-chosen.highest_order, chosen.highest_order + 1))
    lines = [] if scene.bounded else dtn_lines(mesh, scene.structure.cover, chosen.span.below, orders, polarization)
    if settings.method == "fem-p1":
        from pwgrating.methods.thesis.p1.solve import solve_p1

        found = solve_p1(mesh, scene, polarization, lines, report)
    else:
        from pwgrating.methods.thesis.pwdg.solve import solve_pwdg
        from pwgrating.methods.thesis.pwdg.space import TrefftzSpace

        found = solve_pwdg(
            TrefftzSpace(mesh, orders.wavenumber, polarization, settings.basis, chosen.p), scene, lines, report
        )

    warnings = [*_boundary_warnings(chosen), *found.warnings]
    if found.residual > _LARGEST_RESIDUAL:
        warnings.append(
            f"The linear system was solved only to a relative residual of {found.residual:.0e}, so the result is no "
            "more accurate than that. Change p or h."
        )
    errors = None
    if has_exact_solution(scene):
        report("measuring the error")
        errors = _errors(found.field)
    if scene.bounded is not None:
        solved = SolvedField((polarization,), found.field, ())
        return Solution(solved, len(mesh), found.unknowns, errors=errors, warnings=tuple(warnings))

    upper, lower = (*found.spectra, np.zeros(len(orders.numbers), complex))[:2]
    stacks = (
        half_space_field(scene, polarization, orders, True, mesh.top, upper),
        half_space_field(scene, polarization, orders, False, mesh.bottom, lower),
    )
    absorbed: dict[str, ComplexArray] = {}
    by_padding = 0.0
    for region, power in zip(regions, np.bincount(region_of, found.absorbed, len(regions)).tolist(), strict=True):
        if region.is_lossy_substrate:
            by_padding += power
        elif region.medium.absorbs:
            absorbed[region.medium.name] = absorbed.get(region.medium.name, 0) + np.array([[power]], complex)
    solved = SolvedField((polarization,), found.field, stacks)
    return Solution(solved, len(mesh), found.unknowns, absorbed, by_padding, errors=errors, warnings=tuple(warnings))

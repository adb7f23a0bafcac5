"""Other solvers on a pwgrating scene with straight edges and no conductors, lit in the plane."""

import cmath
import math

import meent
import ngsolve
import numpy as np
import scipy.sparse
import scipy.sparse.linalg
from measures import Efficiencies
from netgen.geom2d import SplineGeometry

from pwgrating.core.scene import Scene
from pwgrating.geometry.cell import ABOVE, BELOW, Cell, paint_cell
from pwgrating.geometry.painting import permittivity_at
from pwgrating.physics.orders import flux_coefficient, orders_up_to, propagating
from pwgrating.physics.total_field import pure_polarization

ngsolve.ngsglobals.msg_level = 0
PIXELS = 6000  # the compared gratings have their upright walls on this raster


def rcwa(scene: Scene, highest_order: int, slices: int) -> Efficiencies:
    """meent, whose time runs as exp(+iωt). A metal substrate becomes an opaque layer."""
    structure, light = scene.structure, scene.illumination
    rows, depths = [], []
    for layer, top in zip(structure.layers, structure.levels, strict=False):
        for j in range(slices):
            points = (np.arange(PIXELS) + 0.5) / PIXELS + 1j * (top - layer.thickness * (j + 0.5) / slices)
            rows.append(np.sqrt(permittivity_at(structure, points)).conj())
            depths.append(layer.thickness / slices)
    steps = np.flatnonzero(np.diff(rows, axis=1).any(axis=0)) + 1
    coarsest = int(np.gcd.reduce([PIXELS, *steps]))  # the same shapes on fewer pixels
    below = cmath.sqrt(structure.substrate.epsilon)
    if below.imag:
        rows.append(np.full(PIXELS, below.conjugate()))
        depths.append(12 / (light.wavenumber * below.imag))
    solved = meent.call_mee(
        backend=0,
        pol=int(pure_polarization(scene) == "p"),
        n_top=math.sqrt(structure.cover.epsilon.real),
        n_bot=abs(below),
        theta=math.radians(light.angle),
        fto=[highest_order, 0],
        period=[1.0, 1.0],
        wavelength=2 * math.pi / light.wavenumber,
        thickness=depths,
        ucell=np.array(rows)[:, None, ::coarsest],
        fourier_type=1,
    ).conv_solve()
    return {
        (side, number): float(np.ravel(powers)[highest_order + number].real)
        for side, medium, powers in (
            ("reflected", structure.cover, solved.de_ri),
            ("transmitted", structure.substrate, solved.de_ti),
        )
        for number in propagating(scene, medium).numbers.tolist()
    }


def padded_cell(scene: Scene) -> tuple[Cell, float]:
    """The cell with margins for the DtN lines, and its seam, midway between two corners."""
    structure, wavelength = scene.structure, 2 * math.pi / scene.illumination.wavenumber
    xs = np.unique([x % 1 for layer in structure.layers for shape in layer.shapes for x, _ in shape.points])
    widths = np.diff(xs, append=xs[0] + 1)
    seam = float(xs[widths.argmax()] + widths.max() / 2)
    above, below = (min(0.2, 0.5 * wavelength / abs(m.epsilon) ** 0.5) for m in (structure.cover, structure.substrate))
    return paint_cell(structure, above, structure.bottom - below, seam), seam


def _hp_mesh(scene: Scene, cell: Cell, seam: float, levels: int) -> ngsolve.Mesh:
    geometry, numbers = SplineGeometry(), {}

    def vertex(z: complex) -> int:
        key = round(z.real, 9), round(z.imag, 9)
        if key not in numbers:
            inside = seam + 1e-9 < z.real < seam + 1 - 1e-9
            numbers[key] = geometry.AppendPoint(z.real, z.imag, hpref=float(inside))
        return numbers[key]

    for edge in cell.edges:
        arc = edge.arc.shifted(-math.floor(edge.arc.at(0.5).real - seam + 1e-9))
        left, right = max(0, edge.left + 1), max(0, edge.right + 1)
        if edge.left == edge.right:
            low, high = sorted((arc.start, arc.end), key=lambda z: z.imag)
            master = geometry.Append(["line", vertex(low), vertex(high)], leftdomain=0, rightdomain=left, bc="side")
            geometry.Append(
                ["line", vertex(low + 1), vertex(high + 1)], leftdomain=left, rightdomain=0, bc="side", copy=master
            )
        else:
            name = {ABOVE: "reflected", BELOW: "transmitted"}.get(min(edge.left, edge.right), "interface")
            geometry.Append(["line", vertex(arc.start), vertex(arc.end)], leftdomain=left, rightdomain=right, bc=name)
    for number, region in enumerate(cell.regions, 1):
        wavelength = 2 * math.pi / scene.illumination.wavenumber / abs(region.medium.epsilon) ** 0.5
        geometry.SetDomainMaxH(number, min(0.4, wavelength))
    mesh = ngsolve.Mesh(geometry.GenerateMesh(grading=0.9))
    if levels:
        mesh.RefineHP(levels, 0.15)
    return mesh


def _fourier_rows(
    space: ngsolve.FESpace, line: str, alphas: np.ndarray, seam: float, degree: int
) -> scipy.sparse.csr_array:
    """(order, unknown): the Fourier coefficients of each shape function along a DtN line."""
    blocks, columns = [], []
    for element in space.mesh.Boundaries(line).Elements():
        ends = np.array([space.mesh[v].point[0] for v in element.vertices])
        width = abs(ends[1] - ends[0])
        nodes, weights = np.polynomial.legendre.leggauss(degree + 3 + int(0.5 * width * abs(alphas).max()))
        share = (1 + nodes) / 2  # of the first vertex
        shape_functions = space.GetFE(element)
        values = np.array([shape_functions.CalcShape(s) for s in share], complex)
        values[:, :2] *= np.where(ends > seam + 1 - 1e-9, cmath.exp(1j * alphas[0]), 1)
        waves = np.exp(-1j * alphas[:, None] * (ends[0] * share + ends[1] * (1 - share)))
        blocks.append(waves * (weights * width / 2) @ values)
        columns += space.GetDofNrs(element)
    rows, positions = np.indices((len(alphas), len(columns)))
    entries = np.hstack(blocks).ravel(), (rows.ravel(), np.array(columns)[positions.ravel()])
    return scipy.sparse.csr_array(entries, shape=(len(alphas), space.ndof))


def hp_elements(scene: Scene, cell: Cell, seam: float, degree: int, levels: int) -> Efficiencies:
    """NGSolve, graded towards the corners, with the elements' interiors condensed and exact DtN lines."""
    structure, k, name = scene.structure, scene.illumination.wavenumber, pure_polarization(scene)
    index = math.sqrt(max(structure.cover.epsilon.real, structure.substrate.epsilon.real))
    orders = orders_up_to(scene, index * k + 2 * math.pi * 12)
    mesh = _hp_mesh(scene, cell, seam, levels)
    phases = [cmath.exp(1j * orders.alpha)] * mesh.ngmesh.GetNrIdentifications()
    space = ngsolve.Periodic(ngsolve.H1(mesh, order=degree, complex=True), phase=phases)
    trial, test = space.TnT()
    permittivity = ngsolve.CF([region.medium.epsilon for region in cell.regions])
    weight = 1 if name == "s" else 1 / permittivity
    integrand = weight * (ngsolve.grad(trial) * ngsolve.grad(test) - k**2 * permittivity * trial * test)
    form = ngsolve.BilinearForm(integrand * ngsolve.dx, condense=True, keep_internal=False).Assemble()
    entries, columns, starts = form.mat.CSR()
    free = np.flatnonzero(np.array(space.FreeDofs(coupling=True)))
    matrix = scipy.sparse.csr_array((entries.NumPy(), np.array(columns), np.array(starts)))[free][:, free]

    media = {"reflected": structure.cover, "transmitted": structure.substrate}
    rows = {line: _fourier_rows(space, line, orders.alphas, seam, degree)[:, free] for line in media}
    admittances = {line: orders.admittance(medium.epsilon, name) for line, medium in media.items()}
    for line, analysis in rows.items():
        matrix = matrix - analysis.conj().T @ (analysis * (1j * k * admittances[line][:, None]))
    incident = (orders.numbers == 0).astype(complex)
    load = rows["reflected"].conj().T @ (-2j * k * admittances["reflected"] * incident)
    options = {"permc_spec": "MMD_AT_PLUS_A", "diag_pivot_thresh": 0.01, "options": {"SymmetricMode": True}}
    field = scipy.sparse.linalg.splu(matrix.tocsc(), **options).solve(load)

    arriving = (
        flux_coefficient(structure.cover.epsilon, name) * orders.normal(structure.cover.epsilon) @ incident
    ).real
    found = {}
    for line, medium in media.items():
        powers = admittances[line].real * abs(rows[line] @ field - incident * (line == "reflected")) ** 2 / arriving
        found |= {(line, int(orders.numbers[j])): float(powers[j]) for j in np.flatnonzero(orders.propagates(medium))}
    return found

"""What a solution is measured against: the exact one, a finer one, or any other."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray, Record
from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_M, MAX_P
from pwgrating.core.result import Result, no_field_in_plates
from pwgrating.core.scene import Contour, Medium, Polarization, Polygon, Scene, Settings
from pwgrating.geometry.painting import permittivity_at
from pwgrating.methods.thesis.discretisation import Discretisation
from pwgrating.methods.thesis.mesh.quadrature import duffy_count, duffy_rule
from pwgrating.methods.thesis.mesh.triangles import NEAR, Triangles
from pwgrating.methods.thesis.triangle_field import TriangleField
from pwgrating.physics.exact import exact_solution, has_exact_solution, singular_point
from pwgrating.physics.maxwell import six_components
from pwgrating.physics.norms import relative_distances
from pwgrating.physics.orders import is_conical, rayleigh_orders
from pwgrating.physics.solution import SolvedField
from pwgrating.physics.total_field import TotalField, pure_polarization

if TYPE_CHECKING:
    from pwgrating.problem import Problem

_AUTOMATIC_DEGREE = 10  # assumed of a field that is not on triangles
_MOST_CORNERS = 64  # for which the automatic mode soon reaches the tolerance below
_REFERENCE_TOLERANCE = 1e-9
_REFERENCE_GIGABYTES = 1.0  # up to which a reference also halves h


@dataclass(frozen=True)
class _ExactField:
    scene: Scene
    polarizations: tuple[Polarization, ...]

    def sample(self, points: ComplexArray) -> ComplexArray:
        """E and Z₀H: (component, point, excitation)."""
        scene, orders = self.scene, rayleigh_orders(self.scene, np.arange(0))
        structure = scene.structure
        if scene.bounded is None:
            permittivity = permittivity_at(structure, points)
            permittivity[permittivity == 0] = 1  # the field is 0 there anyway
        else:
            permittivity = np.full(len(points), structure.layers[0].medium.epsilon)
        fields = np.empty((6, len(points), len(self.polarizations)), complex)
        for excitation, name in enumerate(self.polarizations):
            values, gradients = exact_solution(scene, name)(points)
            fields[..., excitation] = six_components(name, values, gradients, permittivity, orders.wavenumber)
        if is_conical(scene):
            (cosine, sine), along, across = orders.plane, fields[0::3].copy(), fields[2::3].copy()
            fields[0::3], fields[2::3] = cosine * along - sine * across, sine * along + cosine * across
        if scene.bounded is not None:
            beside = (abs(points.real - 0.5) > 0.5 + NEAR) | (points.imag > NEAR)
            fields[:, beside | (points.imag < structure.bottom - NEAR)] = np.nan
        return fields

    def mesh_lines(self) -> FloatArray:
        return np.empty((0, 2, 2))

    def to_record(self) -> Record:
        raise TypeError("an exact field is not stored: its problem gives it again")


def exact_field(problem: "Problem") -> TotalField | None:
    """The exact solution of plain layers or of an [exact] table."""
    scene = problem.to_scene()
    if not has_exact_solution(scene):
        return None
    groups: list[tuple[Polarization, ...]] = [("s", "p")] if is_conical(scene) else [("s",), ("p",)]
    return TotalField(scene, tuple(SolvedField(names, _ExactField(scene, names), ()) for names in groups))


def _comparable_fields(result: Result, reference: Result) -> tuple[TotalField, TotalField]:
    fields = result.total_field, reference.total_field
    if any(each.problem.to_scene().structure.plates for each in (result, reference)):
        raise no_field_in_plates("layers")
    if fields[0] is None or fields[1] is None:
        raise InputError("a distance needs both fields, and a result holds none", remedy="Sweep with --fields.")
    one, other = fields[0].scene, fields[1].scene
    if one.illumination.jones is None or other.illumination.jones is None:
        raise InputError("unpolarised light has no single field", "incidence.polarization", 'Compare "TE" or "TM".')
    if (pure_polarization(one) == "p") != (pure_polarization(other) == "p"):
        raise InputError("one field is H_z and the other E_z", "incidence.polarization", "Solve both for one of them.")
    for key, what, first, second in (
        ("incidence.side", "sides", one.illumination.from_below, other.illumination.from_below),
        ("period", "periods", one.period / other.period, 1.0),
        ("top", "tops", one.top, other.top),
        ("layers", "total thicknesses", one.structure.bottom, other.structure.bottom),
    ):
        if not math.isclose(first, second, rel_tol=NEAR, abs_tol=NEAR):
            raise InputError(f"the two problems have different {what}", key, "Compare fields on the same layers.")
    return fields[0], fields[1]


def _integration_mesh(field: TotalField, reference: TotalField) -> tuple[Triangles, int]:
    """A mesh on which the difference is nearly smooth, and the size of the Duffy rule on it.

    That is the mesh of the field under test where it has one, since the larger jumps are its own.
    """
    scene, wavenumber = field.scene, max(total.scene.illumination.wavenumber for total in (field, reference))
    interiors = [total.parts[0].interior for total in (field, reference)]
    own = [interior for interior in interiors if isinstance(interior, TriangleField)]
    structures = scene.structure, reference.scene.structure
    shapes = [shape for structure in structures for layer in structure.layers for shape in (layer, *layer.shapes)]
    if structures[0] != structures[1] and any(shape.medium.is_conductor for shape in shapes):
        # One field may live where the other's mesh has a hole.
        densest = Medium("", max(abs(shape.medium.permittivity or 1) for shape in shapes) + 0j)
        layers = tuple(replace(layer, medium=densest, shapes=()) for layer in scene.structure.layers)
        scene, own = replace(scene, structure=replace(scene.structure, layers=layers)), []
    if not own:
        settings = Settings(p=3, M=0, max_memory_gb=scene.settings.max_memory_gb)
        mesh = Discretisation(replace(scene, settings=settings)).meshed().mesh
        return mesh, duffy_count(mesh, wavenumber, _AUTOMATIC_DEGREE)
    mesh = own[0].mesh
    crowding = math.ceil(2 * math.sqrt(len(own[-1].mesh) / len(mesh)))  # a few points in each of the other's elements
    return mesh, max(duffy_count(mesh, wavenumber, own[0].degree), crowding)


def distance(result: Result, reference: Result) -> dict[str, float]:
    """The "L2" and "H1" norms of the difference over one period of the layers, relative to the reference's.

    A bare interface has no layers, and is compared on the padding of its mesh.
    """
    field, expected = _comparable_fields(result, reference)
    mesh, count = _integration_mesh(field, expected)
    bottom = field.scene.structure.bottom
    low, high = (bottom, 0.0) if mesh.bottom < -NEAR and bottom < -NEAR else (mesh.bottom, mesh.top)

    def batches() -> Iterator[tuple[FloatArray, tuple[ComplexArray, ComplexArray], tuple[ComplexArray, ComplexArray]]]:
        for _, points, weights in duffy_rule(mesh, count, singular_point(field.scene)):
            inside = (points.imag > low) & (points.imag < high)
            points, weights = points[inside], weights[inside]
            yield weights, field.scalar_with_gradient(points), expected.scalar_with_gradient(points)

    return relative_distances(batches(), expected.scene.illumination.wavenumber)


def finer(problem: "Problem", parameter: str, values: Sequence[Any]) -> "Problem":
    """A problem whose solution is better than that of any of these values of "p", "h", "grid" or "M"."""
    scene = problem.to_scene()
    if parameter == "M":
        usual = Discretisation(replace(scene, settings=replace(scene.settings, M=None))).highest_order
        return problem.with_values({"solver.M": min(MAX_M, max(2 * max(values) + 16, usual))})

    # Smooth waves converge slowly at a corner, and the automatic mode's corner waves do not.
    shapes = [shape for layer in scene.structure.layers for shape in layer.shapes]
    corners = sum(len(shape.points) for shape in shapes if isinstance(shape, Polygon))
    corners += sum(len(shape.arcs) for shape in shapes if isinstance(shape, Contour))
    method = "pwdg-impedance" if scene.settings.method == "pwdg-impedance" else "pwdg-dtn"
    unset = dict.fromkeys(f"solver.{key}" for key in ("p", "h", "grid", "M", "basis", "alpha", "beta", "delta"))
    plain = problem.with_values({**unset, "solver.method": method, "solver.tolerance": None})
    if method == "pwdg-dtn" and 0 < corners <= _MOST_CORNERS:
        return plain.with_values({"solver.tolerance": _REFERENCE_TOLERANCE})

    finest = {"p": max, "h": min}[parameter](values) if parameter != "grid" else max(values, key=math.prod)
    swept = problem.with_values({f"solver.{parameter}": finest})
    if scene.settings.method == "fem-p1":  # on its own default mesh, PWDG is far ahead of any P1 mesh
        swept = plain.with_values({"solver.p": 15})
    chosen, mesh = Discretisation(swept.to_scene()), {"solver.h": swept.solver.h, "solver.grid": swept.solver.grid}
    # Plane waves stall where circular ones go on.
    same_mesh = plain.with_values({**mesh, "solver.basis": "circular", "solver.p": min(MAX_P, chosen.p + 8)})
    if parameter == "p" and swept.solver.grid is None:
        halved = same_mesh.with_values({"solver.h": min(map(chosen.size, chosen.media)) * scene.period / 2})
        estimate = Discretisation(halved.to_scene())
        if estimate.gigabytes(estimate.estimated_elements()) < min(
            _REFERENCE_GIGABYTES, scene.settings.max_memory_gb / 2
        ):
            return halved
    return same_mesh

"""The automatic mode's field: at any point, and as stored."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
import shapely

from pwgrating.core.arrays import ComplexArray, FloatArray, IntArray, Labelled, Record
from pwgrating.core.scene import Polarization, Scene, Structure
from pwgrating.geometry.curves import Arc
from pwgrating.geometry.location import NearestOfMedium
from pwgrating.geometry.outline import arc_segments
from pwgrating.geometry.painting import permittivity_at
from pwgrating.methods.trefftz.assembly.basis import Basis, Fan, evaluate
from pwgrating.methods.trefftz.assembly.traces import Light, tangential_fields
from pwgrating.physics.orders import rayleigh_orders
from pwgrating.physics.waves import Waves

_POINTS_AT_ONCE = 1500


@dataclass(frozen=True)
class PolygonField:
    """Each element's outline, basis and coefficients (field, excitation). Conical light has two fields a function."""

    structure: Structure
    light: Light
    alpha: float
    outlines: list[list[Arc]]
    bases: list[Basis]
    coefficients: list[ComplexArray]

    @cached_property
    def _copies(self) -> tuple[shapely.STRtree, IntArray, IntArray]:
        """Each copy of an element that reaches into 0 <= x <= 1, with its element and its shift."""
        polygons, elements, shifts = [], [], []
        for number, arcs in enumerate(self.outlines):
            ring = np.concatenate([arc.polyline(1e-6)[:-1] for arc in arcs])
            for shift in range(int(np.floor(ring.real.min())), int(np.ceil(ring.real.max()))):
                polygons.append(shapely.polygons(np.column_stack([ring.real - shift, ring.imag])))
                elements.append(number)
                shifts.append(shift)
        shapely.prepare(polygons)
        return shapely.STRtree(polygons), np.array(elements), np.array(shifts)

    def _locate(self, points: ComplexArray) -> IntArray:
        """The copy that holds each point of the first period; -1 in conductors."""
        tree = self._copies[0]
        found = np.full(len(points), -1)
        order = np.argsort(points.real)
        x, y = points.real[order], points.imag[order]
        for copy, (polygon, (left, low, right, high)) in enumerate(
            zip(tree.geometries, shapely.bounds(tree.geometries).tolist(), strict=True)
        ):
            start, stop = np.searchsorted(x, (left, right + 1e-15))
            near = start + np.flatnonzero((y[start:stop] >= low) & (y[start:stop] <= high))
            found[order[near[shapely.intersects_xy(polygon, x[near], y[near])]]] = copy
        return self._nearest.mended(found, np.flatnonzero(found < 0), points, permittivity_at(self.structure, points))

    @cached_property
    def _nearest(self) -> NearestOfMedium:
        tree, elements, _ = self._copies
        permittivity = np.array([basis.permittivity for basis in self.bases], complex)[elements]
        return NearestOfMedium(permittivity, tree.geometries.take, 1e-5)

    def sample(self, points: ComplexArray) -> ComplexArray:
        periods = np.floor(points.real)
        # Pictures repeat the period, so each distinct point is evaluated once.
        local, repeats = np.unique((points - periods).round(13), return_inverse=True)
        copies = self._locate(local)
        _, elements, shifts = self._copies
        order = np.argsort(copies, kind="stable")
        bounds = np.searchsorted(copies[order], np.arange(len(elements) + 1)).tolist()
        groups = [
            (copy, order[start : min(start + _POINTS_AT_ONCE, stop)])
            for copy, (first, stop) in enumerate(pairwise(bounds))
            for start in range(first, stop, _POINTS_AT_ONCE)
        ]
        bases = [self.bases[elements[copy]] for copy, _ in groups]
        anchors = [local[rows] + shifts[copy] for copy, rows in groups]
        # A point exactly on a corner, where the gradient is infinite, is moved a hair into the element.
        offsets = [1e-13 * (basis.center - anchor) + 1e-100 for basis, anchor in zip(bases, anchors, strict=True)]
        light = self.light
        fields = np.zeros((6, len(local), len(light.polarizations)), complex)
        for group, waves in evaluate(bases, anchors, offsets, light.wavenumber, light.gamma):
            (copy, rows), basis = groups[group], bases[group]
            found = _six_components(basis, waves, self.coefficients[elements[copy]], light)
            fields[:, rows] = found * np.exp(-1j * self.alpha * shifts[copy])
        return fields[:, repeats] * np.exp(1j * self.alpha * periods)[:, None]

    def mesh_lines(self) -> FloatArray:
        return arc_segments(arc for arcs in self.outlines for arc in arcs)

    def to_record(self) -> Record:
        arcs = [arc for arcs in self.outlines for arc in arcs]
        fans = [fan for basis in self.bases for fan in basis.fans]

        def table(axis: str, values: list, kind: type) -> Labelled:
            return Labelled((axis,), np.array(values, kind))

        return {
            "kind": "polygons",
            "side_count": table("element", [len(arcs) for arcs in self.outlines], int),
            "corner_count": table("element", [len(basis.fans) for basis in self.bases], int),
            "center": table("element", [basis.center for basis in self.bases], complex),
            "radius": table("element", [basis.radius for basis in self.bases], float),
            "degree": table("element", [basis.degree for basis in self.bases], int),
            "permittivity": table("element", [basis.permittivity for basis in self.bases], complex),
            **{f"side_{name}": table("side", [getattr(arc, name) for arc in arcs], kind) for name, kind in _ARC_FIELDS},
            "corner_point": table("corner", [fan.point for fan in fans], complex),
            "corner_inward": table("corner", [fan.inward for fan in fans], complex),
            "corner_reach": table("corner", [fan.reach for fan in fans], float),
            "exponent_count": table("corner", [len(fan.exponents) for fan in fans], int),
            "exponents": table("exponent", [nu for fan in fans for nu in fan.exponents], complex),
            "coefficients": Labelled(("function", "excitation"), np.concatenate(self.coefficients)),
        }


def _six_components(basis: Basis, waves: Waves, coefficients: ComplexArray, light: Light) -> ComplexArray:
    """From the fluxes through upright and level lines, which stay exact as κ → 0: (component, point, excitation)."""
    if len(light.polarizations) == 1:  # summing first is cheaper
        waves, coefficients = Waves(*(coefficients.T @ part for part in waves)), np.ones((1, 1))
    fields = np.zeros((6, waves.values.shape[1], coefficients.shape[1]), complex)
    for normal, across in ((1, 1), (1j, 0)):
        values, fluxes = (
            part.T @ coefficients for part in tangential_fields(basis, waves, np.full(fields.shape[1], normal), light)
        )
        for name, u, q in zip(light.polarizations, values, fluxes, strict=True):
            own, other, sign = (0, 3, 1j) if name == "s" else (3, 0, -1j)
            fields[own + 2], fields[other + across] = u, (sign if across else -sign) * q
    return fields


_ARC_FIELDS = tuple(zip(Arc._fields, (complex,) * 5 + (float,) * 3, strict=True))


def _grouped(items: list, counts: list[int]) -> list[list]:
    starts = np.cumsum([0, *counts]).tolist()
    return [items[start:stop] for start, stop in pairwise(starts)]


def from_record(record: Record, scene: Scene, polarizations: tuple[Polarization, ...]) -> PolygonField:
    def column(name: str) -> list:
        return record[name].values.tolist()

    stored = [f"side_{name}" for name in Arc._fields if name != "offset" or "side_offset" in record]  # not in format 1
    arcs = [Arc(*values) for values in zip(*map(column, stored), strict=True)]
    exponents = map(tuple, _grouped(column("exponents"), column("exponent_count")))
    fans = list(map(Fan, column("corner_point"), column("corner_inward"), column("corner_reach"), exponents))
    by_element = map(tuple, _grouped(fans, column("corner_count")))
    bases = list(map(Basis, column("center"), column("radius"), column("degree"), column("permittivity"), by_element))
    counts = np.cumsum([basis.size * len(polarizations) for basis in bases])
    orders = rayleigh_orders(scene, np.arange(0))
    return PolygonField(
        scene.structure,
        Light(polarizations, orders.wavenumber, orders.gamma),
        orders.alpha,
        _grouped(arcs, column("side_count")),
        bases,
        np.split(record["coefficients"].values, counts[:-1]),
    )

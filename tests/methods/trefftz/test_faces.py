"""The polygon mesh of the automatic mode, on shapes that like to coincide."""

import math
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pwgrating.core.scene import Ellipse, Layer, Medium, Polygon, Sinusoid, Structure
from pwgrating.geometry.cell import paint_cell
from pwgrating.geometry.curves import Arc, ellipse_arcs, meeting_points
from pwgrating.methods.trefftz.mesh.corners import find_corners
from pwgrating.methods.trefftz.mesh.faces import FaceMesh
from pwgrating.methods.trefftz.mesh.layout import Layout
from pwgrating.methods.trefftz.mesh.survey import Surveyor

AIR = Medium("air", 1 + 0j)
media = st.sampled_from([AIR, Medium("glass", 2.25 + 0j), Medium("dye", 3 + 1j), Medium("pec", None)])


def tenths(low, high):
    return st.integers(low, high).map(lambda count: count / 10)


@st.composite
def shapes(draw):
    """In a layer 0.6 thick."""
    x, medium = draw(tenths(-5, 15)), draw(media)
    kind = draw(st.sampled_from(["trapezoid", "triangle", "ellipse", "sinusoid"]))
    if kind == "sinusoid":
        return Sinusoid(x, medium)
    if kind == "ellipse":
        half = draw(tenths(1, 3))
        return Ellipse((x, draw(st.sampled_from([half, 0.3]))), (draw(tenths(1, 6)), half), medium)
    low, high = draw(tenths(0, 2)), draw(tenths(3, 6))
    apex = x + draw(tenths(-3, 8))
    upper = [(apex + draw(tenths(1, 10)), high), (apex, high)] if kind == "trapezoid" else [(apex, high)]
    return Polygon(((x, low), (x + draw(tenths(1, 12)), low), *upper), medium)


layers = st.builds(Layer, st.just(0.6), media, st.lists(shapes(), min_size=1, max_size=3).map(tuple))
structures = st.builds(Structure, st.just(AIR), st.lists(layers, min_size=1, max_size=2).map(tuple), media)


def area(face):
    nodes, weights = np.polynomial.legendre.leggauss(12)
    samples = [(side.arc.start, *side.arc.sample((1 + nodes) / 2)) for side in face.sides]
    return sum(-(start + offsets).imag * velocity.real @ weights / 2 for start, offsets, velocity in samples)


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(structures)
def test_areas_add_up_and_sides_match(structure):
    top, bottom = 0.2, structure.bottom - 0.2 * (not structure.substrate.is_conductor)
    cell = paint_cell(structure, top, bottom)
    mesh = FaceMesh(cell)
    layout = Layout(
        mesh, Surveyor(cell, find_corners(cell, ("p",)), wavenumber=8, digits=3, lit_from_below=False), 1e7, cell
    )
    faces = [element.face for element in layout.divide(mesh.faces, 3)]

    areas = Counter()
    for face in faces:
        assert area(face) > 0
        areas[face.region] += area(face)
        for side, following in zip(face.sides, face.sides[1:] + face.sides[:1], strict=True):
            assert abs(side.arc.end - following.arc.start) < 1e-8
            if side.twin is not None:
                assert side.twin.twin is side
                assert side.twin.face.region == side.beyond
                assert abs(side.arc.at(0.3) - side.shift - side.twin.arc.at(0.7)) < 1e-8
    count = 40_000
    spread = (np.arange(count) * (math.sqrt(5) - 1) / 2) % 1 + 1j * (
        bottom + (top - bottom) * (np.arange(count) + 0.5) / count
    )
    painted = Counter(cell.regions_at(spread).tolist())
    for region in range(len(cell.regions)):
        assert areas[region] == pytest.approx(painted[region] / count * (top - bottom), abs=2e-3)
    if not painted[-1]:
        assert sum(areas.values()) == pytest.approx(top - bottom, abs=1e-9)


def test_a_line_through_an_ellipses_centre_meets_it_twice():
    points = meeting_points(Arc(1 - 0.5j, 0.4 - 0.1j), ellipse_arcs(0.7 - 0.3j, (0.4, 0.1))[0])
    assert [math.hypot((z.real - 0.7) / 0.4, (z.imag + 0.3) / 0.1) for z in points] == pytest.approx([1, 1])


def test_an_ellipse_has_its_exact_area():
    glass = Medium("glass", 2.25 + 0j)
    cell = paint_cell(Structure(AIR, (Layer(0.6, AIR, (Ellipse((0.9, 0.3), (0.4, 0.2), glass),)),), AIR), 0.1, -0.7)
    inside = [face for face in FaceMesh(cell).faces if cell.regions[face.region].medium == glass]
    assert sum(map(area, inside)) == pytest.approx(math.pi * 0.4 * 0.2, abs=1e-13)


@pytest.mark.parametrize(("distance", "count"), [(0.9, 2), (1.0, 1), (1.0001, 0)])
def test_a_line_crosses_touches_or_misses_a_circle(distance, count):
    normal = np.exp(0.7j)
    line = Arc(normal * (distance - 1j), normal * (distance + 1.3j))
    points = meeting_points(ellipse_arcs(0j, (1, 1))[0], line)
    assert [(point / normal).real for point in points] == pytest.approx([distance] * count, abs=1e-12)

import math

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

from pwgrating.core.errors import InputError
from pwgrating.core.scene import Ellipse, Layer, Medium, Polygon, Sinusoid, Structure
from pwgrating.geometry.painting import permittivity_at
from pwgrating.methods.thesis.mesh.location import Locator, barycentric
from pwgrating.methods.thesis.mesh.quadrature import duffy_rule
from pwgrating.methods.thesis.mesh.triangles import BOTTOM, LEFT, RIGHT, TOP, WALL
from pwgrating.methods.thesis.mesh.triangulation import fitted_mesh, mesh_span, structured_mesh

AIR, GLASS, METAL, PEC = (
    Medium("air", 1 + 0j),
    Medium("glass", 2.25 + 0j),
    Medium("metal", -5 + 1j),
    Medium("pec", None),
)
K = 4.0


def meshed(*layers, substrate=AIR, h=0.2):
    structure = Structure(AIR, layers, substrate)
    return fitted_mesh(structure, mesh_span(structure, K), lambda medium: h).mesh


def areas(mesh):
    found = np.zeros(len(mesh))
    for elements, _, weights in duffy_rule(mesh, 10):
        np.add.at(found, elements, weights.sum(axis=1))
    return found


def area_of(mesh, medium):
    return areas(mesh)[mesh.permittivity == medium.epsilon].sum()


@st.composite
def layers(draw, media):
    """Round numbers make shapes touch each other, the layer's faces and the cell's sides."""
    thickness = draw(st.sampled_from([0.002, 0.25, 0.5, 2.0]))
    share = st.integers(0, 8).map(lambda n: n / 8) | st.integers(0, 997).map(lambda n: n / 997)
    shapes = []
    for kind in draw(st.lists(st.sampled_from([Polygon, Ellipse, Sinusoid]), max_size=3)):
        medium = draw(media)
        if kind is Sinusoid:
            shapes.append(Sinusoid(draw(share), medium))
        elif kind is Ellipse:
            radii = (0.02 + 0.6 * draw(share), thickness * max(draw(share), 0.1) / 2)
            shapes.append(Ellipse((draw(share), radii[1] + draw(share) * (thickness - 2 * radii[1])), radii, medium))
        else:
            points = [(1.5 * draw(share) - 0.25, thickness * draw(share)) for _ in range(4)]
            hull = shapely.MultiPoint(points).convex_hull
            if hull.area > 1e-3 * thickness:
                shapes.append(Polygon(tuple(hull.exterior.coords[:-1]), medium))
    return Layer(thickness, draw(media), tuple(shapes))


def structures(*media):
    media = st.sampled_from(media)
    return st.builds(Structure, st.just(AIR), st.lists(layers(media), max_size=3).map(tuple), media)


sizes = st.sampled_from([0.1, 0.3, 5.0])
quick = settings(max_examples=50, deadline=None, derandomize=True, database=None)


@quick
@given(structures(AIR, GLASS, METAL), sizes)
def test_areas_add_up_and_sides_match(structure, h):
    mesh = meshed(*structure.layers, substrate=structure.substrate, h=h)
    assert areas(mesh).min() > 0
    assert areas(mesh).sum() == pytest.approx(mesh.top - mesh.bottom, abs=1e-8)
    assert not {WALL, LEFT, RIGHT} & set(mesh.across.tolist())
    inner, fractions = np.flatnonzero(mesh.across >= 0), np.linspace(0, 1, 5)
    theirs = mesh.along(mesh.across[inner], fractions[::-1])[0] + mesh.periods_across(inner)[:, None]
    np.testing.assert_allclose(mesh.along(inner, fractions)[0], theirs, atol=1e-8)
    for code in (TOP, BOTTOM):
        assert abs(mesh.ends - mesh.starts)[mesh.sides_facing(code)].sum() == pytest.approx(1)


@quick
@given(structures(AIR, GLASS, METAL, PEC), sizes)
def test_every_medium_is_where_it_was_painted(structure, h):
    mesh = meshed(*structure.layers, substrate=structure.substrate, h=h)
    x, y = np.random.default_rng(0).random((2, 4000))
    points = mesh.seam + x + 1j * (mesh.bottom + y * (mesh.top - mesh.bottom))
    painted, found = permittivity_at(structure, points), Locator(mesh, structure).find(points)
    np.testing.assert_array_equal(np.where(found < 0, 0, mesh.permittivity[found]), painted)
    straight = (found >= 0) & ~mesh.is_curved.reshape(-1, 3).any(axis=1)[found]
    outside = barycentric(mesh.vertices[mesh.corners[found[straight]]], points[straight]).min(axis=1) < -1e-6
    assert outside.mean() < 0.002  # a point between a chord and its arc may be given to the next triangle
    for medium in (AIR, GLASS, METAL):
        share = area_of(mesh, medium) / (mesh.top - mesh.bottom)
        assert share == pytest.approx((painted == medium.epsilon).mean(), abs=0.03)


def test_curved_sides_are_the_true_curves_even_at_cusps():
    nested = (Ellipse((0.1, 0.3), (0.3, 0.3), GLASS), Ellipse((0.1, 0.15), (0.1, 0.15), PEC))
    mesh = meshed(Layer(0.6, AIR, nested), Layer(3.0, AIR, (Sinusoid(0.3, METAL),)), substrate=PEC, h=1.0)
    assert area_of(mesh, GLASS) == pytest.approx(math.pi * (0.3**2 - 0.1 * 0.15), rel=1e-11)
    assert area_of(mesh, METAL) == pytest.approx(1.5, rel=1e-11)


def test_a_noisy_profile_of_a_thousand_points_is_followed():
    x = np.linspace(0, 1, 1000)
    y = 0.2 + 0.1 * np.sin(2 * np.pi * x) + np.random.default_rng(0).normal(0, 2e-3, len(x))
    outline = ((0, 0), *zip(x.tolist(), y.tolist(), strict=True), (1, 0))
    mesh = meshed(Layer(0.4, AIR, (Polygon(outline, GLASS),)))
    assert area_of(mesh, GLASS) == pytest.approx(np.trapezoid(y, x), rel=1e-10)


def test_a_very_thin_film_does_not_flood_the_mesh():
    wedge = Polygon(((0.1, 0), (0.9, 0), (0.7, 1e-5)), METAL)
    mesh = meshed(Layer(1e-5, GLASS, (wedge,)))
    assert area_of(mesh, METAL) == pytest.approx(0.4e-5, rel=1e-8)
    assert len(mesh) < 3000


def test_sides_have_about_the_length_asked_for():
    mesh = meshed(Layer(0.7, AIR, (Ellipse((0.4, 0.35), (0.3, 0.2), GLASS),)), h=0.04)
    lengths = abs(mesh.ends - mesh.starts)
    assert np.median(lengths) == pytest.approx(0.04, rel=0.05)
    assert lengths.max() < 0.08


def test_only_a_face_that_a_shape_touches_is_padded():
    standing = Layer(0.5, AIR, (Polygon(((0.2, 0), (0.6, 0), (0.3, 0.4)), GLASS),))
    on_glass, on_conductor, bare = meshed(standing, substrate=GLASS), meshed(standing, substrate=PEC), meshed()
    assert on_glass.top == 0 and on_glass.bottom < -0.5
    assert (on_conductor.top, on_conductor.bottom) == (0, -0.5)
    assert bare.bottom < 0 < bare.top


def test_a_grid_follows_the_layers():
    structure = Structure(AIR, (Layer(0.01, METAL), Layer(0.37, GLASS), Layer(1.0, AIR)), PEC)
    mesh = structured_mesh(structure, mesh_span(structure, K), 3, 7).mesh
    assert len(mesh) == 42
    assert [area_of(mesh, medium) for medium in (METAL, GLASS, AIR)] == pytest.approx([0.01, 0.37, 1.0])
    with pytest.raises(InputError, match=r"solver\.grid.*at least 3 rows"):
        structured_mesh(structure, mesh_span(structure, K), 3, 2)


def test_a_point_on_an_interface_belongs_to_the_medium_above():
    structure = Structure(AIR, (Layer(0.5, GLASS), Layer(0.25, METAL)), PEC)
    mesh = structured_mesh(structure, mesh_span(structure, K), 3, 2).mesh
    found = Locator(mesh, structure).find(np.linspace(0, 1, 20) - 0.5j)
    assert (mesh.permittivity[found] == GLASS.epsilon).all()

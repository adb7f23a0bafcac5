import numpy as np
import pytest

from pwgrating.core.scene import Ellipse, Medium, Sinusoid

PEC = Medium("pec", None)


def shapes_of(problem):
    return problem.to_scene().structure.layers[0].shapes


@pytest.mark.parametrize(
    ("shape", "points"),
    [
        ({"kind": "rectangle", "width": 3}, [(-0.25, 0), (1.25, 0), (1.25, 0.5), (-0.25, 0.5)]),
        ({"kind": "rectangle", "width": 1, "center": 201}, [(0.25, 0), (0.75, 0), (0.75, 0.5), (0.25, 0.5)]),
        ({"kind": "trapezoid", "bottom_width": 2, "top_width": 0, "shift": 0.5}, [(0, 0), (1, 0), (0.75, 0.5)]),
        ({"kind": "trapezoid", "bottom_width": 0, "top_width": 1, "center": 0}, [(0, 0), (0.25, 0.5), (-0.25, 0.5)]),
        ({"kind": "polygon", "points": [[0, 0], [1, 1], [1, 1], [2, 0], [0, 0]]}, [(0, 0), (0.5, 0.5), (1, 0)]),
        ({"kind": "polygon", "points": [[0, -1e-10], [2, 0], [1, 1 + 1e-10]]}, [(0, 0), (1, 0), (0.5, 0.5)]),
    ],
)
def test_polygons_in_periods(with_shape, shape, points):
    (polygon,) = shapes_of(with_shape(thickness=1, period=2, **shape))
    np.testing.assert_array_equal(polygon.points, points)


@pytest.mark.parametrize(
    ("shape", "drawn"),
    [
        ({"kind": "circle", "center": [1, 0.5], "radius": 0.5 + 1e-10}, Ellipse((0.5, 0.25), (0.25, 0.25), PEC)),
        ({"kind": "ellipse", "center": [0, 0.5], "radii": [1, 0.25]}, Ellipse((0, 0.25), (0.5, 0.125), PEC)),
        ({"kind": "sinusoid"}, Sinusoid(0.5, PEC)),
        ({"kind": "sinusoid", "center": -3.5}, Sinusoid(0.25, PEC)),
    ],
)
def test_curves_in_periods(with_shape, shape, drawn):
    assert shapes_of(with_shape(thickness=1, period=2, **shape)) == (drawn,)


@pytest.mark.parametrize(
    "shape",
    [
        {"kind": "rectangle", "width": 0},
        {"kind": "trapezoid", "bottom_width": 0, "top_width": 1e-17, "shift": 0.2},
        {"kind": "polygon", "points": [[0, 0], [1, 0], [0.5, 0]]},
        {"kind": "circle", "center": [0, 0.1], "radius": 0},
        {"kind": "profile", "points": [[0, 0], [1, 0]]},
    ],
)
def test_a_shape_without_area_is_dropped(with_shape, shape):
    assert shapes_of(with_shape(**shape)) == ()


def test_a_layer_without_thickness_is_dropped_but_its_names_are_checked(grating, refusal):
    empty = grating.with_values({"layers.0.thickness": 0})
    assert empty.to_scene().structure.layers == ()
    assert refusal(empty.with_values, {"layers.0.material": "glas"}).key == "layers.0.material"


@pytest.mark.parametrize("key", ["layers.0.thickness", "layers.0.shapes.0.width"])
def test_a_length_in_metres_gets_a_note(grating, key):
    (note,) = grating.with_values({key: 3e-7}).to_scene().notes
    assert "3e-07 periods" in note

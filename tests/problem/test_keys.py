import math

import numpy as np
import pytest

from pwgrating.problem import from_toml, load, resolve_key


@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("Angle", "incidence.angle"),
        ("m", "solver.M"),
        ("period", "period"),
        ("SOLVER.P", "solver.p"),
        ("grid.1", "solver.grid.1"),
        ("Layers.0.Shapes.00.Center.1", "layers.0.shapes.0.center.1"),
        ("Materials.SiO1.5.EPS", "materials.SiO1.5.eps"),
    ],
)
def test_resolve_key(name, path):
    assert resolve_key(name) == path


@pytest.mark.parametrize(
    ("changes", "old", "new"),
    [
        ({"k": "2*pi"}, "wavelength = 0.6", f"k = {math.tau}"),
        ({"theta": np.float32(-1)}, "angle = 20", "theta = -1"),
        ({"angle": None}, "angle = 20", ""),
        ({"polarization": "TM"}, "angle = 20", 'angle = 20\npolarization = "p"'),
        ({"materials.GOLD.eps": np.complex128(-9 + 1j)}, 'n = "0.2+3i"', 'eps = "-9+1i"'),
        ({"materials.gold": "{n = 1+2i, gain = true}"}, '"0.2+3i"', '"1+2i", gain = true'),
        ({"layers.0.shapes.0.width": "1/4"}, "width = 0.5", "width = 0.25"),
        (
            {"p": np.int64(7), "jones_matrix": "true"},
            "[materials]",
            "[solver]\np = 7\njones_matrix = true\n[materials]",
        ),
    ],
)
def test_a_change_equals_editing_the_file(text, grating, changes, old, new):
    changed, edited = grating.with_values(changes), from_toml(text.replace(old, new))
    assert changed == edited != grating
    assert changed.to_scene() == edited.to_scene()
    assert grating == from_toml(text)


@pytest.mark.parametrize("grid", ["[7,4]", "[7, 2*2]", np.array([7, 4]), (7.0, "4")])
def test_grid_replaces_h(grating, grid):
    settings = grating.with_values({"layers.0.shapes": [], "h": 0.1}).with_values({"grid": grid}).to_scene().settings
    assert (settings.grid, settings.h) == ((7, 4), None)


def test_one_coordinate_of_a_polygon(with_shape):
    problem = with_shape(kind="polygon", points=np.array([[0, 0], [1, 0], [0.5, 0.3]]))
    layer = problem.with_values({"layers.0.shapes.0.points.2.0": 0.75}).to_scene().structure.layers[0]
    assert layer.shapes[0].points == ((0, 0), (1, 0), (0.75, 0.3))


def test_overrides_come_before_validation(tmp_path, text, grating):
    (tmp_path / "a.toml").write_text(text.replace("angle = 20", "ANGLE = 90").replace("wavelength = 0.6", "K = -1"))
    assert load(tmp_path / "a.toml", {"angle": "20", "wavelength": 0.6}) == grating


def test_a_change_of_light_keeps_the_layers(grating):
    assert grating.with_values({"k": 9}).to_scene().structure.layers is grating.to_scene().structure.layers


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"angel": 1}, 'Did you mean "angle"?'),
        ({"width": 1}, "layers.0.shapes.0.width"),
        ({"layers.1.thickness": 1}, "Count from 0 to 0"),
        ({"layers.first.thickness": 1}, "Count from 0"),
        ({"layers.0.shapes.0.radius": 1}, "layers.0.shapes.0.radius: unknown key"),
        ({"period.0": 1}, "single value"),
        ({"materials.glod.n": 1}, 'Did you mean "gold"?'),
        ({"angle": 1, "incidence.angle": 2}, "twice"),
        ({"angle": 1, "theta": -1}, "both angle and theta"),
        ({"grid": "[7,"}, "not a list"),
    ],
)
def test_refusals(grating, refusal, changes, words):
    assert words in str(refusal(grating.with_values, changes))

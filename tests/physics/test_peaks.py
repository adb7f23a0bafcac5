import math

import numpy as np
import pytest
from small_problems import film, grating

import pwgrating
from pwgrating.geometry.outline import media_at
from pwgrating.physics.peaks import intensity, peak_intensities, sharp_corners


def peaks(problem):
    return {name: peak.value for name, peak in peak_intensities(pwgrating.solve(problem).total_field).items()}


@pytest.mark.parametrize("angle", [0, 35, 80])
def test_standing_waves_in_a_film(angle):
    """A film of several fringes: each peak is (|down| + |up|)², by Airy's sums."""
    n, thickness = np.array([1, 2.3, 1.5]), 0.83
    q = np.sqrt(n**2 - math.sin(math.radians(angle)) ** 2)
    top, bottom = (q[:2] - q[1:]) / (q[:2] + q[1:])
    trip = np.exp(2j * math.tau / 0.7 * q[1] * thickness)
    down = abs((1 + top) / (1 + top * bottom * trip))
    reflected = abs((top + bottom * trip) / (1 + top * bottom * trip))
    found = peaks(film(**{"materials.film.n": 2.3, "layers.0.thickness": thickness, "angle": angle}))
    expected = {"air": 1 + reflected, "film": down * (1 + abs(bottom)), "glass": down * abs(1 + bottom)}
    assert found == pytest.approx({name: value**2 for name, value in expected.items()}, rel=1e-5)


def test_in_tm_each_side_of_an_interface_has_its_own_peak():
    """At Brewster's angle nothing is reflected, and |E| falls by the index."""
    found = peaks(film(**{"materials.film.n": 1.5, "angle": math.degrees(math.atan(1.5)), "polarization": "TM"}))
    assert found == pytest.approx({"air": 1, "film": 1 / 2.25, "glass": 1 / 2.25}, rel=1e-6)


def test_the_peak_in_a_metal_is_at_its_surface():
    found = peaks(film(**{"materials.film.n": "0.2+5i", "layers.0.thickness": 2, "angle": 0}))
    assert found["film"] == pytest.approx(abs(2 / (1.2 + 5j)) ** 2, rel=1e-5)


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_no_point_of_a_grating_tops_its_peak(polarization):
    shapes = [{"kind": "sinusoid", "material": "film"}]
    result = pwgrating.solve(grating(**{"layers.0.shapes": shapes, "substrate": "film", "polarization": polarization}))
    x, y = np.meshgrid(np.linspace(0, 1, 171), np.linspace(-0.6, 0.5, 173))
    values, (media, owners) = intensity(result.total_field, x, y), media_at(result.problem.to_scene(), x, y)
    for name, peak in peak_intensities(result.total_field).items():
        sampled = values[owners == [medium.name for medium in media].index(name)].max()
        assert 0.97 * peak.value < sampled < peak.value * (1 + 1e-5)
        assert intensity(result.total_field, np.array(peak.x), np.array(peak.y)) == pytest.approx(peak.value)


@pytest.mark.parametrize(
    ("changes", "unbounded"),
    [
        ({}, set()),
        ({"polarization": "TM"}, {"air", "film", "glass"}),
        ({"polarization": "unpolarized"}, {"air", "film", "glass"}),
        ({"azimuth": 30}, {"air", "film", "glass"}),
        ({"polarization": "TM", "angle": 0, "azimuth": 90}, set()),  # E lies along the grooves
        ({"polarization": "TM", "layers.0.shapes.0.material": "pec", "substrate": "pec"}, {"air"}),
        ({"polarization": "TM", "layers.0.shapes.0.rounding": [0.05, 0.05], "substrate": "film"}, set()),
    ],
)
def test_where_the_field_is_unbounded(changes, unbounded):
    assert set(sharp_corners(grating(**changes).to_scene())) == unbounded

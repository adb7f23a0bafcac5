import numpy as np
import pytest
from small_problems import film, grating

import pwgrating
from pwgrating.output.plots.fields import field_figure
from pwgrating.output.sampling import window


def test_the_window_holds_the_layers_in_the_users_coordinates():
    view = window(grating(top=5).to_scene())
    assert view.bottom < 4.7 < 5 < view.top < 6
    assert not view.is_cropped


@pytest.mark.parametrize("place", [0, 1])
def test_a_very_thick_layer_does_not_hide_the_pattern(place):
    layers = list(grating().layers)
    layers.insert(place, {"thickness": 1e4, "material": "glass"})
    view, pattern_top = window(grating(layers=layers).to_scene()), 0 if place else -1e4
    assert view.is_cropped
    assert pattern_top - 5 < view.bottom < pattern_top - 0.3 < pattern_top < view.top < pattern_top + 5


def test_the_three_periods_drawn_are_the_field_there():
    result = pwgrating.solve(film(azimuth=25, cover="glass", period=1.7))
    image = field_figure(result).axes[0].images[0]
    left, right, bottom, top = image.get_extent()
    assert (left, right) == pytest.approx((-1.7, 3.4))
    rows, columns = image.get_array().shape
    x, y = ((np.arange(count) + 0.5) / count for count in (columns, rows))
    expected = result.field(*np.meshgrid(left + x * (right - left), bottom + y * (top - bottom)))
    np.testing.assert_allclose(image.get_array(), expected.real, atol=1e-10)

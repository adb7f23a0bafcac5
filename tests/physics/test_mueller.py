import math

import numpy as np
import pytest
from gratings import grating, layer, order, rectangle

import pwgrating

JONES = {"jones_matrix": True, "tolerance": 1e-4}


def test_a_flat_sample_has_the_ellipsometer_s_signs():
    result = pwgrating.solve(grating(substrate="gold", angle=70, polarization="unpolarized", solver=JONES))
    psi, delta = math.radians(2 * result.psi), math.radians(result.delta)
    n, c, s = math.cos(psi), math.sin(psi) * math.cos(delta), math.sin(psi) * math.sin(delta)
    expected = [[1, -n, 0, 0], [-n, 1, 0, 0], [0, 0, c, s], [0, 0, -s, c]]
    assert np.array(order(result.reflected, 0).mueller) == pytest.approx(result.R * np.array(expected))


@pytest.mark.parametrize(
    ("polarization", "stokes"), [("TM", [1, 1, 0, 0]), (45, [1, 0, 1, 0]), ([1, "i"], [1, 0, 0, 1])]
)
def test_it_takes_the_stokes_vector_to_that_of_each_order(polarization, stokes):
    keys = {"substrate": "tinted", "wavelength": 1.1, "azimuth": 35, "polarization": polarization, "solver": JONES}
    result = pwgrating.solve(grating(layer(0.2, rectangle(0.4, "high")), **keys))
    for own in result.reflected + result.transmitted:
        found = np.array(own.mueller) @ stokes
        assert found[:2] == pytest.approx([own.efficiency, own.efficiency_p - own.efficiency_s])
        assert np.linalg.norm(found[1:]) == pytest.approx(found[0])

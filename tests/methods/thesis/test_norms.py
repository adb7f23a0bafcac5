import math

import numpy as np
import pytest
from scipy.integrate import quad

from pwgrating.core.scene import Layer, Medium, Structure
from pwgrating.methods.thesis.mesh.quadrature import duffy_rule
from pwgrating.methods.thesis.mesh.triangulation import mesh_span, structured_mesh
from pwgrating.physics.norms import relative_distances

AIR = Medium("air", 1 + 0j)
BOX = Structure(AIR, (Layer(1.0, AIR),), AIR)


def integral(function, rows, count, singularity=None):
    mesh = structured_mesh(BOX, mesh_span(BOX, 1.0), 2, rows).mesh
    return sum((weights * function(points)).sum() for _, points, weights in duffy_rule(mesh, count, singularity))


def test_polynomials_are_integrated_exactly():
    assert integral(lambda z: z.real**5 * z.imag**4, 3, 6) == pytest.approx(1 / 30, rel=1e-13)


@pytest.mark.parametrize("rows", [2, 3], ids=["at a vertex", "within a side"])
def test_the_squared_gradient_of_a_singular_wave_is_integrated(rows):
    def reach(angle):
        return min(1 / math.cos(angle), 0.5 / math.sin(angle))

    expected = 2 * quad(lambda angle: 0.75 * reach(angle) ** (4 / 3), 0, math.pi / 2, points=[math.atan(0.5)])[0]
    assert integral(lambda z: abs(z + 0.5j) ** (-2 / 3), rows, 10, -0.5j) == pytest.approx(expected, rel=1e-8)


def test_the_h1_norm_weighs_the_gradient_by_the_wavenumber():
    reference = np.array([3j]), np.array([[0], [8]])
    found = relative_distances([(np.ones(1), (np.array([3j + 0.3]), np.array([[0.8j], [8]])), reference)], 2.0)
    assert found == pytest.approx({"L2": 0.3 / 3, "H1": 0.5 / 5})

"""A search takes its derivatives from one side."""

import pytest
from differences import by_differences, disagreement
from gratings import grating, layer, rectangle

import pwgrating
from pwgrating.solver import Reuse


@pytest.mark.parametrize("method", ["modal", "pwdg-dtn"])
def test_they_are_the_same_derivatives(method):
    problem = grating(layer(0.3, rectangle(0.4, "tinted")), solver={"method": method})
    result = pwgrating.solve(problem, derivatives=["layers.0.shapes.0.width"], reuse=Reuse(is_search=True))
    expected = by_differences(problem, "layers.0.shapes.0.width", 1e-3)
    assert not result.warnings and disagreement(result.derivatives["layers.0.shapes.0.width"], expected) < 1e-4

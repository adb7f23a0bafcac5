import numpy as np
import pytest
from scipy import sparse

from pwgrating.core.errors import InputError
from pwgrating.methods.thesis.bordered import System, bordered, solve_system
from pwgrating.methods.thesis.dtn_lines import Coupling


@pytest.mark.parametrize(("rank", "border"), [(2, 2), (9, 0)])
def test_a_coupling_acts_as_its_product_and_is_kept_in_the_smaller_form(rank, border):
    def random(*shape):
        return generator.normal(size=(*shape, 2)) @ [1, 1j]

    generator, unknowns = np.random.default_rng(0), np.array([1, 4, 4, 7, 0])
    matrix, load = random(8, 8), random(8)
    coupling = Coupling(unknowns, random(5, rank), random(rank, 5), random(5))
    system, scatter = System(sparse.csc_array(matrix), load, [coupling]), np.eye(8)[:, unknowns]
    whole = matrix + scatter @ coupling.columns @ coupling.rows @ scatter.T
    np.testing.assert_allclose(
        solve_system(system).coefficients, np.linalg.solve(whole, load + scatter @ coupling.load)
    )
    assert len(bordered(system)[1]) == 8 + border


def test_a_tiny_pivot_is_caught_by_the_residual():
    matrix = np.random.default_rng(0).normal(size=(6, 6)) + 0j
    matrix[0, 0] = 1e-40
    solved = solve_system(System(sparse.csc_array(matrix), matrix @ np.arange(6), [], is_ordered=True))
    np.testing.assert_allclose(solved.coefficients, np.arange(6), atol=1e-12)


def test_a_singular_matrix_is_refused():
    with pytest.raises(InputError, match="singular"):
        solve_system(System(sparse.csc_array(np.ones((3, 3), complex)), np.ones(3, complex), []))

"""A quick slice of benchmarks/study.py."""

from gratings import assert_agree
from hypothesis import given, settings
from hypothesis import strategies as st
from random_gratings import random_grating

import pwgrating


@settings(max_examples=40, deadline=None, derandomize=True, database=None)
@given(seed=st.integers(0, 10**6), tolerance=st.sampled_from([1e-2, 1e-3, 1e-5]))
def test_the_estimate_covers_the_distance_to_a_far_finer_solve(seed, tolerance):
    coarse, fine = (
        pwgrating.solve(pwgrating.Problem(**random_grating(seed), solver={"tolerance": tolerance * factor}))
        for factor in (1, 1e-3)
    )
    assert coarse.converged or coarse.warnings
    assert_agree(coarse, fine)

import numpy as np
import pytest
from thesis_problems import case, efficiency_error, error_of, experiment, slope

import pwgrating


def has_warning(result, words):
    return any(words in text for text in result.warnings)


@pytest.mark.parametrize("number", [8, 9, 10, 11], ids=["impedance", "impedance lossy", "DtN", "DtN lossy"])
def test_convergence_in_p_is_exponential(number):
    errors = np.array([error_of(number, p=p) for p in (11, 15, 19, 23, 27)])
    assert (errors[1:] < errors[:-1] / 5).all()
    # A power of p would gain less in the second half than in the first.
    assert errors[2] / errors[4] > errors[0] / errors[2] / 2
    assert errors[-1] < 1e-7


def test_circular_waves_go_on_where_plane_waves_stall_and_say_so():
    plane, circular = (pwgrating.solve(experiment(11, p=35, basis=basis)) for basis in ("plane", "circular"))
    assert circular.errors["L2"] < 1e-10 < plane.errors["L2"]
    assert has_warning(plane, "Round-off")
    assert not circular.warnings
    assert not pwgrating.solve(experiment(11, p=25)).warnings


def test_three_plane_waves_converge_as_h_squared():
    columns = np.array([16, 32, 64])
    errors = [error_of(12, k=0.7, M=10, grid=[n, n]) for n in columns.tolist()]
    assert slope(1 / columns, errors) == pytest.approx(2, abs=0.15)


def test_a_plane_wave_of_the_basis_is_found_to_round_off():
    assert error_of(7, p=8) < 1e-13
    assert min(error_of(7, p=7), error_of(7, p=9)) > 1e-3


def test_singular_circular_waves_converge_far_more_slowly():
    (smooth, two_thirds, three_halves) = ([error_of(number, p=p) for p in (11, 21)] for number in (4, 5, 6))
    assert smooth[1] < smooth[0] / 1e4
    for coarse, fine in (two_thirds, three_halves):
        assert coarse / 30 < fine < coarse / 2
    assert three_halves[1] < two_thirds[1]


def test_the_error_has_a_plateau_in_m():
    flat = [error_of(13, M=M) for M in (10, 50, 100)]
    assert flat == pytest.approx([flat[-1]] * 3, rel=0.02)
    ridge = [pwgrating.solve(case("step-te", p=15, h=1, M=M)) for M in (2, 10, 40)]
    cut_short, enough, more = (efficiency_error(result, "step-te") for result in ridge)
    assert cut_short > 100 * enough
    assert more == pytest.approx(enough, rel=0.1)


@pytest.mark.parametrize("polarization", ["TE", "TM"])
@pytest.mark.parametrize("dirichlet", [[], ["left", "top"], ["left", "right", "top", "bottom"]])
def test_robin_and_dirichlet_data_in_a_lossy_box(dirichlet, polarization):
    changes = {"materials.lossy.n": "1.2+0.2i", "layers.0.material": "lossy", "exact.dirichlet": dirichlet}
    problem = experiment(7, p=21, polarization=polarization, alpha=0.8, beta=0.2, delta=0.3, top=0.3, **changes)
    result = pwgrating.solve(problem)
    x, y = np.array([0, 0.31, 1]), np.array([0.3, -0.2, -0.7])
    np.testing.assert_allclose(result.field(x, y), np.exp(10j * (1.2 + 0.2j) * (x + y) / 2**0.5), atol=1e-4)
    assert result.errors["H1"] < 1e-4
    assert np.isnan(result.field([1.1, 0.5], [0, 0.4])).all()


def test_singular_data_within_a_side_converge():
    coarse, fine = (error_of(5, p=15, grid=[n, n]) for n in (3, 9))
    assert fine < coarse / 3


@pytest.mark.parametrize(
    ("name", "basis", "bound"),
    [
        ("silver-sinusoid-te", "circular", 1e-6),
        ("rods-tm", "plane", 1e-4),
        ("littrow-echelette-tm", "plane", 1e-6),
        ("rayleigh-te", "circular", 1e-4),
        ("silicon-trapezoid-te", "circular", 1e-4),
        ("gold-lamellar-tm", "circular", 1e-2),  # smooth waves are slow at a metal's corners
        ("pec-echelette-te", "plane", 1e-2),
    ],
)
def test_real_gratings_agree_with_finite_elements_of_high_order(name, basis, bound):
    result = pwgrating.solve(case(name, p=15, basis=basis))
    assert efficiency_error(result, name) < bound
    assert pytest.approx(1, abs=bound) == result.R + result.T + result.A


def test_impedance_on_a_grating_is_approximate_and_says_so():
    # Below the cut-off of order ±1 and at normal incidence, only the evanescent orders meet the wrong condition.
    problem = case("step-te", k=0.4, theta="-pi/2", p=13, h=3, basis="circular", **{"layers.0.thickness": 8})
    approximate, reference = (
        pwgrating.solve(problem.with_values({"method": "pwdg-impedance"})),
        pwgrating.solve(problem),
    )
    assert approximate.reflected[0].amplitude == pytest.approx(reference.reflected[0].amplitude, abs=1e-5)
    assert has_warning(approximate, "approximate") and not reference.warnings


def test_an_unresolved_grating_draws_a_warning():
    assert has_warning(pwgrating.solve(case("filter-te", p=5, h=2)), "not resolved")


def test_a_poor_energy_balance_draws_a_warning():
    result = pwgrating.solve(case("coated-tm", p=9))
    assert has_warning(result, f"misses 1 by {abs(result.R + result.T + result.A - 1):.2g}.")

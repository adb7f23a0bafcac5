import numpy as np
import pytest
from scipy.integrate import quad
from thesis_problems import case, efficiency_error, experiment, slope

import pwgrating
from pwgrating.comparison import distance
from pwgrating.methods.thesis.p1.solve import hat_modes


def test_the_fourier_coefficients_of_hats_equal_quadrature():
    alphas = np.array([-40.3, 0.0, 1e-9, 7.7])
    for alpha, found in zip(alphas, hat_modes(np.array([0.7]), np.array([0.2]), alphas), strict=True):
        for hat, value in zip((lambda x: (x - 0.2) / 0.5, lambda x: (0.7 - x) / 0.5), found, strict=True):
            expected = quad(lambda x, h=hat, a=alpha: h(x) * np.exp(-1j * a * x), 0.2, 0.7, complex_func=True)[0]
            assert value == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(("number", "changes"), [(1, {}), (2, {"polarization": "TM", "substrate": "air"})])
def test_the_errors_fall_as_h_squared_and_h(number, changes):
    sizes = [0.4, 0.2, 0.1]
    errors = [pwgrating.solve(experiment(number, k=1, M=10, h=h, **changes)).errors for h in sizes]
    assert slope(sizes, [error["L2"] for error in errors]) == pytest.approx(2, abs=0.15)
    assert slope(sizes, [error["H1"] for error in errors]) == pytest.approx(1, abs=0.15)


def test_the_field_converges_to_that_of_dtn_pwdg():
    reference, sizes = pwgrating.solve(experiment(15, p=15)), [0.3, 0.15, 0.075]
    gaps = [distance(pwgrating.solve(experiment(3, h=h)), reference)["L2"] for h in sizes]
    assert slope(sizes, gaps) == pytest.approx(2, abs=0.2)
    assert gaps[-1] < 0.01


def test_tm_efficiencies_converge_to_those_of_dtn_pwdg():
    reference = pwgrating.solve(case("silica-lamellar-tm", p=21, basis="circular"))
    gaps = []
    for h in (0.04, 0.02, 0.01):
        result = pwgrating.solve(case("silica-lamellar-tm", method="fem-p1", h=h))
        pairs = zip(result.reflected + result.transmitted, reference.reflected + reference.transmitted, strict=True)
        gaps.append(max(abs(one.efficiency - other.efficiency) for one, other in pairs))
    assert gaps[2] < gaps[1] / 2.5 < gaps[0] / 2.5**2
    assert gaps[2] < 2e-3


@pytest.mark.parametrize("name", ["silver-sinusoid-tm", "rods-te", "pec-echelette-te", "pec-echelette-tm"])
def test_curves_and_conductors_converge_and_conserve_energy(name):
    period = case(name).period
    coarse, fine = (pwgrating.solve(case(name, method="fem-p1", h=period / n)) for n in (40, 120))
    assert efficiency_error(fine, name) < efficiency_error(coarse, name) / 3
    assert pytest.approx(1, abs=1e-10) == fine.R + fine.T + fine.A


def test_no_light_passes_where_two_conductors_touch():
    rod = {"kind": "circle", "center": [0.3, 0.5], "radius": 0.5, "material": "pec"}
    problem = pwgrating.Problem(
        period=1,
        substrate="air",
        incidence={"wavelength": 1.7, "angle": 10, "polarization": "TM"},
        layers=[{"thickness": 1, "material": "air", "shapes": [rod]}],
        solver={"method": "fem-p1", "h": 0.05},
    )
    assert pwgrating.solve(problem).T == 0


def test_a_coarse_mesh_draws_a_warning():
    assert "not resolved" in pwgrating.solve(experiment(3, h=1)).warnings[0]

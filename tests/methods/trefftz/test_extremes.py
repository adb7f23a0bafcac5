"""Hard gratings: each must converge, and agree with a finer solve on another mesh within its estimate."""

import math

import numpy as np
import pytest
from gratings import assert_agree, circle, grating, layer, order, polygon, rectangle, sinusoid, solved

import pwgrating
import pwgrating.solver
from pwgrating.preview import preview

MIRROR = [layer(0.07, material="high"), layer(0.1, material="glass")] * 200
STRONG = {"strong": {"n": "10+49i"}}
EUV = {"absorber": {"n": "0.95+0.03i"}, "spacer": {"n": "0.999+0.002i"}}
CONFORMAL = [[0, 0], [1, 0], [1, 0.002], [0.752, 0.002], [0.752, 0.302], [0.248, 0.302], [0.248, 0.002], [0, 0.002]]
RIDGE = layer(0.3, rectangle(0.5, "glass"))

HARD = {
    "film under a ridge": ([RIDGE, layer(0.002, material="silicon")], {}),
    "patterned film": ([layer(0.002, rectangle(0.5, "gold"))], {}),
    "conformal film": (
        [layer(0.302, polygon(CONFORMAL, "high"), polygon([[0.25, 0], [0.75, 0], [0.75, 0.3], [0.25, 0.3]], "glass"))],
        {},
    ),
    "deep slit": ([layer(3.2, rectangle(0.9, "gold"))], {}),
    "deep conducting slit": ([layer(3.2, rectangle(0.03, "air"), material="pec")], {}),
    "tiny period": ([layer(0.1, rectangle(0.01, "gold"))], {"period": 0.02, "wavelength": 1}),
    "wide period": ([layer(1, polygon([[0, 0], [12, 0], [12, 1]], "glass"))], {"period": 12, "wavelength": 0.5}),
    "grazing": ([RIDGE], {"angle": 89.9}),
    "total reflection": (
        [layer(0.3, rectangle(0.1, "high"))],
        {"period": 0.2, "cover": "glass", "substrate": "air", "angle": 70},
    ),
    "extreme ultraviolet": (
        [layer(60, rectangle(50, "absorber"))],
        {"period": 100, "wavelength": 13.5, "substrate": "spacer", "materials": EUV},
    ),
    "index 50": ([layer(0.3, rectangle(0.5, "strong"))], {"wavelength": 1, "materials": STRONG}),
    "four materials": (
        [layer(0.2, rectangle(0.5, "gold"), material="high"), layer(0.2, rectangle(0.5, "silicon"), material="glass")],
        {},
    ),
    "needle": ([layer(0.8, polygon([[0.45, 0], [0.52, 0], [0.5, 0.8]], "silicon"))], {}),
    "conducting needle": ([layer(0.8, polygon([[0.48, 0], [0.52, 0], [0.5, 0.8]], "pec"))], {"substrate": "pec"}),
    "strong corner": ([layer(0.1, rectangle(0.5, "gold"))], {"substrate": "silicon"}),
    "touching circle": ([layer(0.5, circle(0.5, 0.25, 0.25, "high"))], {}),
    "touching conductors": ([layer(0.5, circle(0.5, 0.25, 0.25, "pec"))], {"substrate": "pec"}),
    "circles that touch each other": ([layer(1, circle(0.5, 0.5, 0.5, "glass"))], {}),
    "circle in a circle": ([layer(0.7, circle(0.5, 0.35, 0.3, "high"), circle(0.55, 0.35, 0.2, "gold"))], {}),
    "deep sinusoid": ([layer(2, sinusoid("glass"))], {}),
    "deep conducting sinusoid": ([layer(1.5, sinusoid("pec"))], {"substrate": "pec"}),
    "rounded-off misfit": ([layer(0.2, rectangle(0.5, "high")), layer(0.2, rectangle(0.500001, "glass"))], {}),
    "lossless metal": (
        [layer(0.3, rectangle(0.5, "ideal"))],
        {"substrate": "ideal", "materials": {"ideal": {"eps": -9}}},
    ),
}


@pytest.mark.parametrize("polarization", ["TE", "TM"])
@pytest.mark.parametrize("name", HARD)
def test_hard_gratings(name, polarization):
    layers, keys = HARD[name]
    coarse, fine = (solved(*layers, **keys, polarization=polarization, solver={"tolerance": t}) for t in (1e-4, 3e-7))
    assert_agree(coarse, fine)


def test_plain_layers_cost_no_unknowns_and_keep_their_field():
    few, many = (solved(RIDGE, *plain) for plain in (MIRROR[:6], [*MIRROR, layer(5000, material="glass")]))
    assert many.unknowns < 1.3 * few.unknowns
    level = -0.3 - 0.17 * 3
    above, below = many.field(0.2, [level + 1e-9, level - 1e-9])
    assert abs(above) > 1e-3
    assert above == pytest.approx(below, abs=1e-6)


def test_a_tiny_period_is_an_effective_medium():
    fill, depth = 0.4, 0.2
    averages = {"TE": fill * 2.3**2 + 1 - fill, "TM": 1 / (fill / 2.3**2 + 1 - fill)}
    for polarization, average in averages.items():
        keys = {"period": 0.002, "angle": 0, "polarization": polarization}
        lines = solved(layer(depth, rectangle(fill * 0.002, "high")), **keys)
        film = solved(layer(depth, material="mean"), materials={"mean": {"eps": average}}, **keys)
        assert pytest.approx(film.R, abs=1e-3) == lines.R


def test_a_shallow_conducting_sinusoid_follows_first_order_perturbation_theory():
    amplitude, k = 1e-3, 2 * math.pi / 0.633
    first = order(
        solved(layer(2 * amplitude, sinusoid("pec")), substrate="pec", solver={"tolerance": 1e-9}).reflected, -1
    )
    expected = (k * amplitude) ** 2 * math.cos(math.radians(20)) * math.cos(math.radians(first.angle))
    assert first.efficiency == pytest.approx(expected, rel=1e-3)


def test_a_noisy_scan_stays_close_to_its_smooth_profile():
    x = np.linspace(0, 1, 201)
    y = 0.1 * (1 + np.cos(2 * np.pi * (x - 0.5))) + 3e-4 * np.sin(x * 2 * np.pi * 77) + 0.01
    loose = {"tolerance": 1e-4}
    scan = solved(layer(0.22, {"kind": "profile", "points": np.c_[x, y].tolist(), "material": "glass"}), solver=loose)
    smooth = solved(layer(0.2, sinusoid("glass")), solver=loose)
    assert order(scan.transmitted, 1).efficiency == pytest.approx(order(smooth.transmitted, 1).efficiency, abs=3e-4)


def test_an_ill_posed_corner_is_named():
    """A lossless right-angled corner has no finite-energy solution for -3 < ε < -1/3."""
    ridge = layer(0.3, rectangle(0.5, "critical"))
    result = pwgrating.solve(grating(ridge, materials={"critical": {"eps": -2}}, polarization="TM"))
    assert result.converged is False
    assert result.error_estimate > 0.1
    assert "corner at x = " in result.warnings[0]
    assert "Round it" in result.warnings[0]


def test_the_memory_limit_stops_refinement_with_an_honest_estimate():
    film = layer(0.002, rectangle(0.5, "gold"))
    limit = next(
        gb
        for gb in 0.002 * 1.2 ** np.arange(40)
        if _fits(grating(film, polarization="TM", solver={"max_memory_gb": gb}))
    )
    stopped = pwgrating.solve(grating(film, polarization="TM", solver={"max_memory_gb": limit}))
    assert stopped.converged is False
    assert "max_memory_gb" in stopped.warnings[0]
    assert_agree(stopped, solved(film, polarization="TM"))


def _fits(problem):
    try:
        preview(problem)
    except pwgrating.InputError as error:
        assert error.key == "solver.max_memory_gb"
        return False
    return True


def test_a_grating_far_too_large_is_refused_before_meshing():
    with pytest.raises(pwgrating.InputError, match="max_memory_gb"):
        pwgrating.solver.preflight(
            grating(layer(3000, rectangle(100, "glass")), period=200, solver={"method": "pwdg-dtn"})
        )


def test_too_few_orders_are_not_passed_off_as_converged():
    result = pwgrating.solve(grating(RIDGE, solver={"M": 1}))
    assert result.converged is False
    assert "leaves out propagating orders" in result.warnings[0]
    assert_agree(solved(RIDGE, solver={"M": 15}), solved(RIDGE))


@pytest.mark.parametrize("angle", [89.9999, 89.99999])
def test_the_powers_add_up_at_any_grazing_angle(angle):
    assert pytest.approx(1, abs=1e-4) == solved(RIDGE, angle=angle, solver={"tolerance": 1e-8}).R


def test_the_powers_add_up_beside_a_corner_with_complex_exponents():
    for depth in (1.123, 1e4):
        solved(
            layer(depth),
            layer(0.31, polygon([[0.1, 0], [0.7, 0], [0.5, 0.31]], "gold")),
            polarization="TM",
            solver={"tolerance": 1e-5},
        )


def test_a_thin_conductor_is_never_passed_over_in_silence():
    strip = rectangle(0.5, "pec")
    assert solved(layer(1e-6, strip)).R > 0.3
    assert "left out" in solved(layer(0, strip)).warnings[0]
    with pytest.raises(pwgrating.InputError, match="cannot be meshed"):
        grating(layer(1e-11, strip))


def test_shapes_too_deep_for_their_coordinates_are_refused():
    assert_agree(solved(layer(1e5), RIDGE), solved(RIDGE))
    with pytest.raises(pwgrating.InputError, match="below the top"):
        grating(layer(1e7), RIDGE)


def test_a_phase_lost_to_round_off_is_reported():
    result = pwgrating.solve(grating(layer(9e8, material="high")))
    assert result.converged is False
    assert "round-off" in result.warnings[-1]


def test_a_metal_that_thins_to_nothing_converges():
    """Its plasmon gets ever shorter, and the estimate stays large for many passes before it falls."""
    keys = {"polarization": "TM", "wavelength": 0.55, "materials": {"metal": {"n": "0.4+2.5i"}}}
    coarse, fine = (solved(layer(0.1, sinusoid("metal")), **keys, solver={"tolerance": t}) for t in (1e-2, 1e-5))
    assert_agree(coarse, fine)


def test_on_the_flank_of_a_very_sharp_line_it_names_round_off_and_stops_soon():
    layers = layer(0.3, rectangle(350, "film")), layer(250, material="film")
    keys = {"period": 700, "substrate": "silica", "materials": {"film": {"n": 2}, "silica": {"n": 1.45}}}
    steps = []
    problem = grating(*layers, wavelength=1163.2977333343229, angle=0, solver={"tolerance": 1e-9}, **keys)
    result = pwgrating.solve(problem, progress=steps.append)
    assert not result.converged and "round-off" in result.warnings[0] and "metal" not in result.warnings[0]
    assert len(steps) < 9

"""Light out of the plane, and of any polarisation."""

import cmath
import json
import math

import numpy as np
import pytest
from gratings import assert_agree, fresnel, grating, layer, order, polygon, rectangle, solved
from measures import CASES, efficiencies, gap, stored

import pwgrating

TOOTH = layer(0.3, polygon([[0.1, 0], [0.7, 0], [0.5, 0.3]], "tinted"))
JONES = {"jones_matrix": True}


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_continuity_as_the_azimuth_vanishes(polarization):
    planar, turned = (solved(TOOTH, azimuth=azimuth, polarization=polarization) for azimuth in (0, 1e-5))
    assert_agree(planar, turned)
    for one, other in zip(planar.reflected + planar.transmitted, turned.reflected + turned.transmitted, strict=True):
        assert (other.amplitude, other.angle) == pytest.approx((one.amplitude, one.angle), abs=2e-5)


@pytest.mark.parametrize("angle", [0, 55, -30])
@pytest.mark.parametrize("azimuth", [0, 37, 90, 180, -120])
@pytest.mark.parametrize("meshed", [False, True])
def test_an_interface_gives_fresnel_amplitudes_at_any_azimuth(angle, azimuth, meshed):
    layers = [layer(1e-3, rectangle(0.5, "glass"), material="glass")] if meshed else []
    result = solved(
        *layers, top=1e-3 * meshed, cover="glass", substrate="tinted", angle=angle, azimuth=azimuth, solver=JONES
    )
    r_s, r_p, t_s, t_p = fresnel(1.5, 1.7 + 0.2j, angle)
    phase = cmath.exp(2j * math.pi / 0.633 * 1.5 * 1e-3 * meshed * math.cos(math.radians(angle)))
    precision = 1e-5 if meshed else 1e-13
    np.testing.assert_allclose(order(result.reflected, 0).jones, np.diag([r_s, r_p]) * phase**2, atol=precision)
    np.testing.assert_allclose(order(result.transmitted, 0).jones, np.diag([t_s, t_p]) * phase, atol=precision)
    assert math.tan(math.radians(result.psi)) * cmath.exp(-1j * math.radians(result.delta)) == pytest.approx(
        r_p / r_s, abs=1e-3
    )


def test_bare_glass_has_the_ellipsometric_angles_of_the_textbook():
    brewster = math.degrees(math.atan(1.5))
    below, at = (solved(angle=angle, solver=JONES) for angle in (30, brewster))
    assert below.delta == pytest.approx(180)
    assert at.psi == pytest.approx(0, abs=1e-9)
    assert 0 < solved(substrate="gold", angle=70, solver=JONES).delta < 180


@pytest.mark.parametrize(("polarization", "other"), [("TE", "TM"), ("TM", "TE")])
@pytest.mark.parametrize("angle", [0, 1e-5])
def test_normal_incidence_at_azimuth_90_exchanges_te_and_tm(polarization, other, angle):
    assert_agree(
        solved(TOOTH, angle=angle, azimuth=90, polarization=polarization), solved(TOOTH, angle=0, polarization=other)
    )


def test_reciprocity_transposes_the_jones_matrix():
    forward = order(solved(TOOTH, angle=35, azimuth=50, solver=JONES).reflected, -1)
    back = {"angle": forward.polar_angle, "azimuth": forward.azimuth - 180}
    backward = order(solved(TOOTH, **back, solver=JONES).reflected, -1)
    assert (backward.polar_angle, backward.azimuth) == pytest.approx((35, 50 - 180))
    ratio = math.cos(math.radians(forward.angle)) / math.cos(math.radians(35))
    assert abs(forward.jones[0][1]) > 0.01
    np.testing.assert_allclose(np.abs(backward.jones).T, np.abs(forward.jones) * ratio, atol=1e-5)


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_a_conducting_grating_reduces_to_two_problems_in_the_plane(polarization):
    """E_z and H_z do not couple on a conductor. Each sees the wavenumber across the grooves (Maystre's theorem)."""
    echelette = layer(0.3, polygon([[0, 0], [1, 0], [0.8, 0.3]], "pec"))
    theta, phi = math.radians(40), math.radians(55)
    across = math.sqrt(1 - (math.sin(theta) * math.sin(phi)) ** 2)
    reduced = {"wavelength": 0.633 / across, "angle": math.degrees(math.asin(math.sin(theta) * math.cos(phi) / across))}
    te, tm = (efficiencies(solved(echelette, substrate="pec", **reduced, polarization=name)) for name in ("TE", "TM"))
    share = (math.cos(phi) if polarization == "TE" else math.cos(theta) * math.sin(phi)) ** 2 / across**2
    conical = solved(echelette, substrate="pec", angle=40, azimuth=55, polarization=polarization)
    assert gap(efficiencies(conical), {key: share * te[key] + (1 - share) * tm[key] for key in te}) < 2e-6


@pytest.mark.parametrize("azimuth", [0, 40])
def test_any_polarisation_is_a_sum_of_s_and_p(azimuth):
    s, p, mixed, unpolarised = (
        solved(TOOTH, azimuth=azimuth, polarization=name) for name in ("s", "p", [0.6, "0.8i"], "unpolarized")
    )
    for one, other, both, mean in zip(
        s.transmitted, p.transmitted, mixed.transmitted, unpolarised.transmitted, strict=True
    ):
        assert both.amplitude_s == pytest.approx(0.6 * one.amplitude_s + 0.8j * other.amplitude_s, abs=1e-5)
        assert both.amplitude_p == pytest.approx(0.6 * one.amplitude_p + 0.8j * other.amplitude_p, abs=1e-5)
        assert mean.efficiency == pytest.approx((one.efficiency + other.efficiency) / 2, abs=2e-6)
        assert mean.amplitude_s is None
    assert pytest.approx((s.A + p.A) / 2, abs=2e-6) == unpolarised.A
    assert unpolarised.fields(0.4, -0.2, "p")["Hz"] == pytest.approx(p.fields(0.4, -0.2)["Hz"], abs=1e-3)
    with pytest.raises(pwgrating.InputError, match="no single field"):
        unpolarised.field(0, 0)


@pytest.mark.parametrize("azimuth", [0, 40])
@pytest.mark.parametrize(("y", "permittivity"), [(1.3, 1), (-0.25, (1.7 + 0.2j) ** 2), (-1.0, 2.3**2), (-2.0, 2.25)])
def test_the_six_components_solve_maxwells_equations(azimuth, y, permittivity):
    result = solved(TOOTH, layer(1, material="high"), azimuth=azimuth, polarization=[0.6, "0.8i"])
    k, step = 2 * np.pi / 0.633, 1e-4
    gamma = k * math.sin(math.radians(20)) * math.sin(math.radians(azimuth))
    found = result.fields(0.43 + step * np.array([0, 1, -1, 0, 0]), y + step * np.array([0, 0, 0, 1, -1]))
    electric, magnetic = np.array(list(found.values())).reshape(2, 3, 5)

    def curl(f):
        by_x, by_y, by_z = (f[:, 1] - f[:, 2]) / (2 * step), (f[:, 3] - f[:, 4]) / (2 * step), 1j * gamma * f[:, 0]
        return np.array([by_y[2] - by_z[1], by_z[0] - by_x[2], by_x[1] - by_y[0]])

    np.testing.assert_allclose(curl(electric), 1j * k * magnetic[:, 0], atol=1e-2)
    np.testing.assert_allclose(curl(magnetic), -1j * k * permittivity * electric[:, 0], atol=1e-2)


def test_the_field_is_continuous_where_the_mesh_meets_the_orders():
    result = solved(TOOTH, azimuth=40, polarization=[0.6, "0.8i"])
    for y in (result.total_field.mesh_lines()[..., 1].max(), result.total_field.mesh_lines()[..., 1].min()):
        for above, below in result.fields(1.37, [y + 1e-9, y - 1e-9]).values():
            assert above == pytest.approx(below, abs=1e-2)


@pytest.mark.parametrize("polarization", ["TE", "TM"])
def test_a_material_with_no_wavenumber_across_the_grooves(polarization):
    """In the air of the grooves, κ² = k²ε - γ² vanishes at the critical angle. The efficiencies are smooth there."""
    grooves = layer(0.3, rectangle(0.5, "air"), material="high")
    keys = {"cover": "glass", "azimuth": 90, "polarization": polarization}
    critical = math.degrees(math.asin(1 / 1.5))
    before, at, after = (solved(grooves, angle=critical + step, **keys) for step in (-0.002, 0, 0.002))
    mean = {key: (value + efficiencies(after)[key]) / 2 for key, value in efficiencies(before).items()}
    assert gap(efficiencies(at), mean) < 2e-6
    for name, value in at.fields(0.5, -0.15).items():
        assert value == pytest.approx(before.fields(0.5, -0.15)[name], abs=1e-2)


def test_a_sweep_over_the_azimuth_equals_single_solves():
    azimuths = [0, 30, 90]
    for azimuth, point in zip(azimuths, pwgrating.sweep(grating(TOOTH), {"azimuth": azimuths}), strict=True):
        assert_agree(point, solved(TOOTH, azimuth=azimuth))


def test_light_along_the_grooves_is_meshed_by_its_wavelength_across_them():
    """The period is hundreds of wavelengths, but the field varies slowly in the cross-section."""
    path = next((CASES.parent / "jobs").glob("*off*plane*.toml"))
    result, known = pwgrating.solve(pwgrating.load(path)), json.loads(path.with_suffix(".json").read_text())
    assert result.method == "pwdg-dtn" and result.unknowns < 3000
    assert gap(efficiencies(result), stored(known)) <= result.error_estimate + known["uncertainty"]

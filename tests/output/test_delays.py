"""Group delay and its dispersion against closed forms."""

import math

import numpy as np
import pytest
from command_line import run
from small_problems import film, grating

import pwgrating

C = 0.299792458  # µm/fs


def gires_tournois(**changes):
    """A slab of index 2 and 3 µm on a perfect mirror."""
    keys = {"unit": "um", "substrate": "pec", "angle": 0, "materials.film.n": 2, "layers.0.thickness": 3}
    return film(**keys | changes)


def gires_tournois_delay(wavelengths):
    """r = (ρ - z) / (1 - ρ z), with ρ = -1/3 and z = exp(iωt) for the round trip t."""
    trip, rho = 2 * 2 * 3 / C, -1 / 3
    phase = math.tau * C / wavelengths * trip
    below = 1 + rho**2 - 2 * rho * np.cos(phase)
    delay = trip * (1 - rho**2) / below
    return delay, -delay * 2 * rho * trip * np.sin(phase) / below


def spectrum(problem, values, *names, key="wavelength"):
    return pwgrating.sweep(problem, {key: values}, derivatives=["wavelength"]).quantities(*names)


def test_a_gires_tournois_mirror():
    wavelengths = np.linspace(0.78, 0.83, 81)
    found = spectrum(gires_tournois(), wavelengths, "delay_R(0)", "gdd_R(0)")
    delay, dispersion = gires_tournois_delay(wavelengths)
    assert found["delay_R(0)"] == pytest.approx(delay, rel=1e-6)
    errors = abs(found["gdd_R(0)"] - dispersion)
    assert errors.max() < 1e-3 * abs(dispersion).max()
    assert (errors <= found["error(gdd_R(0))"]).all()


@pytest.mark.parametrize("round_trips_a_step", [0.3, 0.98])
def test_a_coarse_sweep_has_the_right_delay_and_doubts_its_dispersion(round_trips_a_step):
    """Near one fringe a step the delays look smooth, and only the phases show what lies between."""
    wavelengths = 12 / (15.3 + round_trips_a_step * np.arange(6))
    with pytest.warns(UserWarning, match="finer steps"):
        found = spectrum(gires_tournois(), wavelengths, "delay_R(0)", "gdd_R(0)")
    assert found["delay_R(0)"] == pytest.approx(gires_tournois_delay(wavelengths)[0], rel=1e-6)


def test_a_dispersive_slab_along_the_energy():
    """n = a + b/λ² everywhere but in the cover, so the phase of t is nωd/c."""
    index = "1.45 + 3600/wavelength^2"
    keys = {"materials.film.n": index, "materials.glass.n": index, "layers.0.thickness": 1e4, "period": 1000}
    problem = film(unit="nm", energy=2, angle=0, **keys)
    energies = np.linspace(1.5, 2.5, 5)
    found, um = spectrum(problem, energies, "delay_T(0)", "gdd_T(0)", key="energy"), 1.2398419843320026 / energies
    assert found["delay_T(0)"] == pytest.approx(10 / C * (1.45 + 3 * 0.0036 / um**2), rel=1e-7)
    assert found["gdd_T(0)"] == pytest.approx(10 * 6 * 0.0036 / (math.tau * C**2 * um), rel=1e-4)


def test_a_gratings_delay_is_the_slope_of_its_phase():
    problem = grating(unit="um", tolerance=1e-6)
    found = pwgrating.solve(problem, derivatives=["wavelength"]).quantities("delay_T(-1)")["delay_T(-1)"]
    ends = np.array([0.6999, 0.7001])
    phases = pwgrating.sweep(grating(tolerance=1e-9), {"wavelength": ends}).quantities("phase_T(-1)")["phase_T(-1)"]
    assert found == pytest.approx((np.diff(np.radians(phases)) / np.diff(math.tau * C / ends))[0], rel=1e-4)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("", "unit of length"),
        ("--set unit=um --set polarization=unpolarized", "only TE or TM"),
        ("--set unit=um --set bandwidth=0.01", "no phase"),
        ("--set unit=um --set bloch=0.1", "--set angle=4.01"),
        ("--set unit=um --set layers.0.thickness=wavelength/8", "sizes follow the wavelength"),
        ("--set unit=um -q gdd_R(0)", "Sweep the wavelength"),
    ],
)
def test_a_delay_that_has_no_meaning_is_refused_before_the_solve(folder, options, message):
    done = run(f"solve -q delay_R(0) {options}")
    assert (done.status, message in done.err, list(folder.rglob("*.h5"))) == (2, True, []), done.err

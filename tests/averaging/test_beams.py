"""`bandwidth` and `divergence`, against closed forms and against sums over many plane waves."""

import math

import numpy as np
import pytest
from command_line import run

import pwgrating
from pwgrating import Problem, solve
from pwgrating.averaging.quadrature import Cut, Sample, normal_mean
from pwgrating.core import limits

FULL_WIDTH = 2 * math.sqrt(2 * math.log(2))
FILM = Problem(
    unit="nm",
    substrate="metal",
    parameters={"depth": 900, "width": 12, "tilt": 60},
    incidence={"wavelength": 600, "angle": "tilt", "polarization": 30, "bandwidth": "width"},
    materials={"metal": {"n": "3.9+0.4i"}, "oxide": {"n": "1.45 + 3600/wavelength^2"}},
    layers=[{"thickness": "depth", "material": "oxide"}],
    solver={"jones_matrix": True},
)
LINES = Problem(
    period=1,
    substrate="glass",
    parameters={"cd": 0.4},
    incidence={"wavelength": 1.205, "angle": 12, "bandwidth": 0.01},  # order -1 grazes the cover at 1.208
    materials={"glass": {"n": 1.5}},
    layers=[
        {"thickness": 0.4, "material": "air", "shapes": [{"kind": "rectangle", "width": "cd", "material": "glass"}]}
    ],
    solver={"method": "modal", "tolerance": 1e-5},
)


def fresnel(wavelength, angle, depth=900.0):
    """r_s and r_p of FILM, by Airy's sum."""
    eps = [1, (1.45 + 3600 / wavelength**2) ** 2, (3.9 + 0.4j) ** 2]
    normal = [np.sqrt(each - np.sin(np.radians(angle)) ** 2 + 0j) for each in eps]
    trip = np.exp(4j * np.pi * depth * normal[1] / wavelength)
    for a, b, c in (normal, [one / other for one, other in zip(normal, eps, strict=True)]):
        top, foot = (a - b) / (a + b), (b - c) / (b + c)
        yield (top + foot * trip) / (1 + top * foot * trip)


def film_mean(wavelength=600.0, angle=60.0, bandwidth=12.0, divergence=0.0, depth=900.0):
    x = np.linspace(-7, 7, 561)
    weights = np.outer(*[np.exp(-(x**2) / 2)] * 2)
    s, p = fresnel(wavelength + x[:, None] * bandwidth / FULL_WIDTH, angle + x * divergence / FULL_WIDTH, depth)
    ss, pp, sp = (np.average(each, weights=weights) for each in (abs(s) ** 2, abs(p) ** 2, s * p.conj()))
    return {
        "R": ss / 4 + 3 * pp / 4,
        "m12": (pp - ss) / 2,
        "m34": sp.imag,
        "psi": math.degrees(math.atan2(2 * abs(sp), ss - pp)) / 2,
        "delta": math.degrees(np.angle(sp)) % 360,
    }


@pytest.mark.parametrize(
    ("function", "cuts", "mean"),
    [
        (lambda x: math.cos(9 * x) + 1, [], 1 + math.exp(-40.5)),
        (abs, [], math.sqrt(2 / math.pi)),
        (lambda x: math.sqrt(abs(x)), [Cut(0, True)], 2**0.25 * math.gamma(0.75) / math.sqrt(math.pi)),
        (lambda x: float(x > 0.3), [], math.erfc(0.3 / math.sqrt(2)) / 2),
    ],
)
def test_the_rule_on_hard_functions(function, cuts, mean):
    found = normal_mean(lambda x: Sample({"f": function(x)}, 0.0), (-7.3, 7.1), cuts, 1e-6, lambda: True)
    assert abs(found.numbers["f"] - mean) - 1e-11 <= found.error < 2e-6  # the root passes 1 in the tails


@pytest.mark.parametrize(
    "beam",
    [{}, {"bandwidth": 0, "divergence": 3}, {"divergence": 0.5, "bandwidth": 4}, {"depth": 12000}],
    ids=["band", "fan", "both", "many fringes"],
)
def test_a_film(beam):
    result, expected = solve(FILM.with_values(beam)), film_mean(**beam)
    (order,) = result.reflected
    assert result.converged
    found = {"R": result.R, "m12": order.mueller[0][1], "m34": order.mueller[2][3]}
    assert found == pytest.approx({name: expected[name] for name in found}, abs=result.error_estimate)
    assert (result.psi, result.delta) == pytest.approx((expected["psi"], expected["delta"]), abs=1e-3)
    assert (order.amplitude, order.amplitude_s, order.amplitude_p, order.jones) == (None,) * 4
    assert result.incidence == {"wavelength": 600, "angle": 60, "azimuth": 0}


def test_derivatives_by_the_sample_the_middle_and_the_width():
    names = {"depth": "depth", "tilt": "angle", "wavelength": "wavelength", "width": "bandwidth"}
    result = solve(FILM, derivatives=list(names))
    start = {"depth": 900, "angle": 60, "wavelength": 600, "bandwidth": 12}
    for name, argument in names.items():
        low, high = (film_mean(**{argument: start[argument] + step}) for step in (-1e-3, 1e-3))
        derivative = result.derivatives[name]
        assert abs(derivative.R - (high["R"] - low["R"]) / 2e-3) < derivative.error_estimate + 1e-9
        for key in ("R", "psi", "delta"):
            assert getattr(derivative, key) == pytest.approx((high[key] - low[key]) / 2e-3, rel=1e-3), (name, key)
    assert result.to_dict()["derivatives"]["depth"]["psi"] == result.derivatives["depth"].psi


def test_an_order_that_only_part_of_the_band_has():
    result, edge = solve(LINES), 1 + math.sin(math.radians(12))
    plane, spread = LINES.with_values({"bandwidth": None, "tolerance": 1e-7}), 0.01 / FULL_WIDTH
    t, shares = np.polynomial.legendre.leggauss(24)
    t, expected = (t + 1) / 2, 0.0
    span = edge - (1.205 - 6 * spread)
    for wavelength, length in zip(edge - span * t**2, span * t * shares, strict=True):
        density = math.exp(-(((wavelength - 1.205) / spread) ** 2) / 2) / (spread * math.sqrt(math.tau))
        expected += length * density * solve(plane.with_values({"wavelength": wavelength})).reflected[0].efficiency
    assert [order.order for order in result.reflected] == [-1, 0]
    assert abs(result.reflected[0].efficiency - expected) <= result.error_estimate <= 1e-5
    assert pytest.approx(1, abs=1e-5) == result.R + result.T


def test_a_narrow_band_changes_nothing_in_conical_light():
    plane = LINES.with_values({"wavelength": 1.7, "azimuth": 35, "jones_matrix": True, "tolerance": 1e-4})
    one, other = (solve(plane.with_values({"bandwidth": width})) for width in (None, 1e-6))
    assert np.array(other.reflected[0].mueller) == pytest.approx(np.array(one.reflected[0].mueller), abs=1e-4)
    assert (other.psi, other.delta) == pytest.approx((one.psi, one.delta), abs=0.02)


def test_a_mount_holds_its_angle_across_the_band():
    film = FILM.with_values({"period": 500, "mount": {"kind": "littrow", "order": -1}})
    assert pytest.approx(film_mean(angle=math.degrees(math.asin(0.6)))["R"], abs=1e-6) == solve(film).R


def test_an_average_that_does_not_settle_says_so(monkeypatch):
    monkeypatch.setattr(limits, "MAX_AVERAGED_SOLVES", 30)
    result = solve(FILM.with_values({"depth": 40000}))
    assert not result.converged
    assert "may be wrong" in result.warnings[-1]
    assert abs(result.R - film_mean(depth=40000)["R"]) < result.error_estimate


def test_refusals(refusal):
    table = {"data": {"unit": "nm", "n": [[595, 1.5], [700, 1.4]]}}
    for changes, words in [
        ({"depth": "wavelength/4"}, "change across the band"),
        ({"materials.oxide": table}, "outside the range"),
        ({"width": 200}, "too wide"),
        ({"divergence": 40}, "horizon"),
        ({"width": -1}, "negative"),
    ]:
        assert words in refusal(lambda changes=changes: solve(FILM.with_values(changes))).cause


def test_commands_and_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "film.toml").write_text(FILM.to_toml())
    table = run("solve film.toml --derivative depth")
    assert (table.status, "averaged over a bandwidth of 12" in table.out) == (0, True)
    assert run("show results/film.h5 --csv").status == 0
    stored = pwgrating.read("results/film.h5")
    assert stored.to_dict() == solve(FILM, derivatives=["depth"]).to_dict()
    assert run("sweep film.toml --param bandwidth --values 0,12,20 -o widths.h5").status == 0
    expected = [film_mean(bandwidth=width)["R"] for width in (0, 12, 20)]
    assert [result.R for result in pwgrating.read("widths.h5")] == pytest.approx(expected, abs=1e-6)

import cmath
import csv
import math
import re

import pytest
from command_line import run


def test_a_tiny_power_is_printed_with_its_digits(folder):
    dark = "--set materials.film.n=1+5i"
    transmitted = run(f"solve {dark} --json").json()["T"]
    assert 1e-13 < transmitted < 1e-11
    assert f"{transmitted:.3e}" in run(f"solve {dark}").out
    assert f"{transmitted:.2e}" in run(f"sweep {dark} --param angle --values 10,20").out


def test_of_many_orders_the_bright_ones_are_listed_and_the_rest_summed(folder):
    found = run("solve grating.toml --set wavelength=0.06 --set method=modal -o many.h5 --json").json()
    orders = found["reflected"] + found["transmitted"]
    rows = re.findall(r"(?m)^\w* +(?:(?:other|all) (\d+) +|-?\d+ +\S+ +)(\d\S+) ", run("show many.h5").out)
    assert len(rows) <= 26 < len(orders) == sum(int(count or 1) for count, _ in rows)
    assert sum(float(power) for _, power in rows) == pytest.approx(sum(each["efficiency"] for each in orders), abs=1e-5)
    assert len(run("show many.h5 --csv").out.splitlines()) > len(orders)
    assert len(run("check grating.toml --set wavelength=0.06").out.splitlines()) < 20


def test_chosen_quantities_are_those_of_the_json(folder):
    chosen = "-q phase_R(0),psi -q m34 -q r_pp(0) -q angle_T(0) -q T(7)"
    found = run(f"sweep --param angle --values 10,50 {chosen} --derivative angle -o a.h5 --json").json()
    rows = list(csv.DictReader(run(f"show a.h5 {chosen} -q d(psi)/d(angle) --csv").out.splitlines()))
    for index, (point, row) in enumerate(zip(found["points"], rows, strict=True)):
        order = next(each for each in point["reflected"] if each["order"] == 0)
        expected = {
            "phase_R(0)": math.degrees(cmath.phase(complex(*order["amplitude"]))),
            "psi": point["psi"],
            "m34": math.sin(math.radians(2 * point["psi"])) * math.sin(math.radians(point["delta"])),
            "r_pp(0)_im": order["jones"][1][1][1],
            "angle_T(0)": math.degrees(math.asin(math.sin(math.radians(point["at"]["angle"])) / 1.5)),
            "T(7)": 0,
            "d(psi)/d(angle)": point["derivatives"]["angle"]["psi"],
        }
        assert {name: float(row[name]) for name in expected} == pytest.approx(expected)
        assert {name: found["quantities"][name][index] for name in expected} == pytest.approx(expected)
    assert f"{point['delta']:.4f}" in run("show a.h5").out


def test_the_peak_at_a_sharp_corner_is_called_unbounded(folder):
    done = run("solve grating.toml --set polarization=TM -q peak -o a.h5")
    assert re.search(r"peak\(film\) +unbounded", done.out) and "rounding" in done.err
    assert run("show a.h5 -q peak(film) --json").json()["quantities"] == {"peak(film)": "unbounded"}
    swept = run("sweep --set materials.film.n=1.5 --param angle --values 0,10 -q peak(air) --json").json()
    assert swept["quantities"]["peak(air)"][0] == pytest.approx(1.2**2, rel=1e-5)


def test_a_swept_table_shows_only_the_keys_that_differ(folder):
    mounts = '{kind=littrow,order=-1},{kind="littrow",order=-2}'
    out = run("sweep --param mount --values", mounts).out
    assert "order = -2" in out and "littrow" not in out


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("solve -q R(x)", "is not a quantity"),
        ("solve -q peak(flim)", 'Did you mean "film"'),
        ("show a.h5 -q psi", "jones_matrix=true"),
        ("show a.h5 -q peak", "--fields"),
        ("show a.h5 -q delay_R(0)", "--derivative wavelength"),
        ("sweep --param angle --values 0:40 --interpolate -q peak", "every point"),
    ],
)
def test_quantities_that_cannot_be_given(folder, line, message):
    run("sweep --set unit=um --param angle --values 0,1 -o a.h5")
    done = run(line)
    assert (done.status, done.out, message in done.err) == (2, "", True), done.err

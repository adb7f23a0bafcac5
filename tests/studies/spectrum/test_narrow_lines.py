"""Lines between the points: of an etalon, whose lines have a closed form, and of a guided-mode filter."""

import math
from pathlib import Path

import numpy as np
import pytest
from command_line import run
from small_problems import film, grating

import pwgrating
from pwgrating.output.plots.maps import sweep_figure
from pwgrating.studies.sweep.between_points import between_points

FILTER = Path(__file__).parents[3] / "configs" / "examples" / "resonance-filter.toml"


def etalon(index):
    """A film in air, which is clear at the wavelengths 2/m, and a mirror elsewhere."""
    return film(substrate="air", angle=0, **{"materials.film.n": index, "layers.0.thickness": 1 / index})


def test_an_etalons_lines_have_their_places_and_widths():
    sweep = pwgrating.sweep(etalon(2000), {"wavelength": "0.453:0.803:0.005"}, interpolate=True)
    decay = -2 * math.log(1999 / 2001)  # of the amplitude in a round trip
    poles = [4 * math.pi / (2 * math.pi * m - 1j * decay) for m in (4, 3)]
    assert [line.at for line in sweep.narrow_lines] == pytest.approx([pole.real for pole in poles], abs=1e-8)
    assert [line.width for line in sweep.narrow_lines] == pytest.approx([2 * pole.imag for pole in poles], rel=1e-4)
    assert max(result.T for result in sweep) < 0.01
    assert [max(line.powers["T(0)"]) for line in sweep.narrow_lines] == pytest.approx([1, 1], abs=1e-5)


def test_a_line_that_the_points_resolve_is_not_named():
    sweep = pwgrating.sweep(etalon(20), {"wavelength": "0.6:0.7:0.001"}, interpolate=True)
    assert not sweep.narrow_lines
    assert not between_points(sweep)


def test_a_filters_line_is_named_stored_and_drawn_at_total_reflection(folder):
    line = "sweep --set depth=2 --set method=auto --param wavelength --values 800:850:0.5 --interpolate -o out.h5"
    done = run(line, FILTER)
    sweep = pwgrating.read("out.h5")
    (found,) = sweep.narrow_lines
    assert found.at / found.width > 70_000
    for text in (done.out, done.err, run("show out.h5").err):
        assert found.place in text
    assert f"101 points from {sweep.solves} solves" in done.out
    shown = run("show out.h5 --json").json()
    assert (shown["solves"], shown["narrow_lines"][0]["at"]) == (sweep.solves, found.at)

    top = found.positions[np.argmax(found.powers["R(0)"])]
    assert pytest.approx(1, abs=0.01) == pwgrating.solve(sweep.problem.with_values({"wavelength": top})).R
    assert max(result.R for result in sweep) < 0.2
    (curve,) = (each for each in sweep_figure(sweep).axes[0].lines if each.get_label() == "R(0)")
    assert curve.get_ydata().max() == pytest.approx(1, abs=0.01)


def test_a_loose_tolerance_does_not_hide_a_line_of_a_guiding_layer():
    problem = pwgrating.load(FILTER, {"depth": 0.4, "method": "auto", "tolerance": 1e-3})
    (line,) = pwgrating.sweep(problem, {"wavelength": "740:1100:2"}, interpolate=True).narrow_lines
    assert line.at / line.width > 1e6
    assert max(line.powers["R(0)"]) == pytest.approx(1, abs=0.01)


def test_lines_in_a_grid_say_where_they_are(folder):
    grid = {"angle": [0, 20], "wavelength": "0.6:0.7:0.004"}
    sweep = pwgrating.sweep(etalon(2000), grid, interpolate=True, output="out.h5")
    assert [line.others for line in sweep.narrow_lines] == [{"angle": 0}, {"angle": 20}]
    assert pwgrating.read("out.h5").narrow_lines == sweep.narrow_lines
    assert "angle = 20" in between_points(sweep)[0]


def test_a_plain_sweep_notices_the_ripple():
    problem = pwgrating.load(FILTER, {"depth": 2, "method": "auto"})
    (warning,) = between_points(pwgrating.sweep(problem, {"wavelength": "804:816:0.5"}))
    assert "near wavelength = 810 " in warning
    assert "--interpolate" in warning


def test_anomalies_and_the_kinks_of_tables_are_no_ripples():
    rows = [[0.5, 2], [0.613, 2.3], [0.7, 1.9], [0.8, 2]]
    table = film(unit="um", **{"materials.film": {"data": {"unit": "um", "n": rows}}})
    for problem in (table, grating(method="modal")):
        assert not between_points(pwgrating.sweep(problem, {"wavelength": "0.6:0.72:0.004"}))

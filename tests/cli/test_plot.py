import csv
import math
from pathlib import Path

import numpy as np
import pytest
from command_line import run

from pwgrating.cli import plot


@pytest.fixture
def figures(monkeypatch):
    """The figures that the commands make, by file name. The manual's test renders them."""
    made = {}
    monkeypatch.setattr(plot, "save_figure", lambda figure, path: made.update({path.name: figure}))
    return made


def titles(figure):
    return [axes.get_title() for axes in figure.axes if axes.get_title()]


def legend(figure):
    return [text.get_text().strip() for text in figure.axes[0].get_legend().get_texts()]


@pytest.mark.parametrize(("name", "signature"), [("out.png", b"\x89PNG"), ("out.PDF", b"%PDF")])
def test_the_name_decides_the_format(folder, name, signature):
    run("solve -o out.h5")
    assert run("plot out.h5 --only efficiencies -o", name).status == 0
    assert Path(name).read_bytes().startswith(signature)


def test_the_field_figure_shows_the_component_that_was_solved_for(folder, figures):
    run("solve --set polarization=TM -o tm.h5 --plot")
    assert set(figures) == {f"tm-{name}.png" for name in ("field", "intensity", "components", "efficiencies", "mesh")}
    assert titles(figures["tm-field.png"]) == ["Re $H_z$", "Im $H_z$", "|$H_z$|"]
    is_lit = [axes.images[0].get_array().max() > 0 for axes in figures["tm-components.png"].axes]
    assert is_lit == [True, True, False, False, False, True]
    run("solve --set polarization=unpolarized -o both.h5 --plot")
    assert {"|$E_z$|, s light", "|$H_z$|, p light"} <= set(titles(figures["both-field.png"]))


def test_curves_and_maps(folder, figures):
    run("sweep grating.toml --param angle --values 30,0,10 -o curve.h5 --plot")
    assert {"R(0)", "T(-1)", "absorbed in layers", "Rayleigh anomaly"} <= set(legend(figures["curve-efficiencies.png"]))
    assert figures["curve-efficiencies.png"].axes[0].lines[0].get_xdata().tolist() == [0, 10, 30]
    points = run("sweep --param angle --values 30:0:10 --param k --values 5:9 -o map.h5 --plot --json").json()["points"]
    axes = figures["map-efficiencies.png"].axes[0]
    assert (axes.get_title(), axes.get_xlabel(), axes.get_ylabel()) == ("R(0)", "k", "angle (degrees)")
    expected = np.reshape([point["R"] for point in points], (4, 5))[::-1]
    np.testing.assert_allclose(axes.collections[0].get_array(), expected)


def test_convergence_sweeps_are_overlaid_under_their_stems(folder, figures):
    for name in ("plane", "circular"):
        points = run(f"sweep by-hand.toml --set basis={name} --param p --values 5,9 -o {name}.h5 --json").json()[
            "points"
        ]
    assert run("plot plane.h5 circular.h5 -o both.png").status == 0
    assert legend(figures["both.png"]) == ["plane: $L^2$", "plane: $H^1$", "circular: $L^2$", "circular: $H^1$"]
    drawn = figures["both.png"].axes[0].lines[2].get_xydata().tolist()
    assert drawn == [[point["at"]["p"], point["errors"]["L2"]] for point in points]


def test_the_difference_of_two_plane_waves(folder, figures):
    """With no interface the fields are exp(-5iy) and exp(-6iy), on a layer 0.3 thick."""
    empty = "--set substrate=air --set layers.0.material=air --set angle=0"
    run(f"solve {empty} --set k=5 -o a.h5")
    run(f"solve {empty} --set k=6 -o b.h5")
    (row,) = csv.DictReader(run("plot a.h5 b.h5 --difference --csv").out.splitlines())
    assert float(row["L2"]) == pytest.approx(math.sqrt(2 - 2 * math.sin(0.3) / 0.3), rel=1e-6)
    first, second, gap = (figures["a-b-difference.png"].axes[index].images[0].get_array() for index in (0, 3, 6))
    np.testing.assert_allclose(gap, first - second)


def test_the_exact_field_is_drawn_below_the_computed_one(folder, figures):
    error = run("solve by-hand.toml -o a.h5 --json").json()["errors"]["L2"]
    assert run("plot a.h5 --exact -o out.png").status == 0
    exact, gap = (np.asarray(figures["out.png"].axes[index].images[0].get_array()) for index in (5, 8))
    assert np.linalg.norm(gap) / np.linalg.norm(exact) == pytest.approx(error, rel=0.05)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("plot solve.h5 --only convergence", "There is: field"),
        ("plot sweep.h5 --only field", "--fields"),
        ("plot solve.h5 sweep.h5", "single field"),
        ("plot solve.h5 --exact", "no exact solution"),
        ("plot solve.h5 -o solve.h5", ".png"),
    ],
)
def test_figures_that_cannot_be_drawn(folder, figures, line, message):
    run("solve grating.toml -o solve.h5")
    run("sweep --param angle --values 0,1 -o sweep.h5")
    done = run(line)
    assert (done.status, figures) == (2, {})
    assert message in done.err


def test_te_and_tm_share_axes_but_psi_and_delta_do_not(folder, figures):
    run(
        "sweep --set jones_matrix=true --param polarization --values TE,TM --param angle --values 0:60:20 -o a.h5 --log"
    )
    powers, psi, delta = figures["a-efficiencies.png"].axes
    assert {"R(0), TE", "R(0), TM"} <= set(legend(powers.figure))
    assert [axes.get_yscale() for axes in (powers, psi, delta)] == ["log", "linear", "linear"]
    assert (psi.get_ylabel(), delta.get_ylabel()) == ("Ψ (degrees)", "Δ (degrees)")


def test_chosen_quantities_are_drawn_as_curves_maps_and_overlays(folder, figures):
    found = run("sweep --param angle --values 0:30:10 -q psi -o a.h5 --plot --json").json()
    assert figures["a-quantities.png"].axes[0].lines[0].get_ydata().tolist() == found["quantities"]["psi"]
    assert run("plot a.h5 a.h5 -q psi -o both.png").status == 0
    assert [line.get_ydata().tolist() for line in figures["both.png"].axes[0].lines] == 2 * [found["quantities"]["psi"]]
    found = run("sweep --param angle --values 0:30:10 --param k --values 5:9 -q psi -o b.h5 --plot --json").json()
    assert figures["b-quantities.png"].axes[0].collections[0].get_array().ravel().tolist() == found["quantities"]["psi"]


def test_the_intensity_above_a_mirror_is_a_standing_wave(folder, figures):
    run("solve --set substrate=pec --set layers.0.material=air --set angle=0 -o a.h5 --plot")
    image = figures["a-intensity.png"].axes[0].images[0]
    values, (*_, bottom, top) = np.asarray(image.get_array())[:, 0], image.get_extent()
    heights = bottom + (np.arange(len(values)) + 0.5) / len(values) * (top - bottom) + 0.3
    assert values == pytest.approx(4 * np.sin(math.tau / 0.7 * heights.clip(0)) ** 2, abs=1e-9)

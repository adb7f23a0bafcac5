"""Sweeps over [parameters], and over the keys that set the light in other ways."""

import csv
import math
from pathlib import Path

import pytest
import xarray
from command_line import run
from small_problems import FILM, efficiencies, film

import pwgrating
from pwgrating import InputError
from pwgrating.output.plots.canvas import parameter_label
from pwgrating.studies.sweep.grid import solving_order


def with_thickness(name):
    return FILM.replace("thickness = 0.3", f'thickness = "{name}"') + f"[parameters]\n{name} = 0.3\n"


@pytest.mark.parametrize("name", ["h", "p", "M", "R", "order", "material", "seconds", "efficiency", "u", "w_", "file"])
def test_a_parameter_of_any_name_is_an_ordinary_sweep(folder, name):
    Path("config.toml").write_text(with_thickness(name))
    done = run(f"sweep --param {name} --values 0.1,0.2 --fields -o out.h5 --csv")
    expected = [pwgrating.solve(film(**{"layers.0.thickness": thickness})) for thickness in (0.1, 0.2)]
    header, *rows = csv.reader(done.out.splitlines())
    assert header[0] == ("parameters.R" if name == "R" else name)
    assert [row[0] for row in rows] == ["0.1", "0.2"]
    assert [float(row[header.index("R")]) for row in rows] == pytest.approx([result.R for result in expected])
    stored = pwgrating.read("out.h5")
    assert (stored.reference, stored.points[1]) == (None, {name: 0.2})
    assert efficiencies(stored[1]) == pytest.approx(efficiencies(expected[1]))
    assert stored[1].field(0.1, -0.05) == pytest.approx(expected[1].field(0.1, -0.05))
    with xarray.open_datatree("out.h5", engine="h5netcdf") as tree:
        (axis,) = tree["R"].dims
        assert axis == (name if name in ("h", "p", "M", "w_", "file") else f"parameters.{name}")
        assert tree["reflected/efficiency"].sel({axis: 0.2, "order": 0}) == pytest.approx(expected[1].R)
        assert tree.attrs["format_version"] == 2


def test_a_convergence_study_leaves_a_parameter_called_p_alone(folder):
    Path("config.toml").write_text(with_thickness("p"))
    results = pwgrating.sweep(pwgrating.load("config.toml"), {"M": None})
    assert (results.problem.value_of("p"), results.problem.solver.p) == (0.3, 15)


@pytest.mark.parametrize(
    "names", ["wavelength energy", "k Energy", "angle bloch", "grazing_angle mount.order", "period lines_per_mm"]
)
def test_alternatives_are_not_swept_together(names):
    with pytest.raises(InputError, match="same thing"):
        pwgrating.sweep(film(unit="um"), {name: [1] for name in names.split()})


@pytest.mark.parametrize("name", ["grazing_angle", "bloch"])
def test_whatever_sets_the_angle_is_innermost(name):
    assert solving_order(film(), {name: (0, 1), "wavelength": (1, 2, 3)}) == [0, 3, 1, 4, 2, 5]


def test_a_mounts_angle_is_shown_and_stored(folder):
    mount = "--set 'mount={kind=littrow,order=-1}'"
    littrow = [math.degrees(math.asin(wavelength / 2)) for wavelength in (0.6, 0.7)]
    done = run(f"sweep {mount} --param wavelength --values 0.6,0.7 -o out.h5 --csv")
    assert [float(row["angle"]) for row in csv.DictReader(done.out.splitlines())] == pytest.approx(littrow)
    with xarray.open_datatree("out.h5", engine="h5netcdf") as tree:
        assert tree["incidence_angle"].values == pytest.approx(littrow)
    for line in ("show out.h5", f"check {mount}", f"solve {mount}"):
        assert f"{littrow[1]:.4f}" in run(line).out


def test_values_may_be_tables_and_expressions(folder):
    mounts = "{kind=littrow,order=-1},{ kind = littrow, order = -2 }"
    points = run("sweep --json --param layers.0.thickness --values period/4,0.25 --param mount --values", mounts)
    found = points.json()["points"]
    sines = [math.sin(math.radians(point["incidence"]["angle"])) for point in found]
    assert sines == pytest.approx([0.35, 0.7] * 2)
    assert found[0]["R"] == pytest.approx(found[2]["R"])


def test_axes_carry_their_units():
    labels = [parameter_label(name, film(unit="nm")) for name in ("energy", "grazing_angle", "mount.angle", "bloch")]
    assert labels == ["energy (eV)", "grazing_angle (degrees)", "mount.angle (degrees)", "bloch"]

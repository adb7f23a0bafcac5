"""Derivatives through the commands, the files and the workers."""

import csv
import io
import json
from pathlib import Path

import pytest
import xarray
from command_line import run
from small_problems import GRATING, film, folder, grating  # noqa: F401

import pwgrating
from pwgrating.core.errors import InputError

pytestmark = pytest.mark.usefixtures("folder")
WIDTH = "layers.0.shapes.0.width"


def printed(line):
    done = run(line)
    assert done.status == 0, done.err
    return done.out


def test_a_solve_prints_and_stores_its_derivatives():
    Path("config.toml").write_text(GRATING)
    expected = pwgrating.solve(grating(jones_matrix=True), derivatives=[WIDTH, "angle"])
    found = json.loads(printed(f"solve --derivative {WIDTH} --derivative angle --set jones_matrix=true -o a.h5 --json"))
    assert found["derivatives"] == expected.to_dict()["derivatives"]
    assert json.loads(printed("show a.h5 --json")) == found
    slope = expected.derivatives[WIDTH].R
    assert f"{slope:.5g}" in printed("show a.h5")
    rows = {row["quantity"]: row for row in csv.DictReader(io.StringIO(printed("show a.h5 --csv")))}
    assert float(rows["R"][f"d(value)/d({WIDTH})"]) == slope
    with xarray.open_dataset("a.h5", group="derivatives", engine="h5netcdf") as stored:
        assert stored["R"].sel(derivative_by=WIDTH) == slope


def test_a_sweep_has_them_at_every_point_that_has_any():
    Path("config.toml").write_text(GRATING)
    line = "sweep --set angle=0 --param wavelength --values 0.9,1,1.1 --derivative angle --derivative wavelength -j 2"
    rows = list(csv.DictReader(io.StringIO(printed(f"{line} -o s.h5 --csv"))))
    alone = pwgrating.solve(grating(angle=0, wavelength=1.1), derivatives=["wavelength"]).derivatives["wavelength"]
    assert float(rows[2]["d(T)/d(wavelength)"]) == pytest.approx(alone.T, rel=1e-2)
    assert rows[1]["d(T)/d(wavelength)"] == ""  # a Rayleigh anomaly
    assert pwgrating.read("s.h5")[1].derivatives == {"angle": None, "wavelength": None}
    assert "d(T(0))/d(wavelength)" in printed("show s.h5")


def test_an_interrupted_sweep_resumes_only_with_the_same_derivatives():
    problem, angles, keys = film(jones_matrix=True), {"angle": [0, 10, 20]}, ["layers.0.thickness", "azimuth"]

    def stop(done, total, notice):
        if done == 2:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        pwgrating.sweep(problem, angles, derivatives=keys, output="s.h5", progress=stop)
    with pytest.raises(InputError, match=r"began with --derivative layers\.0\.thickness"):
        pwgrating.sweep(problem, angles, output="s.h5", resume=True)
    whole = pwgrating.sweep(problem, angles, derivatives=keys).to_dict()
    for _ in ("from the journal", "from the finished file"):
        assert pwgrating.sweep(problem, angles, derivatives=keys, output="s.h5", resume=True).to_dict() == whole
    assert pwgrating.read("s.h5").to_dict() == whole


def test_a_sweep_checks_the_keys_before_it_solves():
    with pytest.raises(InputError, match=r"not a number.*at the point polarization = unpolarized"):
        pwgrating.sweep(film(), {"polarization": ["TE", "unpolarized"]}, derivatives=["polarization"])

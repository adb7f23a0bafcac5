"""`pwgrating resonances`, and its file."""

import csv
from pathlib import Path

import numpy as np
import pytest
import xarray
from command_line import run

import pwgrating

ROOT = Path(__file__).parents[2]
MEMBRANE = """
period = 700
substrate = "air"
incidence = { bloch = 0 }
materials = { silicon = { n = 3.48 } }
layers = [{ thickness = 160, material = "air", shapes = [{ kind = "rectangle", width = 490, material = "silicon" }] }]
"""
GUIDE = """
period = 1
substrate = "air"
[parameters]
Q = 0.5
[incidence]
bloch = 1.5
[materials]
core = { n = 2 }
[[layers]]
thickness = "Q"
material = "core"
"""


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("config.toml").write_text(GUIDE)


def test_the_file_holds_all_that_was_printed_and_the_fields():
    Path("config.toml").write_text(MEMBRANE)
    printed = run("resonances --between 1250:1700 --json -o modes.h5").json()
    leaky, bound = printed["resonances"]
    assert leaky["Q"] == pytest.approx(leaky["wavelength"][0] / (2 * leaky["wavelength"][1]))
    assert (bound["Q"], bound["wavelength"][1]) == (None, 0)
    assert run("show modes.h5 --json").json() == printed
    assert "inf" in run("show modes.h5").out

    stored = pwgrating.read("modes.h5")
    x, y = np.array([100, 600, 100]), np.array([-80, -80, 3000])
    even, odd = (each.fields(x, y)["Ez"] for each in stored)
    assert even[0] == pytest.approx(even[1], abs=1e-3)
    assert odd[0] == pytest.approx(-odd[1], abs=1e-3)
    assert abs(odd[2]) < 1e-4 < 0.1 < min(abs(odd[0]), abs(even[2]))
    with xarray.open_datatree("modes.h5", engine="h5netcdf") as tree:
        assert tree["Q"].values[1] == np.inf
        preview = tree["mode_1/field"]
        assert preview["Ez"].values == pytest.approx(stored[1].fields(*np.meshgrid(preview.x, preview.y))["Ez"])


def test_following_on_two_processes_gives_the_same_branches():
    line = "resonances --between 1.1:1.4 --param Q --values 0.4:0.6:0.1"
    alone = run(f"{line} --json").json()
    assert run(f"{line} --json --jobs 2 --fields --plot").json() == alone
    assert [point["at"] for point in alone["points"]] == [{"Q": 0.4}, {"Q": 0.5}, {"Q": 0.6}]
    assert run("show results/config-resonances-Q.h5 --json").json() == alone
    rows = list(csv.DictReader(run("show results/config-resonances-Q.h5 --csv").out.splitlines()))
    assert [float(row["wavelength"]) for row in rows] == [
        each["wavelength"][0] for point in alone["points"] for each in point["resonances"]
    ]
    assert (rows[0]["parameters.Q"], rows[0]["Q"]) == ("0.4", "")
    assert len(list(Path("results").glob("*.png"))) == 2


def test_an_empty_range_is_no_failure():
    done = run("resonances --between 3:4 -o none.h5")
    assert (done.status, done.out[:13]) == (0, "No resonances")
    assert run("show none.h5 --json").json()["resonances"] == []
    assert run("plot none.h5").status == 0


@pytest.mark.parametrize("options", ["--between 700", "--between 1:2 --values 1,2", "--between 1:2 --min-q -1"])
def test_bad_options(options):
    done = run(f"resonances {options}")
    assert (done.status, done.err[:9]) == (2, "Error: --")
    assert not list(Path().rglob("*.h5"))


def test_the_stored_fixture_opens():
    stored = pwgrating.read(ROOT / "tests/fixtures/format-2-resonances.h5")
    afresh = pwgrating.resonances(stored.problem, stored.between, min_q=stored.min_q)
    x, y = np.array([0.2, 0.5, 1.7, 0.4]), np.array([-0.1, -0.3, 0.5, -1.0])
    assert len(stored) == len(afresh) > 0
    for old, new in zip(stored, afresh, strict=True):
        assert abs(old.wavelength - new.wavelength) <= old.error_estimate + new.error_estimate
        one, other = (np.array(list(each.fields(x, y).values())).ravel() for each in (old, new))
        assert abs(np.vdot(one, other)) == pytest.approx(np.linalg.norm(one) * np.linalg.norm(other), rel=1e-3)

import shutil
from dataclasses import replace
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray
from hypothesis import given, settings
from hypothesis import strategies as st
from small_problems import efficiencies, film, grating

import pwgrating
from pwgrating import InputError
from pwgrating.core.arrays import Labelled
from pwgrating.core.result import Order
from pwgrating.output.labelled import new_file, read_group

FIXTURES = Path(__file__).parents[1] / "fixtures"
X, Y = np.meshgrid([-1.3, 0.21, 0.5, 7.9], [0.4, -0.13, -0.8])


def open_tree(path):
    """Every axis must have labels."""
    with xarray.open_datatree(path, engine="h5netcdf") as tree:
        for node in tree.subtree:
            assert set(node.dims) <= set(node.coords)
        return tree.load()


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"polarization": "TM", "cover": "glass", "substrate": "pec", "top": 0.2},
        {"polarization": [1, "i"], "azimuth": 30, "jones_matrix": True},
        {"p": 7, "h": 0.3},
        {"method": "fem-p1", "h": 0.1},
    ],
    ids=str,
)
def test_a_solve_comes_back_with_its_field(tmp_path, changes):
    result = pwgrating.solve(grating(**changes))
    pwgrating.save(result, tmp_path / "out.h5")
    stored = pwgrating.read(tmp_path / "out.h5")
    assert stored.to_dict() == result.to_dict()
    assert stored.problem == result.problem
    np.testing.assert_allclose(stored.field(X, Y), result.field(X, Y), atol=1e-12)
    tree = open_tree(tmp_path / "out.h5")
    assert tree["reflected/efficiency"].sel(order=0) == efficiencies(result)["R", 0]
    points = np.meshgrid(tree["field/x"], tree["field/y"])
    for name, values in {"u": result.field(*points), **result.fields(*points)}.items():
        np.testing.assert_allclose(tree["field"][name].transpose("y", "x"), values, atol=1e-12)


def test_unpolarised_light_stores_both_halves(tmp_path):
    result = pwgrating.solve(film(polarization="unpolarized"))
    pwgrating.save(result, tmp_path / "out.h5")
    field = open_tree(tmp_path / "out.h5")["field"]
    expected = result.fields(*np.meshgrid(field["x"], field["y"]), "p")["Ey"]
    np.testing.assert_allclose(field["Ey"].sel(incident="p"), expected)
    assert pwgrating.read(tmp_path / "out.h5").to_dict() == result.to_dict()


def test_a_sweep_has_a_dimension_for_each_parameter_and_orders_keep_their_labels(tmp_path):
    grid = {"polarization": ["TE", "TM"], "angle": [-40, 0, 40]}
    results = pwgrating.sweep(grating(), grid, fields=True, output=tmp_path / "out.h5")
    tree = open_tree(tmp_path / "out.h5")
    table = tree["reflected/efficiency"]
    assert table.dims == ("polarization", "angle", "order")
    for at, result in zip(results.points, results, strict=True):
        for order in table["order"].values:
            assert table.sel(**at, order=order) == efficiencies(result).get(("R", order), 0)
    assert tree["reflected/propagating"].sel(polarization="TE", order=2).values.tolist() == [1, 0, 0]
    stored = pwgrating.read(tmp_path / "out.h5")
    assert stored.to_dict() == results.to_dict()
    np.testing.assert_allclose(stored[4].field(X, Y), results[4].field(X, Y), atol=1e-12)


@pytest.mark.parametrize("name", ["method", "delta", "azimuth", "materials.a/b.n", "polarization"])
def test_a_parameter_may_have_any_name_and_values(tmp_path, name):
    values = {"method": ["pwdg-dtn"], "polarization": ["TE", 30, [1, "i"]]}.get(name, [1, 1.5])
    problem = film(jones_matrix=True).with_values({"materials.a/b.n": 2, "substrate": "a/b"})
    results = pwgrating.sweep(problem, {name: values}, output=tmp_path / "out.h5")
    assert open_tree(tmp_path / "out.h5")["R"].dims == (name.replace("/", "%2F"),)
    assert pwgrating.read(tmp_path / "out.h5").to_dict() == results.to_dict()


reals = st.floats(allow_nan=False)
complexes = st.complex_numbers(allow_nan=False)
texts = st.text(st.characters(codec="utf-8", exclude_characters="\0"), min_size=1, max_size=8)
pairs = st.tuples(complexes, complexes)
order_values = st.tuples(*[reals] * 5, *[st.none() | complexes] * 3, st.none() | st.tuples(pairs, pairs))
sides = st.dictionaries(st.integers(-99, 99), order_values, max_size=3).map(
    lambda found: tuple(Order(number, *found[number]) for number in sorted(found))
)
changes = st.fixed_dictionaries(
    {
        "reflected": sides,
        "transmitted": sides,
        "absorbed": st.dictionaries(texts, reals, max_size=3),
        "warnings": st.lists(texts, max_size=2).map(tuple),
        "converged": st.none() | st.booleans(),
        "errors": st.none() | st.fixed_dictionaries({"L2": reals, "H1": reals}),
        **dict.fromkeys(("R", "T", "A", "error_estimate"), st.none() | reals),
    }
)


@settings(max_examples=25, deadline=None, derandomize=True, database=None)
@given(st.lists(changes, min_size=1, max_size=3))
def test_any_numbers_and_names_survive(tmp_path_factory, points):
    path = tmp_path_factory.mktemp("round-trip") / "out.h5"
    real = pwgrating.sweep(film(), {"angle": range(len(points))})
    made_up = replace(real, results=tuple(replace(result, **point) for result, point in zip(real, points, strict=True)))
    pwgrating.save(made_up, path)
    assert pwgrating.read(path) == made_up


def test_awkward_arrays_survive_and_open_in_xarray(tmp_path):
    arrays = {
        "square": Labelled(("n", "n"), np.eye(2) * 1j),
        "empty": Labelled(("none", "n"), np.zeros((0, 2), int)),
        "single": Labelled((), np.array(2.5)),
        "rows": Labelled(("rows", "n"), np.ones((3, 2))),
    }
    inner = {"other": Labelled(("n",), np.arange(5.0)), "text": "é", "count": 3}
    with new_file(tmp_path / "out.h5") as root:
        root.write(arrays | {"inner": inner})
    open_tree(tmp_path / "out.h5")
    with h5py.File(tmp_path / "out.h5") as file:
        np.testing.assert_equal(read_group(file), arrays | {"inner": inner})


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("missing", "cannot be read"),
        ("text", "not a pwgrating result"),
        ("foreign", "not a pwgrating result"),
        ("truncated", "truncated or damaged"),
        ("gutted", "truncated or damaged"),
        ("newer", "newer format 3.*Upgrade"),
    ],
)
def test_files_that_cannot_be_read(tmp_path, fault, cause):
    path = tmp_path / "out.h5"
    if fault != "missing":
        pwgrating.save(pwgrating.solve(film()), path)
    if fault in ("text", "truncated"):
        path.write_bytes(b"period = 1" if fault == "text" else path.read_bytes()[:30_000])
    elif fault != "missing":
        with h5py.File(path, "w" if fault == "foreign" else "r+") as file:
            file.attrs["format_version"] = 3 if fault == "newer" else 1
            if fault == "gutted":
                del file["unknowns"]
    with pytest.raises(InputError, match=f"out.h5.*{cause}"):
        pwgrating.read(path)


@pytest.mark.parametrize(
    ("changes", "grid", "version"),
    [
        ({"polarization": [1, "0.5i"], "layers.0.thickness": "1/3"}, {"materials.film.n": "1.5,2+1e-9i"}, 1),
        ({"layers.0.thickness": "period/3"}, {"angle": [0]}, 2),
        ({"grazing_angle": 30}, {"wavelength": [1]}, 2),
        ({}, {"bloch": [0.1]}, 2),
        ({}, {"layers.0.thickness": "0.1,period/3,0.2"}, 2),
        ({"period": None}, {"wavelength": [1, 10600]}, 2),
    ],
)
def test_a_file_says_format_2_if_version_0_1_could_not_read_it(tmp_path, changes, grid, version):
    pwgrating.sweep(film(**changes), grid, output=tmp_path / "out.h5")
    assert open_tree(tmp_path / "out.h5").attrs["format_version"] == version


@pytest.mark.parametrize("name", sorted(path.name for path in FIXTURES.glob("*.h5")))
def test_released_files_stay_readable(tmp_path, name):
    _, version, kind = name.split("-", 2)
    path = shutil.copy(FIXTURES / name, tmp_path)
    stored, tree = pwgrating.read(path), open_tree(path)
    assert tree.attrs["format_version"] == int(version)
    pwgrating.save(stored, tmp_path / "again.h5")
    assert open_tree(tmp_path / "again.h5").attrs["format_version"] == int(version)
    for result in {"solve": [stored], "sweep": stored}.get(tree.attrs["kind"], []):  # others have their own tests
        assert efficiencies(result) == pytest.approx(efficiencies(pwgrating.solve(result.problem)), abs=2e-2)
    if kind.startswith("solve"):  # today's code makes the same field of the stored coefficients
        field = tree["field"]
        np.testing.assert_allclose(stored.field(*np.meshgrid(field["x"], field["y"])), field["u"], atol=1e-9)

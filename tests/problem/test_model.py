import copy
import json
import math
import pickle
import re
import subprocess
import sys
import tomllib
from pathlib import Path

import numpy as np
import pytest

from pwgrating.core.scene import BoundedProblem, Medium
from pwgrating.problem import Problem, from_toml, json_schema, load

CASES = sorted((Path(__file__).parents[1] / "cases").glob("*.toml"))
BOX = {
    "period": 1,
    "top": 0.5,
    "incidence": {"k": 10},
    "layers": [{"thickness": 1, "material": "air"}],
    "solver": {"method": "pwdg-impedance", "grid": [2, 2]},
}


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.stem)
def test_cases_survive_text_and_pickle(case):
    problem = load(case)
    assert problem.source == str(case)
    assert problem.to_scene().notes == ()
    for twin in (from_toml(problem.to_toml()), pickle.loads(pickle.dumps(problem)), copy.deepcopy(problem)):
        assert twin == problem
        assert hash(twin) == hash(problem)
        assert twin.to_scene() == problem.to_scene()
        assert twin.to_toml() == problem.to_toml()


def test_defaults():
    scene = Problem(substrate="pec", incidence={"k": 2}).to_scene()
    assert (scene.period, scene.top, scene.structure.layers) == (math.tau, 0, ())
    assert (scene.structure.cover, scene.structure.substrate) == (Medium("air", 1), Medium("pec", None))
    assert (scene.illumination.wavenumber, scene.illumination.angle) == (2 * math.tau, 0)
    assert scene.illumination.jones == (1, 0)
    assert scene.settings.is_automatic
    assert scene.settings.tolerance == 1e-6


@pytest.mark.parametrize("scale", [1e3, 1e-6])
def test_the_unit_of_length_does_not_matter(grating, scale):
    lengths = {"period": 1, "wavelength": 0.6, "top": 0.2, "h": 0.1, "layers.0.thickness": 0.3}
    lengths |= {"layers.0.shapes.0.width": 0.5, "layers.0.shapes.0.center": 0.1}
    scene = grating.with_values({key: scale * value for key, value in lengths.items()}).to_scene()
    (layer,) = scene.structure.layers
    assert (scene.top, scene.settings.h, layer.thickness) == pytest.approx((0.2, 0.1, 0.3), rel=1e-15)
    assert scene.illumination.wavenumber == pytest.approx(math.tau / 0.6, rel=1e-15)
    np.testing.assert_allclose(layer.shapes[0].points, [(-0.15, 0), (0.35, 0), (0.35, 0.3), (-0.15, 0.3)], rtol=1e-15)


@pytest.mark.parametrize(("theta", "angle"), [("-pi/4", 45), ("-pi/2", 0), ("-2*pi/3", -30)])
def test_theta(grating, theta, angle):
    assert grating.with_values({"theta": theta}).to_scene().illumination.angle == pytest.approx(angle, 1e-14, 0)


@pytest.mark.parametrize(
    ("polarization", "jones"),
    [
        ("s", (1, 0)),
        ("tm", (0, 1)),
        ("Unpolarised", None),
        (0, (0, 1)),
        (90, (1, 0)),
        (-180, (0, -1)),
        ("30", (0.5, 0.75**0.5)),
        ([3, "4i"], (0.6, 0.8j)),
        ("[1e300, 1e300*i]", (0.5**0.5, 0.5**0.5 * 1j)),
    ],
)
def test_polarization(grating, polarization, jones):
    problem = grating.with_values({"polarization": polarization})
    assert problem.to_scene().illumination.jones == (jones and pytest.approx(jones, rel=1e-15, abs=0))
    assert from_toml(problem.to_toml()) == problem


@pytest.mark.parametrize(
    ("solver", "basis", "ignored"),
    [
        ({}, "circular", []),
        ({"p": 7}, "plane", []),
        ({"h": 0.2}, "circular", []),
        ({"p": 7, "basis": "circular", "alpha": 1}, "circular", []),
        ({"alpha": 1, "basis": "plane"}, "circular", ["basis", "alpha"]),
        ({"method": "fem-p1", "p": 7}, "plane", ["p"]),
        ({"method": "pwdg-impedance", "M": 9, "tolerance": 1e-3}, "circular", ["tolerance", "M"]),
    ],
)
def test_basis_and_ignored_keys(grating, solver, basis, ignored):
    scene = grating.with_values(solver).to_scene()
    assert scene.settings.basis == basis
    assert [note.split()[0] for note in scene.notes] == [f"solver.{key}" for key in ignored]


def test_exact_needs_no_substrate():
    scene = Problem(**BOX, exact={"kind": "Plane_Wave", "direction": [3, 4], "dirichlet": ["TOP", "left"]}).to_scene()
    assert scene.bounded == BoundedProblem("plane-wave", 0, (0.6, 0.8), ("left", "top"))
    assert scene.structure.substrate == scene.structure.cover


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"method": "fem-p1"}, "solver.method"),
        ({"polarization": 45}, "incidence.polarization"),
        ({"layers.0.material": "pec"}, "layers"),
        ({"layers": []}, "layers"),
        ({"exact.order": None}, "exact.order"),
        ({"exact.direction": [1, 1]}, "exact.direction"),
        ({"exact.dirichlet": "[botom]"}, "exact.dirichlet.0"),
    ],
)
def test_exact_refusals(refusal, change, key):
    assert refusal(Problem(**BOX, exact={"kind": "circular-wave", "order": "2/3"}).with_values, change).key == key


@pytest.mark.parametrize("name", ["[red]x", "a/b", "$\\x", "=1+1", "SiO1.5", 'say "n"', "Ωé\n\x7f", "1", "a.n"])
def test_a_name_stays_text(grating, name):
    problem = grating.with_values({"materials": {name: {"n": 2}}, "layers": [], "substrate": name})
    assert from_toml(problem.to_toml()) == problem
    assert problem.with_values({f"materials.{name}.n": "3"}).to_scene().structure.substrate == Medium(name, 9)


def test_letter_case(text, grating):
    shouted = re.sub(r"glass|gold", lambda name: name[0].lower(), text.upper(), flags=re.IGNORECASE)
    assert from_toml(shouted).to_scene() == grating.to_scene()


def test_names_that_differ_in_case_stay_apart(grating, refusal):
    problem = grating.with_values({"materials": {"CO": {"n": 2}, "Co": {"n": 3}}, "layers": [], "substrate": "Co"})
    assert problem.to_scene().structure.substrate == Medium("Co", 9)
    assert refusal(problem.with_values, {"substrate": "co"}).key == "substrate"


def test_the_text_does_not_depend_on_the_order_of_keys(text, grating):
    keys = tomllib.loads(text)
    keys["materials"] = dict(reversed(keys["materials"].items()))
    assert Problem(**dict(reversed(keys.items()))).to_toml() == grating.to_toml()


def test_nothing_can_leave_a_stale_scene(grating, refusal):
    refusal(setattr, grating, "period", 2)
    refusal(setattr, grating.incidence, "angle", 2)
    refusal(grating.materials.pop, "gold")
    assert grating.model_copy(update={"period": 2}).to_scene().period == 2
    assert Problem.model_validate(grating.model_dump()).to_scene() == grating.to_scene()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_encodings(tmp_path, text, encoding, newline):
    text = "# 0.6 µm\n" + text.replace('"glass"', '"verre é"').replace("glass =", '"verre é" =')
    path = tmp_path / "mon réseau.toml"
    path.write_bytes(text.replace("\n", newline).encode(encoding))
    assert load(path).to_scene().structure.substrate == Medium("verre é", 2.25)


def test_schema_has_every_key_and_no_null():
    schema = json_schema()
    assert set(schema["properties"]) == set(Problem.model_fields)
    assert schema["$defs"]["Solver"]["properties"]["method"]["enum"] == [
        "pwdg-dtn",
        "pwdg-impedance",
        "fem-p1",
        "modal",
        "auto",
    ]
    assert schema["$defs"]["Rectangle"]["required"] == ["kind", "material", "width"]
    assert "null" not in json.dumps(schema)


def test_reading_a_plain_problem_imports_nothing_heavy(text):
    script = (
        "import sys, pwgrating.problem as p; p.from_toml(sys.stdin.read());"
        "print(*{'yaml', 'shapely', 'numpy', 'scipy'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", script], input=text, capture_output=True, text=True, check=True)
    assert run.stdout.strip() == ""


def test_the_first_example_of_the_manual():
    page = (Path(__file__).parents[2] / "docs" / "problem-file.md").read_text(encoding="utf-8")
    scene = from_toml(re.findall(r"```toml\n(.*?)```", page, re.DOTALL)[0]).to_scene()
    assert scene.structure.layers[0].shapes[0].medium == Medium("gold", (0.18 + 3.4j) ** 2)

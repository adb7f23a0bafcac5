"""`columns`, `k_file`, doubts about a table, and noise in k."""

import cmath

import pytest

import pwgrating
from pwgrating.problem import Problem, from_toml

SILICON = "300 6.7 42\n400 31 4.3\n600 15.5 0.16\n800 13.6 0.05"  # its permittivity


@pytest.fixture
def plain(tmp_path):
    """A bare substrate at 600 nm, of a material whose files are given as name: text."""

    def build(files, **material):
        for name, text in files.items():
            (tmp_path / name).write_text(text, encoding="utf-8")
        material |= {key: tmp_path / name for key, name in zip(("file", "k_file"), files, strict=False)}
        return Problem(unit="nm", period=300, substrate="m", materials={"m": material}, incidence={"wavelength": 600})

    return build


def index(problem):
    return cmath.sqrt(problem.to_scene().structure.substrate.epsilon)


@pytest.mark.parametrize(
    ("name", "text", "remedy"),
    [
        ("a.dat", SILICON, "eps1"),
        ("a.dat", "200 -3 5\n600 4 0.1", "eps1"),
        ("a.dat", "0.1 3e-6 1e-7\n600 0.9 0.1", "delta"),
        ("a.dat", "20 0.1 0.03\n600 0.9 0.1", "delta"),
        ("a.dat", "400 2.1\n600 0.2\n800 0", "k_file"),
        ("a.dat", "400 1.9\n600 3.1\n800 5", "k_file"),
        ("Cr_k.txt", "400 2.9\n600 3.3\n800 3.4", "k_file"),
        ("a.txt", "# extinction coefficient of a film\n400 2.9\n600 3.3", "k_file"),
        ("silica_eps.txt", "400 2.16 0\n800 2.11 0", "eps1"),
        ("a.txt", "# The permittivity of silica\n" + "# more\n" * 9 + "400 2.16 0\n800 2.11 0", "eps1"),
    ],
)
def test_a_doubt_is_stored_and_columns_settles_it(plain, name, text, remedy):
    problem = plain({name: text}, unit="nm")
    (note,) = from_toml(problem.to_toml()).with_values({"angle": 10}).to_scene().notes
    assert note.startswith("materials.m: ")
    assert remedy in note
    assert "columns = " in note
    columns = ["wavelength", "n", "k"][: len(text.split("\n")[-1].split())]
    settled = plain({name: text}, unit="nm", columns=columns)
    assert (settled.to_scene().notes, index(settled)) == ((), index(problem))


def test_a_doubt_reaches_the_result_and_the_remedy_gives_silicon_its_reflectance(plain):
    assert "permittivity" in pwgrating.solve(plain({"a": SILICON}, unit="nm")).warnings[0]
    problem = plain({"a": SILICON}, unit="nm", columns=["wavelength", "eps1", "eps2"])
    assert index(problem) ** 2 == pytest.approx(15.5 + 0.16j)
    assert not pwgrating.solve(problem).warnings


def test_a_refusal_passes_the_doubt_on(plain, refusal):
    assert "eps1" in refusal(plain, {"a": "400 -1 5\n800 -24 1.5"}, unit="nm").remedy


@pytest.mark.parametrize(
    ("text", "columns", "unit"),
    [
        ("wl (nm),n,k\n600,3.75,2", ["wavelength", "eps1", "eps2"], None),
        ("2.0664033072200043 -1 0.5", ["energy", "delta", "beta"], None),
        ("E (keV) a b\n2.0664033072200043e-3 -1 0.5", ["Energy", "Delta", "Beta"], None),
        ("7 0.5 600 2 9", ["skip", "k", "wavelength", "n", "skip"], "nm"),
        ("nm,n_o,n_e,k\n600,2,3,0.5", ["wavelength", "n", "skip", "k"], None),
    ],
)
def test_columns_overrule_the_header(plain, text, columns, unit):
    assert index(plain({"a": text}, columns=columns, unit=unit)) == pytest.approx(2 + 0.5j)


@pytest.mark.parametrize(
    ("files", "keys"),
    [
        ({"n.txt": "400 0.1\n800 0.3", "k.txt": "500 2\n700 4"}, {"unit": "nm"}),
        ({"a": "nm,n\n400,0.1\n800,0.3", "b": "Wavelength (um),k\n0.5,2\n0.7,4"}, {}),
        ({"a": "nm,n,k\n600,0.2,9", "b": "500 2\n700 4"}, {"columns": ["wavelength", "n", "skip"]}),
    ],
)
def test_k_in_a_file_of_its_own(plain, files, keys):
    problem = from_toml(plain(files, **keys).to_toml())
    assert index(problem) == pytest.approx(0.2 + 3j)
    assert not problem.to_scene().notes


@pytest.mark.parametrize(
    ("files", "keys", "key", "words"),
    [
        ({"a": "600 2 0"}, {"columns": ["wavelength", "n"]}, "file", "2 names"),
        ({"a": "600 2 0"}, {"columns": ["wavelength", "n", "eps2"]}, "columns", "do not make"),
        ({"a": "600 2 0"}, {"columns": ["wavelength", "n", "kk"]}, "columns.2", "unknown"),
        ({"a": "600 2 0"}, {"columns": ["energy", "n", "k"], "unit": "nm"}, "file", "an energy"),
        ({"a": "nm n k\n600 2 1", "b": "600 1"}, {}, "k_file", "k of its own"),
        ({"a": "nm n\n600 2", "b": "nm n\n600 1"}, {}, "k_file", "no k"),
        ({"a": "nm n\n600 2", "b": "700 1"}, {}, "k_file", "in common"),
        ({"a": "nm eps1\n600 2", "b": "600 1"}, {}, "file", "does not hold n"),
        ({}, {"n": 2, "k_file": "k.txt"}, "k_file", "only with file"),
        ({}, {"n": 2, "columns": ["wavelength", "n"]}, "columns", "only with file"),
    ],
)
def test_refusals(plain, refusal, files, keys, key, words):
    error = refusal(plain, files, **keys)
    assert error.key == f"materials.m.{key}"
    assert words in error.cause


def test_files_of_n_and_k_that_were_swapped_are_doubted(plain):
    assert "suggests k" in plain({"Au-k.txt": "600 3", "Au-n.txt": "600 0.2"}, unit="nm").to_scene().notes[0]


def test_a_slightly_negative_k_is_noise_unless_gain_is_meant(plain, refusal):
    files = {"a": "nm n k\n400 1.6 0.02\n600 1.5 -0.002\n800 1.5 0.001"}
    assert index(plain(files)) == 1.5
    assert "noise" in plain(files).to_scene().notes[0]
    amplifier = plain(files).with_values({"substrate": "air"}).with_values({"materials.m.gain": True}).materials["m"]
    assert amplifier.permittivity(600, "nm") == (pytest.approx((1.5 - 0.002j) ** 2), [])
    assert not plain(files).with_values({"wavelength": 450}).to_scene().notes
    assert "convention" in refusal(plain, {"a": "nm n k\n400 1.6 -0.02\n600 1.5 -0.002"}).remedy


def test_a_row_that_marks_a_missing_n_is_not_interpolated_in_silence(plain):
    problem = plain({"a": "nm n k\n400 1.5 0\n500 1.5 0\n700 -0.0001 0"})
    assert "negative n" in problem.to_scene().notes[0]
    assert not problem.with_values({"wavelength": 500}).to_scene().notes


def test_a_stored_formula_with_half_a_term_opens_with_a_warning(plain):
    data = {"unit": "um", "formula": 2, "coefficients": [1, 2], "wavelength_range": [0.4, 1]}
    assert "lacks a coefficient" in plain({}, data=data).to_scene().notes[0]


def test_a_typed_cover_may_have_a_trace_of_loss(grating, refusal):
    scene = grating.with_values({"cover": "glass", "materials.glass.n": "1.44+3e-8i"}).to_scene()
    assert scene.structure.cover.epsilon == pytest.approx(1.44**2, abs=1e-14)
    assert not scene.structure.cover.absorbs
    assert "taken as 0" in scene.notes[0]
    assert refusal(grating.with_values, {"cover": "glass", "materials.glass.n": "1.44+3e-5i"}).key == "cover"

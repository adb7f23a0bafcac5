import cmath

import pytest
import yaml

from pwgrating.core.errors import InputError
from pwgrating.problem import from_toml, search_library
from pwgrating.problem.material_data import parse_material
from pwgrating.readers import library

pytest.importorskip("refractiveindex")


@pytest.mark.parametrize(
    ("name", "nanometres", "n", "error"),
    [
        ("main/SiO2/Malitson", 587.56, 1.45846, 1e-5),  # the d line
        ("specs/schott-optical/n-bk7", 587.56, 1.51680, 1e-5),
        ("main/Ag/Johnson", 1239.84 / 2.01, 0.06 + 4.152j, 2e-3),  # Johnson and Christy's row at 2.01 eV
    ],
)
def test_known_indices(grating, name, nanometres, n, error):
    problem = grating.with_values({"materials.glass.library": name, "wavelength": nanometres / 1000})
    assert cmath.sqrt(problem.to_scene().structure.substrate.epsilon) == pytest.approx(n, abs=error)
    assert from_toml(problem.to_toml()) == problem
    assert "library" not in problem.to_toml()


def test_the_catalogue_agrees_with_a_yaml_parser():
    folder = library.database_folder()
    shelves = yaml.load((folder / "catalog-nk.yml").read_bytes(), getattr(yaml, "CBaseLoader", yaml.BaseLoader))
    expected = {
        f"{shelf['SHELF']}/{book['BOOK']}/{page['PAGE']}": page["data"]
        for shelf in shelves
        for book in shelf.get("content", [])
        for page in book.get("content", [])
        if "PAGE" in page
    }
    assert {page.name: page.file for page in library.catalogue(folder).values()} == expected


def test_every_file_of_the_database():
    read, refused = 0, 0
    for path in (library.database_folder() / "data").rglob("*.yml"):
        text = path.read_text(encoding="utf-8")
        try:
            data = parse_material(text, path.name)
        except InputError as error:
            has_n = "type: formula" in text or "tabulated nk" in text or "tabulated n\n" in text
            assert not has_n or "no wavelength in common" in error.cause, f"{path}: {error}"
            refused += has_n
            continue
        shortest, longest = data.span
        for wavelength in (shortest, (shortest * longest) ** 0.5, longest):
            assert 0 < abs(data.index(wavelength, "um")[0]) < 1e4, path
        for outside in (shortest * 0.999, longest * 1.001):
            with pytest.raises(InputError, match="outside the range"):
                data.index(outside, "um")
        read += 1
    assert read > 3400
    assert refused < 5


def test_search():
    found = search_library("silver JOHNSON")
    assert found[0].name == "main/Ag/Johnson"
    assert found[0].wavelength_range == (0.1879, 1.937)
    assert "0.1879 to 1.937 um" in str(found[0])
    assert search_library("GaP")[0].name.startswith("main/GaP/")
    assert search_library("unobtainium") == []


@pytest.mark.parametrize("name", ["main/Ag/Jonson", "Ag", "main/Ag", "main/Ag/nk/Johnson.yml"])
def test_an_unknown_page(grating, refusal, name):
    error = refusal(grating.with_values, {"materials.gold.library": name})
    assert error.key == "materials.gold.library"
    assert "main/Ag/Johnson" in error.remedy


def test_a_missing_extra_names_its_install_command(monkeypatch, grating, refusal):
    monkeypatch.setattr(library, "find_spec", lambda name: None)
    assert 'pip install ".[materials]"' in refusal(search_library, "gold").remedy
    assert 'pip install ".[materials]"' in refusal(grating.with_values, {"materials.gold.library": "a/b/c"}).remedy

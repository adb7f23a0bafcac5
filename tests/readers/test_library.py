import cmath
import re

import pytest
import yaml
from material_library import distance_from_the_package, verdicts

from pwgrating.core.errors import InputError
from pwgrating.problem import from_toml, search_library
from pwgrating.problem.material_data import parse_material, read_entry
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
    corrected = {f"main/{book}/Synowicki": f"main/{book}/nk/Synowicki.yml" for book in ("MgO", "ZrO2")}
    assert {page.name: page.file for page in library.catalogue(folder).values()} == expected | corrected


def test_every_page_holds_the_material_that_its_path_names():
    def letters(text):
        return re.sub(r"[^a-z0-9]", "", text.casefold())

    end_members = {"main/SiO/Herguedas", "main/SiO2/Herguedas", "main/H2O/Kedenburg-D2O"}
    other_names = {"BK7-Schott": "BK7", "K108-LZOS": "K108", "fused_silica": "SiO2", "polyvinil_chloride": "C2H3Cl"}
    for page in library.catalogue(library.database_folder()).values():
        shelf, book, name = page.name.split("/", 2)
        folder, _, file = page.file.removesuffix(".yml").rpartition("/")
        if shelf == "main" and page.name not in end_members:  # an alloy's file may hold one of its pure ends
            names = re.split("[/-]", folder.replace("CO1", "CO").replace("D2O", "H2O" if "D2O" in name else "D2O"))
            assert letters(book) in [*map(letters, names), letters(folder.split("/")[1])], page
        elif shelf == "specs":
            assert letters(book.split("-")[0]) in letters(folder), page
            assert letters(name.removeprefix("Cargille")).replace("fk2s", "fkh2s") in letters(file), page
        elif shelf in ("organic", "glass", "other"):
            parts = [other_names.get(book, book).removeprefix("Norland"), *book.split("-")]
            assert any(letters(part) in letters(folder) for part in parts) or "glycerol" in folder, page


def test_pages_agree_with_the_package_and_draw_no_doubt():
    """One page in 23. benchmarks/material_library.py takes them all."""
    names = [page.name for page in library.catalogue(library.database_folder()).values()][::23]
    compared = 0
    for name in ["main/MgO/Synowicki", "main/ZrO2/Synowicki", *names]:
        if "type: formula" in (text := library.page_text(library.find_page(name))) or "tabulated n" in text:
            data = read_entry(name)
            assert distance_from_the_package(name, data) < 1e-9, name
            if data.n and min(n for _, n in data.n) > 0:
                assert not any(doubted for kind, doubted in verdicts(data).items() if kind.startswith("n ")), name
            compared += 1
    assert compared > 140


def test_a_damaged_page_is_refused(refusal):
    assert "lacks a coefficient" in refusal(read_entry, "main/AgGaSe2/Boyd-o").cause


def test_every_file_of_the_database():
    read, refused = 0, 0
    for path in (library.database_folder() / "data").rglob("*.yml"):
        text = path.read_text(encoding="utf-8")
        try:
            data = parse_material(text, path.name)
        except InputError as error:
            has_n = "type: formula" in text or "tabulated nk" in text or "tabulated n\n" in text
            assert not has_n or re.search("no wavelength in common|lacks a coefficient", error.cause), (
                f"{path}: {error}"
            )
            refused += has_n
            continue
        shortest, longest = data.span
        for wavelength in (shortest, (shortest * longest) ** 0.5, longest):
            assert 0 < abs(data.index(wavelength, "um")[0]) < 1e4, path
        for at, k in data.k or ():
            assert k >= 0 or not shortest <= at <= longest or data.is_noise(data.index(at, "um")[0].real + 1j * k), path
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

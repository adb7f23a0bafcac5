"""Likely slips that still make a legal problem: each is refused or remarked on."""

import pytest

from pwgrating import InputError, Problem

RIDGE = {"kind": "rectangle", "width": 0.5, "material": "film"}


def problem(shape=RIDGE, film=None, wavelength=0.633):
    return Problem(
        period=1,
        unit="um",
        substrate="air",
        incidence={"wavelength": wavelength},
        materials={"film": film or {"n": 1.5}},
        layers=[{"thickness": 0.5, "material": "air", "shapes": [shape]}],
    )


def profile(height):
    return {"kind": "profile", "points": [[0, 0], [0.5, height], [1, 0]], "material": "film"}


@pytest.mark.parametrize("title", ["eps1 eps2 of film", "Dielectric function of a film"])
def test_unnamed_columns_under_a_title_about_permittivity(tmp_path, title):
    table = tmp_path / "film.txt"
    table.write_text(f"{title}\n400\t2.25\t0\n700\t2.25\t0\n")
    with pytest.raises(InputError, match=r"n or k|n and k"):
        problem(film={"file": str(table), "unit": "nm"})
    table.write_text(f"{title}\nwavelength\tn\tk\n400\t1.5\t0\n700\t1.5\t0\n")
    layer = problem(film={"file": str(table), "unit": "nm"}).to_scene().structure.layers[0]
    assert layer.shapes[0].medium.permittivity == 2.25


def test_nanometres_beside_micrometres():
    assert "same unit" in problem(wavelength=633).to_scene().notes[0]
    assert not problem(wavelength=50).to_scene().notes


def test_heights_in_another_unit():
    assert "units = " in problem(profile(2e-7)).to_scene().notes[0]
    with pytest.raises(InputError, match="units = "):
        problem(profile(200))
    with pytest.raises(InputError, match=r"at least 0\.7"):
        problem(profile(0.7))


def test_depths_are_not_taken_for_heights(tmp_path):
    scan = tmp_path / "scan.csv"
    scan.write_text("x (um),depth (um)\n0,0\n0.5,0.2\n1,0\n")
    with pytest.raises(InputError, match="depth"):
        problem({"kind": "profile", "file": str(scan), "material": "film"})


def test_a_triangle_is_pointed_to_the_trapezoid():
    with pytest.raises(InputError, match="top_width = 0"):
        problem({"kind": "triangle", "material": "film"})


def test_an_exact_table_chooses_its_method():
    box = {"incidence": {"k": 1}, "layers": [{"thickness": 1, "material": "air"}]}
    exact = Problem(**box, exact={"kind": "plane-wave", "direction": [1, 1]})
    assert exact.with_values({"p": 5}).to_scene().settings.method == "pwdg-impedance"
    with pytest.raises(InputError, match="cannot solve"):
        exact.with_values({"method": "fem-p1"})

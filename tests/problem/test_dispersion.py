import math
import pickle

import pytest

from pwgrating.problem import from_toml, load
from pwgrating.problem.dispersion import Dispersion, formula_index


@pytest.mark.parametrize(
    ("number", "coefficients", "n"),
    [  # worked by hand, at a wavelength of 2
        (1, (0.5, 3, 1, 0, 2), math.sqrt(1.5 + 12 / 3)),
        (2, (0.5, 3, 2, 1), math.sqrt(1.5 + 12 / 2 + 1)),
        (3, (1, 2, 3, 4, -2), math.sqrt(1 + 16 + 1)),
        (3, (-9,), 3j),
        (4, (1, 3, 1, 9, 0.5, 2, 2, 2, 1, 5, -1), math.sqrt(1 + 6 + 4 + 2.5)),
        (5, (1, 2, -2, 3, 1), 7.5),
        (6, (0.1, 3, 1.25), 4.1),
        (7, (1, 3.972, 3.972**2, 0.1, 0.01, 0.001), 3 + 0.4 + 0.16 + 0.064),
        (8, (0.1, 0.1, 2, 0.05), 2),
        (9, (1, 3, 1, 4, 1, 1), 2),
    ],
)
def test_formulas(number, coefficients, n):
    assert formula_index(number, coefficients, 2.0) == pytest.approx(n, rel=1e-14)


def test_n_and_k_have_their_own_rows_and_share_a_range(refusal):
    data = Dispersion.checked({"unit": "nm", "n": [[800, 2], [400, 1]], "k": [[500, 0], [700, 1], [900, 3]]})
    assert data.index(0.6, "um") == (pytest.approx(1.5 + 0.5j), [])
    assert data.index(5e-7, "m")[0].imag == 0
    assert data.index(8e-4, "mm")[0] == 2 + 2j
    for outside in (0.499, 0.801):
        assert "0.5 to 0.8 um" in refusal(data.index, outside, "um").cause


def test_repeated_wavelengths_are_averaged_with_a_note():
    index, (note,) = Dispersion.checked({"unit": "um", "n": [[1, 2], [1, 1], [2, 2.5]]}).index(1.5, "um")
    assert index == 2
    assert "differ by 1" in note


def test_one_row_holds_at_one_wavelength(refusal):
    data = Dispersion.checked({"unit": "um", "n": [[0.5893, 1.4]]})
    assert data.index(589.3, "nm")[0] == 1.4
    refusal(data.index, 590, "nm")


def test_a_pole_of_a_formula(refusal):
    data = Dispersion.checked({"unit": "um", "formula": 1, "coefficients": [0, 1, 1], "wavelength_range": [0.5, 2]})
    assert "no value" in refusal(data.index, 1, "um").cause


@pytest.fixture
def measured(tmp_path, text):
    """A problem whose files are gone once it is read."""
    (tmp_path / "mes données").mkdir()
    table = tmp_path / "mes données" / "n k.csv"
    table.write_text("400,1,0\n500,1.5,1e-8\n700,2.5,2\n800,2,-1\n")
    path = tmp_path / "a.toml"
    path.write_text(text.replace("n = 1.5", "file = 'mes données\\n k.csv', unit = 'nm'"), encoding="utf-8")
    problem = load(path)
    table.unlink()
    return problem


def test_the_data_travels_with_the_problem(measured):
    for problem in (measured, pickle.loads(pickle.dumps(measured)), from_toml(measured.to_toml())):
        assert problem == measured
        assert problem.with_values({"wavelength": 0.45}).to_scene().structure.substrate.epsilon == pytest.approx(
            1.25**2
        )
        assert problem.with_values({"k": "2*pi/0.7"}).to_scene().structure.substrate.epsilon == pytest.approx(
            2.25 + 10j
        )


def test_a_layer_follows_the_wavelength(measured):
    problem = measured.with_values({"layers.0.shapes.0.material": "glass"}).with_values({"wavelength": 0.4})
    assert problem.to_scene().structure.layers[0].shapes[0].medium.epsilon == 1


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"wavelength": 0.9}, "materials.glass", "0.4 to 0.8 um"),
        ({"wavelength": 0.8}, "materials.glass", "Im n = -1"),
        ({"unit": None}, "unit", "varies with wavelength"),
        ({"cover": "glass"}, "cover", "lossless"),
    ],
)
def test_refusals(measured, refusal, changes, key, words):
    error = refusal(measured.with_values, changes)
    assert error.key == key
    assert words in error.cause


def test_a_trace_of_loss_in_a_measured_cover_is_dropped_with_a_note(measured):
    scene = measured.with_values({"cover": "glass", "wavelength": 0.5}).to_scene()
    assert not scene.structure.cover.absorbs
    assert scene.structure.cover.epsilon == pytest.approx(2.25)
    assert "taken as 0" in scene.notes[0]


@pytest.mark.parametrize("material", [{"n": "3i"}, {"eps": complex(-9, -0.0)}, {"n": "-3i", "gain": True}])
def test_a_lossless_metal_has_no_negative_zero(grating, material):
    eps = grating.with_values({"materials.glass": material}).to_scene().structure.substrate.epsilon
    assert (eps, math.copysign(1, eps.imag)) == (-9, 1)

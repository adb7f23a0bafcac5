"""Each mistake is refused with the file, the key, the cause and a remedy."""

import pytest

from pwgrating.problem import load

SHAPE = '{ kind = "rectangle", width = 0.5,'
SOLVER = "[solver]\n{}\n[materials]"


@pytest.mark.parametrize(
    ("old", "new", "key", "words"),
    [
        ("angle = 20", "angle = 90", "incidence.angle", "between -90 and 90"),
        ("angle = 20", "angle = -89.9999999999", "incidence.angle", "between -90 and 90"),
        ("angle = 20", "theta = 45", "incidence.theta", "radians"),
        ("angle = 20", "theta = 1e308", "incidence.theta", "radians"),
        ("angle = 20", "angle = nan", "incidence.angle", "not finite"),
        ("angle = 20", "angle = true", "incidence.angle", "not a number"),
        ("angle = 20", 'angle = "1+i"', "incidence.angle", "complex"),
        ("angle = 20", "angle = 20\nAngle = 3", "incidence.angle", "twice"),
        ("angle = 20", "k = 10", "incidence.k", "both wavelength and k"),
        ("angle = 20", 'polarization = "TEM"', "incidence.polarization", "Did you mean"),
        ("angle = 20", "polarization = [0, 0]", "incidence.polarization", "both amplitudes"),
        ("angle = 20", "azimuth = 20\n[solver]\np = 9", "incidence.azimuth", "automatic"),
        ("angle = 20", 'azimuth = 20\n[solver]\nmethod = "fem-p1"', "incidence.azimuth", "automatic"),
        ("angle = 20", 'cover = "air"', "incidence.cover", "above the first"),
        ("wavelength = 0.6", "", "incidence.wavelength", "missing"),
        ("wavelength = 0.6", "wavelenght = 0.6", "incidence.wavelenght", 'Did you mean "wavelength"?'),
        ("wavelength = 0.6", "wavelength = 6e-7", "incidence.wavelength", "different units"),
        ("wavelength = 0.6", "wavelength = 1550", "incidence.wavelength", "different units"),
        ("period = 1.0", "period = 0", "period", "not positive"),
        ("period = 1.0", "period = inf", "period", "not finite"),
        ("period = 1.0", "tolerance = 1e-3", "tolerance", "under [solver]"),
        ("period = 1.0", 'cover = "gold"', "cover", "lossless"),
        ("period = 1.0", 'cover = "pec"', "cover", "lossless"),
        ('substrate = "glass"', "", "substrate", "missing"),
        ('substrate = "glass"', 'substrate = "glas"', "substrate", 'Did you mean "glass"?'),
        ('substrate = "glass"', "substrate = 1.5", "substrate", "[materials]"),
        ("thickness = 0.3", "thickness = -0.3", "layers.0.thickness", "negative length"),
        ("thickness = 0.3", "", "layers.0.thickness", "missing"),
        ("[[layers]]", "[layers]", "layers", "double brackets"),
        ("width = 0.5", "width = -0.5", "layers.0.shapes.0.width", "negative length"),
        ("width = 0.5", "width = 500", "layers.0.shapes.0", "one unit"),
        ("rectangle", "rectangel", "layers.0.shapes.0.kind", 'Did you mean "rectangle"?'),
        ('"gold" }]', '"silver" }]', "layers.0.shapes.0.material", "add it to [materials]"),
        (SHAPE, '{kind="polygon", points=[[0,0],[1,0.2],[1,0],[0,0.2]],', "layers.0.shapes.0.points", "(0.5, 0.1)"),
        (SHAPE, '{kind="polygon", points=[[0,0],[1,0],[1,0.4]],', "layers.0.shapes.0", "outside its layer"),
        (SHAPE, '{kind="polygon", points=[[0,0],[1],[1,0.2]],', "layers.0.shapes.0.points.1", "not a pair"),
        (SHAPE, '{kind="circle", center=[0,0], radius=0.1,', "layers.0.shapes.0", "outside its layer"),
        ("0.2+3i", "0.2-3i", "materials.gold.n", "other convention"),
        ('n = "0.2+3i"', 'eps = "-9-1i"', "materials.gold.eps", "gain = true"),
        ('n = "0.2+3i"', "eps = 0", "materials.gold.eps", "ε is 0"),
        ('n = "0.2+3i"', "n = -2", "materials.gold.n", "eps"),
        ('n = "0.2+3i"', "n = 1e200", "materials.gold.n", "pec"),
        ('n = "0.2+3i"', "n = 0.2, k = 3", "materials.gold.k", '"0.2+3i"'),
        ('n = "0.2+3i"', "n = 2, eps = 4", "materials.gold.eps", "both n and eps"),
        ('n = "0.2+3i"', 'file = "gold.csv"', "materials.gold.file", "no such file"),
        ("{ n = 1.5 }", "1.5", "materials.glass", "{ n = 1.5 }"),
        ("{ n = 1.5 }", '{ n = "1.5-0.1i", gain = true }', "substrate", "gain"),
        ("glass = ", "PEC = ", "materials.PEC", "built in"),
        ("[materials]", SOLVER.format("grid = [2, 2]"), "solver.grid", "shapes"),
        ("[materials]", SOLVER.format("grid = [2, 2]\nh = 1"), "solver.grid", "both h and grid"),
        ("[materials]", SOLVER.format("p = 7.5"), "solver.p", "whole number"),
        ("[materials]", SOLVER.format("tolerance = 0"), "solver.tolerance", "1e-12 to 0.1"),
        ("[materials]", SOLVER.format('method = "fem"'), "solver.method", '"fem-p1"'),
        ("angle = 20", "polarization = TM", "line 7", "in quotes"),
        ("angle = 20", "angle = 2*10", "line 7", "in quotes"),
        ("angle = 20", "angle = 20,5", "line 7", "with a point"),
        ("angle = 20", "angle = .5", "line 7", "each side"),
        ("angle = 20", "angle = 20°", "line 7", "unit out"),
        ('"um"', "“um”", "line 2", "straight quotes"),
        ("n = 1.5", 'file = "C:\\Users\\glass.csv"', "line 10", "single quotes"),
        ('"gold" }]\n', '"go', "line 16", "close every bracket"),
    ],
)
def test_mistake(tmp_path, text, refusal, old, new, key, words):
    path = tmp_path / "grating.toml"
    path.write_text(text.replace(old, new), encoding="utf-8")
    error = refusal(load, path)
    assert (error.file, error.key) == (str(path), key)
    assert words in str(error)


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (b"PK\x03\x04", "workbook"),
        (b"abc\0defgh", "not a text"),
        (b"\xff\xfea", "short"),
    ],
)
def test_a_file_that_is_not_ours(tmp_path, refusal, content, words):
    (tmp_path / "a.toml").write_bytes(content)
    assert words in str(refusal(load, tmp_path / "a.toml"))


def test_a_wrong_path(tmp_path, refusal):
    (tmp_path / "grating.toml").touch()
    assert refusal(load, tmp_path / "gratng.toml").remedy == 'Did you mean "grating.toml"?'
    assert "folder" in refusal(load, tmp_path).cause

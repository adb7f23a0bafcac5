"""Measured data in each instrument's layout. The numbers are made up."""

import math

import numpy as np
import pytest

from pwgrating.readers.measured.headings import named_by_user
from pwgrating.readers.measured.measurement import measurement_of, read_measurement

ROWS = [(400.0, 65.0, 21.5, 178.25), (450.5, 65.0, 19.25, 3.5), (500.0, 65.0, 17.0, 350.0)]


def rows(form):
    return "".join(
        form.format(w=w, angle=angle, psi=psi, delta=delta, A=10 * w, um=w / 1e3, signed=math.remainder(delta, 360))
        + "\n"
        for w, angle, psi, delta in ROWS
    )


METHOD = "VASEmethod[EllipsometerType=4 , CompleteEASE=6.55, AcqTime=5.000, ZoneAve=1]\n"
LAYOUTS = {
    "CompleteEASE": f"2 nm oxide, 3 of 5\n{METHOD}Angstroms\n"
    + rows("E\t{A}\t{angle}\t{psi}\t{delta}\t0.01\t0.05")
    + rows("uR\t{A}\t{angle}\tinf\t1.000000")
    + rows("dPolE\t{A}\t{angle}\t0.2\t0.4"),
    "WVASE": f"wafer 7\n{METHOD}Original[C:\\DAT\\w7.dat]\nnm\n" + rows("{w}\t{angle}\t{psi}\t{signed}\t0.01\t0.05"),
    "Sentech": "; WAVELENGTH 65.00000 65.00000\n" + rows("{w} {psi} {delta} "),
    "Accurion": "#Lambda\tAOI\tDelta\tPsi\tZone\tX_pos\n#nm\tdeg\tdeg\tdeg\t-\tmm\n"
    + rows("{w}\t{angle}\t99\t9\t1\t0.0\n{w}\t{angle}\t{delta}\t{psi}\t0\t0.0"),
    "for WVASE": "sample 3\nnm\tPsi\tDelta\n" + rows("{w}\t{angle}\t{psi}\t{delta}"),
    "ours": "wavelength,angle,psi,delta,sigma(psi),sigma(delta)\n" + rows("{w},{angle},{psi},{delta},0.01,0.05"),
    "spaces": "# Wavelength (µm) AOI [°] Ψ (deg) Δ (deg)\n" + rows("{um} {angle} {psi} {delta}"),
    "wide spaces": "wavelength in nm   angle of incidence   Psi   Delta\n" + rows("{w}  {angle}  {psi}  {delta}"),
    "commas": "Sample;λ/nm;angle;psi;delta\n" + rows("A;{w};{angle};{psi};{delta}").replace(".", ",") + "End\n",
}


@pytest.fixture
def read(tmp_path):
    def read_text(text, *columns, unit="nm", ignored=()):
        (tmp_path / "data.txt").write_text(text, "utf-8")
        return read_measurement(tmp_path / "data.txt", [*map(named_by_user, columns)] or None, unit, ignored)

    return read_text


@pytest.mark.parametrize("layout", LAYOUTS)
def test_a_layout(read, layout):
    data = read(LAYOUTS[layout])
    found = data.light["wavelength"], data.light["angle"], data.values["psi"], data.values["delta"] % 360
    assert np.transpose(found) == pytest.approx(np.array(ROWS), rel=1e-14)
    has_sigmas = "0.05" in LAYOUTS[layout]
    assert {name: set(sigma) for name, sigma in data.sigmas.items()} == (
        {"psi": {0.01}, "delta": {0.05}} if has_sigmas else {}
    )


def test_rows_of_other_quantities_are_counted(read):
    assert read(LAYOUTS["CompleteEASE"]).notes == ('6 rows of other quantities ("uR", "dPolE") are left out',)


def test_sentech_at_several_angles(read, refusal):
    data = read("; WAVELENGTH 50.2 50.2 70.2 70.2\n400 31 170 12 110\n500 32 171 13 111\n", unit="um")
    columns = [data.light["wavelength"], data.light["angle"], data.values["psi"], data.values["delta"]]
    assert np.array(columns).tolist() == [
        [0.4, 0.5] * 2,
        [50.2, 50.2, 70.2, 70.2],
        [31, 32, 12, 13],
        [170, 171, 110, 111],
    ]
    assert "pairs" in refusal(read, "; WAVELENGTH 70 70 70 70\n400 1 0.2 0 0\n").cause


def test_zones_are_averaged_round_the_circle(read):
    header = "#Lambda Bandwidth AOI Delta Psi Zone\n#nm nm deg deg deg -\n"
    data = read(header + "658 4.1 50 359 20 1\n658 4.1 50 3 22 2\n658 4.1 55 100 NaN 1\n658 4.1 55 102 30 2\n")
    assert data.values["delta"] == pytest.approx([1, 101])
    assert (data.values["psi"].tolist(), data.light["bandwidth"].tolist()) == ([21, 30], [4.1, 4.1])
    assert "bandwidth" not in read(header + "658 4.1 50 359 20 1\n", ignored=["bandwidth"]).light


@pytest.mark.parametrize(
    "text", ["Wavelength (nm)\tTan(Psi)\tCos(Del)\n400\t1.0\t-0.5\n", "nm  TRIG\n400 70 1.0 -.5\n"]
)
def test_a_cosine_stays_one(read, text):
    assert {name: column.tolist() for name, column in read(text).values.items()} == {"psi": [45], "cos(delta)": [-0.5]}


def test_gaps_are_skipped_and_counted(read):
    data = read("50.5\t0.04\n--\t--\n70\t0.06\n80\t--\n90\t\n100\t0.1\n", "energy", "R(-1)")
    assert (data.light["energy"].tolist(), data.values["R(-1)"].tolist()) == ([50.5, 70, 100], [0.04, 0.06, 0.1])
    assert data.notes == ("3 gaps are skipped",)


def test_a_beamline_file_keeps_its_unit(read):
    data = read("Energy;alpha = 2 deg\nkeV;\n;1 order\n0,051;0,035\n0,06;0,047\n", "energy", "R(-1)")
    assert data.light["energy"] == pytest.approx([51, 60])


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("nm, %R", ()),
        ("Wavelength (nm),Reflectance (%)", ()),
        ("wavelength,R\nnm,%", ()),
        ("x,signal [%]", ("wavelength", "R")),
        ("", ("wavelength", "R (%)")),
    ],
)
def test_per_cent_is_never_a_fraction(read, header, columns):
    assert read(f"{header}\n400,0.5\n410,0.25\n", *columns).values["R"] == pytest.approx([0.005, 0.0025])


def test_an_uncertainty_has_its_quantitys_unit(read):
    data = read("energy polarization R(-1) (%) sigma(R(-1))\n100 TM 20 0.5\n100 TE 30 0.5\n")
    assert (data.sigmas["R(-1)"].tolist(), data.light["polarization"].tolist()) == ([0.005] * 2, ["TM", "TE"])


@pytest.mark.parametrize(
    ("text", "columns", "words"),
    [
        ("400 0.5\n410 0.6\n", (), "does not say"),
        ("400 0.5\n410 0.6\n", ("wavelength", "psi", "delta"), "names 3"),
        ("wavelength,R\n400,0.9\n410,4.5\n", (), "line 3: R is 4.5"),
        ("Reflectance in %\n400,0.5,1\n", ("wavelength", "R", "skip"), "per cent"),
        ("E (eV),signal\n400,0.5\n", ("wavelength", "R"), "has it in eV"),
        ("wavelength,psi,delta\n400,170,20\n", (), "outside 0 to 90"),
        ("wavelength,angel,psi\n400,70,20\n", (), '"angel" is unknown'),
        ("wavelength,R\n400,0.5\n41O,0.5\n420,0.5\n", (), "line 3"),
        ("4O0 0.5\n410 0.5\n420 0.5\n", ("wavelength", "R"), "line 1"),
        ("wavelength,R\n400,0.5\nat 30 degrees\n400,0.4\n", (), "among the rows"),
        ("wavelength psi delta\n400 20 170\n410 170\n", (), "line 3 has 2 cells"),
        ("wavelength,R\n400,0,5\n", (), "3 cells"),
        ("wavelength,R,R\n400,0.5,0.4\n", (), "two columns"),
        ("wavelength,R,sigma(T)\n400,0.5,0.1\n", (), "no column T"),
        ("wavelength,theta (deg),R\n400,30,0.5\n", (), "cannot be in deg"),
        ("wavelength,R\n400,--\n", (), "no measured value"),
        ("nothing here\n", (), "no rows"),
    ],
)
def test_what_is_unclear_is_refused(read, refusal, text, columns, words):
    error = refusal(read, text, *columns)
    assert words in error.cause
    assert error.file.endswith("data.txt")


def test_columns_in_memory(refusal):
    data = measurement_of("data", {"wavelength (um)": [0.4, 0.5], "angle": 70, "m11": [2, 4], "m12": [1, None]}, "nm")
    assert {key: column.tolist() for key, column in (data.light | data.values).items()} == {
        "wavelength": [400],
        "angle": [70],
        "m12": [0.5],
    }
    assert "lengths" in refusal(measurement_of, "data", {"angle": [1, 2], "R": [0.1]}, None).cause
    assert "no unit" in refusal(measurement_of, "data", {"nm": [400], "R": [0.1]}, None).cause

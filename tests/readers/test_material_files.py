import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from pwgrating.core.errors import InputError
from pwgrating.problem.material_data import parse_material
from pwgrating.readers.text_files import decode

seeded = settings(derandomize=True, max_examples=150, deadline=None, database=None)
YAML = "DATA:\n  - type: tabulated nk\n    data: |\n        0.4 1.5 0.25\n        0.8 2.5 0\n"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.yml", YAML),
        ("a.txt", 'COMMENTS: "\\\x83"\n' + YAML.upper() + "CONDITIONS:\n  temperature: 293"),
        ("a.csv", "wl,n\n0.4,1.5\n0.8,2.5\n\nwl,k\n0.4,0.25\n0.8,0"),
        ("a.txt", "wl\tn\n0.4\t1.5\n0.8\t2.5\n\nwl\tk\n0.4\t0.25\n0.8\t0"),
        ("a.txt", "# wl n\n0.4 1.5\n0.8 2.5\n# wl k\n0.4 0.25\n0.8 0"),
        ("a.csv", "WL,N,K\n0.4,1.5,0.25\n0.8,2.5,0"),
        ("a.txt", "Wavelength(nm)\tn\tk\n400\t1.5\t0.25\n800\t2.5\t0"),
        ("a.txt", "Wavelength (nm) n k\n400 1,5 0,25\n800 2,5 0"),
        ("a.txt", "wavelength in nm n k\n400 1.5 2.5D-1\n800 2.5 0"),
        ("a.csv", "Gold, 2024;;\n;;\n;Wellenlänge [Å];Brechzahl;Extinktion\n;8000;2,5;0\n;;\n;4000;1,5;0,25\nEnde"),
        ("a.csv", 'k,n,"Wavelength, µm"\n"0,25","1,5","0,4"\n0,"2,5","0,8"'),
        ("a.csv", "lambda,n,k\nnm,,\n400,1.5,0.25\n# a remark\n800,2.5,0"),
        ("a.csv", "wl,n,k,note\n0.4,1.5,0.25,checked\n0.8,2.5,0,see p. 3"),
        ("a.csv", "wl,n,k,eps1\n0.4,1.5,0.25,2.19\n0.8,2.5,0,6.25"),
        ("a.csv", "Energy (eV),n,k\n3.0996049608,1.5,0.25\n1.5498024804,2.5,0"),
        ("a.nk", "1 1.5498024804 3.0996049608 1\n2.5 0\n1.5 0.25"),
        ("a.nk", "2,0.4,0.8,1,\n1.5,0.25,2.5,0"),
        ("a.NK", "3\n12500\n25000\n1\n2.5 0\n1.5 0.25"),
        ("a.txt", "4 400 800 1\n1.5 0.25\n2.5 0"),
        ("a.nk", "; Lambda (Angstroms) n k\n4000 1.5 0.25\n8000 2.5 0"),
        ("a.nk", "2 0.4 0.8 1\n1.5 0.25\n2.5 0\n 20 nm film, C:\\DATA\\A.NK\n"),
        ("a.nk", "2;0.4;0.8;1\n1.5; .25;\n2.5; 0;"),
        ("a.MAT", "VERSION*1*\nFORMAT*1*\nPOINTS*2*\nDATA1*1*4e2*1.5*.25*\nDATA1*2*8e2*2.5*0*\nCOMMENT*a*\nEOF*"),
        ("a.nk", "; Dielectric function, 1985; p. 3\n;\n;  Lambda (A)  n  k\n;-----\n 4000  1.5\t.25\n8000\t\t2.5\t0"),
        ("a.nk", ";Lambda (A)\tn   k\n" + "; 2.2 g/cc\n" * 9 + "4000 1.5 .25 ; dubious\n; 5000 9 9\n8000 2.5 0"),
        ("a.nk", "; lambda/um n k\n0.4 1.5 0.25\n0.8 2.5 0"),
        ("a.nk", ";a book\n nm\tn\tk\tR(th=0) ; a metal\n400\t1.5\t0.25\t0.1\n800\t2.5\t0\t0.2"),
        ("a.nk", ";N 4\n;L  Wavelength[cm-1]  Wavelength[um]  n  k\n25000 0.4 1.5 0.25\n12500 0.8 2.5 0"),
        ("a.txt", " Xx Density=2.\n Wavelength (nm), Delta, Beta\n  400.  -0.5  0.25\n  800.  -1.5  0."),
        ("a.txt", "Energy (keV)\tδ\tβ\n3.0996049608e-3\t-0.5\t0.25\n1.5498024804e-3\t-1.5\t0"),
        ("a.csv", "Frequency (THz),n,k\n749.481145,1.5,0.25\n374.7405725,2.5,0"),
        ("a.mat", "Dielectric function, 20 nm\nAngstroms\nNK\n4000\t1.5\t0.25\n8000\t2.5\t0"),
        ("a.mat", "7059\nnm\ne1e2\n400\t2.1875\t0.75\n800\t6.25\t0"),
        (
            "a.mat",
            "Units=nm,E1E2\n1 2\n" + "x=\n" * 12 + "Begin of array\n400 2.1875 .75\n800 6.25 0\nEnd of array\n3 4",
        ),
        ("a.mat", "Units=Wavelength,NK\nBegin of array\n400 1.5 .25\n800 2.5 0\nEnd of array"),
        ("a.txt", "Opt. Const. of a film vs. nm\n400 1.5 0.25\n800 2.5 0"),
        ("a.txt", "# column 1: wavelength (nm)\n# column 2: Re eps\n# column 3: Im eps\n400 2.1875 .75\n800 6.25 0"),
        ("a.txt", "# Columns: wavelength(nm) e1 e2\n" + "# more\n" * 20 + "400 2.1875 .75\n800 6.25 0"),
    ],
)
def test_every_format_gives_the_same_values(name, text):
    data = parse_material(text, name)
    assert data.span == pytest.approx((0.4, 0.8))
    assert [data.index(end, "um")[0] for end in data.span] == pytest.approx([1.5 + 0.25j, 2.5])
    assert data.doubt is None


@pytest.mark.parametrize(
    "names",
    [
        "eps1,eps2",
        "ε₁,ε₂",
        "ϵ1,ϵ2",
        "e1 Gen-Osc,e2 Gen-Osc",
        "Re(ε),Im(ε)",
        "eps',eps''",
        "eps_r,eps_i",
        "eps_real,eps_imag",
        "epsRe,epsIm",
        "ReEps,ImEps",
        "real(permittivity),imag(permittivity)",
        "Real part of dielectric function,Imaginary part of dielectric function",
    ],
)
def test_the_names_of_a_permittivity(names):
    data = parse_material(f"wl,{names}\n0.4,-8.75,3\n0.8,-9,-0.001", "a.csv")
    assert [data.index(end, "um") for end in data.span] == [(0.5 + 3j, []), (3j, [])]


def test_half_a_permittivity_is_doubted():
    assert "no ε2" in parse_material("wl,eps1\n0.4,-4", "a").doubt


def test_a_header_for_k_over_no_values():
    assert parse_material("wl,n,k,T\n0.8,2.5,,20", "a.csv").index(0.8, "um") == (2.5, [])
    assert parse_material('"Wavelength, µm","n","k"\n0.4,1.5\n0.8,2.5,', "a.csv").index(0.8, "um") == (2.5, [])


def test_imd_files_that_name_no_unit_are_in_angstroms():
    text = "; a film\n; lambda\tn\tk\n4000\t1.5\t0\n8000\t1.5\t0"
    assert parse_material(text, "a.nk").span == pytest.approx((0.4, 0.8))
    assert "ångströms" in parse_material(text, "a.nk").doubt
    assert parse_material(text, "a.nk", "nm").span == (4, 8)
    assert parse_material(text, "a.nk", "angstrom").doubt is None


def test_an_energy_is_no_length(refusal):
    assert "energy" in refusal(parse_material, "energy n k\n1 2 0\n3 2 0", "a", "um").cause


def test_sopra_rows_are_evenly_spaced_in_its_own_unit():
    data = parse_material("1 1 3 2\n1 0\n2 0\n4 0", "a.nk")
    assert data.index(1239.841984 / 2, "nm")[0] == pytest.approx(2)


def test_a_unit_comes_from_the_user_if_not_from_the_file(refusal):
    assert parse_material("400 1.5\n800 2", "a", "nm").span == (0.4, 0.8)
    assert parse_material("wl n\n400 1.5\n800 2", "a", "nm").span == (0.4, 0.8)
    assert 'unit = "nm"' in refusal(parse_material, "400 1.5\n800 2", "a").remedy
    assert "in um" in refusal(parse_material, YAML, "a.yml", "nm").cause


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("a", "wl,n\n0.4,1.5x\n0.5,2", 'line 2: "1.5x"'),
        ("a", "wl,n\n#REF!,1.5\n0.5,2", 'line 2: "#REF!"'),
        ("a", "wl,n,k\n0.4,1.5,0\n0.5,2,NaN\n0.6,2,0", 'line 3: "NaN"'),
        ("a", "wl,n,k\n0.4,1.5,n/a\n0.5,2,n/a", 'line 2: "n/a"'),
        ("a", "wl,n,k\n0.4,1.5,0.1\n0.5,2", "line 3: a number is missing"),
        ("a", "wl,n\n0.4,1.5\n0.5", "line 3: a number is missing"),
        ("a", "wl,n\n0.4,1e999", "not a finite number"),
        ("a", "wl,n\n400,1,5\n500,1,6", "names 2 columns"),
        ("a", "0,4,1,5\n0,5,1,6", "4 columns"),
        ("a", "wl;n\n900;1,5\n1.200;1,6", "mixes"),
        ("a", "wl\tn\n900\t2\n1,200\t2", "thousands"),
        ("a", "wl,eps2\n0.4,2", '"eps2"'),
        ("a", "wl,eps,tan d\n0.4,2,1", '"tan d"'),
        ("a", "wl,Psi,Delta\n0.4,20,100", '"Psi"'),
        ("a", "E(eV),delta x 1e6,beta\n8000,7,1e-7", '"delta x 1e6"'),
        ("a", "E(eV) f1 f2\n100 7 1", '"f1"'),
        ("a", "Permittivity from n, k\n0.4 2 1", "may not be n and k"),
        ("a", "permittivity\nwl re im\n0.4 2 1", "may not be n and k"),
        ("a", "wl\tn\tk\n0.4\t\t1\n0.5\t2\t1", "line 2: a number is missing"),
        ("a", "wl\tn\tk\n0.4\t\t1\n0.5\t2\t", "a number is missing"),
        ("a", "nm\tn\n1 200\t2\n1 300\t\t2", '"1 200"'),
        ("a.MAT", "POINTS*2*\nDATA1*1*400*1.5*0*", "announces 2 rows"),
        ("a.MAT", "POINTS*1*\nDATA1*1*400*1.5*", "line 2"),
        ("a.nk", "2 0.4 0.8 1\n1.5 0\n2 0\n3 0", "more follow"),
        ("a.nk", "2 0.4 0.8 2\n1.5 0\n2 0\nDispersion law", '"Dispersion"'),
        ("a.mat", "Units=eV,NK\nBegin of array\n1 2 0", "End of array"),
        ("a.mat", "Units=eV,RT\nBegin of array\n1 2 0\nEnd of array", "what its array holds"),
        ("a.mat", "oxide\nGENOSC\n1 0 1\n2 3 1", "model"),
        ("a.txt", "CC glasses\nNM BK7 2 517642 1.5 64\nCD 1.04 0.006 0.23", "Zemax"),
        ("a.yml", "DATA:\n- type: formula 2\n  range: 1 2\n  coefficients: 3 2 0.1 1.8", "lacks a coefficient"),
        ("a", "wl,n,loss\n0.4,2,1", '"loss"'),
        ("a", "Wavelength (nm),Reflectance\n400,0.5", '"Reflectance"'),
        ("a", "wl,n,k (1/cm)\n0.4,2,1", '"k (1/cm)"'),
        ("a", "wl,n,k x 10^3\n0.4,2,1", '"k x 10^3"'),
        ("a", "wl,n-1\n0.4,2e-4", '"n-1"'),
        ("a", "wl,n_o,n_e\n0.4,2,1", "could be the n"),
        ("a", "wl,k\n0.4,2", "k but no n"),
        ("a", "wl,n\n0.4,2\nagain\n0.4,1", "second table"),
        ("a", "wl,n\n0,2", "wavelength 0"),
        ("a", "wl,n", "no rows"),
        ("a.nk", "2 0.4 0.8 2\n1.5 0\n2 0", "announces 3 pairs"),
        ("a.yml", YAML.replace("nk", "n2"), "nonlinear"),
        ("a.yml", YAML[:-3], "3 numbers"),
        ("a.yml", YAML.replace("  -", "\t-"), "line 2"),
        ("a.yml", "DATA:\n- type: formula 1\n  coefficients: 1", "wavelength_range"),
        ("a.yml", "DATA: !!python/object/apply:os.getcwd []", "no n"),
    ],
)
def test_refusals(refusal, name, text, words):
    assert words in refusal(parse_material, text, name).cause


@pytest.mark.parametrize(
    "title", ["Gold 20 nm", "Gold, 20 nm film", "Gold refractive index", "Film of 20nm", "Beta barium borate"]
)
def test_a_title_is_no_header(title):
    data = parse_material(f"{title}\n0.4 1.5 0.25\n0.8 2.5 0", "a.txt", "um")
    assert data.index(0.4, "um")[0] == 1.5 + 0.25j


def test_a_decimal_comma_does_not_split_a_coefficient():
    data = parse_material("DATA:\n- type: formula 5\n  range: 0.5 2\n  coefficients: 1.5, 0,25 2", "a.yml")
    assert data.coefficients == (1.5, 0.25, 2)


def test_old_yaml_files_say_range():
    data = parse_material("DATA:\n- type: formula 5\n  range: 0.5 2\n  coefficients: 1.5", "a.yml")
    assert (data.span, data.index(1, "um")[0]) == ((0.5, 2), 1.5)


@seeded
@given(
    rows=st.lists(st.tuples(st.floats(0.01, 99), st.floats(0.01, 9), st.floats(0, 9)), min_size=1, max_size=6),
    marks=st.sampled_from([(",", "."), (", ", "."), (";", "."), (";", ","), ("\t", ","), ("\t", "."), ("  ", ",")]),
    title=st.sampled_from(["", "Gold, évaporé", "Sample 7; run 2", "# n and k", "2024-03-01 12:00 lab 4"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
)
def test_a_table_reads_back_however_it_was_saved(rows, marks, title, newline, encoding):
    delimiter, decimal = marks
    lines = [delimiter.join(repr(value).replace(".", decimal) for value in row) for row in rows]
    text = newline.join([title, delimiter.join(["Wavelength (µm)", "n", "k"]), *lines])
    data = parse_material(decode(text.encode(encoding)), "a.csv")
    assert data.unit == "um"
    assert data.n == tuple(sorted((wavelength, n) for wavelength, n, _ in rows))
    assert data.k == tuple(sorted((wavelength, k) for wavelength, _, k in rows))


@seeded
@given(
    st.lists(
        st.sampled_from([*'012.,;\t\n\n "#-e', "wl", "n", "k", "(nm)", "DATA:", "- type: ", "formula 1", "e1", "e2"])
    ),
    st.sampled_from(["a.csv", "a.nk", "a.yml"]),
)
def test_any_text_gives_data_or_an_input_error(pieces, name):
    try:
        assert parse_material("".join(pieces), name, "um").span[0] > 0
    except InputError as error:
        assert error.remedy

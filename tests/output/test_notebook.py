from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure
from small_problems import film, grating

import pwgrating
from pwgrating.output.plots.canvas import parameter_label

EXAMPLES = Path(__file__).parents[2] / "configs/examples"
VARIED = {"parameters.d": {"value": 0.29, "min": 0.25, "max": 0.35}, "layers.0.thickness": "d"}


def test_a_sweep_as_a_dataset():
    swept = pwgrating.sweep(
        film(), {"polarization": ["TE", "TM"], "angle": [0, 20, 40]}, derivatives=["angle"], fields=True
    )
    at, result = {"polarization": "TM", "angle": 20}, swept[4]
    whole = swept.to_xarray().sel(at)
    assert whole["R"] == result.R == whole["reflected_efficiency"].sel(reflected_order=0)
    assert whole["absorbed"].sel(material="film") == result.A
    assert whole["derivatives_transmitted_efficiency"].sel(transmitted_order=0) == pytest.approx(
        result.derivatives["angle"].T
    )
    assert not [name for name in whole.variables if "points" in name]
    assert swept.to_xarray("T(0)")["T(0)"].sel(at) == swept.quantities("T(0)")["T(0)"][1, 1] == pytest.approx(result.T)


def test_a_solve_shows_itself():
    result = pwgrating.solve(grating(), scattering_matrix=True)
    assert result.to_xarray()["transmitted_efficiency"].sum() == pytest.approx(result.T)
    assert f">{result.reflected[0].efficiency:.7f}</td>" in result._repr_html_()
    figure = result.plot("efficiencies")
    assert isinstance(figure, Figure) and figure._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(pwgrating.InputError, match="There is: field"):
        result.plot("convergence")


def test_a_name_stays_text_in_html(capsys):
    name = "<b>$x$"
    problem = pwgrating.Problem(
        substrate="air",
        incidence={"wavelength": 1},
        materials={name: {"n": "2+i"}},
        layers=[{"thickness": 1, "material": name}],
    )
    page = pwgrating.solve(problem)._repr_html_()
    assert "&lt;b&gt;" in page and "<b>" not in page and "$x$" not in page
    assert capsys.readouterr().out == ""


def test_only_empty_space_is_drawn_white():
    patches = grating(cover="glass").plot().axes[0].get_legend().legend_handles
    assert {patch.get_label().strip() for patch in patches if patch.get_facecolor() == (1, 1, 1, 1)} == {"air"}


def test_a_graded_medium_is_shaded_by_its_permittivity():
    image = film(**{"materials.film.n": "1.5 + 0.1*cos(2*pi*x)"}).plot().axes[0].images[0].get_array()
    brightness = np.asarray(image)[len(image) // 2].sum(axis=1)
    x = (np.arange(len(brightness)) + 0.5) / len(brightness)
    assert np.corrcoef(brightness, (1.5 + 0.1 * np.cos(2 * np.pi * x)) ** 2)[0, 1] == pytest.approx(-1)


@pytest.mark.parametrize(
    ("name", "label"),
    [("bilayer", "bilayer (nm)"), ("facet", "facet (degrees)"), ("share", "share"), ("pairs", "pairs")],
)
def test_a_parameter_has_the_unit_of_the_keys_that_it_sets(name, label):
    assert parameter_label(name, pwgrating.load(EXAMPLES / "euv-multilayer.toml")) == label


def test_resonances_and_designs_show_themselves():
    poles = pwgrating.resonances(film(**{"materials.film.n": 3}), between=(0.5, 1), min_q=1)
    assert poles.to_xarray()["wavelength"].values.tolist() == [each.wavelength for each in poles]
    assert f">{poles[0].Q:.4g}</td>" in poles._repr_html_() and poles.plot().axes[0].get_ylabel() == "Q"
    design = pwgrating.optimize(film(**VARIED, optimize={"minimize": "R"}))
    assert design.to_xarray()["design_value"].sel(parameter="d") == design.parameters["d"]
    assert design.quantities("R")["R"] == pytest.approx(design.objective)
    assert "<table>" in design._repr_html_() and design.plot().axes[0].get_xlabel() == "solves"


def test_a_fit_shows_itself(tmp_path):
    measured = {wavelength: pwgrating.solve(film(wavelength=wavelength)).R for wavelength in (0.5, 0.6, 0.7, 0.8)}
    (data := tmp_path / "data.csv").write_text("wavelength,R\n" + "".join(f"{x},{y}\n" for x, y in measured.items()))
    found = pwgrating.fit(film(**VARIED), [data])
    assert found.to_xarray()["value"].sel(parameter="d").item() == pytest.approx(0.3)
    assert "standard error</th>" in found._repr_html_()
    assert found.plot().axes[0].lines[0].get_ydata().tolist() == list(measured.values())

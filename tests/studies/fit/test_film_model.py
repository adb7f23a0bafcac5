"""Films over all lights at once, against one solve for each light."""

import numpy as np
import pytest
from films import FILM

from pwgrating.studies.fit import films
from pwgrating.studies.fit.channels import difference
from pwgrating.studies.fit.films import FilmModel, is_plain
from pwgrating.studies.fit.run import FitPlan
from pwgrating.studies.fit.solves import SolvedModel

QUANTITIES = dict.fromkeys(
    ("R", "T", "A", "T(0)", "psi", "delta", "cos(delta)", "m12", "m22", "m34", "m43", "m13"), 0.5
)
LIGHT = {"wavelength": [352.0, 523.0, 871.0], "angle": [20, 48, 75], "polarization": ["TM", "unpolarized", 30]}
TABLE = {"unit": "eV", "n": [[1, 2.0], [2.5, 2.3], [5, 2.9]], "k": [[1, 0], [5, 0.8]]}
STACK = {
    "materials.amorphous": {"tauc_lorentz": {"gap": "index + 0.4", "oscillators": [[100, 3.5, 2.2], [5, 4, 9]]}},
    "materials.table": {"data": TABLE},
    "materials.drude": {"eps": "1 - 60/(energy*(energy + 0.1i*sqrt(index)))"},
    "materials.rough": {"mix": {"amorphous": "index - 1", "drude": 0.1, "air": "1.9 - index"}},
    "layers": [
        {"thickness": 6, "material": "rough"},
        {"repeat": 2, "layers": [{"thickness": "depth/9", "material": name} for name in ("oxide", "table")]},
        {"thickness": 0, "material": "air", "coatings": [{"thickness": 9, "material": "amorphous"}]},
    ],
}
PRISM = {"cover": "prism", "materials.prism.n": 1.7, "substrate": "air"}


@pytest.mark.parametrize(
    "changes",
    [STACK, PRISM, {"substrate": "pec", "azimuth": 40}, {"bandwidth": "depth/50"}, {"divergence": 1}],
    ids=["every kind of material", "total reflection", "conductor", "band", "fan"],
)
def test_values_and_slopes(changes):
    plan = FitPlan.of(FILM.with_values(changes), LIGHT | QUANTITIES)
    assert is_plain(plan.problem, plan.readings)
    direct, solved = (
        kind(plan.variables).evaluate(plan.readings, plan.variables.values, 1e-5) for kind in (FilmModel, SolvedModel)
    )
    apart = abs(difference(direct.model, solved.model, plan.readings.is_periodic))
    assert (apart <= direct.errors + solved.errors).all()
    assert direct.gains == pytest.approx(solved.gains, rel=1e-3)
    assert direct.slopes == pytest.approx(solved.slopes, rel=2e-3, abs=1e-5)


@pytest.mark.parametrize(
    ("changes", "quantity"),
    [
        ({"layers.0.thickness": "wavelength/4"}, "R"),
        ({"period": 900, "mount": {"kind": "littrow", "order": -1}}, "R"),
        ({"period": 900, "layers.0.shapes": [{"kind": "rectangle", "width": 90, "material": "air"}]}, "R"),
        ({"layers.0.material": "pec"}, "R"),
        ({"materials.oxide": {"n": [1.5, "index"], "axis": [0, 1, 0]}}, "R"),
        ({"period": 900, "materials.oxide.n": "index + y/1000"}, "R"),
        ({"layers.0.incoherent": True}, "R"),
        ({"substrate": "air", "side": "below"}, "R"),
        ({}, "phase_R(0)"),
        ({}, "A(oxide)"),
    ],
)
def test_what_is_left_to_the_solver(changes, quantity):
    plan = FitPlan.of(FILM.with_values(changes), {"wavelength": [500, 600, 700], quantity: 0.5})
    assert not is_plain(plan.problem, plan.readings)


def test_a_key_that_it_does_not_know_is_left_to_the_solver(monkeypatch):
    plan = FitPlan.of(FILM.with_values({"materials.oxide.gain": True}), {"angle": np.arange(3), "R": 0.5})
    assert is_plain(plan.problem, plan.readings)
    monkeypatch.setitem(films._KNOWN, "Material", "n")
    assert not is_plain(plan.problem, plan.readings)


def test_gain_at_one_wavelength_is_refused(refusal):
    problem = FILM.with_values({"materials.oxide.n": "index + 1e-7i*((wavelength - 450)^2 - 100)"})
    plan = FitPlan.of(problem, {"wavelength": [400, 450, 500], "R": 0.5})
    assert "gain" in refusal(FilmModel(plan.variables).evaluate, plan.readings, plan.variables.values, 1e-5).cause

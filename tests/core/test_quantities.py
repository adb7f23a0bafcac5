import pytest
from gratings import fresnel, grating, layer

import pwgrating
from pwgrating.core.errors import InputError
from pwgrating.core.quantities import Quantity

FILM = grating(layer(0.1, material="tinted"), angle=60, solver={"jones_matrix": True})


@pytest.mark.parametrize(
    "name", ["R", "T", "A", "R(0)", "T(0)", "A(tinted)", "psi", "delta", "phase_R(0)", "phase_T(0)", "m12", "m34"]
)
def test_a_derivative_is_that_of_the_value(name):
    quantity = Quantity.named(name)
    low, high = (quantity.value(pwgrating.solve(FILM.with_values({"angle": 60 + step}))) for step in (-1e-3, 1e-3))
    assert str(quantity) == name
    assert quantity.derivative(pwgrating.solve(FILM, derivatives=["angle"]), "angle") == pytest.approx(
        (high - low) / 2e-3, rel=1e-5
    )


def test_the_values_of_a_bare_interface():
    result = pwgrating.solve(grating(solver={"jones_matrix": True}))
    s, p = (abs(r) ** 2 for r in fresnel(1, 1.5, 20)[:2])
    expected = {
        " r( +0 )": s,
        "T(40)": 0,
        "phase_T(0)": 0,
        "phase_T(40)": None,
        "A(Glass)": 0,
        "M21": (p - s) / (p + s),
    }
    assert {name: Quantity.named(name).value(result) for name in expected} == pytest.approx(expected)


@pytest.mark.parametrize("name", ["", "m11", "R(x)", "R(0.5)", "phase_R", "psi(0)", "A(tinetd)"])
def test_refusals(name):
    with pytest.raises(InputError):
        Quantity.named(name).check(FILM.to_scene())

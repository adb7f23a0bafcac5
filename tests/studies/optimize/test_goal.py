"""What the [optimize] table may say."""

import re

import pytest
from design_problems import coating, splitter

from pwgrating import InputError, cost_function, optimize, solve
from pwgrating.problem import from_toml


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({}, "optimize: there is no objective"),
        ({"maximize": "T", "minimize": "R"}, "both maximize and minimize"),
        ({"maximise": "T"}, 'Did you mean "maximize"'),
        ({"maximize": "T(3) + R(2)"}, "T(3) and R(2): no such order propagates. Reflected orders: -1 to 1."),
        ({"maximize": "T(1.5)"}, 'optimize.maximize: "T(1.5)" names no order'),
        ({"maximize": "T(1) + dpth"}, '"dpth" is neither a parameter nor a quantity. Did you mean "depth"'),
        ({"maximize": "2 T(1)"}, '"2 T(1)" cannot be read: "T(1)" is out of place'),
        ({"maximize": "T(1) +"}, "it ends too soon"),
        ({"maximize": "3"}, "names no quantity"),
        ({"maximize": "T(1) > 0.3"}, "is a comparison"),
        ({"maximize": "A(glas)"}, 'Did you mean "glass"'),
        ({"maximize": "i*T"}, '"i*T" is complex'),
        ({"maximize": "T/R(5)"}, '"T/R(5)" divides by zero'),
        ({"maximize": "T", "constraints": ["R < 1", "depth"]}, 'optimize.constraints.1: "depth" is not a comparison'),
        ({"maximize": "T", "constraints": ["R < 1"] * 201}, "more than the limit of 200"),
        ({"maximize": "T", "over": {"depth": "1,2"}}, "optimize.over: depth: it varies too"),
        ({"maximize": "T", "over": {"tolerance": "1e-3"}}, "no property of the grating"),
        ({"maximize": "T", "over": {"wavelenght": "1,2"}}, 'Did you mean "wavelength"'),
        ({"maximize": "T", "over": {"angle": "0:95:95"}}, "(at angle = 95)"),
        ({"maximize": "T", "over": {"angle": "0:50:0.01"}}, "more than the limit of 2000"),
        ({"maximize": "T", "over": {"angle": []}}, "optimize.over.angle"),
        ({"maximize": "phase_T(1)", "over": {"polarization": "TE,unpolarized"}}, "only TE or TM"),
    ],
)
def test_refusals(table, message):
    with pytest.raises(InputError, match=re.escape(message)):
        optimize(splitter({"tolerance": 1e-2}, **table))


def test_letter_case_tells_a_parameter_from_a_quantity():
    changes = {"parameters": {"t": {"value": 50, "min": 0, "max": 99}, "index": 1.4}, "layers.0.thickness": "t"}
    problem = coating(changes, minimize="T − 1e-3*t + sqrt(abs(R(−0)))")
    result = solve(problem)
    assert cost_function(problem)([50])[0] == pytest.approx(result.T - 0.05 + result.R**0.5)
    with pytest.raises(InputError, match="both a parameter and a quantity"):
        cost_function(coating(more={"R": 1}, minimize="R"))


def test_the_table_is_stored_and_a_dotted_key_needs_no_quotes():
    text = coating(minimize="R").to_toml() + 'over = { materials.glass.n = [1.5, 1.6], polarization = "TE" }\n'
    problem = from_toml(text)
    assert problem.optimize.over == {"materials.glass.n": (1.5, 1.6), "polarization": "TE"}
    assert from_toml(problem.to_toml()) == problem
    assert problem.with_values({"optimize.maximize": "T", "optimize.over.angle": "0:9"}).optimize.minimize is None

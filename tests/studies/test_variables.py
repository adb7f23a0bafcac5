"""What a search varies, where it starts, and the problem file that it leaves."""

import numpy as np
import pytest

from pwgrating import InputError, Problem, load
from pwgrating.output.problem_files import write_problem
from pwgrating.problem import from_toml
from pwgrating.studies.variables import Variables

PROBLEM = Problem(
    period=2,
    substrate="glass",
    parameters={
        "width": {"value": 1, "min": 0.5, "max": "0.9*period"},
        "depth": {"value": 0.3, "min": -1, "max": 1},
        "index": 1.5,
    },
    incidence={"wavelength": 1.1},
    materials={"glass": {"n": "index"}},
    layers=[
        {
            "thickness": "depth",
            "material": "air",
            "shapes": [{"kind": "rectangle", "width": "width", "material": "glass"}],
        }
    ],
)


def variables(changes=None, **table):
    problem = PROBLEM.with_values({"optimize": table, **(changes or {})})
    assert from_toml(problem.to_toml()) == problem
    return Variables.of(problem, problem.optimize, "optimize")


def test_every_bounded_parameter_varies_by_default_from_0_to_1():
    found = variables()
    assert found.named(found.unscaled(np.array([1.0, 0.75]))) == pytest.approx({"width": 1.8, "depth": 0.5})
    assert found.scaled(found.values) == pytest.approx([0.5 / 1.3, 0.65])
    assert found.at_bounds(np.array([1.8, 0.5])) == {"width": "max"}


def test_keys_and_unbounded_parameters_vary_too():
    found = variables(vary=["INDEX", {"key": "angle", "min": 5, "max": "10*period"}, {"key": "depth", "min": 0}])
    assert found.named(found.values) == {"index": 1.5, "angle": 5, "depth": 0.3}
    assert (found.lower.tolist(), found.upper.tolist()) == ([-np.inf, 5, 0], [np.inf, 20, 1])
    assert found.notes == ("angle = 0 is outside its bounds, so the search starts from 5.",)
    assert {start[0] for start in found.starts(4, 0)} == {1.5}


def test_starts_are_valid_and_the_same_for_one_seed():
    found = variables()
    starts = np.array(found.starts(9, 3))
    assert starts[0].tolist() == [1, 0.3] and len(np.unique(starts, axis=0)) == 9 and (starts[:, 1] >= 0).all()
    assert (starts[:5] == found.starts(5, 3)).all() and (starts[1:] != found.starts(9, 4)[1:]).all()
    assert len(found.starts(2, 0, lambda values: False)) == 1


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({"vary": ["widht"]}, 'optimize.vary: widht: unknown key. Did you mean "width"'),
        ({"vary": ["width", "parameters.width"]}, "named twice"),
        ({"vary": ["substrate"]}, "not a number"),
        ({"vary": []}, "optimize.vary: the list is empty"),
        ({"vary": [{"key": "width", "min": 5}]}, "is not above min"),
        ({"vary": ["index"], "starts": 2}, "optimize.starts: several starts need a range"),
        ({"starts": 10**9}, "optimize.starts: 1000000000 is out of range"),
    ],
)
def test_refusals(table, message):
    with pytest.raises(InputError, match=message):
        variables(**table)


def test_a_written_problem_is_replaced_until_it_is_edited(tmp_path):
    path = tmp_path / "results" / "a-optimized.toml"
    for width in (0.7, 0.8):
        write_problem(PROBLEM.with_values({"width": width}), path, ["a\nb"])
    path.write_text(edited := path.read_text() + "# mine\n")
    with pytest.raises(InputError, match="has been edited"):
        write_problem(PROBLEM, path)
    assert path.read_text() == edited and load(path) == PROBLEM.with_values({"width": 0.8})
    write_problem(PROBLEM, path, force=True)
    assert load(path) == PROBLEM

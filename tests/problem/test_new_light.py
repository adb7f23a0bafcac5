"""The shortcut for a new wavelength or angle gives the problem that the long way gives."""

import pickle

import pytest
from small_problems import grating

from pwgrating.problem import from_toml
from pwgrating.problem.new_light import tables_in_new_light

DISPERSIVE = {"materials.film.n": "2+0.1/Wavelength+energy/100", "unit": "um"}


@pytest.mark.parametrize(
    ("keys", "is_short"),
    [
        ({"unit": "um"}, True),
        ({"unit": "um", "lines_per_mm": 900, "mount": {"kind": "littrow", "order": -1}}, True),
        (DISPERSIVE, True),
        (DISPERSIVE | {"layers.0.thickness": "wavelength/4"}, False),
        (DISPERSIVE | {"period": "2*wavelength"}, False),
        ({"unit": "um", "parameters.own": "2+wavelength", "materials.film.n": "own"}, False),
        ({"unit": "um", "angle": "10*wavelength"}, False),
    ],
)
def test_it_is_the_same_problem(keys, is_short):
    problem = grating(**keys)
    assert (tables_in_new_light(problem, {"wavelength": 0.6}) is not None) == is_short
    for change in ({"wavelength": 0.6}, {"energy": 2}, {"incidence.k": 9.5}, {"bloch": 0.1}, {"angle": -5}):
        long_way = problem.with_values(change | {"top": 0})
        problem = pickle.loads(pickle.dumps(problem.with_values(change)))
        assert problem == long_way == from_toml(problem.to_toml())
        assert problem.to_scene() == long_way.to_scene()
        assert problem.formula_inputs == long_way.formula_inputs


def test_a_parameter_wins_over_the_key_of_its_name():
    problem = grating(**{"parameters.k": 0.1, "materials.film.n": "2+i*k"}).with_values({"k": 0.2})
    assert (problem.wavelength, problem.materials["film"].n) == (0.7, 2 + 0.2j)


@pytest.mark.parametrize(("change", "key"), [({"angle": 90}, "incidence.angle"), ({"wavelength": 2}, "materials.film")])
def test_a_mistake_names_its_key(refusal, change, key):
    assert refusal(grating(**{"materials.film.n": "2+i*(1-wavelength)"}).with_values, change).key.startswith(key)


def test_a_table_follows_the_wavelength_and_keeps_its_notes_along_the_angle():
    data = {"unit": "um", "n": [[0.5, 1.5], [1.0, 2.0]], "doubt": "it is made up"}
    problem = grating(unit="um", **{"materials.film": {"data": data}}).with_values({"wavelength": 0.8})
    scene = problem.with_values({"angle": 5}).to_scene()
    assert scene.structure.media["film"].epsilon == pytest.approx(1.8**2)
    assert scene.notes == ("materials.film: it is made up.",)

"""What the three hand-chosen methods have in common."""

import cmath
import math
import tracemalloc

import numpy as np
import pytest
from thesis_problems import CONFIGS, case, experiment

import pwgrating
from pwgrating.core.errors import InputError
from pwgrating.methods.stored_fields import field_from_record
from pwgrating.preview import preview

METHODS = {
    "plane": ({"p": 15}, 1e-6),
    "circular": ({"p": 21, "basis": "circular"}, 1e-9),
    "impedance": ({"method": "pwdg-impedance", "p": 21, "basis": "circular"}, 1e-9),
    "fem": ({"method": "fem-p1", "h": 0.015}, 3e-3),
}
each_method = pytest.mark.parametrize(("solver", "bound"), METHODS.values(), ids=METHODS)
each_polarization = pytest.mark.parametrize("polarization", ["TE", "TM"])
INDICES = {"water": 1.33, "film": 2.1 + 0.3j, "base": 1.6 + 0.4j}


def plain(solver, polarization, *layers, substrate="base"):
    return pwgrating.Problem(
        period=0.8,
        top=0.37,
        cover="water",
        substrate=substrate,
        materials={name: {"n": index} for name, index in INDICES.items()},
        incidence={"wavelength": 1.9, "angle": -34, "polarization": polarization},
        layers=[{"thickness": thickness, "material": name} for thickness, name in layers],
        solver=solver,
    )


def normal_wavenumber(name):
    return 2 * math.pi / 1.9 * cmath.sqrt(INDICES[name] ** 2 - (1.33 * math.sin(math.radians(34))) ** 2)


def fresnel(upper, lower, polarization):
    one, other = (normal_wavenumber(n) / (1 if polarization == "TE" else INDICES[n] ** 2) for n in (upper, lower))
    return (one - other) / (one + other)


@each_method
@each_polarization
def test_a_lossy_interface_has_fresnels_amplitudes(solver, bound, polarization):
    result, expected = pwgrating.solve(plain(solver, polarization)), fresnel("water", "base", polarization)
    amplitudes = [next(o.amplitude for o in side if o.order == 0) for side in (result.reflected, result.transmitted)]
    assert amplitudes == pytest.approx([expected, 1 + expected], abs=bound)
    assert pytest.approx((1 - abs(expected) ** 2, 0), abs=bound) == (result.T, result.A)


@each_method
@each_polarization
def test_a_lossy_film_has_airys_amplitude_and_absorbs_the_rest(solver, bound, polarization):
    result = pwgrating.solve(plain(solver, polarization, (0.1, "film"), (0.13, "film")))
    first = fresnel("water", "film", polarization)
    second = fresnel("film", "base", polarization) * cmath.exp(0.46j * normal_wavenumber("film"))
    assert result.reflected[0].amplitude == pytest.approx((first + second) / (1 + first * second), abs=bound)
    assert result.absorbed == pytest.approx({"film": 1 - result.R - result.T}, abs=bound)
    assert result.errors["L2"] < bound


@each_method
@each_polarization
@pytest.mark.parametrize("gap", [0, 0.2])
def test_a_conducting_layer_is_a_mirror(solver, bound, polarization, gap):
    layers = [(gap, "water")] * bool(gap) + [(0.1, "pec"), (0.3, "film")]
    result = pwgrating.solve(plain(solver, polarization, *layers))
    expected = (-1 if polarization == "TE" else 1) * cmath.exp(2j * gap * normal_wavenumber("water"))
    assert result.reflected[0].amplitude == pytest.approx(expected, abs=bound)
    assert (result.T, result.A, *result.field([0.1, 0.1], [0.1 - gap, -5])) == (0, 0, 0, 0)


def test_a_lossless_metal_has_a_flux_weight():
    problem = plain({"p": 15, "basis": "circular"}, "TM", (0.3, "film")).with_values({"materials.film": {"eps": -4}})
    assert pwgrating.solve(problem).errors["L2"] < 1e-6


@pytest.mark.parametrize("solver", [{"p": 15, "basis": "circular"}, {"p": 13}, {"method": "fem-p1"}])
@pytest.mark.parametrize("name", ["rods-tm", "pec-echelette-te"])
def test_the_field_is_the_automatic_modes_in_any_period_and_survives_storage(name, solver):
    problem = case(name, **solver)
    result, reference = pwgrating.solve(problem), pwgrating.solve(case(name))
    x, y = np.random.default_rng(0).uniform((-40, -1), (40, 0.6), (2000, 2)).T * problem.period
    found, expected = result.field(x, y), reference.field(x, y)
    assert np.linalg.norm(found - expected) < 0.03 * np.linalg.norm(expected)
    stored = field_from_record(result.total_field.to_record(), problem.to_scene())
    np.testing.assert_array_equal(stored.vector(x, y), result.total_field.vector(x, y))
    np.testing.assert_array_equal(stored.mesh_lines(), preview(problem).mesh_lines)


def test_the_length_unit_does_not_matter():
    in_nanometres = {"period": "2e-9*pi", "k": 5e9, "top": 3e-9, "layers.0.thickness": 3e-9, "layers.1.thickness": 3e-9}
    one, other = (pwgrating.solve(experiment(11, p=13, **changes)) for changes in ({}, in_nanometres))
    assert other.errors == pytest.approx(one.errors, rel=1e-8)


@pytest.mark.parametrize("method", ["pwdg-dtn", "fem-p1"])
def test_m_must_hold_every_propagating_order(method):
    def warns(**changes):
        problem = experiment(13, method=method, p=5, **changes)
        found = [[text for text in run(problem).warnings if "LEAVES OUT" in text] for run in (pwgrating.solve, preview)]
        assert found[0] == found[1]
        return bool(found[0])

    assert [warns(M=6), warns(M=7), warns(M=None)] == [True, False, False]
    assert warns(M=7, substrate="lower")  # order -8 travels only in the substrate


@pytest.mark.parametrize(
    "changes",
    [{"h": 0.005}, {"grid": [1500, 1500]}, {"p": 200, "grid": [40, 40]}, {"M": 10_000, "grid": [400, 2]}],
    ids=["h", "grid", "p", "M"],
)
def test_too_much_is_refused_before_anything_is_allocated(changes):
    problem = experiment(11, **changes)
    pwgrating.solve(experiment(11, p=3))  # so that imports are not counted
    tracemalloc.start()
    try:
        with pytest.raises(InputError, match=r"solver\.max_memory_gb"):
            pwgrating.solve(problem)
        assert tracemalloc.get_traced_memory()[1] < 5e6
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize(
    ("changes", "key"), [({"delta": 1}, "solver.delta"), ({"materials.lower.eps": -1e6}, "solver.grid")]
)
def test_a_choice_that_cannot_work_is_refused(changes, key):
    with pytest.raises(InputError, match=key):
        pwgrating.solve(experiment(9, **changes))


def test_there_is_a_file_for_each_experiment():
    assert sorted(int(path.name[:2]) for path in CONFIGS.glob("*.toml")) == list(range(1, 17))


@pytest.mark.parametrize("number", range(1, 17))
def test_a_small_version_of_each_experiment_is_solved(number):
    problem = experiment(number)
    is_fem = problem.solver.method == "fem-p1"
    changes = {"h": 0.15} if is_fem else {"grid": [16, 16]} if number == 12 else {"p": 11}
    result = pwgrating.solve(problem.with_values({"k": problem.incidence.k / 5, **changes}))
    if result.errors is not None:
        assert result.errors["L2"] < (0.2 if number == 12 else 0.02)
    else:
        assert pytest.approx(1, abs=1e-3) == result.R + result.A

"""The automatic mode against independent hp finite elements, and against published values."""

import json

import pytest
from gratings import order, reference
from measures import CASES, efficiencies, gap, stored

import pwgrating

NAMES = sorted(path.stem for path in CASES.glob("*.toml"))
RANDOM = [json.loads(line) for line in (CASES / "random.jsonl").read_text().splitlines()]


def assert_within_estimate(result, wanted, tolerance):
    error = gap(efficiencies(result), stored(wanted))
    assert result.converged
    assert error - 2 * wanted["uncertainty"] <= result.error_estimate <= tolerance
    assert abs(result.R + result.T + result.A - 1) < 5 * tolerance


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("tolerance", [1e-2, 1e-6])
def test_reference_cases(name, tolerance):
    result = pwgrating.solve(pwgrating.load(CASES / f"{name}.toml", {"tolerance": tolerance}))
    assert_within_estimate(result, reference(name), tolerance)


@pytest.mark.parametrize("case", RANDOM, ids=lambda case: str(case["seed"]))
def test_random_gratings_in_and_out_of_the_plane(case):
    assert_within_estimate(pwgrating.solve(pwgrating.Problem(**case["problem"])), case, 1e-6)


def test_thirty_of_the_random_gratings_are_conical():
    assert sum("azimuth" in case["problem"]["incidence"] for case in RANDOM) >= 30


@pytest.mark.parametrize("name", ["aluminium-blazed-tm", "rods-te", "silver-sinusoid-tm", "silicon-trapezoid-te"])
def test_tighter_tolerances_are_met_and_cost_more(name):
    results = []
    for tolerance in (1e-2, 1e-5, 1e-9):
        results.append(pwgrating.solve(pwgrating.load(CASES / f"{name}.toml", {"tolerance": tolerance})))
        assert_within_estimate(results[-1], reference(name), tolerance)
    assert results[0].unknowns < results[1].unknowns < results[2].unknowns


@pytest.mark.parametrize(
    ("name", "side", "number", "published", "precision"),
    [
        ("gold-lamellar-te", "reflected", -1, 0.7342789, 1e-6),  # Granet 1999
        ("gold-lamellar-tm", "reflected", 0, 0.84848, 5e-6),  # Lalanne and Hugonin 2000
        ("dielectric-lamellar-tm", "transmitted", 1, 0.51062, 5e-5),  # the same; finite elements give 0.51059
        ("littrow-echelette-tm", "reflected", -1, 1.0, 1e-6),  # the Maréchal-Stroke theorem
    ],
)
def test_published_values(name, side, number, published, precision):
    result = pwgrating.solve(pwgrating.load(CASES / f"{name}.toml"))
    assert order(getattr(result, side), number).efficiency == pytest.approx(published, abs=precision)

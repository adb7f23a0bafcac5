"""A mesh that goes with the structure from one solve to the next."""

import pytest
from gratings import assert_agree, circle, grating, layer, rectangle

import pwgrating
from pwgrating.methods.trefftz.mesh.tuning import TUNING
from pwgrating.solver import Reuse, solve

FILM = {"coatings": [{"material": "glass", "thickness": 0.03}]}
SWEEPS = {
    "a metal ridge's width": lambda step: layer(0.3, rectangle(0.5 + step, "gold")),
    "its height": lambda step: layer(0.3 + step, rectangle(0.5, "gold")),
    "a rod's radius": lambda step: layer(0.6, circle(0.5, 0.3, 0.25 + step / 2, "high")),
    "a rounded line under a film": lambda step: layer(0.3, rectangle(0.4 + step, "high", rounding=0.05)) | FILM,
}


def along(layers):
    """Each result, and the cell for which its mesh was first cut."""
    reuse = Reuse()
    for each in layers:
        result = solve(grating(each, polarization="TM"), reuse=reuse)
        assert result.converged
        assert_agree(result, pwgrating.solve(result.problem))
        yield result, reuse.by_polarizations["p",].plan.layouts[0].first_cell


@pytest.mark.parametrize("name", SWEEPS)
def test_small_steps_keep_the_cuts_and_give_the_results_of_fresh_solves(name):
    cells = [cell for _, cell in along(SWEEPS[name](0.002 * step) for step in range(5))]
    assert all(cell is cells[0] for cell in cells)


@pytest.mark.parametrize(
    "second",
    [rectangle(0.2, "gold"), rectangle(0.5, "gold", rounding=0.02), rectangle(1.0, "gold"), rectangle(0.5, "pec")],
    ids=["far narrower", "more edges", "walls meet", "a conductor"],
)
def test_another_structure_is_meshed_afresh(second):
    (_, first), (_, then) = along([layer(0.3, rectangle(0.5, "gold")), layer(0.3, second)])
    assert then is not first


def test_degrees_fall_to_what_the_last_step_needed(monkeypatch):
    monkeypatch.setattr(TUNING, "digits_offset", 3.0)  # a first guess that is far too careful
    results = [result for result, _ in along(layer(0.6, circle(0.5, 0.3, 0.2 + 0.001 * j, "glass")) for j in range(6))]
    assert results[0].error_estimate < 1e-7
    assert results[-1].unknowns < 0.85 * results[0].unknowns

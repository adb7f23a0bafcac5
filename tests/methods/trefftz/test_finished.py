"""Rounded and coated gratings: the corners that rounding cures, and the cusps that it makes."""

import numpy as np
import pytest
import shapely
from gratings import assert_agree, circle, grating, layer, rectangle, solved
from random_gratings import random_finished_grating

import pwgrating
from pwgrating.methods.trefftz.plan import first_plan
from pwgrating.methods.trefftz.refine import solve_to_tolerance


def test_a_silver_blaze_on_glass_needs_no_warning_once_its_troughs_are_rounded():
    keys = {"materials": {"silver": {"n": "0.04+7.4i"}}, "polarization": "TM", "wavelength": 1.3}
    blaze = {"kind": "blazed", "blaze_angle": 37, "antiblaze_angle": 49, "material": "silver"}
    sharp = pwgrating.solve(grating(layer(None, blaze), **keys))
    assert "rounding = [top, foot]" in sharp.warnings[0]
    rounded = layer(None, blaze | {"rounding": [0.01, 0.01]})
    result = solved(rounded, **keys)
    assert not result.warnings
    assert_agree(result, solved(rounded, solver={"tolerance": 1e-8}, **keys))


@pytest.mark.parametrize(
    ("shape", "substrate"),
    [(rectangle(0.4, "gold", rounding=[0.05, 0.03]), "glass"), (circle(0.5, 0.15, 0.15, "gold"), "gold")],
)
def test_the_first_mesh_foresees_the_plasmons_in_a_cusp(shape, substrate):
    problem = grating(layer(0.3, shape), substrate=substrate, polarization="TM", solver={"tolerance": 1e-4})
    passes = []
    solution = solve_to_tolerance(first_plan(problem.to_scene(), ("p",)), passes.append)
    assert solution.error_estimate <= 1e-4
    assert len(passes) <= 3


def test_the_error_of_a_small_radius_falls_with_it():
    def ridge(radius):
        return solved(layer(0.3, rectangle(0.5, "high", rounding=radius)), solver={"tolerance": 1e-8}).R

    sharp = ridge(0)
    assert (ridge(2e-3) - sharp) / (ridge(1e-3) - sharp) == pytest.approx(4, rel=0.02)  # as the area lost, in TE


@pytest.mark.parametrize("seed", range(5, 15))
def test_the_estimate_covers_the_error(seed):
    problem = pwgrating.Problem(**random_finished_grating(seed))
    coarse, fine = (pwgrating.solve(problem.with_values({"tolerance": tolerance})) for tolerance in (1e-3, 1e-6))
    assert fine.converged
    assert_agree(coarse, fine)


@pytest.mark.parametrize(("seed", "tolerance"), [(1004380, 1e-6), (1004658, 1e-4)])
def test_a_film_that_thins_to_nothing_on_a_curve_converges(seed, tolerance):
    """Its faces are crescents, whose sides pass far nearer to their outliers than their chords do."""
    problem = pwgrating.Problem(**random_finished_grating(seed), solver={"tolerance": tolerance})
    coarse, fine = pwgrating.solve(problem), pwgrating.solve(problem.with_values({"tolerance": tolerance / 30}))
    assert coarse.converged
    assert_agree(coarse, fine)


def test_no_outlier_lies_inside_its_element():
    """The centre of a film's outer arc lies in the core."""
    coated = layer(0.4, circle(0.5, 0.2, 0.2, "high")) | {"coatings": [{"material": "glass", "thickness": 0.02}]}
    ridge = layer(0.3, rectangle(0.5, "high", rounding=0.1)) | {"coatings": coated["coatings"]}
    elements = [
        element for each in (coated, ridge) for element in first_plan(grating(each).to_scene(), ("s",)).elements
    ]
    outliers = [(element, tip.point) for element in elements for tip in element.tips if tip.corner is None]
    assert outliers
    for element, point in outliers:
        ring = np.concatenate([side.arc.polyline(1e-5) for side in element.face.sides])
        assert not shapely.intersects_xy(
            shapely.polygons(np.column_stack([ring.real, ring.imag])), point.real, point.imag
        )

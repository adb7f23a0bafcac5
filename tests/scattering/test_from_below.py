"""Light from below, against closed forms, a structure that is turned over by hand, and Maxwell's equations."""

import numpy as np
import pytest
from command_line import run
from gratings import circle, grating, layer, polygon, rectangle, sinusoid, solved
from small_problems import efficiencies

import pwgrating
from pwgrating.geometry.outline import interface_lines, media_at
from pwgrating.output.sampling import window

TOOTH = [[0.1, 0], [0.8, 0], [0.3, 0.3]]
COARSE = {"tolerance": 1e-4}
FILM = {"material": "high", "thickness": 0.04}
DRAWN = {
    "rounded": layer(0.3, rectangle(0.5, "glass", rounding=[0.08, 0.06]))
    | {"coatings": [FILM, FILM | {"material": "gold"}]},
    "flaring into its neighbour": layer(0.3, rectangle(0.9, "glass", rounding=[0.03, 0.04], center=0.1)),
    "sinusoid": layer(0.3, sinusoid("glass", 0.3)) | {"coatings": [FILM]},
    "rod": layer(0.4, circle(0.9, 0.25, 0.12, "gold"), polygon(TOOTH, "glass")) | {"coatings": [FILM]},
    "groove": layer(0.3, rectangle(0.4, "air", rounding=0.05), material="glass") | {"coatings": [FILM]},
}


@pytest.mark.parametrize("name", DRAWN)
def test_the_user_sees_the_same_structure_from_either_side(name):
    x, y = np.random.default_rng(0).uniform((-1, -0.2), (2, 0.8), (4000, 2)).T
    above, below = (
        grating(DRAWN[name], layer(0.1, material="high"), top=0.6, side=side).to_scene() for side in ("above", "below")
    )
    names = [
        np.array([medium.name for medium in media])[at] for media, at in (media_at(s, x, y) for s in (above, below))
    ]
    assert (names[0] == names[1]).all()
    ends = [np.array([lines.min(), lines.max()]) for lines in (interface_lines(s)[..., 1] for s in (above, below))]
    assert ends[1] == pytest.approx(ends[0])
    assert vars(window(below)) == pytest.approx(vars(window(above)))


def test_a_bare_interface_has_fresnel_s_amplitudes_and_field():
    result = solved(side="below", angle=25, polarization="TM", top=0.2, solver={"jones_matrix": True})
    inside, outside = np.cos(np.radians(25)), np.sqrt(1 - (1.5 * np.sin(np.radians(25))) ** 2)
    r_s, r_p = (1.5 * inside - outside) / (1.5 * inside + outside), (inside - 1.5 * outside) / (inside + 1.5 * outside)
    specular = next(order for order in result.reflected if order.order == 0)
    assert np.array(specular.jones) == pytest.approx(np.diag([r_s, r_p]))
    k, x, y = 1.5 * 2 * np.pi / 0.633, 0.3, np.array([-0.4, 0.1])
    waves = np.exp(1j * k * inside * y) + r_p * np.exp(1j * k * inside * (0.4 - y))
    assert result.field(x, y) == pytest.approx(waves * np.exp(1j * k * np.sin(np.radians(25)) * x))
    assert pytest.approx(1) == solved(side="below", angle=45).R


def test_the_incident_wave_has_the_stated_direction_s_and_p():
    theta, phi, (a, b) = np.radians(30), np.radians(50), (0.6, 0.8j)
    result = solved(substrate="air", side="below", angle=30, azimuth=50, polarization=[a, b], top=0.3)
    along = np.array([np.sin(theta) * np.cos(phi), np.cos(theta), np.sin(theta) * np.sin(phi)])
    s = np.array([-np.sin(phi), 0, np.cos(phi)])
    e = (a * s + b * np.cross(s, along)) * np.exp(2j * np.pi / 0.633 * (0.2 * along[0] + 0.7 * along[1]))
    assert np.array([*result.fields(0.2, 0.7).values()]) == pytest.approx(np.append(e, np.cross(along, e)))
    assert result.incidence["azimuth"] == 50
    assert next(order.azimuth for order in result.transmitted if order.order == 0) == pytest.approx(50)


@pytest.mark.parametrize("keys", [{"solver": COARSE}, {"solver": {"p": 13, "h": 0.3}}])
def test_it_is_the_structure_upside_down(keys):
    hanging = polygon([[x, 0.3 - y] for x, y in TOOTH], "tinted")
    layers = layer(0.3, polygon(TOOTH, "tinted")), layer(0.1, material="high")
    below = pwgrating.solve(grating(*layers, side="below", top=0.4, polarization="TM", **keys))
    by_hand = pwgrating.solve(
        grating(layers[1], layer(0.3, hanging), cover="glass", substrate="air", polarization="TM", **keys)
    )
    assert efficiencies(below) == pytest.approx(efficiencies(by_hand), abs=1e-9)
    assert below.field(0.4, [-0.2, 0.2, 0.7]) == pytest.approx(by_hand.field(0.4, [0.2, -0.2, -0.7]), abs=1e-8)


@pytest.mark.parametrize("name", ["rounded", "sinusoid"])
def test_a_coated_grating_is_reciprocal(name):
    down = solved(DRAWN[name], solver=COARSE)
    for order in down.transmitted[:1]:
        up = solved(DRAWN[name], side="below", angle=-order.angle, solver=COARSE)
        assert efficiencies(up)["T", order.order] == pytest.approx(order.efficiency, abs=1e-4)


def test_a_mount_and_a_trace_of_loss_are_those_of_the_substrate():
    problem = grating(
        layer(0.2, rectangle(0.5, "glass")), materials={"glass": {"n": "1.5+1e-8i"}}, side="below", solver=COARSE
    ).with_values({"mount": {"kind": "littrow", "order": -1}})
    result = pwgrating.solve(problem)
    assert result.incidence["angle"] == pytest.approx(np.degrees(np.arcsin(0.633 / 3)))
    assert next(order.angle for order in result.reflected if order.order == -1) == pytest.approx(
        -result.incidence["angle"]
    )
    assert "taken as 0" in result.warnings[0]


@pytest.mark.parametrize("substrate", ["gold", "silicon", "pec"])
def test_a_substrate_that_light_cannot_cross_is_refused(substrate, refusal):
    assert refusal(grating, substrate=substrate, side="below").key == "incidence.side"


def test_the_stored_field_is_the_same_and_is_drawn(folder):
    assert run("solve grating.toml --set side=below --set azimuth=20 -o out.h5").status == 0
    stored = pwgrating.read("out.h5")
    assert stored.field(0.3, [-0.5, -0.1, 0.2]) == pytest.approx(
        pwgrating.solve(stored.problem).field(0.3, [-0.5, -0.1, 0.2])
    )
    assert stored.incidence["azimuth"] == 20
    lines = stored.total_field.mesh_lines()[..., 1]
    assert lines.min() < -0.3 < 0 < lines.max() < 0.2


def test_a_graded_crystal_is_turned_over_too():
    """Each polarisation's transmission is the same both ways, by reciprocity."""
    twisted = {"n": [1.5, 1.7], "axis": ["cos(4*y)", 0.4, "sin(4*y)"]}
    layers = layer(0.3, material="twisted"), layer(0.1, material="twisted")
    keys = {"substrate": "air", "period": 0.2, "materials": {"twisted": twisted}, "azimuth": 30}
    keys |= {"solver": {"tolerance": 1e-5, "jones_matrix": True}}
    down, up = solved(*layers, angle=25, **keys), solved(*layers, angle=-25, side="below", **keys)
    expected = np.array(down.transmitted[0].jones).T * [[1, -1], [-1, 1]]
    assert abs(expected[0, 1]) > 0.05
    assert np.array(up.transmitted[0].jones) == pytest.approx(expected, abs=3e-5)

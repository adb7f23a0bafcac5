"""Incoherent plates, against `tmm`, averages over the thickness, and the laws that any sum of bounces obeys."""

import numpy as np
import pytest
import tmm
from command_line import run
from differences import by_differences, disagreement
from gratings import grating, layer, polygon, rectangle, solved
from small_problems import efficiencies

import pwgrating

INDICES = {"air": 1, "glass": 1.5, "high": 2.3, "tinted": 1.7 + 0.2j, "silicon": 3.88 + 0.02j}
INDICES |= {"smoky": 1.52 + 3e-5j, "murky": 1.8 + 2e-3j, "gold": 0.2 + 3.4j}
MATERIALS = {name: {"n": index} for name, index in INDICES.items() if name != "air"}
RIDGE = layer(0.25, rectangle(0.4, "high", center=0.3))
TOOTH = layer(0.3, polygon([[0.1, 0], [0.8, 0], [0.3, 0.3]], "glass"))
MODAL = {"method": "modal", "tolerance": 1e-4}


def plate(material="glass", thickness=1000.0):
    return {"thickness": thickness, "material": material, "incoherent": True}


def film(material, thickness=0.07):
    return {"thickness": thickness, "material": material}


STACKS = {
    "slide": ("air", [plate()], "air"),
    "film on a lossy slide": ("air", [film("tinted"), plate("smoky")], "air"),
    "two plates and a gap": (
        "air",
        [plate("smoky"), film("gold", 0.01), plate("air"), plate("murky", 20), film("high")],
        "silicon",
    ),
    "opaque wafer": ("air", [film("high"), plate("silicon", 500), film("tinted")], "glass"),
    "total reflection at the back": ("high", [plate("smoky"), film("tinted")], "air"),
}


@pytest.mark.parametrize("polarization", "sp")
@pytest.mark.parametrize("name", STACKS)
def test_plain_layers_agree_with_tmm(name, polarization):
    cover, layers, substrate = STACKS[name]
    keys = {"cover": cover, "substrate": substrate, "materials": MATERIALS}
    result = solved(*layers, angle=35, azimuth=25, polarization=polarization, **keys)
    names = [cover, *(own["material"] for own in layers), substrate]
    depths, kinds = [own["thickness"] for own in layers], ["i" if "incoherent" in own else "c" for own in layers]
    found = tmm.inc_tmm(
        polarization,
        [INDICES[own] for own in names],
        [np.inf, *depths, np.inf],
        ["i", *kinds, "i"],
        np.radians(35),
        0.633,
    )
    shares = tmm.inc_absorp_in_each_layer(found)
    assert pytest.approx((found["R"], found["T"]), abs=1e-12) == (result.R, result.T)
    expected = {own: share for own, share in zip(names[1:-1], shares[1:-1], strict=True) if INDICES[own].imag}
    assert result.absorbed == pytest.approx(expected, abs=1e-12)
    assert not result.warnings


def test_a_pile_of_plates_follows_stokes():
    result = solved({"repeat": 20, "layers": [plate(), plate("air")]}, substrate="air", angle=0)
    assert pytest.approx(0.96 / (1 + 39 * 0.04)) == result.T


@pytest.mark.parametrize(("method", "is_above"), [("modal", True), ("pwdg-dtn", False)])
def test_one_order_in_the_plate_gives_the_average_over_its_thickness(method, is_above):
    ridge = layer(0.1, rectangle(0.12, "tinted"))
    keys = {"period": 0.25, "substrate": "air", "angle": 30, "azimuth": 40, "polarization": [1, "0.5+i"]}
    keys |= {
        "materials": {"smoky": {"n": "1.5+1e-5i"}},
        "solver": {"method": method, "tolerance": 1e-5, "jones_matrix": True},
    }

    def on(slab):
        return grating(*([slab, ridge] if is_above else [ridge, slab]), **keys)

    result, fringe = pwgrating.solve(on(plate("smoky"))), 0.633 / 2 / np.sqrt(1.5**2 - 0.25)
    thicknesses = 1000 + fringe * np.arange(-2, 3) / 5
    key = f"layers.{1 - is_above}.thickness"
    each = pwgrating.sweep(on(plate("smoky") | {"incoherent": False}), {key: thicknesses})
    assert not any(own.warnings for own in (result, *each))
    for side in ("reflected", "transmitted"):
        (order,), others = getattr(result, side), [getattr(own, side)[0] for own in each]
        assert (order.amplitude, order.amplitude_s, order.jones) == (None, None, None)
        for name in ("mueller", "efficiency_s", "efficiency_p"):
            assert np.array(getattr(order, name)) == pytest.approx(
                np.mean([getattr(o, name) for o in others], 0), abs=2e-5
            )
    for name, power in result.absorbed.items():
        assert power == pytest.approx(np.mean([own.absorbed[name] for own in each]), abs=2e-5)


def test_trapped_orders_are_diffracted_again():
    """Bounce by bounce, from one plain solve for each order in the glass."""
    keys = {"wavelength": 0.8, "solver": MODAL}
    first = solved(RIDGE, **keys)
    inside = {order.order: order.efficiency for order in first.transmitted}
    echoes = {o.order: efficiencies(solved(RIDGE, side="below", angle=o.angle, **keys)) for o in first.transmitted}
    backs = {
        o.order: solved(cover="glass", substrate="air", angle=o.angle, wavelength=0.8).R for o in first.transmitted
    }
    assert max(backs.values()) == pytest.approx(1)
    expected = {key: power * (key[0] == "R") for key, power in efficiencies(first).items()}
    for _ in range(2000):
        rising, inside = {m: power * backs[m] for m, power in inside.items()}, dict.fromkeys(inside, 0.0)
        for m, power in rising.items():
            expected["T", m] += power * (1 / backs[m] - 1)
            for (side, step), share in echoes[m].items():
                target, key = (inside, m + step) if side == "R" else (expected, ("R", m + step))
                target[key] += power * share
    found = efficiencies(solved(RIDGE, plate(), substrate="air", **keys))
    assert found == pytest.approx({key: expected[key] for key in found}, abs=2e-4)


def test_a_plate_between_two_gratings_is_reciprocal_and_verified():
    layers, keys = (RIDGE, plate("smoky"), RIDGE), {"substrate": "air", "materials": MATERIALS, "wavelength": 0.9}
    keys |= {"polarization": "unpolarized", "solver": MODAL | {"tolerance": 1e-3}}
    down = pwgrating.solve(grating(*layers, azimuth=30, **keys), verify=True)
    assert down.verification.method == "pwdg-dtn"
    assert down.verification.agrees
    assert pytest.approx(1, abs=1e-3) == down.R + down.T + down.A
    order = down.transmitted[0]
    up = solved(*layers, side="below", angle=-order.polar_angle, azimuth=order.azimuth, **keys)
    assert efficiencies(up)["T", order.order] == pytest.approx(order.efficiency, abs=1e-3)


def test_a_plate_of_the_substrate_s_glass_changes_nothing_even_where_order_0_is_evanescent():
    keys = {"cover": "high", "angle": 50, "azimuth": 20, "polarization": 30, "wavelength": 1.2, "solver": MODAL}
    bare, on_plate = solved(RIDGE, **keys), solved(RIDGE, plate(), **keys)
    assert ("T", 0) not in efficiencies(bare)
    assert efficiencies(on_plate) == pytest.approx(efficiencies(bare), abs=2e-4)
    assert [(o.angle, o.azimuth) for o in on_plate.transmitted] == [(o.angle, o.azimuth) for o in bare.transmitted]


@pytest.mark.parametrize("side", ["above", "below"])
def test_derivatives_of_a_film_on_a_slide(side):
    keys = {"substrate": "air", "materials": MATERIALS, "side": side, "angle": 60, "solver": {"jones_matrix": True}}
    problem = grating(film("tinted"), plate("smoky"), **keys)
    steps = {"layers.0.thickness": 1e-4, "layers.1.thickness": 1.0, "wavelength": 1e-4, "angle": 1e-2}
    result = pwgrating.solve(problem, derivatives=list(steps))
    assert not result.warnings
    for key, step in steps.items():
        assert disagreement(result.derivatives[key], by_differences(problem, key, step)) < 1e-6, key


def test_derivatives_of_a_crystal_film_on_a_slide():
    problem = grating(film("high"), plate(), substrate="air", solver={"jones_matrix": True}).with_values(
        {"parameters.more": 0.0, "materials.high": {"n": [2.3, "2.3 + more"], "axis": [1, 0.5, 1]}}
    )
    for at in (problem, problem.with_values({"more": 0.1})):
        found = pwgrating.solve(at, derivatives=["more"]).derivatives["more"]
        assert disagreement(found, by_differences(at, "more", 1e-2)) < 1e-5


@pytest.mark.parametrize("method", ["pwdg-dtn", "modal"])
def test_derivatives_of_a_grating_under_a_plate(method):
    problem = grating(
        plate("smoky"),
        RIDGE,
        substrate="air",
        materials=MATERIALS,
        wavelength=0.9,
        solver={"tolerance": 1e-5, "method": method},
    )
    steps = {"layers.1.shapes.0.width": 2e-3, "angle": 0.05}
    result = pwgrating.solve(problem, derivatives=list(steps))
    for key, step in steps.items():
        expected = by_differences(problem.with_values({"method": "modal"}), key, step, tolerance=1e-7)
        assert disagreement(result.derivatives[key], expected) < 1e-3, key


def _coated_slide(**keys):
    parameters = {"d": {"value": 0.08, "min": 0.02, "max": 0.2}}
    layers = film("coat", "d"), plate()
    problem = grating(plate(), substrate="air", materials={"coat": {"n": 1.38}}, **keys)
    return problem.with_values({"parameters": parameters, "layers": list(layers)})


@pytest.mark.parametrize("side", ["above", "below"])
def test_optimize_finds_the_quarter_wave_on_a_slide(side):
    found = pwgrating.optimize(_coated_slide(angle=0, side=side).with_values({"optimize.maximize": "T"}))
    assert found.parameters["d"] == pytest.approx(0.633 / 4 / 1.38, rel=1e-4)


def test_fit_finds_a_film_on_a_slide():
    wavelengths, indices = np.linspace(0.45, 0.8, 8), [1, 1.38, 1.5, 1]
    measured = [
        tmm.inc_tmm("s", indices, [np.inf, 0.11, 1000, np.inf], list("icii"), 0, own)["T"] for own in wavelengths
    ]
    found = pwgrating.fit(_coated_slide(angle=0), {"wavelength": wavelengths, "T": measured})
    assert found.values["d"] == pytest.approx(0.11, rel=1e-5)


def test_a_bandwidth_that_washes_the_fringes_out_gives_the_same():
    keys = {"substrate": "air", "bandwidth": 0.03, "solver": {"tolerance": 1e-3}}
    coherent, incoherent = (
        solved(film("high"), plate(thickness=7) | {"incoherent": own}, **keys) for own in (False, True)
    )
    assert pytest.approx(coherent.R, abs=1e-3) == incoherent.R


@pytest.mark.parametrize(
    ("layers", "warned"),
    [
        ([film("glass", 1000)], True),
        ([film("smoky", 1000)], True),
        ([film("glass", 1000) | {"incoherent": False}], False),
        ([film("glass", 20)], False),
        ([film("silicon", 1000)], False),
        ([film("air", 1000), film("glass")], False),
    ],
)
def test_a_thick_clear_coherent_layer_gets_a_warning(layers, warned):
    warnings = solved(*layers, substrate="air", materials=MATERIALS).warnings
    assert ["incoherent = true" in text for text in warnings] == [True] * warned


def test_a_plate_that_light_would_tunnel_through_gets_a_warning():
    (warning,) = solved(plate("air", 0.3), cover="glass", angle=50).warnings
    assert "tunnel" in warning


@pytest.mark.parametrize("laser", [{"n": ["1.5-0.1i", "1.6-0.1i"], "axis": [0, 1, 0]}, {"n": "1.5 + 0.001*y - 0.1i"}])
def test_bounces_that_grow_in_a_crystal_or_a_graded_film_are_refused(refusal, laser):
    lasing = grating(film("laser", 3), plate(), materials={"laser": laser | {"gain": True}}, substrate="pec")
    assert "without bound" in refusal(pwgrating.solve, lasing).cause


def test_refusals(refusal):
    assert refusal(grating, RIDGE | {"incoherent": True}).key == "layers.0.incoherent"
    assert "no light enters" in refusal(grating, plate("pec")).cause
    assert "gain" in refusal(grating, plate("laser"), materials={"laser": {"n": "1.5-0.01i", "gain": True}}).cause
    lasing = grating(film("laser", 3), plate(), materials={"laser": {"n": "1.5-0.1i", "gain": True}}, substrate="pec")
    assert "without bound" in refusal(pwgrating.solve, lasing).cause
    assert refusal(grating, plate(), solver={"p": 9}).key == "solver"
    assert "more than 100" in refusal(grating, plate() | {"repeat": 101}).cause
    assert "channels" in refusal(pwgrating.solve, grating(TOOTH, plate(), wavelength=0.005)).cause
    seeking_phase = _coated_slide().with_values({"optimize.maximize": "phase_R(0)"})
    assert "no phase" in refusal(pwgrating.optimize, seeking_phase).cause
    assert "no single field" in refusal(solved(plate()).field, 0, 0).cause
    assert refusal(pwgrating.sweep, grating(plate()), {"angle": [0, 1]}, fields=True).key == "--fields"


def test_the_commands(folder):
    changes = "--set layers.0.incoherent=true --set layers.0.thickness=3 --set jones_matrix=true"
    printed = run(f"solve config.toml {changes} --json -o out.h5").json()
    assert printed["reflected"][0]["amplitude"] is None
    assert run("show out.h5 --json").json() == printed
    assert "psi, delta" in run("show out.h5").out
    assert "There is: efficiencies" in run("plot out.h5 --only field").err

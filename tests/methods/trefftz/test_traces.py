"""The quick traces against the obvious ones, and their mixing."""

import numpy as np
import pytest
from gratings import grating, layer, rectangle

from pwgrating.methods.choice import separate_problems
from pwgrating.methods.trefftz.assembly.basis import evaluate
from pwgrating.methods.trefftz.assembly.discrete import discretise
from pwgrating.methods.trefftz.assembly.mixing import independent
from pwgrating.methods.trefftz.assembly.traces import TraceWeights, tangential_fields
from pwgrating.methods.trefftz.plan import first_plan

LIGHTS = {
    "TE": {},
    "TM": {"polarization": "TM"},
    "conical": {"azimuth": 50},
    "along the grooves": {"azimuth": 88, "angle": 85},
}


@pytest.mark.parametrize("light", LIGHTS)
def test_traces_are_those_of_the_functions_that_a_field_is_stored_in(light):
    ridge = layer(0.3, rectangle(0.4, "gold", rounding=0.02), rectangle(0.2, "high", center=0))
    scene = grating(ridge, solver={"tolerance": 1e-3}, **LIGHTS[light]).to_scene()
    plan = first_plan(scene, separate_problems(scene)[0])
    assert any(tip.corner is None for element in plan.elements for tip in element.tips)
    interior = discretise(scene, plan.light, plan.slabs, plan.layouts, plan.reaches, 1.0)
    skeleton, weights = interior.skeleton, TraceWeights.of(interior.skeleton, interior.admittances)
    rows = [slice(*skeleton.element_starts[j : j + 2]) for j in range(len(interior.bases))]
    places = [[part[row] for row in rows] for part in (skeleton.anchors, skeleton.offsets)]
    for number, waves in evaluate(interior.bases, *places, *plan.light[1:]):
        row, traces = rows[number], interior.traces[number]
        u, q = tangential_fields(interior.bases[number], waves, skeleton.normals[row], plan.light)
        plain = np.array([u * weights.on_value[row] + sign * q * weights.on_flux[row] for sign in (1, -1)])
        plain = plain.reshape(2, len(u), -1)
        round_off = 1e-12 * (abs(traces.mixing) @ abs(plain)).max(axis=2, keepdims=True)
        assert (abs(traces.mixing @ plain - [traces.entering, traces.leaving]) <= round_off).all()


@pytest.mark.parametrize("unit", [1.0, 1j], ids=["real", "complex"])
@pytest.mark.parametrize("repeated", [0, 2])
def test_mixing_leaves_functions_far_from_dependent_and_drops_only_those_that_are(unit, repeated):
    powers = (np.linspace(0.1, 1, 60) + 0.2 * unit) ** np.arange(9)[:, None]
    samples = np.concatenate([powers, powers[1 : 1 + repeated] + powers[:repeated]])
    mixed, mixing = independent(samples, 1e10)
    assert np.linalg.cond(powers) > 1e5
    assert len(mixed) == 9
    assert np.linalg.cond(mixed) < 30
    np.testing.assert_allclose(mixing @ samples, mixed, atol=1e-8)

import math

import pytest
from gratings import grating, layer, order, rectangle

import pwgrating
from pwgrating.preview import preview

RIDGES = grating(layer(0.1, rectangle(0.5, "high")), cover="glass", substrate="air", solver={"tolerance": 1e-2})


def angles(problem, number):
    """Of incidence, and of a reflected order by the grating equation."""
    return problem.to_scene().illumination.angle, dict(preview(problem).reflected)[number]


@pytest.mark.parametrize("number", [-2, -1, 1])
@pytest.mark.parametrize("wavelength", [0.3, 0.7])
def test_each_mount_meets_its_definition(number, wavelength):
    def mounted(**mount):
        return angles(RIDGES.with_values({"mount": {"order": number, **mount}, "wavelength": wavelength}), number)

    arriving, leaving = mounted(kind="littrow")
    assert leaving == pytest.approx(-arriving)
    for deviation in (-20, 35):
        arriving, leaving = mounted(kind="deviation", angle=deviation)
        assert leaving + arriving == pytest.approx(deviation)
    for cff in (0.4, 1, 2.25):
        arriving, leaving = mounted(kind="cff", cff=cff)
        assert math.cos(math.radians(leaving)) / math.cos(math.radians(arriving)) == pytest.approx(cff)


def test_off_the_plane_littrow_reverses_the_wavenumber_along_x():
    result = pwgrating.solve(RIDGES.with_values({"mount": "{kind=littrow, order=-1}", "azimuth": 40}))
    back = order(result.reflected, -1)
    assert (back.polar_angle, back.azimuth) == pytest.approx((result.incidence["angle"], 140))


def test_a_mount_follows_a_sweep():
    results = pwgrating.sweep(RIDGES.with_values({"mount": {"kind": "littrow", "order": -1}}), {"wavelength": [1, 1.5]})
    found = [point["incidence"]["angle"] for point in results.to_dict()["points"]]
    assert found == pytest.approx([math.degrees(math.asin(1 / 3)), 30])


def test_grazing_angle_and_bloch():
    assert angles(RIDGES.with_values({"grazing_angle": 2}), 0) == pytest.approx((88, 88))
    assert angles(RIDGES.with_values({"bloch": -0.5, "wavelength": 1.5}), 1) == pytest.approx((-30, 30))


@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"mount": {"kind": "littrow", "order": -5}}, "incidence.mount"),
        ({"mount": {"kind": "cff", "order": -5, "cff": 2}}, "incidence.mount"),
        ({"mount": {"kind": "deviation", "order": -1, "angle": 170}}, "incidence.mount"),
        ({"mount": {"kind": "cff", "order": -1, "cff": 2}, "azimuth": 10}, "incidence.mount"),
        ({"mount": {"kind": "cff", "order": -1}}, "incidence.mount.cff"),
        ({"mount": {"kind": "littrow", "order": -1, "angle": 3}}, "incidence.mount.angle"),
        ({"grazing_angle": 0}, "incidence.grazing_angle"),
        ({"bloch": 3}, "incidence.bloch"),
        ({"bloch": 0, "azimuth": 90}, "incidence.bloch"),
    ],
)
def test_light_that_cannot_be(refusal, changes, key):
    assert refusal(lambda: pwgrating.solve(RIDGES.with_values(changes))).key == key

"""Angles, repeats and coatings give what the same outline gives when it is drawn point by point."""

import math

import numpy as np
import pytest
from drawn import area_of, names_at, problem_of, structure_of
from gratings import assert_agree, circle, layer, polygon, rectangle
from measures import efficiencies, gap

import pwgrating
from pwgrating.problem import from_toml


def tan(degrees):
    return math.tan(math.radians(degrees))


def metal(kind, **keys):
    return {"kind": kind, "material": "metal", **keys}


def film(material, thickness, **keys):
    return {"material": material, "thickness": thickness, **keys}


def corners(structure):
    (only,) = structure.layers
    return np.array([[0, only.thickness], *sorted(np.round(only.shapes[0].points, 12).tolist())])


SCAN = [[0, 0.1], [0.4, 0.3], [0.8, 0.1], [1.2, 0.2], [1.6, 0.1]]
SAME_OUTLINES = [
    (metal("blazed", blaze_angle=30), None, [[0, 0], [1, 0], [0.75, 0.75 * tan(30)]]),
    (metal("blazed", blaze_angle=30, apex_angle=120), None, [[0, 0], [1, 0], [0.5, 0.5 * tan(30)]]),
    (metal("blazed", blaze_angle=10, antiblaze_angle=90), 0.3, [[0, 0], [1, 0], [1, tan(10)]]),
    (metal("trapezoid", width=0.4), 0.2, [[0.3, 0], [0.7, 0], [0.7, 0.2], [0.3, 0.2]]),
    (metal("trapezoid", width=0.4, wall_angle=45), 0.2, [[0.2, 0], [0.8, 0], [0.6, 0.2], [0.4, 0.2]]),
    (metal("trapezoid", width=0.4, wall_angle=[90, 135]), 0.2, [[0.35, 0], [0.65, 0], [0.85, 0.2], [0.35, 0.2]]),
    (metal("trapezoid", width=0.4, slant=45), 0.2, [[0.3, 0], [0.7, 0], [0.9, 0.2], [0.5, 0.2]]),
    (metal("trapezoid", top_width=0.2, wall_angle=45, slant=-45), 0.2, [[0.2, 0], [0.8, 0], [0.4, 0.2], [0.2, 0.2]]),
    (metal("profile", points=[[0, 0], [4, -1], [10, 0]], scale=[0.1, -0.2]), 0.2, [[0, 0], [1, 0], [0.4, 0.2]]),
    (metal("profile", points=[[-1, 0], [-0.6, 0.2], [0, 0]], scale=[-1, 1]), 0.2, [[0, 0], [1, 0], [0.6, 0.2]]),
    (
        metal("profile", points=SCAN, start=0.2),
        0.3,
        [[0.2, 0], [0.2, 0.2], [0.4, 0.3], [0.8, 0.1], [1.2, 0.2], [1.2, 0]],
    ),
]


@pytest.mark.parametrize(("shape", "thickness", "points"), SAME_OUTLINES)
def test_a_shape_by_its_angles_is_the_polygon(shape, thickness, points):
    by_hand = layer(thickness or max(y for _, y in points), polygon(points, "metal"))
    assert corners(structure_of(layer(thickness, shape))) == pytest.approx(corners(structure_of(by_hand)))


def moved_up(rise, material):
    return polygon([[0, 0], [1, 0], [1, rise], [0.5, 0.5 * tan(20) + rise], [0, rise]], material)


def slab(height, material, left=0.0, right=1.0):
    return polygon([[left, 0], [right, 0], [right, height], [left, height]], material)


SAME_GRATINGS = {
    "rounded top": (
        [layer(0.3, rectangle(0.4, "metal", rounding=0.1))],
        [
            layer(
                0.3,
                *(slab(0.2, "metal", 0.3, 0.7), slab(0.3, "metal", 0.4, 0.6)),
                *(circle(x, 0.2, 0.1, "metal") for x in (0.4, 0.6)),
            )
        ],
    ),
    "flared foot": (
        [layer(0.3, rectangle(0.4, "oxide", rounding=[0, 0.1]))],
        [
            layer(
                0.3,
                slab(0.1, "oxide", 0.2, 0.8),
                circle(0.2, 0.1, 0.1, "air"),
                circle(0.8, 0.1, 0.1, "air"),
                rectangle(0.4, "oxide"),
            )
        ],
    ),
    "conformal film on a conductor": (
        [layer(0.3, rectangle(0.4, "pec")) | {"coatings": [film("oxide", 0.05)]}],
        [
            layer(
                0.35,
                *(slab(0.05, "oxide"), slab(0.3, "oxide", 0.25, 0.75), slab(0.35, "oxide", 0.3, 0.7)),
                *(circle(x, 0.3, 0.05, "oxide") for x in (0.3, 0.7)),
                slab(0.3, "pec", 0.3, 0.7),
            )
        ],
    ),
    "film round a rod": (
        [layer(0.5, circle(0.1, 0.3, 0.15, "metal")) | {"coatings": [film("oxide", 0.04)]}],
        [layer(0.54, slab(0.04, "oxide"), circle(0.1, 0.3, 0.19, "oxide"), circle(0.1, 0.3, 0.15, "metal"))],
    ),
    "vertical films": (
        [
            layer(None, metal("blazed", blaze_angle=20, antiblaze_angle=20))
            | {"coatings": [{"repeat": 2, "growth": "vertical", "coatings": [film("oxide", 0.1), film("glass", 0.05)]}]}
        ],
        [
            layer(
                0.3 + 0.5 * tan(20),
                *map(moved_up, (0.3, 0.25, 0.15, 0.1), ("glass", "oxide") * 2),
                polygon([[0, 0], [1, 0], [0.5, 0.5 * tan(20)]], "metal"),
            )
        ],
    ),
    "groove cut out of a layer": (
        [layer(0.3, rectangle(0.6, "air"), material="nitride") | {"coatings": [film("oxide", 0.05)]}],
        [layer(0.3, rectangle(0.4, "nitride", center=0)) | {"coatings": [film("oxide", 0.05)]}],
    ),
}


@pytest.mark.parametrize("azimuth", [0, 40])
@pytest.mark.parametrize("name", SAME_GRATINGS)
def test_the_efficiencies_are_those_of_the_outline_drawn_by_hand(name, azimuth):
    results = [pwgrating.solve(problem_of(*layers).with_values({"azimuth": azimuth})) for layers in SAME_GRATINGS[name]]
    assert all(result.converged for result in results)
    assert_agree(*results)


def test_a_film_on_a_sinusoid_is_the_limit_of_polygons():
    def by_points(count):
        t = 2 * np.pi * np.arange(count + 1) / count
        tangents = 1 - 0.2j * np.pi * np.sin(t)
        z = 0.5 + t / (2 * np.pi) + 0.1j * (1 + np.cos(t))
        outer, inner = (np.column_stack([w.real, w.imag]) for w in (z + 0.08j * tangents / abs(tangents), z))
        shapes = {"kind": "profile", "points": outer, "material": "oxide"}, metal("profile", points=inner)
        return efficiencies(pwgrating.solve(problem_of(layer(0.28, *shapes), substrate="metal").with_values(te)))

    te = {"polarization": "TE", "tolerance": 1e-7}
    coated = layer(0.2, metal("sinusoid")) | {"coatings": [film("oxide", 0.08)]}
    exact = efficiencies(pwgrating.solve(problem_of(coated, substrate="metal").with_values(te)))
    coarse, fine = by_points(16), by_points(32)
    assert gap(exact, {key: (4 * fine[key] - coarse[key]) / 3 for key in fine}) < gap(exact, fine) / 20


@pytest.mark.parametrize(
    ("solver", "error"),
    [({"p": 15, "h": 0.15}, 1e-4), ({"method": "fem-p1", "h": 0.02}, 1e-2)],
)
def test_meshes_chosen_by_hand_follow_the_films(solver, error, tmp_path):
    coated = layer(0.2, {"kind": "sinusoid", "material": "glass"}) | {"coatings": [film("oxide", 0.08)]}
    problem = problem_of(coated).with_values({"polarization": "TE"})
    automatic, by_hand = pwgrating.solve(problem), pwgrating.solve(problem.with_values(solver))
    assert gap(efficiencies(automatic), efficiencies(by_hand)) < error
    x, y = np.linspace(0, 1, 30), np.full(30, -0.1)
    for result in (automatic, by_hand):
        pwgrating.save(result, tmp_path / f"{id(result)}.h5")
        assert pwgrating.read(tmp_path / f"{id(result)}.h5").field(x, y) == pytest.approx(result.field(x, y), abs=1e-12)


def test_repeats_stand_for_their_lists():
    tooth, plain = layer(0.1, rectangle(0.5, "oxide")), layer(0.2, material="glass")
    nested = {"repeat": 2, "layers": [tooth, {"repeat": 3, "layers": [plain]}, {"repeat": 0, "layers": [tooth]}]}
    assert structure_of(nested, plain | {"repeat": 2}) == structure_of(*[tooth, plain, plain, plain] * 2, plain, plain)


def test_films_on_a_layer_with_no_shapes_lie_on_its_floor():
    films = {"coatings": [film("oxide", 0.1), film("metal", 0), film("nitride", 0.2)]}
    plain = [layer(0.3), layer(0.2, material="nitride"), layer(0.1, material="oxide")]
    assert (
        structure_of(layer(0.3) | films)
        == structure_of(layer(0.3, rectangle(0, "metal")) | films)
        == structure_of(*plain)
    )
    assert "under its glass" in problem_of(layer(0.3, material="glass") | films).to_scene().notes[0]


def test_a_shape_of_the_background_cuts_a_groove_that_the_film_lines():
    structure = structure_of(
        layer(0.3, rectangle(1, "metal"), rectangle(0.4, "Vacuum")) | {"coatings": [film("oxide", 0.05)]}
    )
    assert list(names_at(structure, [0.5 + 0.02j, 0.32 + 0.2j, 0.5 + 0.2j, 0.1 + 0.32j])) == [
        "oxide",
        "oxide",
        "vacuum",
        "oxide",
    ]
    assert area_of(structure, "oxide") == pytest.approx(1.6 * 0.05 + (math.pi / 2 - 2) * 0.05**2)


def test_every_new_key_follows_a_parameter_and_is_stored_as_written():
    line = metal("trapezoid", width="w", wall_angle=["a", 90], slant="a/8", rounding=["w/10", "w/20"])
    films = [{"repeat": "n", "coatings": [film("oxide", "w/20")]}]
    group = {"repeat": "n", "layers": [layer(0.3, line) | {"material": "air", "coatings": films}]}
    old, new = {"w": 0.4, "a": 80, "n": 1}, {"w": 0.5, "a": 85, "n": 2}
    changed = from_toml(problem_of(group, parameters=old).to_toml()).with_values(new)
    assert changed.to_scene() == problem_of(group, parameters=new).to_scene()
    assert [len(part.shapes) for part in changed.to_scene().structure.layers] == [3, 3]
    deep = changed.with_values({"layers.0.layers.0.coatings.0.coatings.0.thickness": 0.1})
    assert deep.to_scene().structure.bottom == pytest.approx(-1)


def _nested(members, inner, depth):
    return inner if not depth else {"repeat": 1000, members: [_nested(members, inner, depth - 1)]}


TOOTH = layer(0.3, rectangle(0.5, "metal"))
ROUGH = metal("profile", points=[[j / 3000, 0.1 + 0.01 * (j % 2)] for j in range(3001)])


@pytest.mark.parametrize(
    ("keys", "key", "words"),
    [
        (layer(0.1, metal("blazed", blaze_angle=30)), "layers.0.shapes.0", "Leave out the layer's thickness"),
        (layer(0, metal("blazed", blaze_angle=30)), "layers.0.shapes.0", "Leave out the layer's thickness"),
        (layer(None, metal("blazed", blaze_angle=95)), "layers.0.shapes.0.blaze_angle", "no triangle"),
        (layer(None, rectangle(0.5, "metal")), "layers.0.thickness", "missing"),
        (layer(0.3, metal("trapezoid", width=0.2, wall_angle=45)), "layers.0.shapes.0.wall_angle", "at least 0.3."),
        (layer(0.3, metal("trapezoid", width=0.2, top_width=0.1)), "layers.0.shapes.0.top_width", "both"),
        (layer(0.3, metal("trapezoid", bottom_width=0.2)), "layers.0.shapes.0.top_width", "missing"),
        (layer(0.3, metal("trapezoid", width=0.2, slant=90)), "layers.0.shapes.0.slant", "between -90 and 90"),
        (layer(0.3, rectangle(0.5, "metal", rounding=[0.1, -1])), "layers.0.shapes.0.rounding.1", "negative"),
        (layer(0.3, metal("profile", points=SCAN, start=0.9)), "layers.0.shapes.0.start", "from 0 to 0.6"),
        (TOOTH | {"coatings": [{"material": "oxide"}]}, "layers.0.coatings.0.thickness", "missing"),
        (TOOTH | {"coatings": [film("oxid", 0)]}, "layers.0.coatings.0.material", "oxide"),
        (TOOTH | {"coatings": [film("pec", 1e-9)]}, "layers.0.coatings.0.thickness", "cannot be meshed"),
        (TOOTH | {"coatings": [film("oxide", 1e5)]}, "layers.0.coatings.0.thickness", "one unit"),
        (TOOTH | {"coatings": [_nested("coatings", film("oxide", 0.1), 8)]}, "layers", "10000 shapes"),
        (_nested("layers", TOOTH, 8), "layers", "10000 layers"),
        ({"repeat": 2.5, "layers": [TOOTH]}, "layers.0.repeat", "whole"),
        ({"repeat": 2, "thickness": 1, "layers": [TOOTH]}, "layers.0.thickness", "group"),
        ({"layers": [layer(0.3, rectangle(-1, "metal"))]}, "layers.0.layers.0.shapes.0.width", "negative"),
        (layer(0.3, ROUGH) | {"coatings": [film("oxide", 0.1)]}, "layers.0.coatings", "simplify"),
    ],
)
def test_refusals(keys, key, words, refusal):
    error = refusal(problem_of, keys)
    assert error.key == key
    assert words in str(error)

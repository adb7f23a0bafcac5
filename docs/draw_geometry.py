"""Draws images/geometry.png from the keys that it names."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb

import pwgrating
from pwgrating.geometry.outline import interface_lines, media_at

COLOURS = {"air": "white", "solid": "#a6cee3", "first": "#fdbf6f", "second": "#b2df8a"}
LINE = {"kind": "trapezoid", "width": 0.4, "wall_angle": 75}
BLAZE = {"kind": "blazed", "blaze_angle": 25}
PANELS = {
    "width = 0.4, wall_angle = 75": (LINE, None),
    "width = 0.4, slant = 30": ({"kind": "trapezoid", "width": 0.4, "slant": 30}, None),
    "blaze_angle = 25": (BLAZE, None),
    "rounding = 0.12": (LINE | {"rounding": 0.12}, None),
    "rounding = [0.05, 0.15]": (LINE | {"rounding": [0.05, 0.15]}, None),
    "rounding = [0.1, 0.1]": (BLAZE | {"rounding": [0.1, 0.1]}, None),
    'growth = "conformal"': (LINE, "conformal"),
    'growth = "vertical"': (LINE, "vertical"),
    "conformal, on an overhang": ({"kind": "trapezoid", "bottom_width": 0.3, "top_width": 0.85}, "conformal"),
}


def panel(axes: Axes, shape: dict, growth: str | None) -> None:
    films = [{"material": name, "thickness": 0.05, "growth": growth} for name in ("first", "second") if growth]
    scene = pwgrating.Problem(
        period=1,
        top=0.4 + 0.05 * len(films),
        substrate="solid",
        incidence={"wavelength": 1},
        materials={name: {"n": 2 + number} for number, name in enumerate(("solid", "first", "second"))},
        layers=[{"thickness": 0.4, "material": "air", "shapes": [shape | {"material": "solid"}], "coatings": films}],
    ).to_scene()
    media, found = media_at(scene, *np.meshgrid(np.linspace(0, 2, 800), np.linspace(-0.1, 0.55, 260)))
    picture = np.array([to_rgb(COLOURS[medium.name]) for medium in media])[found]
    axes.imshow(picture, origin="lower", extent=(0, 2, -0.1, 0.55))
    for shift in (0, 1):
        axes.add_collection(
            LineCollection(interface_lines(scene) + np.array([shift, 0]), colors="k", linewidths=0.8, snap=False)
        )
    axes.set(xlim=(0, 2), ylim=(-0.1, 0.55), xticks=[], yticks=[])


if __name__ == "__main__":
    figure, grid = plt.subplots(3, 3, figsize=(9, 3.9), layout="constrained")
    for axes, (title, keys) in zip(grid.flat, PANELS.items(), strict=True):
        panel(axes, *keys)
        axes.set_title(title, fontsize=10, family="monospace")
    figure.savefig(Path(__file__).parent / "images" / "geometry.png", dpi=100)

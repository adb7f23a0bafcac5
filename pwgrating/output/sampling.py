"""Which part of a field to store or draw, and its values there. Lengths are in the user's unit."""

import math
from dataclasses import dataclass

import numpy as np

from pwgrating.core.arrays import FloatArray, Labelled, Record
from pwgrating.core.result import Result
from pwgrating.core.scene import Polarization, Scene

STORED_POINTS = 32  # along each axis: a preview, since the coefficients give the field anywhere
_TALLEST = 30  # wavelengths in one window
_THICK = 8  # wavelengths of plain layers beside a pattern, past which they are cut off


@dataclass(frozen=True)
class Window:
    """One period, from `bottom` to `top`."""

    period: float
    bottom: float
    top: float
    is_cropped: bool  # part of the layers lies outside

    def grid(self, columns: int, rows: int) -> tuple[FloatArray, FloatArray]:
        """x and y of the middles of equal cells."""
        x, y = ((np.arange(count) + 0.5) / count for count in (columns, rows))
        return x * self.period, self.bottom + y * (self.top - self.bottom)


def window(scene: Scene, margins: bool = True) -> Window:
    """The layers with some of the cover and substrate. Of a very thick stack, the part around its first pattern."""
    structure, wavelength = scene.structure, 2 * math.pi / scene.illumination.wavenumber
    levels = structure.levels
    top, bottom = 0.0, structure.bottom
    if patterned := [index for index, layer in enumerate(structure.layers) if layer.shapes]:
        reach = min(_THICK * wavelength, 4 * max(1, levels[patterned[0]] - levels[patterned[-1] + 1]))
        if top - levels[patterned[0]] > reach:
            top = levels[patterned[0]] + reach / 4
        if levels[patterned[-1] + 1] - bottom > reach:
            bottom = levels[patterned[-1] + 1] - reach / 4
    if scene.bounded is None:
        bottom = max(bottom, top - max(_TALLEST * wavelength, 2))
    is_cropped = top < 0 or bottom > structure.bottom
    if scene.bounded is None and (margins or top == bottom):
        margin = max(wavelength, 0.2 * (top - bottom))
        margin = margin if structure.is_flat else min(margin, max(0.6, 0.2 * (top - bottom)))
        is_opaque = structure.substrate.is_conductor or structure.substrate.epsilon.real < 0
        top += margin if top == 0 else 0
        bottom -= (margin / 4 if is_opaque else margin) if bottom == structure.bottom else 0
    low, high = sorted(map(scene.users_y, (bottom, top)))
    return Window(scene.period, low, high, is_cropped)


def main_component(scene: Scene) -> str:
    """What `Result.field` gives."""
    jones = scene.illumination.jones
    return "Hz" if jones is not None and jones[0] == 0 else "Ez"


def halves(scene: Scene) -> tuple[Polarization | None, ...]:
    """The arguments for `Result.fields`: unpolarised light has an s and a p field, any other light has one."""
    return ("s", "p") if scene.illumination.jones is None else (None,)


def field_record(result: Result, scene: Scene) -> Record:
    """The main field `u` and all six components on a coarse grid over one period."""
    x, y = window(scene).grid(STORED_POINTS, STORED_POINTS)
    record: Record = {"x": Labelled(("x",), x), "y": Labelled(("y",), y)}
    points = np.meshgrid(x, y)
    if halves(scene) == (None,):
        fields = result.fields(*points)
        record["main_component"] = main = main_component(scene)
        # The same as result.field, without a second evaluation: for |E| = 1 the incident |Z₀H| is the cover's index.
        fields["u"] = fields[main] / (math.sqrt(scene.structure.cover.epsilon.real) if main == "Hz" else 1)
        return record | {name: Labelled(("y", "x"), values) for name, values in fields.items()}
    s, p = (result.fields(*points, half) for half in halves(scene))
    record["incident"] = Labelled(("incident",), np.array(halves(scene)))
    return record | {name: Labelled(("incident", "y", "x"), np.array([s[name], p[name]])) for name in s}

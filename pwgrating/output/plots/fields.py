"""Pictures of fields."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.result import COMPONENTS, Result
from pwgrating.core.scene import Scene
from pwgrating.output.plots.canvas import literal, new_figure
from pwgrating.output.plots.geometry import add_outlines, crop_note, frame, label_axes, panel_shape
from pwgrating.output.sampling import Window, halves, main_component, window
from pwgrating.problem import Problem
from pwgrating.studies.sweep.convergence import shortest_wavelength

if TYPE_CHECKING:
    from pwgrating.physics.total_field import TotalField

_PARTS: dict[str, Callable[[Any], Any]] = {"Re {}": np.real, "Im {}": np.imag, "|{}|": np.abs}
_POINTS_PER_WAVELENGTH = 10
_WAVES_PER_INCH = 10
_FEWEST_POINTS, _MOST_POINTS, _MOST_IN_ALL = 160, 1000, 150_000


@dataclass(frozen=True)
class _Picture:
    """One complex field on a window's grid, over one period."""

    name: str
    values: ComplexArray  # (y, x)
    view: Window
    problem: Problem


def field_figure(result: Result) -> Figure:
    """Real part, imaginary part and modulus over three periods."""
    pictures = _main_pictures(result, window(result.problem.to_scene()))
    return _figure([_parts(picture) for picture in pictures], periods=3)


def components_figure(result: Result) -> Figure:
    """The modulus of all six components over one period, on one scale for E and one for H."""
    scene = result.problem.to_scene()
    view = window(scene)
    points = field_points(scene, view)
    fields = [result.fields(*points, half) for half in halves(scene)]
    moduli = {name: np.sqrt(np.mean([np.abs(field[name]) ** 2 for field in fields], axis=0)) for name in COMPONENTS}
    rows = [
        [(f"|{_symbol(name)}|", _Picture(name, moduli[name], view, result.problem), np.abs) for name in names]
        for names in (COMPONENTS[:3], COMPONENTS[3:])
    ]
    figure = _figure(rows, periods=1, groups=[[0] * 3, [1] * 3])
    averaged = ", root mean square of s and p light" if len(fields) > 1 else ""
    figure.suptitle(f"E and $Z_0$H for an incident |E| of 1{averaged}{crop_note(view)}")
    return figure


def side_by_side_figure(results: Mapping[str, Result]) -> Figure:
    """One period of each field, on shared colour scales."""
    pictures = [
        replace(picture, name=f"{picture.name}, {literal(label)}")
        for label, result in results.items()
        for picture in _main_pictures(result, _layers_window(result))
    ]
    return _figure([_parts(picture) for picture in pictures], 1, [[0, 0, 1]] * len(pictures), transpose=True)


def exact_figure(result: Result, exact: "TotalField") -> Figure:
    """The computed field above the exact one, and the error below."""
    return _compared({"computed": result, "exact": replace(result, total_field=exact)}, "error")


def difference_figure(results: Mapping[str, Result]) -> Figure:
    """Two fields, and the first less the second, all in the first one's window."""
    return _compared(results, "difference")


def _compared(results: Mapping[str, Result], gap_name: str) -> Figure:
    (first_label, first), (second_label, second) = results.items()
    view, scene = _layers_window(first), first.problem.to_scene()
    one, other = (_usual_picture(result, view, scene) for result in (first, second))
    pictures = [
        replace(one, name=f"{one.name}, {literal(first_label)}"),
        replace(other, name=f"{other.name}, {literal(second_label)}"),
        replace(one, name=f"{one.name}, {gap_name}", values=one.values - other.values),
    ]
    return _figure([_parts(picture) for picture in pictures], 1, [[0, 0, 1], [0, 0, 1], [2, 2, 3]])


def _layers_window(result: Result) -> Window:
    """A discretisation chosen by hand is judged on the layers as written."""
    scene = result.problem.to_scene()
    return window(scene, margins=scene.settings.is_automatic)


def field_points(scene: Scene, view: Window) -> tuple[FloatArray, FloatArray]:
    spacing = shortest_wavelength(scene) * scene.period / _POINTS_PER_WAVELENGTH
    counts = np.clip(np.array([view.period, view.top - view.bottom]) / spacing, _FEWEST_POINTS, _MOST_POINTS)
    counts *= min(1, math.sqrt(_MOST_IN_ALL / counts.prod()))
    x, y = np.meshgrid(*view.grid(*counts.astype(int)))
    return x, y


def _usual_picture(result: Result, view: Window, sampled_as: Scene) -> _Picture:
    name = _symbol(main_component(result.problem.to_scene()))
    return _Picture(name, result.field(*field_points(sampled_as, view)), view, result.problem)


def _main_pictures(result: Result, view: Window) -> list[_Picture]:
    """One picture, or for unpolarised light E_z of its s half and H_z of its p half."""
    scene = result.problem.to_scene()
    points = field_points(scene, view)
    if scene.illumination.azimuth:  # the incident wave may have no part in the usual component
        pictures = []
        for half in halves(scene):
            fields = result.fields(*points, half)
            name = max(("Ez", "Hz"), key=lambda name: float(np.linalg.norm(fields[name])))
            title = _symbol(name) + f", {half} light" * bool(half)
            pictures.append(_Picture(title, fields[name], view, result.problem))
        return pictures
    if halves(scene) == (None,):
        return [_usual_picture(result, view, scene)]
    return [
        _Picture(f"{_symbol(name)}, {half} light", result.fields(*points, half)[name], view, result.problem)
        for half, name in zip(halves(scene), ("Ez", "Hz"), strict=True)
    ]


def _symbol(component: str) -> str:
    return f"${component[0]}_{component[1]}$"


_Panel = tuple[str, _Picture, Callable[[Any], Any]]  # its title, its field, and the part to draw


def _parts(picture: _Picture) -> list[_Panel]:
    symbol, comma, label = picture.name.partition(",")
    return [(title.format(symbol) + comma + label, picture, part) for title, part in _PARTS.items()]


def _figure(
    rows: Sequence[Sequence[_Panel]], periods: int, groups: Sequence[Sequence[int]] = (), transpose: bool = False
) -> Figure:
    """Panels with the same number in `groups` share a colour scale. By default only a row's Re and Im do."""
    groups = groups or [[2 * row, 2 * row, 2 * row + 1] for row in range(len(rows))]
    view, scene = rows[0][0][1].view, rows[0][0][1].problem.to_scene()
    periods = periods if scene.bounded is None else 1
    shape = panel_shape(view, periods)
    is_flat = shape < (0.65 if periods > 1 else 0.45)
    transpose = transpose or (is_flat and len(rows) < 3)  # flat panels are read best one above the other
    counts = (3, len(rows)) if transpose else (len(rows), 3)
    width = min(8.0, 13 / counts[1], 3 / shape + 0.5) if is_flat else min(4.0, 1.3 + 4 / shape)
    if is_flat:  # a wide period needs the pixels
        width = max(width, min(periods / shortest_wavelength(scene) / _WAVES_PER_INCH, 24 / counts[1]))
    figure, grid = new_figure(*counts, (width, (width - 1.1) * shape + 0.75))
    panels = [
        (axes, title, picture, part, group, part(_tiled(picture, periods)))
        for line, row, numbers in zip(grid.T if transpose else grid, rows, groups, strict=True)
        for axes, (title, picture, part), group in zip(line, row, numbers, strict=True)
    ]
    limits: dict[int, float] = {}
    for *_, group, values in panels:
        limits[group] = max(limits.get(group, 0), field_peak(values))
    are_alike = len({panel[2].view for panel in panels}) == 1
    for axes, title, picture, part, group, values in panels:
        draw_field(
            axes, picture.problem.to_scene(), picture.view, values, periods, limits[group] or 1, part is not np.abs
        )
        axes.set_title(title, fontsize="medium")
        label_axes(axes, picture.problem, only_outer=are_alike)
    if view.is_cropped:
        figure.suptitle(crop_note(view), fontsize="medium")
    return figure


def _tiled(picture: _Picture, periods: int) -> ComplexArray:
    """Neighbouring periods differ only by the Bloch phase."""
    scene = picture.problem.to_scene()
    light = scene.illumination
    index = math.sqrt(scene.structure.cover.epsilon.real)
    phase = light.wavenumber * index * math.sin(math.radians(light.angle)) * light.plane[0]
    return np.hstack([picture.values * np.exp(1j * phase * (cell - periods // 2)) for cell in range(periods)])


def field_peak(values: FloatArray) -> float:
    """The largest value, unless it is a spike at a corner that would leave all else pale."""
    finite = abs(values[np.isfinite(values)])
    return float(min(finite.max(), 1.5 * np.percentile(finite, 99.5))) if finite.size else 0.0


def draw_field(
    axes: Axes, scene: Scene, view: Window, values: FloatArray, periods: int, limit: float, is_signed: bool
) -> None:
    first = -(periods // 2)
    image = axes.imshow(
        values,
        origin="lower",
        extent=(first * view.period, (first + periods) * view.period, view.bottom, view.top),
        aspect="auto",
        cmap="RdBu_r" if is_signed else "magma",
        vmin=-limit if is_signed else 0,
        vmax=limit,
    )
    shifts = view.period * np.arange(first - 1.0, first + periods + 1)
    add_outlines(axes, scene, view, shifts, "black" if is_signed else "white", 0.8)
    frame(axes, view, first, periods)
    is_clipped = bool((abs(np.nan_to_num(values)) > limit).any())
    extend = "neither" if not is_clipped else "both" if is_signed else "max"
    axes.figure.colorbar(image, cax=axes.inset_axes((1.02, 0, 0.03, 1)), extend=extend)

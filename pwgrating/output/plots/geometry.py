"""The materials, their outline and the mesh."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Medium, Scene, Texture
from pwgrating.core.wording import counted
from pwgrating.geometry.outline import interface_lines, media_at
from pwgrating.output.plots.canvas import add_legend, length_label, literal, new_figure
from pwgrating.output.sampling import Window, window
from pwgrating.problem import Problem

_PALETTE = ("#a6cee3", "#fdbf6f", "#b2df8a", "#cab2d6", "#fb9a99", "#ffed6f", "#8dd3c7", "#d9b38c", "#fccde5")
_PIXELS = 600
_FEW_LINES, _MANY_LINES = 6, 40  # that a vertical cut through the picture meets


def panel_shape(view: Window, periods: int) -> float:
    """Height over width: true to scale, unless that would make a sliver."""
    return float(np.clip((view.top - view.bottom) / (periods * view.period), 0.12, 3))


def frame(axes: Axes, view: Window, first: int, periods: int) -> None:
    """Show `periods` periods from number `first` on."""
    axes.set_xlim(first * view.period, (first + periods) * view.period)
    axes.set_ylim(view.bottom, view.top)
    axes.set_box_aspect(panel_shape(view, periods))


def add_lines(
    axes: Axes, segments: FloatArray, shifts: FloatArray, colour: str, width: float, alpha: float = 1
) -> None:
    """Draw (segment, 2 ends, xy) once for each shift in x."""
    copies = np.concatenate([np.reshape(segments, (-1, 2, 2)) + np.array([shift, 0]) for shift in shifts])
    axes.add_collection(LineCollection(list(copies), colors=colour, linewidths=width, alpha=alpha), autolim=False)


def add_outlines(axes: Axes, scene: Scene, view: Window, shifts: FloatArray, colour: str, width: float) -> None:
    """In a multilayer only the surface is drawn in full. The interfaces below it are faint, or left out if many."""
    lines = interface_lines(scene)
    if (crowd := _crowd(lines, view)) <= _FEW_LINES:
        add_lines(axes, lines, shifts, colour, width)
        return
    if crowd <= _MANY_LINES:
        add_lines(axes, lines, shifts, colour, 0.4, alpha=0.35)
    cover = scene.structure.substrate if scene.illumination.from_below else scene.structure.cover
    add_lines(axes, interface_lines(scene, around=cover), shifts, colour, width)


def _crowd(lines: FloatArray, view: Window) -> float:
    """How many of the lines a vertical cut through the window meets, on average."""
    heights = lines[..., 1].mean(axis=1)
    inside = lines[(heights > view.bottom) & (heights < view.top)]
    return float(abs(inside[:, 1, 0] - inside[:, 0, 0]).sum() / view.period)


def label_axes(axes: Axes, problem: Problem, only_outer: bool = False) -> None:
    axes.set(xlabel=length_label("x", problem), ylabel=length_label("y", problem))
    if only_outer:
        axes.label_outer()


def crop_note(view: Window) -> str:
    return " (thick layers are cut off)" if view.is_cropped else ""


def mesh_figure(problem: Problem, mesh_lines: FloatArray, elements: int, name: str = "Mesh") -> Figure:
    """One period."""
    scene = problem.to_scene()
    view = window(scene)
    if len(mesh_lines) and not view.is_cropped:
        low, high = float(mesh_lines[..., 1].min()), float(mesh_lines[..., 1].max())
        view = Window(view.period, min(view.bottom, low), max(view.top, high), False)
    figure, ((axes,),) = new_figure(1, 1, (7.5, 1 + 5.5 * min(1, panel_shape(view, 1))))
    x, y = np.meshgrid(*view.grid(_PIXELS, 2 * _PIXELS))
    media, indices = media_at(scene, x, y)
    colours = _colours(media)
    picture = np.array([to_rgb(colours[medium]) for medium in media])[indices]
    labels = {media[index]: literal(media[index].name) for index in np.unique(indices)}
    for medium in labels:
        if medium.texture and any(medium.texture.varies):
            inside = indices == media.index(medium)
            shades, note = _shades(scene, medium.texture, scene.point_at(x[inside], y[inside]))
            picture[inside] *= 1 - 0.45 * shades[:, None]
            labels[medium] += note
    axes.imshow(picture, origin="lower", extent=(0, view.period, view.bottom, view.top), aspect="auto")
    shifts = view.period * np.arange(-1.0, 2)  # the mesh's cell need not begin at x = 0
    is_mesh_shown = _crowd(mesh_lines, view) <= _MANY_LINES or not scene.settings.is_automatic
    if is_mesh_shown:
        add_lines(axes, mesh_lines, shifts, "0.35", 0.6 if len(mesh_lines) < 3000 else 0.15)
    add_outlines(axes, scene, view, shifts, "black", 1.3)
    frame(axes, view, 0, 1)
    label_axes(axes, problem)
    title = f"{name} of {counted(elements, 'element')}{'' if is_mesh_shown else ', too fine to draw'}"
    is_plain = scene.structure.is_flat and not len(mesh_lines)
    axes.set_title(("Plain layers need no mesh" if is_plain else title if elements else "") + crop_note(view))
    add_legend(axes, [Patch(fc=colours[medium], ec="black", label=label) for medium, label in labels.items()])
    return figure


def problem_figure(problem: Problem) -> Figure:
    """The materials alone."""
    figure = mesh_figure(problem, np.empty((0, 2, 2)), 0)
    figure.axes[0].set_title(crop_note(window(problem.to_scene())).strip())
    return figure


def _colours(media: tuple[Medium, ...]) -> dict[Medium, str]:
    """Only empty space is white."""
    colours = {medium: "0.6" if medium.is_conductor else "white" for medium in media}
    others = [medium for medium in colours if medium.texture or medium.permittivity not in (None, 1)]
    return colours | {medium: _PALETTE[index % len(_PALETTE)] for index, medium in enumerate(others)}


def _shades(scene: Scene, texture: Texture, points: ComplexArray) -> tuple[FloatArray, str]:
    """From 0 to 1, by the entry of ε that varies most; and what a legend says of that."""
    levels = np.array(scene.structure.levels)
    floors = levels[np.searchsorted(-levels, -points.imag).clip(max=len(levels) - 1)]
    blocks = np.array_split(points - 1j * floors, 1 + len(points) // 50_000)
    diagonals = np.concatenate([np.einsum("pii->pi", texture.tensors(own.real, own.imag)).real for own in blocks])
    axis = int(np.ptp(diagonals, axis=0).argmax())
    values = diagonals[:, axis]
    entry = "ε" if np.allclose(diagonals, values[:, None]) else f"$ε_{{{2 * 'xyz'[axis]}}}$"
    note = f"\n {entry} from {values.min():.4g} (light) to {values.max():.4g} (dark)"
    return (values - values.min()) / (np.ptp(values) or 1), note

"""The materials, their outline and the mesh."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from pwgrating.core.arrays import FloatArray
from pwgrating.core.scene import Medium, Scene
from pwgrating.geometry.outline import interface_lines, media_at
from pwgrating.output.plots.canvas import add_legend, length_label, literal, new_figure
from pwgrating.output.sampling import Window, window
from pwgrating.problem import Problem

_PALETTE = ("#a6cee3", "#fdbf6f", "#b2df8a", "#cab2d6", "#fb9a99", "#ffed6f", "#8dd3c7", "#d9b38c", "#fccde5")
_PIXELS = 600


def panel_shape(view: Window, periods: int) -> float:
    """Height over width: true to scale, unless that would make a sliver."""
    return float(np.clip((view.top - view.bottom) / (periods * view.period), 0.12, 3))


def frame(axes: Axes, view: Window, first: int, periods: int) -> None:
    """Show `periods` periods from number `first` on."""
    axes.set_xlim(first * view.period, (first + periods) * view.period)
    axes.set_ylim(view.bottom, view.top)
    axes.set_box_aspect(panel_shape(view, periods))


def add_lines(axes: Axes, segments: FloatArray, shifts: FloatArray, colour: str, width: float) -> None:
    """Draw (segment, 2 ends, xy) once for each shift in x."""
    copies = np.concatenate([np.reshape(segments, (-1, 2, 2)) + np.array([shift, 0]) for shift in shifts])
    axes.add_collection(LineCollection(list(copies), colors=colour, linewidths=width), autolim=False)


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
    media, indices = media_at(scene, *np.meshgrid(*view.grid(_PIXELS, _PIXELS)))
    colours = _colours(media, scene)
    picture = np.array([to_rgb(colours[medium]) for medium in media])[indices]
    axes.imshow(picture, origin="lower", extent=(0, view.period, view.bottom, view.top), aspect="auto")
    shifts = view.period * np.arange(-1.0, 2)  # the mesh's cell need not begin at x = 0
    add_lines(axes, mesh_lines, shifts, "0.35", 0.6 if len(mesh_lines) < 3000 else 0.15)
    add_lines(axes, interface_lines(scene), shifts, "black", 1.3)
    frame(axes, view, 0, 1)
    label_axes(axes, problem)
    axes.set_title(
        (f"{name} of {elements:,} elements" if len(mesh_lines) else "Plain layers need no mesh") + crop_note(view)
    )
    shown = dict.fromkeys(media[index] for index in np.unique(indices))
    add_legend(axes, [Patch(fc=colours[medium], ec="black", label=literal(medium.name)) for medium in shown])
    return figure


def _colours(media: tuple[Medium, ...], scene: Scene) -> dict[Medium, str]:
    cover = scene.structure.substrate if scene.illumination.from_below else scene.structure.cover
    others = [medium for medium in dict.fromkeys(media) if medium != cover and not medium.is_conductor]
    colours = {medium: "0.6" if medium.is_conductor else "white" for medium in media}
    return colours | {medium: _PALETTE[index % len(_PALETTE)] for index, medium in enumerate(others)}

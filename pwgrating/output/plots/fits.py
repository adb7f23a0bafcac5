"""A fit: the data, the model and the residuals; and the fitted profile."""

from collections.abc import Iterator
from pathlib import PurePath
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pwgrating.core.arrays import IntArray
from pwgrating.geometry.outline import interface_lines
from pwgrating.output.plots.canvas import literal, new_figure, parameter_label
from pwgrating.output.plots.geometry import mesh_figure
from pwgrating.studies.fit.channels import Channel
from pwgrating.studies.fit.data import describe
from pwgrating.studies.fit.results import Compared, Fit

_COLUMNS, _MOST_PANELS, _MOST_LABELS = 3, 15, 10
_SYMBOLS = {"psi": "Ψ", "delta": "Δ", "cos(delta)": "cos Δ"}


def fit_figure(found: Fit) -> Figure:
    """A panel for each quantity and each key that it runs along, over one of its residuals."""
    panels: dict[tuple[str, str], list[Compared]] = {}
    for file in found.data:
        for quantity in file.measured:
            panels.setdefault((quantity, _abscissa(file)), []).append(file)
    shown = list(panels)[:_MOST_PANELS]
    columns, rows = min(len(shown), _COLUMNS), -(-len(shown) // _COLUMNS)
    figure, grid = new_figure(2 * rows, columns, (5.2 if columns > 1 else 7, 2.4), height_ratios=[2.4, 1] * rows)
    figure.set_layout_engine("constrained")
    colours: dict[str, str] = {}
    for place in range(rows * columns):
        upper, lower = grid[2 * (place // columns) :, place % columns][:2]
        if place >= len(shown):
            upper.remove(), lower.remove()
            continue
        quantity, key = shown[place]
        for file in panels[quantity, key]:
            for label, own in _curves(file, key):
                label = ", ".join(filter(None, (PurePath(file.name).name * (len(found.data) > 1), label)))
                _draw(upper, lower, file, quantity, key, own, colours.setdefault(label, f"C{len(colours) % 10}"))
        degrees = " (degrees)" * Channel.named(quantity).is_angle
        upper.sharex(lower)
        upper.tick_params(labelbottom=False)
        upper.set_ylabel(literal(_SYMBOLS.get(quantity, quantity)) + degrees)
        lower.axhline(0, color="black", linewidth=0.6)
        lower.set(xlabel=parameter_label(f"incidence.{key}", found.problem).partition(".")[2], ylabel="residual")
    handles = [Line2D([], [], color="0.3", marker=".", ls="", label="measured"), Line2D([], [], c="0.3", label="model")]
    if 1 < len(colours) <= _MOST_LABELS:
        handles += [Line2D([], [], color=colour, lw=4, label=f" {literal(label)}") for label, colour in colours.items()]
    figure.legend(handles=handles, loc="outside upper center", ncols=min(len(handles), 2 + 2 * columns), frameon=False)
    return figure


def _abscissa(file: Compared) -> str:
    """The key with the most values."""
    return max(
        file.light, key=lambda key: (key != "bandwidth" and file.light[key].dtype != object, len(set(file.light[key])))
    )


def _curves(file: Compared, key: str) -> Iterator[tuple[str, IntArray]]:
    """The rows that differ only along the abscissa. A key that drifts along with it parts none."""
    count = len(file.light[key])
    others = {name: own for name, own in file.light.items() if name not in (key, "bandwidth")}
    others = {name: own for name, own in others.items() if 1 < len(set(own)) <= max(2, count / 3)}
    groups: dict[str, list[int]] = {}
    for row in np.argsort(file.light[key], kind="stable").tolist():
        groups.setdefault(describe({name: own[row] for name, own in others.items()}), []).append(row)
    return ((label, np.array(rows)) for label, rows in sorted(groups.items()))


def _draw(upper: Axes, lower: Axes, file: Compared, quantity: str, key: str, rows: IntArray, colour: str) -> None:
    x, measured, residual = file.light[key][rows], file.measured[quantity][rows], file.residual(quantity)[rows]
    if Channel.named(quantity).is_periodic:  # cut the circle where the file's values keep away from
        whole = file.measured[quantity][np.isfinite(file.measured[quantity])]
        cut = min((0, 180), key=lambda cut: np.ptp((whole + cut) % 360) if len(whole) else 0)
        measured = (measured + cut) % 360 - cut
    dots: dict[str, Any] = {"color": colour, "marker": ".", "linestyle": "", "markersize": 6 if len(rows) < 150 else 2}
    upper.plot(x, measured, alpha=0.6, **dots)
    lower.plot(x, residual, **dots)
    known = np.flatnonzero(np.isfinite(residual))
    model = (measured - residual)[known]
    jumps = np.flatnonzero(abs(np.diff(model)) > 180) + 1
    for part, values in zip(np.split(known, jumps), np.split(model, jumps), strict=True):
        upper.plot(x[part], values, color=colour, linewidth=1.1, marker="_" if len(part) == 1 else "")


def profile_figure(found: Fit) -> Figure:
    """With the outline that the fit started from, standing on the same substrate."""
    figure = mesh_figure(found.problem, np.empty((0, 2, 2)), 0)
    axes, scene = figure.axes[0], found.problem.to_scene()
    start = found.problem.with_values({name: own.start for name, own in found.parameters.items()}).to_scene()
    if len(lines := np.reshape(interface_lines(start), (-1, 2, 2))):
        floors = [(each.top + each.structure.bottom) * each.period for each in (scene, start)]
        copies = [lines + np.array([shift * start.period, floors[0] - floors[1]]) for shift in (-1, 0, 1)]
        axes.add_collection(
            LineCollection(list(np.concatenate(copies)), colors="crimson", linewidths=0.7), autolim=False
        )
    values = [f"{literal(name)} = {own.value:.5g} ± {own.sigma:.2g}" for name, own in found.parameters.items()][:12]
    listed = "\n".join(",  ".join(values[first : first + 3]) for first in range(0, len(values), 3))
    axes.set_title(f"The fitted profile, and in red the start\n{listed}", fontsize="medium")
    return figure

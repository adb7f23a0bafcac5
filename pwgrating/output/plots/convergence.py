"""Errors against the discretisation."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullLocator

from pwgrating.core.result import Result
from pwgrating.output.labels import point_text
from pwgrating.output.plots.canvas import add_legend, length_label, literal, new_figure, parameter_label
from pwgrating.output.plots.curves import positions
from pwgrating.studies.sweep.refinement import refined_parameters
from pwgrating.studies.sweep.results import Sweep
from pwgrating.studies.sweep.slices import Slice, slices_along

_NORMS = {"L2": ("$L^2$", "-"), "H1": ("$H^1$", "--")}
_MARKERS = "ox^+sv"  # open, so that curves that coincide can both be seen


def convergence_figure(sweeps: Mapping[str, Sweep]) -> Figure:
    """Sweeps over different parameters are drawn against the number of unknowns."""
    figure, ((axes,),) = new_figure(1, 1, (8.0, 4.6))
    refined = {
        label: list(refined_parameters(sweep.problem, sweep.parameters).items())[-1] for label, sweep in sweeps.items()
    }
    keys = {key for _, key in refined.values()}
    key = "h" if keys <= {"h", "grid"} else keys.pop() if len(keys) == 1 else "unknowns"
    curves = [(label, piece) for label, sweep in sweeps.items() for piece in slices_along(sweep, refined[label][0])]
    for index, (label, piece) in enumerate(curves):
        sweep = sweeps[label]
        _draw_errors(axes, [_position(sweep[point], key) for point in piece.points], sweep, piece, label, index)
    references = " or ".join(sorted({str(sweep.reference) for sweep in sweeps.values()}))
    axes.set(ylabel="relative error", title=f"Against the {references}")
    if any(np.isfinite(line.get_ydata()).any() for line in axes.lines):
        axes.set_yscale("log")
        _scale_x(axes, key)
    axes.set_xlabel(length_label(key, sweep.problem) if key == "h" else key)
    axes.grid(alpha=0.3)
    add_legend(axes)
    return figure


def errors_figure(sweep: Sweep) -> Figure:
    """Errors along the last parameter of a sweep that keeps its discretisation."""
    figure, ((axes,),) = new_figure(1, 1, (8.0, 4.6))
    name = list(sweep.parameters)[-1]
    for index, piece in enumerate(slices_along(sweep, name)):
        _draw_errors(axes, positions(sweep.parameters[name]), sweep, piece, "", index)
    axes.set(xlabel=parameter_label(name, sweep.problem), ylabel="relative error", yscale="log")
    add_legend(axes)
    return figure


def _draw_errors(axes: Axes, x: list[Any], sweep: Sweep, piece: Slice, label: str, index: int) -> None:
    prefix = ", ".join(filter(None, [label, point_text(piece.others, sweep.parameters)]))
    marker = _MARKERS[index % len(_MARKERS)]
    for norm, (symbol, line) in _NORMS.items():
        errors = np.array([(sweep[point].errors or {}).get(norm) or np.nan for point in piece.points])
        text = f"{literal(prefix)}: {symbol}" if prefix else symbol
        axes.plot(x, errors, f"C{index % 10}", ls=line, marker=marker, ms=5, mfc="none", label=text)


def _position(result: Result, key: str) -> float:
    if key == "unknowns":
        return result.unknowns or np.nan
    scene = result.problem.to_scene()
    if key == "h" and (grid := scene.settings.grid) is not None:  # the side of a square of the cells' area
        return scene.period * np.sqrt((-scene.structure.bottom or 1) / (grid[0] * grid[1]))
    return getattr(scene.settings, key) * (scene.period if key == "h" else 1)


def _scale_x(axes: Axes, key: str) -> None:
    if key in ("p", "M"):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        return
    axes.set_xscale("log")
    if key != "h":
        return
    ticks = np.unique(np.concatenate([np.asarray(line.get_xdata(), float) for line in axes.lines]))
    if len(ticks) <= 10:
        axes.set_xticks(ticks, [f"{tick:.3g}" for tick in ticks])
        axes.xaxis.set_minor_locator(NullLocator())
    x, errors = (np.asarray(values, float) for values in axes.lines[0].get_data())
    if (known := np.isfinite(errors)).sum() >= 2:
        x, errors = x[known], errors[known]
        ends = np.array([x.min(), np.sqrt(x.min() * x.max())])
        axes.plot(ends, errors[x.argmin()] / 2 * (ends / x.min()) ** 2, ":", color="0.4", label="slope 2")

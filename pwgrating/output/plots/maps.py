"""Efficiencies, or chosen quantities, over two parameters."""

import math

import numpy as np
from matplotlib.colors import LogNorm, Normalize
from matplotlib.figure import Figure

from pwgrating.output.chosen import PEAK, POWER, WRAPPING, Chosen
from pwgrating.output.labels import point_text
from pwgrating.output.plots.canvas import literal, new_figure, parameter_label
from pwgrating.output.plots.curves import curves_figure, power_columns
from pwgrating.output.tables import DARK
from pwgrating.studies.sweep.results import Sweep
from pwgrating.studies.sweep.slices import is_numeric, slices_along

_FEWEST_FOR_A_MAP = 4  # values; fewer are better drawn as curves
_MOST_SLICES = 4
_MOST_CHOSEN = 12


def sweep_figure(sweep: Sweep, chosen: Chosen | None = None, log: bool = False) -> Figure:
    """A map where two parameters have enough numbers for one, otherwise curves."""
    values = sweep.parameters
    ranked = sorted(values, key=lambda name: (not is_numeric(values[name]), -len(values[name])))
    mapped = [name for name in ranked if is_numeric(values[name]) and len(set(values[name])) >= _FEWEST_FOR_A_MAP]
    if len(mapped) < 2 or "R" not in sweep.summary.numbers:
        return curves_figure(sweep, ranked[0], chosen, log)
    y_name, x_name = (name for name in values if name in mapped[:2])
    return _map_figure(sweep, x_name, y_name, chosen, log)


def _map_figure(sweep: Sweep, x_name: str, y_name: str, chosen: Chosen | None, log: bool) -> Figure:
    slices = slices_along(sweep, y_name, x_name)
    shown = slices[:_MOST_SLICES]
    if chosen:
        columns = chosen.columns[: _MOST_CHOSEN // len(shown)]
    else:
        columns = power_columns(sweep, 4 if len(shown) == 1 else 2, log)[: 6 if len(shown) == 1 else 3]
    if not columns:
        return curves_figure(sweep, x_name, chosen, log)
    panels = [(piece, column) for piece in shown for column in columns]
    across = 2 if len(columns) == 4 else min(3, len(columns))
    figure, grid = new_figure(math.ceil(len(panels) / across), across, (4.6, 3.7))
    (x, x_order), (y, y_order) = (
        np.unique(np.array(sweep.parameters[name], float), return_index=True) for name in (x_name, y_name)
    )
    for axes, (piece, column) in zip(grid.flat, panels, strict=False):
        values = np.ma.masked_invalid(column.values[piece.points][np.ix_(y_order, x_order)])
        norm = Normalize(0 if column.axis in (POWER, PEAK) and not (values < -1e-9).any() else None)
        if column.axis == POWER:  # exactly 0 where an order does not propagate, so the grey ends at its anomaly
            values = np.ma.masked_equal(values, 0)
        if log and column.axis in (POWER, PEAK) and (values > DARK).any():
            norm = LogNorm(float(values[values > DARK].min()), float(values.max()))
        axes.set_facecolor("0.85")
        colours = None
        if column.axis in WRAPPING and values.count():  # cut the circle where the values keep away from
            shift = min((180, 0), key=lambda shift: np.ptp((values.compressed() + shift) % 360))
            values = np.ma.masked_array((values + shift) % 360 - shift)
            colours = "hsv" if np.ptp(values.compressed()) > 300 else None
        image = axes.pcolormesh(x, y, values, shading="nearest", norm=norm, cmap=colours, rasterized=True)
        figure.colorbar(image, ax=axes, label=literal(column.axis) if chosen else "")
        title = ", ".join(filter(None, [column.name, point_text(piece.others, sweep.parameters)]))
        axes.set_title(literal(title), fontsize="medium")
        axes.set(xlabel=parameter_label(x_name, sweep.problem), ylabel=parameter_label(y_name, sweep.problem))
    for axes in grid.flat[len(panels) :]:
        axes.remove()
    cut = f"; the first {len(shown)} of {len(slices)} slices" if len(shown) < len(slices) else ""
    if chosen and len(columns) < len(chosen.columns):
        cut += f"; the first {len(columns)} of {len(chosen.columns)} quantities"
    has_gaps = not all(np.isfinite(column.values).all() for column in columns)
    title = (
        "Grey where there is no finite value" * has_gaps
        if chosen
        else "Efficiency, grey where an order does not propagate"
    )
    figure.suptitle((title + cut).lstrip("; "), fontsize="medium")
    return figure

"""Efficiencies over two parameters."""

import math

import numpy as np
from matplotlib.figure import Figure

from pwgrating.output.plots.canvas import literal, new_figure, parameter_label
from pwgrating.output.plots.efficiencies import curves_figure, power_columns
from pwgrating.studies.sweep.results import Sweep, describe
from pwgrating.studies.sweep.slices import is_numeric, slices_along

_FEWEST_FOR_A_MAP = 4  # values; fewer are better drawn as curves
_MOST_SLICES = 4


def sweep_figure(sweep: Sweep) -> Figure:
    """A map where two parameters have enough numbers for one, otherwise curves."""
    values = sweep.parameters
    ranked = sorted(values, key=lambda name: (not is_numeric(values[name]), -len(values[name])))
    mapped = [name for name in ranked if is_numeric(values[name]) and len(set(values[name])) >= _FEWEST_FOR_A_MAP]
    if len(mapped) < 2 or "R" not in sweep.summary.numbers:
        return curves_figure(sweep, ranked[0])
    y_name, x_name = (name for name in values if name in mapped[:2])
    return _map_figure(sweep, x_name, y_name)


def _map_figure(sweep: Sweep, x_name: str, y_name: str) -> Figure:
    slices = slices_along(sweep, y_name, x_name)
    shown = slices[:_MOST_SLICES]
    columns = dict(list(power_columns(sweep, 4 if len(shown) == 1 else 2).items())[: 6 if len(shown) == 1 else 3])
    panels = [(piece, label) for piece in shown for label in columns]
    across = 2 if len(columns) == 4 else min(3, len(columns))
    figure, grid = new_figure(math.ceil(len(panels) / across), across, (4.6, 3.7))
    (x, x_order), (y, y_order) = (
        np.unique(np.array(sweep.parameters[name], float), return_index=True) for name in (x_name, y_name)
    )
    for axes, (piece, label) in zip(grid.flat, panels, strict=False):
        powers = np.array(columns[label], float)[piece.points][np.ix_(y_order, x_order)]
        # An order's efficiency is exactly 0 where it does not propagate, so the grey ends at its Rayleigh anomaly.
        axes.set_facecolor("0.85")
        image = axes.pcolormesh(x, y, np.ma.masked_equal(powers, 0), shading="nearest", vmin=0, rasterized=True)
        figure.colorbar(image, ax=axes)
        axes.set_title(", ".join(filter(None, [label, literal(describe(piece.others))])), fontsize="medium")
        axes.set(xlabel=parameter_label(x_name, sweep.problem), ylabel=parameter_label(y_name, sweep.problem))
    for axes in grid.flat[len(panels) :]:
        axes.remove()
    cut = f"; the first {len(shown)} of {len(slices)} slices" if len(shown) < len(slices) else ""
    figure.suptitle(f"Efficiency, grey where an order does not propagate{cut}", fontsize="medium")
    return figure

"""Efficiencies: bars for one solve, and curves along a sweep."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pwgrating.core.errors import InputError
from pwgrating.core.result import Result
from pwgrating.output import tables
from pwgrating.output.plots.canvas import LINE_STYLES, add_legend, literal, new_figure, parameter_label
from pwgrating.studies.sweep.anomalies import rayleigh_anomalies
from pwgrating.studies.sweep.narrow_lines import NarrowLine
from pwgrating.studies.sweep.results import Sweep, Value, describe
from pwgrating.studies.sweep.slices import Slice, is_numeric, slices_along
from pwgrating.studies.sweep.summary import SIDES

_LINES = {"R": "-", "T": "--", "absorbed in layers": "-.", "into substrate": (0, (5, 3))}
_MOST_CURVES = 7
_MOST_PANELS = 6
_MOST_ANOMALIES = 40  # more would hide the curves


def orders_figure(result: Result) -> Figure:
    sides = [side for side in SIDES if getattr(result, side)]
    figure, (row,) = new_figure(1, len(sides), (7.0 if len(sides) == 1 else 5.0, 3.8), sharey=True)
    for axes, side, colour in zip(row, sides, ("C0", "C1"), strict=False):
        numbers, values = zip(*((order.order, order.efficiency) for order in getattr(result, side)), strict=True)
        bars = axes.bar(numbers, values, 0.7, color=colour)
        if len(numbers) <= 9:
            axes.bar_label(bars, fmt="%.4f", fontsize="small")
            axes.set_xticks(numbers, [f"{order.order}\n{order.angle:z.1f}°" for order in getattr(result, side)])
        else:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        axes.set(xlabel=f"{side} order", xlim=(min(numbers) - 1, max(numbers) + 1))
        axes.margins(y=0.1)
    row[0].set_ylabel("efficiency")
    figure.suptitle(f"R = {result.R:z.6f}    T = {result.T:z.6f}    A = {result.A:z.6f}")
    return figure


def curves_figure(sweep: Sweep, name: str) -> Figure:
    """Curves along the parameter `name`, with a panel for each value of the others."""
    slices = slices_along(sweep, name)
    shown = slices[:_MOST_PANELS]
    has_angles = "psi" in sweep.summary.numbers
    figure, grid = new_figure(len(shown), 1 + has_angles, (6.5 if has_angles else 8.0, 4.2 if len(shown) == 1 else 3.0))
    columns = power_columns(sweep, _MOST_CURVES)
    for row, piece in zip(grid, shown, strict=True):
        x = positions(sweep.parameters[name])
        lines = [line for line in sweep.narrow_lines if line.others == piece.others]
        _draw_powers(row[0], x, columns, piece, lines)
        _mark_lines(row[0], lines)
        _mark_anomalies(row[0], sweep, name, piece)
        row[0].set_ylabel("efficiency")
        if has_angles:
            _draw_ellipsometry(row[1], x, sweep, piece)
        for axes in row:
            axes.set_title(literal(describe(piece.others)), fontsize="medium")
            _finish(axes, parameter_label(name, sweep.problem))
    top = max(row[0].get_ylim()[1] for row in grid)
    for row in grid:
        row[0].set_ylim(0, top)
    orders = len(tables.order_peaks(sweep.summary))
    notes = [f"the {_MOST_CURVES} strongest of {orders} orders"] * (
        sum(map(_is_order, columns)) == _MOST_CURVES < orders
    )
    notes += [f"the first {len(shown)} of {len(slices)} slices"] * (len(shown) < len(slices))
    if notes:
        figure.suptitle(f"Shown: {' and '.join(notes)}", fontsize="medium")
    return figure


def overlay_figure(sweeps: Mapping[str, Sweep]) -> Figure:
    """The strongest orders of several sweeps over one and the same parameter."""
    keys = {tuple(map(sweep.problem.key_of, sweep.parameters)) for sweep in sweeps.values()}
    if len(keys) > 1 or len(keys.pop()) > 1:
        raise InputError("only sweeps over one and the same parameter can be overlaid", remedy="Plot them one by one.")
    figure, ((axes,),) = new_figure(1, 1, (8.5, 4.5))
    colours: dict[str, str] = {}
    for index, (label, sweep) in enumerate(sweeps.items()):
        ((name, values),) = sweep.parameters.items()
        for order, column in tables.strongest_orders(sweep, sweep.summary, 3).items():
            colour = colours.setdefault(order, f"C{len(colours)}")
            style: dict[str, Any] = {
                "color": colour,
                "linestyle": LINE_STYLES[index % len(LINE_STYLES)],
                "marker": _marker(values),
            }
            along, y = _with_lines(positions(values), column, order, sweep.narrow_lines)
            style["markevery"] = np.isin(along, positions(values)).tolist()
            axes.plot(along, y, label=f"{literal(label)}: {order}", **style)
    axes.set(ylabel="efficiency", ylim=(0, None))
    _finish(axes, parameter_label(name, sweep.problem))
    return figure


def power_columns(sweep: Sweep, most_orders: int) -> tables.Table:
    """The strongest orders, and the power that no order carries if there is any to see."""
    columns, numbers = tables.strongest_orders(sweep, sweep.summary, most_orders), sweep.summary.numbers
    for label, name in {"absorbed in layers": "A", "into substrate": "into substrate"}.items():
        in_lines = max((max(line.powers.get(label, [0])) for line in sweep.narrow_lines), default=0)
        if name in numbers and (in_lines > 1e-3 or (abs(numbers[name]) > 1e-3).any()):
            columns[label] = numbers[name].tolist()
    return columns


def positions(values: Sequence[Value]) -> list[Any]:
    """Values that are not numbers become categories."""
    return list(values) if is_numeric(values) else [literal(value) for value in values]


def _draw_powers(axes: Axes, x: list[Any], columns: tables.Table, piece: Slice, lines: Sequence[NarrowLine]) -> None:
    for index, (label, values) in enumerate(columns.items()):
        is_order = _is_order(label)
        line = _LINES[label[0] if is_order else label]
        style: dict[str, Any] = {"color": f"C{index}" if is_order else "0.3", "linestyle": line}
        along, y = _with_lines(x, [values[point] for point in piece.points], label, lines)
        marks = {"marker": _marker(x), "markevery": np.isin(along, x).tolist()}
        axes.plot(along, y, label=label, linewidth=1.6 if is_order else 1, **marks, **style)


def _with_lines(x: list[Any], y: list[Any], label: str, lines: Sequence[NarrowLine]) -> tuple[np.ndarray, np.ndarray]:
    """A curve in the order of x, which passes through the profile of each narrow line."""
    profiles = [(line.positions, line.powers[label]) for line in lines if label in line.powers]
    along, powers = (np.concatenate(parts) for parts in zip((x, np.array(y, float)), *profiles, strict=True))
    order = np.argsort(along, kind="stable") if is_numeric(x) else np.arange(len(x))
    return along[order], powers[order]


def _mark_lines(axes: Axes, lines: Sequence[NarrowLine]) -> None:
    if lines:
        places = [line.at for line in lines]
        style: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False, "color": "0.2"}
        axes.plot(places, [1] * len(places), "v", markersize=5, label="line between the points", **style)


def _draw_ellipsometry(axes: Axes, x: list[Any], sweep: Sweep, piece: Slice) -> None:
    """As dots, because Δ wraps round and a line would cross the picture."""
    for name, label in {"psi": "Ψ", "delta": "Δ"}.items():
        axes.plot(x, sweep.summary.numbers[name][piece.points], ".", label=label)
    axes.set_ylabel("degrees")


def _mark_anomalies(axes: Axes, sweep: Sweep, name: str, piece: Slice) -> None:
    for index, place in enumerate(rayleigh_anomalies(sweep, name, piece, _MOST_ANOMALIES)):
        label: dict[str, Any] = {"label": "Rayleigh anomaly"} if index == 0 else {}
        axes.axvline(place, color="0.55", linestyle=":", linewidth=1, zorder=0, **label)


def _is_order(label: str) -> bool:
    return label.endswith(")")


def _marker(x: Sequence[Any]) -> str:
    return "." if len(x) <= 30 else ""


def _finish(axes: Axes, x_label: str) -> None:
    axes.set_xlabel(x_label)
    axes.margins(x=0.01)
    if axes.lines:
        add_legend(axes)

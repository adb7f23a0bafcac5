"""Curves along a sweep."""

import re
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pwgrating.core.arrays import FloatArray
from pwgrating.core.errors import InputError
from pwgrating.output import tables
from pwgrating.output.chosen import PEAK, POWER, WRAPPING, Chosen, Column, choose
from pwgrating.output.labels import point_text, short_text
from pwgrating.output.plots.canvas import LINE_STYLES, add_legend, literal, new_figure, parameter_label
from pwgrating.studies.sweep.anomalies import rayleigh_anomalies
from pwgrating.studies.sweep.narrow_lines import NarrowLine
from pwgrating.studies.sweep.results import Sweep, Value
from pwgrating.studies.sweep.slices import Slice, is_numeric, slices_along

_LOSSES = {"absorbed in layers": ("A", "-.", "0.3"), "into substrate": ("into substrate", (0, (5, 3)), "0.6")}
_VISIBLE = 2e-3  # of the highest curve, on a linear axis
_MOST_CURVES = 7
_MOST_PANELS = 6
_MOST_ANOMALIES = 40  # more would hide the curves


def curves_figure(sweep: Sweep, name: str, chosen: Chosen | None = None, log: bool = False) -> Figure:
    """Along the parameter `name`: axes for each kind of quantity, and for each value of the other parameters.

    A few polarisations share their axes.
    """
    panels = _panels(sweep, name)
    shown = list(panels.items())[:_MOST_PANELS]
    most = _MOST_CURVES if len(shown[0][1]) == 1 else 4
    columns = chosen.columns if chosen else power_columns(sweep, most, log) + _ellipsometry(sweep)
    kinds = list(dict.fromkeys(column.axis for column in columns))[:_MOST_PANELS] or [POWER]
    if len(shown) == 1:
        figure, grid = new_figure(len(kinds), 1, (8.0, 4.2 if len(kinds) == 1 else 2.5), sharex=True)
        grid = grid.T
    else:
        figure, grid = new_figure(len(shown), len(kinds), (8.0 if len(kinds) == 1 else 5.8, 3.0), sharey="col")
    x = positions(sweep.parameters[name])
    for row, (title, pieces) in zip(grid, shown, strict=True):
        for axes, kind in zip(row, kinds, strict=True):
            _draw(axes, x, [column for column in columns if column.axis == kind], sweep, pieces)
            if kind == POWER:
                _mark_lines(axes, [line for line in sweep.narrow_lines if line.others in _others(pieces)])
                _mark_anomalies(axes, sweep, name, next(iter(pieces.values())))
            axes.set_title(literal(title), fontsize="medium")
            is_inner = len(shown) == 1 and axes is not row[-1]
            _finish(axes, "" if is_inner else parameter_label(name, sweep.problem), kind)
    for kind, own in zip(kinds, grid.T, strict=True):
        _scale(own, kind, log)
    drawn, orders = sum(column.name[:2] in ("R(", "T(") for column in columns), len(tables.order_peaks(sweep.summary))
    notes = [f"the {drawn} strongest of {orders} orders"] * (not chosen and most == drawn < orders)
    notes += [f"the first {len(shown)} of {len(panels)} slices"] * (len(shown) < len(panels))
    notes += [f"the first {len(kinds)} kinds of quantity"] * any(column.axis not in kinds for column in columns)
    if notes:
        figure.suptitle(f"Shown: {' and '.join(notes)}", fontsize="medium")
    return figure


def overlay_figure(sweeps: Mapping[str, Sweep], quantities: Sequence[str] = (), log: bool = False) -> Figure:
    """The strongest orders, or the chosen quantities, of several sweeps over one and the same parameter."""
    keys = {tuple(map(sweep.problem.key_of, sweep.parameters)) for sweep in sweeps.values()}
    if len(keys) > 1 or len(keys.pop()) > 1:
        raise InputError("only sweeps over one and the same parameter can be overlaid", remedy="Plot them one by one.")
    columns = {
        label: choose(sweep, quantities).columns if quantities else _order_columns(sweep, 3, log)
        for label, sweep in sweeps.items()
    }
    kinds = list(dict.fromkeys(column.axis for own in columns.values() for column in own)) or [POWER]
    figure, grid = new_figure(len(kinds), 1, (8.5, 4.5 if len(kinds) == 1 else 2.5), sharex=True)
    colours: dict[str, str] = {}
    for index, (label, sweep) in enumerate(sweeps.items()):
        ((name, values),) = sweep.parameters.items()
        for column in columns[label]:
            style = {
                "color": colours.setdefault(column.name, f"C{len(colours)}"),
                "linestyle": LINE_STYLES[index % len(LINE_STYLES)],
                "label": literal(f"{label}: {column.name}"),
            }
            _curve(grid[kinds.index(column.axis), 0], positions(values), column, sweep.narrow_lines, style)
    for row, kind in zip(grid, kinds, strict=True):
        _finish(row[0], parameter_label(name, sweep.problem) if kind == kinds[-1] else "", kind)
        _scale(row, kind, log)
    return figure


def power_columns(sweep: Sweep, most_orders: int, log: bool) -> list[Column]:
    """The strongest orders, and the power that no order carries if there is any to see."""
    columns, numbers = _order_columns(sweep, most_orders, log), sweep.summary.numbers
    for label, (name, *_) in _LOSSES.items():
        in_lines = max((max(line.powers.get(label, [0])) for line in sweep.narrow_lines), default=0)
        if name in numbers and (in_lines > 1e-3 or (abs(numbers[name]) > (1e-10 if log else 1e-3)).any()):
            columns.append(Column(label, numbers[name], POWER))
    return columns


def positions(values: Sequence[Value]) -> list[Any]:
    """Values that are not numbers become categories."""
    if is_numeric(values):
        return list(values)
    return [literal(re.sub(r", (?=\w+ = )", "\n", short_text(value, values))) for value in values]


def _order_columns(sweep: Sweep, most: int, log: bool) -> list[Column]:
    share = tables.DARK if log or sweep.narrow_lines else _VISIBLE
    orders = tables.strongest_orders(sweep, sweep.summary, most, share)
    return [Column(label, np.array(values, float), POWER) for label, values in orders.items()]


def _ellipsometry(sweep: Sweep) -> list[Column]:
    numbers, axes = sweep.summary.numbers, {"psi": "Ψ (degrees)", "delta": WRAPPING[1]}
    return [Column(name, numbers[name], axis) for name, axis in axes.items() if name in numbers]


def _panels(sweep: Sweep, name: str) -> dict[str, dict[str, Slice]]:
    """The slices by their panel's title, and then by their polarisation."""
    shared = [
        other
        for other, values in sweep.parameters.items()
        if other != name and sweep.problem.key_of(other) == "incidence.polarization" and len(values) <= len(LINE_STYLES)
    ]
    panels: dict[str, dict[str, Slice]] = {}
    for piece in slices_along(sweep, name):
        title = point_text({key: own for key, own in piece.others.items() if key not in shared}, sweep.parameters)
        light = "".join(short_text(piece.others[key], sweep.parameters[key]) for key in shared)
        panels.setdefault(title, {})[light] = piece
    return panels


def _others(pieces: Mapping[str, Slice]) -> list[dict[str, Value]]:
    return [piece.others for piece in pieces.values()]


def _draw(axes: Axes, x: list[Any], columns: Sequence[Column], sweep: Sweep, pieces: Mapping[str, Slice]) -> None:
    """A colour for each quantity. The line's style tells the polarisation, or else the side."""
    for index, column in enumerate(columns):
        for number, (light, piece) in enumerate(pieces.items()):
            usual = "--" if column.name.startswith("T(") else "-", f"C{index % 10}"
            line, colour = _LOSSES[column.name][1:] if column.name in _LOSSES else usual
            is_unbounded = np.isinf(column.values[piece.points]).any()
            style = {
                "color": colour,
                "linestyle": LINE_STYLES[number] if len(pieces) > 1 else line,
                "linewidth": 1 if column.name in _LOSSES else 1.6,
                "label": literal(", ".join(filter(None, [column.name, light, "unbounded" * bool(is_unbounded)]))),
            }
            errors = None if column.errors is None else column.errors[piece.points]
            own = column._replace(values=column.values[piece.points], errors=errors)
            _curve(axes, x, own, [line for line in sweep.narrow_lines if line.others == piece.others], style)


def _curve(axes: Axes, x: list[Any], column: Column, lines: Sequence[NarrowLine], style: dict[str, Any]) -> None:
    along, y = _with_lines(x, column.values, column.name, lines)
    is_point = np.isin(along, x)
    if not is_numeric(x):
        style = style | {"linewidth": 0.6}
    elif column.axis in WRAPPING:  # no line across the picture where the angle wraps round
        jumps = np.flatnonzero(abs(np.diff(y)) > 180) + 1
        along, y = (np.insert(own.astype(float), jumps, np.nan) for own in (along, y))
        is_point = np.insert(is_point, jumps, False)
    elif column.errors is not None:
        errors = column.errors[np.argsort(x, kind="stable")]
        axes.fill_between(along, y - errors, y + errors, color=style["color"], alpha=0.2, linewidth=0)
    axes.plot(along, y, marker="." if len(x) <= 30 else "", markevery=is_point.tolist(), **style)


def _with_lines(x: list[Any], y: FloatArray, label: str, lines: Sequence[NarrowLine]) -> tuple[np.ndarray, np.ndarray]:
    """A curve in the order of x, which passes through the profile of each narrow line."""
    profiles = [(line.positions, line.powers[label]) for line in lines if label in line.powers]
    along, powers = (np.concatenate(parts) for parts in zip((x, y), *profiles, strict=True))
    order = np.argsort(along, kind="stable") if is_numeric(x) else np.arange(len(x))
    return along[order], powers[order]


def _mark_lines(axes: Axes, lines: Sequence[NarrowLine]) -> None:
    if lines:
        places = [line.at for line in lines]
        style: dict[str, Any] = {"transform": axes.get_xaxis_transform(), "clip_on": False, "color": "0.2"}
        axes.plot(places, [1] * len(places), "v", markersize=5, label="line between the points", **style)


def _mark_anomalies(axes: Axes, sweep: Sweep, name: str, piece: Slice) -> None:
    for index, place in enumerate(rayleigh_anomalies(sweep, name, piece, _MOST_ANOMALIES)):
        label: dict[str, Any] = {"label": "Rayleigh anomaly"} if index == 0 else {}
        axes.axvline(place, color="0.55", linestyle=":", linewidth=1, zorder=0, **label)


def _scale(shared: Sequence[Axes], kind: str, log: bool) -> None:
    """Of axes that share their y."""
    if kind not in (POWER, PEAK):
        return
    curves = [line for axes in shared for line in axes.lines if line.get_transform() == axes.transData]
    values = np.concatenate([[], *(np.asarray(line.get_ydata(), float) for line in curves)])
    values = values[np.isfinite(values)]
    if log and (values > 0).any():
        shared[0].set_yscale("log", nonpositive="mask")
        lit = values[values > tables.DARK * values.max()]
        if len(lit) < (values > 0).sum() and np.ptp(np.log10(values[values > 0])) > 1.5 * np.ptp(np.log10(lit)):
            shared[0].set_ylim(lit.min() / 3, lit.max() * 3)  # a zero by symmetry must not set the scale
    elif not (values < -1e-9).any():
        shared[0].set_ylim(0, 1.05 * values.max(initial=0) or 1)


def _finish(axes: Axes, x_label: str, kind: str) -> None:
    axes.set(xlabel=x_label, ylabel=textwrap.fill(literal(kind), 26))
    axes.margins(x=0.01 if axes.xaxis.units is None else 0.1)  # categories have wide labels
    if axes.lines and not (len(axes.lines) == 1 and axes.lines[0].get_label() in ("psi", "delta", kind)):
        add_legend(axes)

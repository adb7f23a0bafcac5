"""Resonances: Q against wavelength, branches along a key, and the modes' fields."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from pwgrating.output.plots.canvas import add_legend, length_label, literal, new_figure, parameter_label
from pwgrating.output.plots.fields import draw_field, field_peak, field_points
from pwgrating.output.plots.geometry import label_axes, panel_shape
from pwgrating.output.sampling import window
from pwgrating.studies.resonances.results import Resonance, Resonances

_MOST_MODES = 6
_MARKERS = {"TE": "o", "TM": "s", "hybrid": "D"}


def figures(results: Resonances) -> dict[str, Callable[[], Figure]]:
    found = {"resonances": lambda: (_branches_figure if results.parameter else _spectrum_figure)(results)}
    if any(each.mode is not None for each in results):
        found["field"] = lambda: _modes_figure(results)
    return found


def _q_axis(axes: Axes, results: Resonances) -> Callable[[Resonance], float]:
    """Returns each one's height. An infinite Q stands on a line of its own above the others."""
    finite = [abs(each.Q) for each in results if each.Q] or [results.min_q, 10 * results.min_q]
    low, high = math.floor(math.log10(min(finite))), math.ceil(math.log10(max(finite)) + 1e-9)
    step = math.ceil((high - low) / 6)
    ticks = {power: f"$10^{{{power}}}$" for power in range(low, high + 1, step)}
    if any(each.Q is None for each in results):
        ticks[high + step] = "∞"
        axes.axhline(high + step, color="0.8", linewidth=0.8, zorder=0)
    axes.set_yticks(list(ticks), list(ticks.values()))
    axes.set_ylim(low - 0.2, max(high, *ticks) + 0.3 * step)
    axes.set_ylabel("|Q|" if any((each.Q or 0) < 0 for each in results) else "Q")
    return lambda each: math.log10(abs(each.Q)) if each.Q else high + step


def _key(axes: Axes, results: Resonances, more: list[Line2D]) -> None:
    names = sorted({each.polarization for each in results})
    handles = [Line2D([], [], color="0.3", linestyle="", marker=_MARKERS[name], label=name) for name in names]
    if handles:
        add_legend(axes, handles + more)
    else:
        axes.text(0.5, 0.5, "No resonances", ha="center", transform=axes.transAxes)


def _spectrum_figure(results: Resonances) -> Figure:
    figure, ((axes,),) = new_figure(1, 1, (7.5, 3.8))
    height = _q_axis(axes, results)
    for each in results:
        colour = f"C{list(_MARKERS).index(each.polarization)}"
        axes.plot([each.wavelength.real] * 2, [-1, height(each)], color=colour, linewidth=0.8)
        axes.plot(each.wavelength.real, height(each), _MARKERS[each.polarization], color=colour)
    axes.set(xlim=results.between, xlabel=length_label("wavelength", results.problem))
    names = sorted({each.polarization for each in results})
    marks = [(name, _MARKERS[name], f"C{list(_MARKERS).index(name)}") for name in names]
    if marks:
        add_legend(
            axes, [Line2D([], [], color=c, linestyle="", marker=marker, label=name) for name, marker, c in marks]
        )
    else:
        _key(axes, results, [])
    return figure


def _branches_figure(results: Resonances) -> Figure:
    name = results.parameter or ""
    figure, ((upper,), (lower,)) = new_figure(2, 1, (7.5, 3.2), sharex=True)
    height = _q_axis(lower, results)
    values = [point.at[name] for point in results.points]
    is_numeric = all(isinstance(value, int | float) for value in values)
    size = 5 if len(values) <= 40 else 2.5
    for number, branch in enumerate(results.branches):
        x = [value if is_numeric else values.index(value) for value, _ in branch]
        style: dict[str, Any] = {"color": f"C{number % 10}", "marker": _MARKERS[branch[0][1].polarization], "ms": size}
        upper.plot(x, [each.wavelength.real for _, each in branch], **style)
        lower.plot(x, [height(each) for _, each in branch], **style)
        bound = [(at, each.wavelength.real) for at, (_, each) in zip(x, branch, strict=True) if each.Q is None]
        upper.plot(*np.reshape(bound, (-1, 2)).T, **style, linestyle="", mfc="white")
    more = []
    if any(each.Q is None for each in results):
        more.append(Line2D([], [], color="0.3", linestyle="", marker="o", mfc="white", label="Q = ∞"))
    if is_numeric and results.problem.key_of(name) == "incidence.bloch":
        more += _light_lines(upper, results, min(values), max(values))
    if not is_numeric:
        lower.set_xticks(range(len(values)), [literal(value) for value in values])
    upper.set(ylim=results.between, ylabel=length_label("wavelength", results.problem))
    lower.set_xlabel(parameter_label(name, results.problem))
    _key(upper, results, more)
    return figure


def _light_lines(axes: Axes, results: Resonances, first: float, last: float) -> list[Line2D]:
    """Where an order grazes in the cover or a clear substrate, with their indices at the problem's own wavelength."""
    scene, (shortest, longest) = results.problem.to_scene(), results.between
    structure, (cosine, sine) = scene.structure, scene.illumination.plane
    sides = {(side.permittivity or 0j).real for side in (structure.cover, structure.substrate)}
    bloch, drawn = np.linspace(first, last, 300), []
    for index in (math.sqrt(epsilon) for epsilon in sides if epsilon > 0 and cosine):
        reach = index * scene.period / shortest
        for order in [0] if structure.is_flat else range(math.floor(-reach - last), math.ceil(reach - first) + 1):
            wavelengths = index * scene.period / (np.hypot(bloch + order, bloch * sine / cosine) + 1e-12)
            if ((shortest < wavelengths) & (wavelengths < longest)).any():
                drawn += axes.plot(bloch, wavelengths, ":", color="0.5", linewidth=1, label="light lines")
    return drawn[:1]


def _modes_figure(results: Resonances) -> Figure:
    """The real part and the modulus of E_z or H_z, whichever is larger, over two periods."""
    kept = [(point.at, each) for point in results.points for each in point.resonances if each.mode is not None]
    count = min(len(kept), _MOST_MODES)
    shown = [kept[index * (len(kept) - 1) // max(count - 1, 1)] for index in range(count)]
    shape = float(np.clip(panel_shape(window(shown[0][1].scene_at_wavelength()), 2), 0.3, 2))
    width = min(3.8, 1.3 + 2.5 / shape)
    is_wide = count > 2 and shape > 0.55
    figure, grid = new_figure(*((2, count) if is_wide else (count, 2)), (width, (width - 1.1) * shape + 1.0))
    for (at, each), pair in zip(shown, grid.T if is_wide else grid, strict=True):
        scene = each.scene_at_wavelength()
        view = window(scene)
        x, y = field_points(scene, view)
        fields = each.fields(np.hstack([x - view.period, x]), np.hstack([y, y]))
        name = max(("Ez", "Hz"), key=lambda name: float(np.linalg.norm(fields[name])))
        symbol, limit = f"${name[0]}_z$", field_peak(np.abs(fields[name])) or 1.0
        label = "".join(f", {literal(key)} = {literal(value)}" for key, value in at.items())
        parts = {f"Re {symbol}": fields[name].real, f"|{symbol}|": np.abs(fields[name])}
        for axes, (title, values) in zip(pair, parts.items(), strict=True):
            draw_field(axes, scene, view, values, 2, limit, is_signed=axes is pair[0])
            quality = f"{each.Q:.4g}" if each.Q else "∞"
            axes.set_title(f"{title}{label}\n{each.wavelength.real:.6g}, Q = {quality}", fontsize="medium")
            label_axes(axes, results.problem)
    if count < len(kept):
        figure.suptitle(f"{count} of {len(kept)} modes", fontsize="medium")
    return figure

"""Which figures each kind of result has."""

from collections.abc import Callable
from typing import Any

from matplotlib.figure import Figure

from pwgrating.core.errors import InputError
from pwgrating.core.result import Result
from pwgrating.output.chosen import Chosen
from pwgrating.output.labels import point_text
from pwgrating.output.plots import convergence, designs, efficiencies, fields, fits, geometry, maps, resonances
from pwgrating.output.plots.intensity import intensity_figure
from pwgrating.studies.fit.results import Fit
from pwgrating.studies.optimize.results import Optimization
from pwgrating.studies.resonances.results import Resonances
from pwgrating.studies.sweep.results import Sweep, point_at

Figures = dict[str, Callable[[], Figure]]  # by name, the main one first; drawn only when called
_MOST_FIELDS = 6


def figures_of(results: Any, chosen: Chosen | None = None, log: bool = False) -> Figures:
    """Chosen quantities take the place of a sweep's efficiencies, and a logarithmic scale puts those first."""
    if isinstance(results, Fit):
        return {"data": lambda: fits.fit_figure(results), "profile": lambda: fits.profile_figure(results)}
    if isinstance(results, Resonances):
        return resonances.figures(results)
    if isinstance(results, Optimization):
        response = {} if results.response is None else figures_of(results.response, chosen, log)
        figures = designs.figures(results)
        figures |= {name: draw for name, draw in response.items() if name in ("quantities", "efficiencies", "field")}
    else:
        figures = _of_sweep(results, chosen, log) if isinstance(results, Sweep) else _of_solve(results, log)
    first = "quantities" if "quantities" in figures else "efficiencies" if log else ""
    return dict(sorted(figures.items(), key=lambda entry: entry[0] != first))


def figure_named(figures: Figures, name: str, key: str) -> Callable[[], Figure]:
    if name not in figures:
        hint = {
            "field": " A sweep keeps its fields only with --fields.",
            "quantities": " They are drawn along a sweep.",
        }
        raise InputError(f"there is no {name} figure here", key, f"There is: {', '.join(figures)}.{hint.get(name, '')}")
    return figures[name]


def _of_sweep(sweep: Sweep, chosen: Chosen | None, log: bool) -> Figures:
    figures: Figures = {}
    numbers, kept = sweep.summary.numbers, sweep.summary.with_field
    if sweep.reference is not None:
        figures["convergence"] = lambda: convergence.convergence_figure({"": sweep})
    elif "R" not in numbers and "L2" in numbers:
        figures["convergence"] = lambda: convergence.errors_figure(sweep)  # [exact] problems have no orders
    if "R" in numbers or not figures:
        figures["quantities" if chosen else "efficiencies"] = lambda: maps.sweep_figure(sweep, chosen, log)
    if count := min(len(kept), _MOST_FIELDS):
        points = [kept[index * (len(kept) - 1) // max(count - 1, 1)] for index in range(count)]
        spread = {point_text(point_at(sweep.parameters, point), sweep.parameters): sweep[point] for point in points}
        figures["field"] = lambda: fields.side_by_side_figure(spread)
    return figures


def _of_solve(result: Result, log: bool) -> Figures:
    figures: Figures = {}
    if (field := result.total_field) is not None:
        figures["field"] = lambda: fields.field_figure(result)
        if result.R is not None:
            figures["intensity"] = lambda: intensity_figure(field, result.problem, log)
        figures["components"] = lambda: fields.components_figure(result)
        figures["mesh"] = lambda: geometry.mesh_figure(result.problem, field.mesh_lines(), result.elements)
    if result.R is not None:
        figures["efficiencies"] = lambda: efficiencies.orders_figure(result, log)
    return figures

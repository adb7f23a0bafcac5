"""The course of an optimisation, and the design that it found."""

from collections.abc import Callable

import numpy as np
from matplotlib.figure import Figure

from pwgrating.output.plots.canvas import add_legend, literal, new_figure
from pwgrating.output.plots.geometry import crop_note, mesh_figure
from pwgrating.output.sampling import window
from pwgrating.studies.optimize.results import Optimization

_MOST_IN_TITLE = 6


def figures(found: Optimization) -> dict[str, Callable[[], Figure]]:
    return {"history": lambda: history_figure(found), "design": lambda: design_figure(found)}


def history_figure(found: Optimization) -> Figure:
    """The searches one after another, however they were shared among workers."""
    figure, ((axes,),) = new_figure(1, 1, (8.5, 4.2))
    trials = sorted(found.history, key=lambda trial: (trial.is_final, trial.search))
    solves = np.cumsum([trial.solves for trial in trials])
    values = np.array([trial.objective for trial in trials], float)
    is_feasible, is_final = np.array([(trial.is_feasible, trial.is_final) for trial in trials]).T
    is_maximum = bool(found.problem.optimize and found.problem.optimize.maximize)
    kinds = {
        "tried": (is_feasible & ~is_final, ".", "C0"),
        "tried at full accuracy": (is_feasible & is_final, ".", "C2"),
        "misses a constraint": (~is_feasible & np.isfinite(values), "x", "0.6"),
    }
    for label, (chosen, marker, colour) in kinds.items():
        if chosen.any():
            axes.plot(solves[chosen], values[chosen], marker, color=colour, markersize=4, label=label)
    best = (np.fmax if is_maximum else np.fmin).accumulate(np.where(is_feasible, values, np.nan))
    axes.step(solves, best, where="post", color="C1", label="best so far", zorder=1)
    if not is_maximum and 0 < np.nanmin(values) < 1e-3 * np.nanmax(values):
        axes.set_yscale("log")
    aim = literal(found.aim if len(found.aim) < 50 else "objective")
    axes.set(xlabel="solves", ylabel=aim, title=f"{aim} = {found.objective:.6g}", xlim=(0, None))
    add_legend(axes)
    return figure


def design_figure(found: Optimization) -> Figure:
    design = found.design
    figure = mesh_figure(design, np.empty((0, 2, 2)), 0)
    values = [f"{literal(name)} = {value:.5g}" for name, value in found.parameters.items()]
    title = ", ".join(values) if len(values) <= _MOST_IN_TITLE else "The best design"
    figure.axes[0].set_title(title + crop_note(window(design.to_scene())), fontsize="medium")
    return figure

"""The picture of |E|²."""

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from pwgrating.output.plots.canvas import new_figure
from pwgrating.output.plots.fields import draw_field, field_peak, field_points
from pwgrating.output.plots.geometry import crop_note, label_axes, panel_shape
from pwgrating.output.sampling import window
from pwgrating.physics.peaks import intensity, sharp_corners
from pwgrating.physics.total_field import TotalField
from pwgrating.problem import Problem

_DECADES = 6


def intensity_figure(field: TotalField, problem: Problem, log: bool = False) -> Figure:
    """Over two periods, or one if that is wide already."""
    scene = field.scene
    view = window(scene)
    periods = 2 if panel_shape(view, 2) > 0.3 else 1
    values = np.tile(intensity(field, *field_points(scene, view)), periods)
    shape = panel_shape(view, periods)
    width = min(9.0, 1.8 + 5.5 / shape)
    figure, ((axes,),) = new_figure(1, 1, (width, (width - 1.8) * shape + 1.2))
    is_singular = bool(sharp_corners(scene))
    limit = (field_peak(values) if is_singular and not log else float(np.nanmax(values))) or 1.0
    draw_field(axes, scene, view, values, periods, limit, is_signed=False)
    if log:
        axes.images[0].set_norm(
            LogNorm(max(limit / 10**_DECADES, min(float(np.nanmin(values)), limit / 10)), limit, True)
        )
    notes = "\nmean of s and p light" * (scene.illumination.jones is None) + "\nunbounded at the corners" * is_singular
    axes.set_title(f"|E|² / incident |E|²{crop_note(view)}{notes}", fontsize="medium")
    label_axes(axes, problem)
    return figure

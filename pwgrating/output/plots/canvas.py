"""Make and save figures, with no display and none of pyplot's global state."""

import io
import warnings
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pwgrating.core.files import write_whole
from pwgrating.output.messages import printable
from pwgrating.output.plots.parameter_units import length_unit, unit_of
from pwgrating.problem import Problem

DOTS_PER_INCH = 100
LINE_STYLES = ("-", "--", ":", "-.")


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows it, though pyplot has not set itself up there."""
        return _rendered(self, "png")


def new_figure(rows: int, columns: int, panel: tuple[float, float], **sharing: Any) -> tuple[Figure, Any]:
    """A figure and its (row, column) array of axes. `panel` is the width and height of each, in inches."""
    figure = _Figure((columns * panel[0], rows * panel[1]), layout="compressed")
    return figure, figure.subplots(rows, columns, squeeze=False, **sharing)


def literal(text: object) -> str:
    """Text that matplotlib will not read as mathematics."""
    return printable(str(text)).replace("$", r"\$")


def add_legend(axes: Axes, handles: list[Any] | None = None) -> None:
    """Beside the axes, where it hides nothing. The handles are passed so that a label may start with "_"."""
    handles = handles or [line for line in axes.lines if not str(line.get_label()).startswith("_child")]
    labels = [f" {handle.get_label()}" for handle in handles]
    axes.legend(handles, labels, loc="upper left", bbox_to_anchor=(1.01, 1), frameon=False, handletextpad=0.4)


def length_label(name: str, problem: Problem) -> str:
    return f"{name} ({length_unit(problem)})" if problem.unit else name


def parameter_label(name: str, problem: Problem) -> str:
    return literal(f"{name} ({unit})" if (unit := unit_of(name, problem)) else name)


def save_figure(figure: Figure, path: Path) -> None:
    write_whole(path, _rendered(figure, path.suffix[1:].lower()))


def _rendered(figure: Figure, form: str) -> bytes:
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        figure.savefig(image, format=form, dpi=DOTS_PER_INCH, bbox_inches="tight")
    return image.getvalue()

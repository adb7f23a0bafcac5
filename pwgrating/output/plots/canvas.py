"""Make and save figures, with no display and none of pyplot's global state."""

import io
import warnings
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from pwgrating.core.files import write_whole
from pwgrating.output.messages import printable
from pwgrating.problem import Problem

DOTS_PER_INCH = 100
LINE_STYLES = ("-", "--", ":", "-.")
_LENGTH_KEYS = ("wavelength", "period", "top", "thickness", "width", "center", "shift", "radius", "rounding", ".h")
_ANGLE_KEYS = ("angle", "azimuth", "slant")


def new_figure(rows: int, columns: int, panel: tuple[float, float], **sharing: Any) -> tuple[Figure, Any]:
    """A figure and its (row, column) array of axes. `panel` is the width and height of each, in inches."""
    figure = Figure((columns * panel[0], rows * panel[1]), layout="compressed")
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
    return f"{name} ({problem.unit.replace('um', 'µm')})" if problem.unit else name


def parameter_label(name: str, problem: Problem) -> str:
    key = problem.key_of(name)
    if key == "incidence.energy":
        return f"{name} (eV)"
    if key.endswith(_ANGLE_KEYS):
        return f"{literal(name)} (degrees)"
    return length_label(literal(name), problem) if key.endswith(_LENGTH_KEYS) else literal(name)


def save_figure(figure: Figure, path: Path) -> None:
    image = io.BytesIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in a script that the font lacks
        figure.savefig(image, format=path.suffix[1:].lower(), dpi=DOTS_PER_INCH, bbox_inches="tight")
    write_whole(path, image.getvalue())

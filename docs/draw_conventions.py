"""Draws images/conventions.png."""

from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from matplotlib.axes import Axes


def arrow(axes: Axes, start: complex, step: complex, label: str, color: str = "black") -> None:
    end, text = start + step, start + step + 0.13 * step / abs(step)
    axes.annotate("", (end.real, end.imag), (start.real, start.imag), arrowprops={"arrowstyle": "->", "color": color})
    axes.text(text.real, text.imag, label, color=color, ha="center", va="center")


def arc(axes: Axes, first: float, last: float, radius: float, label: str, at: complex) -> None:
    points = radius * np.exp(1j * np.linspace(first, last))
    axes.plot(points.real, points.imag, color="grey", linewidth=1)
    axes.text(at.real, at.imag, label, ha="center", va="center")


def side_view(axes: Axes) -> None:
    axes.set_title("At azimuth 0: z and s point at you")
    axes.fill_between([-1.4, 1.4], -1.25, 0, color="#dde6f0")
    axes.plot([0, 0], [-1.2, 1.2], ":", color="grey")
    down, up, through = np.exp(-0.92j), np.exp(0.92j), np.exp(-1.15j)
    arrow(axes, -down, down, "")
    axes.text(-0.72, 0.92, "incident", ha="center")
    arrow(axes, 0, up, "reflected")
    arrow(axes, 0, through, "transmitted")
    for middle, direction in ((-0.8 * down, down), (0.8 * up, up), (0.6 * through, through)):
        arrow(axes, middle, 0.3j * direction, "p", "C3")
        axes.plot(middle.real, middle.imag, "o", color="C0")
        axes.text(
            (middle - 0.13j * direction).real,
            (middle - 0.13j * direction).imag,
            "s",
            color="C0",
            ha="center",
            va="center",
        )
    arc(axes, np.pi / 2, np.pi - 0.92, 0.25, "angle", -0.14 + 0.4j)
    arrow(axes, -1.25 - 1.1j, 0.35, "x")
    arrow(axes, -1.25 - 1.1j, 0.35j, "y")


def top_view(axes: Axes) -> None:
    axes.set_title("From above: y points at you")
    for left in np.arange(-1.3, 1.3, 0.4):
        axes.fill_between([left, left + 0.2], -1.25, 1.25, color="#dde6f0")
    travel = np.exp(-0.6j)
    axes.plot([0, 1.2], [0, 0], ":", color="grey")
    arrow(axes, -travel, 2 * travel, "")
    axes.text(-0.8, 0.68, "plane of incidence", ha="center")
    arrow(axes, 0, -0.5j * travel, "s", "C0")
    arc(axes, -0.6, 0, 0.5, "azimuth", 0.8 - 0.2j)
    arrow(axes, -1.25 - 0.65j, 0.35, "x")
    arrow(axes, -1.25 - 0.65j, -0.35j, "z")


if __name__ == "__main__":
    figure, panels = plt.subplots(1, 2, figsize=(9, 4.6), layout="constrained")
    for panel, draw in zip(panels, (side_view, top_view), strict=True):
        draw(panel)
        panel.set(xlim=(-1.4, 1.4), ylim=(-1.25, 1.25), aspect="equal")
        panel.axis("off")
    figure.savefig(Path(__file__).with_name("images") / "conventions.png", dpi=100)

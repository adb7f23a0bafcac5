"""The efficiencies of one solve, as bars."""

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from pwgrating.core.result import Order, Result
from pwgrating.output.order_tables import bright_orders, power_text
from pwgrating.output.plots.canvas import new_figure
from pwgrating.output.tables import DARK
from pwgrating.studies.sweep.summary import SIDES

_MOST_LABELS = 9


def orders_figure(result: Result, log: bool = False) -> Figure:
    """Of many orders, the range that carries light."""
    bright = bright_orders(result, 1e-8 if log else 1e-3, most=10_000)
    sides = [side for side in SIDES if bright[side]] or [side for side in SIDES if getattr(result, side)]
    figure, (row,) = new_figure(1, len(sides), (7.0 if len(sides) == 1 else 5.0, 3.8), sharey=True)
    count = 0
    for axes, side in zip(row, sides, strict=True):
        ends = bright[side] or getattr(result, side)
        orders = [order for order in getattr(result, side) if ends[0].order <= order.order <= ends[-1].order]
        _draw_bars(axes, orders, side, log)
        count += len(orders)
    if log and (lit := [order.efficiency for side in sides for order in bright[side] if order.efficiency > DARK]):
        row[0].set(yscale="log", ylim=(min(lit) / 10, max(lit) * (10 * max(lit) / min(lit)) ** 0.1))
    row[0].set_ylabel("efficiency")
    title = "    ".join(f"{name} = {power_text(getattr(result, name), '.6f')}" for name in "RTA")
    if others := len(result.reflected) + len(result.transmitted) - count:
        drawn = sum(bar.get_height() for axes in row for bar in axes.containers[0])
        rest = sum(order.efficiency for order in (*result.reflected, *result.transmitted)) - drawn
        title += f"\n{others:,} other orders carry {f'{rest:.1e}' if rest > 1e-12 else 'less than 1e-12'} in all"
    figure.suptitle(title)
    return figure


def _draw_bars(axes: Axes, orders: list[Order], side: str, log: bool) -> None:
    numbers, values = [order.order for order in orders], [order.efficiency for order in orders]
    bars = axes.bar(numbers, values, 0.7 if len(orders) < 100 else 1, color=f"C{SIDES.index(side)}")
    if len(numbers) <= _MOST_LABELS:
        labels = [power_text(value, ".4f", ".1e") if value > DARK or not log else "" for value in values]
        axes.bar_label(bars, labels, fontsize="small" if len(numbers) < 7 else "x-small")
        axes.set_xticks(numbers, [f"{order.order}\n{order.angle:z.1f}°" for order in orders])
    else:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel=f"{side} order", xlim=(min(numbers) - 1, max(numbers) + 1))
    axes.margins(y=0.1)

"""Readable tables on standard output."""

import cmath
import math
from collections.abc import Mapping, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table as RichTable
from rich.text import Text

from pwgrating.core.quantities import Quantity
from pwgrating.core.result import Result
from pwgrating.core.scattering import ScatteringMatrix
from pwgrating.core.scene import Scene
from pwgrating.core.wording import counted
from pwgrating.output import tables
from pwgrating.output.derivative_tables import derivative_cells, derivative_table, heading
from pwgrating.output.messages import printable
from pwgrating.output.tables import Table
from pwgrating.problem import Problem
from pwgrating.studies.sweep.results import UNSOLVED, Sweep
from pwgrating.studies.sweep.summary import NORMS, SIDES, summarise

_MOST_ROWS = 60
_MOST_CHANNELS = 12
_MOST_ORDER_COLUMNS = 3
_MOST_DERIVATIVE_COLUMNS = 4


def print_result(result: Result) -> None:
    scene = result.problem.to_scene()
    power = _power_format(scene)
    size = f"{counted(result.elements, 'element')}, {result.unknowns:,} unknowns"
    print_text(f"{result.method}: {size if result.elements else 'plain layers, solved in closed form'}")
    print_angle(result.problem)
    if scene.illumination.from_below:
        print_text("light from below: reflected orders go down, and transmitted ones up")
    _print_beam(result.problem)
    if result.reflected or result.transmitted:
        formats = {"angle": ".3f", "azimuth": ".3f", "phase": ".3f", "|amplitude|": ".6f"}
        print_table(_order_table(result, scene), formats | dict.fromkeys(("efficiency", "s", "p"), power))
    lines = {}
    if result.R is not None and result.T is not None and result.A is not None:
        lines = {"R": f"{result.R:{power}}", "T": f"{result.T:{power}}", "A": f"{result.A:{power}}"}
        lines |= {f"  in {name}": f"{absorbed:{power}}" for name, absorbed in result.absorbed.items()}
        lines["R + T + A - 1"] = f"{result.R + result.T + result.A - 1:.1e}"
    if result.psi is not None:
        lines["psi, delta"] = f"{result.psi:.4f}, {result.delta:.4f} degrees"
    if result.error_estimate is not None:
        verdict = "met" if result.converged else "NOT MET"
        lines["error estimate"] = f"{result.error_estimate:.1e} (tolerance {scene.settings.tolerance:g} {verdict})"
    elif result.R is not None:
        lines["error estimate"] = "none: the discretisation was chosen by hand"
    if (other := result.verification) is not None:
        verdict = "they agree" if other.agrees else "THEY DISAGREE"
        lines[f"by {other.method}"] = (
            f"{other.distance:.1e} away, with an estimate of {other.error_estimate:.1e}: {verdict}"
        )
    if result.errors is not None:
        lines["relative errors"] = ", ".join(f"{norm} {error:.2e}" for norm, error in result.errors.items())
    width = max(map(len, lines), default=0)
    for label, value in lines.items():
        print_text(f"{label:{width}}  {value}")
    if result.scattering_matrix is not None:
        _print_matrix(result.scattering_matrix)
    if result.derivatives:
        table = derivative_table(result, summarise([result]))
        print_table(table, dict.fromkeys(list(table)[1:], ".5g"))


def _print_matrix(found: ScatteringMatrix) -> None:
    count = len(found.channels)
    print_text(f"\nscattering matrix of {count} channels, with an error estimate of {found.error_estimate:.1e}")
    if count > _MOST_CHANNELS:
        print_text("--json prints it, and the result file holds it.")
        return
    print_text("the fraction of each column's power that leaves by each row; --json has the amplitudes")
    sides, orders, names = map(list, zip(*found.channels, strict=True))
    powers = {
        str(number): column for number, column in enumerate((found.matrix * found.matrix.conj()).real.T.tolist(), 1)
    }
    table: Table = {"": list(range(1, count + 1)), "side": sides, "order": orders, "pol": names}
    print_table(table | powers, dict.fromkeys(powers, ".4f"))


def print_angle(problem: Problem) -> None:
    """Unless the user gave it."""
    light = problem.to_scene().illumination
    if (key := tables.angle_key(problem)) and not light.is_evanescent:
        print_text(f"angle of incidence {light.angle:z.4f} degrees, from {key}")


def _print_beam(problem: Problem) -> None:
    light = problem.incidence
    widths = [f"a bandwidth of {light.bandwidth:g} {problem.unit or ''}".strip()] if light.bandwidth else []
    widths += [f"a divergence of {light.divergence:g} degrees"] if light.divergence else []
    if widths:
        print_text(f"averaged over {' and '.join(widths)}")


def print_sweep(sweep: Sweep) -> None:
    if sweep.reference is not None:
        print_text(f"Relative errors against the {sweep.reference}")
        formats = {"elements": ",", "unknowns": ",", "L2": ".2e", "H1": ".2e", "rate": ".2f", "seconds": ".3f"}
        table = tables.convergence_table(sweep) | _status(sweep, range(len(sweep)))
        formats = {name: form for name, form in formats.items() if name in table}
        print_table(tables.with_parameters(sweep, range(len(sweep)), table), formats)
        print_text("rate: r in L2 ~ exp(-r p), exp(-r M) or h^r, since the previous value")
        return
    step = math.ceil(len(sweep) / _MOST_ROWS)
    while step > 1 and math.gcd(step, math.prod(sweep.shape[1:])) > 1:  # or TE,TM would show only TE
        step += 1
    rows = sorted({*range(0, len(sweep), step), len(sweep) - 1})
    numbers = sweep.summary.numbers
    # Reading one point from a file costs as much as passing over dozens.
    results = [sweep[row] for row in rows] if step > 30 else [each for row, each in enumerate(sweep) if row in rows]

    def column(name: str) -> list[float | None]:
        return [None if math.isnan(value) else value for value in numbers[name][rows].tolist()]

    light = {"angle": [each.incidence["angle"] for each in results]} if tables.angle_key(results[0].problem) else {}
    orders = tables.order_peaks(sweep.summary)
    shown = tables.strongest_orders(results, sweep.summary, _MOST_ORDER_COLUMNS)
    powers = shown | {name: column(name) for name in "RTA" if name in numbers and (abs(numbers[name]) > 0).any()}
    others = {norm: column(norm) for norm in NORMS if norm in numbers}
    others = {"estimate": column("error_estimate")} if "error_estimate" in numbers else others
    formats = dict.fromkeys(light, ".4f") | dict.fromkeys(powers, ".6f") | dict.fromkeys(others, ".1e")
    table = tables.with_parameters(sweep, rows, light | powers | others | _status(sweep, rows))
    print_table(table, formats, after_text=False)
    if keys := list(sweep.summary.derivative_keys):
        quantities = [*map(Quantity.named, powers)][: max(1, _MOST_DERIVATIVE_COLUMNS // len(keys))]
        cells = zip(*(derivative_cells(result, quantities, keys) for result in results), strict=True)
        slopes = dict(zip((heading(own, key) for key in keys for own in quantities), map(list, cells), strict=True))
        print_table(tables.with_parameters(sweep, rows, slopes), dict.fromkeys(slopes, ".5g"), after_text=False)
    left_out = [f"{len(rows)} of {len(sweep)} points"] * (step > 1)
    left_out += [f"the {len(shown)} strongest of {len(orders)} orders"] * (len(shown) < len(orders))
    if left_out:
        print_text(f"Shown: {' and '.join(left_out)}. `pwgrating show FILE.h5 --csv` prints all.")


def print_table(table: Table, formats: Mapping[str, str], after_text: bool = True) -> None:
    """Cells are `Text`, so that no name is read as markup."""
    drawn = RichTable(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name, values in table.items():
        is_text = any(isinstance(value, str) for value in values)
        drawn.add_column(Text(printable(name)), justify="left" if is_text else "right", no_wrap=True)
    for row in zip(*table.values(), strict=True):
        drawn.add_row(*(Text(_cell(value, formats.get(name))) for name, value in zip(table, row, strict=True)))
    if after_text:
        print()
    Console(width=10_000).print(drawn)  # a narrow window may wrap a row, but must not cut digits off
    print()


def print_text(text: str) -> None:
    print(printable(text))


def side_labels(counts: Sequence[int]) -> list[str]:
    """The first column of a table of orders, which names each side once."""
    return [side if row == 0 else "" for side, count in zip(SIDES, counts, strict=True) for row in range(count)]


def _order_table(result: Result, scene: Scene) -> Table:
    orders = [*result.reflected, *result.transmitted]
    is_conical = scene.illumination.plane[1] != 0
    table: Table = {
        "": side_labels([len(result.reflected), len(result.transmitted)]),
        "order": [order.order for order in orders],
        "angle": [order.angle for order in orders],
    }
    if is_conical:
        table["azimuth"] = [order.azimuth for order in orders]
    table["efficiency"] = [order.efficiency for order in orders]
    amplitudes = [order.amplitude for order in orders if order.amplitude is not None]
    if is_conical or not amplitudes:
        return table | {"s": [order.efficiency_s for order in orders], "p": [order.efficiency_p for order in orders]}
    table["|amplitude|"] = [abs(amplitude) for amplitude in amplitudes]
    return table | {"phase": [math.degrees(cmath.phase(amplitude)) for amplitude in amplitudes]}


def _power_format(scene: Scene) -> str:
    """One digit more than the tolerance promises."""
    return f".{max(7, 1 + math.ceil(-math.log10(scene.settings.tolerance)))}f"


def _status(sweep: Sweep, points: Sequence[int]) -> Table:
    converged = sweep.summary.numbers.get("converged")
    if converged is None or not (converged == 0).any():
        return {}
    missing = {point: reason if reason == UNSOLVED else "failed" for point, reason in sweep.failures.items()}
    return {"status": [missing.get(point, "not met" if converged[point] == 0 else "") for point in points]}


def _cell(value: Any, form: str | None) -> str:
    if value is None:
        return ""
    if isinstance(value, float):
        return format(value, f"z{form or '.10g'}")
    return printable(format(value, form or ""))

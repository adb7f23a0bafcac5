"""A solve and a sweep as people read them."""

import math
from collections.abc import Mapping, Sequence
from functools import partial

from pwgrating.core.quantities import Quantity
from pwgrating.core.result import Result
from pwgrating.core.scattering import ScatteringMatrix
from pwgrating.core.scene import Scene
from pwgrating.core.wording import counted
from pwgrating.output import tables
from pwgrating.output.derivative_tables import derivative_cells, derivative_table, heading
from pwgrating.output.order_tables import bright_orders, order_table, power_text
from pwgrating.output.printing import Format, print_hint, print_table, print_text
from pwgrating.output.tables import Table
from pwgrating.problem import Problem
from pwgrating.studies.sweep.results import UNSOLVED, Sweep
from pwgrating.studies.sweep.summary import NORMS, summarise

_MOST_ROWS = 60
_MOST_CHANNELS = 12
_MOST_ORDER_COLUMNS = 3
_MOST_DERIVATIVE_COLUMNS = 4
_UNSURE = "The estimate does not vouch for a power that is smaller than itself. Lower the tolerance to confirm one."
_WHOLE = "`pwgrating show FILE.h5 --csv` prints all.", "`to_xarray()` has all."


def print_result(result: Result) -> None:
    scene = result.problem.to_scene()
    power = partial(power_text, form=_power_format(scene))
    size = f"{counted(result.elements, 'element')}, {result.unknowns:,} unknowns"
    print_text(f"{result.method}: {size if result.elements else 'plain layers, solved in closed form'}")
    print_angle(result.problem)
    if scene.illumination.from_below:
        print_text("light from below: reflected orders go down, and transmitted ones up")
    _print_beam(result.problem)
    if result.reflected or result.transmitted:
        formats: dict[str, Format] = dict.fromkeys(("angle", "azimuth", "phase"), ".3f")
        formats |= {"|amplitude|": partial(power_text, form=".6f")} | dict.fromkeys(("efficiency", "s", "p"), power)
        print_table(order_table(result), formats)
    lines = {}
    if result.R is not None and result.T is not None and result.A is not None:
        lines = {"R": power(result.R), "T": power(result.T)}
        unlisted = result.T - sum(order.efficiency for order in result.transmitted)
        if result.transmitted and scene.structure.substrate.absorbs and unlisted > 1e-3 * result.T + 1e-9:
            lines["  in no order"] = f"{power(unlisted)}, absorbed just inside the substrate"
        lines["A"] = power(result.A)
        lines |= {f"  in {name}": power(absorbed) for name, absorbed in result.absorbed.items()}
        lines["R + T + A - 1"] = f"{result.R + result.T + result.A - 1:.1e}"
    if result.psi is not None:
        lines["psi, delta"] = f"{result.psi:.4f}, {result.delta:.4f} degrees"
    if result.R is not None or result.error_estimate is not None:
        lines["error estimate"] = _estimate_text(result)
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
    if result.elements and any(_is_unsure(total, result.error_estimate) for total in (result.R, result.T)):
        print_text(_UNSURE)
    if result.scattering_matrix is not None:
        _print_matrix(result.scattering_matrix)
    if result.derivatives:
        summary = summarise([result])
        summary.peaks = {
            side: {each.order: each.efficiency for each in own} for side, own in bright_orders(result).items()
        }
        table = derivative_table(result, summary)
        print_table(table, dict.fromkeys(list(table)[1:], ".5g"))


def print_estimate(result: Result) -> None:
    print_text(f"error estimate of the efficiencies  {_estimate_text(result)}")


def _estimate_text(result: Result) -> str:
    if result.error_estimate is None:
        return "none: the discretisation was chosen by hand"
    tolerance, verdict = result.problem.to_scene().settings.tolerance, "met" if result.converged else "NOT MET"
    return f"{result.error_estimate:.1e} (tolerance {tolerance:g} {verdict})"


def _is_unsure(power: float | None, estimate: float | None) -> bool:
    return tables.DARK < (power or 0) < (estimate or 0)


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
        _print_convergence(sweep)
        return
    rows, summary = _shown_rows(sweep), sweep.summary
    numbers, results = summary.numbers, _results_at(sweep, rows)

    def column(name: str) -> list[float | None]:
        return [None if math.isnan(value) else value for value in numbers[name][rows].tolist()]

    light = {"angle": [each.incidence["angle"] for each in results]} if tables.angle_key(results[0].problem) else {}
    orders = tables.order_peaks(summary)
    shown = tables.strongest_orders(results, summary, _MOST_ORDER_COLUMNS, 1e-6)
    powers = shown | {name: column(name) for name in "RTA" if name in numbers and (abs(numbers[name]) > 0).any()}
    angles = {name: column(name) for name in ("psi", "delta") if name in numbers}
    formats: dict[str, Format] = dict.fromkeys(light | angles, ".4f")
    formats |= dict.fromkeys(powers, partial(power_text, form=".6f", small_form=".2e"))
    _print_rows(sweep, rows, light | powers | angles, formats)
    if keys := list(summary.derivative_keys):
        quantities = [*map(Quantity.named, powers)][: max(1, _MOST_DERIVATIVE_COLUMNS // len(keys))]
        cells = zip(*(derivative_cells(result, quantities, keys) for result in results), strict=True)
        slopes = dict(zip((heading(own, key) for key in keys for own in quantities), map(list, cells), strict=True))
        print_table(tables.with_parameters(sweep, rows, slopes), dict.fromkeys(slopes, ".5g"), after_text=False)
    if any(each.elements and _is_unsure(total, each.error_estimate) for each in results for total in (each.R, each.T)):
        print_text(_UNSURE)
    left_out = [f"{len(rows)} of {len(sweep)} points"] * (len(rows) < len(sweep))
    left_out += [f"the {len(shown)} strongest of {len(orders)} orders"] * (len(shown) < len(orders))
    if left_out:
        print_hint(f"Shown: {' and '.join(left_out)}.", *_WHOLE)


def _print_convergence(sweep: Sweep) -> None:
    print_text(f"Relative errors against the {sweep.reference}")
    formats = {"elements": ",", "unknowns": ",", "L2": ".2e", "H1": ".2e", "rate": ".2f", "seconds": ".3f"}
    table = tables.convergence_table(sweep) | _status(sweep, range(len(sweep)))
    formats = {name: form for name, form in formats.items() if name in table}
    print_table(tables.with_parameters(sweep, range(len(sweep)), table), formats)
    print_text("rate: r in L2 ~ exp(-r p), exp(-r M) or h^r, since the previous value")


def print_points(sweep: Sweep, table: Table, formats: Mapping[str, Format]) -> None:
    """Any columns over all of a sweep's points, of which a long one shows some."""
    rows = _shown_rows(sweep)
    _print_rows(sweep, rows, {name: [values[row] for row in rows] for name, values in table.items()}, formats)
    if len(rows) < len(sweep):
        print_text(f"Shown: {len(rows)} of {len(sweep)} points. Add --csv for all.")


def _shown_rows(sweep: Sweep) -> list[int]:
    step = math.ceil(len(sweep) / _MOST_ROWS)
    while step > 1 and math.gcd(step, math.prod(sweep.shape[1:])) > 1:  # or TE,TM would show only TE
        step += 1
    return sorted({*range(0, len(sweep), step), len(sweep) - 1})


def _results_at(sweep: Sweep, rows: list[int]) -> list[Result]:
    if len(sweep) > 30 * _MOST_ROWS:  # reading one point from a file costs as much as passing over dozens
        return [sweep[row] for row in rows]
    return [each for row, each in enumerate(sweep) if row in rows]


def _print_rows(sweep: Sweep, rows: list[int], table: Table, formats: Mapping[str, Format]) -> None:
    """Between the parameters' values and the errors."""
    numbers = sweep.summary.numbers
    names = {"estimate": "error_estimate"} if "error_estimate" in numbers else {n: n for n in NORMS if n in numbers}
    errors = {label: [None if x != x else x for x in numbers[name][rows].tolist()] for label, name in names.items()}
    whole = tables.with_parameters(sweep, rows, table | errors | _status(sweep, rows))
    print_table(whole, {**formats, **dict.fromkeys(errors, ".1e")}, after_text=False)


def _power_format(scene: Scene) -> str:
    """One digit more than the tolerance promises."""
    return f".{max(7, 1 + math.ceil(-math.log10(scene.settings.tolerance)))}f"


def _status(sweep: Sweep, points: Sequence[int]) -> Table:
    converged = sweep.summary.numbers.get("converged")
    if converged is None or not (converged == 0).any():
        return {}
    missing = {point: reason if reason == UNSOLVED else "failed" for point, reason in sweep.failures.items()}
    return {"status": [missing.get(point, "not met" if converged[point] == 0 else "") for point in points]}

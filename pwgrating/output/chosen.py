"""The quantities that the user chose, at every point of a solve or a sweep."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.errors import InputError
from pwgrating.core.result import Order, Result
from pwgrating.core.scene import Polygon, Scene
from pwgrating.core.wording import quoted
from pwgrating.output import delays
from pwgrating.output.wishes import Wish
from pwgrating.studies.sweep.results import Sweep

POWER = "efficiency"
PEAK = "peak |E|² / incident |E|²"
DISPERSION = "group delay dispersion (fs²)"
WRAPPING = ("phase (degrees)", "Δ (degrees)")
_AXES = {
    **dict.fromkeys("RTA", POWER),
    **dict.fromkeys(("phase_R", "phase_T"), WRAPPING[0]),
    "delta": WRAPPING[1],
    "psi": "Ψ (degrees)",
}
_DOUBTFUL = 0.05  # an error estimate of the dispersion, as a share of its largest value


class Column(NamedTuple):
    name: str
    values: FloatArray  # by point; NaN where there is none
    axis: str  # what it is, with its unit; columns that share this can share axes
    errors: FloatArray | None = None


class Chosen(NamedTuple):
    of: Result | Sweep
    columns: list[Column]
    warnings: list[str]

    def arrays(self) -> dict[str, FloatArray]:
        """By name, with the error estimates as further entries."""
        found: dict[str, FloatArray] = {}
        for name, values, _, errors in self.columns:
            found |= {name: values} | ({} if errors is None else {f"error({name})": errors})
        return found

    def table(self) -> dict[str, list[Any]]:
        return {name: [None if x != x else x for x in values.tolist()] for name, values in self.arrays().items()}


def choose(results: Any, names: Sequence[str]) -> Chosen:
    """Of an optimisation, those of its response."""
    results = getattr(results, "response", results)
    if not isinstance(results, Result | Sweep):
        raise InputError("applies to a solve, a sweep or a finished design", "--quantity", "Leave it out.")
    swept = [results.problem.key_of(name) for name in getattr(results, "parameters", ())]
    wishes = list(dict.fromkeys(map(Wish.named, names)))
    for wish in wishes:
        wish.check(results.problem, swept)
    chooser = _Chooser(results)
    columns = {column.name: column for wish in wishes for column in chooser.columns(wish)}
    empty = [name for name, column in columns.items() if np.isnan(column.values).all()]
    notes = [f"{name} has no value: its order does not propagate or carries no light." for name in empty]
    return Chosen(results, list(columns.values()), [*chooser.warnings, *notes])


class _Chooser:
    def __init__(self, results: Result | Sweep) -> None:
        self._results, self._problem = results, results.problem
        self._points = results if isinstance(results, Sweep) else [results]
        self._solved = next((point for point in self._points if point.R is not None), None)
        self._peaks: list[dict[str, float]] = []
        self.warnings: list[str] = []

    def columns(self, wish: Wish) -> Iterator[Column]:
        name, quantity = str(wish), wish.quantity
        if wish.needs_jones_matrix and not self._problem.to_scene().settings.jones_matrix:
            raise InputError("these results hold no Jones matrices", name, "Solve again with --set jones_matrix=true.")
        if wish.kind == "value":
            yield Column(name, self._each(quantity.value), _AXES.get(quantity.kind, "Mueller element / m11"))
        elif wish.kind == "derivative":
            key = self._stored_key(wish.detail, name)
            yield Column(name, self._each(lambda point: quantity.derivative(point, key)), name)
        elif wish.kind == "angle":
            angles = self._each(lambda point: order.angle if (order := _order(point, wish)) else None)
            yield Column(name, angles, "angle of the order (degrees)")
        elif wish.kind == "jones":
            elements = np.array([_jones_element(point, wish) for point in self._points])
            yield Column(f"{name}_re", elements.real, "Jones element")
            yield Column(f"{name}_im", elements.imag, "Jones element")
        else:
            yield from self._peak_columns(wish) if wish.kind == "peak" else [self._delay_column(wish)]

    def _each(self, value: Callable[[Result], float | None]) -> FloatArray:
        return np.array([None if point.R is None else value(point) for point in self._points], float)

    def _stored_key(self, key: str, name: str) -> str:
        """As the derivatives spell it."""
        key_of = self._problem.key_of
        stored = [key] if self._solved is None else list(self._solved.derivatives or ())
        for own in stored:
            if key_of(own) == key_of(key):
                return own
        remedy = f"Solve again with --derivative {key}, or in Python with derivatives=[{quoted(key)}]."
        raise InputError(f"these results hold no derivatives by {key}", name, remedy)

    def _delay_column(self, wish: Wish) -> Column:
        name, unit = str(wish), self._problem.unit or ""
        key = self._stored_key(delays.KEY, name)
        if isinstance(self._results, Sweep):  # a swept key may be what ties the angle to the wavelength
            for end in (0, -1):
                delays.check(self._results[end].problem, name, (), False)
        times = self._each(lambda point: delays.group_delay(point, wish.phase, key, unit))
        if wish.kind == "delay" or not isinstance(self._results, Sweep):
            return Column(name, times, "group delay (fs)")
        frequencies = self._each(lambda point: delays.frequency(point, unit))
        values, errors = delays.dispersion(self._results, frequencies, self._each(wish.phase.value), times)
        scale = max(np.abs(np.nan_to_num(values)).max(), 1e-3 * np.abs(np.nan_to_num(times / frequencies)).max())
        if doubtful := int((errors > _DOUBTFUL * scale).sum()):
            self.warnings.append(
                f"{name} is uncertain by more than {_DOUBTFUL:.0%} of its largest value at {doubtful} of "
                f"{len(values)} points. Sweep in finer steps, or lower the tolerance if they are very fine already."
            )
        return Column(name, values, DISPERSION, errors)

    def _peak_columns(self, wish: Wish) -> Iterator[Column]:
        self._peaks = self._peaks or [_peaks(point, str(wish)) for point in self._points]
        unbounded = []
        for material in dict.fromkeys(name for peaks in self._peaks for name in peaks):
            if wish.detail.casefold() in ("", material.casefold()):
                values = np.array([peaks.get(material, math.nan) for peaks in self._peaks])
                unbounded += [material] * bool(np.isinf(values).any())
                yield Column(f"peak({material})", values, PEAK)
        if unbounded:
            self.warnings.append(
                f"|E|² in {', '.join(unbounded)} is unbounded at a sharp corner, since E has a part across the "
                "grooves. Give the corners their real radii with `rounding`."
            )


def _order(result: Result, wish: Wish) -> Order | None:
    orders = result.reflected if wish.quantity.kind == "R" else result.transmitted
    return next((order for order in orders if order.order == wish.quantity.order), None)


def _jones_element(result: Result, wish: Wish) -> complex:
    order, (outgoing, incident) = _order(result, wish), map("sp".index, wish.detail)
    return order.jones[outgoing][incident] if order and order.jones else complex(math.nan, math.nan)


def _peaks(result: Result, name: str) -> dict[str, float]:
    from pwgrating.physics.peaks import has_field_in_plane, peak_intensities

    if result.R is None or result.problem.incidence.is_beam or result.problem.to_scene().structure.plates:
        return {}
    if (field := result.total_field) is None:
        raise InputError("these results hold no fields", name, "Sweep again with --fields, or fields=True in Python.")
    if result.method == "modal" and has_field_in_plane(field.scene) and _has_sloped_walls(field.scene):
        cause = (
            "the modal method cuts a sloped wall into steps, at whose corners E across the grooves is not the true one"
        )
        raise InputError(cause, name, "Solve with --set method=pwdg-dtn.")
    return {material: peak.value for material, peak in peak_intensities(field).items()}


def _has_sloped_walls(scene: Scene) -> bool:
    for shape in (shape for layer in scene.structure.layers for shape in layer.shapes):
        if not isinstance(shape, Polygon):
            return True
        if (np.abs(np.diff(shape.points, axis=0, append=shape.points[:1])).min(axis=1) > 1e-9).any():
            return True
    return False

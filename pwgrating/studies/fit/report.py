"""From the end of a search to its result, with what a user should know of it in words."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.errors import InputError
from pwgrating.problem import Problem
from pwgrating.readers.measured.measurement import Measurement
from pwgrating.studies.fit.results import Compared, Fit, Fitted, Minimum
from pwgrating.studies.fit.statistics import Linear

_ARRIVED = 0.5  # standard errors from the minimum, within which a search that can gain no more has converged
_ENTANGLED = 0.98  # a correlation
_MOST_WARNINGS, _MOST_PAIRS = 4, 5


class Ending(NamedTuple):
    at: Linear
    obstacle: InputError | None = None  # what turned its last steps back
    is_interrupted: bool = False


def fit_of(
    problem: Problem,
    files: Sequence[Measurement],
    ending: Ending,
    others: Sequence[Linear],
    solves: int,
    is_closed_form: bool,
    notes: Sequence[str],
) -> Fit:
    """`others` are further minima, with the weights of the best."""
    at, point, variables = ending.at, ending.at.point, ending.at.variables
    is_stated = not np.isnan(point.readings.sigma).all()
    sigmas = np.nan_to_num(np.sqrt(np.diag(at.covariance)), nan=np.inf)
    numerical = at.shifts(point.errors) + 2 * abs(at.step) * variables.scales  # twice, as the slopes are not exact
    widest = variables.scales * np.where(variables.is_bounded, 0.5, 10)
    bounds = variables.at_bounds(point.values)
    rows = zip(
        variables.names, *(row.tolist() for row in (point.values, sigmas, numerical, variables.values)), strict=True
    )
    parameters = {
        name: Fitted(value, sigma, error, start, bounds.get(name, ""), bool(sigma < most))
        for (name, value, sigma, error, start), most in zip(rows, widest, strict=True)
    }
    correlation = np.clip(at.covariance / np.outer(sigmas, sigmas), -1, 1)
    np.fill_diagonal(correlation, 1.0)

    def reduced(of: Linear) -> float:
        total = of.chi2 if is_stated else float(of.point.residuals @ of.point.residuals)
        return total / of.freedom if of.freedom > 0 else math.nan

    as_good = at.chi2 + max(9, math.sqrt(2 * max(at.freedom, 0))) * at.scatter**2
    minima = tuple(Minimum(variables.named(own.point.values), reduced(own)) for own in others if own.chi2 <= as_good)
    converged = not ending.is_interrupted and at.distance <= max(_ARRIVED, min(at.blur / at.scatter, 3))
    data = tuple(_compared(place, file, at) for place, file in enumerate(files))
    return Fit(
        problem=problem.with_values(variables.named(point.values)),
        parameters=parameters,
        correlation=correlation,
        reduced_chi2=reduced(at),
        degrees_of_freedom=at.freedom,
        errors_scaled=at.is_scaled or not is_stated,
        other_minima=minima,
        data=data,
        tolerance=None if is_closed_form else point.tolerance,
        solves=solves,
        converged=converged,
        interrupted=ending.is_interrupted,
        remarks=(*_on_noise(at), *_on_pattern(at, data), *_on_parameters(parameters, correlation), *_on_minima(minima)),
        warnings=(*notes, *point.warnings[:_MOST_WARNINGS], *_on_search(ending, converged, data)),
    )


def _compared(place: int, file: Measurement, at: Linear) -> Compared:
    readings = at.point.readings
    model, sigma = ({name: np.full(file.size, np.nan) for name in file.values} for _ in range(2))
    for column, series in enumerate(readings.series):
        if series.file == place:
            rows = readings.row[own := readings.column == column]
            model[series.name][rows], sigma[series.name][rows] = at.point.model[own], at.sigma[own]
    return Compared(file.name, file.light, file.values, sigma, model)


def _on_noise(at: Linear) -> Iterator[str]:
    is_open, reduced = np.isnan(at.point.readings.sigma), at.chi2 / max(at.freedom, 1)
    if is_open.all():
        yield "The data state no uncertainties, so the errors are scaled to each column's scatter about the model."
        return
    if is_open.any():
        yield "Columns that state no uncertainty are weighted by their scatter about the model."
    if at.is_scaled:
        yield (
            f"The residuals are larger than the stated uncertainties, so the errors are scaled up by "
            f"{reduced**0.5:.3g}, the root of the reduced chi-square."
        )
    else:
        too_large = ", though those seem too large" * (reduced < 0.25 and at.freedom >= 10)
        yield f"The errors follow from the stated uncertainties and are not scaled{too_large}."


def _on_pattern(at: Linear, data: Sequence[Compared]) -> Iterator[str]:
    """Noise is not alike from one light to the next."""
    readings, names = at.point.readings, []
    for column, series in enumerate(readings.series):
        own = np.flatnonzero(readings.column == column)
        ordered = at.residuals[own[np.argsort(readings.light[own], kind="stable")]]
        is_resolved = ordered @ ordered > np.sum((at.point.errors[own] / at.sigma[own]) ** 2)
        if is_resolved and ordered[1:] @ ordered[:-1] > max(0.3, 2.8 / math.sqrt(len(own))) * (ordered @ ordered):
            names.append(series.name + f" of {data[series.file].name}" * (len(data) > 1))
    if names:
        yield (
            f"The residuals of {_listed(names)} follow a pattern and are not noise: the model lacks something or "
            "this is a wrong minimum, so the values may be off by much more than their errors."
        )


def _on_parameters(parameters: dict[str, Fitted], correlation: FloatArray) -> Iterator[str]:
    if loose := [name for name, fitted in parameters.items() if not fitted.determined]:
        them = "it" if len(loose) == 1 else "some of them"
        yield f"The data do not determine {_listed(loose)}. Hold {them} fixed, or add other angles or wavelengths."
    for name, fitted in parameters.items():
        if fitted.at_bound:
            yield (
                f"{name} is at its bound, {fitted.at_bound} = {fitted.value:g}, so its error is no two-sided interval. "
                "Widen the bound if it is not a physical one."
            )
    known = [(place, name) for place, (name, fitted) in enumerate(parameters.items()) if fitted.determined]
    pairs = [(correlation[i, j], one, other) for (i, one), (j, other) in combinations(known, 2)]
    for value, one, other in sorted(pairs, key=lambda pair: -abs(pair[0]))[:_MOST_PAIRS]:
        if abs(value) > _ENTANGLED:
            yield f"{one} and {other} trade against each other (correlation {value:.4f}), which widens both errors."


def _on_minima(minima: Sequence[Minimum]) -> Iterator[str]:
    for minimum in minima:
        values = ", ".join(f"{name} = {value:.6g}" for name, value in minimum.parameters.items())
        yield f"Another minimum fits about as well, with a reduced chi-square of {minimum.reduced_chi2:.3g}: {values}."


def _on_search(ending: Ending, converged: bool, data: Sequence[Compared]) -> Iterator[str]:
    at, point = ending.at, ending.at.point
    if ending.is_interrupted:
        total = sum(int(np.isfinite(column).sum()) for file in data for column in file.measured.values())
        part = f", on {len(at.sigma)} of the {total} measured values" * (len(at.sigma) < total)
        yield f"The fit was interrupted. These are the best values so far{part}; the fitted problem can start another."
    elif not converged:
        why = f"Its steps were refused: {ending.obstacle}" if ending.obstacle else "Start again from these values."
        yield f"The search stopped about {at.distance:.2g} standard errors short of a minimum. {why}"
    if point.missed:
        yield f"{point.missed} points missed the tolerance of {point.tolerance:g}. The numerical errors allow for that."
    if not ending.is_interrupted and at.share(point.errors) > 0.5 and point.errors.max() > 1e-8:
        yield "The solver's error is not negligible beside the noise: see the numerical errors, or lower fit.tolerance."
    for column, series in enumerate(point.readings.series):
        if series.channel.is_power and not point.model[point.readings.column == column].any():
            yield f"The model's {series.name} is 0 at every point. Check the order's sign, and that it propagates."


def _listed(names: Sequence[str]) -> str:
    shown = [*names[:6], f"{len(names) - 6} more"] if len(names) > 7 else names
    return shown[0] if len(shown) == 1 else f"{', '.join(shown[:-1])} and {shown[-1]}"

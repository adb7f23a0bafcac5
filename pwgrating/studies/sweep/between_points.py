"""Warnings of lines between a sweep's points: those that interpolation found, or the ripples that betray them."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from pwgrating.core.arrays import FloatArray
from pwgrating.studies.sweep.narrow_lines import NARROW_STEPS
from pwgrating.studies.sweep.results import Sweep, Value, describe
from pwgrating.studies.sweep.slices import SPECTRAL_KEYS, is_numeric, slices_along

_MOST_NAMED = 5
_DIFFERENCE = 6  # the order of the differences that remove a smooth background
_HALF_WINDOW = 5  # points
_ABOVE_NOISE = 300.0  # a sixth difference magnifies errors up to 64 times
_STANDS_OUT = 20.0
_EXPLAINED = 0.02
_MOST_TRIALS = 200  # in a sweep, at about 0.1 ms each


def between_points(sweep: Sweep) -> list[str]:
    if (found := sweep.interpolation) is not None and (lines := found.narrow_lines):
        places = [f"{line.place} ({line.width:.2g} wide{_where(line.others, '; ')})" for line in lines]
        begins = "a narrow line falls" if len(lines) == 1 else f"{len(lines)} narrow lines fall"
        return [f"{begins} between the points, which miss the true height: at {found.along} = {_listed(places)}."]
    ripples = _ripples(sweep)
    if not ripples:
        return []
    places = [f"{name} = {value:.10g}{_where(others, ' for ')}" for name, value, others in ripples]
    remedy = "Take a finer step there." if found else "`--interpolate` finds such lines, and draws their true height."
    return [f"a ripple near {_listed(places)} suggests a line that is narrower than the step. {remedy}"]


def _where(others: dict[str, Value], joint: str) -> str:
    return f"{joint}{describe(others)}" * bool(others)


def _listed(places: list[str]) -> str:
    return ", ".join(places[:_MOST_NAMED]) + f" and {len(places) - _MOST_NAMED} more" * (len(places) > _MOST_NAMED)


def _ripples(sweep: Sweep) -> list[tuple[str, float, dict[str, Value]]]:
    """In R or T, along the spectral parameter with the most values."""
    numbers, values = sweep.summary.numbers, sweep.parameters
    names = [name for name in values if sweep.problem.key_of(name) in SPECTRAL_KEYS and is_numeric(values[name])]
    if not names or not {"R", "error_estimate"} <= numbers.keys():
        return []
    name = max(names, key=lambda name: len(values[name]))
    x, first = np.unique(np.array(values[name], float), return_index=True)
    found, trials = [], 0
    for piece in slices_along(sweep, name) if len(x) > 4 * _HALF_WINDOW else ():
        points, places = piece.points[first], set[int]()
        for powers in (numbers["R"][points], numbers["T"][points]):
            for middle in _spikes(powers, numbers["error_estimate"][points])[: _MOST_TRIALS - trials]:
                window, trials = slice(middle - _HALF_WINDOW, middle + _HALF_WINDOW + 1), trials + 1
                if np.ptp(numbers["orders"][points[window]]) or any(abs(middle - place) < 3 for place in places):
                    continue  # a Rayleigh anomaly, or known already
                if (at := _narrow_pole(x[window], powers[window])) is not None:
                    places.add(middle)
                    found.append((name, at, piece.others))
    return found


def _spikes(powers: FloatArray, errors: FloatArray) -> list[int]:
    """The points at which a high difference peaks, far above both the errors and its size a few points away."""
    sizes = np.pad(np.nan_to_num(abs(np.diff(powers, _DIFFERENCE))), _DIFFERENCE // 2 + 2 * _HALF_WINDOW)
    around = sliding_window_view(sizes, 4 * _HALF_WINDOW + 1)
    own, noise = around[:, 2 * _HALF_WINDOW], np.pad(errors, _HALF_WINDOW, "edge")
    is_spike = (own > _ABOVE_NOISE * sliding_window_view(noise, 2 * _HALF_WINDOW + 1).max(axis=1)) & (
        own >= around[:, _HALF_WINDOW:-_HALF_WINDOW].max(axis=1)
    )
    # One side will do: there may be another line on the other.
    is_spike &= own > _STANDS_OUT * np.minimum(
        around[:, :_HALF_WINDOW].max(axis=1), around[:, -_HALF_WINDOW:].max(axis=1)
    )
    return (np.flatnonzero(is_spike[_HALF_WINDOW:-_HALF_WINDOW]) + _HALF_WINDOW).tolist()


def _narrow_pole(x: FloatArray, powers: FloatArray) -> float | None:
    """The point nearest to a Fano line on a cubic, if that fits far better than a polynomial, unlike at a kink."""
    step = (x[-1] - x[0]) / (len(x) - 1)
    t = (x - x[_HALF_WINDOW]) / step
    polynomial = np.vander(t, 6)
    with np.errstate(all="ignore"):
        # (t² + b t + c) powers = a quintic
        *_, b, c = np.linalg.lstsq(np.column_stack([polynomial, -t * powers, -powers]), t**2 * powers)[0]
        roots = np.roots([1, b, c])
        line = polynomial / (t**2 + b * t + c)[:, None]
    pole = roots[abs(roots).argmin()]
    if abs(pole.real) > 2 or 2 * abs(pole.imag) > NARROW_STEPS / 2 or not np.isfinite(line).all():
        return None
    rest, smooth_rest = (
        np.linalg.norm(own @ np.linalg.lstsq(own, powers)[0] - powers) for own in (line, np.vander(t, 8))
    )
    return float(x[abs(t - pole.real).argmin()]) if rest < _EXPLAINED * smooth_rest else None

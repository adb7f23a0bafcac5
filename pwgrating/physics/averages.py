"""Light whose parts add in power, as across a spectrum: powers and Mueller matrices are summed, and amplitudes end."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from pwgrating.core.arrays import FloatArray
from pwgrating.core.derivative import Derivative, MuellerMatrix, OrderDerivative
from pwgrating.core.result import Order, Result

_POWERS = ("efficiency", "efficiency_s", "efficiency_p")


def mueller_angles(mueller: FloatArray) -> tuple[FloatArray, FloatArray]:
    """Ψ and Δ in degrees of (..., 4, 4), from its polarised part: tan 2Ψ = |C + iS| / N, and Δ = arg(C + iS).

    For the matrix of one Jones matrix they are the angles of r_pp / r_ss, with cross-polarisation too.
    """
    contrast, coherence = _polarised_part(mueller)
    return np.degrees(np.arctan2(abs(coherence), contrast)) / 2, np.degrees(np.angle(coherence)) % 360


def mueller_angle_slopes(mueller: FloatArray, slope: FloatArray) -> tuple[float | None, float | None]:
    """The derivatives of `mueller_angles`, given the matrix's. They have none where Δ has no value."""
    (contrast, coherence), (more_contrast, more_coherence) = _polarised_part(mueller), _polarised_part(slope)
    if not coherence:
        return None, None
    growth = complex(more_coherence / coherence)
    psi = abs(coherence) * (contrast * growth.real - more_contrast) / (contrast**2 + abs(coherence) ** 2) / 2
    return math.degrees(psi), math.degrees(growth.imag)


def _polarised_part(m: FloatArray) -> tuple[Any, Any]:
    """N = <|r_ss|² - |r_pp|²> and C + iS = 2 <r_ss conj(r_pp)>."""
    return -m[..., 0, 1] - m[..., 1, 0], m[..., 2, 2] + m[..., 3, 3] + 1j * (m[..., 2, 3] - m[..., 3, 2])


def summed(parts: Sequence[Result], weights: Sequence[float]) -> Result:
    """The weighted sum of the powers. All else, such as an order's direction, is from the first part that has it."""
    reflected, transmitted = (
        tuple(
            Order(
                own[0].order, own[0].angle, own[0].azimuth, amplitude=None, amplitude_s=None, amplitude_p=None, **sums
            )
            for own, sums in _summed_orders(parts, weights, side)
        )
        for side in ("reflected", "transmitted")
    )
    specular = specular_mueller(reflected)
    psi, delta = (None, None) if specular is None else map(float, mueller_angles(specular))
    totals = _summed_totals(parts, weights)
    return replace(parts[0], reflected=reflected, transmitted=transmitted, psi=psi, delta=delta, **totals)


def summed_derivative(parts: Sequence[Derivative], weights: Sequence[float], whole: Result) -> Derivative:
    """The weighted sum of derivatives, as that of `whole`, which is a sum itself."""
    reflected, transmitted = (
        tuple(OrderDerivative(own[0].order, **sums) for own, sums in _summed_orders(parts, weights, side))
        for side in ("reflected", "transmitted")
    )
    specular, slope = specular_mueller(whole.reflected), specular_mueller(reflected)
    psi, delta = (None, None) if specular is None or slope is None else mueller_angle_slopes(specular, slope)
    errors = [part.error_estimate for part in parts]
    return Derivative(
        reflected,
        transmitted,
        error_estimate=_total(errors, [abs(weight) for weight in weights]),
        side=next((part.side for part in parts if part.side), 0),
        psi=psi,
        delta=delta,
        **_summed_totals(parts, weights),
    )


def specular_mueller(reflected: Sequence[Order | OrderDerivative]) -> FloatArray | None:
    return next((np.array(order.mueller) for order in reflected if order.order == 0 and order.mueller), None)


def _total(values: Sequence[Any], weights: Sequence[float]) -> Any:
    return None if any(value is None for value in values) else np.tensordot(weights, values, 1).tolist()


def _summed_totals(parts: Sequence[Any], weights: Sequence[float]) -> dict[str, Any]:
    names = dict.fromkeys(name for part in parts for name in part.absorbed)
    absorbed = {name: _total([part.absorbed.get(name, 0.0) for part in parts], weights) for name in names}
    return {key: _total([getattr(part, key) for part in parts], weights) for key in "RTA"} | {"absorbed": absorbed}


def _summed_orders(
    parts: Sequence[Any], weights: Sequence[float], side: str
) -> Iterator[tuple[list[Any], dict[str, Any]]]:
    """Each order as the parts have it, and its sums. It adds nothing where it does not propagate."""
    found: dict[int, list[tuple[Any, float]]] = {}
    for part, weight in zip(parts, weights, strict=True):
        for order in getattr(part, side):
            found.setdefault(order.order, []).append((order, weight))
    for number in sorted(found):
        orders, shares = (list(column) for column in zip(*found[number], strict=True))
        sums = {key: _total([getattr(order, key) for order in orders], shares) for key in _POWERS}
        matrix = _total([order.mueller for order in orders], shares)
        mueller: MuellerMatrix | None = matrix and tuple(map(tuple, matrix))
        yield orders, sums | {"mueller": mueller}

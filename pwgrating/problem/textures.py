"""Graded and anisotropic media: their tensors at any place, and the checks that take all places."""

import cmath
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np

from pwgrating.core import limits
from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Medium
from pwgrating.problem.formulas import Graded
from pwgrating.problem.tensor_keys import Entry

_SAMPLES = 101, 127  # along x and y; primes, so that no fringe hides between them
_ROUND_OFF = 1e-12
_SEAM = 1e-6  # by which ε may differ from one period to the next, since a typed period has few digits


@dataclass(frozen=True)
class Tensors:
    """A `Texture`. Its entries are one, the two of a uniaxial medium, a diagonal, or all nine."""

    entries: tuple[Entry, ...]
    are_indices: bool
    axis: tuple[Entry, ...]
    period: float  # in the user's unit, which the entries take
    height: float  # of the thickest layer that has it, in periods

    @cached_property
    def varies(self) -> tuple[bool, bool]:
        graded = [part for part in (*self.entries, *self.axis) if isinstance(part, Graded)]
        places = {name.lower() for part in graded for name in part.places}
        return "x" in places, "y" in places

    def values(self, parts: Sequence[Entry], x: FloatArray, y: FloatArray) -> ComplexArray:
        """(point, part)."""
        found = np.empty((len(x), len(parts)), complex)
        with np.errstate(all="ignore"):
            for column, part in enumerate(parts):
                found[:, column] = (
                    part.at(x * self.period + 0j, y * self.period + 0j) if isinstance(part, Graded) else part
                )
        return found

    def tensors(self, x: FloatArray, y: FloatArray) -> ComplexArray:
        values = self.values(self.entries, x, y) ** (1 + self.are_indices)
        if len(self.entries) == 9:
            return values.reshape(-1, 3, 3)
        if not self.axis:
            return values[:, None] * np.eye(3)
        axis = self.values(self.axis, x, y).real
        along = axis[:, :, None] * axis[:, None] / (axis**2).sum(axis=1)[:, None, None]
        return values[:, :1, None] * (np.eye(3) - along) + values[:, 1:, None] * along

    def places(self) -> tuple[FloatArray, FloatArray]:
        columns, rows = (count if varies else 1 for count, varies in zip(_SAMPLES, self.varies, strict=True))
        x, y = np.meshgrid(np.arange(columns) / columns, np.linspace(0, self.height, rows))
        return x.ravel(), y.ravel()

    def principal_values(self, tensors: ComplexArray) -> tuple[FloatArray, FloatArray]:
        """Of the lossless part and of the loss: (point, direction)."""
        if len(self.entries) < 9:
            values = self.values(self.entries, *self.places()) ** (1 + self.are_indices)
            return values.real, values.imag
        adjoint = tensors.conj().swapaxes(1, 2)
        return np.linalg.eigvalsh((tensors + adjoint) / 2), np.linalg.eigvalsh((tensors - adjoint) / 2j)


@dataclass(frozen=True)
class Surveyed(Tensors):
    coupling: frozenset[str] = frozenset()
    extremes: tuple[float, float] = (1.0, 1.0)
    has_gain: bool = False


def _refuse_where(texture: Tensors, is_bad: Any, what: str, remedy: str, key: str = "") -> None:
    if (rows := np.flatnonzero(np.reshape(is_bad, (len(is_bad), -1)).any(axis=1))).size:
        places = zip("xy", texture.places(), texture.varies, strict=True)
        where = ", ".join(f"{name} = {along[rows[0]] * texture.period:.6g}" for name, along, varies in places if varies)
        raise InputError(what + f" at {where}" * bool(where), key, remedy)


def _checked_tensors(texture: Tensors, key: str) -> ComplexArray:
    x, y = texture.places()
    values, axis = texture.values(texture.entries, x, y), texture.values(texture.axis, x, y)
    _refuse_where(texture, ~np.isfinite(values), "it has no finite value", "Correct the arithmetic.", key)
    if texture.are_indices:
        _refuse_where(texture, values.real < 0, "Re n is negative", "Give Re n >= 0, or use eps.", key)
    if texture.axis:
        is_bad = ~np.isfinite(axis).all(axis=1) | axis.imag.any(axis=1) | (np.abs(axis).max(axis=1) < _ROUND_OFF)
        _refuse_where(texture, is_bad, "it is no real direction", "Give three real numbers, not all 0.", "axis")
    tensors = texture.tensors(x, y)
    sizes = np.abs(np.diagonal(tensors, axis1=1, axis2=2))
    is_outside = (sizes < limits.MIN_PERMITTIVITY) | (sizes > limits.MAX_PERMITTIVITY)
    cause = f"|ε| is not between {limits.MIN_PERMITTIVITY:g} and {limits.MAX_PERMITTIVITY:g}"
    _refuse_where(texture, is_outside, cause, "Correct it, or give it a little loss.", key)
    if texture.varies[0]:
        with np.errstate(all="ignore"):
            differs = ~(np.abs(texture.tensors(x + 1, y) - tensors) <= _SEAM * sizes.max())
        remedy = "Use x only through periodic functions, as in cos(2*pi*x/period)."
        if texture.axis and np.allclose(texture.values(texture.entries, x + 1, y), values):
            key = "axis"
        _refuse_where(texture, differs, "it is not periodic in x: one period on, it differs", remedy, key)
    return tensors


def textured_medium(name: str, texture: Tensors, may_have_gain: bool, is_substrate: bool) -> Medium:
    """A plain medium, if the tensor is one number after all."""
    key = "n" if texture.are_indices else "eps"
    tensors = _checked_tensors(texture, key)
    size = np.abs(tensors).max()
    real, loss = texture.principal_values(tensors)
    loss = np.where(np.abs(loss) < 1e-15 * size, 0, loss)
    if not may_have_gain or is_substrate:
        remedy = (
            "With time dependence exp(-iωt), loss has a positive imaginary part. In a layer, gain = true allows gain."
        )
        if len(texture.entries) == 9:
            remedy += " Without loss, the entry yx is the complex conjugate of xy, and likewise zx and zy."
        _refuse_where(texture, loss < -_ROUND_OFF * size, "it has gain", remedy, key)
    if not any(texture.varies) and np.abs(tensors[0] - tensors[0, 0, 0] * np.eye(3)).max() <= 1e-15 * size:
        return Medium(name, complex(tensors[0, 0, 0].real, tensors[0, 0, 0].imag + 0.0))
    if is_substrate and (any(texture.varies) or real.min() * real.max() <= 0):
        cause = "a substrate cannot be graded" if any(texture.varies) else "a substrate's ε must have one sign"
        raise InputError(cause, key, "Use this material in a layer.")
    present = np.abs(tensors).max(axis=0) > 1e-15 * size
    coupling = {"xyz"[i] + "xyz"[j] for i, j in ((0, 1), (0, 2), (1, 2)) if present[i, j] or present[j, i]}
    extremes, has_gain = (real.min(), real.max()), bool(loss.min() < -_ROUND_OFF * size)
    own = {each.name: getattr(texture, each.name) for each in fields(texture)}
    surveyed = Surveyed(**own, coupling=frozenset(coupling), extremes=extremes, has_gain=has_gain)
    # In a substrate, the scale says which orders may travel.
    scale = complex(real.max() if is_substrate else real.mean(), np.abs(loss).mean())
    return Medium(name, scale if abs(scale) > 1e-3 * size else scale + size, surveyed)


def index_of(medium: Medium) -> complex:
    if medium.is_conductor or medium.texture:
        raise InputError(f"{medium.name} has no one index", remedy="Name an isotropic, uniform material.")
    return cmath.sqrt(medium.epsilon)

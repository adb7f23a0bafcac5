"""The light and the media at many points of a sweep at once, and where each order goes."""

import math
from array import array
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np

from pwgrating.core.arrays import BoolArray, ComplexArray, FloatArray, IntArray
from pwgrating.physics.orders import Orders, outgoing_root
from pwgrating.problem import Problem

REFLECTED, TRANSMITTED = 0, 1
_ARRAYS = ("incidence", "wavenumber", "plane", "sides", "media", "has_gain")


class Outgoing(NamedTuple):
    """Orders on one side: (point, order)."""

    travels: BoolArray
    carried: FloatArray  # the efficiency of an |E| of 1, with a last axis for s and p
    frame: tuple[FloatArray, FloatArray]  # the cosine and sine that turn s and p from those of the plane z = 0
    angle: FloatArray
    azimuth: FloatArray


@dataclass(frozen=True)
class Light:
    """Every array has one row for each point."""

    incidence: FloatArray  # columns: wavelength, angle, azimuth
    wavenumber: FloatArray
    plane: FloatArray  # columns: the cosine and the sine of the azimuth
    sides: ComplexArray  # ε of the cover, the substrate and any incoherent plates; NaN in a conductor
    media: ComplexArray  # ε of each medium; only a scale in a graded or anisotropic one
    has_gain: BoolArray
    notes: list[tuple[str, ...]]

    @staticmethod
    def of(problems: Iterable[Problem]) -> "Light":
        numbers = array("d")
        notes: list[tuple[str, ...]] = []
        names: tuple[str, ...] = ()
        for problem in problems:
            scene = problem.to_scene()
            light, structure = scene.illumination, scene.structure
            media = structure.media
            names = names or tuple(media)
            sides = [structure.cover, structure.substrate, *(plate.medium for plate in structure.plates)]
            listed = (*sides, *(media.get(name, structure.cover) for name in names))
            numbers.extend((problem.wavelength, light.angle, light.azimuth, light.wavenumber, *light.plane))
            numbers.append(structure.has_gain)
            for medium in listed:
                epsilon = math.nan if medium.permittivity is None else medium.permittivity
                numbers.extend((epsilon.real, epsilon.imag))
            notes.append(notes[-1] if notes and notes[-1] == scene.notes else scene.notes)
        table = np.frombuffer(numbers).reshape(len(notes), -1)
        epsilons = np.split(table[:, 7:].copy().view(complex), [len(sides)], axis=1)
        return Light(table[:, :3], table[:, 3], table[:, 4:6], epsilons[0], epsilons[1], table[:, 6] > 0, notes)

    def __getitem__(self, rows: slice) -> "Light":
        return replace(self, notes=self.notes[rows], **{name: getattr(self, name)[rows] for name in _ARRAYS})

    @staticmethod
    def joined(parts: "list[Light]") -> "Light":
        arrays: Any = {name: np.concatenate([getattr(part, name) for part in parts]) for name in _ARRAYS}
        return replace(parts[0], notes=[note for part in parts for note in part.notes], **arrays)

    def _orders(self, numbers: IntArray) -> Any:
        """`Orders` in which each number is a column."""
        cover, angle = self.sides[:, :1].real, np.radians(self.incidence[:, 1:2])
        wavenumber, cosine, sine = self.wavenumber[:, None], self.plane[:, :1], self.plane[:, 1:]
        tangential = wavenumber * np.sqrt(cover) * np.sin(angle)
        columns: Any = (wavenumber, tangential * cosine, tangential * sine, (cosine, sine), cover)
        return Orders(numbers, *columns, np.sqrt(cover) * np.cos(angle))  # type: ignore[call-arg]

    def onset(self, side: int, numbers: IntArray) -> FloatArray:
        """(β/k)² without the loss, which is positive where an order travels: (point, order)."""
        return self._orders(numbers).normal_squared(self.sides[:, side, None].real)

    def reach(self, side: int) -> IntArray:
        """The numbers of all orders that may travel at some point, and of the next beyond them."""
        index = np.sqrt(np.maximum(np.nan_to_num(self.sides[:, side].real), 0))
        alpha, highest = self._orders(np.arange(0)).alpha[:, 0], index * self.wavenumber
        return np.arange(
            math.floor((-highest - alpha).min() / math.tau), math.ceil((highest - alpha).max() / math.tau) + 1
        )

    def outgoing(self, side: int, numbers: IntArray) -> Outgoing:
        """As `physics.orders` and `physics.efficiencies` have it for one point."""
        orders, epsilon = self._orders(numbers), self.sides[:, side, None]
        normal = outgoing_root(orders.normal_squared(epsilon))
        powers = np.stack([normal.real, (normal / epsilon).real * np.abs(epsilon)], axis=-1)
        (cosine, sine), length = orders.plane, np.hypot(orders.alphas, orders.gamma)
        is_normal = length < 1e-13 * orders.wavenumber
        sign = np.where((orders.alphas * cosine + orders.gamma * sine < 0) & ~is_normal, -1, 1)
        divisor = np.where(is_normal, 1, sign * length)
        x, z = np.where(is_normal, cosine, orders.alphas / divisor), np.where(is_normal, sine, orders.gamma / divisor)
        polar = np.degrees(np.arctan2(length / orders.wavenumber, normal.real))
        return Outgoing(
            self.onset(side, numbers) > 0,
            powers / orders.incident_normal[..., None],
            (x, z if side == REFLECTED else -z),
            np.where(orders.alphas < 0, -polar, polar),
            np.degrees(np.arctan2(sign * z + 0.0, sign * x)),
        )

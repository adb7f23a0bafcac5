"""One solve in one basis: up from the substrate, matched to the cover, and back down."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from pwgrating.core.arrays import ComplexArray, FloatArray
from pwgrating.core.scene import Layer, Medium, Scene
from pwgrating.methods.interface import Polarizations
from pwgrating.methods.modal.basis import Basis
from pwgrating.methods.modal.fourier import Fourier
from pwgrating.methods.modal.polynomials import Elements, polynomial_basis
from pwgrating.methods.modal.short_slabs import MOST_PHASE, ShortSlab
from pwgrating.methods.modal.slabs import Modes, ModeSlab, Slab, dense, plain_modes, times, upright_modes
from pwgrating.methods.modal.slices import Steps, slices_of
from pwgrating.methods.modal.strips import Profile, Sloped, Strip, Upright, distinct_walls, lit_layers, strips_of
from pwgrating.methods.modal.thin_slices import fastest_rate, runs_of
from pwgrating.physics.arrivals import arrivals_of
from pwgrating.physics.orders import rayleigh_orders


class Window(NamedTuple):
    """The orders from `low` to `high`, and the steps through sloped strips."""

    low: int
    high: int
    steps: Steps = Steps()

    @property
    def size(self) -> int:
        return self.high - self.low + 1


Resolution = Elements | Window


@dataclass(frozen=True)
class Grating:
    """A scene as strips, for polarisations that are solved together."""

    scene: Scene
    polarizations: Polarizations

    @cached_property
    def strips(self) -> list[Strip]:
        return strips_of(lit_layers(self.scene.structure)[0])

    @cached_property
    def below(self) -> Medium:
        return lit_layers(self.scene.structure)[1]

    @cached_property
    def patterned(self) -> list[Strip]:
        return [strip for strip in self.strips if len(strip.media) > 1]

    @cached_property
    def walls(self) -> FloatArray:
        """The x of every wall in an upright strip, rising."""
        profiles = {strip.profile for strip in self.strips if isinstance(strip, Upright)}
        return np.array(distinct_walls([x for profile in profiles for x in profile.walls]))

    @cached_property
    def permittivities(self) -> ComplexArray:
        """Of the cover, and of every other medium that light reaches."""
        media = (self.scene.structure.cover, *(medium for strip in self.strips for medium in strip.media), self.below)
        return np.array([medium.epsilon for medium in dict.fromkeys(media) if not medium.is_conductor], complex)

    def as_plain_layers(self) -> Scene:
        """For a grating whose shapes fill their layers, or are of their layers' own medium."""
        layers = [Layer(strip.thickness, strip.media[0]) for strip in self.strips]
        layers += self.scene.structure.layers[len(lit_layers(self.scene.structure)[0]) :]
        return replace(self.scene, structure=replace(self.scene.structure, layers=tuple(layers)))

    def basis(self, resolution: Resolution) -> Basis:
        if isinstance(resolution, Elements):
            return polynomial_basis(self.scene, self.polarizations, resolution)
        orders = rayleigh_orders(self.scene, np.arange(resolution.low, resolution.high + 1))
        return Fourier(orders, self.polarizations, math.sqrt(np.abs(self.permittivities).max()))

    def slabs(self, basis: Basis, resolution: Resolution) -> list[Slab]:
        """From the top down. Strips that differ only in thickness share their modes."""
        known: dict[Profile, Modes] = {}
        return [slab for strip in self.strips for slab in self.strip_slabs(strip, basis, resolution, known)]

    def strip_slabs(
        self, strip: Strip, basis: Basis, resolution: Resolution, known: dict[Profile, Modes]
    ) -> list[Slab]:
        k = basis.orders.wavenumber
        if isinstance(strip, Sloped):
            assert isinstance(basis, Fourier) and isinstance(resolution, Window)
            slices = [(k * thickness, section) for thickness, section in slices_of(strip, basis, resolution.steps)]
            precision = 0.1 * min(1e-4, self.scene.settings.tolerance)
            return [*runs_of(basis, slices, precision, fastest_rate(basis, strip.media))[::-1]]
        if isinstance(basis, Fourier) and (parts := short_parts(basis, strip)):
            rate = fastest_rate(basis, strip.media)
            return [ShortSlab(k * strip.thickness / parts, basis.section(strip.profile), rate)] * parts
        if (profile := strip.profile) not in known:
            known[profile] = (
                upright_modes(basis, basis.section(profile)) if profile.walls else plain_modes(basis, *profile.media)
            )
        return [ModeSlab(k * strip.thickness, known[profile])]


def short_parts(basis: Fourier, strip: Upright) -> int:
    """Into how many short slabs a strip goes, or 0 if its modes are the better way."""
    if basis.is_coupled or not strip.profile.walls or not any(medium.absorbs for medium in strip.media):
        return 0
    parts = math.ceil(basis.orders.wavenumber * strip.thickness * fastest_rate(basis, strip.media) / MOST_PHASE)
    return parts if parts <= 5 else 0


class Factors(NamedTuple):
    """What derivatives need of a march. Lists run from the top down."""

    columns: list[tuple[ComplexArray, ComplexArray]]  # e and h of the fields that the substrate allows on each face
    descents: list[Callable[[ComplexArray], ComplexArray]]
    matching: ComplexArray


class Marched(NamedTuple):
    resolution: Resolution
    basis: Basis
    slabs: list[Slab]
    states: ComplexArray  # on the slabs' faces, from the top down: (face, e or h x polarization x order, excitation)
    factors: Factors | None = None

    def values(self, face: int) -> ComplexArray:
        """E or H along s of the true orders: (polarization, order, excitation)."""
        names = self.basis.polarizations
        e, h = self.states[face].reshape(2, len(names), len(self.basis.alphas), -1)[
            :, :, : len(self.basis.orders.numbers)
        ]
        return np.array([e[j] if name == "s" else -h[j] for j, name in enumerate(names)])

    def power_down(self, face: int) -> ComplexArray:
        """As a Hermitian form in the excitations."""
        e, h = np.split(self.states[face], 2)
        product = e.conj().T @ h
        return -(product + product.conj().T) / 2


def incident_waves(basis: Basis, numbers: tuple[int, ...] = (0,)) -> ComplexArray:
    """Of these orders, from above: (polarization x order, excitation)."""
    count, waves = len(basis.polarizations), np.zeros((len(basis.alphas), len(numbers)), complex)
    waves[np.subtract(numbers, basis.orders.numbers[0]), np.arange(len(numbers))] = 1
    return (np.eye(count)[:, None, None] * waves[..., None]).reshape(count * len(waves), -1)


def march(grating: Grating, resolution: Resolution) -> Marched:
    basis = grating.basis(resolution)
    slabs = grating.slabs(basis, resolution)
    _, cover_e, cover_h = basis.plain_waves(grating.scene.structure.cover.epsilon)
    if grating.below.is_conductor:
        e, h = np.zeros_like(cover_e), np.ones_like(cover_h)
    else:
        _, e, h = basis.plain_waves(grating.below.epsilon)
        h = -h
    columns, descents = [(e, h)], []
    for above, slab in reversed(list(enumerate(slabs))):
        # On top, the matching itself tells apart columns that have grown alike.
        if isinstance(slab, ShortSlab) and not (above or grating.scene.settings.differentiable):
            e, h, descend = slab.cross(e, h)
        else:
            e, h, descend = slab.climb(e, h)
        columns.append((e, h))
        descents.append(descend)
    matching = dense(times(cover_h, e) - times(cover_e, h))
    # An order that grazes on both sides of layers that it does not feel is free, and is taken to be dark.
    free = np.flatnonzero(~matching.any(axis=1))
    matching[free, free] = 1
    arriving = incident_waves(basis, arrivals_of(grating.scene).above)
    weights: ComplexArray = np.linalg.solve(matching, times(2 * cover_e * cover_h, arriving))
    factors = Factors(columns[::-1], descents[::-1], matching) if grating.scene.settings.differentiable else None
    states = []
    while columns:
        states.append(np.concatenate([times(part, weights) for part in columns.pop()]))
        weights = descents.pop()(weights) if descents else weights
    return Marched(resolution, basis, slabs, np.array(states), factors)

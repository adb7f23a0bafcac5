"""A scene with graded or anisotropic media, as slabs."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from pwgrating.core.scene import Medium
from pwgrating.methods.modal.basis import Basis
from pwgrating.methods.modal.fourier import Fourier, FourierSection
from pwgrating.methods.modal.march import Grating, Resolution, Window
from pwgrating.methods.modal.polynomials import Polynomials
from pwgrating.methods.modal.slabs import Slab
from pwgrating.methods.modal.slices import Steps, slices_of
from pwgrating.methods.modal.strips import Sloped, Strip, Upright, lit_layers, strips_of
from pwgrating.methods.modal.tensors.grading import Variation, variation
from pwgrating.methods.modal.tensors.sections import TensorSection
from pwgrating.methods.modal.tensors.slabs import (
    CrystalFloor,
    TensorModes,
    TensorSlab,
    TensorSlices,
    fastest_tensor_rate,
)
from pwgrating.methods.modal.thin_slices import ThinSlices, runs_of
from pwgrating.physics.crystals import tensors_at
from pwgrating.physics.orders import rayleigh_orders

# A step of order four is two half slices, each a blend of the equations at the step's two Gauss points.
_GAUSS = 0.5 - math.sqrt(3) / 6
_NEAR, _FAR = 0.5 + math.sqrt(3) / 3, 0.5 - math.sqrt(3) / 3


def _as_seen_in_s(strip: Strip) -> Strip:
    """Light that stays in s feels nothing of a uniform crystal but ε_zz."""

    def seen(medium: Medium) -> Medium:
        is_uniform = medium.texture and not any(medium.texture.varies)
        return Medium(medium.name, complex(tensors_at(medium, np.zeros(1), 0.0)[0, 0, 0])) if is_uniform else medium

    if isinstance(strip, Sloped):
        return strip._replace(media=tuple(map(seen, strip.media)))
    return strip._replace(profile=strip.profile._replace(media=tuple(map(seen, strip.profile.media))))


@dataclass(frozen=True)
class TensorGrating(Grating):
    @cached_property
    def strips(self) -> list[Strip]:
        strips = strips_of(lit_layers(self.scene.structure)[0])
        return [_as_seen_in_s(strip) for strip in strips] if self.polarizations == ("s",) else strips

    def needs_tensors(self, strip: Strip) -> bool:
        return any(medium.texture for medium in strip.media) or (
            self.scene.settings.as_tensors and self.polarizations != ("s",)
        )

    @cached_property
    def floors(self) -> list[float]:
        """The y of each strip's bottom within its layer."""
        floors: list[float] = []
        for layer in lit_layers(self.scene.structure)[0]:
            floors += (layer.thickness - np.cumsum([strip.thickness for strip in strips_of((layer,))])).tolist()
        return floors

    @cached_property
    def variations(self) -> dict[Medium, Variation]:
        heights: dict[Medium, float] = {}
        for strip, floor in zip(self.strips, self.floors, strict=True):
            heights |= {medium: max(heights.get(medium, 0.0), floor + strip.thickness) for medium in strip.media}
        return {medium: variation(medium, height) for medium, height in heights.items()}

    @property
    def suits_polynomials(self) -> bool:
        """Their finest functions are standing waves, which a substrate that tells left from right would mix."""
        textures = [medium.texture for strip in self.strips for medium in strip.media if medium.texture]
        is_even = self.polarizations == ("s",) or not (
            self.below.texture and self.below.texture.coupling & {"xy", "xz"}
        )
        is_upright = all(isinstance(strip, Upright) for strip in self.strips)
        return bool(self.patterned) and is_upright and is_even and not any(any(own.varies) for own in textures)

    def slant(self, strip: Strip) -> float | None:
        """None if the strip must be sliced."""
        slants = [self.variations[medium].slant for medium in strip.media]
        return None if isinstance(strip, Sloped) or (len(slants) > 1 and set(slants) != {0.0}) else slants[0]

    def step_count(self, strip: Upright, steps: Steps) -> int:
        return math.ceil(math.ceil(strip.thickness / steps.length) * steps.division)

    def _wide(self, basis: Fourier) -> Fourier:
        """For the shares of the media, which are multiplied by other functions before the window cuts them off."""
        return Fourier(rayleigh_orders(self.scene, np.arange(2 * len(basis.alphas))), basis.polarizations, math.inf)

    def _section(self, basis: Basis, strip: Upright, heights: tuple[tuple[float, float], ...]) -> TensorSection:
        if isinstance(basis, Polynomials):
            return TensorSection(basis, strip.media, basis.section(strip.profile), heights)
        assert isinstance(basis, Fourier)
        walls = self._wide(basis).section(strip.profile) if strip.profile.walls else None
        return TensorSection(basis, strip.media, walls, heights)

    def _slices(self, basis: Fourier, strip: Strip, floor: float, steps: Steps) -> list[tuple[float, TensorSection]]:
        if isinstance(strip, Sloped):
            slices: list[tuple[float, FourierSection]] = slices_of(strip, self._wide(basis), steps)
            tops = floor + np.cumsum([thickness for thickness, _ in slices])
            return [
                (thickness, TensorSection(basis, strip.media, walls, ((1.0, top - thickness / 2),)))
                for (thickness, walls), top in zip(slices, tops.tolist(), strict=True)
            ]
        walls, found = self._section(basis, strip, ()).walls, []
        for low, high in pairwise(
            (floor + np.linspace(0, strip.thickness, self.step_count(strip, steps) + 1)).tolist()
        ):
            points = low + _GAUSS * (high - low), high - _GAUSS * (high - low)
            found += [
                ((high - low) / 2, TensorSection(basis, strip.media, walls, tuple(zip(weights, points, strict=True))))
                for weights in ((_NEAR, _FAR), (_FAR, _NEAR))
            ]
        return found

    def slabs(self, basis: Basis, resolution: Resolution) -> list[Slab]:
        k, settings = basis.orders.wavenumber, self.scene.settings
        plain: dict = {}
        modes: dict[object, TensorModes] = {}
        slabs: list[Slab] = []
        for strip, floor in zip(self.strips, self.floors, strict=True):
            if not self.needs_tensors(strip):
                slabs += self.strip_slabs(strip, basis, resolution, plain)
            elif isinstance(strip, Upright) and (slant := self.slant(strip)) is not None:
                own = TensorModes(self._section(basis, strip, ((1.0, floor),)), slant)
                slabs.append(TensorSlab(k * strip.thickness, modes.setdefault((strip.profile, floor * slant), own)))
            else:
                assert isinstance(basis, Fourier) and isinstance(resolution, Window)
                slices = [
                    (k * height, section) for height, section in self._slices(basis, strip, floor, resolution.steps)
                ]
                precision = min(1e-5, 3 * settings.tolerance / len(slices))
                slabs += runs_of(basis, slices, precision, fastest_tensor_rate(basis, strip.media), TensorSlices)[::-1]
        if settings.differentiable:  # or two neighbours' series might end at different terms
            slabs = [replace(slab, precision=1e-14) if isinstance(slab, ThinSlices) else slab for slab in slabs]
        return slabs + ([CrystalFloor(basis, self.below)] if self.below.texture else [])

"""Which heights need a mesh: the layers with shapes, and a margin in which the corners' near fields die down."""

import cmath
import math
from collections.abc import Iterable
from typing import NamedTuple

from pwgrating.core.scene import Medium, Scene, Structure
from pwgrating.methods.trefftz.mesh.tuning import TUNING
from pwgrating.physics.orders import along_grooves


class Margin(NamedTuple):
    """The meshed plain layers on one side of a slab, from the shapes outwards, as (thickness, medium)."""

    layers: tuple[tuple[float, Medium], ...]

    @property
    def depth(self) -> float:
        return sum(thickness for thickness, _ in self.layers)

    def reach(self, wavenumber: float, gamma: float, decay: float) -> float:
        """The |α_n| beyond which an order falls by more than exp(-decay) across the margin."""
        if not self.layers:
            return 0.0
        mean = sum(thickness * medium.epsilon.real for thickness, medium in self.layers) / self.depth
        largest = max(medium.epsilon.real for _, medium in self.layers)
        rate = decay / self.depth / wavenumber  # the Im β / k to be reached
        loss = min(abs(medium.epsilon.imag) for _, medium in self.layers)
        square = (largest if largest > 0 else mean) + rate**2 - (0.5 * loss / rate) ** 2
        return math.sqrt(max(0.0, wavenumber**2 * square - gamma**2))


class Slab(NamedTuple):
    top: float
    bottom: float
    upper: Margin
    lower: Margin


def wanted_decay(tolerance: float) -> float:
    """An efficiency's error is the product of two field errors, so half the digits are enough."""
    return max(4.5, 0.5 * math.log(1 / tolerance) + TUNING.decay_offset)


def transverse(scene: Scene, medium: Medium) -> complex:
    """κ = sqrt(k²ε - γ²), the wavenumber across the grooves, and 0 in a conductor."""
    if medium.is_conductor:
        return 0j
    return cmath.sqrt(scene.illumination.wavenumber**2 * medium.epsilon - along_grooves(scene) ** 2)


def _clearance(scene: Scene, medium: Medium) -> float:
    """A good margin in this medium. A deeper one costs elements and a shallower one orders, dear in a wide period."""
    kappa = transverse(scene, medium)
    depth = min(TUNING.margin, 5 / max(kappa.real, 1e-9) + 0.009)
    # Amplitudes are traced back through a lossy margin, which magnifies their errors. A metal has none to trace.
    skin_depths = wanted_decay(scene.settings.tolerance) if medium.epsilon.real < 0 else 2.5
    return min(depth, skin_depths / max(abs(kappa.imag), 1e-9))


def _margin(scene: Scene, plain: Iterable[tuple[float, Medium]], room: float) -> Margin:
    """Ends on an interface if one is far enough out, so that thick or many layers stay out of the mesh."""
    layers: list[tuple[float, Medium]] = []
    depth = 0.0
    for thickness, medium in plain:
        if medium.is_conductor:
            break
        wanted = min(_clearance(scene, medium), room)
        if depth >= 0.35 * wanted or (len(layers) >= 2 and depth >= min(0.01, 0.1 * wanted)):
            break
        if depth + thickness > min(1.3 * wanted, room):
            layers.append((wanted - depth, medium))
            break
        layers.append((thickness, medium))
        depth += thickness
    return Margin(tuple(layers))


def plan_slabs(scene: Scene) -> list[Slab]:
    """From the top down, as far as light reaches. None at all if it meets no shape."""
    structure = scene.structure
    layers, levels = structure.layers, structure.levels
    lit = next((j for j, layer in enumerate(layers) if layer.medium.is_conductor and not layer.shapes), len(layers))
    groups: list[list[int]] = []
    for index in (j for j in range(lit) if layers[j].shapes):
        between = layers[groups[-1][1] : index] if groups else ()
        crossing = sum(layer.thickness / _clearance(scene, layer.medium) for layer in between)
        if groups and crossing < (2.5 if len(between) < 6 else 0.2):
            groups[-1][1] = index + 1
        else:
            groups.append([index, index + 1])

    plain = [(layer.thickness, layer.medium) for layer in layers]
    slabs = []
    for number, (first, last) in enumerate(groups):
        above = 0.4 * (levels[groups[number - 1][1]] - levels[first]) if number else math.inf
        below = 0.4 * (levels[last] - levels[groups[number + 1][0]]) if number + 1 < len(groups) else math.inf
        upper = _margin(scene, [*plain[:first][::-1], (math.inf, structure.cover)], above)
        lower = _margin(scene, [*plain[last:], (math.inf, structure.substrate)], below)
        slabs.append(
            Slab(
                _on_level(levels[first] + upper.depth, levels),
                _on_level(levels[last] - lower.depth, levels),
                upper,
                lower,
            )
        )
    return slabs


def _on_level(y: float, levels: list[float]) -> float:
    nearest = min(levels, key=lambda level: abs(level - y))
    return nearest if abs(nearest - y) < 1e-8 else y


def same_margins(slabs: list[Slab], old: Structure, new: Structure) -> list[Slab] | None:
    """The slabs of `old` in the media of `new`, or None unless the two have the same layers."""
    media: dict[Medium, Medium] = {}
    if len(old.layers) != len(new.layers):
        return None
    pairs = [(old.cover, new.cover), (old.substrate, new.substrate)]
    for before, after in zip(old.layers, new.layers, strict=True):
        if before.thickness != after.thickness or len(before.shapes) != len(after.shapes):
            return None
        pairs.append((before.medium, after.medium))
    for before_medium, after_medium in pairs:
        if before_medium.name != after_medium.name or before_medium.is_conductor != after_medium.is_conductor:
            return None
        media[before_medium] = after_medium

    def renew(margin: Margin) -> Margin:
        return Margin(tuple((thickness, media[medium]) for thickness, medium in margin.layers))

    return [Slab(slab.top, slab.bottom, renew(slab.upper), renew(slab.lower)) for slab in slabs]

"""A problem as the numerics take it: checked, with lengths in periods and permittivities as numbers.

y = 0 is the top of the first layer, so the layers lie at negative y.
"""

import math
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple, Protocol

from pwgrating.core.limits import MAX_PERIOD_IN_WAVELENGTHS

Point = tuple[float, float]
Polarization = Literal["s", "p"]
Method = Literal["pwdg-dtn", "pwdg-impedance", "fem-p1", "modal", "auto"]
Side = Literal["left", "right", "bottom", "top"]


class Texture(Protocol):
    """What a graded or anisotropic medium has beyond one permittivity."""

    @property
    def varies(self) -> tuple[bool, bool]:
        """With x, and with y."""

    @property
    def coupling(self) -> frozenset[str]:
        """Which of the entries "xy", "xz" and "yz" are not 0."""

    @property
    def extremes(self) -> tuple[float, float]:
        """The least and the greatest real part of ε, at any place and in any direction."""

    @property
    def has_gain(self) -> bool:
        """At any place and in any direction."""

    def tensors(self, x: Any, y: Any) -> Any:
        """ε at points of a layer, with y from its bottom: (point, xyz, xyz)."""


@dataclass(frozen=True)
class Medium:
    """A named material at the scene's wavelength. A perfect conductor has no permittivity."""

    name: str
    permittivity: complex | None
    texture: Texture | None = None  # if it has one, the permittivity is a mere scale, which no method may solve with

    @property
    def is_conductor(self) -> bool:
        return self.permittivity is None

    @property
    def absorbs(self) -> bool:
        """True for loss and for gain."""
        return self.permittivity is not None and self.permittivity.imag != 0

    @property
    def has_gain(self) -> bool:
        return self.texture.has_gain if self.texture else self.absorbs and self.epsilon.imag < 0

    @property
    def epsilon(self) -> complex:
        """The permittivity of a medium that is known not to be a conductor."""
        assert self.permittivity is not None
        return self.permittivity


@dataclass(frozen=True)
class Polygon:
    """A simple polygon of either orientation, without repeated points. y is from the bottom of its layer."""

    points: tuple[Point, ...]
    medium: Medium


@dataclass(frozen=True)
class Ellipse:
    """Axes along x and y. y is from the bottom of its layer."""

    center: Point
    radii: Point
    medium: Medium


@dataclass(frozen=True)
class Sinusoid:
    """The part of its layer below thickness (1 + cos 2π(x - center)) / 2."""

    center: float
    medium: Medium


ArcValues = tuple[complex, complex, complex, complex, complex, float, float, float]  # a geometry.curves.Arc


@dataclass(frozen=True)
class Contour:
    """What lies to the right of its arcs: a rounded shape or a film. y is from the bottom of its layer.

    The arcs make closed loops, or chains that end one period from their start. The layer's floor needs none.
    """

    arcs: tuple[ArcValues, ...]
    medium: Medium


Shape = Polygon | Ellipse | Sinusoid | Contour


@dataclass(frozen=True)
class Layer:
    """Shapes lie within the layer's height, wrap round in x, and later ones paint over earlier ones."""

    thickness: float
    medium: Medium
    shapes: tuple[Shape, ...] = ()
    incoherent: bool | None = None  # no method sees a layer that is; None if the user did not say


@dataclass(frozen=True)
class Structure:
    """Layers from the top down, between a lossless cover and a substrate."""

    cover: Medium
    layers: tuple[Layer, ...]
    substrate: Medium

    @property
    def bottom(self) -> float:
        return self.levels[-1]

    @property
    def levels(self) -> list[float]:
        """y of the top of each layer, then of the bottom of the last."""
        levels = [0.0]
        for layer in self.layers:
            levels.append(levels[-1] - layer.thickness)
        return levels

    @property
    def media(self) -> dict[str, Medium]:
        """By name."""
        inside = (part.medium for layer in self.layers for part in (layer, *layer.shapes))
        return {medium.name: medium for medium in (self.cover, *inside, self.substrate)}

    @property
    def is_flat(self) -> bool:
        """Whether it is plain films of plain media, which have a closed form."""
        return not any(layer.shapes or layer.medium.texture for layer in self.layers) and not self.substrate.texture

    @property
    def has_gain(self) -> bool:
        return any(medium.has_gain for medium in self.media.values())

    @property
    def plates(self) -> list[Layer]:
        return [layer for layer in self.layers if layer.incoherent]

    @property
    def open_media(self) -> list[Medium]:
        """Those in which an order that grazes makes an anomaly."""
        return [self.cover, self.substrate, *(plate.medium for plate in self.plates)]

    @property
    def textured(self) -> list[Medium]:
        return [medium for medium in self.media.values() if medium.texture]


class Sides(NamedTuple):
    """The numbers of some orders in the cover and in the substrate, rising."""

    above: tuple[int, ...]
    below: tuple[int, ...]


@dataclass(frozen=True)
class Illumination:
    """The incident plane wave."""

    wavenumber: float  # in vacuum: 2π period / wavelength
    angle: float  # degrees from the normal, in (-90, 90)
    azimuth: float = 0.0  # degrees
    jones: tuple[complex, complex] | None = (1, 0)  # (s, p) of unit norm; None is unpolarised light
    bloch: float | None = None  # α₀ / 2π, if that is what set the angle
    is_evanescent: bool = False  # `bloch` lies beyond the light line: there may be modes, but no incident wave
    from_below: bool = False  # for the user. The scene is then turned over about the x axis, so y and z are reversed.
    arrivals: Sides | None = None  # in place of the one wave: all these, with every amplitude to the tolerance

    @property
    def is_wide(self) -> bool:
        """Whether the period is longer than any but an X-ray grating's."""
        return self.wavenumber > math.tau * MAX_PERIOD_IN_WAVELENGTHS * (1 + 1e-12)

    def users_azimuth(self, azimuth: float) -> float:
        return 0.0 - azimuth if self.from_below and abs(azimuth) != 180 else azimuth

    @property
    def plane(self) -> Point:
        """Cosine and sine of the azimuth, exact at multiples of 90°."""
        if self.azimuth % 90 == 0:
            return ((1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0))[int(self.azimuth // 90) % 4]
        return math.cos(math.radians(self.azimuth)), math.sin(math.radians(self.azimuth))


@dataclass(frozen=True)
class Settings:
    """The [solver] table. None leaves a choice to the solver."""

    method: Method = "pwdg-dtn"
    tolerance: float = 1e-6
    p: int | None = None
    h: float | None = None
    grid: tuple[int, int] | None = None
    M: int | None = None
    basis: Literal["plane", "circular"] = "circular"
    alpha: float = 0.5
    beta: float = 0.5
    delta: float = 0.5
    jones_matrix: bool = False
    max_memory_gb: float = 4.0
    names_method: bool = field(default=True, compare=False)  # if not, another takes what the default cannot
    as_tensors: bool = False  # no key: a neighbouring scene has a texture, and must be solved as this one is
    differentiable: bool = False  # no key: derivatives are wanted, so a solution must be able to `vary`

    @property
    def is_automatic(self) -> bool:
        return self.method in ("pwdg-dtn", "modal", "auto") and self.p is None and self.h is None and self.grid is None

    @property
    def is_open(self) -> bool:
        """Whether the user has left the method to the solver."""
        return self.method == "auto" or (self.is_automatic and not self.names_method)


@dataclass(frozen=True)
class BoundedProblem:
    """The [exact] table: a known solution on the box [0, 1] x layers, all of one medium."""

    kind: Literal["circular-wave", "plane-wave"]
    order: float = 0.0
    direction: Point = (1.0, 0.0)  # of unit length
    dirichlet: tuple[Side, ...] = ()


@dataclass(frozen=True)
class Scene:
    structure: Structure
    illumination: Illumination
    settings: Settings = Settings()
    bounded: BoundedProblem | None = None
    period: float = 1.0  # in the user's unit
    top: float = 0.0  # the user's y of the top of the layers, in periods: the user's origin is at (0, -top)
    notes: tuple[str, ...] = ()  # warnings from reading the problem

    @property
    def lets_cost_decide(self) -> bool:
        """A problem that names no method keeps the default within the periods that it always took."""
        return self.settings.method == "auto" or (self.settings.is_open and self.illumination.is_wide)

    def users_y(self, y: Any) -> Any:
        return (y + self.top) * (-self.period if self.illumination.from_below else self.period) + 0.0

    def point_at(self, x: Any, y: Any) -> Any:
        """x + iy, from the user's coordinates."""
        return (x + (-1j if self.illumination.from_below else 1j) * y) / self.period - 1j * self.top


class Nudge(NamedTuple):
    """Two scenes a tiny step apart, with a solved one between them or at one end.

    Unless all three are flat, they have the same layers, and they are conical if it is.
    """

    before: Scene
    after: Scene

"""The powers r^ν that the field takes at each corner of the cell."""

import math
from typing import NamedTuple

from pwgrating.core.scene import Polarization
from pwgrating.geometry.cell import CONDUCTOR, Cell, Edge, angle_between, fans
from pwgrating.methods.trefftz.mesh.plasmons import Ripple, ripples
from pwgrating.physics.orders import flux_coefficient
from pwgrating.physics.wedges import HIGHEST, Sector, singular_exponents, wedges

LOGARITHM = 2e-3  # r^(n + this) stands in for r^n log r, next to the smooth r^n


class Corner(NamedTuple):
    point: complex
    exponents: tuple[complex, ...]  # by rising real part
    strength: float  # in (0, 1]: how far the corner is from a straight interface
    contrast: float  # in (0, 1]: how unlike its media are to the light
    ripples: tuple[Ripple, ...] = ()

    @property
    def is_te(self) -> bool:
        """Whether its first power is that of TE light, r² log r, or a milder one."""
        return self.exponents[0].real > 1.9


def _corner_exponents(
    sectors: list[Sector], polarizations: tuple[Polarization, ...], curved: bool, known: dict[object, list[complex]]
) -> tuple[list[complex], float]:
    """Every power in the field's expansion, and the corner's strength."""
    powers: list[complex] = []
    strength = 0.0
    for run, walled in wedges(sectors):
        layered = len(run) > 1
        if not (layered or walled):
            continue
        for name in polarizations:
            weights = [(angle, flux_coefficient(permittivity, name)) for angle, permittivity in run]
            rounded = tuple((round(angle, 9), a) for angle, a in weights)
            key = frozenset({rounded, rounded[::-1]}), walled and name  # shared with the mirror image
            if key not in known:
                known[key] = singular_exponents(weights, name if walled else None)
            roots = known[key]
            # A jump in κ² forces terms two powers higher, and a curved wall one. On a root, those gain a logarithm.
            steps = (0, 1, 2, 3, 4) if curved else (0, 2, 4) if layered else (0,)
            for power in (root + step for root in roots for step in steps):
                whole = round(power.real)
                if abs(power - whole) > (1e-7 if whole < 2 or len(steps) == 1 else LOGARITHM):
                    powers.append(power)
                elif whole >= 2 and len(steps) > 1:
                    # From the fourth power on there are squared logarithms too, for which a pair stands in.
                    powers += [whole + LOGARITHM] if whole < 4 else [whole - 0.25, whole + 0.25]
        strength = max(strength, *(min(1.0, abs(angle - math.pi)) for angle, _ in run), curved * 0.01, len(run) > 2)
    return powers, strength


def _distinct(powers: list[complex]) -> tuple[complex, ...]:
    """The higher a power, the better a near one stands in for it."""
    kept: list[complex] = []
    for power in sorted({power for power in powers if power.real < HIGHEST}, key=lambda power: power.real):
        near = 1e-7 if power.real < 1.9 else 0.02 if power.real < 2.4 else 0.25
        if not kept or power.real - kept[-1].real > near or all(abs(power - other) > near for other in kept):
            kept.append(power)
    return tuple(kept)


def _ripples(fan: list[Edge], sectors: list[Sector], polarizations: tuple[Polarization, ...]) -> tuple[Ripple, ...]:
    found: list[Ripple] = []
    for index, (angle, inside) in enumerate(sectors):
        if angle < 1e-5 and inside is not None and "p" in polarizations:
            after = (index + 1) % len(fan)
            found += ripples((fan[index].arc, fan[after].arc), inside, (sectors[index - 1][1], sectors[after][1]))
    return tuple(found)


def _contrast(sectors: list[Sector], polarizations: tuple[Polarization, ...], wavenumber: float) -> float:
    """TE feels a jump of ε only through k²ε, over a tenth of a period or so."""
    found = 0.0
    for (_, one), (_, other) in zip(sectors, sectors[1:] + sectors[:1], strict=True):
        if one is None or other is None:
            return 1.0
        weight = max(0.01 * wavenumber**2, ("p" in polarizations) * 2 / (abs(one) + abs(other)))
        found = max(found, weight * abs(one - other))
    return min(1.0, found)


def find_corners(
    cell: Cell, polarizations: tuple[Polarization, ...], wavenumber: float = math.tau
) -> dict[int, Corner]:
    """The vertices at which the field is not smooth."""
    corners = {}
    known: dict[object, list[complex]] = {}
    alike: dict[object, tuple[tuple[complex, ...], float, float]] = {}

    def permittivity(region: int) -> complex | None:
        return None if region < 0 else cell.regions[region].medium.permittivity

    interfaces = [
        edge
        for edge in cell.edges
        if min(edge.left, edge.right) >= CONDUCTOR and permittivity(edge.left) != permittivity(edge.right)
    ]
    for vertex, numbered in fans(interfaces).items():
        fan = [edge for _, edge in numbered]
        sectors = [
            (angle_between(edge.arc, following.arc), permittivity(edge.left))
            for edge, following in zip(fan, fan[1:] + fan[:1], strict=True)
        ]
        jump = abs(sum(edge.arc.curvature(0) for edge in fan))
        if len(fan) == 2 and abs(sectors[0][0] - math.pi) < 1e-8 and jump < 1e-6:
            continue
        curved = not all(edge.arc.is_straight for edge in fan)
        rounded = tuple((round(angle, 9), permittivity) for angle, permittivity in sectors)
        if (key := (curved, frozenset(rounded) if len(fan) == 2 else rounded)) not in alike:
            powers, strength = _corner_exponents(sectors, polarizations, curved, known)
            alike[key] = _distinct(powers), strength, _contrast(sectors, polarizations, wavenumber)
        exponents, strength, contrast = alike[key]
        waves = _ripples(fan, sectors, polarizations)
        if exponents or waves:  # two metals that touch have no power
            corners[vertex] = Corner(fan[0].arc.start, exponents or (HIGHEST,), strength, contrast, waves)
    return corners

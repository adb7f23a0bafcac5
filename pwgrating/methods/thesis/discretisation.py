"""Whatever of p, h and M the user left out, and the memory that the choice will need."""

import cmath
import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from pwgrating.core.errors import InputError
from pwgrating.core.scene import Medium, Scene
from pwgrating.geometry.painting import paint, shape_arcs
from pwgrating.methods.checks import check_memory
from pwgrating.methods.interface import Cost
from pwgrating.methods.thesis.mesh.triangulation import (
    MeshedCell,
    Span,
    fitted_mesh,
    mesh_span,
    strips,
    structured_mesh,
)
from pwgrating.physics.orders import rayleigh_orders

# The default h, as a share of the wavelength in the material and at most of the period.
_DEFAULT_SIZES = {"pwdg-dtn": (1.0, 1 / 4), "pwdg-impedance": (1.0, 1 / 4), "fem-p1": (1 / 30, 1 / 60)}
_DEFAULT_P = 15
_SECONDS_PER_GIGABYTE = 9  # the factors take most of both
_EVANESCENT_ORDERS = (8, 200)  # the fewest and the most that the default M adds
_WIDEST_ELEMENT = 300  # in radians of phase or nepers of decay; waves overflow across a wider one


@dataclass(frozen=True)
class Discretisation:
    """The settings of a scene, completed. Nothing here but `meshed` takes long or allocates much."""

    scene: Scene

    @cached_property
    def span(self) -> Span:
        return mesh_span(self.scene.structure, self.scene.illumination.wavenumber)

    @cached_property
    def media(self) -> list[Medium]:
        """Those of the mesh."""
        layers = (layer for _, _, layer in strips(self.scene.structure, self.span))
        found = (part.medium for layer in layers for part in (layer, *layer.shapes))
        return [medium for medium in dict.fromkeys(found) if not medium.is_conductor]

    def wavenumber_in(self, medium: Medium) -> float:
        return self.scene.illumination.wavenumber * math.sqrt(abs(medium.epsilon))

    def size(self, medium: Medium) -> float:
        """The length of a side in this medium."""
        settings, height = self.scene.settings, self.span.top - self.span.bottom
        if settings.grid is not None:
            return max(1 / settings.grid[0], height / settings.grid[1])
        of_wavelength, of_period = _DEFAULT_SIZES[settings.method]
        wanted = settings.h or min(of_wavelength * 2 * math.pi / self.wavenumber_in(medium), of_period)
        return min(wanted, max(1.0, height))

    @cached_property
    def phase_per_side(self) -> float:
        return max(self.wavenumber_in(medium) * self.size(medium) for medium in self.media)

    @property
    def p(self) -> int:
        """By default fixed, so that a sweep over h shows a rate, unless elements are wider than a wavelength."""
        return self.scene.settings.p or max(_DEFAULT_P, 2 * math.ceil(0.6 * self.phase_per_side) + 7)

    @cached_property
    def highest_order(self) -> int:
        """M. By default it holds every order that travels in some material, and those that reach a DtN line."""
        scene = self.scene
        if scene.settings.M is not None and scene.settings.method != "pwdg-impedance":
            return scene.settings.M
        media = (*self.media, scene.structure.cover, self.span.below)
        index = max(cmath.sqrt(medium.epsilon).real for medium in media if not medium.is_conductor)
        reach = index * scene.illumination.wavenumber + abs(rayleigh_orders(scene, np.arange(0)).alpha)
        fewest, most = _EVANESCENT_ORDERS
        # n orders further on, a field has decayed by exp(-2πn clearance) or more: by 1e-11 at n = 4 / clearance.
        return math.ceil(reach / (2 * math.pi)) + min(most, max(fewest, math.ceil(4 / self.span.clearance)))

    def estimated_elements(self) -> float:
        structure, grid = self.scene.structure, self.scene.settings.grid
        if grid is not None:
            return 2.0 * grid[0] * grid[1]
        count = 0.0
        probes = (np.arange(400) * 0.618034 % 1, (np.arange(400) + 0.5) / 400)
        for high, low, layer in strips(structure, self.span):
            media, shares = [layer.medium], [1.0]
            if layer.shapes:
                media, found = paint(replace(structure, layers=(layer,)), probes[0] - 1j * layer.thickness * probes[1])
                shares = (np.bincount(found, minlength=len(media)) / len(found)).tolist()
            for medium, share in zip(media, shares, strict=True):
                if share and not medium.is_conductor:
                    size = self.size(medium)
                    count += share * max(1.0, 1 / size) * max(2.0, 2.3 * (high - low) / size)
            count += 6 * sum(len(shape_arcs(shape, low, layer.thickness)) for shape in layer.shapes)
        return count

    def gigabytes(self, elements: float) -> float:
        """Fitted to measured peaks: the mesh, the matrix with its factors, and the DtN border with its fill."""
        scene, is_fem = self.scene, self.scene.settings.method == "fem-p1"
        block = 0.25 if is_fem else self.p**2
        factors = elements * block * (300 + (125 if is_fem else 40) * math.log2(elements + 2))
        columns = scene.settings.grid[0] if scene.settings.grid else 1 + 1 / min(map(self.size, self.media))
        lines = 0 if scene.bounded is not None else 1 if self.span.below.is_conductor else 2
        rank = (2 * self.highest_order + 1) * (1 if is_fem else 2)
        border = lines * 200 * rank * columns * (2 if is_fem else self.p)
        return (factors + border + 2000 * elements) / 1e9

    def cost(self, elements: float) -> Cost:
        settings, gigabytes = self.scene.settings, self.gigabytes(elements)
        coarser = "a smaller grid" if settings.grid else "a larger h"
        with_p = "" if settings.method == "fem-p1" else f"p = {self.p} and "
        return Cost(
            _SECONDS_PER_GIGABYTE * gigabytes,
            gigabytes,
            f"about {elements:,.0f} triangles with {with_p}M = {self.highest_order} need",
            f"Use {coarser} or a lower {'p or ' if with_p else ''}M, or raise the limit.",
        )

    def obstacle(self) -> InputError | None:
        settings = self.scene.settings
        if settings.method == "pwdg-impedance" and settings.delta >= 1:
            return InputError("the impedance flux is stable only for δ < 1", "solver.delta", "Try the default, 0.5.")
        if self.phase_per_side > _WIDEST_ELEMENT:
            cause = f"an element would be {self.phase_per_side / (2 * math.pi):.0f} wavelengths of its material wide"
            return InputError(cause, "solver.grid" if settings.grid else "solver.h", "Use a finer mesh.")
        return None

    def meshed(self) -> MeshedCell:
        structure, grid = self.scene.structure, self.scene.settings.grid
        check_memory(self.scene, self.cost(self.estimated_elements()))
        cell = structured_mesh(structure, self.span, *grid) if grid else fitted_mesh(structure, self.span, self.size)
        check_memory(self.scene, self.cost(len(cell.mesh)))
        return cell

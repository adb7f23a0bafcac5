"""What a search for resonances returns."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from pwgrating.core.arrays import ComplexArray, Record
from pwgrating.core.errors import InputError
from pwgrating.core.result import COMPONENTS
from pwgrating.core.scene import Scene
from pwgrating.core.viewable import Viewable

if TYPE_CHECKING:
    from pwgrating.physics.solution import SolvedField
    from pwgrating.problem import Problem


@dataclass(frozen=True)
class Resonance:
    """One pole. Its wavelength and errors are in the problem's unit, and its line is 2 Im wavelength wide."""

    wavelength: complex  # the imaginary part is 0 where it cannot be told from 0, and negative if the mode grows
    error_estimate: float  # of the complex wavelength
    polarization: str  # "TE", "TM" or, in conical light, "hybrid"
    converged: bool
    table_error: float | None = None  # how far it moves with another fit to the tabulated materials
    branch: int | None = None  # the same along a followed parameter
    mode: Record | None = field(default=None, repr=False, compare=False)
    shape: ComplexArray | None = field(default=None, repr=False, compare=False)  # by which it is followed
    scene: Scene | None = field(default=None, repr=False, compare=False)

    @property
    def Q(self) -> float | None:
        """None where it cannot be told from infinite."""
        return self.wavelength.real / (2 * self.wavelength.imag) if self.wavelength.imag else None

    @cached_property
    def _solved(self) -> "SolvedField":
        from pwgrating.methods.resonator import stored_mode

        if self.mode is None or self.scene is None:
            raise InputError("this resonance holds no field", remedy="Follow it with fields=True (--fields).")
        return stored_mode(self.mode, self.scene)

    def scene_at_wavelength(self) -> Scene:
        """For pictures: the scene, with only its wavenumber changed to the mode's."""
        assert self.scene is not None
        wavenumber = math.tau * self.scene.period / self.wavelength.real
        return replace(self.scene, illumination=replace(self.scene.illumination, wavenumber=wavenumber))

    def fields(self, x: ArrayLike, y: ArrayLike) -> dict[str, ComplexArray]:
        """The mode's E and Z₀H, "Ex" to "Hz", scaled so that the larger of E_z and Z₀H_z peaks near 1 in the layers."""
        solved, scene = self._solved, self.scene
        assert scene is not None
        points = np.asarray(scene.point_at(np.asarray(x, float), np.asarray(y, float)))
        finite = np.isfinite(points.ravel())
        values = np.full((6, points.size), np.nan, complex)
        with np.errstate(over="ignore", invalid="ignore"):  # a leaky mode grows without bound far from the layers
            values[:, finite] = solved.sample(points.ravel()[finite])[..., 0]
        if scene.illumination.from_below:  # the scene is turned over about x; the mode's own sign is free
            values[[0, 3]] *= -1
        return dict(zip(COMPONENTS, values.reshape(6, *points.shape), strict=True))

    def to_dict(self) -> dict[str, Any]:
        found = {
            "wavelength": [self.wavelength.real, self.wavelength.imag],
            "Q": self.Q,
            "error_estimate": self.error_estimate,
            "polarization": self.polarization,
            "converged": self.converged,
        }
        optional = {"table_error": self.table_error, "branch": self.branch}
        return found | {name: value for name, value in optional.items() if value is not None}


@dataclass(frozen=True)
class ResonancePoint:
    """The resonances at one value of the followed key, by rising wavelength."""

    at: dict[str, Any]
    resonances: tuple[Resonance, ...]
    is_complete: bool  # whether their count was confirmed

    @property
    def converged(self) -> bool:
        return self.is_complete and all(each.converged for each in self.resonances)

    def to_dict(self) -> dict[str, Any]:
        return {"resonances": [each.to_dict() for each in self.resonances], "converged": self.converged}


@dataclass(frozen=True)
class Resonances(Viewable, Sequence[Resonance]):
    """A sequence of all the resonances, point after point. There is one point unless a key is followed."""

    problem: "Problem"
    between: tuple[float, float]
    min_q: float
    parameter: str | None
    points: tuple[ResonancePoint, ...]
    warnings: tuple[str, ...] = ()

    @cached_property
    def resonances(self) -> tuple[Resonance, ...]:
        return tuple(each for point in self.points for each in point.resonances)

    @property
    def converged(self) -> bool:
        return all(point.converged for point in self.points)

    @property
    def branches(self) -> list[list[tuple[Any, Resonance]]]:
        """For each branch, the followed key's values and its resonance there."""
        found: dict[int, list[tuple[Any, Resonance]]] = {}
        for point in self.points:
            for each in point.resonances if self.parameter else ():
                found.setdefault(each.branch or 0, []).append((point.at[self.parameter or ""], each))
        return [found[number] for number in sorted(found)]

    def to_dict(self) -> dict[str, Any]:
        """The JSON output."""
        if self.parameter is None:
            found = self.points[0].to_dict()
        else:
            points = [{"at": point.at, **point.to_dict()} for point in self.points]
            found = {"points": points, "converged": self.converged}
        return found | {"between": list(self.between), "min_q": self.min_q, "warnings": list(self.warnings)}

    def __iter__(self) -> Iterator[Resonance]:
        return iter(self.resonances)

    def __getitem__(self, index: Any) -> Any:
        return self.resonances[index]

    def __len__(self) -> int:
        return len(self.resonances)

    def __repr__(self) -> str:
        along = f", at {len(self.points)} values of {self.parameter}" if self.parameter else ""
        return f"Resonances({len(self)} between {self.between[0]:g} and {self.between[1]:g}{along})"

"""The [solver] and [exact] tables, and which of their keys go together."""

import math
from typing import Annotated, Any, Literal, cast, get_args

from pydantic import Field, model_validator

from pwgrating.core import limits
from pwgrating.core.errors import InputError
from pwgrating.core.scene import BoundedProblem, Illumination, Method, Settings, Side, Structure
from pwgrating.problem import values
from pwgrating.problem.table import Table
from pwgrating.problem.values import Flag, Position, Positive, bounded, keyword, read_by

_grid = values.pair_of(values.between(1, limits.MAX_TRIANGLES // 2, whole=True), "[columns, rows]")
_side = values.one_of(get_args(Side))
_SIDES_SCHEMA = {"type": "array", "items": {"enum": list(get_args(Side))}}
Flux = Annotated[float, bounded(0, limits.MAX_FLUX_PARAMETER)]


def _sides(value: object) -> tuple[str, ...]:
    named = (_side(value),) if isinstance(value, str) else values.list_of(_side, 16, '["bottom", ...]')(value)
    return tuple(side for side in get_args(Side) if side in named)


class _Unnamed(str):
    """The method of a problem that names none: the default, unless another must or should take its place."""


_METHOD_SCHEMA = {"enum": list(get_args(Method)), "default": Settings.method}
_named_method = values.one_of(get_args(Method))


def _method(value: object) -> str:
    return value if isinstance(value, _Unnamed) else _named_method(value)


class Solver(Table):
    """The method and its discretisation. With none of p, h and grid, pwdg-dtn meets the tolerance by itself."""

    rivals = (("h", "grid"),)
    hints = {"tol": 'Did you mean "tolerance"?'}  # noqa: RUF012

    method: Annotated[Method, read_by(_method, _METHOD_SCHEMA)] = Field(
        default_factory=lambda: cast(Method, _Unnamed(Settings.method)),
        description="The numerical method; auto takes whichever should be sooner.",
    )
    tolerance: Annotated[float, bounded(limits.MIN_TOLERANCE, limits.MAX_TOLERANCE)] = Field(
        Settings.tolerance, description="The absolute error allowed in every efficiency."
    )
    p: Annotated[int, bounded(limits.MIN_P, limits.MAX_P, whole=True)] | None = Field(
        None, description="Basis functions per element."
    )
    h: Positive | None = Field(None, description="Target edge length.")
    grid: Annotated[tuple[int, int], read_by(_grid, values.PAIR_SCHEMA)] | None = Field(
        None, description="[columns, rows] of a structured mesh, for layers without shapes."
    )
    M: Annotated[int, bounded(0, limits.MAX_M, whole=True)] | None = Field(
        None, description="The DtN sum runs over the orders -M..M."
    )
    basis: Annotated[Literal["plane", "circular"], keyword("plane", "circular")] | None = Field(
        None, description="Plane waves when p is given, circular waves otherwise."
    )
    alpha: Flux = Field(Settings.alpha, description="Flux parameter on the jump of the field.")
    beta: Flux = Field(Settings.beta, description="Flux parameter on the jump of its normal derivative.")
    delta: Flux = Field(Settings.delta, description="Flux parameter on the boundary.")
    jones_matrix: Flag = Field(False, description="Also compute each order's 2 x 2 Jones matrix.")
    max_memory_gb: Positive = Field(limits.DEFAULT_MEMORY_GB, description="Limit on the estimated memory of a solve.")

    @property
    def is_automatic(self) -> bool:
        return Settings(self.method, p=self.p, h=self.h, grid=self.grid).is_automatic

    @property
    def names_method(self) -> bool:
        return not isinstance(self.method, _Unnamed)

    def as_written(self) -> dict[str, Any]:
        return {key: value for key, value in self.given().items() if key != "method" or self.names_method}

    def ignored(self) -> dict[str, str]:
        """The keys that were set and have no effect, each with the reason."""
        reasons: dict[str, str] = {}
        if self.is_automatic:
            keys = ("alpha", "beta", "delta") if self.basis == "circular" else ("basis", "alpha", "beta", "delta")
            reasons |= dict.fromkeys(keys, "it applies only when p, h or grid is given")
        else:
            reasons["tolerance"] = "only pwdg-dtn without p, h and grid refines until a tolerance is met"
        if self.method == "fem-p1":
            reasons |= dict.fromkeys(("p", "basis", "alpha", "beta", "delta"), "fem-p1 does not use it")
        if self.method in ("pwdg-impedance", "modal"):
            reasons["M"] = f"{self.method} has no DtN map"
        return {key: why for key, why in reasons.items() if getattr(self, key) != _DEFAULTS[key]}

    def settings(self, period: float) -> Settings:
        keys: dict[str, Any] = self.as_written() | {"names_method": self.names_method}
        if self.h is not None:
            keys["h"] = min(self.h / period, limits.MAX_THICKNESS)
        if self.is_automatic or self.basis is None:
            keys["basis"] = "circular" if self.p is None else "plane"
        return Settings(**keys)


_DEFAULTS = {key: field.default for key, field in Solver.model_fields.items()}


class Exact(Table):
    """A known solution on the box [0, period] x layers, from which pwdg-impedance takes its boundary data."""

    kind: Annotated[Literal["circular-wave", "plane-wave"], keyword("circular-wave", "plane-wave")] = Field(
        description="J_order(k r) cos(order φ) about the origin, or a plane wave."
    )
    order: Annotated[float, bounded(0, limits.MAX_BESSEL_ORDER)] | None = Field(
        None, description="Of the circular wave."
    )
    direction: Position | None = Field(None, description="[x, y] of the plane wave, of any length.")
    dirichlet: Annotated[tuple[Side, ...], read_by(_sides, _SIDES_SCHEMA)] = Field(
        (), description="The sides with Dirichlet data."
    )

    @model_validator(mode="after")
    def _check(self) -> "Exact":
        needed, foreign = ("order", "direction") if self.kind == "circular-wave" else ("direction", "order")
        if getattr(self, foreign) is not None:
            raise InputError(f"a {self.kind} has no {foreign}", foreign, f"Give {needed} in its place.")
        if getattr(self, needed) is None:
            raise InputError("the key is missing", needed, f"A {self.kind} needs its {needed}.")
        if self.direction == (0, 0):
            raise InputError("[0, 0] is no direction", "direction", "Give one such as [1, 1].")
        return self

    def bounded_problem(self, structure: Structure, light: Illumination, settings: Settings) -> BoundedProblem:
        if settings.method != "pwdg-impedance":
            remedy = 'Set method = "pwdg-impedance", or remove [exact].'
            raise InputError(f"{settings.method} cannot solve the bounded problem of [exact]", "solver.method", remedy)
        media = {layer.medium.permittivity for layer in structure.layers}
        if len(media) != 1 or None in media or not structure.is_flat:
            remedy = "Give at least one layer, all of one material other than pec, and no shapes."
            raise InputError("[exact] needs a box of one medium", "layers", remedy)
        if light.jones not in ((1, 0), (0, 1)):
            raise InputError("[exact] poses a scalar problem", "incidence.polarization", 'Write "TE" or "TM".')
        x, y = self.direction or (1.0, 0.0)
        x, y = x / max(abs(x), abs(y)), y / max(abs(x), abs(y))
        norm = math.hypot(x, y)
        return BoundedProblem(self.kind, self.order or 0.0, (x / norm, y / norm), self.dirichlet)


def check_discretisation(settings: Settings, structure: Structure, light: Illumination) -> None:
    """Refuse a choice by hand that does not suit the problem."""
    if settings.is_automatic:
        return
    if settings.method in ("modal", "auto"):
        key = "p" if settings.p else "h" if settings.h else "grid"
        cause = f'method = "{settings.method}" chooses its own discretisation'
        raise InputError(cause, f"solver.{key}", 'Remove the key, or set method = "pwdg-dtn".')
    if light.azimuth:
        raise InputError(
            "conical incidence needs the automatic mode",
            "incidence.azimuth",
            "Set azimuth = 0, or remove method, p, h and grid from [solver].",
        )
    if settings.grid is not None:
        if not structure.is_flat:
            raise InputError("a structured mesh cannot follow shapes", "solver.grid", "Give h in its place.")
        if 2 * math.prod(settings.grid) > limits.MAX_TRIANGLES:
            cause = f"the mesh would pass the limit of {limits.MAX_TRIANGLES} triangles"
            raise InputError(cause, "solver.grid", "Use fewer columns or rows.")
    if settings.h is not None and 2 * max(-structure.bottom, settings.h) >= limits.MAX_TRIANGLES * settings.h**2:
        cause = f"edges of {settings.h:.3g} periods would pass the limit of {limits.MAX_TRIANGLES} triangles"
        raise InputError(cause, "solver.h", "Give a larger h, in the unit of the period.")

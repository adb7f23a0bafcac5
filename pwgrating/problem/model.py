"""A whole problem: checked once when it is made, frozen, and independent of any file from then on."""

import os
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NamedTuple, Self

from pydantic import AfterValidator, BeforeValidator, Field, ValidationError

from pwgrating.core import limits
from pwgrating.core.errors import InputError
from pwgrating.core.scene import Scene
from pwgrating.core.wording import dotted, nearest, quoted
from pwgrating.problem import values
from pwgrating.problem.fit import Fitting
from pwgrating.problem.formulas import name_among, names_from
from pwgrating.problem.incidence import Incidence
from pwgrating.problem.keys import assign, key_path, material_names, value_at
from pwgrating.problem.layers import Layer, layer_list
from pwgrating.problem.materials import Material, defined_name, named_materials
from pwgrating.problem.new_light import tables_in_new_light
from pwgrating.problem.optimize import Optimize
from pwgrating.problem.parameters import Parameter, named_parameters, parameter_names, period_of, scope_of
from pwgrating.problem.proportions import DEFAULT_PERIOD
from pwgrating.problem.scenes import Derived, derive
from pwgrating.problem.solver import Exact, Solver
from pwgrating.problem.table import FrozenDict, OrderedNames, Table, as_input_error
from pwgrating.problem.toml_text import parse_toml, write_toml
from pwgrating.problem.units import LengthUnit
from pwgrating.problem.values import Name, Positive, Real
from pwgrating.readers.text_files import read_text


class _Origin(NamedTuple):
    file: str = ""  # as the user named it
    folder: Path = Path()  # where relative paths start


class Problem(Table):
    """A grating, the light that falls on it and how to solve it. The keys are those of a problem file."""

    __slots__ = ("_derived", "_origin")  # not fields, so they take no part in comparisons
    if TYPE_CHECKING:
        _derived: Derived
        _origin: _Origin

    hints = {  # noqa: RUF012
        **{key.casefold(): "It belongs under [incidence]." for key in Incidence.model_fields},
        **{key.casefold(): "It belongs under [solver]." for key in Solver.model_fields},
        **dict.fromkeys(("thickness", "shapes"), "It belongs under [[layers]]."),
        "pitch": 'Did you mean "period"?',
        "superstrate": 'Did you mean "cover"?',
    }

    rivals = (("period", "lines_per_mm"),)

    period: Positive = Field(DEFAULT_PERIOD, description="All lengths share its unit. Plain layers need none.")
    lines_per_mm: Positive | None = Field(None, description="In place of period; needs unit.")
    unit: LengthUnit | None = Field(None, description="Of all lengths; needed only with material data.")
    top: Real = Field(0.0, description="y of the top of the first layer.")
    cover: Name = Field("air", description="The lossless material that the light comes from.")
    substrate: Name | None = Field(None, description="The material below the layers, or pec.")
    parameters: Annotated[dict[str, Parameter], BeforeValidator(named_parameters), AfterValidator(OrderedNames.of)] = (
        Field(default_factory=OrderedNames, description="Named numbers, for use in any arithmetic.")
    )
    incidence: Incidence
    materials: Annotated[dict[str, Material], BeforeValidator(named_materials), AfterValidator(FrozenDict.of)] = Field(
        default_factory=FrozenDict, description="Materials by name; air, vacuum and pec are built in."
    )
    layers: Annotated[tuple[Layer, ...], BeforeValidator(layer_list)] = Field((), description="From the top down.")
    solver: Solver = Field(default_factory=Solver.model_construct)
    exact: Exact | None = None
    optimize: Optimize | None = None
    fit: Fitting | None = None

    def __init__(self, /, **keys: Any) -> None:
        self._fill(keys, _Origin(), None)

    @property
    def source(self) -> str:
        """The name of the file that the problem was read from, or ""."""
        return self._origin.file

    @property
    def wavelength(self) -> float:
        """In vacuum and in the problem's unit, however it was given."""
        return self.incidence.vacuum_wavelength(self.unit)

    def key_of(self, name: str) -> str:
        """The canonical dotted path of a key or a parameter: "Angle" is "incidence.angle"."""
        return dotted(*self._path_of(name))

    def value_of(self, name: str) -> Any:
        """What a key or a parameter holds, or None."""
        value = value_at(self, self._path_of(name))
        return value.real + 0.0 if isinstance(value, complex) and not value.imag else value

    def _path_of(self, name: str) -> tuple[str | int, ...]:
        return key_path(Problem, name, {"parameters": self.parameters, "materials": self.materials})

    def given(self) -> dict[str, Any]:
        return {key: value for key, value in super().given().items() if key != "period" or self.lines_per_mm is None}

    def with_best_method(self) -> "Problem":
        """For studies that take many solves: with method = "auto", if it names none and leaves the mesh open."""
        is_open = not self.solver.names_method and self.solver.is_automatic
        return self.with_values({"solver.method": "auto"}) if is_open else self

    def to_scene(self) -> Scene:
        """The problem as the numerics take it."""
        return self._derived.scene

    def plot(self) -> Any:
        """A matplotlib figure of the materials over one period."""
        from pwgrating.output.plots.geometry import problem_figure

        return problem_figure(self)

    def to_toml(self) -> str:
        """A problem file that needs no other file. Equal problems give the same text."""
        return write_toml(self)

    def with_values(self, changes: Mapping[str, object]) -> "Problem":
        """A problem with other values, such as {"angle": 10, "layers.0.thickness": "1/3"}. None removes a key."""
        with suppress(InputError):  # the long way names the key
            if (tables := tables_in_new_light(self, changes)) is not None:
                return self._with_tables(tables)
        return _build(self.given(), changes, self._origin, self)

    def _with_tables(self, tables: dict[str, Any]) -> "Problem":
        """From tables that are checked already."""
        problem = Problem.__new__(Problem)
        kept = {key: value for key, value in vars(self).items() if key != "formula_inputs" or len(tables) == 1}
        problem.__setstate__(self.__getstate__() | {"__dict__": kept | tables})
        object.__setattr__(problem, "_derived", derive(problem, self, self._derived))
        return problem

    def _fill(self, keys: Mapping[str, Any], origin: _Origin, parent: "Problem | None") -> None:
        try:
            with names_from(scope_of(keys)):
                self.__pydantic_validator__.validate_python(keys, self_instance=self, context=origin.folder)
        except ValidationError as failure:
            raise as_input_error(failure) from None
        if self.lines_per_mm is not None:
            self.__dict__["period"] = values.within("lines_per_mm", period_of, self.lines_per_mm, self.unit)
        object.__setattr__(self, "_origin", origin)
        object.__setattr__(self, "_derived", derive(self, parent, parent._derived if parent else None))

    @classmethod
    def resolved(cls, keys: dict[str, Any], folder: Path) -> dict[str, Any]:
        solver = keys.get("solver", {})
        is_open = isinstance(solver, Mapping) and not any(str(key).strip().casefold() == "method" for key in solver)
        if keys.get("exact") is not None and is_open:
            keys = keys | {"solver": {**solver, "method": "pwdg-impedance"}}  # the only method that solves it
        return {"incidence": {}} | keys  # so that the error names the wavelength

    # pydantic's own ways to make, copy and change a model would skip _fill, and leave no scene or a stale one.

    @classmethod
    def model_validate(cls, obj: Any, **_options: Any) -> Self:
        return obj if isinstance(obj, cls) else cls(**obj)

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> "Problem":
        return self.with_values(update or {})

    def __copy__(self) -> Self:
        return self

    def __deepcopy__(self, memo: dict[int, Any] | None = None) -> Self:
        return self

    def __getstate__(self) -> dict[Any, Any]:
        return super().__getstate__() | {"_origin": self._origin, "_derived": self._derived}

    def __setstate__(self, state: dict[Any, Any]) -> None:
        super().__setstate__(state)
        for slot in ("_origin", "_derived"):
            object.__setattr__(self, slot, state[slot])

    def __hash__(self) -> int:
        return hash((self.period, self.incidence, self.layers, self.solver))


def load(path: str | os.PathLike[str], overrides: Mapping[str, object] | None = None) -> Problem:
    """Read a problem file and the files that it names. `overrides` are applied first, as by `with_values`."""
    origin = _Origin(os.fspath(path), Path(path).absolute().parent)
    try:
        keys = parse_toml(read_text(Path(path), limits.MAX_PROBLEM_FILE_BYTES))
    except InputError as error:
        raise error.in_file(origin.file) from None
    return _build(keys, overrides or {}, origin, None)


def resolve_key(name: str) -> str:
    """`Problem.key_of`, for a problem with no parameters."""
    return dotted(*key_path(Problem, name, {}))


def from_toml(text: str) -> Problem:
    """The problem that the text of a problem file describes, such as that of `Problem.to_toml`."""
    return _build(parse_toml(text), {}, _Origin(), None)


def _build(keys: Mapping[str, Any], changes: Mapping[str, object], origin: _Origin, parent: Problem | None) -> Problem:
    problem = Problem.__new__(Problem)
    try:
        problem._fill(assign(Problem, keys, changes), origin, parent)
        _check_new_materials(problem, material_names(keys), changes)
        _check_new_parameters(problem, keys, changes)
    except InputError as error:
        raise error.in_file(origin.file) from None
    return problem


def _check_new_materials(problem: Problem, old: list[str], changes: Mapping[str, object]) -> None:
    """A misspelt name in materials.NAME.n would define a new material and silently change nothing."""
    if not any(str(key).casefold().startswith("materials.") for key in changes):
        return
    used = {defined_name(typed, problem.materials) for typed in problem._derived.media}
    for name in problem.materials.keys() - used - set(old):
        match = nearest(name, old)
        remedy = f"Did you mean {quoted(match)}?" if match else "Set a layer, shape or half-space to it as well."
        raise InputError("the problem neither defines nor uses this material", dotted("materials", name), remedy)


def _check_new_parameters(problem: Problem, keys: Mapping[str, Any], changes: Mapping[str, object]) -> None:
    """Likewise for parameters.NAME."""
    if not any(str(key).casefold().startswith("parameters.") for key in changes):
        return
    old, used = parameter_names(keys), {name_among(typed, problem.parameters) for typed in problem.formula_inputs}
    for name in problem.parameters.keys() - used - set(old):
        remedy = f"Did you mean {quoted(match)}?" if (match := nearest(name, old)) else "Use it in some key as well."
        raise InputError("the problem neither defines nor uses this parameter", dotted("parameters", name), remedy)

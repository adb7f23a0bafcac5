"""What every table of a problem file shares: keys in any letter case, and errors that name the key."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar, NoReturn, Self

from pydantic import BaseModel, ConfigDict, ValidationError, ValidationInfo, model_validator

from pwgrating.core.errors import InputError
from pwgrating.core.wording import dotted, quoted, suggestion
from pwgrating.problem.arithmetic import Number
from pwgrating.problem.formulas import Formula, have_changed

TOP_LEVEL_VALUES = ("period", "lines_per_mm", "unit", "top", "cover", "substrate")
MISPLACED = "Move it above the first [table], since a key belongs to the last heading before it."


def _refuse_change(*_arguments: Any, **_keys: Any) -> NoReturn:
    raise InputError("a problem cannot be changed", remedy="Make another with problem.with_values({...}).")


class FrozenDict(dict[str, Any]):
    """A read-only dictionary that can be pickled, as MappingProxyType cannot."""

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = setdefault = update = _refuse_change

    @classmethod
    def of(cls, entries: Mapping[str, Any]) -> Self:
        return cls(entries)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (dict(self),)


class OrderedNames(FrozenDict):
    """Its order is the user's, and is kept when it is written."""


class Table(BaseModel):
    """A frozen table. Validators raise InputError with the key as seen from their own table."""

    # Validators are built on first use: most tables never need one of their own, since Problem's holds them all.
    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    rivals: ClassVar[tuple[tuple[str, ...], ...]] = ()  # groups of keys that exclude each other
    companions: ClassVar[Mapping[str, tuple[str, ...]]] = {}  # keys that leave with a key that a rival displaces
    hints: ClassVar[Mapping[str, str]] = {}  # remedies for wrong keys that no spelling would mend

    @classmethod
    def checked(cls, keys: Mapping[str, Any]) -> Self:
        """A table on its own, outside any problem."""
        try:
            return cls.model_validate(keys)
        except ValidationError as failure:
            raise as_input_error(failure) from None

    @classmethod
    def resolved(cls, keys: dict[str, Any], folder: Path) -> dict[str, Any]:
        """The keys with the contents of files in place of their names."""
        return keys

    @model_validator(mode="before")
    @classmethod
    def _read_keys(cls, given: Any, info: ValidationInfo) -> Any:
        keys = canonical_keys(given, cls.model_fields, cls.hints)
        for group in cls.rivals:
            if len(both := [key for key in group if key in keys]) > 1:
                raise InputError(f"both {both[0]} and {both[1]} are given", both[1], "Keep one of them.")
        return cls.resolved(keys, info.context or Path())

    @model_validator(mode="wrap")
    @classmethod
    def _refresh(cls, given: Any, check: Callable[[Any], Self]) -> Self:
        is_stale = isinstance(given, cls) and have_changed(given.formula_inputs)
        return check(given.given() if is_stale else given)

    def __setattr__(self, name: str, value: Any) -> None:
        _refuse_change()

    def given(self) -> dict[str, Any]:
        """The keys that have a value, in the order of their definition."""
        return {key: value for key in type(self).model_fields if (value := getattr(self, key)) is not None}

    def as_written(self) -> dict[str, Any]:
        """What a problem file holds for this table."""
        return self.given()

    @cached_property
    def formula_inputs(self) -> dict[str, Number]:
        """The names that its formulas use, at any depth. It is checked again only when one of them changes."""
        return _inputs(self.given().values())


def _inputs(entries: Iterable[Any]) -> dict[str, Number]:
    found: dict[str, Number] = {}
    for entry in entries:
        if type(entry) is float:
            continue
        if isinstance(entry, tuple | dict):
            found |= _inputs(entry.values() if isinstance(entry, dict) else entry)
        elif isinstance(entry, Formula):
            found |= entry.inputs
        elif isinstance(entry, Table):
            found |= entry.formula_inputs
    return found


def match_key(typed: object, names: Iterable[str], hints: Mapping[str, str]) -> str:
    folded = str(typed).strip().casefold().replace("-", "_").replace(" ", "_").replace("isation", "ization")
    for name in names:
        if name.casefold() == folded:
            return name
    remedy = hints.get(folded) or (MISPLACED if folded in TOP_LEVEL_VALUES else suggestion(folded, names))
    raise InputError("unknown key", quoted(str(typed))[1:-1], remedy)


def canonical_keys(given: Any, names: Iterable[str], hints: Mapping[str, str]) -> dict[str, Any]:
    """A table with each key spelled as in `names`. A value of None counts as absent."""
    if not isinstance(given, Mapping):
        remedy = f"Write {{ key = value, ... }} with keys from: {', '.join(names)}."
        if isinstance(given, list):
            remedy = "Head a single table with single brackets, as in [incidence]."
        raise InputError(f"{quoted(given)} is not a table", remedy=remedy)
    keys: dict[str, Any] = {}
    for typed, value in given.items():
        key = typed if typed in names else match_key(typed, names, hints)
        if key in keys:
            raise InputError("the key is given twice, in different spellings", key, "Keep one of them.")
        keys[key] = value
    return {key: value for key, value in keys.items() if value is not None}


def as_input_error(failure: ValidationError) -> InputError:
    """The first of pydantic's complaints, in our words."""
    first = failure.errors(include_url=False, include_input=False)[0]
    path = list(first["loc"])
    if path[:1] == ["layers"] and "shapes" in path and len(path) > (kind := path.index("shapes") + 2):
        del path[kind]  # pydantic puts a shape's kind into its path
    error = first.get("ctx", {}).get("error")
    if isinstance(error, InputError):
        return InputError(error.cause, dotted(*path, error.key), error.remedy, error.file)
    if first["type"] == "missing":
        return InputError("the key is missing", dotted(*path), f"Add {path[-1]} = ... to its table.")
    return InputError(first["msg"], dotted(*path), "See docs/problem-file.md for its form.")

"""A shortcut for the change that sweeps make thousands of times: another number for one key of [incidence]."""

from collections.abc import Mapping
from typing import Any

from pwgrating.problem.formulas import Formula, names_from
from pwgrating.problem.incidence import Incidence
from pwgrating.problem.parameters import scope_of
from pwgrating.problem.table import FrozenDict, Table

_COLOURS, _ANGLES = Incidence.rivals[:2]


def _follows_colour(table: Table) -> bool:
    return any(name.casefold() in ("wavelength", "energy") for name in table.formula_inputs)


def tables_in_new_light(problem: Any, changes: Mapping[str, object]) -> dict[str, Any] | None:
    """The problem's keys that differ, checked. None if the change is of another kind, or reaches past the materials."""
    if len(changes) != 1 or problem.incidence.formula_inputs:
        return None
    ((name, value),) = changes.items()
    key = str(name).removeprefix("incidence.")
    rivals = _COLOURS if key in _COLOURS else _ANGLES
    if key not in rivals or type(value) not in (int, float) or name in problem.parameters:
        return None
    kept = {other: own for other, own in problem.incidence.given().items() if other not in rivals}
    tables: dict[str, Any] = {"incidence": Incidence.checked(kept | {key: value})}
    if rivals is _ANGLES or not _follows_colour(problem):
        return tables
    keys = problem.given()
    for other, entry in keys.items():
        parts = entry.values() if isinstance(entry, dict) else entry if isinstance(entry, tuple) else [entry]
        follows = (_follows_colour(part) if isinstance(part, Table) else isinstance(part, Formula) for part in parts)
        if other != "materials" and any(follows):
            return None
    with names_from(scope_of(keys | tables)):
        materials = {name: own.checked(own) if _follows_colour(own) else own for name, own in problem.materials.items()}
    return tables | {"materials": FrozenDict(materials)}

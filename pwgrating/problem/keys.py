"""Dotted keys, as in --set and in sweeps, and how a value is put in place of another."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_NESTING
from pwgrating.core.wording import dotted, quoted
from pwgrating.problem.dispersion import Dispersion
from pwgrating.problem.incidence import Incidence
from pwgrating.problem.layers import KINDS, Layer
from pwgrating.problem.materials import Material, defined_name
from pwgrating.problem.solver import Exact, Solver
from pwgrating.problem.table import TOP_LEVEL_VALUES, Table, canonical_keys, match_key
from pwgrating.problem.toml_text import parse_toml
from pwgrating.problem.values import plain, within

Path = tuple[str | int, ...]

_TOP_LEVEL = (*TOP_LEVEL_VALUES, "incidence", "solver", "exact", "materials", "layers")
_BARE = (
    {key: (key,) for key in _TOP_LEVEL}
    | {key: ("incidence", key) for key in Incidence.model_fields}
    | {key: ("solver", key) for key in Solver.model_fields}
)
_TABLES: dict[object, type[Table]] = {"incidence": Incidence, "solver": Solver, "exact": Exact}
_SHAPE_KEYS = tuple(dict.fromkeys(key for kind in KINDS.values() for key in kind.model_fields))
_LISTS = ("layers", "shapes", "points", "center", "radii", "units", "grid", "polarization", "direction", "dirichlet")
_TEXTS = ("cover", "substrate", "material", "file", "library", "source")
_FULL_PATHS = {
    **{key: f"Give the whole path, such as layers.0.shapes.0.{key}." for key in _SHAPE_KEYS},
    **{key: f"Give the whole path, such as layers.0.{key}." for key in Layer.model_fields},
    **{key: f"Give the whole path, such as materials.NAME.{key}." for key in ("n", "eps", "library", "gain")},
    **{key: f"Give the whole path, exact.{key}." for key in ("order", "direction", "dirichlet")},
}


def resolve_key(name: str) -> str:
    """The canonical dotted path for a bare name or a path in any letter case: "Angle" is "incidence.angle"."""
    return dotted(*key_path(name))


def key_path(name: str, materials: Iterable[str] = ()) -> Path:
    """The steps of a key. The names of `materials` settle where a name with dots in it ends."""
    if name in _BARE:
        return _BARE[name]
    head, dot, rest = str(name).strip().partition(".")
    path: list[str | int] = [*_BARE[match_key(head, _BARE, {**_FULL_PATHS, **Incidence.hints, **Solver.hints})]]
    parts = rest.split(".") if dot else []
    if path == ["materials"] and parts:
        material, parts = _material_name(parts, materials)
        path.append(material)
    if len(parts) > MAX_NESTING:
        raise InputError(f"the key has more than {MAX_NESTING} parts", quoted(name), "Shorten it.")
    for part in parts:
        path.append(within(dotted(*path), _step, tuple(path), part))
    return tuple(path)


def _material_name(parts: list[str], materials: Iterable[str]) -> tuple[str, list[str]]:
    for count in range(min(len(parts), MAX_NESTING), 0, -1):
        typed = ".".join(parts[:count])
        name = defined_name(typed, materials) or defined_name(_unquoted(typed), materials)
        if name and (count == len(parts) or parts[count].casefold() in Material.model_fields):
            return name, parts[count:]
    folded = [part.casefold() for part in parts]
    count = folded.index("data", 1) if "data" in folded[1:] else max(len(parts) - 1, 1)
    return _unquoted(".".join(parts[:count])), parts[count:]


def _unquoted(text: str) -> str:
    return text[1:-1] if len(text) > 2 and text[0] == text[-1] and text[0] in "\"'" else text


def _table_at(path: Path) -> tuple[Iterable[str], tuple[tuple[str, ...], ...], Mapping[str, str]] | None:
    """The keys, rivals and hints of the table at `path`, if there is one with fixed keys."""
    table: type[Table]
    match path:
        case ():
            return _TOP_LEVEL, (), {key: f"It belongs under [{to[0]}]." for key, to in _BARE.items()}
        case ("layers", _, "shapes", _):
            return _SHAPE_KEYS, KINDS["profile"].rivals, {}
        case ("layers", _):
            table = Layer
        case ("materials", _):
            table = Material
        case ("materials", _, "data"):
            table = Dispersion
        case (name,) if name in _TABLES:
            table = _TABLES[name]
        case _:
            return None
    return table.model_fields, table.rivals, table.hints


def _step(path: Path, part: str) -> str | int:
    if table := _table_at(path):
        return match_key(part, table[0], table[2])
    if not (path[-1] in _LISTS or isinstance(path[-1], int) or path[2:3] == ("data",)):
        raise InputError(f"it is a single value, with no part {quoted(part)}", remedy="End the key there.")
    if not re.fullmatch(r"[0-9]{1,9}", part):
        raise InputError(f"{quoted(part)} is not a position in this list", remedy=f"Count from 0: {dotted(*path, 0)}.")
    return int(part)


def material_names(keys: Mapping[str, Any]) -> list[str]:
    tables = [table for key, table in keys.items() if key.casefold() == "materials" and isinstance(table, Mapping)]
    return [name for table in tables for name in table]


def assign(keys: Mapping[str, Any], changes: Mapping[str, object]) -> dict[str, Any]:
    """`keys` with the changes made. Tables off the changed paths stay the objects that they were."""
    names = material_names(keys)
    paths: dict[Path, object] = {}
    for name, value in changes.items():
        path = key_path(name, names)
        if path in paths:
            raise InputError("the key is set twice, under different names", dotted(*path), "Keep one of them.")
        paths[path] = within(dotted(*path), _typed, value, path)
    changed: Any = keys
    for path in sorted(paths, key=len):  # a whole table first, then keys within it
        changed = _replaced(changed, path, 0, paths)
    return dict(changed)


def _replaced(node: Any, path: Path, depth: int, changes: Mapping[Path, object]) -> Any:
    if depth == len(path):
        return changes[path]
    here, step = path[:depth], path[depth]
    if isinstance(step, int):
        entries = list(node) if isinstance(node := plain(node), list | tuple) else []
        if step >= len(entries):
            remedy = f"Count from 0 to {len(entries) - 1}." if entries else f"Set {dotted(*here)} as a whole."
            raise InputError(f"{dotted(*here)} has no entry {step}", dotted(*path), remedy)
        entries[step] = _replaced(entries[step], path, depth + 1, changes)
        return entries
    table = _table_at(here)
    if isinstance(node, Table):
        keys = node.given()
    elif table and node is not None:
        keys = within(dotted(*here), canonical_keys, node, table[0], table[2])
    elif node is None or isinstance(node, Mapping):
        keys = dict(node or {})
    else:
        raise InputError(f"{quoted(node)} is not a table", dotted(*here), f"Write [{dotted(*here)}].")
    if table and depth == len(path) - 1 and changes[path] is not None:
        displaced = [key for group in table[1] if step in group for key in group]
        if here[:1] == ("materials",) and len(here) == 2 and step in ("n", "eps", "library", "data"):
            displaced.append("unit")  # it described the file
        keys = {key: value for key, value in keys.items() if key not in displaced or (*here, key) in changes}
    keys[step] = _replaced(keys.get(step), path, depth + 1, changes)
    return keys


def _typed(value: object, path: Path) -> object:
    """A list or table typed on the command line, as one. Other text is left to the key's own reader."""
    if not isinstance(value, str) or (path[-1] in _TEXTS and path[:-1] != ("materials",)):
        return value
    text = value.strip()
    if not text.startswith(("[", "{")):
        return _unquoted(text)
    try:
        return parse_toml(f"value = {text}")["value"]
    except InputError:
        # A shell eats the quotes in [1, "pi/4"] and { n = "1+2i" }, so put them back.
        words = r""""[^"]*"|'[^']*'|[^\s,=\[\]{}][^,=\[\]{}]*"""
        requoted = re.sub(words, lambda word: f"'{_unquoted(word[0].strip())}'", text)
    try:
        return parse_toml(f"value = {requoted}")["value"]
    except InputError:
        raise InputError(f"{quoted(value)} is not a list or a table", remedy="Write one such as [7, 4].") from None

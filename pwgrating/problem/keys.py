"""Dotted keys, as in --set and in sweeps, and how a value is put in place of another.

Which keys there are is read from the tables' own fields, from the `root` table down.
"""

import re
from collections.abc import Iterable, Mapping
from functools import cache
from types import UnionType
from typing import Annotated, Any, NamedTuple, Union, get_args, get_origin

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_NESTING
from pwgrating.core.wording import dotted, nearest, quoted
from pwgrating.problem.formulas import name_among
from pwgrating.problem.incidence import Incidence
from pwgrating.problem.layers import Layer
from pwgrating.problem.materials import Material, defined_name
from pwgrating.problem.parameters import parameter_names
from pwgrating.problem.shapes import KINDS
from pwgrating.problem.solver import Solver
from pwgrating.problem.table import Table, canonical_keys, match_key
from pwgrating.problem.toml_text import parse_toml
from pwgrating.problem.values import plain, within

Path = tuple[str | int, ...]
_Types = tuple[Any, ...]  # that a key may hold

_IN_TABLES = {key: ("incidence", key) for key in Incidence.model_fields} | {
    key: ("solver", key) for key in Solver.model_fields
}
_TEXTS = ("cover", "substrate", "material", "file", "k_file", "library", "source", "xray")
_HINTS = {
    **{
        key: f"Give the whole path, such as layers.0.shapes.0.{key}."
        for kind in KINDS.values()
        for key in kind.model_fields
    },
    **{key: f"Give the whole path, such as layers.0.{key}." for key in Layer.model_fields},
    **{key: f"Give the whole path, such as materials.NAME.{key}." for key in ("n", "eps", "library", "gain")},
    **{key: f"Give the whole path, exact.{key}." for key in ("direction", "dirichlet")},
    "order": "Give the whole path, mount.order or exact.order.",
    **Incidence.hints,
    **Solver.hints,
}


class _Keys(NamedTuple):
    """Of any of the tables that may stand at one place."""

    types: dict[str, _Types]
    rivals: tuple[tuple[str, ...], ...]
    companions: Mapping[str, tuple[str, ...]]
    hints: Mapping[str, str]


def _alternatives(*annotations: Any) -> _Types:
    found: list[Any] = []
    for annotation in annotations:
        origin, parts = get_origin(annotation), get_args(annotation)
        if origin in (Annotated, Union, UnionType):
            found += _alternatives(*(parts[:1] if origin is Annotated else parts))
        elif annotation not in (type(None), Ellipsis):
            found.append(annotation)
    return tuple(dict.fromkeys(found))


@cache
def _keys_of(types: _Types) -> _Keys | None:
    tables = [kind for kind in types if get_origin(kind) is None and isinstance(kind, type) and issubclass(kind, Table)]
    if not tables:
        return None
    fields: dict[str, _Types] = {}
    for table in tables:
        for key, field in table.model_fields.items():
            fields[key] = _alternatives(*fields.get(key, ()), field.annotation)
    rivals = tuple(group for table in tables for group in table.rivals)
    companions = {key: others for table in tables for key, others in table.companions.items()}
    return _Keys(fields, rivals, companions, tables[0].hints if len(tables) == 1 else {})


@cache
def _entries_of(types: _Types, container: type) -> _Types:
    held = (get_args(kind)[container is dict :] for kind in types if get_origin(kind) is container)
    return _alternatives(*(entry for entries in held for entry in entries))


def _step(types: _Types, part: str | int) -> tuple[str | int, _Types]:
    """The canonical form of the next part of a key, and what it may hold."""
    is_position = isinstance(part, int) or re.fullmatch(r"[0-9]{1,9}", part)
    if is_position and (entries := _entries_of(types, tuple)):
        return int(part), entries
    if keys := _keys_of(types):
        key = part if part in keys.types else match_key(part, keys.types, keys.hints)
        return key, keys.types[str(key)]
    if entries := _entries_of(types, dict):
        return part, entries
    if _entries_of(types, tuple):
        raise InputError(f"{quoted(part)} is not a position in this list", remedy="Count from 0.")
    raise InputError(f"it is a single value, with no part {quoted(part)}", remedy="End the key there.")


def key_path(root: type[Table], name: str, keys: Mapping[str, Any]) -> Path:
    """The steps of a key in the problem with these `keys`, whose parameters and materials have names of their own."""
    bare = {key: (key,) for key in root.model_fields} | _IN_TABLES
    head, dot, rest = str(name).strip().partition(".")
    parts: list[str] = rest.split(".") if dot else []
    parameters = parameter_names(keys)
    if (head in parameters or head not in bare) and (parameter := name_among(head, parameters)):
        head, parts = "parameters", [parameter, *parts]
    if head not in bare and not name_among(head, bare) and (match := nearest(head, parameters)):
        raise InputError("unknown key", quoted(head)[1:-1], f"Did you mean {quoted(match)}?")
    start = bare[head if head in bare else match_key(head, bare, _HINTS)]
    if start == ("materials",) and parts:
        material, parts = _material_name(parts, material_names(keys))
        parts.insert(0, material)
    if start == ("parameters",) and parts:
        parts = [name_among(parts[0], parameters) or parts[0], *(parts[1:] or ["value"])]
    if len(parts) > MAX_NESTING:
        raise InputError(f"the key has more than {MAX_NESTING} parts", quoted(name), "Shorten it.")
    path: Path = ()
    types: _Types = (root,)
    for part in (*start, *parts):
        step, types = within(dotted(*path), _step, types, part)
        path += (step,)
    return path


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


def material_names(keys: Mapping[str, Any]) -> list[str]:
    tables = [table for key, table in keys.items() if key.casefold() == "materials" and isinstance(table, Mapping)]
    return [name for table in tables for name in table]


def assign(root: type[Table], keys: Mapping[str, Any], changes: Mapping[str, object]) -> dict[str, Any]:
    """`keys` with the changes made. Tables off the changed paths stay the objects that they were."""
    paths: dict[Path, object] = {}
    for name, given in changes.items():
        path = key_path(root, name, keys)
        value = within(dotted(*path), _typed, given, path)
        if path[0] == "parameters" and path[2:] == ("value",) and (value is None or isinstance(value, Mapping)):
            path = path[:2]
        if path in paths:
            raise InputError("the key is set twice, under different names", dotted(*path), "Keep one of them.")
        paths[path] = value
    changed: Any = keys
    for path in sorted(paths, key=len):  # a whole table first, then keys within it
        changed = _replaced(changed, (root,), path, 0, paths)
    return dict(changed)


def _replaced(node: Any, types: _Types, path: Path, depth: int, changes: Mapping[Path, object]) -> Any:
    if depth == len(path):
        return changes[path]
    here, step = path[:depth], path[depth]
    inner = _step(types, step)[1]
    if isinstance(step, int):
        entries = list(node) if isinstance(node := plain(node), list | tuple) else []
        if step >= len(entries):
            remedy = f"Count from 0 to {len(entries) - 1}." if entries else f"Set {dotted(*here)} as a whole."
            raise InputError(f"{dotted(*here)} has no entry {step}", dotted(*path), remedy)
        entries[step] = _replaced(entries[step], inner, path, depth + 1, changes)
        return entries
    table = _keys_of(types)
    if isinstance(node, Table):
        keys = node.given()
    elif depth == 2 and path[0] == "parameters" and not isinstance(node, Mapping):
        keys = {"value": node}
    elif table and node is not None:
        keys = within(dotted(*here), canonical_keys, node, table.types, table.hints)
    elif node is None or isinstance(node, Mapping):
        keys = dict(node or {})
    else:
        raise InputError(f"{quoted(node)} is not a table", dotted(*here), f"Write [{dotted(*here)}].")
    if table and changes[path] is not None and (depth == len(path) - 1 or step not in keys):
        rivals = [key for group in table.rivals if step in group for key in group if key != step]
        displaced = {*rivals, *(other for key in rivals if key in keys for other in table.companions.get(key, ()))}
        if len(here) == 2 and here[0] == "materials" and "file" in displaced:
            displaced |= {"unit", "columns", "k_file"}  # they described the file
        keys = {key: value for key, value in keys.items() if key not in displaced or (*here, key) in changes}
    keys[step] = _replaced(keys.get(step), inner, path, depth + 1, changes)
    return keys


def value_at(table: Table, path: Path) -> Any:
    """What a key holds, or None."""
    node: Any = table
    for step in path:
        if isinstance(step, int):
            node = node[step] if isinstance(node, tuple) and step < len(node) else None
        else:
            node = node.get(step) if isinstance(node, Mapping) else getattr(node, step, None)
    return node


def _typed(value: object, path: Path) -> object:
    """A list or table typed on the command line, as one. Other text is left to the key's own reader."""
    if not isinstance(value, str) or (path[-1] in _TEXTS and path[:-1] != ("materials",)):
        return value
    text = value.strip()
    if not text.startswith(("[", "{")):
        return _unquoted(text)
    return typed_collection(text)


def typed_collection(text: str) -> object:
    """The list or table that `text` writes, with or without the quotes of its words."""
    try:
        return parse_toml(f"value = {text}")["value"]
    except InputError:
        # A shell eats the quotes in [1, "pi/4"] and { n = "1+2i" }, so put them back.
        words = r""""[^"]*"|'[^']*'|[^\s,=\[\]{}][^,=\[\]{}]*"""
        requoted = re.sub(words, lambda word: f"'{_unquoted(word[0].strip())}'", text)
    try:
        return parse_toml(f"value = {requoted}")["value"]
    except InputError:
        raise InputError(f"{quoted(text)} is not a list or a table", remedy="Write one such as [7, 4].") from None

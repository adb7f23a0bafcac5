"""The YAML files of refractiveindex.info."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from pwgrating.core.errors import InputError
from pwgrating.core.limits import MAX_NESTING, MAX_TABLE_ROWS, MAX_YAML_NODES
from pwgrating.core.wording import quoted
from pwgrating.readers.tables import check_size, numbers_in


def is_yaml(text: str, suffix: str) -> bool:
    typed_block = r"^[ \t]*(-[ \t]+)?[\"']?type[\"']?[ \t]*:[ \t]*[\"']?(tabulated|formula)"
    return suffix in ("yml", "yaml") or bool(re.search(typed_block, text, re.I | re.M))


def parse_yaml(text: str) -> dict[str, Any]:
    """The keys of a material's `data`."""
    blocks = _lower_keys(_load_yaml(text)).get("data")
    if not isinstance(blocks, list):
        raise InputError("it has no DATA list", remedy="Use a page's data file from refractiveindex.info.")
    keys: dict[str, Any] = {"unit": "um"}
    for block in map(_lower_keys, blocks):
        kind = " ".join(_field(block, "type").casefold().split())
        if formula := re.fullmatch(r"formula ([1-9])", kind):
            span = numbers_in(_field(block, "wavelength_range" if "range" not in block else "range"))
            found = {"formula": formula[1], "coefficients": numbers_in(_field(block, "coefficients"))}
            found["wavelength_range"] = span
        elif kind in ("tabulated nk", "tabulated n", "tabulated k"):
            found = _yaml_columns(_field(block, "data"), kind.removeprefix("tabulated "))
        elif kind == "tabulated n2":
            raise InputError("it holds the nonlinear index n2, not n", remedy="Use a page with n and k.")
        else:
            remedy = "It must be tabulated nk, tabulated n, tabulated k, or formula 1 to 9."
            raise InputError(f"the type {quoted(kind)} is unknown", remedy=remedy)
        if twice := found.keys() & keys.keys():
            raise InputError(f"two blocks of DATA give {min(twice)}", remedy="Keep one of them.")
        keys |= found
    if "n" in keys:  # a formula beside a table of n is a fit to it
        return {key: keys[key] for key in ("unit", "n", "k") if key in keys}
    if "formula" in keys and ends_within_a_term(int(keys["formula"]), keys["coefficients"]):
        cause = f"the last term of its formula {keys['formula']} lacks a coefficient"
        raise InputError(cause, remedy="Complete it from the publication, or use other data.")
    return keys


def ends_within_a_term(formula: int, coefficients: Sequence[float]) -> bool:
    """Whether the coefficients stop after a term's multiplier and before its end. Whole terms may be left out."""
    count = len(coefficients)
    starts = {4: [1, 5, *range(9, count + 2, 2)], 7: [], 8: [1, 3], 9: [1, 3, 6]}.get(formula, range(1, count + 2, 2))
    return any(start < count < end and coefficients[start] != 0 for start, end in pairwise(starts))


def _load_yaml(text: str) -> Any:
    """Every scalar as a string, and no tags: nothing in the file can choose what is built."""
    import yaml

    loader = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
    if section := re.search(r"^DATA *:.*(?:\n(?![A-Za-z]).*)*+", text, re.I | re.M):
        # The rest is prose, which a wrong code page can turn into invalid YAML. Its lines still count.
        text = "\n" * text.count("\n", 0, section.start()) + section[0]
    try:
        depth = 0
        for count, event in enumerate(yaml.parse(text, loader)):  # loading recurses, in C
            depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
            if depth > MAX_NESTING or count > MAX_YAML_NODES:
                cause = f"it is nested more than {MAX_NESTING} deep, or has more than {MAX_YAML_NODES} entries"
                raise InputError(cause, remedy="Is it the right file?")
        return yaml.load(text, loader)
    except yaml.YAMLError as error:
        mark = getattr(error, "problem_mark", None)
        cause = f"it is not valid YAML ({getattr(error, 'problem', None) or 'a character is not allowed'})"
        remedy = "Indent with spaces, or download the file again."
        raise InputError(f"line {mark.line + 1}: {cause}" if mark else cause, remedy=remedy) from None


def _lower_keys(mapping: Any) -> dict[str, Any]:
    return {key.strip().casefold(): value for key, value in mapping.items()} if isinstance(mapping, dict) else {}


def _field(block: dict[str, Any], key: str) -> str:
    value = block.get(key)
    if isinstance(value, list) and all(isinstance(entry, str) and len(entry) < 200 for entry in value):
        return "\n".join(value)
    if not isinstance(value, str):
        raise InputError(f"a block of DATA has no {key}", remedy="The file may be cut short: download it again.")
    return value


def _yaml_columns(text: str, names: str) -> dict[str, Any]:
    check_size(text.count("\n"), MAX_TABLE_ROWS, "rows")
    rows = []
    for line in text.split("\n"):
        if row := numbers_in(line.partition("#")[0]):
            if len(row) != 1 + len(names):
                cause = (
                    f"the row {quoted(line.strip())} does not have the {1 + len(names)} numbers of tabulated {names}"
                )
                raise InputError(cause, remedy='Correct it, and start the rows with "data: |".')
            rows.append(row)
    return {name: [(row[0], row[column]) for row in rows] for column, name in enumerate(names, start=1)}

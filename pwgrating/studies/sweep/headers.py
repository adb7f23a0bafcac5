"""What must be the same for a sweep to be resumed."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from pwgrating.core.errors import InputError
from pwgrating.problem import from_toml
from pwgrating.studies.sweep.results import Parameters, Sweep
from pwgrating.studies.sweep.stored_problems import file_points


@dataclass(frozen=True)
class Header:
    """The first line of a sweep's journal. A new entry needs a default, which older journals then get."""

    problem: str  # TOML, with the material data
    parameters: Parameters
    point_texts: list[str]  # the TOML at each of `file_points`
    fields: bool
    reference: str | None
    derivatives: Sequence[str] = ()
    interpolate: bool = False
    scattering_matrix: bool = False

    @classmethod
    def of_entries(cls, entries: dict[str, Any]) -> "Header | None":
        """None for anything but a sweep's."""
        try:
            parameters = {name: tuple(row) for name, row in entries["parameters"].items()}
            if texts := entries["point_texts"]:
                points = file_points(from_toml(entries["problem"]), parameters)
                texts = texts if len(texts) == len(points) else [texts[point] for point in points]  # format 1 has all
            entries = entries | {"parameters": parameters, "point_texts": texts}
            return cls(**entries)
        except (LookupError, TypeError, AttributeError):
            return None


def header_of(sweep: Sweep, fields: bool, derivatives: Sequence[str] = (), has_matrix: bool = False) -> Header:
    """The options stand in if no point was solved."""
    texts = [sweep[point].problem.to_toml() for point in file_points(sweep.problem, sweep.parameters)]
    if len(sweep.failures) < len(sweep):
        fields, derivatives = bool(sweep.summary.with_field), list(sweep.summary.derivative_keys)
        has_matrix = bool(sweep.summary.channels)
    options = fields, sweep.reference, derivatives, sweep.interpolation is not None, has_matrix
    return Header(sweep.problem.to_toml(), sweep.parameters, texts, *options)


def difference(entries: dict[str, Any], wanted: Header) -> str:
    """Why the points under a stored header are not those of the wanted sweep, or ""."""
    if (stored := Header.of_entries(entries)) is None:
        return "this is not the journal of a sweep"
    if not _same_problem(stored.problem, wanted.problem):
        return "the problem or its material data have changed since this sweep began"
    if list(stored.parameters.items()) != list(wanted.parameters.items()):
        return "the parameters or their values have changed since this sweep began"
    if not all(map(_same_problem, stored.point_texts, wanted.point_texts)):
        return "a file that is swept over has changed since this sweep began"
    if stored.fields != wanted.fields:
        return f"this sweep began {'with' if stored.fields else 'without'} --fields"
    if stored.interpolate != wanted.interpolate:
        return f"this sweep began {'with' if stored.interpolate else 'without'} --interpolate"
    if stored.scattering_matrix != wanted.scattering_matrix:
        return f"this sweep began {'with' if stored.scattering_matrix else 'without'} --scattering-matrix"
    if list(stored.derivatives) != list(wanted.derivatives):
        options = " ".join(f"--derivative {key}" for key in stored.derivatives)
        return f"this sweep began with {options or 'no --derivative'}"
    return ""


def _same_problem(stored: str, wanted: str) -> bool:
    try:
        return stored == wanted or _essentials(stored) == _essentials(wanted)
    except InputError:
        return False


def _essentials(text: str) -> dict[str, Any]:
    """The keys that a solved point depends on, as this version writes them, so that new defaults do not count."""
    keys = tomllib.loads(from_toml(text).to_toml())
    solver = {"method": "pwdg-dtn"} | keys.get("solver", {}) | {"max_memory_gb": None}
    return keys | {"solver": solver, "optimize": None, "fit": None}

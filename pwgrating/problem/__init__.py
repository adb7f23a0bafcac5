"""Problem files: from what the user wrote to a checked `Problem`, and from that to the numerics' `Scene`."""

from pwgrating.problem.arithmetic import evaluate
from pwgrating.problem.material_data import LibraryEntry, search_library
from pwgrating.problem.model import Problem, from_toml, load, resolve_key
from pwgrating.problem.schema import json_schema

__all__ = ["LibraryEntry", "Problem", "evaluate", "from_toml", "json_schema", "load", "resolve_key", "search_library"]

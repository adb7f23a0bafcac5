"""Problem files: from what the user wrote to a checked `Problem`, and from that to the numerics' `Scene`."""

from pwgrating.problem.arithmetic import evaluate
from pwgrating.problem.keys import resolve_key
from pwgrating.problem.model import Problem, from_toml, load

__all__ = ["Problem", "evaluate", "from_toml", "load", "resolve_key"]

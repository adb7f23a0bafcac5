"""Every point's problem in a form that can be stored, and that needs no other file when it is read back."""

import json
import re
from collections.abc import Sequence

from pwgrating.problem import Problem, from_toml
from pwgrating.studies.sweep.results import Parameters, points_of


def point_texts(parameters: Parameters, problems: Sequence[Problem]) -> list[str]:
    """Each point's TOML if the parameters may name files. Otherwise none: the values tell the points apart."""
    may_name_files = re.search(r"\b(file|library)\b", json.dumps(parameters), re.IGNORECASE)
    return [problem.to_toml() for problem in problems] if may_name_files else []


def point_problems(problem: Problem, parameters: Parameters, texts: Sequence[str]) -> list[Problem]:
    return [from_toml(text) for text in texts] or [problem.with_values(at) for at in points_of(parameters)]

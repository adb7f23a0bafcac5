"""Every point's problem, made when it is asked for, and needing no file once the sweep has begun."""

import itertools
import json
import math
import pickle
import re
from collections.abc import Callable, Sequence

from pwgrating.problem import Problem, from_toml
from pwgrating.studies.sweep.deferred import OnDemand
from pwgrating.studies.sweep.results import Parameters, point_at

_FILE_KEY = r"\b(k_file|file|library)\b"
_KEPT_PICKLE_BYTES = 20e6  # problems take up to five times as much memory as their pickles


class PointProblems(OnDemand[Problem]):
    """A point is the problem with its values. Where those name files, they are read once, at `file_points`."""

    def __init__(self, problem: Problem, parameters: Parameters, texts: Sequence[str] = (), keep: bool = False) -> None:
        """`texts` are what `texts()` gave earlier. Problems are kept while they take little memory, or with `keep`."""
        super().__init__(math.prod(map(len, parameters.values())), self._problem_at)
        self.problem, self.parameters = problem, parameters
        self._room = math.inf if keep else _KEPT_PICKLE_BYTES / len(pickle.dumps(problem))
        self._tied = _tied_to_files(problem, parameters)
        self._file_points = file_points(problem, parameters)
        self._made = dict(zip(self._file_points, map(from_toml, texts), strict=False))
        self._file_point_of = _file_point_finder(parameters, self._tied)

    def texts(self) -> list[str]:
        return [self[point].to_toml() for point in self._file_points]

    def _problem_at(self, point: int) -> Problem:
        if point in self._made:
            return self._made[point]
        at = point_at(self.parameters, point)
        source = self._file_point_of(point) if self._tied else None
        if source is None or source == point:
            problem = self.problem.with_values(at)
        else:
            problem = self[source].with_values({name: value for name, value in at.items() if name not in self._tied})
        if len(self._made) < self._room or source == point:
            self._made[point] = problem
        return problem


def file_points(problem: Problem, parameters: Parameters) -> list[int]:
    """One point for each way in which the sweep reads files: that with the other parameters' first values."""
    if not (tied := _tied_to_files(problem, parameters)):
        return []
    steps = [range(0, stride * count, stride) for stride, count in _strides(parameters, tied)]
    return [sum(offsets) for offsets in itertools.product(*steps)]


def _file_point_finder(parameters: Parameters, tied: set[str]) -> Callable[[int], int]:
    strides = _strides(parameters, tied)
    return lambda point: sum(point // stride % count * stride for stride, count in strides)


def _strides(parameters: Parameters, names: set[str]) -> list[tuple[int, int]]:
    """For each of `names`, how many points apart its values are, and how many it has."""
    shape = [len(values) for values in parameters.values()]
    return [(math.prod(shape[axis + 1 :]), shape[axis]) for axis, name in enumerate(parameters) if name in names]


def _tied_to_files(problem: Problem, parameters: Parameters) -> set[str]:
    """The parameters that may name files, with those in or above the same tables, such as a file's unit."""
    keys = {name: f"{problem.key_of(name)}." for name in parameters}
    tables = [
        re.sub(rf"{_FILE_KEY}\.$", "", keys[name])
        for name, values in parameters.items()
        if re.search(_FILE_KEY, json.dumps([name, values]), re.IGNORECASE)
    ]
    return {name for name, key in keys.items() if any(key.startswith(each) or each.startswith(key) for each in tables)}

"""What a sweep returns."""

import itertools
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, overload

from pwgrating.core.result import Result
from pwgrating.core.viewable import Viewable
from pwgrating.studies.sweep.deferred import loaded, numbers_of
from pwgrating.studies.sweep.narrow_lines import Interpolation, NarrowLine
from pwgrating.studies.sweep.refinement import refined_parameters, resolution
from pwgrating.studies.sweep.summary import Summary, summarise

if TYPE_CHECKING:
    from pwgrating.problem import Problem

Value = int | float | str | list[Any] | dict[str, Any]  # whatever JSON can hold
Parameters = dict[str, tuple[Value, ...]]
UNSOLVED = "not solved yet"
INTERPOLATED = "interpolated"  # the method of a point that was not solved
EXACT, FINER = "exact solution", "finer solution"


def points_of(parameters: Mapping[str, Sequence[Value]]) -> Iterator[dict[str, Value]]:
    """Every combination of the values, the last parameter varying fastest."""
    return (dict(zip(parameters, values, strict=True)) for values in itertools.product(*parameters.values()))


def point_at(parameters: Mapping[str, Sequence[Value]], index: int) -> dict[str, Value]:
    """The values at one of `points_of`."""
    backwards = []
    for name, values in reversed(list(parameters.items())):
        index, place = divmod(index, len(values))
        backwards.append((name, values[place]))
    return dict(reversed(backwards))


def describe(at: Mapping[str, Value]) -> str:
    return ", ".join(f"{name} = {value}" for name, value in at.items())


@dataclass(frozen=True, repr=False)
class Sweep(Viewable, Sequence[Result]):
    """The results of a sweep, the last parameter varying fastest.

    A point that failed has no orders, None for R, T and A, and its reason in `failures` under its index.
    """

    problem: "Problem"
    parameters: Parameters
    results: Sequence[Result]  # a tuple, except inside the commands
    seconds: tuple[float, ...]
    failures: dict[int, str]
    reference: str | None = None  # what the errors of a convergence sweep are measured against
    interpolation: Interpolation | None = None

    @property
    def solves(self) -> int:
        """How many the results rest on."""
        return len(self) if self.interpolation is None else self.interpolation.solves

    @property
    def narrow_lines(self) -> tuple[NarrowLine, ...]:
        """The resonances between the points, which only an interpolated sweep finds."""
        return () if self.interpolation is None else self.interpolation.narrow_lines

    @cached_property
    def summary(self) -> Summary:
        return summarise(self)

    def loaded(self) -> "Sweep":
        """The same sweep, all in memory."""
        return replace(self, results=tuple(map(loaded, self)))

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(len(values) for values in self.parameters.values())

    @property
    def points(self) -> list[dict[str, Value]]:
        """The parameters' values at each point."""
        return list(points_of(self.parameters))

    def rates(self) -> list[float | None]:
        """The observed rate r of the L² error since the previous value of the last swept one of p, M, h and grid.

        The error goes as exp(-r p), exp(-r M) or h^r.
        """
        rates: list[float | None] = [None] * len(self)
        if not (refined := refined_parameters(self.problem, self.parameters)):
            return rates
        name, key = list(refined.items())[-1]
        axis = list(self.parameters).index(name)
        stride = math.prod(self.shape[axis + 1 :])
        levels = [resolution(key, self[place * stride].problem) for place in range(self.shape[axis])]
        errors = [(result.errors or {}).get("L2", 0.0) for result in self]
        for index, error in enumerate(errors):
            place = index // stride % len(levels)
            if place and levels[place] != levels[place - 1] and error > 0 and errors[index - stride] > 0:
                rates[index] = (math.log(errors[index - stride]) - math.log(error)) / (
                    levels[place] - levels[place - 1]
                )
        return rates

    def to_dict(self) -> dict[str, Any]:
        """The JSON output."""
        return self.streamed_dict() | {"points": list(self._point_dicts())}

    def streamed_dict(self) -> dict[str, Any]:
        """The same, with an iterator of the points."""
        found: dict[str, Any] = {"points": self._point_dicts()}
        if self.interpolation is not None:
            found |= {"solves": self.solves, "narrow_lines": [line.to_dict() for line in self.narrow_lines]}
        return found | ({} if self.reference is None else {"reference": self.reference})

    def _point_dicts(self) -> Iterator[dict[str, Any]]:
        rates = None if self.reference is None else self.rates()
        for index, (at, result) in enumerate(zip(points_of(self.parameters), self, strict=True)):
            point = {"at": at, **result.to_dict()}
            if index in self.failures:
                point["failure"] = self.failures[index]
            yield point if rates is None else point | {"rate": rates[index], "seconds": self.seconds[index]}

    def __iter__(self) -> Iterator[Result]:
        return iter(self.results)

    @overload
    def __getitem__(self, index: int) -> Result: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Result]: ...
    def __getitem__(self, index: int | slice) -> Result | Sequence[Result]:
        return self.results[index]

    def __len__(self) -> int:
        return len(self.results)

    def __repr__(self) -> str:
        grid = " x ".join(f"{len(values)} {name}" for name, values in self.parameters.items())
        return f"Sweep({grid}{f', {len(self.failures)} failed' if self.failures else ''})"


def without_problem(result: Result) -> dict[str, Any]:
    """For an `Outcome`: the receiver knows the problem, and its material tables need not travel back."""
    return numbers_of(result) | {"total_field": result.total_field}


def failed_result(problem: "Problem", failure: str) -> Result:
    return Result(
        problem,
        method=problem.to_scene().settings.method,
        elements=0,
        unknowns=0,
        reflected=(),
        transmitted=(),
        R=None,
        T=None,
        A=None,
        absorbed={},
        error_estimate=None,
        converged=False,
        errors=None,
        warnings=() if failure == UNSOLVED else (f"This point failed: {failure}",),
    )

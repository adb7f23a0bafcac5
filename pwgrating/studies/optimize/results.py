"""What `optimize` returns."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from pwgrating.core.result import Result
from pwgrating.core.viewable import Viewable
from pwgrating.problem import Problem
from pwgrating.studies.optimize.history import Trial
from pwgrating.studies.sweep.results import Sweep


class Constraint(NamedTuple):
    constraint: str
    margin: float  # the least over all conditions; below 0 it is missed
    holds: bool  # within the error of the solves


class SearchEnd(NamedTuple):
    """Where one start led."""

    parameters: dict[str, float]
    objective: float | None
    feasible: bool
    status: str
    solves: int


@dataclass(frozen=True, repr=False)
class Optimization(Viewable):
    """The best design, judged by fresh solves at the problem's tolerance."""

    problem: Problem  # as it was given
    parameters: dict[str, float]
    objective: float
    error_estimate: float | None  # of the objective's value; None while the run is unfinished
    converged: bool  # the search ended at an optimum, the constraints hold, and the last solves met the tolerance
    solves: int
    constraints: tuple[Constraint, ...]
    searches: tuple[SearchEnd, ...]
    history: tuple[Trial, ...]
    response: Result | Sweep | None  # those fresh solves: a sweep if there is an `over`
    warnings: tuple[str, ...]

    @property
    def design(self) -> Problem:
        """The problem with the best values."""
        return self.problem.with_values(self.parameters)

    @property
    def aim(self) -> str:
        """What the objective is, in words."""
        settings = self.problem.optimize
        assert settings is not None
        text = str(settings.maximize or settings.minimize)
        return f"{settings.combine} {text}" if settings.over else text

    def to_dict(self) -> dict[str, Any]:
        """The JSON output."""
        return {
            "parameters": dict(self.parameters),
            "objective": self.objective,
            "solves": self.solves,
            "converged": self.converged,
            "error_estimate": self.error_estimate,
            "constraints": [each._asdict() for each in self.constraints],
            "searches": [each._asdict() for each in self.searches],
            "response": None if self.response is None else self.response.to_dict(),
            "warnings": list(self.warnings),
        }

    def __repr__(self) -> str:
        values = ", ".join(f"{name}={value:.7g}" for name, value in self.parameters.items())
        return f"Optimization({self.aim} = {self.objective:.7g} at {values}{', not converged' * (not self.converged)})"

"""Which parameter of a sweep is interpolated, and which sweeps cannot be."""

from collections.abc import Sequence

from pwgrating.core.errors import InputError
from pwgrating.problem import Problem
from pwgrating.studies.sweep.refinement import refined_parameters
from pwgrating.studies.sweep.results import Parameters
from pwgrating.studies.sweep.slices import SPECTRAL_KEYS, is_numeric

_LEAVE_OUT = "or leave out --interpolate."


def _refusal(cause: str, remedy: str) -> InputError:
    return InputError(cause, "--interpolate", f"{remedy}, {_LEAVE_OUT}")


def interpolated_axis(problem: Problem, grid: Parameters, fields: bool, derivatives: Sequence[str]) -> str:
    """Of the parameters that set the light's colour or angle, the one with the most values."""
    if fields:
        raise _refusal("a point that is not solved has no field", "Leave out --fields")
    if derivatives:
        raise _refusal("a point that is not solved has no derivatives", "Leave out --derivative")
    if refined := refined_parameters(problem, grid):
        raise _refusal(f"a convergence study over {', '.join(refined)} must solve every point", "Sweep other keys")
    names = [name for name in grid if problem.key_of(name) in SPECTRAL_KEYS]
    if not names:
        keys = [key.removeprefix("incidence.") for key in SPECTRAL_KEYS]
        cause = f"works along {', '.join(keys[:-1])} or {keys[-1]}, and this sweep is over {', '.join(grid)}"
        raise _refusal(cause, "Sweep one of those as well")
    if not (numeric := [name for name in names if is_numeric(grid[name])]):
        raise _refusal(f"needs plain numbers as the values of {names[0]}", "Write a range such as 400:800:0.2")
    return max(numeric, key=lambda name: len(set(grid[name])))


def check_model_holds(problem: Problem) -> None:
    if problem.exact is not None:
        raise _refusal("an [exact] problem has no orders to interpolate", "Remove [exact]")
    if problem.incidence.is_beam:
        cause = "an average over a bandwidth or a divergence has no amplitudes to interpolate"
        raise _refusal(cause, "Add --set bandwidth=0 --set divergence=0")
    if problem.to_scene().structure.substrate.texture:
        cause = "in a crystal substrate each order is two waves, with anomalies of their own"
        raise _refusal(cause, "Use an isotropic substrate")
    if not problem.solver.is_automatic or problem.solver.M is not None:
        cause = "needs the error estimate of each solve, which a discretisation chosen by hand does not give"
        raise _refusal(cause, 'Remove p, h, grid and M from [solver], with method "auto" or none')

"""Light scattered by periodic gratings: `load` a problem, then `solve` or `sweep` it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from pwgrating.api.fit import fit
    from pwgrating.api.optimize import optimize
    from pwgrating.api.resonances import resonances
    from pwgrating.api.sweep import sweep
    from pwgrating.core.errors import InputError
    from pwgrating.core.result import Result
    from pwgrating.output.hdf5 import read, save
    from pwgrating.problem import Problem, load
    from pwgrating.solver import solve
    from pwgrating.studies.fit.results import Fit
    from pwgrating.studies.optimize.cost import cost_function
    from pwgrating.studies.optimize.results import Optimization
    from pwgrating.studies.resonances.results import Resonances
    from pwgrating.studies.sweep.results import Sweep

__version__ = "0.2.0"
__all__ = [
    "Fit",
    "InputError",
    "Optimization",
    "Problem",
    "Resonances",
    "Result",
    "Sweep",
    "cost_function",
    "fit",
    "load",
    "optimize",
    "read",
    "resonances",
    "save",
    "solve",
    "sweep",
]

# Imported on first use, so that `pwgrating --help` loads no numerics.
_MODULES = {
    "Fit": "studies.fit.results",
    "InputError": "core.errors",
    "Optimization": "studies.optimize.results",
    "Problem": "problem",
    "Resonances": "studies.resonances.results",
    "Result": "core.result",
    "Sweep": "studies.sweep.results",
    "cost_function": "studies.optimize.cost",
    "fit": "api.fit",
    "load": "problem",
    "optimize": "api.optimize",
    "read": "output.hdf5",
    "resonances": "api.resonances",
    "save": "output.hdf5",
    "solve": "solver",
    "sweep": "api.sweep",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'pwgrating' has no attribute {name!r}")
    return getattr(import_module(f"pwgrating.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})

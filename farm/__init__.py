"""An experiment farm for comparing stochastic optimisers."""

import importlib
import importlib.util
import os
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

__all__ = [
    "InputError",
    "Problem",
    "Result",
    "Results",
    "Run",
    "Solver",
    "StoreError",
    "get_problem",
    "load",
    "merge",
    "minimize",
    "nnls",
    "replicate",
    "run",
    "solve",
]

if TYPE_CHECKING:
    from farm.api import load, replicate, run
    from farm.merger import merge
    from farm.results import Results
    from farm.scipy_style.minimize import minimize
    from farm.single import get_problem, solve
    from farm.store.folder import StoreError
    from problems.errors import InputError
    from problems.problem import Problem
    from problems.suites.least_squares import nnls
    from solvers.run.context import Run
    from solvers.run.result import Result
    from solvers.solver import Solver

# Each name is imported on first use, so that `farm --help` does not wait for Numba, pandas or Ray.
_HOMES = {
    "InputError": "problems.errors",
    "Problem": "problems.problem",
    "Result": "solvers.run.result",
    "Results": "farm.results",
    "Run": "solvers.run.context",
    "Solver": "solvers.solver",
    "StoreError": "farm.store.folder",
    "get_problem": "farm.single",
    "load": "farm.api",
    "merge": "farm.merger",
    "minimize": "farm.scipy_style.minimize",
    "nnls": "problems.suites.least_squares",
    "replicate": "farm.api",
    "run": "farm.api",
    "solve": "farm.single",
}

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _HOMES:
            raise AttributeError(f"module 'farm' has no attribute {name!r}")
        return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def _claim_packages() -> None:
    """Import our other two packages now, and say so if something of the user's stands in their way."""
    root = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
    for name in ("problems", "solvers"):
        spec = importlib.util.find_spec(name)
        if spec and os.path.realpath(spec.origin or "") != os.path.join(root, name, "__init__.py"):
            raise ImportError(
                f"{spec.origin or name} hides solver-farm's own package {name!r}. Rename it, or run Python "
                f"with -P. The command line can use it as it is: farm run --{name[:-1]} {name}.py:NAME"
            )
        importlib.import_module(name)


_claim_packages()

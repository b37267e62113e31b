"""A solver: an algorithm with its name and its parameter values."""

import copy
from collections.abc import Callable
from typing import Any, Self

from problems.errors import InputError
from problems.identity import stated_version
from problems.problem import Problem
from problems.spec import format_spec
from solvers.algorithm import Algorithm, BuiltinAlgorithm, UserAlgorithm
from solvers.parameters import Parameters
from solvers.run.context import Run


class Solver:
    """A user's `search(run, size=20, ...)`, whose further arguments are its parameters.

    A bare function will do wherever a solver is asked for. Wrap it to give it another `name`, or
    to have problems that it cannot handle refused: those with `constraints`, or with `integers`.
    With a `version`, stored runs are reused until it changes, whatever happens to the function.
    """

    def __init__(
        self,
        search: Callable[..., Any],
        name: str | None = None,
        *,
        constraints: bool = True,
        integers: bool = True,
        version: str | int | None = None,
    ) -> None:
        self.name = name or str(getattr(search, "__name__", type(search).__name__))
        self._adopt(UserAlgorithm(search, self.name, constraints, integers))
        self._algorithm.identity = stated_version(version)

    def _adopt(self, algorithm: Algorithm) -> None:
        self._algorithm, self._settings = algorithm, dict(algorithm.defaults)

    @property
    def parameters(self) -> dict[str, Any]:
        return dict(self._settings)

    @property
    def spec(self) -> str:
        """The name with every parameter that is not at its default."""
        defaults = self._algorithm.defaults
        changed = {k: v for k, v in self._settings.items() if v is not defaults[k] and v != defaults[k]}
        return format_spec(self.name, changed)

    def configure(self, **settings: Any) -> Self:
        """A copy with some parameters changed."""
        changed = copy.copy(self)
        if not settings:
            return changed
        try:
            changed._settings = self._algorithm.checked(self._settings, settings)
        except InputError as error:
            raise InputError(f"solver {self.name}: {error}") from None
        return changed

    def __repr__(self) -> str:
        return f"<Solver {self.spec}>"


class Builtin(Solver):
    """One of our solvers: `search(run, params)`, compiled unless it drives a Python library.

    Raise its `revision` whenever its results change, and only then: stored runs are reused while it stays.
    """

    def __init__(
        self,
        name: str,
        search: Callable[[Run, Any], None],
        defaults: Parameters,
        *,
        revision: int,
        python: bool = False,
    ) -> None:
        self.name, self.revision, self.module = name, revision, search.__module__
        self._adopt(BuiltinAlgorithm(search, defaults, python))


def algorithm_of(solver: Solver) -> Algorithm:
    """For the farm's own use: it is no member of `Solver`, whose members are public."""
    return solver._algorithm


def check_suits(solver: Solver, problem: Problem, max_evals: int) -> None:
    try:
        algorithm_of(solver).check_suits(solver.parameters, problem, max_evals)
    except InputError as error:
        raise InputError(f"solver {solver.spec} does not suit {problem.name!r}: {error}") from None

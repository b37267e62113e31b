"""What stands behind a solver: its search, and how its parameters are checked and handed over."""

import abc
import functools
import inspect
from collections.abc import Callable
from typing import Any

import numba

from problems.errors import InputError, number, unknown, whole
from problems.identity import Identity
from problems.native.cache import compiled
from problems.problem import Problem, evaluator_of
from solvers.parameters import Parameters
from solvers.run.context import Run
from solvers.run.evaluations import entry_points
from solvers.run.state import RUN

Settings = dict[str, Any]


class Algorithm(abc.ABC):
    """Its errors give the cause alone. The solver puts its name in front."""

    defaults: Settings
    trusted = False  # Whether it is known to stay inside the box, so that its points need no check.
    identity: Identity | None = None  # If set, it stands in for a fingerprint of the code.

    @abc.abstractmethod
    def checked(self, settings: Settings, changes: Settings) -> Settings:
        """The settings with these changes."""

    @abc.abstractmethod
    def check_suits(self, settings: Settings, problem: Problem, max_evals: int) -> None:
        """Raise InputError if it cannot take on this problem."""

    @abc.abstractmethod
    def prepare(self, settings: Settings, problem: Problem, max_evals: int) -> Callable[[Run], Any]:
        """The search as a function of the run alone, with its compiling done."""

    def penalty(self, settings: Settings) -> str:
        """What it minimises for want of constraint handling, if it has none."""
        return ""


class UserAlgorithm(Algorithm):
    def __init__(self, search: Callable[..., Any], name: str, constraints: bool, integers: bool) -> None:
        self.search, self.constraints, self.integers = search, constraints, integers
        self.defaults = _declared(search, name)

    def checked(self, settings: Settings, changes: Settings) -> Settings:
        checked = dict(settings)
        for name, value in changes.items():
            if name not in checked:
                raise unknown("parameter", name, checked)
            if not isinstance(value, int | float | str | None):
                raise InputError(f"{name} must be a number, a word, true or false, not {value!r}")
            kind = type(self.defaults[name])
            if kind is bool and not isinstance(value, bool):
                raise InputError(f"{name} must be true or false, not {value!r}")
            if kind in (int, float):
                value = whole(name, value) if kind is int and number(name, value) % 1 == 0 else number(name, value)
            checked[name] = value
        return checked

    def check_suits(self, settings: Settings, problem: Problem, max_evals: int) -> None:
        if not self.constraints and evaluator_of(problem).counts != (0, 0):
            raise InputError("it does not handle constraints")
        if not self.integers and problem.integers:
            raise InputError("it does not handle integer variables")

    def prepare(self, settings: Settings, problem: Problem, max_evals: int) -> Callable[[Run], Any]:
        if hasattr(self.search, "py_func"):
            self.search.compile((RUN, *map(numba.typeof, settings.values())))  # type: ignore[attr-defined]
        else:
            entry_points()
        return functools.partial(self.search, **settings)


def _declared(search: Callable[..., Any], name: str) -> Settings:
    if not callable(search):
        raise InputError(f"a solver is a name or a function of the run, not {search!r}")
    arguments = list(inspect.signature(search).parameters.values())
    if not arguments:
        raise InputError(f"solver {name} must take the run as its first argument")
    named = [a for a in arguments[1:] if a.kind not in (a.VAR_KEYWORD, a.VAR_POSITIONAL)]
    for argument in named:
        if argument.default is argument.empty:
            raise InputError(f"solver {name}: give the parameter {argument.name} a default")
    return {argument.name: argument.default for argument in named}


class BuiltinAlgorithm(Algorithm):
    def __init__(self, search: Callable[[Run, Any], None], parameters: Parameters, python: bool) -> None:
        self.search, self.parameters, self.python = search, parameters, python
        self.defaults, self.trusted = dict(vars(parameters)), not python

    def checked(self, settings: Settings, changes: Settings) -> Settings:
        return dict(vars(self.parameters.replace(**settings | changes)))

    def check_suits(self, settings: Settings, problem: Problem, max_evals: int) -> None:
        self._fitted(settings, problem, max_evals)

    def prepare(self, settings: Settings, problem: Problem, max_evals: int) -> Callable[[Run], Any]:
        values = self._fitted(settings, problem, max_evals).values()
        if self.python:
            entry_points()
        search = self.search if self.python else _compiled_for(self.search, values)
        return lambda run: search(run, values)

    def _fitted(self, settings: Settings, problem: Problem, max_evals: int) -> Parameters:
        changes = tuple((name, value) for name, value in settings.items() if value != self.defaults[name])
        return _fit(self.parameters, changes, problem.dim, max_evals)


@functools.lru_cache(maxsize=256)
def _fit(parameters: Parameters, changes: tuple[tuple[str, Any], ...], dim: int, max_evals: int) -> Parameters:
    return parameters.replace(**dict(changes)).fit(dim, max_evals)


@functools.lru_cache(maxsize=256)
def _compiled_for(search: Callable[[Run, Any], None], values: Any) -> Any:
    """Numba is slow to work out the parameters' type, which would show in a short run."""
    return compiled(search, RUN, numba.typeof(values))

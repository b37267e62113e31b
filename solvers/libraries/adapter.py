"""What the adapters share: identity, checks before the job, and restarts until the budget is spent."""

import abc
import functools
import importlib
import warnings
from collections.abc import Callable
from typing import Any, ClassVar, cast

import numpy as np

from problems.errors import InputError, number
from problems.identity import Identity
from problems.problem import Problem, evaluator_of
from problems.spec import format_value
from solvers.algorithm import Algorithm, Settings
from solvers.classical.blas_threads import one_blas_thread
from solvers.libraries.settings import arguments, checked_settings, written
from solvers.libraries.task import SEEDS, Task
from solvers.libraries.trial import MOST_EVALS, MOST_VARIABLES, TrialOver, TrialRun
from solvers.run.context import Run, seed_of
from solvers.run.evaluations import entry_points
from solvers.run.seeding import Generators

PENALTY = 1e9


class Adapter(Algorithm):
    """One solver of a package."""

    package: ClassVar[str]
    revision: ClassVar[int] = 1  # Raise it whenever a change in this folder alters the package's results.

    def __init__(self, name: str) -> None:
        self.name = name
        own = self.own_parameters()
        self._penalised = self.may_need_penalty(own)
        self.defaults = {key: written(value) for key, value in own.items()}
        if self._penalised:
            self.defaults["penalty"] = PENALTY
        revision = [f"revision {self.revision}"] if self.revision > 1 else []
        self.identity = Identity(f"{self.package}.{name}", (*map(release, self.packages()), *revision))

    @classmethod
    @abc.abstractmethod
    def names(cls) -> list[str]:
        """The package's single-objective solvers."""

    @abc.abstractmethod
    def own_parameters(self) -> Settings:
        """With their defaults. None leaves the choice to the package, or fits it to the budget."""

    @abc.abstractmethod
    def search(self, task: Task, settings: Settings) -> None:
        """Call the package once. `settings` are its own parameters, without those that are None."""

    def takes_constraints(self, settings: Settings) -> bool:
        return False

    def may_need_penalty(self, defaults: Settings) -> bool:
        return not self.takes_constraints(defaults)

    def packages(self) -> list[str]:
        """Those whose versions decide the results."""
        return [self.package]

    def checked(self, settings: Settings, changes: Settings) -> Settings:
        checked = settings | checked_settings(self.defaults, changes)
        if self._penalised:
            number("penalty", checked["penalty"], 0, 1e50)
        return checked

    def penalty(self, settings: Settings) -> str:
        if self.takes_constraints(settings):
            return ""
        weight = settings["penalty"]
        text = format_value(weight) if weight < 1e5 else np.format_float_scientific(weight, trim="-", exp_digits=1)
        return f"f + {text.replace('+', '')} × violation"

    def check_suits(self, settings: Settings, problem: Problem, max_evals: int) -> None:
        dim = int(np.clip(np.count_nonzero(problem.lower < problem.upper), 1, MOST_VARIABLES))
        constrained, evals = evaluator_of(problem).counts != (0, 0), min(max_evals, MOST_EVALS)
        if complaint := _complaint(type(self), self.name, tuple(settings.items()), dim, constrained, evals):
            raise InputError(f"{self.package} refuses it: {complaint}")

    def prepare(self, settings: Settings, problem: Problem, max_evals: int) -> Callable[[Run], Any]:
        entry_points()
        return lambda run: self.spend(run, settings, seed_of(run))

    def spend(self, run: Run, settings: Settings, seed: int) -> None:
        """A search that stops early starts again, with another seed."""
        own, weight = arguments(settings), None
        if self._penalised:
            weight = own.pop("penalty")
        if self.takes_constraints(settings):
            weight = None
        with one_blas_thread(), warnings.catch_warnings():
            for package in (*self.packages(), __package__):
                warnings.filterwarnings("ignore", module=package)
            restarts = 0
            while not run.done:
                task = Task(run, seed % SEEDS, weight, restarts)
                if task.dim:
                    self.search(task, dict(own))
                else:
                    task.cost(task.lower)
                if run.max_evals - run.evals == task.budget:
                    raise InputError(f"{self.package}.{self.name} stopped without evaluating a point")
                seed, restarts = int(run.rng.integers(SEEDS)), restarts + 1

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (type(self), self.name, self.identity)


def release(package: str) -> str:
    """Such as "pymoo 0.6.2"."""
    return f"{package} {importlib.import_module(package).__version__.split()[0]}"


def _rebuilt(kind: type[Adapter], name: str, expected: Identity) -> Adapter:
    """A machine with another version of the package would store its runs under the wrong identity."""
    adapter = kind(name)
    if adapter.identity and adapter.identity != expected:
        here, there = (" and ".join(identity.remarks) for identity in (adapter.identity, expected))
        raise InputError(f"{expected.key} needs {there}, as where the job was started, but this machine has {here}")
    return adapter


@functools.lru_cache(maxsize=1024)
def _complaint(
    kind: type[Adapter], name: str, settings: tuple[tuple[str, Any], ...], dim: int, constrained: bool, max_evals: int
) -> str:
    """What the package raises in its first steps on a stand-in, since only it knows which values it allows."""
    run = TrialRun(dim, constrained, max_evals)
    try:
        with Generators().seeded(1):
            kind(name).spend(cast(Run, run), dict(settings), 1)
    except TrialOver:
        pass
    except Exception as error:
        if not run.over:
            return " ".join(str(error).split("what:")[-1].split()) or type(error).__name__
    return ""

"""An optional package, and a problem whose values it works out."""

import abc
import functools
import importlib.metadata
from collections.abc import Callable
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from problems.arrays import Floats
from problems.errors import InputError
from problems.evaluator import Evaluator
from problems.identity import Identity
from problems.packages import import_package
from problems.problem import Problem

NONE = np.empty(0)  # The constraints of a problem that has none.


class Package(NamedTuple):
    module: str
    distribution: str  # as pip knows it

    def imported(self) -> ModuleType:
        return import_package(self.module, "it", self.distribution)

    def release(self) -> str:
        self.imported()
        return f"{self.distribution} {_version(self.distribution)}"


_version: Callable[[str], str] = functools.cache(importlib.metadata.version)


class PackageEvaluator(Evaluator):
    """The package's own object cannot be pickled, so each process makes one when it first needs it."""

    identity: Identity
    counts = (0, 0)

    def __init__(self, package: Package, name: str) -> None:
        self.package, self.name = package, name
        self.identity = Identity(name, (package.release(),))

    @abc.abstractmethod
    def make(self) -> Any:
        """The package's object for this problem."""

    @functools.cached_property
    def theirs(self) -> Any:
        return self.make()

    def compile(self) -> None:
        return None

    def data(self, dim: int) -> Floats:
        return np.empty(0)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in super().__getstate__().items() if key != "theirs"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A worker with another release would store its runs under the wrong identity."""
        vars(self).update(state)
        if (here := self.package.release()) != self.identity.remarks[0]:
            raise InputError(f"{self.name} was set up with {self.identity.remarks[0]}, and this process has {here}")


class PackageProblem(Problem):
    def __init__(self, evaluator: PackageEvaluator, bounds: ArrayLike, **facts: Any) -> None:
        super().__init__(evaluator.name, model=evaluator.values, bounds=bounds, **facts)
        self._evaluator = evaluator

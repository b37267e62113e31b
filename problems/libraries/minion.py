"""The bound-constrained suites of CEC 2017 and CEC 2022, from the organisers' C++ as minionpy ships it."""

import functools
import threading
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from problems.arrays import Floats, Rows, Values
from problems.choices import one_of, some_of
from problems.errors import InputError
from problems.libraries.package import NONE, Package, PackageEvaluator, PackageProblem
from problems.problem import Problem
from problems.spec import format_spec

MINION = Package("minionpy", "minionpy")


class Family(NamedTuple):
    functions: int
    in_competition: str  # The organisers withdrew F2 of 2017, whose values are unstable.
    dims: tuple[int, ...]  # Those of the competition.
    partial_dims: tuple[int, ...]  # These lack some functions.
    usual_dim: int


FAMILIES = {
    "cec2017": Family(30, "1+3-30", (10, 30, 50, 100), (2, 20), 30),
    "cec2022": Family(12, "1-12", (10, 20), (2,), 20),
}


class _Loaded(threading.local):
    """minionpy keeps one function's shift and matrix for each thread, and knows them by number and size alone.

    So F5 of 2017 would use the data of 2022's F5, if that came just before it.
    """

    name = ""


_loaded = _Loaded()


class MinionFunction(PackageEvaluator):
    vectorized = True

    def __init__(self, suite: str, dim: int, function: int) -> None:
        super().__init__(MINION, format_spec(suite, {"dim": dim, "function": function}))
        self.suite, self.dim, self.function = suite, dim, function

    def make(self) -> Any:
        return self._function(self.function, self.dim)

    def _function(self, number: int, dim: int) -> Any:
        return getattr(MINION.imported(), f"{self.suite.upper()}Functions")(number, dim)

    def _objectives(self, points: list[list[float]]) -> Any:
        if _loaded.name != self.name:
            self._function(3 if self.function == 1 else 1, 2)([[0.0, 0.0]])  # Another number makes it read anew.
            _loaded.name = self.name
        return self.theirs(points)

    def values(self, x: Floats) -> Values:
        return float(self._objectives([x.tolist()])[0]), NONE, NONE

    def rows(self, points: Floats) -> Rows:
        return np.array(self._objectives(points.tolist())), np.empty((len(points), 0)), np.empty((len(points), 0))

    def caller(self, x: Floats, f: Floats, g: Floats, h: Floats) -> Callable[[], None]:
        objectives, _loaded.name = self._objectives, ""  # Other code may have used minionpy since the last run.

        def evaluate() -> None:
            f[0] = objectives([x.tolist()])[0]

        return evaluate


def _problems(suite: str, dim: int | None = None, function: Any = None) -> list[Problem]:
    family = FAMILIES[suite]
    dim = one_of("dim", family.usual_dim if dim is None else dim, sorted(family.dims + family.partial_dims))
    problems: list[Problem] = []
    for number in some_of("function", family.in_competition if function is None else function, family.functions):
        evaluator = MinionFunction(suite, dim, number)
        if dim in family.partial_dims:
            try:
                evaluator.values(np.zeros(dim))
            except Exception:  # minionpy raises no narrower kind.
                whole = ", ".join(map(str, family.dims))
                raise InputError(f"function {number} does not exist at dim={dim}. All exist at {whole}.") from None
        problems.append(PackageProblem(evaluator, evaluator.theirs.get_bounds(), optimum=evaluator.theirs.get_f_opt()))
    return problems


SUITES = {suite: functools.partial(_problems, suite) for suite in FAMILIES}

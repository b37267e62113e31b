"""The suites bbob, bbob-constrained and bbob-mixint of the COCO platform: Hansen and others (2021)."""

import functools
import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from problems.arrays import Floats, Values
from problems.choices import one_of, some_of
from problems.errors import InputError
from problems.libraries.package import NONE, Package, PackageEvaluator, PackageProblem
from problems.problem import Problem
from problems.spec import format_spec

COCO = Package("cocoex", "coco-experiment")
MOST_INSTANCE = 100_000  # COCO makes a seed of 32 bits from 10,000 times the instance.
MOST_PROBLEMS = 10_000


class Family(NamedTuple):
    functions: int
    dims: tuple[int, ...]


FAMILIES = {
    "bbob": Family(24, (2, 3, 5, 10, 20, 40)),
    "bbob-constrained": Family(54, (2, 3, 5, 10, 20, 40)),
    "bbob-mixint": Family(24, (5, 10, 20, 40, 80, 160)),
}

Case = tuple[str, int, int, int]  # suite, dimension, function and instance


def coco_problem(case: Case) -> Any:
    suite, dim, function, instance = case
    return _suite(suite, dim, instance)[function - 1]


@functools.cache
def _suite(name: str, dim: int, instance: int) -> Any:
    """Never freed, since COCO's problems point to their suite without keeping it alive."""
    return COCO.imported().Suite(name, f"instances:{instance}", f"dimensions:{dim}")


class CocoFunction(PackageEvaluator):
    def __init__(self, case: Case) -> None:
        suite, dim, function, instance = self.case = case
        super().__init__(COCO, format_spec(suite, {"dim": dim, "function": function, "instance": instance}))
        self.counts = self.theirs.number_of_constraints, 0

    def make(self) -> Any:
        return coco_problem(self.case)

    def values(self, x: Floats) -> Values:
        return float(self.theirs(x)), np.array(self.theirs.constraint(x)) if self.counts[0] else NONE, NONE

    def caller(self, x: Floats, f: Floats, g: Floats, h: Floats) -> Callable[[], None]:
        theirs, constrained = self.theirs, len(g) > 0

        def evaluate() -> None:
            f[0] = theirs(x)
            if constrained:
                g[:] = theirs.constraint(x)

        return evaluate


def _problems(suite: str, dim: int = 10, function: Any = None, instance: Any = 1) -> list[Problem]:
    family = FAMILIES[suite]
    dim, instances = one_of("dim", dim, family.dims), some_of("instance", instance, MOST_INSTANCE)
    functions = some_of("function", f"1-{family.functions}" if function is None else function, family.functions)
    if (size := len(functions) * len(instances)) > MOST_PROBLEMS:
        raise InputError(f"these functions and instances make {size:,} problems, and the limit is {MOST_PROBLEMS:,}")
    cases = tuple((suite, dim, f, i) for f in functions for i in instances)
    evaluators = [CocoFunction(case) for case in cases]
    optima = _bbob_optima(cases) if suite == "bbob" else _hidden_optima(cases)
    return [
        PackageProblem(
            evaluator,
            np.column_stack([evaluator.theirs.lower_bounds, evaluator.theirs.upper_bounds]),
            integers=range(evaluator.theirs.number_of_integer_variables),
            optimum=float(f"{optimum:.14g}"),  # So that a platform's last bits do not make it another problem.
            optimiser=optimiser,
        )
        for evaluator, (optimum, optimiser) in zip(evaluators, optima)
    ]


def _bbob_optima(cases: tuple[Case, ...]) -> list[tuple[float, Any]]:
    bare = [COCO.imported().BareProblem(suite, function, dim, instance) for suite, dim, function, instance in cases]
    return [(problem.best_value(), problem.best_parameter()) for problem in bare]


@functools.cache
def _hidden_optima(cases: tuple[Case, ...]) -> list[tuple[float, Any]]:
    """COCO tells these only by writing a file in the working folder, so a process in a folder of its own asks."""
    path = os.pathsep.join(map(os.path.abspath, [os.path.join(__file__, "../../.."), *sys.path]))
    with tempfile.TemporaryDirectory() as folder:
        child = subprocess.run(
            [sys.executable, "-c", f"from {__name__} import print_optima; print_optima()"],
            input=json.dumps(cases),
            cwd=folder,
            env=os.environ | {"PYTHONPATH": path},
            capture_output=True,
            text=True,
        )
    if child.returncode:
        raise InputError(f"{COCO.release()} did not give the optima. Its release 2.8.2 does.\n{child.stderr[-500:]}")
    return list(map(tuple, json.loads(child.stdout.splitlines()[-1])))


def print_optima() -> None:
    """For the cases on standard input."""
    optima = []
    for case in json.load(sys.stdin):
        problem = coco_problem(case)
        problem._best_parameter("print")
        optimiser = np.loadtxt("._bbob_problem_best_parameter.txt")
        optima.append((float(problem(optimiser)), optimiser.tolist()))
    print(json.dumps(optima))


SUITES = {suite: functools.partial(_problems, suite) for suite in FAMILIES}

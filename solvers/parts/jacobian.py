"""The Jacobian of the constraints by finite differences, each of which costs an evaluation."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.arrays import Floats
from problems.native.compiler import allocating, step
from solvers.run.context import Run


class System(NamedTuple):
    """Room for J dx = c, with a row for each constraint that is to be met."""

    constraints: NDArray[np.int64]  # counted through the inequalities, then the equalities
    values: Floats  # a column
    jacobian: Floats
    move: Floats


@allocating
def empty_system(run: Run) -> System:
    rows = len(run.g) + len(run.h)
    return System(np.empty(rows, np.int64), np.empty((rows, 1)), np.empty((rows, run.dim)), np.empty(run.dim))


@step
def constraint(run: Run, k: int) -> float:
    return run.g[k] if k < len(run.g) else run.h[k - len(run.g)]  # type: ignore[no-any-return]


@step
def differentiate(run: Run, x: Floats, j: int, nudged: float, system: System, rows: int) -> None:
    """Column j of J, from the point that has `nudged` in place of x[j].

    It is 0 for a variable that is fixed or an integer, or whose step leaves the problem undefined.
    """
    start, x[j] = x[j], nudged
    usable = nudged != start and not run.integers[j] and run.evaluate(x)[1] < math.inf
    for row in range(rows):
        change = constraint(run, system.constraints[row]) - system.values[row, 0]
        system.jacobian[row, j] = change / (nudged - start) if usable else 0.0
    x[j] = start

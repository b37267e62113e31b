"""The gradient-based mutation of Takahama and Sakai (2006): a Newton step towards the feasible region."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from problems.arrays import Floats
from problems.native.compiler import allocating, routine, step
from solvers.parts.pseudoinverse import solve_least_squares
from solvers.run.context import Run
from solvers.run.rules import clip

_DIFFERENCE = 2.0**-26  # The root of the machine's precision, which balances truncation and rounding.


class System(NamedTuple):
    """Room for J dx = c, with a row for each constraint that is to be met."""

    constraints: NDArray[np.int64]  # counted through the inequalities, then the equalities
    values: Floats
    jacobian: Floats
    move: Floats


@allocating
def empty_system(run: Run) -> System:
    rows = len(run.g) + len(run.h)
    return System(np.empty(rows, np.int64), np.empty(rows), np.empty((rows, run.dim)), np.empty(run.dim))


@routine
def repair(
    run: Run, x: Floats, cost: float, violation: float, level: float, steps: int, system: System
) -> tuple[float, float]:
    """Step `x`, the latest point evaluated, until its violation is within `level`. Returns its new values."""
    for _ in range(steps):
        if not (level < violation < math.inf and newton_step(run, x, system)):
            break
        cost, violation = run.evaluate(x)
    return cost, violation


@routine
def newton_step(run: Run, x: Floats, system: System) -> bool:
    """Move `x`, the latest point evaluated, by -pinv(J) c. False if it has not moved.

    c holds the violated inequalities and all the equalities. J costs an evaluation for each variable.
    """
    rows = 0
    for k in range(len(system.values)):
        if k >= len(run.g) or run.g[k] > 0:
            system.constraints[rows], system.values[rows] = k, constraint(run, k)
            rows += 1
    for j in range(len(x)):
        differentiate(run, x, j, system, rows)
    solve_least_squares(system.jacobian, system.values[:rows], system.move)
    moved = False
    for j in range(len(x)):
        target = clip(x[j] - system.move[j], run.lower[j], run.upper[j])
        moved |= target != x[j]
        x[j] = target
    return moved


@step
def constraint(run: Run, k: int) -> float:
    return run.g[k] if k < len(run.g) else run.h[k - len(run.g)]  # type: ignore[no-any-return]


@step
def differentiate(run: Run, x: Floats, j: int, system: System, rows: int) -> None:
    """Column j of J, by a difference towards the farther bound.

    It is 0 for a variable that is fixed or an integer, or whose step leaves the problem undefined.
    """
    start, low, high = x[j], run.lower[j], run.upper[j]
    size = _DIFFERENCE * max(abs(start), min(high - low, 1.0))
    x[j] = clip(start + size if high - start >= start - low else start - size, low, high)
    usable = x[j] != start and not run.integers[j] and run.evaluate(x)[1] < math.inf
    for row in range(rows):
        change = constraint(run, system.constraints[row]) - system.values[row]
        system.jacobian[row, j] = change / (x[j] - start) if usable else 0.0
    x[j] = start

"""The gradient-based mutation of Takahama and Sakai (2006): a Newton step towards the feasible region."""

import math

from problems.arrays import Floats
from problems.native.compiler import routine, step
from solvers.parts.jacobian import System, constraint, differentiate
from solvers.parts.pseudoinverse import solve_least_squares
from solvers.run.context import Run
from solvers.run.rules import clip

_DIFFERENCE = 2.0**-26  # The root of the machine's precision, which balances truncation and rounding.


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
            system.constraints[rows], system.values[rows, 0] = k, constraint(run, k)
            rows += 1
    for j in range(len(x)):
        differentiate(run, x, j, nudge(x[j], run.lower[j], run.upper[j]), system, rows)
    solve_least_squares(system.jacobian, system.values[:rows], system.move)
    moved = False
    for j in range(len(x)):
        target = clip(x[j] - system.move[j], run.lower[j], run.upper[j])
        moved |= target != x[j]
        x[j] = target
    return moved


@step
def nudge(start: float, low: float, high: float) -> float:
    """The other end of a difference, which is towards the farther bound."""
    size = _DIFFERENCE * max(abs(start), min(high - low, 1.0))
    return clip(start + size if high - start >= start - low else start - size, low, high)

"""An equality tolerance that shrinks each generation, as in SMES (Mezura-Montes and Coello 2005).

It guides selection alone. The run's own tolerance decides what is feasible and what is best.
"""

import math

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import routine, step
from solvers.parameters import Parameters, parameter
from solvers.run.context import Run
from solvers.run.rules import copy


class Shrinking(Parameters):
    """The parameters of a solver whose equality tolerance shrinks."""

    delta: float = parameter(1e-3, 0)  # the tolerance in generation 0
    shrink: float = parameter(1.00195, 1)  # its divisor in each generation


@routine
def current_tolerance(run: Run, params: Shrinking) -> float:
    """delta / shrink ** generation, but never stricter than the run's own tolerance."""
    return max(params.delta / np.float64(params.shrink) ** np.float64(run.cycle), run.tolerance)


@step
def keep_constraints(run: Run, cost: float, row: Floats) -> float:
    """Store the latest point's equalities in `row`, and return the violation of its inequalities.

    With these, `violation_under` can judge the point again as the tolerance shrinks.
    """
    copy(run.h, row)
    total = 0.0
    for g in run.g:
        total += g if g > 0.0 else 0.0
    return total if cost < math.inf else math.inf


@step
def violation_under(tolerance: float, inequalities: float, row: Floats) -> float:
    """The violation of a point, from what `keep_constraints` returned and stored."""
    for h in row:
        inequalities += abs(h) - tolerance if abs(h) > tolerance else 0.0
    return inequalities

"""The state of one SQP descent, and the ways in which it moves: line search, detour and repair."""

import math
from typing import Any, NamedTuple

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import routine
from solvers.abc_sqp.local_model import Model, measure, propose
from solvers.abc_sqp.qp import Programme
from solvers.parts.algebra import assign, dot, fill
from solvers.run.context import Run
from solvers.run.rules import clip

STATUS = np.dtype(
    [
        ("going", "?"),
        ("mixed", "?"),  # integers still move
        ("fresh", "?"),  # B is to be forgotten
        ("iterations", "i8"),
        ("idle", "i8"),  # iterations in a row that gained next to nothing
        ("partial", "?"),  # only a block of the variables moves
        ("useful", "?"),  # it has improved the best point
        ("next", "i8"),  # the variable at which the next block begins
        ("detours", "i8"),  # how many are left
        ("spacing", "f8"),
        ("reach", "f8"),  # the length of a step without curvature
        ("record", "f8"),  # the largest gain of an iteration
        ("violation", "f8"),
    ],
    align=True,
)


class Descent(NamedTuple):
    status: Any
    weights: Floats  # of each value in the merit function
    multipliers: Floats
    direction: Floats
    taken: Floats  # the latest step
    change: Floats  # of the Lagrangian's gradient over that step
    points: Floats  # the line search's trial, and its best
    values: Floats  # at those two points


@routine
def merit_of(weights: Floats, values: Floats) -> float:
    """The objective plus the weighted excesses. Infinite at an undefined point."""
    total = weights[-1] * values[-1]
    for i in range(len(values) - 1):
        total += weights[i] * max(values[i], 0.0)
    return total if total < math.inf else math.inf


@routine
def search_line(run: Run, descent: Descent, model: Model, qp: Programme, elastic: bool) -> float:
    """Move to a point of lower merit, and return the gain. A trial costs far less than a gradient."""
    weights, d, trial = descent.weights, descent.direction, descent.values[0]
    start, curved = merit_of(weights, model.values), False
    for i in range(len(trial)):
        trial[i] = model.values[i] + dot(d, model.slopes[i])
        curved |= i < len(trial) - 1 and descent.multipliers[i] > 0.0
    slope = merit_of(weights, trial) - start
    if not slope < -1e-15 * abs(start):
        return 0.0
    t, best, best_violation = 1.0, start, 0.0
    for attempt in range(14):
        assign(qp.d[: len(d)], t, d)
        merit = math.inf
        for correction in range(4):
            violation = _try_step(run, model, qp.d, descent.points[0], trial)
            before, merit = merit, merit_of(weights, trial)
            if merit < min(best, start + 1e-4 * t * slope):
                best, best_violation = merit, violation
                assign(descent.points[1], 1.0, descent.points[0])
                assign(descent.values[1], 1.0, trial)
            # The second-order correction: solve again, allowing for how the constraints bent.
            if elastic or attempt or correction == 3 or not 0.0 < violation < math.inf:
                break
            if merit < start + 0.4 * slope or merit >= before:
                merit = min(merit, before)
                break
            for i in range(len(trial)):
                trial[i] -= dot(model.slopes[i], qp.d)
            if not propose(run, model, qp, trial, 1.0, 1.0, elastic):
                break
        bend = merit - start - t * slope
        vertex = -0.5 * slope * t / bend if bend > 0.0 else math.inf  # of the parabola, as a multiple of t
        if best < start and (curved or merit > best or 0.8 < vertex < 1.25):
            break
        if merit == math.inf:  # Often only the step's very end is undefined, as with a logarithm at a bound.
            t *= 0.3 if attempt else 0.9
        else:
            t *= clip(vertex, 0.1, 5.0 if best < start else 0.5)
    if best < start:
        _move(run, descent, model, best_violation)
    return start - best


@routine
def _move(run: Run, descent: Descent, model: Model, violation: float) -> None:
    """Go to the second of the descent's points."""
    for k in range(len(model.moving)):
        j = model.moving[k]
        descent.taken[k] = (descent.points[1, j] - model.x[j]) / (run.upper[j] - run.lower[j])
    assign(model.x, 1.0, descent.points[1])
    assign(model.values, 1.0, descent.values[1])
    descent.status[0].violation = violation


@routine
def detour(run: Run, descent: Descent, model: Model) -> None:
    """Take a step uphill that changes an integer. The curvature that it shows may open a better one."""
    d, k = descent.direction, run.integer(len(model.moving))
    while not run.integers[model.moving[k]]:
        k = run.integer(len(model.moving))
    j = model.moving[k]
    d[k] += (2 * run.integer(2) - 1) / (run.upper[j] - run.lower[j])
    violation = _try_step(run, model, d, descent.points[1], descent.values[1])
    if violation < math.inf:
        _move(run, descent, model, violation)


@routine
def _try_step(run: Run, model: Model, d: Floats, point: Floats, values: Floats) -> float:
    """Evaluate x + d, kept inside the box, into `point` and `values`. Returns the violation."""
    assign(point, 1.0, model.x)
    for k in range(len(model.moving)):
        j = model.moving[k]
        point[j] += d[k] * (run.upper[j] - run.lower[j])
    place(run, point)
    return measure(run, point, values)


@routine
def place(run: Run, x: Floats) -> None:
    """Bring `x` into the box, and round its integers as the run would."""
    for j in range(len(x)):
        low, high = run.lower[j], run.upper[j]
        x[j] = clip(np.rint(x[j]), np.ceil(low), np.floor(high)) if run.integers[j] else clip(x[j], low, high)


@routine
def repair(run: Run, descent: Descent, model: Model, qp: Programme) -> None:
    """Look for a feasible point beside x, by Newton steps on the constraints with the latest slopes.

    SQP nears curved constraints from outside, and only a point strictly inside them counts.
    """
    violation, values, caution = descent.status[0].violation, descent.values[0], 1.0
    assign(values, 1.0, model.values)
    fill(qp.d, 0.0)
    for _ in range(3 if descent.status[0].going else 10):
        for i in range(len(values) - 1):
            beyond = 0.1 * max(values[i], 0.0)  # Aim a little further, to end inside.
            values[i] += beyond if i < len(run.g) else min(beyond, run.tolerance)
            values[i] -= dot(model.slopes[i], qp.d)
        if not 0.0 < violation < math.inf or not propose(run, model, qp, values, 0.0, caution, False):
            return
        before, violation = violation, _try_step(run, model, qp.d, descent.points[0], values)
        if violation > 2 * before:
            return
        caution *= 4

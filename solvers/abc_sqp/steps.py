"""The state of one SQP descent, and the ways in which it moves: line search, detour and repair."""

import math

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import routine
from problems.native.workspace import Workspace, floats
from solvers.abc_sqp.chance import integer
from solvers.abc_sqp.local_model import Model, measure
from solvers.abc_sqp.products import inner
from solvers.abc_sqp.proposals import pose, propose
from solvers.abc_sqp.qp import Programme
from solvers.parts.algebra import assign, fill
from solvers.run.context import Run
from solvers.run.rules import clip

_CORRECTIONS = 7  # The most for one length of step.


class Descent(Workspace, sizes="dim moving values"):
    going: bool
    mixed: bool  # integers still move
    fresh: bool  # B is to be forgotten
    partial: bool  # only a block of the variables moves
    useful: bool  # it has improved the best point
    iterations: int
    idle: int  # iterations in a row that gained next to nothing
    next: int  # the variable at which the next block begins
    detours: int  # how many are left
    leaps: int  # the same for steps that are taken whatever their merit
    reach: float  # the length of a step without curvature
    record: float  # the largest gain of an iteration
    gain: float  # the latest that was not 0
    violation: float
    weights: Floats = floats("values")  # of each value in the merit function
    multipliers: Floats = floats("values")
    direction: Floats = floats("moving")
    step: Floats = floats("moving")  # to the trial point
    taken: Floats = floats("moving")  # the latest step
    change: Floats = floats("moving")  # of the Lagrangian's gradient over that step
    trial: Floats = floats("dim")
    trial_values: Floats = floats("values")
    chosen: Floats = floats("dim")  # the best trial
    chosen_values: Floats = floats("values")
    chosen_violation: float
    assumed: Floats = floats("values")  # the bend of each constraint for which the trial allowed
    bends: Floats = floats("values")  # what the trial before it met
    misses: Floats = floats("values")  # and by how much that differed from what it allowed for


@routine
def merit_of(weights: Floats, values: Floats) -> float:
    """The objective plus the weighted excesses. Infinite at an undefined point."""
    total = weights[-1] * values[-1] if weights[-1] else 0.0
    for i in range(len(values) - 1):
        total += weights[i] * max(values[i], 0.0)
    return total if total < math.inf else math.inf


@routine
def search_line(run: Run, descent: Descent, model: Model, qp: Programme, elastic: bool) -> float:
    """Move to a point of lower merit, and return the gain. A trial costs far less than a gradient."""
    weights, d, trial = descent.weights, descent.direction, descent.trial_values
    start, curved = merit_of(weights, model.values), False
    for i in range(len(trial)):
        trial[i] = model.values[i] + inner(d, model.slopes[i])
        curved |= i < len(trial) - 1 and descent.multipliers[i] > 0.0
    slope = merit_of(weights, trial) - start
    if not slope < -1e-15 * abs(start):
        return 0.0
    t, best = 1.0, start
    for attempt in range(14):
        assign(descent.step, t, d)
        merit = math.inf
        fill(descent.assumed, 0.0)
        for correction in range(_CORRECTIONS + 1):
            violation = _try_step(run, descent, model)
            defined = violation < math.inf and (trial[-1] < math.inf or model.values[-1] == math.inf)
            before, merit = merit, merit_of(weights, trial) if defined else math.inf
            if merit < min(best, start + 1e-4 * t * slope):
                best = merit
                _choose(descent, violation)
            if merit < start + 0.4 * t * slope or before <= merit < math.inf:
                merit = min(merit, before)
                break
            promising = curved and _corrected_merit(descent, model, t) < start + 0.1 * t * slope
            needed = violation > 0.0 and correction < 3 and attempt < (1 if defined else 4)
            if elastic or violation == math.inf or not (promising or needed) or correction == _CORRECTIONS:
                break
            if not _correct(run, descent, model, qp, t, correction > 0):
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
        _move(descent, model)
    return start - best


@routine
def _corrected_merit(descent: Descent, model: Model, t: float) -> float:
    """The merit that the multipliers promise for the trial, once its active constraints are as was planned."""
    total: float = descent.trial_values[-1]
    for i in range(len(model.values) - 1):
        planned = (1 - t) * model.values[i]
        total += descent.multipliers[i] * (descent.trial_values[i] - planned) + descent.weights[i] * max(planned, 0.0)
    return total


@routine
def _correct(run: Run, descent: Descent, model: Model, qp: Programme, t: float, again: bool) -> bool:
    """The second-order correction of a share t of the step: solve again, allowing for how the constraints bent.

    Done `again`, it follows the secant through the last two bends (Anderson's mixing), since the slopes may be far off.
    """
    values = descent.trial_values
    beyond = 0.0 if values[-1] < math.inf else 0.3  # Only a point inside them may have an objective.
    assumed, bends, misses, along, squares = descent.assumed, descent.bends, descent.misses, 0.0, 0.0
    for i in range(len(values) - 1):
        values[i] += beyond * max(values[i], 0.0) - model.values[i] - inner(descent.step, model.slopes[i])
        miss = descent.multipliers[i] * (values[i] - assumed[i])
        along, squares = along + miss * (miss - misses[i]), squares + (miss - misses[i]) * (miss - misses[i])
        misses[i] = miss
    secant = clip(along / squares, -2.0, 1.0) if again and squares > 0.0 and not beyond else 0.0
    for i in range(len(values) - 1):
        assumed[i], bends[i] = values[i] - (secant * (values[i] - bends[i]) if secant else 0.0), values[i]
        values[i] = model.values[i] + assumed[i] / t
    solved = propose(run, model, qp, values, 1.0, 1.0)
    assign(descent.step, t, qp.d)
    return solved


@routine
def _choose(descent: Descent, violation: float) -> None:
    assign(descent.chosen, 1.0, descent.trial)
    assign(descent.chosen_values, 1.0, descent.trial_values)
    descent.chosen_violation = violation


@routine
def _move(descent: Descent, model: Model) -> None:
    """Go to the chosen point."""
    for k in range(len(model.moving)):
        j = model.moving[k]
        descent.taken[k] = (descent.chosen[j] - model.x[j]) / model.units[k]
    assign(model.x, 1.0, descent.chosen)
    assign(model.values, 1.0, descent.chosen_values)
    descent.violation = descent.chosen_violation


@routine
def detour(run: Run, descent: Descent, model: Model) -> None:
    """Take a step uphill that changes an integer. The curvature that it shows may open a better one."""
    k = integer(run, len(model.moving))
    while not run.integers[model.moving[k]]:
        k = k + 1 if k + 1 < len(model.moving) else 0
    assign(descent.step, 1.0, descent.direction)
    descent.step[k] += (2 * integer(run, 2) - 1) / model.units[k]
    leap(run, descent, model)


@routine
def leap(run: Run, descent: Descent, model: Model) -> None:
    """Take the step, uphill or not, unless it ends at an undefined point."""
    _choose(descent, _try_step(run, descent, model))
    if descent.chosen_values[-1] < math.inf:
        _move(descent, model)


@routine
def _try_step(run: Run, descent: Descent, model: Model) -> float:
    """Make x + step, kept inside the box, the trial. Returns its violation."""
    assign(descent.trial, 1.0, model.x)
    for k in range(len(model.moving)):
        j, unit = model.moving[k], model.units[k]
        x, low, high = model.x[j] + descent.step[k] * unit, run.lower[j], run.upper[j]
        # A constraint may hold on a bound, and not a rounding error away from it.
        descent.trial[j] = low if x - low < 1e-15 * unit else high if high - x < 1e-15 * unit else x
    place(run, descent.trial)
    return measure(run, descent.trial, descent.trial_values)


@routine
def place(run: Run, x: Floats) -> None:
    """Bring `x` into the box, and round its integers as the run would."""
    for j in range(len(x)):
        low, high = run.lower[j], run.upper[j]
        x[j] = clip(np.rint(x[j]), np.ceil(low), np.floor(high)) if run.integers[j] else clip(x[j], low, high)


@routine
def aim_inside(run: Run, descent: Descent, model: Model, values: Floats) -> None:
    """Turn the values at x + step into those at x from which a step would end a little inside the constraints."""
    for i in range(len(values) - 1):
        beyond = 0.1 * max(values[i], 0.0)
        values[i] += beyond if i < len(run.g) else min(beyond, run.tolerance)
        values[i] -= inner(descent.step, model.slopes[i])


@routine
def repair(run: Run, descent: Descent, model: Model, qp: Programme) -> None:
    """Look for a feasible point beside x, by Newton steps on the constraints with the latest slopes.

    SQP nears curved constraints from outside, and only a point strictly inside them counts.
    """
    violation, values, caution = descent.violation, descent.trial_values, 1.0
    if descent.fresh or qp.size > len(model.moving):  # The last step was elastic.
        pose(run, model, qp, False)
    assign(values, 1.0, model.values)
    fill(descent.step, 0.0)
    for attempt in range(3 if descent.going else 200):
        aim_inside(run, descent, model, values)
        if not 0.0 < violation < math.inf or not propose(run, model, qp, values, 0.0, caution):
            return
        assign(descent.step, 1.0, qp.d)
        before, violation = violation, _try_step(run, descent, model)
        caution *= 4
        if violation > 2 * before or attempt >= 9:
            if descent.going or violation > 1e-10:
                return
            caution = 0.0  # Two opposite inequalities leave no inside, and hold only where rounding is kind.

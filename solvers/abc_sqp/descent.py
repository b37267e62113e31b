"""Sequential quadratic programming from one start, which can pause between iterations."""

import math

from problems.native.compiler import allocating, routine
from solvers.abc_sqp.chance import integer
from solvers.abc_sqp.local_model import COARSE, FINE, Model, differentiate, forget_curvature, learn_curvature, measure
from solvers.abc_sqp.points import NEAR, advance, extent
from solvers.abc_sqp.products import inner
from solvers.abc_sqp.proposals import pose, propose
from solvers.abc_sqp.qp import Programme
from solvers.abc_sqp.steps import Descent, aim_inside, detour, leap, merit_of, place, repair, search_line
from solvers.parts.algebra import add, assign, fill
from solvers.run.context import Run

_FINEST = 1e-11  # Differences finer than this show nothing but rounding.


@allocating
def empty_descent(run: Run, most: int) -> tuple[Descent, Model, Programme]:
    """Room for SQP on at most `most` of the variables that are not fixed."""
    dim, free, m = run.dim, 0, len(run.g) + 2 * len(run.h)
    for j in range(dim):
        free += run.lower[j] < run.upper[j]
    n = min(free, most)
    descent = Descent(dim, n, m + 1)
    descent.partial = free > most
    return descent, Model(dim, n, m + 1), Programme(n, n + min(m, n + 20), m, m + 2 * n)


@routine
def begin(run: Run, descent: Descent, model: Model, zoom: float) -> None:
    """Start from `model.x`. Where there are too many variables, the next block of them moves."""
    lattice = 0.0  # The squared length of a step of 1 in every integer: a much shorter one rounds to nothing.
    j, lower, upper = descent.next, run.lower, run.upper
    place(run, model.x)
    for k in range(len(model.moving)):
        while j == len(lower) or lower[j] == upper[j]:
            j = j + 1 if j < len(lower) else 0
        model.moving[k], model.units[k] = j, extent(run, j, model.x[j], zoom)
        model.held[k] = 0.0 if descent.mixed else run.integers[j]
        if descent.mixed and run.integers[j]:
            lattice += 1 / max(model.units[k] * model.units[k], 1.0)
        j += 1
    for i in range(len(model.slopes)):
        fill(model.slopes[i], 0.0)
    descent.next, descent.violation = j, measure(run, model.x, model.values)
    descent.going, descent.fresh, descent.useful = descent.violation < math.inf, True, False
    descent.reach, descent.mixed, descent.record = max(descent.reach, math.sqrt(lattice)), lattice > 0.0, 0.0
    descent.gain = 0.0
    descent.detours, descent.iterations, descent.idle = integer(run, 4 * len(model.moving)), 0, 0
    model.central, model.brink = model.spacing > FINE, False
    fill(descent.weights, 0.0)


@routine
def descend(run: Run, descent: Descent, model: Model, qp: Programme) -> None:
    """One turn of SQP: up to 30 iterations, or a tenth of the budget."""
    until = run.evals + 0.1 * run.max_evals
    for _ in range(30):
        if not descent.going or run.done:
            break
        cost, excess = run.best_f, run.best_violation
        iterate(run, descent, model, qp)
        promising = run.best_violation > 0.0 or merit_of(descent.weights, model.values) < run.best_f
        if descent.violation > 0.0 and promising and not (descent.going and descent.fresh):
            repair(run, descent, model, qp)
        descent.useful |= advance(run, cost, excess) > 0.0
        if run.evals > until:
            break


@routine
def iterate(run: Run, descent: Descent, model: Model, qp: Programme) -> None:
    """One step, after which `going` tells whether another is worth its cost."""
    _add_gradient(descent, model, -1.0)
    differentiate(run, model)
    _add_gradient(descent, model, 1.0)
    if descent.fresh:
        forget_curvature(model, descent.reach)
    else:
        learn_curvature(model, descent.taken, descent.change)
    fill(descent.change, 0.0)
    fill(descent.taken, 0.0)
    gain, elastic, blind = 0.0, False, model.values[-1] == math.inf
    for attempt in range(1 if blind else 0, 2 if descent.violation > 0.0 else 1):
        elastic, values = attempt == 1, descent.trial_values
        assign(values, 1.0, model.values)
        if blind:  # The objective is undefined, and may be so until the constraints hold.
            fill(descent.step, 0.0)
            aim_inside(run, descent, model, values)
        pose(run, model, qp, elastic)
        if propose(run, model, qp, values, 0.0 if elastic else 1.0, 1.0):
            _weigh(descent, model, qp, elastic)
            if descent.leaps:
                assign(descent.step, 1.0, descent.direction)
                leap(run, descent, model)
                break
            gain = search_line(run, descent, model, qp, elastic)
            if gain > 0.0:
                break
    if not descent.leaps:
        _review(run, descent, model, gain, elastic)
    elif descent.leaps == 1:
        model.spacing, model.central, descent.reach = FINE, False, 0.01
    descent.leaps -= descent.leaps > 0
    if descent.fresh:
        fill(descent.weights, 0.0)


@routine
def _review(run: Run, descent: Descent, model: Model, gain: float, elastic: bool) -> None:
    """When progress stops: hold the integers, then take central differences, ever finer, then give up."""
    n, merit, feasible = len(model.moving), merit_of(descent.weights, model.values), descent.violation == 0.0
    behind = merit - run.best_f if run.best_violation == 0.0 else 0.0
    descent.iterations, descent.fresh = descent.iterations + 1, elastic
    least = 0.02 * merit if elastic else max(1e-3 * behind, 1e-13 * abs(merit))
    descent.idle = 0 if gain > least else descent.idle + 1
    # Forward differences cannot guide a step that is shorter than their own spacing.
    blurred = not model.central and inner(descent.taken, descent.taken) < 0.01 * FINE * FINE
    descent.record, descent.gain = max(descent.record, gain), gain if gain > 0.0 else descent.gain
    if descent.partial and feasible and (gain <= 1e-4 * descent.record or descent.iterations >= 60):
        descent.going = False  # Another block has more to give.
    elif elastic and descent.idle and _widen(run, model):
        descent.idle = 0
    elif gain > 0.0 and descent.idle < 4 and not blurred:
        descent.going = descent.iterations < 200 + 5 * n or (behind <= 0.0 and feasible)
    elif descent.mixed and descent.detours > 0:
        descent.detours, descent.idle = descent.detours - 1, 0
        detour(run, descent, model)
    elif descent.mixed:
        descent.mixed, descent.idle, descent.going = False, 0, False
        for k in range(n):
            model.held[k] = run.integers[model.moving[k]]
            descent.going |= not model.held[k]
    else:
        # Only a point that may be the best is worth the cost of central differences.
        if model.central:
            descent.going = feasible and descent.useful and _FINEST < model.spacing <= COARSE
            descent.idle = 0
        else:
            descent.going = descent.idle < 4 and (not feasible or behind <= 1e-6 * abs(merit) + 1e3 * gain)
        if descent.going:
            model.spacing, model.central = model.spacing / 30.0 if model.central else 30 * FINE, True
        descent.reach = 1e-3
        descent.fresh |= not feasible and gain == 0.0
        fill(descent.taken, 0.0)  # Slopes of two kinds say nothing about curvature.


@routine
def _widen(run: Run, model: Model) -> bool:
    """Enlarge the units that are smaller than the box, since the constraints may hold only far away."""
    widened = False
    for k in range(len(model.moving)):
        j, unit = model.moving[k], model.units[k]
        model.units[k] = min(1000 * unit, run.upper[j] - run.lower[j])
        widened |= model.units[k] > unit
    return widened


@routine
def outgrown(run: Run, model: Model) -> bool:
    """Has the descent ended on another scale than that of its units?"""
    for k in range(len(model.moving)):
        j = model.moving[k]
        if not 0.01 < model.units[k] / extent(run, j, model.x[j], NEAR) < 100.0:
            return True
    return False


@routine
def _add_gradient(descent: Descent, model: Model, sign: float) -> None:
    """Of the Lagrangian, to its change."""
    for i in range(len(model.slopes)):
        add(descent.change, sign * descent.multipliers[i], model.slopes[i])


@routine
def _weigh(descent: Descent, model: Model, qp: Programme, elastic: bool) -> None:
    """Keep the step and its multipliers, and let each weight follow its multiplier from above."""
    weights, multipliers = descent.weights, descent.multipliers
    assign(descent.direction, 1.0, qp.d)
    for i in range(len(weights) - 1):
        multipliers[i] = qp.multipliers[i] / model.lengths[i] if model.lengths[i] > 0.0 else 0.0
        wanted = 1.5 * multipliers[i]
        weights[i] = wanted if elastic else max(wanted, 0.5 * (weights[i] + wanted))
    if elastic:  # Such a step may cross an equality.
        for i in range(qp.pairs, len(weights) - 1, 2):
            weights[i] = weights[i + 1] = weights[i] + weights[i + 1]
    weights[-1] = multipliers[-1] = 0.0 if elastic else 1.0

"""Sequential quadratic programming from one start, which can pause between iterations."""

import math

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import allocating, routine
from solvers.abc_sqp.local_model import (
    FINE,
    Model,
    differentiate,
    empty_model,
    forget_curvature,
    learn_curvature,
    measure,
    propose,
)
from solvers.abc_sqp.qp import Programme, empty_programme
from solvers.abc_sqp.steps import STATUS, Descent, detour, merit_of, place, repair, search_line
from solvers.parts.algebra import add, assign, dot, fill
from solvers.run.context import Run


@allocating
def empty_descent(run: Run, most: int) -> tuple[Descent, Model, Programme]:
    """Room for SQP on at most `most` of the variables that are not fixed."""
    n, m = 0, len(run.g) + 2 * len(run.h)
    for j in range(run.dim):
        n += run.lower[j] < run.upper[j]
    status = np.zeros(1, STATUS)
    status[0].partial, n = n > most, min(n, most)
    descent = Descent(
        status,
        np.zeros(m + 1),
        np.zeros(m + 1),
        np.zeros(n),
        np.zeros(n),
        np.zeros(n),
        np.zeros((2, run.dim)),
        np.zeros((2, m + 1)),
    )
    return descent, empty_model(run.dim, n, m), empty_programme(n + min(m, n + 20), m, n)


@routine
def begin(run: Run, descent: Descent, model: Model, spacing: float, reach: float, mixed: bool) -> None:
    """Start from `model.x`. Where there are too many variables, the next block of them moves."""
    s = descent.status[0]
    lattice = 0.0  # The squared length of a step of 1 in every integer: a much shorter one rounds to nothing.
    for k in range(len(model.moving)):
        while run.lower[s.next] == run.upper[s.next]:
            s.next = (s.next + 1) % run.dim
        j, s.next = s.next, (s.next + 1) % run.dim
        model.moving[k], model.held[k] = j, 0.0 if mixed else run.integers[j]
        if mixed and run.integers[j]:
            lattice += 1 / max(run.upper[j] - run.lower[j], 1.0) ** 2
    for i in range(len(model.slopes)):
        fill(model.slopes[i], 0.0)
    place(run, model.x)
    s.violation = measure(run, model.x, model.values)
    s.going, s.fresh = s.violation < math.inf, True
    s.spacing, s.reach = spacing, max(reach, math.sqrt(lattice))
    s.mixed, s.useful, s.record = lattice > 0.0, False, 0.0
    s.detours = run.integer(4 * len(model.moving))
    s.iterations = s.idle = 0
    fill(descent.weights, 0.0)


@routine
def descend(run: Run, descent: Descent, model: Model, qp: Programme) -> None:
    """One turn of SQP: up to 30 iterations, or a tenth of the budget."""
    s, until = descent.status[0], run.evals + run.max_evals // 10
    for _ in range(30):
        if not s.going or run.done:
            break
        iterate(run, descent, model, qp)
        promising = run.best_violation > 0.0 or merit_of(descent.weights, model.values) < run.best_f
        if s.violation > 0.0 and promising and not (s.going and s.fresh):
            repair(run, descent, model, qp)
        if run.evals > until:
            break


@routine
def iterate(run: Run, descent: Descent, model: Model, qp: Programme) -> None:
    """One step, after which `going` tells whether another is worth its cost."""
    s, weights = descent.status[0], descent.weights
    _add_gradient(descent.change, -1.0, descent.multipliers, model.slopes)
    differentiate(run, model, s.spacing)
    _add_gradient(descent.change, 1.0, descent.multipliers, model.slopes)
    if s.fresh:
        forget_curvature(model, s.reach)
    else:
        learn_curvature(model, descent.taken, descent.change)
    fill(descent.change, 0.0)
    fill(descent.taken, 0.0)
    gain, elastic = 0.0, False
    for attempt in range(2 if s.violation > 0.0 else 1):
        elastic = attempt == 1
        if propose(run, model, qp, model.values, 0.0 if elastic else 1.0, 1.0, elastic):
            _weigh(descent, model, qp, elastic)
            gain = search_line(run, descent, model, qp, elastic)
            if gain > 0.0:
                break
    _review(run, descent, model, gain, elastic)
    if s.fresh:
        fill(weights, 0.0)


@routine
def _review(run: Run, descent: Descent, model: Model, gain: float, elastic: bool) -> None:
    """When progress stops: hold the integers, then take central differences, then give up."""
    s, n = descent.status[0], len(model.moving)
    merit = merit_of(descent.weights, model.values)
    behind = merit - run.best_f if run.best_violation == 0.0 else 0.0
    s.iterations, s.fresh = s.iterations + 1, elastic
    least = 0.02 * merit if elastic else max(1e-3 * behind, 1e-13 * abs(merit))
    s.idle = 0 if gain > least else s.idle + 1
    # Forward differences cannot guide a step that is shorter than their own spacing.
    blurred = s.spacing == FINE and dot(descent.taken, descent.taken) < (0.1 * FINE) ** 2
    s.record = max(s.record, gain)
    if s.partial and s.violation == 0.0 and (gain <= 1e-4 * s.record or s.iterations >= 60):
        s.going = False  # Another block has more to give.
    elif gain > 0.0 and s.idle < 4 and not blurred:
        s.going = s.iterations < 200 + 5 * n or (behind <= 0.0 and s.violation == 0.0)
    elif s.mixed and s.detours > 0:
        s.detours, s.idle = s.detours - 1, 0
        detour(run, descent, model)
    elif s.mixed:
        s.mixed, s.idle, s.going = False, 0, False
        for k in range(n):
            model.held[k] = run.integers[model.moving[k]]
            s.going |= not model.held[k]
    else:
        # Only a point that may be the best is worth the cost of central differences.
        contender = s.violation > 0.0 or behind <= 1e-6 * abs(merit) + 1e3 * gain
        s.going = contender and s.spacing == FINE and s.idle < 4
        s.spacing, s.reach = 30 * FINE, 1e-3
        s.fresh |= s.violation > 0.0 and gain == 0.0
        fill(descent.taken, 0.0)  # Slopes of two kinds say nothing about curvature.


@routine
def _add_gradient(total: Floats, sign: float, multipliers: Floats, slopes: Floats) -> None:
    for i in range(len(multipliers)):
        add(total, sign * multipliers[i], slopes[i])


@routine
def _weigh(descent: Descent, model: Model, qp: Programme, elastic: bool) -> None:
    """Keep the step and its multipliers, and let each weight follow its multiplier from above."""
    weights, multipliers = descent.weights, descent.multipliers
    assign(descent.direction, 1.0, qp.d)
    for i in range(len(weights) - 1):
        length = math.sqrt(dot(model.slopes[i], model.slopes[i]))
        multipliers[i] = qp.multipliers[i] / length if length > 0.0 else 0.0
        wanted = 1.5 * multipliers[i]
        weights[i] = wanted if elastic else max(wanted, 0.5 * (weights[i] + wanted))
    weights[-1] = multipliers[-1] = 0.0 if elastic else 1.0

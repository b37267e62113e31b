"""COLSHADE: L-SHADE with Levy flights, and a tolerance for each equality that shrinks.

Gurrola-Ramos, Hernandez-Aguirre and Dalmau-Cedeno (2020), "COLSHADE for real-world single-objective
constrained optimization problems", IEEE Congress on Evolutionary Computation. Where the paper and the
code of the competition entry differ, this follows the code, which made the published results.
"""

import math
from typing import NamedTuple

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import allocating, routine, step
from solvers.differential.shrinking_population import (
    Pool,
    Shade,
    cross,
    empty_pool,
    mutate_to_pbest,
    shrink,
    sort_members,
    supplant,
)
from solvers.differential.success_history import (
    Memories,
    Trials,
    draw_cr,
    draw_f,
    empty_trials,
    first_memories,
    normalise_gains,
    note_gain,
    remember,
)
from solvers.parameters import parameter
from solvers.parts.algebra import fill
from solvers.parts.shrinking_tolerance import keep_constraints
from solvers.run.context import Run
from solvers.run.rules import clip, copy
from solvers.solver import Builtin

PBEST, LEVY = 0, 1  # The two mutations.
_LEAST_CHANCE = 0.001  # of either
_LEAST_AIM = 1e-12  # A tolerance falls by ratios, so it cannot aim at 0.


class Colshade(Shade):
    levy: float = parameter(0.5, 0, 1)  # q, the chance of the Levy mutation, at the start
    inertia: float = parameter(0.25, 0, 1)  # the share of q that a generation keeps
    relaxed: float = parameter(0.6, 0, 1)  # the share of the budget by which the tolerances have fallen


class Relaxation(NamedTuple):
    """What it takes to judge the members again as the tolerances fall."""

    tolerances: Floats  # tau, for each equality
    inequalities: Floats  # their violation, for each member's row
    h: Floats  # for each member's row
    trial_h: Floats


def search(run: Run, params: Colshade) -> None:
    size: int = params.population  # type: ignore[assignment]
    pool, trials = empty_pool(size, run.dim, params.archive), empty_trials(size, run.dim)
    memories, relaxation, q = first_memories(2, params.memory), empty_relaxation(size, len(run.h)), params.levy
    initialise(run, pool, relaxation)
    while run.next_cycle():
        loose = tighten(run, pool, size, relaxation, params)
        for i in range(size):
            make_trial(run, pool, size, i, memories, trials, q, params)
        for i in range(size):
            select(run, pool, i, trials, relaxation, loose)
        q = adapt(memories, trials, size, q, params)
        size = shrink(run, pool, size, params)


@allocating
def empty_relaxation(size: int, equalities: int) -> Relaxation:
    return Relaxation(np.empty(equalities), np.empty(size), np.empty((size, equalities)), np.empty(equalities))


@routine
def initialise(run: Run, pool: Pool, relaxation: Relaxation) -> None:
    """Each tolerance starts at the largest |h| among the members that are defined."""
    members, tolerances = pool.members, relaxation.tolerances
    fill(tolerances, run.tolerance)
    for row in pool.order:
        run.sample(members.x[row])
        members.cost[row], members.excess[row] = run.evaluate(members.x[row])
        relaxation.inequalities[row] = keep_constraints(run, members.cost[row], relaxation.h[row])
        if members.cost[row] < math.inf:
            for j in range(len(tolerances)):
                tolerances[j] = max(tolerances[j], abs(run.h[j]))
    sort_members(pool, len(pool.order))


@routine
def tighten(run: Run, pool: Pool, size: int, relaxation: Relaxation, params: Colshade) -> bool:
    """Lower each tolerance that some member meets. Returns whether any is still looser than the run's."""
    left, aim, loose = params.relaxed * run.max_evals - run.evals, max(run.tolerance, _LEAST_AIM), False
    for j, tau in enumerate(relaxation.tolerances):
        if left <= 0:
            relaxation.tolerances[j] = run.tolerance
        elif tau > aim and is_met(pool, size, relaxation, j):
            relaxation.tolerances[j] = max(aim, tau * (aim / tau) ** (size / left))
        loose |= relaxation.tolerances[j] > run.tolerance
    return loose


@step
def is_met(pool: Pool, size: int, relaxation: Relaxation, j: int) -> bool:
    for row in pool.order[:size]:
        if abs(relaxation.h[row, j]) <= relaxation.tolerances[j] and pool.members.cost[row] < math.inf:
            return True
    return False


@step
def make_trial(
    run: Run, pool: Pool, size: int, i: int, memories: Memories, trials: Trials, q: float, params: Colshade
) -> None:
    """Choose a mutation for member i, and F and CR from one cell of that mutation's memories."""
    mutation, cell = LEVY if run.uniform() < q else PBEST, run.integer(params.memory)
    cr = draw_cr(run, memories.cr[mutation, cell])
    f = draw_f(run, memories.f[mutation, cell], math.sqrt(max(1 - cr / 2, 0.0) / size))
    x, y, leaders = pool.members.x[pool.order[i]], trials.x[i], max(1, math.ceil(params.pbest * size))
    if mutation == LEVY:
        fly(run, x, pool.members.x[pool.order[run.integer(leaders)]], f, y)
    else:
        mutate_to_pbest(run, pool, size, i, leaders, f, y)
    bring_inside(run, x, y)
    cross(run, x, y, cr)
    trials.mutation[i], trials.f[i], trials.cr[i] = mutation, f, clip(cr, 0.0, 1.0)


@step
def fly(run: Run, x: Floats, x_p: Floats, f: float, y: Floats) -> None:
    """y = x + F L (x_p - x), with a Levy draw L of scale 0.01 for each coordinate."""
    for j in range(len(y)):
        y[j] = x[j] + f * (0.01 / run.normal() ** 2) * (x_p[j] - x[j])


@step
def bring_inside(run: Run, x: Floats, y: Floats) -> None:
    """A coordinate of `y` that is beyond a bound goes up to a tenth of the way from that bound to `x`."""
    lower, upper = run.lower, run.upper
    for j in range(len(y)):
        bound = clip(y[j], lower[j], upper[j])
        if bound != y[j]:
            y[j] = bound + 0.1 * run.uniform() * (x[j] - bound)


@step
def select(run: Run, pool: Pool, i: int, trials: Trials, relaxation: Relaxation, loose: bool) -> None:
    """Evaluate the trial, which replaces member i if it gains. The best member is never judged loosely."""
    row, members = pool.order[i], pool.members
    cost, violation = run.evaluate(trials.x[i])
    inequalities = keep_constraints(run, cost, relaxation.trial_h)
    new, old = violation, members.excess[row]
    if loose and i > 0:
        new = relaxed_violation(relaxation.tolerances, inequalities, relaxation.trial_h)
        old = relaxed_violation(relaxation.tolerances, relaxation.inequalities[row], relaxation.h[row])
    if new < old:
        note_gain(trials, i, old - new, True)
    elif new == old == 0.0 and cost < members.cost[row]:
        note_gain(trials, i, members.cost[row] - cost, False)
    else:  # Under the run's own tolerance, which can differ only if the judgement was loose.
        note_gain(trials, i, members.excess[row] - violation, True)
    if trials.gain[i] > 0.0:
        supplant(pool, row, trials.x[i], cost, violation)
        relaxation.inequalities[row] = inequalities
        copy(relaxation.trial_h, relaxation.h[row])


@step
def relaxed_violation(tolerances: Floats, inequalities: float, h: Floats) -> float:
    for j in range(len(h)):
        inequalities += clip(abs(h[j]) - tolerances[j], 0.0, math.inf)
    return inequalities


@routine
def adapt(memories: Memories, trials: Trials, size: int, q: float, params: Colshade) -> float:
    """Update both memories, and return q moved towards the Levy trials' share of the gains."""
    normalise_gains(trials, size)
    by_pbest, by_levy = remember(memories, PBEST, trials, size, True), remember(memories, LEVY, trials, size, True)
    if by_pbest + by_levy == 0.0:
        return q
    q = params.inertia * q + (1 - params.inertia) * by_levy / (by_pbest + by_levy)
    return clip(q, _LEAST_CHANCE, 1 - _LEAST_CHANCE)


SOLVER = Builtin("colshade", search, Colshade(), revision=1)

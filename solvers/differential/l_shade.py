"""L-SHADE: differential evolution with a success history and a population that shrinks linearly.

Tanabe and Fukunaga (2014), IEEE Congress on Evolutionary Computation, doi 10.1109/CEC.2014.6900380.
It has no constraint handling. With constraints this is the L-SHADE-SCH of Gurrola-Ramos and others (2020),
which compares by Deb's rules.
"""

from enum import IntEnum

from problems.arrays import Floats
from problems.native.compiler import routine, step
from problems.native.packs import WIDTH, load, store, where
from solvers.differential.de import redrawn
from solvers.differential.shrinking_population import (
    Pool,
    Shade,
    cross,
    empty_pool,
    mutate_to_pbest,
    rounded,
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
from solvers.parts.population import place
from solvers.run.context import Run
from solvers.run.rules import beats, clip
from solvers.solver import Builtin


class Reentry(IntEnum):
    """What becomes of a variable that leaves the box."""

    MIDPOINT = 0  # between the parent and the bound
    REDRAW = 1


class LShade(Shade):
    bounds: Reentry = Reentry.MIDPOINT
    lasting_terminal: bool = True  # whether a cell that has come to give CR = 0 does so for good


def search(run: Run, params: LShade) -> None:
    size: int = params.population  # type: ignore[assignment]
    pool, trials = empty_pool(size, run.dim, params.archive), empty_trials(size, run.dim)
    memories = first_memories(1, params.memory)
    initialise(run, pool)
    while run.next_cycle():
        for i in range(size):
            make_trial(run, pool, size, i, memories, trials, params)
        for i in range(size):
            select(run, pool, i, trials)
        normalise_gains(trials, size)
        remember(memories, 0, trials, size, params.lasting_terminal)
        size = shrink(run, pool, size, params)


@routine
def initialise(run: Run, pool: Pool) -> None:
    members = pool.members
    for row in pool.order:
        run.sample(members.x[row])
        members.cost[row], members.excess[row] = run.evaluate(members.x[row])
    sort_members(pool, len(pool.order))


@step
def make_trial(run: Run, pool: Pool, size: int, i: int, memories: Memories, trials: Trials, params: LShade) -> None:
    """current-to-pbest/1/bin for member i, with F and CR from one cell of the memories."""
    x, y, cell = pool.members.x[pool.order[i]], trials.x[i], run.integer(params.memory)
    cr, f = clip(draw_cr(run, memories.cr[0, cell]), 0.0, 1.0), draw_f(run, memories.f[0, cell], 0.0)
    mutate_to_pbest(run, pool, size, i, max(2, rounded(params.pbest * size)), f, y)
    if params.bounds == Reentry.MIDPOINT:
        go_halfway(run, x, y)
    else:
        for j in range(len(y)):
            y[j] = redrawn(run, y[j], run.lower[j], run.upper[j])
    cross(run, x, y, cr)
    trials.mutation[i], trials.f[i], trials.cr[i] = 0, f, cr


@step
def go_halfway(run: Run, x: Floats, y: Floats) -> None:
    """A coordinate of `y` that is beyond a bound goes halfway from `x` to that bound."""
    lower, upper = run.lower, run.upper
    for j in range(0, len(y), WIDTH):
        parent, mutant, low, high = load(x, j), load(y, j), load(lower, j), load(upper, j)
        inside = clip(mutant, low, high)
        halfway = parent + 0.5 * (inside - parent)
        store(y, j, where(mutant < low, halfway, where(high < mutant, halfway, inside)))


@step
def select(run: Run, pool: Pool, i: int, trials: Trials) -> None:
    """Evaluate the trial, which replaces member i unless it is worse. A tie is no success."""
    row, members = pool.order[i], pool.members
    cost, violation = run.evaluate(trials.x[i])
    old_cost, old_violation = members.cost[row], members.excess[row]
    both_feasible = violation + old_violation == 0.0
    note_gain(trials, i, old_cost - cost if both_feasible else old_violation - violation, not both_feasible)
    if beats(cost, violation, old_cost, old_violation):
        supplant(pool, row, trials.x[i], cost, violation)
    elif not beats(old_cost, old_violation, cost, violation):
        place(members, row, trials.x[i], cost, violation)


SOLVER = Builtin("l-shade", search, LShade(), revision=1)

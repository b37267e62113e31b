"""A bee colony with SQP and repair of constraints: the default solver, and our own design.

Five searches take turns, and those that improve the best point fastest get most of the budget.
"""

import math
from typing import Self

from problems.arrays import Floats
from problems.native.compiler import routine
from solvers.abc_sqp.coordinate_moves import Sweep, is_separable, sweep_coordinates
from solvers.abc_sqp.descent import descend, empty_descent, outgrown
from solvers.abc_sqp.hive import Hive, forage
from solvers.abc_sqp.local_model import Model
from solvers.abc_sqp.points import advance, assess, draw
from solvers.abc_sqp.qp import Programme
from solvers.abc_sqp.shares import COLONY, LOCAL, SQP, SWARM, SWEEP, Shares, next_turn, open_shares, settle
from solvers.abc_sqp.starts import restart
from solvers.abc_sqp.steps import Descent
from solvers.abc_sqp.swarm import Swarm, empty_swarm, fly, inherit
from solvers.parameters import Parameters, parameter
from solvers.parts.algebra import assign
from solvers.run.context import Run
from solvers.solver import Builtin


class ABCSQP(Parameters):
    sources: int | None = parameter(None, 4, 10_000)  # of the first colony
    sqp: float = parameter(0.25, 0, 1000)  # each search's least share, beside the colony's 1; 0 turns it off
    sweep: float = parameter(0.1, 0, 1000)
    swarm: float = parameter(0.5, 0, 1000)
    bonus: float = parameter(4.0, 0, 1000)  # the most that success adds to a share
    block: int = parameter(500, 1, 2000)  # the most variables that SQP moves at once

    def fit(self, dim: int, max_evals: int) -> Self:
        return self.replace(
            sources=self.sources or max(10, min(16 + 2 * dim, 100, max_evals // 100)),
            block=min(self.block, max(10, max_evals // 4)),
        )


def search(run: Run, params: ABCSQP) -> None:
    """A cycle is one turn of one search."""
    dim, sources = run.dim, params.sources or 0
    hive, sweep, shares = Hive(max(sources, min(400, int(1e6 / dim))), dim), Sweep(dim), Shares()
    hive.size, noisy = sources, survey(run, hive.candidate)
    descent, model, qp = empty_descent(run, params.block)
    values = len(model.values)
    swarm, local = empty_swarm(dim, values, noisy, False), empty_swarm(dim, values, noisy, True)
    take_turns(run, params, noisy, shares, descent, model, qp, sweep, hive, swarm, local)


@routine
def take_turns(
    run: Run,
    params: ABCSQP,
    noisy: bool,
    shares: Shares,
    descent: Descent,
    model: Model,
    qp: Programme,
    sweep: Sweep,
    hive: Hive,
    swarm: Swarm,
    local: Swarm,
) -> None:
    sqp = params.sqp if len(model.moving) else 0.0
    open_shares(run, shares, sqp, params.sweep, params.swarm, noisy)
    length = 20 + min(5 * run.dim, int(run.max_evals / 50))  # of a turn, in evaluations
    unpolished, unconstrained = True, len(model.values) == 1
    while run.next_cycle():
        turn = SQP if swarm.ripe and sqp else next_turn(shares)
        evals, cost, excess = run.evals, run.best_f, run.best_violation
        if turn == SQP:
            if swarm.ripe or not descent.going or (unpolished and shares.pace[SQP] == 0.0):  # or is overtaken
                stalled = noisy or not (descent.going or descent.useful or descent.iterations > 3 or run.cycle == 1)
                # Without constraints, a descent often ends only because its curvature has gone stale.
                again = descent.useful and (descent.partial or unconstrained or outgrown(run, model))
                polish, unpolished = unpolished or again, unpolished and swarm.ripe
                restart(run, descent, model, hive, swarm, polish, stalled)
                if not noisy:
                    shares.least[SQP] += 0.1 * (sqp * (0.2 if stalled else 1.0) - shares.least[SQP])
            descend(run, descent, model, qp)
            stuck = unconstrained and descent.useful and descent.gain > 0.0 and not descent.going
            if stuck and shares.hope[LOCAL] < 0.05:
                inherit(run, local, model, descent.gain)
                shares.hope[LOCAL] = 0.3
        elif turn == SWEEP:
            if unconstrained and shares.clock[SWEEP] == 0.0 and is_separable(run, sweep):
                shares.least[SWEEP] *= 15
            sweep_coordinates(run, sweep, length >> 1)
        else:
            while not run.done and run.evals < evals + length:
                if turn == COLONY:
                    forage(run, hive)
                else:
                    fly(run, swarm if turn == SWARM else local)
        gain = advance(run, cost, excess)
        settle(shares, turn, max(run.evals - evals, 1), gain, params.bonus)
        unpolished |= turn != SQP and gain > 0.0


@routine
def survey(run: Run, x: Floats) -> bool:
    """Evaluate five random points, unless the run has a start, and the best again. True if its value changes: noise."""
    for k in range(0 if run.evals else 5):
        draw(run, x, 3.0 if k == 1 else 1e3 if k == 3 else math.inf)
        assess(run, x)
    assign(x, 1.0, run.best_x)
    first = run.best_f
    return bool(1e-7 * abs(first) < abs(assess(run, x)[0] - first) < math.inf)


SOLVER = Builtin("abc-sqp", search, ABCSQP(), revision=2)

"""A bee colony with SQP and repair of constraints: the default solver, and our own design.

Four searches take turns, and those that improve the best point fastest get most of the budget.
"""

import math
from typing import NamedTuple, Self

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import routine
from solvers.abc_sqp.coordinate_moves import empty_sweep, sweep_coordinates
from solvers.abc_sqp.descent import descend, empty_descent
from solvers.abc_sqp.hive import empty_hive, forage
from solvers.abc_sqp.starts import restart
from solvers.abc_sqp.swarm import empty_swarm, fly
from solvers.parameters import Parameters, parameter
from solvers.parts.algebra import assign
from solvers.run.context import Run
from solvers.solver import Builtin

SQP, SWEEP, COLONY, SWARM = range(4)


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


class Shares(NamedTuple):
    """An entry for each search."""

    least: Floats  # its share without success
    hope: Floats  # from 0 to 1: how its latest turns went
    pace: Floats  # the gain per evaluation of its last turn
    clock: Floats  # its evaluations, each divided by its share at the time


def search(run: Run, params: ABCSQP) -> None:
    """A cycle is one turn of one search."""
    sources: int = params.sources  # type: ignore[assignment]
    hive = empty_hive(run.dim, sources, max(sources, min(400, 1_000_000 // run.dim)))
    noisy = survey(run, hive.candidate)
    swarm, sweep = empty_swarm(run.dim, noisy), empty_sweep(run.dim)
    descent, model, qp = empty_descent(run, params.block)
    shares = Shares(np.zeros(4), np.zeros(4), np.zeros(4), np.zeros(4))
    open_shares(shares, params.sqp if len(model.moving) else 0.0, params.sweep, params.swarm, noisy)
    s, unpolished = descent.status[0], True
    length = 20 + min(5 * run.dim, run.max_evals // 50)  # of a turn, in evaluations
    while run.next_cycle():
        turn, evals, cost, excess = next_turn(shares), run.evals, run.best_f, run.best_violation
        if turn == SQP:
            if not s.going or (unpolished and shares.pace[SQP] == 0.0):  # ended, or overtaken
                stalled = noisy or not (s.going or s.useful or s.iterations > 3 or run.cycle == 1)
                # Without constraints, a descent often ends only because its curvature has gone stale.
                again = s.useful and (s.partial or len(model.values) == 1)
                restart(run, descent, model, hive, unpolished or again, stalled)
                unpolished = False
                if not noisy:
                    shares.least[SQP] += 0.1 * (params.sqp * (0.2 if stalled else 1.0) - shares.least[SQP])
            descend(run, descent, model, qp)
        elif turn == SWEEP:
            sweep_coordinates(run, sweep, length // 2)
        else:
            while not run.done and run.evals < evals + length:
                if turn == COLONY:
                    forage(run, hive)
                else:
                    fly(run, swarm)
        if settle(run, shares, turn, run.evals - evals, cost, excess, params.bonus):
            s.useful |= turn == SQP
            unpolished |= turn != SQP


@routine
def survey(run: Run, x: Floats) -> bool:
    """Evaluate five random points, and the best of them again. True if its value changes: noise."""
    for _ in range(5):
        run.sample(x)
        run.evaluate(x)
    assign(x, 1.0, run.best_x)
    first = run.best_f
    return bool(1e-7 * abs(first) < abs(run.evaluate(x)[0] - first) < math.inf)


@routine
def open_shares(shares: Shares, sqp: float, sweep: float, swarm: float, noisy: bool) -> None:
    """SQP starts as the favourite. Under noise the swarm does, since it averages over many points."""
    least, hope = shares.least, shares.hope
    if noisy:
        least[SQP], least[SWEEP], least[SWARM], hope[SWARM] = 0.2 * sqp, 0.5 * sweep, 6 * swarm, 1.0
    else:
        least[SQP], least[SWEEP], least[SWARM], hope[SQP], hope[SWEEP] = sqp, sweep, swarm, 1.0, 0.3
    least[COLONY] = 1.0


@routine
def next_turn(shares: Shares) -> int:
    """The search that is furthest behind its share. Of equals, the first."""
    turn = COLONY
    for k in range(3, -1, -1):
        if shares.least[k] > 0.0 and shares.clock[k] <= shares.clock[turn]:
            turn = k
    return turn


@routine
def settle(run: Run, shares: Shares, turn: int, spent: int, cost: float, excess: float, bonus: float) -> bool:
    """Book a turn that began with the best point at `cost` and `excess`. True if it improved on that."""
    least, hope, pace, clock = shares
    before, after = (cost, run.best_f) if excess == 0.0 else (excess, run.best_violation)
    improved, spent = before - after > 1e-9 * abs(after), max(spent, 1)
    pace[turn] = (before - after) / spent if improved else 0.0
    won = improved and pace[turn] >= 0.3 * max(pace[SQP], pace[SWEEP], pace[COLONY], pace[SWARM])
    hope[turn] = 0.5 * (hope[turn] + 1) if won else 0.85 * hope[turn]
    clock[turn] += spent / (least[turn] + bonus * hope[turn])
    return improved


SOLVER = Builtin("abc-sqp", search, ABCSQP(), revision=1)

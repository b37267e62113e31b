"""How the searches share the budget: by what suits the problem and the budget, and by their latest success."""

import math

from problems.arrays import Floats
from problems.native.compiler import routine
from problems.native.workspace import Workspace, floats
from solvers.run.context import Run

SQP, SWEEP, COLONY, SWARM, LOCAL = range(5)  # The last is a small swarm around the best point.
_AMPLE = 20_000  # Evaluations for each variable, in which the colony can do its work.


class Shares(Workspace):
    """An entry for each search."""

    least: Floats = floats(5)  # its share without success
    hope: Floats = floats(5)  # from 0 to 1: how its latest turns went
    pace: Floats = floats(5)  # the gain per evaluation of its last turn
    clock: Floats = floats(5)  # its evaluations, each divided by its share at the time


@routine
def open_shares(run: Run, shares: Shares, sqp: float, sweep: float, swarm: float, noisy: bool) -> None:
    """SQP starts as the favourite. Under noise the swarms do, since they average over many points.

    A population gains nothing until it has drawn together, so success cannot choose between the colony and the
    swarm in time. The budget does: the scarcer it is, the more goes to the swarm, which needs less.
    """
    least, hope = shares.least, shares.hope
    tilt = math.sqrt(min(max(_AMPLE * run.dim / run.max_evals, 0.5), 10.0))
    least[COLONY], least[SWARM] = 1 / tilt, swarm * tilt
    if noisy:
        least[SQP], least[SWEEP], least[LOCAL], hope[LOCAL] = 0.2 * sqp, 0.5 * sweep, 2 * swarm, 1.0
        least[SWARM] *= 4
    else:
        least[SQP], least[SWEEP], least[LOCAL], hope[SQP], hope[SWEEP] = sqp, sweep, 0.2 * swarm, 1.0, 0.3


@routine
def next_turn(shares: Shares) -> int:
    """The search that is furthest behind its share. Of equals, the first."""
    turn, earliest = COLONY, math.inf
    for k in range(len(shares.least)):
        if shares.least[k] > 0.0 and shares.clock[k] < earliest:
            turn, earliest = k, shares.clock[k]
    return turn


@routine
def settle(shares: Shares, turn: int, spent: int, gain: float, bonus: float) -> None:
    """Book a turn, which improved the best point by `gain`."""
    hope, pace = shares.hope, shares.pace
    pace[turn], won = gain / spent, gain > 0.0
    for k in range(len(pace)):
        won &= pace[turn] >= 0.3 * pace[k]
    hope[turn] = 0.5 * (hope[turn] + 1) if won else 0.85 * hope[turn]
    shares.clock[turn] += spent / (shares.least[turn] + bonus * hope[turn])

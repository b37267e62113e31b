"""A penalty for each constraint, which adapts so that the swarm sits astride those that matter.

Under Deb's rules a swarm is pressed flat against the constraints, and stops before it has seen the trend.
"""

import math

from problems.arrays import Floats
from problems.native.compiler import routine
from solvers.parts.sorting import Indices

_BROKEN = 0.4  # The share of the parents that should break a constraint.


@routine
def penalise(penalties: Floats, values: Floats, cost: Floats, excess: Floats) -> None:
    """Move each point's violation into its cost. `values` has a row for each: its constraints, then its objective.

    A penalty that is still 0 is first set so that its constraint varies as much as the objective does.
    """
    for c in range(len(penalties)):
        if penalties[c] == 0.0:
            rise = run = 0.0
            for i in range(1, len(cost)):
                up, along = abs(values[i, -1] - values[i - 1, -1]), abs(values[i, c] - values[i - 1, c])
                if up + along < math.inf:
                    rise, run = rise + up, run + along
            penalties[c] = (rise if rise > 0.0 else 1.0) / run if run > 0.0 else 0.0
        for i in range(len(cost)):
            if cost[i] < math.inf:
                cost[i], excess[i] = cost[i] + (penalties[c] * values[i, c] if values[i, c] > 0.0 else 0.0), 0.0


@routine
def adapt_penalties(penalties: Floats, values: Floats, order: Indices, weights: Floats) -> None:
    """By the parents, which are the first in `order` and have these `weights`. A constraint that none breaks rests."""
    for c in range(len(penalties)):
        broken = 0.0
        for k in range(len(weights)):
            broken += weights[k] if values[order[k], c] > 0.0 else 0.0
        if broken > 0.0:
            penalties[c] = min(penalties[c] * math.exp(0.3 * (broken - _BROKEN)), 1e100)

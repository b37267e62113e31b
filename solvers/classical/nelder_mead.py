"""The Nelder-Mead simplex method of Tawhid and Manke (2017), Algorithm 1, restarted until the budget ends."""

import numpy as np

from solvers.classical.simplex import Simplex, descend, empty_simplex, surround
from solvers.parts.handling import current_rule, first_allowance
from solvers.parts.scoring import lead, score
from solvers.run.context import Run
from solvers.solver import Builtin


def search(run: Run, params: Simplex) -> None:
    simplex, total = empty_simplex(run.dim), np.empty(run.dim)
    d0, gained = 0.0, False
    while not run.done:
        # A simplex can collapse short of a minimum, so a point is left only once a new one fails there.
        if not gained:
            run.sample(simplex.x[0])
            score(run, simplex, 0, params)
        cost, excess = simplex.cost[0], simplex.excess[0]
        surround(run, simplex, params)
        if run.cycle == 0:
            d0 = first_allowance(simplex.excess[: run.dim + 1])
        descend(run, simplex, total, params, d0)
        rule = current_rule(run, params, d0)
        gained = lead(rule, simplex.cost[0], simplex.excess[0], cost, excess) > params.ftol


SOLVER = Builtin("nelder-mead", search, Simplex(), revision=1)

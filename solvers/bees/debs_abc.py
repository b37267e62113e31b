"""Deb's-ABC: a best-guided colony with an orthogonal start, relaxed rules and rank selection.

Taher, "An improved artificial bee colony algorithm for linear least squares and constrained
optimization problems", Algorithm 1.2.
"""

import numpy as np

from problems.arrays import Floats
from problems.errors import InputError
from problems.native.compiler import routine, step
from solvers.bees.colony import Bees, Colony, abandoned, empty_colony, select
from solvers.bees.orthogonal import count_rows, fill_point, pick_index
from solvers.parameters import MAX_POPULATION, parameter
from solvers.parts.handling import Handling, Rule, assess, current_rule, first_allowance, prefers
from solvers.parts.roulette import build_wheel, spin
from solvers.parts.scoring import Standings, empty_standings, extremes, rank
from solvers.parts.sorting import Indices
from solvers.run.context import Run
from solvers.run.rules import clip, copy
from solvers.solver import Builtin


class DebsABC(Bees):
    handling: Handling = Handling.RELAXED
    colony: int = parameter(200, 6, MAX_POPULATION)  # twice the paper's SN
    limit_factor: float = parameter(0.3, 0, 1e6)  # the paper's 0.6 * SN * D
    differences: int = parameter(1, 1, 2)  # ABC/best/1 or ABC/best/2
    levels: int = parameter(11, 3, 97)  # Q1
    slices: int = parameter(5, 1, MAX_POPULATION)  # S, raised if it gives fewer points than sources
    start_share: float = parameter(0.25, 0, 1)  # of the budget: the most that the orthogonal start spends

    def check(self) -> None:
        super().check()
        least = 2 * (1 + 2 * self.differences)
        if self.colony < least:
            raise InputError(f"colony={self.colony} must be at least {least} for differences={self.differences}")
        if any(self.levels % divisor == 0 for divisor in range(2, self.levels)):
            raise InputError(f"levels={self.levels} must be an odd prime, such as 3, 5 or 7")


def search(run: Run, params: DebsABC) -> None:
    sources = params.colony // 2
    colony, standings = empty_colony(sources, run.dim), empty_standings(sources)
    best, partners = np.empty(run.dim), np.empty(2 * params.differences, np.int64)
    start_orthogonally(run, colony, params)  # Line 1
    d0 = first_allowance(colony.excess)
    while run.next_cycle():
        rule = current_rule(run, params, d0)
        copy(run.best_x, best)  # Line 11 of the cycle before
        for i in range(sources):  # Lines 4 and 5
            forage(run, colony, i, best, partners, params, rule)
        rate_by_rank(colony, standings, rule, run.evals / run.max_evals)  # Line 6
        for _ in range(sources):  # Lines 7 to 9
            i = standings.order[spin(colony.probability, run.uniform())]
            forage(run, colony, i, best, partners, params, rule)
        send_scout(run, colony, best, params)  # Line 10


@routine
def start_orthogonally(run: Run, colony: Colony, params: DebsABC) -> None:
    """Step 1.3: keep the best SN of the M * S points, or of as many as the budget allows."""
    sources, rows = len(colony.foods), count_rows(params.levels, run.dim)
    slices = max(params.slices, (sources + rows - 1) // rows)
    count = min(rows * slices, max(sources, int(params.start_share * run.max_evals)))
    rule, worst = current_rule(run, params, 0.0), 0
    for k in range(count):
        if run.done and k >= sources:
            return
        fill_point(run, colony.candidate, pick_index(run, k, count, rows * slices), params.levels, slices)
        cost, excess = assess(run, colony.candidate, params)
        if k < sources or prefers(rule, cost, excess, colony.cost[worst], colony.excess[worst]):
            settle(colony, k if k < sources else worst, cost, excess)
            if k + 1 >= sources:
                worst = extremes(colony.cost, colony.excess, sources, rule)[1]


@step
def settle(colony: Colony, i: int, cost: float, excess: float) -> None:
    """Make the candidate source i."""
    copy(colony.candidate, colony.foods[i])
    colony.cost[i], colony.excess[i], colony.failures[i] = cost, excess, 0


@routine
def forage(run: Run, colony: Colony, i: int, best: Floats, partners: Indices, params: DebsABC, rule: Rule) -> None:
    """Equation 11 or 12 in one coordinate of source i, and the selection."""
    x, v = colony.foods, colony.candidate
    draw_partners(run, partners, len(x), i)
    j, phi, difference = run.integer(run.dim), 2 * run.uniform() - 1, 0.0
    for r in range(0, len(partners), 2):
        difference += x[partners[r], j] - x[partners[r + 1], j]
    copy(x[i], v)
    v[j] = clip(best[j] + phi * difference, run.lower[j], run.upper[j])
    select(run, colony, i, params, rule)


@step
def draw_partners(run: Run, partners: Indices, sources: int, i: int) -> None:
    """Sources that differ from each other and from i."""
    drawn = 0
    while drawn < len(partners):
        partners[drawn], fresh = run.other(sources, i), True
        for earlier in range(drawn):
            fresh &= partners[earlier] != partners[drawn]
        drawn += fresh


@routine
def rate_by_rank(colony: Colony, standings: Standings, rule: Rule, progress: float) -> None:
    """Equation 14, as a wheel over the places in the standings. `progress` is t / MCN."""
    rank(standings, colony.cost, colony.excess, rule)
    sn, a = len(colony.foods), 0.2 + 0.75 * progress
    for i in range(1, sn + 1):
        colony.probability[i - 1] = 1 / sn + a * (sn + 1 - 2 * i) / (sn * (sn + 1))
    build_wheel(colony.probability)


@routine
def send_scout(run: Run, colony: Colony, best: Floats, params: DebsABC) -> None:
    """Equation 15, in which the terms in the abandoned source cancel."""
    i = abandoned(colony, params)
    if i >= 0:
        partner = colony.foods[run.other(len(colony.foods), i)]
        for j in range(run.dim):
            phi = 2 * run.uniform() - 1
            colony.candidate[j] = clip(best[j] + phi * (partner[j] - best[j]), run.lower[j], run.upper[j])
        cost, excess = assess(run, colony.candidate, params)
        settle(colony, i, cost, excess)


SOLVER = Builtin("debs-abc", search, DebsABC(), revision=1)

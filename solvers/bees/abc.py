"""The modified Artificial Bee Colony for constrained problems.

Karaboga and Akay (2011), Applied Soft Computing 11(3), 3021-3031, Algorithms 1 to 6.
"""

import math
from typing import Self

from problems.native.compiler import step
from problems.native.hints import natural
from problems.native.packs import WIDTH, any_below, load, store, where
from solvers.bees.colony import Bees, Colony, abandoned, choose_sources, discover, empty_colony, fitness, select
from solvers.parameters import parameter
from solvers.parts.handling import Rule, current_rule, first_allowance, judge
from solvers.run.context import Run
from solvers.run.rules import clip
from solvers.solver import Builtin


class ABC(Bees):
    mr: float = parameter(0.8, 0, 1)  # modification rate
    spp: int | None = parameter(None, 1)  # scout production period, in cycles
    spp_factor: float = parameter(0.5, 0, 1e6)  # without an spp, it is spp_factor * sn * D

    def fit(self, dim: int, max_evals: int) -> Self:
        spp = self.spp or max(1, round(self.spp_factor * self.colony * dim))
        return super().fit(dim, max_evals).replace(spp=spp)


def search(run: Run, params: ABC) -> None:
    """Algorithm 1. The run memorises the best solution."""
    colony = empty_colony(params.colony // 2, run.dim)
    for i in range(len(colony.foods)):  # Algorithm 2
        discover(run, colony, i, params)
    d0 = first_allowance(colony.excess)
    while run.next_cycle():
        rule = current_rule(run, params, d0)
        send_employed_bees(run, colony, params, rule)  # Algorithm 3
        rate_sources(colony, rule)  # Algorithm 4
        send_onlookers(run, colony, params, rule)  # Algorithm 5
        send_scout(run, colony, params)  # Algorithm 6


@step
def send_employed_bees(run: Run, colony: Colony, params: ABC, rule: Rule) -> None:
    for i in range(len(colony.foods)):
        produce_neighbour(run, colony, i, params.mr)
        select(run, colony, i, params, rule)


@step
def produce_neighbour(run: Run, colony: Colony, i: int, mr: float) -> None:
    """Equations 3 and 4: one partner k, and a fresh phi for each coordinate."""
    x, partner, v = colony.foods[i], colony.foods[natural(run.other(len(colony.foods), i))], colony.candidate
    lower, upper, draws = run.lower, run.upper, run.uniforms(run.dim)
    for j in range(0, len(v), WIDTH):  # Several coordinates at a time.
        r, xj = load(draws, j), load(x, j)
        # Given R < MR, R is uniform on [0, MR), so the same draw yields phi on [-1, 1).
        phi = where(r < mr, r * (2 / mr) - 1, 0)
        store(v, j, clip(xj + phi * (xj - load(partner, j)), load(lower, j), load(upper, j)))
    if not any_below(draws, mr):
        j = run.integer(len(v))
        v[j] = clip(x[j] + (2 * run.uniform() - 1) * (x[j] - partner[j]), lower[j], upper[j])


@step
def rate_sources(colony: Colony, rule: Rule) -> None:
    """Equation 5. A source without a finite value stays out of the sums, and gets no onlooker."""
    total_fitness = total_violation = 0.0
    for i in range(len(colony.foods)):
        cost, violation = judge(rule, colony.cost[i], colony.excess[i])
        if violation < math.inf:
            total_fitness += fitness(cost)
            total_violation += violation
    for i in range(len(colony.foods)):
        cost, violation = judge(rule, colony.cost[i], colony.excess[i])
        if violation == 0:
            colony.probability[i] = 0.5 + fitness(cost) / total_fitness * 0.5
        else:
            colony.probability[i] = (1 - violation / total_violation) * 0.5 if violation < math.inf else 0.0


@step
def send_onlookers(run: Run, colony: Colony, params: ABC, rule: Rule) -> None:
    choose_sources(run, colony)
    for i in colony.visits:
        produce_neighbour(run, colony, natural(i), params.mr)
        select(run, colony, i, params, rule)


@step
def send_scout(run: Run, colony: Colony, params: ABC) -> None:
    if run.cycle % params.spp == 0:  # type: ignore[operator]
        i = abandoned(colony, params)
        if i >= 0:
            discover(run, colony, i, params)


SOLVER = Builtin("abc", search, ABC(), revision=1)

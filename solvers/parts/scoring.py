"""Scoring a population under a constraint-handling rule: the order of its members, and their distance."""

from typing import NamedTuple

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import allocating, routine, step
from solvers.parts.handling import Handled, Rule, assess, judge, prefers
from solvers.parts.population import Population
from solvers.parts.sorting import Indices, sort_by_deb
from solvers.run.context import Run


class Standings(NamedTuple):
    order: Indices  # best first
    cost: Floats  # as judged
    violation: Floats
    spare: Indices


@allocating
def empty_standings(size: int) -> Standings:
    return Standings(np.empty(size, np.int64), np.empty(size), np.empty(size), np.empty(size, np.int64))


@routine
def score(run: Run, population: Population, i: int, params: Handled) -> None:
    """Evaluate member i."""
    population.cost[i], population.excess[i] = assess(run, population.x[i], params)


@routine
def rank(standings: Standings, cost: Floats, excess: Floats, rule: Rule) -> None:
    """Order as many members as the standings have places, from the first on."""
    for i in range(len(standings.order)):
        standings.cost[i], standings.violation[i] = judge(rule, cost[i], excess[i])
    sort_by_deb(standings.order, standings.cost, standings.violation, standings.spare)


@routine
def extremes(cost: Floats, excess: Floats, size: int, rule: Rule) -> tuple[int, int]:
    """The first best and the last worst of the first `size` members."""
    best = worst = 0
    for i in range(1, size):
        if prefers(rule, cost[i], excess[i], cost[best], excess[best]):
            best = i
        if not prefers(rule, cost[i], excess[i], cost[worst], excess[worst]):
            worst = i
    return best, worst


@routine
def ahead(population: Population, i: int, k: int, rule: Rule) -> bool:
    """Is member i strictly better than member k?"""
    return prefers(rule, population.cost[i], population.excess[i], population.cost[k], population.excess[k])


@step
def lead(rule: Rule, cost: float, excess: float, rival_cost: float, rival_excess: float) -> float:
    """By how much the first point is better: in cost if neither has a violation, else in violation.

    It is NaN if both are undefined.
    """
    f, violation = judge(rule, cost, excess)
    rival_f, rival_violation = judge(rule, rival_cost, rival_excess)
    return rival_f - f if violation + rival_violation == 0.0 else rival_violation - violation

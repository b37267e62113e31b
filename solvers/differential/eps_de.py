"""Epsilon-constrained differential evolution, with gradient-based mutation and feasible elites.

Takahama and Sakai (2006), IEEE Congress on Evolutionary Computation, doi 10.1109/CEC.2006.1688283.
"""

import math

import numpy as np

from problems.arrays import Floats
from problems.errors import InputError
from problems.native.compiler import routine, step
from solvers.differential.de import donors, redrawn
from solvers.differential.gradient_mutation import repair
from solvers.parameters import MAX_POPULATION, Parameters, parameter
from solvers.parts.jacobian import empty_system
from solvers.parts.population import Population, empty_population, place
from solvers.parts.sorting import Indices, sort_by_deb
from solvers.run.context import Run
from solvers.run.rules import copy
from solvers.solver import Builtin


class EpsilonDE(Parameters):
    population: int = parameter(40, 4, MAX_POPULATION)  # N
    f: float = parameter(0.7, 0, 2)  # the weight of the difference
    cr: float = parameter(0.9, 0, 1)  # crossover rate
    theta: float = parameter(0.2, 0, 1)  # the share of the first population that is within the first level
    tc: float = parameter(0.2, 0, 1)  # the share of the budget after which the level is 0
    cp: float = parameter(5.0, 0, 100)  # the power by which the level falls
    pg: float = parameter(0.01, 0, 1)  # the probability of a gradient-based mutation
    rg: int = parameter(3, 1, 1000)  # its most steps
    elites: int = parameter(3, 0, MAX_POPULATION)  # Ne

    def check(self) -> None:
        if self.elites > self.population:
            raise InputError(f"elites={self.elites} must not exceed population={self.population}")


def search(run: Run, params: EpsilonDE) -> None:
    n = params.population
    members = empty_population(n + params.elites, run.dim)  # The elites follow the population.
    trials, system = np.empty((n, run.dim)), empty_system(run)
    order, spare = np.empty(n, np.int64), np.empty(n, np.int64)
    first_level = initialise(run, members, params, order, spare)
    while run.next_cycle():
        level = current_level(first_level, run.evals / run.max_evals, params)
        pool = n + params.elites if level > 0 else n
        for i in range(n):
            make_trial(run, members.x[:pool], i, trials[i], params)
        for i in range(n):
            mutated = len(run.h) > 0 and members.excess[i] > level and run.uniform() < params.pg
            cost, violation = run.evaluate(trials[i])
            if mutated:
                cost, violation = repair(run, trials[i], cost, violation, level, params.rg, system)
            if precedes(level, cost, violation, members.cost[i], members.excess[i]):
                place(members, i, trials[i], cost, violation)
            if pool > n:
                offer_to_elites(members, n, trials[i], cost, violation)


@routine
def initialise(run: Run, members: Population, params: EpsilonDE, order: Indices, spare: Indices) -> float:
    """Draw the population and choose its elites. Returns the first level, which is 0 without equalities."""
    n, defined = params.population, 0
    for i in range(n):
        run.sample(members.x[i])
        members.cost[i], members.excess[i] = run.evaluate(members.x[i])
        defined += members.excess[i] < math.inf
    sort_by_deb(order, members.cost, members.excess, spare)
    for k in range(params.elites):
        place(members, n + k, members.x[order[k]], members.cost[order[k]], members.excess[order[k]])
    rank = min(int(params.theta * n + 0.5), defined)
    return members.excess[order[rank - 1]] if rank > 0 and len(run.h) > 0 else 0.0


@step
def current_level(first_level: float, spent: float, params: EpsilonDE) -> float:
    """Epsilon, once the share `spent` of the budget is gone."""
    return first_level * math.pow(1 - spent / params.tc, params.cp) if spent < params.tc else 0.0


@step
def precedes(level: float, f: float, violation: float, rival_f: float, rival_violation: float) -> bool:
    """The epsilon comparison: is the first point strictly better?"""
    by_f = (max(violation, rival_violation) <= level) | (violation == rival_violation)
    return f < rival_f if by_f else violation < rival_violation


@step
def make_trial(run: Run, x: Floats, i: int, trial: Floats, params: EpsilonDE) -> None:
    """Exponential crossover of member i with the mutant a + F (b - c). What leaves the box is redrawn."""
    a, b, c = donors(run, len(x), i)
    copy(x[i], trial)
    j = run.integer(len(trial))
    for _ in range(len(trial)):
        trial[j] = redrawn(run, x[a, j] + params.f * (x[b, j] - x[c, j]), run.lower[j], run.upper[j])
        j = j + 1 if j + 1 < len(trial) else 0
        if run.uniform() >= params.cr:
            break


@step
def offer_to_elites(members: Population, first: int, x: Floats, cost: float, violation: float) -> None:
    """`x` replaces the elite with the most violation, if it has less."""
    worst = first
    for k in range(first, len(members.excess)):
        worst = k if members.excess[k] > members.excess[worst] else worst
    if violation < members.excess[worst]:
        place(members, worst, x, cost, violation)


SOLVER = Builtin("eps-de", search, EpsilonDE(), revision=1)

"""The adaptive segregational constraint handling evolutionary algorithm, without niching.

Ben Hamida and Schoenauer (2002), Congress on Evolutionary Computation, 884-889.
"""

import math
from typing import NamedTuple

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import allocating, routine, step
from solvers.parameters import parameter
from solvers.parts.handling import first_allowance
from solvers.parts.sorting import sort_by
from solvers.run.context import Run
from solvers.run.rules import clip, copy
from solvers.solver import Builtin
from solvers.strategies.strategy import (
    Individuals,
    Strategy,
    adapt,
    carry_over,
    empty_population,
    evaluate_from,
    scatter,
)

_LEAST_WEIGHT, _MOST_WEIGHT = 1e-100, 1e100  # A weight could never come back from 0 or inf.


class ASCHEA(Strategy):
    sigma: float = parameter(0.03, 0, 1)  # the first step size, as a share of the range
    global_rate: float = parameter(0.1, 0, 10)
    local_rate: float = parameter(1.0, 0, 10)
    crossover: float = parameter(0.9, 0, 1)
    mutation: float = parameter(0.9, 0, 1)
    target: float = parameter(0.5, 0, 1)  # tau_target: the share of parents that should meet each constraint
    reserved: float = parameter(0.3, 0, 1)  # tau_select: the share of places kept for feasible points
    fact: float = parameter(1.1, 1, 1e6)  # by which a penalty weight changes in a generation
    shrink: float = parameter(1.01, 1)  # the divisor of a tolerance that enough parents meet


class Penalty(NamedTuple):
    """The constraints are numbered with the inequalities first."""

    weights: Floats
    tolerances: Floats  # 0 for an inequality
    fitness: Floats  # of each individual: f + the sum of weight * excess


def search(run: Run, params: ASCHEA) -> None:
    """The parents are the first rows of a population, and their children the rest."""
    size = params.parents + params.children
    old, new = empty_population(run, size), empty_population(run, size)
    penalty = empty_penalty(len(run.g) + len(run.h), size)
    scatter(run, old, params.parents, params.sigma)
    evaluate_from(run, old, 0, params.parents)
    start_penalty(run, old, penalty, params.parents)
    penalise(old, penalty, params.parents)
    while run.next_cycle():
        breed(run, old, params)
        evaluate_from(run, old, params.parents, size)
        adapt_penalty(run, old, penalty, params)
        penalise(old, penalty, size)
        segregate(old, penalty, params)
        carry_over(old, old.spare[: params.parents], new)
        old, new = new, old


@allocating
def empty_penalty(constraints: int, size: int) -> Penalty:
    return Penalty(np.empty(constraints), np.zeros(constraints), np.empty(size))


@step
def excess(population: Individuals, i: int, j: int, tolerance: float) -> float:
    """By how much individual i violates constraint j."""
    n_g = population.g.shape[1]
    value: float = population.g[i, j] if j < n_g else abs(population.h[i, j - n_g])
    return max(value - tolerance, 0.0)


@routine
def start_penalty(run: Run, population: Individuals, penalty: Penalty, parents: int) -> None:
    """Each tolerance admits half of the first population, and each penalty totals 100 times its |f|."""
    column = penalty.fitness[:parents]
    for j in range(len(penalty.weights)):
        if j >= len(run.g):
            for i in range(parents):
                column[i] = excess(population, i, j, 0.0)
            penalty.tolerances[j] = max(first_allowance(column), run.tolerance)
        costs = excesses = 0.0
        for i in range(parents):
            if population.cost[i] < math.inf:
                costs += abs(population.cost[i])
                excesses += excess(population, i, j, penalty.tolerances[j])
        weight = 100 * costs / excesses if costs > 0.0 and excesses > 0.0 else 1.0
        penalty.weights[j] = clip(weight, _LEAST_WEIGHT, _MOST_WEIGHT)


@routine
def adapt_penalty(run: Run, population: Individuals, penalty: Penalty, params: ASCHEA) -> None:
    """A constraint that enough parents meet gets a lighter weight and a tighter tolerance."""
    for j in range(len(penalty.weights)):
        met = 0
        for i in range(params.parents):
            met += excess(population, i, j, penalty.tolerances[j]) == 0.0
        enough = met > params.target * params.parents
        weight = penalty.weights[j] / params.fact if enough else penalty.weights[j] * params.fact
        penalty.weights[j] = clip(weight, _LEAST_WEIGHT, _MOST_WEIGHT)
        if enough and j >= len(run.g):
            penalty.tolerances[j] = max(penalty.tolerances[j] / params.shrink, run.tolerance)


@routine
def penalise(population: Individuals, penalty: Penalty, size: int) -> None:
    for i in range(size):
        fitness, violation = population.cost[i], 0.0
        for j in range(len(penalty.weights)):
            amount = excess(population, i, j, penalty.tolerances[j])
            fitness, violation = fitness + penalty.weights[j] * amount, violation + amount
        penalty.fitness[i], population.violation[i] = fitness, violation


@routine
def segregate(population: Individuals, penalty: Penalty, params: ASCHEA) -> None:
    """Put the survivors' rows at the head of `population.spare`: the best feasible, then the fittest."""
    places, taken, passed = int(params.reserved * params.parents + 0.5), 0, 0
    order = population.order[: shortlist(population, penalty.fitness, params.parents, places)]
    survivors = population.spare
    sort_by(order, penalty.fitness, survivors)
    for i in order:
        if taken < places and population.violation[i] == 0.0:
            survivors[taken], taken = i, taken + 1
        else:
            order[passed], passed = i, passed + 1
    for k in range(taken, params.parents):
        survivors[k] = order[k - taken]


@step
def shortlist(population: Individuals, fitness: Floats, parents: int, places: int) -> int:
    """List in `population.order` those who may survive, which spares sorting the rest. Returns their number.

    A child must be fitter than some parent, or be feasible while the feasible parents cannot fill their places.
    """
    worst, feasible, count = -math.inf, 0, 0
    for i in range(parents):
        worst, feasible = max(worst, fitness[i]), feasible + (population.violation[i] == 0.0)
    for i in range(len(fitness)):
        population.order[count] = i
        count += (i < parents) | (fitness[i] < worst) | ((feasible < places) & (population.violation[i] == 0.0))
    return count


@routine
def breed(run: Run, population: Individuals, params: ASCHEA) -> None:
    """Seduction: while feasible parents are too few, each of them mates with an infeasible one."""
    x, sigma, lower, upper = population.x, population.sigma, run.lower, run.upper
    infeasible, count = population.spare, 0
    for i in range(params.parents):
        infeasible[count] = i
        count += population.violation[i] > 0.0
    too_few = params.parents - count < params.target * params.parents
    for k in range(params.parents, len(x)):
        first = run.integer(params.parents)
        seduces = too_few and population.violation[first] == 0.0
        mate = infeasible[run.integer(count)] if seduces else run.integer(params.parents)
        w = run.uniform() if run.uniform() < params.crossover else 0.0
        for j in range(run.dim):
            x[k, j] = clip(x[first, j] + w * (x[mate, j] - x[first, j]), lower[j], upper[j])
        copy(sigma[first], sigma[k])
        if run.uniform() < params.mutation:
            adapt(run, sigma[k], population.exponents, params.global_rate, params.local_rate, 1.0)
            for j in range(run.dim):
                x[k, j] = clip(x[k, j] + sigma[k, j] * run.normal(), lower[j], upper[j])


SOLVER = Builtin("aschea", search, ASCHEA(), revision=1)

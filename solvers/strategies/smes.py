"""The simple multimembered evolution strategy: Deb's rules, with a few infeasible survivors.

Mezura-Montes and Coello (2005), IEEE Transactions on Evolutionary Computation 9(1), 1-17.
"""

import math

from problems.arrays import Floats
from problems.native.compiler import routine, step
from solvers.parameters import parameter
from solvers.parts.shrinking_tolerance import Shrinking, current_tolerance
from solvers.parts.sorting import sort_by_deb
from solvers.run.context import Run
from solvers.run.rules import violation_at
from solvers.solver import Builtin
from solvers.strategies.strategy import (
    Individuals,
    Strategy,
    adapt,
    carry_over,
    empty_population,
    evaluate_from,
    mutate,
    scatter,
)


class SMES(Shrinking, Strategy):
    sigma: float = parameter(0.4, 0, 1)  # the first step size, as a share of range / sqrt(n)
    diversity: float = parameter(0.03, 0, 1)  # the chance that a survivor is the best infeasible point
    retries: int = parameter(10, 0, 1000)  # further draws for a variable that leaves its bounds


def search(run: Run, params: SMES) -> None:
    """The parents are the first rows of a population, and their children the rest."""
    size = params.parents + params.children
    old, new = empty_population(run, size), empty_population(run, size)
    scatter(run, old, params.parents, params.sigma / math.sqrt(run.dim))
    evaluate_from(run, old, 0, params.parents)
    while run.next_cycle():
        breed(run, old, params)
        evaluate_from(run, old, params.parents, size)
        select(run, old, params)
        carry_over(old, old.spare[: params.parents], new)
        old, new = new, old


@routine
def breed(run: Run, population: Individuals, params: SMES) -> None:
    x, sigma = population.x, population.sigma
    for k in range(params.parents, len(x)):
        first = run.integer(params.parents)
        recombine(run, x[: params.parents], first, x[k])
        recombine(run, sigma[: params.parents], first, sigma[k])
        adapt(run, sigma[k], population.exponents, 1.0, 1.0, 1.0)
        mutate(run, x[k], sigma[k], x[k], params.retries)


@step
def recombine(run: Run, parents: Floats, first: int, child: Floats) -> None:
    """Each gene has a second parent of its own, and is the midpoint of the two or a copy of either."""
    r = run.uniforms(2 * len(child))
    for j in range(len(child)):
        own, other = parents[first, j], parents[int(r[2 * j] * len(parents)), j]
        pick = r[2 * j + 1]  # Two ends to average: the same one twice gives a copy.
        start, end = own if pick < 0.75 else other, own if pick < 0.25 else other
        child[j] = start + 0.5 * (end - start)


@routine
def select(run: Run, population: Individuals, params: SMES) -> None:
    """Put the survivors' rows at the head of `population.spare`."""
    tolerance, violation, order = current_tolerance(run, params), population.violation, population.order
    for i in range(len(violation)):
        violation[i] = violation_at(population.g[i], population.h[i], tolerance)
    sort_by_deb(order, population.cost, violation, population.spare)
    among_parents = best_infeasible(violation, 0, params.parents)
    among_children = best_infeasible(violation, params.parents, len(violation))
    taken = 0
    for k in range(params.parents):
        r = run.uniform()
        i = -1 if r >= params.diversity else among_parents if r < params.diversity / 2 else among_children
        population.spare[k] = order[taken] if i < 0 else i
        taken += i < 0


@step
def best_infeasible(violation: Floats, first: int, end: int) -> int:
    """The row with the least violation above zero, or -1 if there is none."""
    best, least = -1, math.inf
    for i in range(first, end):
        if 0.0 < violation[i] < least:
            best, least = i, violation[i]
    return best


SOLVER = Builtin("smes", search, SMES(), revision=1)

"""A real-coded genetic algorithm with Deb's rules and a shrinking equality tolerance.

The settings are those of Karaboga and Akay (2011), section 3.1, who name no operators.
"""

import math
from typing import NamedTuple

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import allocating, routine, step
from solvers.parameters import MAX_POPULATION, parameter
from solvers.parts.shrinking_tolerance import Shrinking, current_tolerance, keep_constraints, violation_under
from solvers.run.context import Run
from solvers.run.rules import beats, clip, copy
from solvers.solver import Builtin


class GA(Shrinking):
    population: int = parameter(200, 2, MAX_POPULATION)
    crossover: float = parameter(0.8, 0, 1)  # the chance that a pair is crossed
    mutation: float = parameter(0.6, 0, 1)  # the chance that a child is mutated
    per_variable: bool = False  # `mutation` is each variable's chance instead
    eta: float = parameter(1.0, 0, 1000)  # crossover: the larger, the nearer children are to their parents
    b: float = parameter(5.0, 0, 100)  # mutation: the larger, the sooner its steps shrink


class Generation(NamedTuple):
    x: Floats  # a row for each member
    cost: Floats
    inequalities: Floats  # their summed violation
    h: Floats
    violation: Floats  # at the current tolerance


def search(run: Run, params: GA) -> None:
    parents, children = empty_generation(run, params), empty_generation(run, params)
    for i in range(params.population):
        run.sample(parents.x[i])
    evaluate(run, parents)
    while run.next_cycle():
        tolerance = current_tolerance(run, params)
        elite = judge(parents, tolerance)[0]
        breed(run, parents, children.x, params)
        evaluate(run, children)
        carry_over(parents, elite, children, judge(children, tolerance)[1])
        parents, children = children, parents


@allocating
def empty_generation(run: Run, params: GA) -> Generation:
    n = params.population
    return Generation(np.empty((n, run.dim)), np.empty(n), np.empty(n), np.empty((n, len(run.h))), np.empty(n))


@routine
def evaluate(run: Run, members: Generation) -> None:
    for i in range(len(members.x)):
        members.cost[i] = run.evaluate(members.x[i])[0]
        members.inequalities[i] = keep_constraints(run, members.cost[i], members.h[i])


@routine
def judge(members: Generation, tolerance: float) -> tuple[int, int]:
    """Set each member's violation at this tolerance. Returns the best member and the worst."""
    best = worst = 0
    for i in range(len(members.x)):
        members.violation[i] = violation_under(tolerance, members.inequalities[i], members.h[i])
        best, worst = i if better(members, i, best) else best, i if better(members, worst, i) else worst
    return best, worst


@step
def better(members: Generation, i: int, k: int) -> bool:
    return beats(members.cost[i], members.violation[i], members.cost[k], members.violation[k])


@step
def carry_over(parents: Generation, i: int, children: Generation, k: int) -> None:
    """Parent i takes the place of child k."""
    copy(parents.x[i], children.x[k])
    copy(parents.h[i], children.h[k])
    children.cost[k], children.inequalities[k] = parents.cost[i], parents.inequalities[i]


@routine
def breed(run: Run, parents: Generation, x: Floats, params: GA) -> None:
    """Fill `x` with the winners of binary tournaments, cross them in pairs, and mutate them."""
    for child in range(len(x)):
        i = run.integer(len(x))
        k = run.other(len(x), i)
        copy(parents.x[k if better(parents, k, i) else i], x[child])
    for child in range(1, len(x), 2):
        if run.uniform() < params.crossover:
            cross(run, x[child - 1], x[child], params.eta)
    reach = math.pow(1 - run.evals / run.max_evals, params.b)
    for child in range(len(x)):
        for j in range(run.dim if params.per_variable else 1):
            if run.uniform() < params.mutation:
                mutate(run, x[child], j if params.per_variable else run.integer(run.dim), reach)


@step
def cross(run: Run, first: Floats, second: Floats, eta: float) -> None:
    """Simulated binary crossover, in place, of each variable with probability 1/2."""
    for j in range(len(first)):
        middle, half, r = 0.5 * (first[j] + second[j]), 0.5 * abs(first[j] - second[j]), run.uniform()
        if r < 0.5 and half > 0:
            low, high, u = run.lower[j], run.upper[j], run.uniform()
            below = clip(middle - half * spread((middle - low) / half, u, eta), low, high)
            above = clip(middle + half * spread((high - middle) / half, u, eta), low, high)
            first[j], second[j] = (below, above) if r < 0.25 else (above, below)


@step
def spread(most: float, u: float, eta: float) -> float:
    """The quantile `u` of the children's distance over their parents', cut off at `most` by a bound."""
    if eta == 1:  # The same without powers, which would take most of a run's time.
        share = u * (2 - 1 / (most * most))
        return math.sqrt(share if share <= 1 else 1 / (2 - share))
    share = u * (2 - math.pow(most, -eta - 1))
    return math.pow(share if share <= 1 else 1 / (2 - share), 1 / (eta + 1))


@step
def mutate(run: Run, x: Floats, j: int, reach: float) -> None:
    """Non-uniform mutation: a step towards either bound, which shrinks as `reach` goes from 1 to 0."""
    low, high = run.lower[j], run.upper[j]
    bound = low if run.uniform() < 0.5 else high
    x[j] = clip(x[j] + (bound - x[j]) * (1 - math.pow(run.uniform(), reach)), low, high)


SOLVER = Builtin("ga", search, GA(), revision=1)

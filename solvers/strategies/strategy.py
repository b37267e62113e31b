"""What the evolution strategies share: a population with step sizes, and self-adaptive mutation."""

import math
from typing import NamedTuple

import numpy as np

from problems.arrays import Floats
from problems.errors import InputError
from problems.native.compiler import allocating, routine, step
from solvers.parameters import MAX_POPULATION, Parameters, parameter
from solvers.parts.sorting import Indices
from solvers.run.context import Run
from solvers.run.rules import copy


class Strategy(Parameters):
    parents: int = parameter(100, 1, MAX_POPULATION)  # mu
    children: int = parameter(300, 1, MAX_POPULATION)  # lambda

    def check(self) -> None:
        if self.parents > self.children:
            raise InputError(f"parents={self.parents} must not exceed children={self.children}")


class Individuals(NamedTuple):
    """A row for each individual. One that is undefined has inf for its cost and for every constraint."""

    x: Floats
    sigma: Floats  # a step size for each variable
    g: Floats
    h: Floats
    cost: Floats
    violation: Floats  # by the strategy's own measure
    order: Indices  # the rows, best first
    spare: Indices
    exponents: Floats  # work space for `adapt`


@allocating
def empty_population(run: Run, size: int) -> Individuals:
    return Individuals(
        np.empty((size, run.dim)),
        np.empty((size, run.dim)),
        np.empty((size, len(run.g))),
        np.empty((size, len(run.h))),
        np.empty(size),
        np.empty(size),
        np.empty(size, np.int64),
        np.empty(size, np.int64),
        np.empty(run.dim),
    )


@routine
def scatter(run: Run, population: Individuals, size: int, share: float) -> None:
    """Fill the first rows with uniform points, whose step sizes are `share` of each variable's range."""
    for i in range(size):
        run.sample(population.x[i])
        for j in range(run.dim):
            population.sigma[i, j] = share * (run.upper[j] - run.lower[j])


@routine
def evaluate_from(run: Run, population: Individuals, first: int, end: int) -> None:
    for i in range(first, end):
        cost = population.cost[i] = run.evaluate(population.x[i])[0]
        for j, g in enumerate(run.g):
            population.g[i, j] = g if cost < math.inf else math.inf
        for j, h in enumerate(run.h):
            population.h[i, j] = h if cost < math.inf else math.inf


@routine
def carry_over(old: Individuals, survivors: Indices, new: Individuals) -> None:
    """Copy the survivors into the first rows of `new`."""
    for k, i in enumerate(survivors):
        copy(old.x[i], new.x[k])
        copy(old.sigma[i], new.sigma[k])
        copy(old.g[i], new.g[k])
        copy(old.h[i], new.h[k])
        new.cost[k], new.violation[k] = old.cost[i], old.violation[i]


@step
def adapt(run: Run, sigma: Floats, exponents: Floats, global_rate: float, local_rate: float, cap: float) -> None:
    """Log-normal self-adaptation, up to `cap` times each variable's range.

    The rates multiply Schwefel's tau' = 1 / sqrt(2 n) and tau = 1 / sqrt(2 sqrt(n)).
    """
    n, lower, upper = len(sigma), run.lower, run.upper
    shared, tau = global_rate / math.sqrt(2 * n) * run.normal(), local_rate / math.sqrt(2 * math.sqrt(n))
    for j in range(n):
        exponents[j] = shared + tau * run.normal()
    for j in range(n):  # In a loop of their own, the calls of exp overlap.
        sigma[j] = min(cap * (upper[j] - lower[j]), sigma[j] * math.exp(exponents[j]))


@step
def mutate(run: Run, parent: Floats, sigma: Floats, child: Floats, retries: int) -> None:
    """A Gaussian step from `parent`, which may be `child` itself."""
    lower, upper = run.lower, run.upper
    for j in range(len(child)):
        child[j] = draw_inside(run, parent[j], sigma[j], lower[j], upper[j], 1 + retries)


@step
def draw_inside(run: Run, centre: float, sigma: float, low: float, high: float, tries: int) -> float:
    """The first Gaussian step from `centre` that lands within the bounds, or `centre` if none does."""
    for _ in range(tries):
        value = centre + sigma * run.normal()
        if low <= value <= high:
            return value
    return centre

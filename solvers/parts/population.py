"""Points with their values, for the solvers that keep one generation and make the next."""

from typing import NamedTuple

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import allocating, step
from solvers.run.rules import copy


class Population(NamedTuple):
    x: Floats  # a row for each member
    cost: Floats
    excess: Floats


@allocating
def empty_population(size: int, dim: int) -> Population:
    return Population(np.empty((size, dim)), np.empty(size), np.empty(size))


@step
def place(population: Population, i: int, x: Floats, cost: float, excess: float) -> None:
    """Make the point `x` member i."""
    copy(x, population.x[i])
    population.cost[i], population.excess[i] = cost, excess

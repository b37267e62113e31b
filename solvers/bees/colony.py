"""What the Artificial Bee Colony solvers share: food sources, selection, onlookers' choice and scouts.

Algorithm and equation numbers are those of Karaboga and Akay (2011).
"""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from problems.arrays import Floats
from problems.errors import InputError
from problems.native.compiler import allocating, routine, step
from problems.native.hints import natural
from problems.native.packs import padded, padded_rows
from solvers.parameters import MAX_POPULATION, parameter
from solvers.parts.handling import Handled, Rule, assess, prefers
from solvers.run.context import Run
from solvers.run.rules import copy


class Bees(Handled):
    colony: int = parameter(40, 4, MAX_POPULATION)  # sn: employed bees and onlookers together
    limit: int | None = parameter(None, 0)  # failures before a source may be abandoned
    limit_factor: float = parameter(0.5, 0, 1e6)  # without a limit, it is limit_factor * sn * D

    def check(self) -> None:
        super().check()
        if self.colony % 2:
            raise InputError(f"colony={self.colony} must be even, as half are onlookers (nearest: {self.colony + 1})")

    def fit(self, dim: int, max_evals: int) -> Self:
        return self.replace(limit=round(self.limit_factor * self.colony * dim)) if self.limit is None else self


class Colony(NamedTuple):
    foods: Floats  # a row for each food source
    cost: Floats
    excess: Floats
    failures: NDArray[np.int64]
    probability: Floats
    visits: NDArray[np.int64]  # the source of each onlooker
    candidate: Floats


@allocating
def empty_colony(sources: int, dim: int) -> Colony:
    return Colony(
        padded_rows(sources, dim),
        np.empty(sources),
        np.empty(sources),
        np.empty(sources, np.int64),
        np.empty(sources),
        np.empty(sources, np.int64),
        padded(dim),
    )


@routine
def discover(run: Run, colony: Colony, i: int, params: Bees) -> None:
    """Equation 2: put source i at a random point."""
    run.sample(colony.foods[i])
    colony.cost[i], colony.excess[i] = assess(run, colony.foods[i], params)
    colony.failures[i] = 0


@step
def select(run: Run, colony: Colony, i: int, params: Bees, rule: Rule) -> None:
    """Evaluate the candidate, and keep it in place of source i if it is better."""
    cost, excess = assess(run, colony.candidate, params)
    if prefers(rule, cost, excess, colony.cost[i], colony.excess[i]):
        copy(colony.candidate, colony.foods[i])
        colony.cost[i], colony.excess[i], colony.failures[i] = cost, excess, 0
    else:
        colony.failures[i] += 1


@step
def fitness(cost: float) -> float:
    """Equation 6."""
    return 1 / (1 + cost) if cost >= 0 else 1 + abs(cost)


@step
def choose_sources(run: Run, colony: Colony) -> None:
    """Algorithm 5's loop: go round the sources, each taking an onlooker with its probability.

    The probabilities stay fixed during the phase, so all choices can be made before any visit.
    """
    sources, total = len(colony.visits), 0.0
    for i in range(sources):
        total += colony.probability[i]
    if not total > 0.0:  # No source has a finite value, and the loop would never end.
        for i in range(sources):
            colony.probability[i] = 1.0
    t = i = 0
    while t < sources:
        colony.visits[natural(t)] = i
        t += run.uniform() < colony.probability[natural(i)]
        i = i + 1 if i + 1 < sources else 0


@step
def abandoned(colony: Colony, params: Bees) -> int:
    """The source with the most failures if they exceed the limit, else -1."""
    worst = 0
    for i in range(len(colony.failures)):
        if colony.failures[i] > colony.failures[worst]:
            worst = i
    return worst if colony.failures[worst] > params.limit else -1

"""A (mu, lambda) evolution strategy with stochastic ranking.

Runarsson and Yao (2000), IEEE Transactions on Evolutionary Computation 4(3), 284-294.
"""

import math

from problems.arrays import Floats
from problems.native.compiler import routine, step
from solvers.parts.sorting import Indices
from solvers.run.context import Run
from solvers.solver import Builtin
from solvers.strategies.stochastic_ranking import Ranked, rank
from solvers.strategies.strategy import Individuals, adapt, empty_population, evaluate_from, mutate, scatter


def search(run: Run, params: Ranked) -> None:
    old, new = empty_population(run, params.children), empty_population(run, params.children)
    scatter(run, old, params.children, 1 / math.sqrt(run.dim))
    evaluate_from(run, old, 0, params.children)
    while run.next_cycle():
        rank(run, old, params.parents, params.pf)
        breed(run, old, new, params)
        evaluate_from(run, new, 0, params.children)
        old, new = new, old


@routine
def breed(run: Run, old: Individuals, new: Individuals, params: Ranked) -> None:
    """The parents take turns, best first."""
    parents = old.spare
    for k in range(params.children):
        parents[k] = old.order[k] if k < params.parents else parents[k - params.parents]
    for k, i in enumerate(parents):
        recombine_steps(run, old.sigma, i, parents, new.sigma[k])
        adapt(run, new.sigma[k], new.exponents, params.rate, params.rate, 1 / math.sqrt(run.dim))
        mutate(run, old.x[i], new.sigma[k], new.x[k], params.retries)


@step
def recombine_steps(run: Run, sigma: Floats, i: int, parents: Indices, child: Floats) -> None:
    """Global intermediate recombination: a new mate for each step size."""
    for j in range(len(child)):
        child[j] = 0.5 * sigma[i, j] + 0.5 * sigma[parents[run.integer(len(parents))], j]


SOLVER = Builtin("sr", search, Ranked(parents=30, children=200), revision=1)

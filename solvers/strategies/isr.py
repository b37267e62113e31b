"""Improved stochastic ranking: differential variation, and smoothed step sizes.

Runarsson and Yao (2005), IEEE Transactions on Systems, Man, and Cybernetics C 35(2), 233-243.
"""

import math

from problems.native.compiler import routine, step
from solvers.parameters import parameter
from solvers.run.context import Run
from solvers.run.rules import copy
from solvers.solver import Builtin
from solvers.strategies.stochastic_ranking import Ranked, rank
from solvers.strategies.strategy import (
    Individuals,
    adapt,
    draw_inside,
    empty_population,
    evaluate_from,
    mutate,
    scatter,
)


class ISR(Ranked):
    gamma: float = parameter(0.85, 0, 10)  # the length of a differential step
    alpha: float = parameter(0.2, 1e-6, 1)  # the share of a step size's change that is inherited


def search(run: Run, params: ISR) -> None:
    old, new = empty_population(run, params.children), empty_population(run, params.children)
    scatter(run, old, params.children, 1 / math.sqrt(run.dim))
    evaluate_from(run, old, 0, params.children)
    while run.next_cycle():
        rank(run, old, params.parents, params.pf)
        vary_differentially(run, old, new, params)
        vary_normally(run, old, new, params)
        evaluate_from(run, new, 0, params.children)
        old, new = new, old


@routine
def vary_differentially(run: Run, old: Individuals, new: Individuals, params: ISR) -> None:
    """The first mu - 1 children: x_k + gamma (x_1 - x_k+1), or a Gaussian step if out of bounds."""
    lower, upper, best = run.lower, run.upper, old.x[old.order[0]]
    for k in range(params.parents - 1):
        x, sigma, following = old.x[old.order[k]], old.sigma[old.order[k]], old.x[old.order[k + 1]]
        copy(sigma, new.sigma[k])
        for j in range(len(x)):
            value = x[j] + params.gamma * (best[j] - following[j])
            if not lower[j] <= value <= upper[j]:
                value = draw_inside(run, x[j], sigma[j], lower[j], upper[j], params.retries)
            new.x[k, j] = value


@routine
def vary_normally(run: Run, old: Individuals, new: Individuals, params: ISR) -> None:
    """The other children move by their new step sizes, but inherit only a share of the change."""
    rate = enlarged_rate(run.dim, params.rate, params.alpha)
    for k in range(params.parents - 1, params.children):
        i = old.order[k % params.parents]
        inherited, sigma = old.sigma[i], new.sigma[k]
        copy(inherited, sigma)
        adapt(run, sigma, new.exponents, rate, rate, 1 / math.sqrt(run.dim))
        mutate(run, old.x[i], sigma, new.x[k], params.retries)
        for j in range(len(sigma)):
            sigma[j] = inherited[j] + params.alpha * (sigma[j] - inherited[j])


@step
def enlarged_rate(n: int, rate: float, alpha: float) -> float:
    """The rate at which smoothed step sizes change as much, on average, as plain ones do at `rate`."""
    chi = 1 / (2 * n) + 1 / (2 * math.sqrt(n))
    return math.sqrt(2 / chi * math.log1p(math.expm1(rate**2 * chi / 2) / alpha))


SOLVER = Builtin("isr", search, ISR(parents=60, children=400), revision=1)

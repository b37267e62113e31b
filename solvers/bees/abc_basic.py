"""The original Artificial Bee Colony, whose bees move one coordinate at a time.

Karaboga (2005), as restated by Karaboga and Basturk (2007), section 2.1. The numbers are theirs.
"""

from problems.native.compiler import step
from solvers.bees.abc_2007 import rate_by_fitness
from solvers.bees.colony import Bees, Colony, abandoned, discover, empty_colony, select
from solvers.parts.handling import Rule, current_rule, first_allowance
from solvers.parts.roulette import spin
from solvers.run.context import Run
from solvers.run.rules import clip, copy
from solvers.solver import Builtin


def search(run: Run, params: Bees) -> None:
    sources = params.colony // 2
    colony = empty_colony(sources, run.dim)
    for i in range(sources):  # Lines 1 and 2
        discover(run, colony, i, params)
    d0 = first_allowance(colony.excess)
    while run.next_cycle():
        rule = current_rule(run, params, d0)
        for i in range(sources):  # Lines 5 and 6
            forage(run, colony, i, params, rule)
        rate_by_fitness(colony, rule)  # Line 7
        for _ in range(sources):  # Lines 8 and 9
            forage(run, colony, spin(colony.probability, run.uniform()), params, rule)
        exhausted = abandoned(colony, params)  # Line 10
        if exhausted >= 0:
            discover(run, colony, exhausted, params)


@step
def forage(run: Run, colony: Colony, i: int, params: Bees, rule: Rule) -> None:
    """Equation 2, and the greedy selection."""
    x, v = colony.foods, colony.candidate
    k, j, phi = run.other(len(x), i), run.integer(run.dim), 2 * run.uniform() - 1
    copy(x[i], v)
    v[j] = clip(x[i, j] + phi * (x[i, j] - x[k, j]), run.lower[j], run.upper[j])
    select(run, colony, i, params, rule)


SOLVER = Builtin("abc-basic", search, Bees(), revision=1)

"""The first Artificial Bee Colony for constrained problems.

Karaboga and Basturk (2007), "Artificial Bee Colony (ABC) optimization algorithm for solving constrained
optimization problems", section 2.2. It differs from `abc` only in how onlookers choose.
"""

import math

from problems.native.compiler import routine, step
from solvers.bees.abc import ABC, produce_neighbour, send_employed_bees, send_scout
from solvers.bees.colony import Colony, discover, empty_colony, fitness, select
from solvers.parts.handling import Rule, current_rule, first_allowance, judge
from solvers.parts.roulette import build_wheel, spin
from solvers.run.context import Run
from solvers.solver import Builtin


def search(run: Run, params: ABC) -> None:
    colony = empty_colony(params.colony // 2, run.dim)
    for i in range(len(colony.foods)):  # Lines 1 and 2
        discover(run, colony, i, params)
    d0 = first_allowance(colony.excess)
    while run.next_cycle():
        rule = current_rule(run, params, d0)
        send_employed_bees(run, colony, params, rule)  # Lines 5 and 6
        rate_by_fitness(colony, rule)  # Line 7
        send_onlookers(run, colony, params, rule)  # Lines 8 and 9
        send_scout(run, colony, params)  # Line 10


@routine
def rate_by_fitness(colony: Colony, rule: Rule) -> None:
    """Equation 1, as a wheel. It takes no account of the violation. An undefined source gets no share."""
    for i in range(len(colony.foods)):
        cost, violation = judge(rule, colony.cost[i], colony.excess[i])
        colony.probability[i] = fitness(cost) if violation < math.inf else 0.0
    build_wheel(colony.probability)


@step
def send_onlookers(run: Run, colony: Colony, params: ABC, rule: Rule) -> None:
    for _ in range(len(colony.foods)):
        i = spin(colony.probability, run.uniform())
        produce_neighbour(run, colony, i, params.mr)
        select(run, colony, i, params, rule)


SOLVER = Builtin("abc-2007", search, ABC(), revision=1)

"""The genetic algorithm of Tawhid and Manke (2017), section 2.1 and Table 2.

The table names options of MATLAB's `ga`, and what it leaves open is filled in that style.
"""

import math
from enum import IntEnum

import numpy as np

from problems.arrays import Floats
from problems.errors import InputError
from problems.native.compiler import routine
from solvers.parameters import MAX_POPULATION, parameter
from solvers.parts.handling import Handled, Handling, current_rule, first_allowance
from solvers.parts.population import Population, empty_population, place
from solvers.parts.roulette import build_wheel, spin
from solvers.parts.scoring import empty_standings, rank, score
from solvers.parts.sorting import Indices
from solvers.run.context import Run
from solvers.run.rules import clip
from solvers.solver import Builtin

MIN_STEP = 1e-8


class Mutation(IntEnum):
    ADAPTIVE = 0  # The step grows after a generation that improves on the best, and else shrinks.
    SHRINKING = 1  # The step falls evenly to 0 over the budget.


class TawhidGA(Handled):
    handling: Handling = Handling.NON_STATIONARY
    population: int = parameter(20, 2, MAX_POPULATION)
    elites: int = parameter(2, 1, MAX_POPULATION)
    crossover: float = parameter(0.8, 0, 1)  # the share of the other children; the rest are mutants
    mutation: Mutation = Mutation.ADAPTIVE

    def check(self) -> None:
        super().check()
        if self.elites >= self.population:
            raise InputError(f"elites={self.elites} must be below population={self.population}")


def search(run: Run, params: TawhidGA) -> None:
    size, crossed = params.population, int(params.crossover * (params.population - params.elites) + 0.5)
    members, children = empty_population(size, run.dim), empty_population(size, run.dim)
    standings, wheel = empty_standings(size), np.empty(size)
    parents = np.empty(size - params.elites + crossed, np.int64)
    for i in range(size):  # Steps 1 and 2
        run.sample(members.x[i])
        score(run, members, i, params)
    scale_by_rank(wheel)
    d0, step = first_allowance(members.excess), 1.0
    while run.next_cycle():
        rank(standings, members.cost, members.excess, current_rule(run, params, d0))
        # The previous best is member 0, and keeps its place in a tie.
        step = next_step(step, standings.order[0] != 0, run.evals / run.max_evals, params)
        choose_parents(run, parents, wheel, standings.order)  # Step 3
        reproduce(run, members, children, standings.order, parents, step, params)  # Steps 4 and 5
        members, children = children, members


@routine
def scale_by_rank(wheel: Floats) -> None:
    for i in range(len(wheel)):
        wheel[i] = 1 / math.sqrt(i + 1)
    build_wheel(wheel)


@routine
def next_step(step: float, improved: bool, progress: float, params: TawhidGA) -> float:
    """The mutation's standard deviation, as a share of each variable's range."""
    if params.mutation == Mutation.SHRINKING:
        return 1 - progress
    step = min(1.0, 4 * step) if improved else step / 4
    return step if step >= MIN_STEP else 1.0  # Or a run on a plateau would stay there.


@routine
def choose_parents(run: Run, parents: Indices, wheel: Floats, order: Indices) -> None:
    """Stochastic uniform selection: evenly spaced pointers into the wheel, shuffled as they are read."""
    start = run.uniform()
    for k in range(len(parents)):
        other = run.integer(k + 1)
        parents[k] = parents[other]
        parents[other] = order[spin(wheel, (start + k) / len(parents))]


@routine
def reproduce(
    run: Run,
    members: Population,
    children: Population,
    order: Indices,
    parents: Indices,
    step: float,
    params: TawhidGA,
) -> None:
    """The elites, then the children of two parents, then the mutants of one."""
    x, newborn = members.x, params.population - params.elites
    for i in range(params.elites):
        place(children, i, x[order[i]], members.cost[order[i]], members.excess[order[i]])
    for k in range(newborn):
        child = children.x[params.elites + k]
        if newborn + k < len(parents):
            cross(run, x[parents[k]], x[parents[newborn + k]], child)
        else:
            mutate(run, x[parents[k]], step, child)
        score(run, children, params.elites + k, params)


@routine
def cross(run: Run, mother: Floats, father: Floats, child: Floats) -> None:
    """Single-point crossover."""
    cut = 1 + run.integer(len(child) - 1)
    for j in range(len(child)):
        child[j] = mother[j] if j < cut else father[j]


@routine
def mutate(run: Run, parent: Floats, step: float, child: Floats) -> None:
    lower, upper = run.lower, run.upper
    for j in range(len(child)):
        child[j] = clip(parent[j] + step * (upper[j] - lower[j]) * run.normal(), lower[j], upper[j])


SOLVER = Builtin("ga-tawhid", search, TawhidGA(), revision=1)

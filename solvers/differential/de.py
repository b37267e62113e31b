"""Differential evolution, DE/rand/1/bin, with the settings of Karaboga and Akay (2011), section 3.1."""

from enum import IntEnum

import numpy as np

from problems.arrays import Floats
from problems.native.compiler import routine, step
from solvers.parameters import MAX_POPULATION, parameter
from solvers.parts.handling import Handled, Rule, assess, current_rule, first_allowance, prefers
from solvers.parts.population import Population, empty_population, place
from solvers.run.context import Run
from solvers.run.rules import clip
from solvers.solver import Builtin


class Bounds(IntEnum):
    """What becomes of a variable that leaves the box."""

    CLIP = 0
    REDRAW = 1


class DE(Handled):
    population: int = parameter(40, 4, MAX_POPULATION)
    f: float = parameter(0.5, 0, 2)  # the weight of the difference
    cr: float = parameter(0.9, 0, 1)  # crossover rate
    bounds: Bounds = Bounds.CLIP


def search(run: Run, params: DE) -> None:
    members = empty_population(params.population, run.dim)
    trials = np.empty((params.population, run.dim))
    initialise(run, members, params)
    d0 = first_allowance(members.excess)
    while run.next_cycle():
        rule = current_rule(run, params, d0)
        for i in range(params.population):
            make_trial(run, members.x, i, trials[i], params)
        for i in range(params.population):
            select(run, members, i, trials[i], params, rule)


@routine
def initialise(run: Run, members: Population, params: DE) -> None:
    for i in range(params.population):
        run.sample(members.x[i])
        members.cost[i], members.excess[i] = assess(run, members.x[i], params)


@step
def donors(run: Run, size: int, i: int) -> tuple[int, int, int]:
    """Three of `size` members that differ from each other and from i, every such triple as likely."""
    u = run.uniforms(3)
    a, b, c = int(u[0] * (size - 1)), int(u[1] * (size - 2)), int(u[2] * (size - 3))
    # Each draw counts among the members that are left, and steps over those that are taken.
    c += c >= b
    b += b >= a
    c += c >= a
    return a + (a >= i), b + (b >= i), c + (c >= i)


@step
def make_trial(run: Run, x: Floats, i: int, trial: Floats, params: DE) -> None:
    """Binomial crossover of member i with the mutant a + F (b - c), brought back into the box."""
    a, b, c = donors(run, len(x), i)
    lower, upper, r = run.lower, run.upper, run.uniforms(run.dim + 1)
    forced = int(r[run.dim] * run.dim)
    for j in range(len(trial)):
        mutant, kept = x[a, j] + params.f * (x[b, j] - x[c, j]), x[i, j]
        mutant = clip(mutant, lower[j], upper[j]) if params.bounds == Bounds.CLIP else mutant
        trial[j] = mutant if (r[j] < params.cr) | (j == forced) else kept
    if params.bounds == Bounds.REDRAW:
        for j in range(len(trial)):
            trial[j] = redrawn(run, trial[j], lower[j], upper[j])


@step
def redrawn(run: Run, value: float, low: float, high: float) -> float:
    """`value` if it is within the bounds, else a uniform draw between them."""
    return value if low <= value <= high else min(low + run.uniform() * (high - low), high)


@step
def select(run: Run, members: Population, i: int, trial: Floats, params: DE, rule: Rule) -> None:
    """Evaluate the trial, which replaces member i unless it is worse."""
    cost, excess = assess(run, trial, params)
    if not prefers(rule, members.cost[i], members.excess[i], cost, excess):
        place(members, i, trial, cost, excess)


SOLVER = Builtin("de", search, DE(), revision=1)

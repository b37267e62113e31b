"""A mating flight of honey bee mating optimisation: Tawhid and Manke (2017), section 2.3 and Table 1.

Line numbers are those of their Algorithm 2.
"""

import math
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from problems.arrays import Floats
from problems.errors import InputError
from problems.native.compiler import allocating, routine, step
from solvers.genetic.ga import mutate
from solvers.parameters import MAX_POPULATION, parameter
from solvers.parts.handling import Handled, Handling, Rule, assess
from solvers.parts.population import Population, empty_population, place
from solvers.parts.roulette import build_wheel, spin
from solvers.parts.scoring import Standings, empty_standings, lead, rank, score
from solvers.run.context import Run
from solvers.run.rules import clip, copy

WORKERS = 4
GAUSSIAN, UNIFORM, NON_UNIFORM, BOUNDARY = range(WORKERS)
MAX_FLIGHTS = 10_000  # M in equation 5. Here the budget, not M, ends a run.
MIN_ENERGY = 1e-4
MIN_SPEED_SHARE = 1e-3


class Energy(IntEnum):
    """The paper spends the queen's energy in two ways."""

    SUBTRACT = 0  # Equation 4: the energy outlasts the speed.
    MULTIPLY = 1  # Line 14: it is gone after one drone.


class Delta(IntEnum):
    """Equation 2 has "the difference between the fitness of the queen and the fitness of the drone"."""

    SHORTFALL = 0  # f(D) - f(Q), as in annealing: a drone that is much worse hardly ever mates.
    SIGNED = 1  # f(Q) - f(D), in the order of those words: a worse drone always mates.


class Unit(IntEnum):
    """What an operator takes at a time. The pseudo-code has genes, where the prose has chromosomes and broods."""

    GENE = 0
    BROOD = 1


class Mating(Handled):
    handling: Handling = Handling.NON_STATIONARY
    spermatheca: int = parameter(40, 1, MAX_POPULATION)
    broods: int = parameter(30, 2, MAX_POPULATION)
    elites: int = parameter(3, 1, MAX_POPULATION)
    speed: float = parameter(1.0, 0)  # the most that a flight starts with
    slowing: float = parameter(0.9, 0, 0.999)  # alpha in equation 3
    energy: Energy = Energy.SUBTRACT
    mutation: float = parameter(0.5, 0, 1)  # mutations in a flight, as a share of the broods' genes
    sigma: float = parameter(0.01, 0, 1)  # of the Gaussian worker, as a share of the variable's range
    delta: Delta = Delta.SHORTFALL
    crossover: Unit = Unit.GENE  # what has its own a and its own drone in equation 6
    workers: Unit = Unit.GENE  # what a worker mutates

    def check(self) -> None:
        super().check()
        if self.elites >= self.broods or self.elites > self.spermatheca:
            raise InputError(
                f"elites={self.elites} must be below broods={self.broods} and at most spermatheca={self.spermatheca}"
            )


class Nest(NamedTuple):
    queen: Population  # of one
    broods: Population
    standings: Standings  # of the broods
    spermatheca: Floats  # a row for each drone, the elites first
    gains: Floats  # what each worker has gained in this flight
    workers: Floats  # their wheel
    unmutated: Floats  # the genes that a worker is changing, as they were


@allocating
def empty_nest(params: Mating, dim: int) -> Nest:
    return Nest(
        empty_population(1, dim),
        empty_population(params.broods, dim),
        empty_standings(params.broods),
        np.empty((params.spermatheca, dim)),
        np.empty(WORKERS),
        np.empty(WORKERS),
        np.empty(dim),
    )


@routine
def populate(run: Run, nest: Nest, params: Mating) -> None:
    """Line 2. The first population takes the place of the broods, and any defined one beats the queen."""
    for i in range(params.broods):
        run.sample(nest.broods.x[i])
        score(run, nest.broods, i, params)
    place(nest.queen, 0, nest.broods.x[0], math.inf, math.inf)
    for worker in range(WORKERS):
        nest.gains[worker] = 0.0


@routine
def fly(run: Run, nest: Nest, params: Mating, rule: Rule) -> int:
    """Lines 5 to 15. Returns the number of drones in the spermatheca."""
    speed, energy, stored = params.speed * run.uniform(), run.uniform(), params.elites
    min_speed, beta = MIN_SPEED_SHARE * speed, 0.5 * energy / MAX_FLIGHTS  # Equation 5
    while speed > min_speed and energy > MIN_ENERGY and stored < params.spermatheca:
        run.sample(nest.spermatheca[stored])
        cost, excess = assess(run, nest.spermatheca[stored], params)
        delta = lead(rule, nest.queen.cost[0], nest.queen.excess[0], cost, excess)
        if params.delta == Delta.SIGNED:
            delta = -delta
        stored += delta <= 0.0 or run.uniform() < math.exp(-delta / speed)  # Equation 2
        speed *= params.slowing
        energy = energy - beta if params.energy == Energy.SUBTRACT else energy * beta
    return stored


@routine
def breed(run: Run, nest: Nest, stored: int, params: Mating) -> None:
    """Lines 16 to 23 and equation 6, with a new drone and a new a for each gene, or for each brood."""
    lower, upper, queen = run.lower, run.upper, nest.queen.x[0]
    for i in range(params.broods):
        r = run.uniforms(2 * run.dim)
        for j in range(run.dim):
            k = j if params.crossover == Unit.GENE else 0
            a, drone = 1.5 * r[2 * k] - 0.25, int(r[2 * k + 1] * stored)
            nest.broods.x[i, j] = clip(queen[j] + a * (nest.spermatheca[drone, j] - queen[j]), lower[j], upper[j])
        score(run, nest.broods, i, params)


@routine
def rate_workers(nest: Nest) -> None:
    """A worker's share is 1, plus 1 for each that gained less in the last flight."""
    for worker in range(WORKERS):
        nest.workers[worker] = 1.0
        for gain in nest.gains:
            nest.workers[worker] += gain < nest.gains[worker]
    build_wheel(nest.workers)
    for worker in range(WORKERS):
        nest.gains[worker] = 0.0


@routine
def feed(run: Run, nest: Nest, params: Mating, rule: Rule) -> None:
    """Lines 24 to 30. A mutation that makes its brood worse is undone."""
    broods = nest.broods
    rate_workers(nest)
    for _ in range(int(params.mutation * params.broods * run.dim + 0.5)):
        if run.done:
            return
        i, j, worker = run.integer(params.broods), run.integer(run.dim), spin(nest.workers, run.uniform())
        first, end = (j, j + 1) if params.workers == Unit.GENE else (0, run.dim)
        genes, cost, excess = broods.x[i, first:end], broods.cost[i], broods.excess[i]
        copy(genes, nest.unmutated[first:end])
        for j in range(first, end):
            work(run, worker, broods.x[i], j, params.sigma)
        score(run, broods, i, params)
        gain = lead(rule, broods.cost[i], broods.excess[i], cost, excess)
        if gain >= 0.0:
            nest.gains[worker] += gain
        else:
            copy(nest.unmutated[first:end], genes)
            broods.cost[i], broods.excess[i] = cost, excess


@step
def work(run: Run, worker: int, x: Floats, j: int, sigma: float) -> None:
    """Let a worker mutate gene j."""
    low, high = run.lower[j], run.upper[j]
    if worker == GAUSSIAN:
        x[j] = clip(x[j] + sigma * (high - low) * run.normal(), low, high)
    elif worker == UNIFORM:
        x[j] = min(low + run.uniform() * (high - low), high)
    elif worker == NON_UNIFORM:
        mutate(run, x, j, (1 - run.evals / run.max_evals) ** 5)
    else:
        x[j] = low if run.uniform() < 0.5 else high


@routine
def crown(nest: Nest, params: Mating, rule: Rule) -> None:
    """Lines 31 and 32: a better brood replaces the queen, and the best of the others are the elites."""
    queen, broods, order = nest.queen, nest.broods, nest.standings.order
    rank(nest.standings, broods.cost, broods.excess, rule)
    best = order[0]
    crowned = lead(rule, broods.cost[best], broods.excess[best], queen.cost[0], queen.excess[0]) > 0.0
    if crowned:
        place(queen, 0, broods.x[best], broods.cost[best], broods.excess[best])
    for k in range(params.elites):
        copy(broods.x[order[k + crowned]], nest.spermatheca[k])

"""Particle swarm on a ring, with Deb's rules and the settings of Karaboga and Akay (2011), section 3.1."""

import numpy as np

from problems.arrays import Floats
from problems.errors import InputError
from problems.native.compiler import step
from solvers.parameters import MAX_POPULATION, Parameters, parameter
from solvers.parts.population import Population, empty_population, place
from solvers.run.context import Run
from solvers.run.rules import beats, clip
from solvers.solver import Builtin


class PSO(Parameters):
    swarm: int = parameter(50, 2, MAX_POPULATION)
    c1: float = parameter(1.0, 0, 10)  # the pull of a particle's own best point
    c2: float = parameter(1.0, 0, 10)  # the pull of its neighbourhood's
    w_min: float = parameter(0.5, 0, 2)  # the inertia is uniform between these
    w_max: float = parameter(1.0, 0, 2)

    def check(self) -> None:
        if self.w_min > self.w_max:
            raise InputError(f"w_min={self.w_min} must not exceed w_max={self.w_max}")


def search(run: Run, params: PSO) -> None:
    x, v = np.empty((params.swarm, run.dim)), np.empty((params.swarm, run.dim))
    bests = empty_population(params.swarm, run.dim)
    for i in range(params.swarm):
        launch(run, x[i], v[i])
        cost, violation = run.evaluate(x[i])
        place(bests, i, x[i], cost, violation)
    while run.next_cycle():
        for i in range(params.swarm):
            fly(run, x[i], v[i], bests.x[i], bests.x[leader(bests, i)], params)
        for i in range(params.swarm):
            cost, violation = run.evaluate(x[i])
            if beats(cost, violation, bests.cost[i], bests.excess[i]):
                place(bests, i, x[i], cost, violation)


@step
def launch(run: Run, x: Floats, v: Floats) -> None:
    """A random point, and a velocity of up to the box's width in either direction."""
    run.sample(x)
    for j in range(len(v)):
        v[j] = (2 * run.uniform() - 1) * (run.upper[j] - run.lower[j])


@step
def leader(bests: Population, i: int) -> int:
    """Which of particle i and its two neighbours on the ring has found the best point."""
    last, best = len(bests.cost) - 1, i
    for k in (i - 1 if i > 0 else last, i + 1 if i < last else 0):
        best = k if beats(bests.cost[k], bests.excess[k], bests.cost[best], bests.excess[best]) else best
    return best


@step
def fly(run: Run, x: Floats, v: Floats, own: Floats, local: Floats, params: PSO) -> None:
    """Move a particle, with three fresh draws for each coordinate. It bounces off the box's walls."""
    n, lower, upper, r = run.dim, run.lower, run.upper, run.uniforms(3 * run.dim)
    w, u1, u2 = r[:n], r[n : 2 * n], r[2 * n :]
    for j in range(n):
        inertia = params.w_min + w[j] * (params.w_max - params.w_min)
        speed = inertia * v[j] + params.c1 * u1[j] * (own[j] - x[j]) + params.c2 * u2[j] * (local[j] - x[j])
        free = x[j] + speed
        wall = clip(free, lower[j], upper[j])
        x[j] = clip(wall + (wall - free), lower[j], upper[j])
        v[j] = speed if wall == free else -speed


SOLVER = Builtin("pso", search, PSO(), revision=1)

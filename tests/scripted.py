"""Stand-ins that let a solver's steps be checked by hand."""

import numpy as np

from problems.problem import Problem
from solvers.registry import get_solver
from solvers.run import stream
from solvers.run.result import Terms
from solvers.run.runner import Runner


class ScriptedRun:
    """A run whose uniform draws are given, for calling steps as plain Python. `f` has no constraints."""

    integer, other, sample = stream.integer, stream.other, stream.sample

    def __init__(self, draws=(), bounds=((-10, 10),) * 2, f=sum, **facts):
        self.draws, self.f = list(draws), f
        self.lower, self.upper = np.array(bounds, float).T
        self.dim, self.done = len(bounds), False
        vars(self).update(facts)

    def uniform(self):
        return self.draws.pop(0)

    def uniforms(self, n):
        return np.array([self.uniform() for _ in range(n)])

    def evaluate(self, x):
        return float(self.f(x)), 0.0


def watch(spec, f, bounds, evals, seed=1, **facts):
    """A real run of a compiled solver: the points that it evaluated, and its result."""
    seen = []

    def objective(x):
        seen.append(x)
        return float(f(x))

    result = Runner(Problem("watched", objective, bounds, **facts), get_solver(spec), Terms(evals)).run(seed)
    return np.array(seen), result


def solve(spec, problem, evals, tolerance=1e-4):
    return Runner(problem, get_solver(spec), Terms(evals, tolerance)).run(1)


def generations(spec, objective, size, count, dim=3):
    """The points evaluated in [-1, 1]^dim, by generation, member and variable."""
    seen = []
    solve(spec, Problem("seen", lambda x: seen.append(x) or objective(x), [(-1, 1)] * dim), size * count)
    return np.reshape(seen, (count, size, dim))


def sphere(x):
    return (x**2).sum(axis=-1)

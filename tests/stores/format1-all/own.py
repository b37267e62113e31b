"""Users' code of several kinds. The store beside it was written from this text, so leave it as it is."""

import numba
import numpy as np
import own_model

import farm
from farm import get_problem, solve

G06 = get_problem("g06")


def wander(run, step=0.1):
    while run.next_cycle():
        x = run.rng.uniform(run.lower, run.upper)
        run.evaluate(run.lower + step * (x - run.lower))


@numba.njit
def sampler(run):
    x = np.empty(run.dim)
    while run.next_cycle():
        run.sample(x)
        run.evaluate(x)


def inner_search(x):
    return solve(get_problem("g08"), "random-search", evals=2).violation + x[0]


named = farm.Solver(wander, "named", integers=True).configure(step=0.5)
problems = [
    farm.Problem("plain", lambda x: x @ x, [(-1, 1)] * 2, lambda x: [0.5 - x[0]], optimum=0.25),
    farm.Problem("module", own_model.Cost(2.0), [(0, 5)] * 2, integers=[0], maximize=True),
    farm.Problem("whole-module", lambda x: own_model.WEIGHTS @ x, [(0, 5)] * 2),
    farm.Problem("jitted", numba.njit(lambda x: x[0] ** 2), [(-1, 2)]),
    farm.Problem("method", model=G06.evaluate, bounds=[(13, 100), (0, 100)]),
    farm.Problem("wrapped", lambda x: G06.evaluate(x)[0], [(13, 100), (0, 100)]),
    farm.Problem("nested", inner_search, [(0, 1)]),
    farm.nnls([[1, 0], [0, 2]], [1, 2], name="fit"),
]

"""Uniform random sampling: the floor for any comparison, and the estimate of a problem's feasible share."""

import numpy as np

from solvers.parameters import MAX_POPULATION, Parameters, parameter
from solvers.run.context import Run
from solvers.solver import Builtin


class RandomSearch(Parameters):
    batch: int = parameter(1000, 1, MAX_POPULATION)  # points in a cycle of the trace


def search(run: Run, params: RandomSearch) -> None:
    x = np.empty(run.dim)
    while not run.done:
        for _ in range(params.batch):
            run.sample(x)
            run.evaluate(x)
        run.next_cycle()


SOLVER = Builtin("random-search", search, RandomSearch(), revision=1)

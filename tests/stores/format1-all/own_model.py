"""A module of the user's that holds all the public names. Leave it as it is."""

import numpy as np

from farm import Problem, Run, Solver, get_problem, load, minimize, nnls, replicate, run, solve  # noqa: F401

WEIGHTS = np.array([1.0, 3.0])


class Cost:
    def __init__(self, scale):
        self.scale = scale

    def __call__(self, x):
        return self.scale * (WEIGHTS @ x)

"""A stand-in for a run, on which a package's solver takes its first steps before the job."""

from typing import Any

import numpy as np

from problems.arrays import Floats

MOST_VARIABLES, MOST_EVALS = 10, 100_000  # Beyond these, one trial stands for all.
_POINTS, _POPULATIONS = 250, 3  # It ends at the first of these.


class TrialOver(BaseException):
    """The solver has shown that it accepts its parameters."""


class TrialRun:
    """What a `Task` reads of a run, for a bowl with at most one constraint."""

    tolerance = 1e-4
    done = False

    def __init__(self, dim: int, constrained: bool, max_evals: int) -> None:
        self.dim, self.max_evals = dim, max_evals
        self.lower, self.upper, self.integers = -np.ones(self.dim), np.ones(self.dim), np.zeros(self.dim)
        self.g, self.h = np.zeros(int(constrained)), np.zeros(0)
        self.rng = np.random.default_rng(1)
        self.evals, self._populations, self.over = 0, 0, False

    def evaluate(self, x: Floats) -> tuple[Any, Any]:
        self.evals += len(x) if x.ndim > 1 else 1
        self._populations += x.ndim > 1 and len(x) > 1
        enough = self._populations >= _POPULATIONS if x.ndim > 1 and len(x) > 1 else self.evals > _POINTS
        if enough or self.evals >= self.max_evals:
            self.over = True
            raise TrialOver
        self.g, self.h = x[..., : self.g.shape[-1]] - 0.2, x[..., :0]
        return ((x - 0.3) ** 2).sum(axis=-1), np.maximum(self.g, 0).sum(axis=-1)

"""SciPy's SLSQP, restarted from uniform random points until the budget is spent."""

import contextlib
import math
from typing import Self

import numpy as np

from problems.arrays import Floats
from problems.errors import InputError
from solvers.classical.blas_threads import one_blas_thread
from solvers.parameters import Parameters, parameter
from solvers.run.context import Run
from solvers.solver import Builtin

_MAX_DIM = 2000
_NEAR = 1e-6


class SLSQP(Parameters):
    iterations: int = parameter(200, 1, 1_000_000)  # the most for one start
    ftol: float = parameter(1e-12, 0, 1)  # SciPy's goal for the precision of f
    spacing: float = parameter(1.5e-8, 1e-15, 0.1)  # of forward differences, as a share of the box's width
    margin: float = parameter(1e-9, 0, 1)  # how far inside each constraint SLSQP aims

    def fit(self, dim: int, max_evals: int) -> Self:
        if dim > _MAX_DIM:
            raise InputError(f"SLSQP's dense matrices allow {_MAX_DIM} variables, not {dim}. Use abc-sqp.")
        return self


class _UndefinedError(Exception):
    """SLSQP has reached a point from which it cannot go on."""


class _Start:
    """The problem on the unit cube of its continuous variables. The others keep their random values."""

    def __init__(self, run: Run, params: SLSQP, margin: float) -> None:
        self.run, self.params, self.margin, self.x = run, params, margin, np.empty(run.dim)
        run.sample(self.x)
        self.moving = np.flatnonzero((run.integers == 0) & (run.lower < run.upper))
        self.low, self.high = run.lower[self.moving], run.upper[self.moving]
        self.origin = (self.x[self.moving] - self.low) / (self.high - self.low)
        self.known: dict[bytes, Floats] = {}
        self.latest: tuple[bytes, Floats] | None = None

    def values(self, u: Floats) -> Floats:
        """f, then the constraints. SciPy asks for them apart, and the point is evaluated once."""
        if (key := self._move(u)) not in self.known:
            self.known[key] = self._measure()
        return self.known[key]

    def slopes(self, u: Floats) -> Floats:
        """A row for each value, by forward differences, or backward at an upper bound."""
        centre, key = self.values(u), self.x.tobytes()
        if self.latest is None or self.latest[0] != key:
            slopes = np.empty((len(centre), len(u)))
            for k in range(len(u)):
                moved = u.copy()
                moved[k] += self.params.spacing if u[k] + self.params.spacing <= 1 else -self.params.spacing
                self._move(moved)
                values = self._measure()
                with np.errstate(all="ignore"):
                    slopes[:, k] = (values - centre) / (moved[k] - u[k])
                if not np.isfinite(slopes[:, k]).all():
                    raise _UndefinedError
            self.latest = key, slopes
        return self.latest[1]

    def _move(self, u: Floats) -> bytes:
        if not np.isfinite(u).all():
            raise _UndefinedError
        self.x[self.moving] = np.clip(self.low + u * (self.high - self.low), self.low, self.high)
        return self.x.tobytes()

    def _measure(self) -> Floats:
        """Constraints are in SciPy's sense, c >= 0. An equality gives one for each edge of its band."""
        run, margin = self.run, self.margin
        f, band = run.evaluate(self.x)[0], max(run.tolerance - margin, 0.0)
        values = np.concatenate(([f], -run.g - margin, band - run.h, band + run.h))
        if f == math.inf:
            values[1:] = 0.0  # The infinite f alone turns the line search back.
        return values

    def descend(self) -> bool:
        """Run SLSQP. True if it ends just outside a constraint, for want of a wider margin."""
        from scipy.optimize import minimize

        first = self.values(self.origin)
        if not len(self.moving) or first[0] == math.inf:
            return False
        # SLSQP's first Hessian is the identity and its tests are absolute, so f gets a slope of order 1.
        scale = float(np.abs(self.slopes(self.origin)[0]).max()) or 1.0
        constraints = {
            "type": "ineq",
            "fun": lambda u: self.values(u)[1:],
            "jac": lambda u: self.slopes(u)[1:],
        }
        result = minimize(
            lambda u: float(self.values(u)[0]) / scale,
            self.origin,
            jac=lambda u: self.slopes(u)[0] / scale,
            method="SLSQP",
            bounds=[(0.0, 1.0)] * len(self.moving),
            constraints=[constraints] if len(first) > 1 else [],
            options={"maxiter": self.params.iterations, "ftol": self.params.ftol},
        )
        return bool(self.margin < -self.values(result.x)[1:].min(initial=0.0) < _NEAR)


def search(run: Run, params: SLSQP) -> None:
    """A cycle is one start."""
    margin = params.margin
    with one_blas_thread():
        while run.next_cycle():
            with contextlib.suppress(_UndefinedError):
                if _Start(run, params, margin).descend():
                    margin *= 10
                elif run.best_violation == 0.0:
                    margin = params.margin


SOLVER = Builtin("slsqp", search, SLSQP(), python=True, revision=1)

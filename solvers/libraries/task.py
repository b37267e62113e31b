"""A run as another package sees it, for one search."""

from collections import OrderedDict
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from problems.arrays import Floats
from solvers.run.context import Run

SEEDS = 2**31  # Every package takes a seed below it.
UNDEFINED = 1e100  # Stands for NaN and infinity, on which packages break. Its square is still finite.
# Local methods end just outside a constraint, which here is infeasible. Restarts take turns to aim this far inside.
_MARGINS = (0.0, 1e-8, 1e-10, 1e-6)
_REMEMBERED = 10_000
_ASKS = 4  # How often the constraints of one evaluation may be read. A limit makes every search spend its budget.


@dataclass
class _Known:
    values: Floats  # f, g and h
    objectives_left: int = 1
    constraints_left: int = _ASKS


class Task:
    """Variables that their bounds fix are left out, and a point outside the box is moved to its edge.

    With a `weight` the constraints are hidden, and the cost is f + weight * violation.
    Each method takes one point, or a matrix with a row for each.
    """

    def __init__(self, run: Run, seed: int, weight: float | None, restarts: int) -> None:
        self._run, self._weight, self._free = run, weight, run.lower < run.upper
        self._known: OrderedDict[bytes, _Known] = OrderedDict()
        self.seed, self.restarts, self.tolerance = seed, restarts, run.tolerance
        self.budget = run.max_evals - run.evals
        self.lower, self.upper, self.integers = (a[self._free] for a in (run.lower, run.upper, run.integers != 0))
        self.dim = len(self.lower)
        self.bounds = list(zip(self.lower.tolist(), self.upper.tolist()))
        self.n_g: int = run.g.shape[-1] if weight is None else 0
        self.n_h: int = run.h.shape[-1] if weight is None else 0
        self.constrained = bool(self.n_g + self.n_h)
        self.x0 = run.best_x[self._free] if run.evals and not restarts else None  # as given to `minimize`
        self._margin = _MARGINS[restarts % len(_MARGINS)]
        self._rng = np.random.default_rng(seed)

    def start(self) -> Floats:
        """A point for a method that needs one: x0 at first, if there is one, and else a uniform draw."""
        x0, self.x0 = self.x0, None
        return self._rng.uniform(self.lower, self.upper) if x0 is None else x0

    def cost(self, x: ArrayLike) -> Floats:
        """Evaluate, and return what is to be minimised."""
        run, points = self._run, np.asarray(x, float)
        if self.dim < run.dim:
            given, points = points, np.tile(run.lower, (*points.shape[:-1], 1))
            points[..., self._free] = given
        f, violation = run.evaluate(np.fmin(np.fmax(points, run.lower), run.upper))
        cost: Floats = np.fmin(f + self._weight * violation if self._weight else f, UNDEFINED)
        return cost

    def values(self, x: ArrayLike) -> Floats:
        """Evaluate, and return the cost, g and h side by side."""
        cost = self.cost(x)[..., None]
        if not self.constrained:
            return cost
        values = np.concatenate([cost, self._run.g + self._margin, self._run.h], axis=-1)
        # Where only f is undefined, a broken constraint still shows the way. The point must not pass as feasible.
        values[~np.isfinite(values)] = UNDEFINED
        if (undefined := values[..., 0] == UNDEFINED).any():
            values[undefined & (self.inequalities(values[..., 1:]) <= 0).all(axis=-1)] = UNDEFINED
        return values

    def inequalities(self, constraints: Floats) -> Floats:
        """g and h as values that are all <= 0 at a feasible point."""
        g, h = constraints[..., : self.n_g], constraints[..., self.n_g :]
        return np.concatenate([g, np.abs(h) - self.tolerance], axis=-1)

    def smooth_inequalities(self, constraints: Floats) -> Floats:
        """The same without a kink, for methods that use slopes: each equality gives two."""
        g, h = constraints[..., : self.n_g], constraints[..., self.n_g :]
        return np.concatenate([g, h - self.tolerance, -h - self.tolerance], axis=-1)

    # Some packages ask for the objective and the constraints of a point apart. That costs one evaluation.

    def objective(self, x: ArrayLike) -> Floats:
        return self._shared(x, "objectives_left")[..., 0][()] if self.constrained else self.cost(x)

    def constraints(self, x: ArrayLike) -> Floats:
        """g, then h."""
        return self._shared(x, "constraints_left")[..., 1:]

    def _shared(self, x: ArrayLike, allowance: str) -> Floats:
        points = np.asarray(x, float)
        rows = points.reshape(-1, self.dim)
        keys = [row.tobytes() for row in rows]
        if new := [i for i, key in enumerate(keys) if getattr(self._known.get(key), allowance, 0) <= 0]:
            fresh = self.values(rows[new]) if points.ndim > 1 else [self.values(points)]
            for i, values in zip(new, fresh):
                self._known[keys[i]] = _Known(values)
        found = [self._known[key] for key in keys]
        for known in found:
            setattr(known, allowance, getattr(known, allowance) - 1)
        while len(self._known) > max(_REMEMBERED, len(keys)):
            self._known.popitem(last=False)
        return np.reshape([known.values for known in found], (*points.shape[:-1], 1 + self.n_g + self.n_h))

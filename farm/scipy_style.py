"""`minimize`, with SciPy's conventions for bounds, constraints and the result."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint, OptimizeResult

from farm.experiment.naming import SolverLike
from farm.single import solve
from problems.arrays import Floats, Values, unmasked
from problems.errors import InputError, unknown
from problems.problem import Problem
from solvers.registry import DEFAULT
from solvers.run.result import history_of


def minimize(
    fun: Callable[..., Any],
    bounds: Any,
    args: Any = (),
    *,
    constraints: Any = (),
    integrality: Any = None,
    solver: SolverLike = DEFAULT,
    evals: int = 100_000,
    seed: int = 1,
    tolerance: float = 1e-4,
) -> OptimizeResult:
    """Minimise `fun(x, *args)` in a box. `success` is false if no feasible point was found.

    `constraints` are `NonlinearConstraint`, `LinearConstraint`, `Bounds` or dicts, where 'ineq'
    means >= 0. An equality counts as met within `tolerance`.
    """
    args = args if isinstance(args, tuple) else (args,)
    if isinstance(bounds, Bounds):
        bounds = np.column_stack(np.broadcast_arrays(bounds.lb, bounds.ub))
    elif isinstance(bounds, Iterable):
        bounds = list(bounds)
    box = Problem("fun", fun, bounds)
    single = isinstance(constraints, dict) or not isinstance(constraints, Iterable)
    given = [] if constraints is None else [constraints] if single else constraints
    ranges = [_Range(*_parts(constraint, box.dim)) for constraint in given]

    def objective(x: Floats) -> Any:
        return fun(x, *args)

    def model(x: Floats) -> Values:
        g, h = zip(*(constraint.split(x.copy()) for constraint in ranges))
        return objective(x), np.concatenate(g), np.concatenate(h)

    functions: dict[str, Any] = {"model": model} if ranges else {"objective": objective if args else fun}
    problem = Problem("fun", bounds=bounds, integers=_integers(integrality, box.dim), **functions)
    result = solve(problem, solver, evals=evals, seed=seed, tolerance=tolerance)
    return OptimizeResult(
        x=result.x,
        fun=result.objective,
        success=result.feasible,
        status=0 if result.feasible else 1,
        message="The best feasible point of the run." if result.feasible else "No feasible point was found.",
        nfev=result.evals,
        nit=int(history_of(result).cycles["cycle"][-1]),
        constr_violation=result.violation,
    )


class _Range:
    """low <= function(x) <= high, as inequalities g <= 0 and equalities h = 0."""

    def __init__(self, function: Callable[[Floats], Any], low: Any, high: Any) -> None:
        self.function, self.size = function, -1
        try:
            self.low, self.high = np.broadcast_arrays(np.array(low, float, ndmin=1), np.array(high, float, ndmin=1))
        except (TypeError, ValueError):
            raise InputError(f"a constraint's lb and ub must be numbers of one length: {low!r}, {high!r}") from None
        if not (self.low <= self.high).all():
            raise InputError(f"a constraint has lb={low!r}, which is not at most its ub={high!r}")

    def split(self, x: Floats) -> tuple[Floats, Floats]:
        returned = self.function(x)
        values = unmasked(returned).ravel()
        if values.dtype.kind not in "fiu":
            raise InputError(f"a constraint must return real numbers, not {returned!r}")
        if len(values) != self.size:
            self._learn(len(values))
        return (values[self.sided] - self.limits) * self.signs, values[self.equal] - self.levels

    def _learn(self, size: int) -> None:
        if self.size >= 0 or len(self.low) not in (1, size):
            raise InputError(f"a constraint returned {size} values, but {max(self.size, len(self.low))} are due")
        low, high = np.broadcast_to(self.low, size), np.broadcast_to(self.high, size)
        below, above = (np.flatnonzero(np.isfinite(side) & (low != high)) for side in (low, high))
        self.size, self.equal, self.sided = size, np.flatnonzero(low == high), np.r_[below, above]
        self.levels, self.limits = low[self.equal], np.r_[low[below], high[above]]
        self.signs = np.repeat([-1.0, 1.0], [len(below), len(above)])


def _parts(constraint: Any, dim: int) -> tuple[Callable[[Floats], Any], Any, Any]:
    if isinstance(constraint, NonlinearConstraint):
        return constraint.fun, constraint.lb, constraint.ub
    if isinstance(constraint, LinearConstraint):
        if constraint.A.shape[1] != dim:
            raise InputError(f"a LinearConstraint has {constraint.A.shape[1]} columns, for {dim} variables")
        return constraint.A.dot, constraint.lb, constraint.ub
    if isinstance(constraint, Bounds):
        return np.asarray, constraint.lb, constraint.ub
    if not isinstance(constraint, dict):
        raise InputError(f"a constraint is a NonlinearConstraint, LinearConstraint or dict, not {constraint!r}")
    if strangers := constraint.keys() - {"type", "fun", "jac", "args"}:
        raise unknown("key of a constraint", min(map(str, strangers)), ["type", "fun", "jac", "args"])
    kind, function, args = (
        str(constraint.get("type")).lower(),
        constraint.get("fun"),
        constraint.get("args", ()),
    )
    if kind not in ("eq", "ineq"):
        raise unknown("type of constraint", kind, ["eq", "ineq"])
    if not callable(function):
        raise InputError(f"a constraint's 'fun' must be a function, not {function!r}")
    return lambda x: function(x, *args), 0, 0 if kind == "eq" else np.inf


def _integers(integrality: Any, dim: int) -> list[int]:
    try:
        mask = np.broadcast_to(np.asarray(False if integrality is None else integrality, bool), dim)
    except ValueError:
        raise InputError(f"integrality needs one true or false for each of the {dim} variables") from None
    return [int(j) for j in np.flatnonzero(mask)]

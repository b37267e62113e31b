"""SciPy's forms of a constraint, as inequalities g <= 0 and equalities h = 0."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, NonlinearConstraint

from problems.arrays import Floats, unmasked
from problems.errors import InputError, unknown

NOTHING = np.empty(0)
_KEYS = ["type", "fun", "jac", "args"]


class Range:
    """low <= function(x) <= high. The limits are spread over the values that the first call returns."""

    def __init__(self, function: Callable[[Floats], Any], low: Any, high: Any, keep_feasible: Any = False) -> None:
        self.function, self.size = function, -1
        try:
            limits = np.array(low, float, ndmin=1), np.array(high, float, ndmin=1)
            self.low, self.high, self.keep = np.broadcast_arrays(*limits, np.asarray(keep_feasible, bool))
        except (TypeError, ValueError):
            raise InputError(
                f"a constraint's lb, ub and keep_feasible must be numbers of one shape: {low!r}, {high!r}"
            ) from None
        if not (self.low <= self.high).all():
            raise InputError(f"a constraint has lb={low!r}, which is not at most its ub={high!r}")
        # As in SciPy, keep_feasible has no effect on an equality.
        self.guards = bool((self.keep & (self.low != self.high)).any())

    def split(self, x: Floats) -> tuple[Floats, Floats]:
        returned = self.function(x.copy())
        values = unmasked(returned)
        if values.dtype.kind not in "fiu":
            raise InputError(f"a constraint must return real numbers, not {returned!r}")
        if values.size != self.size:
            self._learn(values.shape)
        values = values.ravel()
        g = (values[self.sided] - self.limits) * self.signs if len(self.sided) else NOTHING
        return g, values[self.equal] - self.levels if len(self.equal) else NOTHING

    def undefined(self) -> tuple[Floats, Floats]:
        return np.full(len(self.sided), np.nan), np.full(len(self.equal), np.nan)

    def _learn(self, shape: tuple[int, ...]) -> None:
        size = int(np.prod(shape))
        if self.size >= 0:
            raise InputError(f"a constraint returned {size} values, but {self.size} are due")
        low, high, keep = (_spread(limit, shape, size) for limit in (self.low, self.high, self.keep))
        below, above = (np.flatnonzero(np.isfinite(side) & (low != high)) for side in (low, high))
        self.size, self.equal, self.sided = size, np.flatnonzero(low == high), np.r_[below, above]
        self.levels, self.limits = low[self.equal], np.r_[low[below], high[above]]
        self.signs = np.repeat([-1.0, 1.0], [len(below), len(above)])
        self.kept = keep[self.sided]  # for each g: whether it must hold before the objective is called


def _spread(limit: np.ndarray, shape: tuple[int, ...], size: int) -> np.ndarray:
    """A limit for each value, in the order of the flattened values."""
    if limit.size == 1 or (limit.size == size and size in (*shape, *limit.shape)):
        return np.broadcast_to(limit.ravel(), size)
    try:
        return np.broadcast_to(limit, shape).ravel()
    except ValueError:
        raise InputError(
            f"a constraint returned {size} values, but {limit.size} are due: "
            f"their shape is {shape}, and that of its limits {limit.shape}"
        ) from None


def ranges_of(constraints: Any, dim: int) -> list[Range]:
    """From one constraint, several or None."""
    if constraints is None:
        return []
    single = isinstance(constraints, dict) or not isinstance(constraints, Iterable)
    return [_range(constraint, dim) for constraint in ([constraints] if single else constraints)]


def _range(constraint: Any, dim: int) -> Range:
    if isinstance(constraint, dict):
        return _from_dict(constraint)
    if isinstance(constraint, NonlinearConstraint):
        function = constraint.fun
    elif isinstance(constraint, LinearConstraint):
        if constraint.A.shape[1] != dim:
            raise InputError(f"a LinearConstraint has {constraint.A.shape[1]} columns, for {dim} variables")
        function = constraint.A.dot
    elif isinstance(constraint, Bounds):
        function = np.asarray
    else:
        raise InputError(f"a constraint is a NonlinearConstraint, LinearConstraint or dict, not {constraint!r}")
    return Range(function, constraint.lb, constraint.ub, constraint.keep_feasible)


def _from_dict(constraint: dict[str, Any]) -> Range:
    if strangers := constraint.keys() - _KEYS:
        raise unknown("key of a constraint", min(map(str, strangers)), _KEYS)
    kind, function, args = str(constraint.get("type")).lower(), constraint.get("fun"), constraint.get("args")
    if kind not in ("eq", "ineq"):
        raise unknown("type of constraint", kind, ["eq", "ineq"])
    if not callable(function):
        raise InputError(f"a constraint's 'fun' must be a function, not {function!r}")
    args = () if args is None else args
    return Range(lambda x: function(x, *args), 0, 0 if kind == "eq" else np.inf)

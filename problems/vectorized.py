"""Calls a user's functions of a matrix with a row for each point, and checks what they return."""

import functools
from collections.abc import Callable
from typing import Any

import numpy as np

from problems.arrays import Floats, Rows, Values, unmasked
from problems.errors import InputError
from problems.evaluator import Evaluator
from problems.functions import UserFunctions

_FLOAT = np.dtype(np.float64)


@functools.lru_cache(maxsize=64)
def _none(n: int) -> Floats:
    """No constraints, for n points."""
    return np.empty((n, 0))


class VectorizedFunctions(UserFunctions):
    vectorized = True

    def rows(self, points: Floats) -> Rows:
        """Each function gets a copy of the points, to change or keep. None may overwrite another's result."""
        objective, inequalities, equalities, model = self.functions
        n = len(points)
        try:
            if objective is None:
                returned = model(points.copy())  # type: ignore[misc]
                if not isinstance(returned, tuple | list) or len(returned) != 3:
                    raise self._wrong(n, "the model must return (f, g, h)", repr(returned)[:200])
                f, g, h = self._objective(returned[0], n), returned[1], returned[2]
                g = _none(n) if g is None else self._constraints(g, n, "inequalities")
                h = _none(n) if h is None else self._constraints(h, n, "equalities")
            else:
                f, g = self._objective(objective(points.copy()), n), _none(n)
                if not (inequalities or equalities):
                    return f, g, g
                h = g
                if inequalities:
                    g = self._constraints(inequalities(points.copy()), n, "inequalities")
                if equalities:
                    h = self._constraints(equalities(points.copy()), n, "equalities")
        except Exception as error:
            place = f"x = {points[0].tolist()}" if n == 1 else f"{n} points, the first of them {points[0].tolist()}"
            error.add_note(f"in problem {self.name!r} at {place}")
            raise
        if (g.shape[1], h.shape[1]) != self.counts:
            self._learn_counts(g.shape[1], h.shape[1], f"problem {self.name!r}")
        return f, g, h

    def values(self, x: Floats) -> Values:
        f, g, h = self.rows(x[None])
        return float(f[0]), g[0], h[0]

    def caller(self, x: Floats, f: Floats, g: Floats, h: Floats) -> Callable[[], None]:
        return Evaluator.caller(self, x, f, g, h)

    def compile(self) -> None:
        """A kernel takes one point."""

    def _objective(self, returned: Any, n: int) -> Floats:
        if type(returned) is np.ndarray and returned.dtype is _FLOAT and returned.ndim == 1 and len(returned) == n:
            return returned.copy()
        f = self._reals(returned, n, "the objective")
        if f.shape == (n,):
            return f
        if f.shape != (n, 1):
            raise self._wrong(n, f"the objective must return a number for each, shape ({n},)", f"shape {f.shape}")
        return f.reshape(n)

    def _constraints(self, returned: Any, n: int, kind: str) -> Floats:
        values = self._reals(returned, n, f"the {kind}")
        if values.ndim == 2 and len(values) == n:
            return values
        if values.shape not in ((n,), (0,)):
            must = f"the {kind} must have a row for each, as np.column_stack([first, second]) gives"
            raise self._wrong(n, must, f"shape {values.shape}")
        return values.reshape(n, values.size // n)

    def _reals(self, returned: Any, n: int, what: str) -> Floats:
        """A contiguous float array of our own."""
        if type(returned) is np.ndarray and returned.dtype is _FLOAT:
            return returned.copy()
        try:
            array = unmasked(returned)
        except ValueError:
            array = np.asarray(None)
        if array.dtype.kind not in "fiu":
            raise self._wrong(n, f"{what} must give an array of real numbers", repr(returned)[:200])
        return np.array(array, _FLOAT, order="C")

    def _wrong(self, n: int, must: str, got: str) -> InputError:
        points = "1 point" if n == 1 else f"{n} points"
        return InputError(f"problem {self.name!r} is vectorized and was given a matrix of {points}: {must}, not {got}")

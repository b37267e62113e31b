"""Values for what is undefined at an infeasible point, since most solvers learn nothing from a NaN."""

import math
from typing import Any

import numpy as np

from problems.arrays import Floats, unmasked


class StandIns:
    """Each is the worst so far, or a solver would gain by leaving the region where it is defined."""

    def __init__(self, tolerance: float) -> None:
        self._tolerance, self._f = tolerance, -math.inf
        self._excesses: Floats | None = None  # the highest g and |h|, or 0

    def filled(self, f: Any, g: Floats, h: Floats) -> tuple[Any, Floats, Floats]:
        """A point that breaks no constraint with a value is left as it is, so it never passes as feasible."""
        values = np.concatenate([g, np.abs(h)]) if len(h) else g
        if self._excesses is None:
            self._excesses = np.zeros(len(values))
        known, defined = values < math.inf, is_defined(f)
        np.maximum(self._excesses, values, out=self._excesses, where=known)
        if defined and isinstance(f, float | np.floating):
            self._f = max(self._f, float(f))
        if defined and np.count_nonzero(known) == len(known):
            return f, g, h
        broken = known & (values > np.repeat([0.0, self._tolerance], [len(g), len(h)]))
        if not broken.any():
            return f, g, h
        g, h = np.split(np.where(known, np.concatenate([g, h]), self._excesses), [len(g)])
        if not defined:
            f = self._f if self._f > -math.inf else 0.0
        return f, g, h


def is_defined(f: Any) -> bool:
    """What is no number at all is left for the problem to complain of."""
    if isinstance(f, float):
        return math.isfinite(f)
    value = unmasked(f) if isinstance(f, np.ndarray | np.generic) else np.zeros(1)
    return value.dtype.kind != "f" or value.size != 1 or bool(np.isfinite(value).all())

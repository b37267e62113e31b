"""The objective and the constraints as one function of x, called in the order that the user relies on."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from farm.scipy_style.constraints import NOTHING, Range
from problems.arrays import Floats
from problems.errors import InputError

_CHECKED_CALLS = 8  # of the objective, after which the guards are called again


class Model:
    """The objective comes first, since constraints may read what it has worked out.

    Constraints with keep_feasible come before it. Where one is broken nothing else is called, and the rest is NaN.
    """

    def __init__(self, objective: Callable[[Floats], Any], ranges: list[Range]) -> None:
        self.objective, self.ranges = objective, ranges
        self.guards = [constraint for constraint in ranges if constraint.guards]
        self._checks_left = _CHECKED_CALLS if self.guards else 0

    def guarding(self, x: Floats) -> Floats:
        """The inequalities that must hold before the objective is called."""
        return np.concatenate([guard.split(x)[0][guard.kept] for guard in self.guards])

    def __call__(self, x: Floats) -> tuple[Any, Floats, Floats]:
        known = {guard: guard.split(x) for guard in self.guards}
        if all((g[guard.kept] <= 0).all() for guard, (g, _) in known.items()):
            f = self.objective(x.copy())
            if self._checks_left:
                self._check_guards(x, known)
            values = [known.get(constraint) or constraint.split(x) for constraint in self.ranges]
        else:
            f, values = math.nan, [known.get(constraint) or constraint.undefined() for constraint in self.ranges]
        if len(values) == 1:
            return f, *values[0]
        g, h = zip((NOTHING, NOTHING), *values)
        return f, np.concatenate(g), np.concatenate(h)

    def _check_guards(self, x: Floats, before: dict[Range, tuple[Floats, Floats]]) -> None:
        """One that reads the objective's output would judge each point by the previous one. Noise is no such case."""
        self._checks_left -= 1
        for guard, (g, _) in before.items():
            after = guard.split(x)[0]
            if not np.allclose(after, g, 1e-9, 0, True) and all((guard.split(x)[0] == after).all() for _ in range(8)):
                raise InputError(
                    f"constraints[{self.ranges.index(guard)}] has keep_feasible, so it is called before the "
                    "objective, but calling the objective changes its value. Leave keep_feasible out, or have the "
                    "constraint run the simulation itself."
                )

"""The objective and the constraints as one function of x, called in the order that the user relies on."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from farm.scipy_style.constraints import Range
from problems.arrays import Floats

_NOTHING = np.empty(0)


class Model:
    """The objective comes first, since constraints may read what it has worked out.

    Constraints with keep_feasible come before it, and where one is broken nothing else is called.
    """

    def __init__(self, objective: Callable[[Floats], Any], ranges: list[Range]) -> None:
        self.objective, self.ranges = objective, ranges
        self.guards = [constraint for constraint in ranges if constraint.guards]
        self.calls = 0
        self.worst: dict[Range, tuple[Floats, Floats]] = {}  # the highest g and |h| so far

    def guarding(self, x: Floats) -> Floats:
        """The inequalities that must hold before the objective is called."""
        return np.concatenate([guard.split(x)[0][guard.kept] for guard in self.guards])

    def __call__(self, x: Floats) -> tuple[Any, Floats, Floats]:
        values = {guard: guard.split(x) for guard in self.guards}
        if all((g[guard.kept] <= 0).all() for guard, (g, _) in values.items()):
            f = self.objective(x.copy())
            values |= {other: other.split(x) for other in self.ranges if not other.guards}
            self._note(values)
        else:  # The others count as at their worst, or a solver would gain by breaking a guard.
            f, values = math.nan, self.worst | values
        g, h = zip((_NOTHING, _NOTHING), *(values[constraint] for constraint in self.ranges))
        return f, np.concatenate(g), np.concatenate(h)

    def _note(self, values: dict[Range, tuple[Floats, Floats]]) -> None:
        self.calls += 1
        for constraint, (g, h) in values.items():
            highest, widest = self.worst.get(constraint, (g, np.abs(h)))
            self.worst[constraint] = np.fmax(highest, g), np.fmax(widest, np.abs(h))

    def void_equalities(self, tolerance: float) -> list[str]:
        """In words, each constraint with an equality that is small beside the tolerance."""
        found = []
        for k, constraint in enumerate(self.ranges):
            if constraint not in self.worst:
                continue
            widest, levels = self.worst[constraint][1], np.abs(constraint.levels)
            narrow = widest[(widest > 0) & (widest <= 100 * tolerance)] if self.calls >= 10 else _NOTHING
            small = levels[(levels > 1e-14) & (levels <= 10 * tolerance)]
            if len(narrow):
                found.append(f"constraints[{k}], which was never off by more than {narrow.min():.2g}")
            elif len(small):
                found.append(f"constraints[{k}], which asks for a value of size {small.min():.2g}")
        return found
